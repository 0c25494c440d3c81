"""Decide the role of each column: time, status, count and so on."""
