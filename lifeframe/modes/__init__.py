"""Competing failure modes: a fit for each known mode, and the life under all of them."""
