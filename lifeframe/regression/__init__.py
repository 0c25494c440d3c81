"""Lives that depend on something else: regression on covariates, and comparison of groups."""
