"""Families, their parameters and generators, and a family with values: a distribution."""
