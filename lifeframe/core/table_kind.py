"""Describe a kind of data table: how to recognise it, and which command analyses it."""

from collections.abc import Callable
from typing import Any

import attrs


@attrs.frozen
class TableKind:
    """A kind of table that is not a list of lifetimes, and the command that analyses it.

    ``lifeframe inspect`` names the command for a table of this kind, and so does a command for
    lives that is given one. A plugin returns its kinds from the hook ``lifeframe_tables``.

    Parameters
    ----------
    name : str
        A short name. It replaces a kind of the same name that lifeframe itself knows.
    description : str
        What the table holds, to follow "The table seems to hold".
    command : str
        The name of the command.
    recognise : callable
        Takes a ``DataTable``. Returns None for a table of another kind, and otherwise the options
        that the command needs for it, as a list of words that may be empty.
    may_be_lives : bool, optional
        Whether such a table could also be a list of lives. If so, a command for lives gives a
        warning. If not, it stops with an error.
    package : str, optional
        The package to install, if the command may be missing.

    Examples
    --------
    >>> import lifeframe as lf
    >>> def recognise(table):
    ...     return [] if "demands" in table.names else None
    >>> lf.TableKind("demands", "failures on demand", "on-demand", recognise).command
    'on-demand'
    """

    name: str
    description: str
    command: str
    recognise: Callable[[Any], list[str] | None]
    may_be_lives: bool = attrs.field(default=False, kw_only=True)
    package: str = attrs.field(default="", kw_only=True)
