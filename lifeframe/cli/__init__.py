"""The command line: one file per command, each with a function ``command``."""

from lifeframe.cli.app import main

__all__ = ["main"]
