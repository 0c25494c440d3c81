"""The command line, and what a plugin's command shares with the built-in ones."""

from lifeframe.cli.app import main
from lifeframe.cli.arguments import Data, as_numbers
from lifeframe.cli.columns import Columns
from lifeframe.cli.output import Output, Saving, progress_bar, say
from lifeframe.cli.reading import Reading

__all__ = [
    "Columns",
    "Data",
    "Output",
    "Reading",
    "Saving",
    "as_numbers",
    "main",
    "progress_bar",
    "say",
]
