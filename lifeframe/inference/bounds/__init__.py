"""Targets, and the ways to bound them for a batch of fits."""
