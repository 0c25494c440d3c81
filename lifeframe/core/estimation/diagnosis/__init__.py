"""Deciding what a search has found: an optimum, a bound, a ridge, or no optimum at all."""
