"""Regression of life on covariates, and comparison of groups."""
