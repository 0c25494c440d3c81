"""The terms that a table's stresses get when the user names none."""

import math
from collections.abc import Iterable

import lifeframe as lf


def usual_terms(table: lf.DataTable, columns: Iterable[str]) -> list[str]:
    """Return the usual life-stress law for each of these columns that is named like a stress."""
    terms = []
    for name in columns:
        if term := lf.ModelMatrix.usual_term(table, name):
            terms.append(term)
        elif table.role_of(name) == "measure" and table.is_numeric(name):
            # One unreadable cell must raise its error, and not remove the stress from the model.
            table.numbers(name, math.nan)
    return terms
