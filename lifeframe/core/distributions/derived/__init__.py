"""Numerical quantiles, moments, mode and entropy, for families without closed forms."""
