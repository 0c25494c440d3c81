"""Stress and strength that depend on each other."""
