"""Taking pairs from two columns of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import lifeframe as lf

_STATUS_OPTIONS = {"event", "censored"}
# These options give a column a role that pairs cannot have.
_OTHER_ROLES = ("time", "count", "entry", "lower", "upper", "start", "end", "cutoff", "removed")


def read_pairs(
    table: lf.DataTable, strength: str, stress: str, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the arguments of ``fit_pairs`` for a table that was read with these options."""
    for name in (name for name in _OTHER_ROLES if name in options):
        raise lf.DataError(f"The option {name} does not apply to pairs. Each row is one pair.")
    columns = {"strength": table.numbers(strength), "stress": table.numbers(stress)}
    has_status = options.keys() & _STATUS_OPTIONS
    used = {strength.lower(), stress.lower(), *map(str.lower, options.get("ignore", ()))}
    for name in (name for name in table.names if name.lower() not in used and not has_status):
        if set(table.text(name)) == {"0", "1"}:
            raise lf.DataError(
                f"The column {name!r} may say which strengths are censored. Name it with the "
                "option event (1 means broken) or censored (1 means not broken), or with ignore."
            )
    if not has_status:
        return columns
    sample = lf.read(table, time=strength, guess=False)
    if not np.array_equal(np.asarray(sample.row_numbers), table.row_numbers):
        raise lf.DataError("Every row needs a strength, a stress and a status.")
    return columns | {"strength": sample}
