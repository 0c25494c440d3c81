"""Blocks whose components depend on each other."""
