"""Reusable analysis steps, TOML recipes and replications."""

from lifeframe.pipeline import steps

__all__ = ["steps"]
