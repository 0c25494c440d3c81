"""Degradation, step-stress tests and test plans for lifeframe."""
