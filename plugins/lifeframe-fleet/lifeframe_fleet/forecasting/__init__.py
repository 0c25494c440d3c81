"""Failures to come among running units."""
