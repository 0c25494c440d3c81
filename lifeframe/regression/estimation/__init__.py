"""Fitting a regression, with the same search and confidence bounds as any other model."""
