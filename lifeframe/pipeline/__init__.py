"""Reusable analysis steps, TOML recipes and replications."""
