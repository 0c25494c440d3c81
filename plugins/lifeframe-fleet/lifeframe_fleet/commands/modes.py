"""One result for the answers of several groups and modes of failure."""

from collections.abc import Mapping

import lifeframe as lf
from lifeframe import cli


def joined(columns: cli.Columns, results: Mapping[tuple[str, str], lf.Result]) -> lf.Result:
    """Return one result from those of each group and mode. The empty mode stands for them all."""
    if columns.mode is None:
        return columns.join({group: result for (group, _), result in results.items()})
    by = columns.mode if columns.by is None else f"{columns.by}, {columns.mode}"
    labels = (", ".join(filter(None, (group, mode or "all modes"))) for group, mode in results)
    return cli.Columns(by=by).join(dict(zip(labels, results.values(), strict=True)))
