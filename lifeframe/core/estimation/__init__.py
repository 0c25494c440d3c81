"""The contract of an estimator, and the one search that minimises every objective."""
