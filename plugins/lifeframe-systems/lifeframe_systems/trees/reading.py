"""Reading a fault tree from a TOML file or an Open-PSA file."""

from os import PathLike
from pathlib import Path
from typing import Any

import lifeframe as lf
from lifeframe_systems.answer import located
from lifeframe_systems.trees.open_psa import read_open_psa
from lifeframe_systems.trees.tree import FaultTree, fault_tree

_FORMAT = 1
_KEYS = ("top", "time", "gates", "events")


def read_fault_tree(
    path: str | PathLike[str], *, top: str | None = None, time: float | None = None
) -> FaultTree:
    """Read a fault tree from a file.

    Parameters
    ----------
    path : str or path-like
        An Open-PSA file if its name ends in ``.xml``, and otherwise a TOML file with the tables
        ``gates`` and ``events`` that ``fault_tree`` takes, and optionally ``top`` and ``time``.
    top : str, optional
        The top gate, in place of the file's.
    time : float, optional
        The mission time, in place of the file's.

    Returns
    -------
    FaultTree
        The tree.
    """
    if Path(path).suffix.lower() == ".xml":
        return read_open_psa(path, top=top, time=time)
    with located(path):
        document: dict[str, Any] = lf.read_toml(Path(path), _FORMAT)
        for key in (key for key in document if key not in _KEYS):
            raise lf.DataError(f"The key {key!r} has no meaning here. Use {', '.join(_KEYS)}.")
        return fault_tree(
            document.get("gates", {}),
            document.get("events", {}),
            top=document.get("top") if top is None else top,
            time=document.get("time") if time is None else time,
        )
