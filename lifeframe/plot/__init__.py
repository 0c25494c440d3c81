"""Plots that take and return matplotlib Axes."""
