"""Deciding which column holds what."""
