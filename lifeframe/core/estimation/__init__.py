"""Estimation: the contract of an estimator, and the search that minimises an objective."""
