"""Plots of a Monte Carlo study. Where a choice is left open, the first one is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.plot import style
from lifeframe.studies.result import StudyResult
from lifeframe.studies.tables import as_cell, grouped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Rows = Sequence[Mapping[str, Any]]
_MOST_TICKS = 7


def study_errors(
    result: StudyResult,
    ax: Axes | None = None,
    *,
    target: str | None = None,
    model: str | None = None,
    design: str | None = None,
) -> Axes:
    """Each estimator's MSE or IMSE against the sample size, with bars of two standard errors."""
    scored = [row for row in result.rows if row["mse"] and np.isfinite(row["mse"])]
    rows = _chosen(scored, model=model, target=target, design=design)
    ax = style.axes_or_new(ax)
    for index, ((name,), own) in enumerate(grouped(rows, "estimator").items()):
        n, mse, error = np.array(
            sorted((np.sum(r["size"]), r["mse"], r["mse_se"] or 0.0) for r in own)
        ).T
        bars = [np.minimum(2 * error, 0.8 * mse), 2 * error]
        look = style.line(index) | style.marker(index)
        ax.errorbar(
            n * 1.012**index, mse, bars, capsize=2, linewidth=1.2, label=style.label(name), **look
        )
    for axis in "xy":
        style.log_axis(ax, axis)
    if len(sizes := np.unique([np.sum(row["size"]) for row in rows])) <= _MOST_TICKS:
        ax.set_xticks(sizes)
    first = rows[0]
    x = "units in both samples" if isinstance(first["size"], tuple) else "sample size"
    return style.finish(
        ax, f"{first['target']}: {first['model']}", x, "IMSE" if first["imse"] else "MSE"
    )


def study_curves(
    result: StudyResult,
    ax: Axes | None = None,
    *,
    target: str | None = None,
    model: str | None = None,
    size: int | None = None,
    design: str | None = None,
) -> Axes:
    """The true curve and each estimator's mean curve, against time."""
    estimated = [row for row in result.points if row["mean"] is not None]
    rows = _chosen(estimated, model=model, target=target, size=size, design=design)
    ax = style.axes_or_new(ax)
    truth = np.array(sorted({(row["at"], row["truth"]) for row in rows})).T
    ax.plot(*truth, color="#bbbbbb", linewidth=4, marker="o", label="true")
    for index, ((name,), own) in enumerate(grouped(rows, "estimator").items()):
        means = np.array(sorted((row["at"], row["mean"]) for row in own)).T
        ax.plot(
            *means,
            linewidth=1.1,
            label=style.label(name),
            **style.line(index) | style.marker(index),
        )
    first = rows[0]
    x = "probability" if first["target"] in ("ppf", "isf") else "time"
    return style.finish(
        ax, f"{first['model']}, n = {as_cell(first['size'])}", x, f"mean {first['target']}"
    )


def _chosen(rows: _Rows, **wanted: Any) -> _Rows:
    if not rows:
        raise DataError("The study has no scores of the kind that this plot shows.")
    for key, value in wanted.items():
        known = list(dict.fromkeys(row[key] for row in rows))
        if value is not None and value not in known:
            raise DataError(
                f"The study has no {key} {value!r}; it has {', '.join(map(repr, known))}."
            )
        rows = [row for row in rows if row[key] == (known[0] if value is None else value)]
    return rows
