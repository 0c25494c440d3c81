"""Families and generators from one formula, typed as text."""
