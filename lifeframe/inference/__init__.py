"""Fitting, intervals, tests of fit, comparison and nonparametric estimates."""
