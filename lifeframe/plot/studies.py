"""Plots of a Monte Carlo study. Where a choice is left open, the first one is drawn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.plot import style
from lifeframe.studies.result import MOST_TOGETHER, StudyResult
from lifeframe.studies.tables import as_cell, drawn_by, grouped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Rows = Sequence[Mapping[str, Any]]
_Among = str | Sequence[str] | None
# For each line drawn for an estimator, the horizontal position of each sample size.
_Runs = list[dict[Any, float]]
_MOST_TICKS = 7


def study_errors(
    result: StudyResult,
    ax: Axes | None = None,
    *,
    target: str | None = None,
    model: str | None = None,
    design: str | None = None,
    among: _Among = None,
) -> Axes:
    """Draw each estimator's mean squared error (MSE or IMSE) against the sample size.

    The bars show two Monte Carlo standard errors. If there are many estimators, only the best are
    in colour, and the others are grey.

    Parameters
    ----------
    result : StudyResult
        The result of a study.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    target, model, design : str, optional
        Which scores to draw. The default for each is the first in the study.
    among : str or sequence of str, optional
        A group or a list of estimators. The default is all of them.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    scored = [r for r in _among(result, result.rows, among) if r["mse"] and np.isfinite(r["mse"])]
    rows = _chosen(scored, model=model, target=target, design=design)
    ax, first = style.axes_or_new(ax), rows[0]
    sizes = sorted({row["size"] for row in rows})
    runs, x = _pairs_along(ax, sizes) if isinstance(sizes[0], tuple) else _sizes_along(ax, sizes)
    for index, (own, look) in enumerate(_styled_rows(rows)):
        scores = {row["size"]: (row["mse"], row["mse_se"] or 0.0) for row in own}
        for run in runs:
            mse, error = np.array([scores.get(size, (np.nan, np.nan)) for size in run]).T
            bars = [np.minimum(2 * error, 0.8 * mse), 2 * error] if "marker" in look else None
            # A small shift keeps one estimator's bars from hiding another's.
            shift = 1.012**index if bars and len(runs) == 1 else 1.0
            places = shift * np.array(list(run.values()))
            ax.errorbar(places, mse, bars, capsize=2, linewidth=1.2, **look)
            look = look | {"label": None}
    style.log_axis(ax, "y")
    title = _title(f"{first['target']}: {first['model']}", first, among)
    return style.finish(ax, title, x, "IMSE" if first["imse"] else "MSE")


def study_curves(
    result: StudyResult,
    ax: Axes | None = None,
    *,
    target: str | None = None,
    model: str | None = None,
    size: int | None = None,
    design: str | None = None,
    among: _Among = None,
) -> Axes:
    """Draw the true curve of a target, such as ``sf``, and each estimator's mean curve.

    Parameters
    ----------
    result : StudyResult
        The result of a study.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. The default is a new figure.
    target, model : str, optional
        Which curves to draw. The default for each is the first in the study.
    size : int, optional
        The sample size. The default is the first.
    design : str, optional
        The sampling design. The default is the first.
    among : str or sequence of str, optional
        A group or a list of estimators. The default is all of them.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the plot.
    """
    estimated = [row for row in _among(result, result.points, among) if row["mean"] is not None]
    rows = _chosen(estimated, model=model, target=target, size=size, design=design)
    ax, first = style.axes_or_new(ax), rows[0]
    truth = np.array(sorted({(row["at"], row["truth"]) for row in rows})).T
    ax.plot(*truth, color="#999999", linewidth=4, marker="o", label="true")
    for own, look in _styled_rows(rows):
        means = np.array(sorted((row["at"], row["mean"]) for row in own)).T
        ax.plot(*means, linewidth=1.1, **look)
    x = "probability" if first["target"] in ("ppf", "isf") else "time"
    title = _title(f"{first['model']}, n = {as_cell(first['size'])}", first, among)
    return style.finish(ax, title, x, f"mean {first['target']}")


def _among(result: StudyResult, rows: _Rows, among: _Among) -> _Rows:
    """Return the rows of the estimators in ``among``, or all rows if it is None."""
    if among is None:
        return rows
    names = result.members(among)
    return [row for row in rows if row["estimator"] in names]


def _title(start: str, row: Mapping[str, Any], among: _Among) -> str:
    return ", ".join([start, drawn_by(row["design"]), *([among] if isinstance(among, str) else [])])


def _styled_rows(rows: _Rows) -> Iterator[tuple[_Rows, dict[str, Any]]]:
    """Yield each estimator's rows and line style.

    The best few get colours. The others come last, in grey and under one label.
    """
    curves = {name: own for (name,), own in grouped(rows, "estimator").items()}
    errors = {name: np.mean([row["mse"] or 0.0 for row in own]) for name, own in curves.items()}
    best = sorted(curves, key=errors.__getitem__)[:MOST_TOGETHER]
    for index, name in enumerate(name for name in curves if name in best):
        yield curves[name], style.line(index) | style.marker(index) | {"label": style.label(name)}
    others = [name for name in curves if name not in best]
    for name in others:
        legend = style.label(name) if len(others) == 1 else f"{len(others)} with larger errors"
        label = legend if name == others[0] else None
        yield curves[name], {"color": "#cccccc", "zorder": 1, "label": label}


def _sizes_along(ax: Axes, sizes: list[Any]) -> tuple[_Runs, str]:
    """Set up a logarithmic axis of sample sizes, and return their positions and its label."""
    ax.set_xlim(sizes[0] / 1.12, sizes[-1] * 1.2)
    style.log_axis(ax, "x")
    if len(sizes) <= _MOST_TICKS:
        ax.set_xticks(sizes)
    return [{size: size for size in sizes}], "sample size"


def _pairs_along(ax: Axes, pairs: list[Any]) -> tuple[_Runs, str]:
    """Set up an axis of (strength, stress) sample sizes, and return their positions and its label.

    Pairs with the same number of strengths are joined by one line.
    """
    blocks = [list(own) for _, own in groupby(pairs, key=itemgetter(0))]
    if len(blocks) == 1 or len(blocks) == len(pairs):
        step = -(-len(pairs) // _MOST_TICKS)
        ax.set_xticks(range(1, len(pairs) + 1, step), [as_cell(pair) for pair in pairs[::step]])
        return [{pair: place for place, pair in enumerate(pairs, 1)}], "strengths, stresses"
    runs: _Runs = [
        {pair: gaps + pairs.index(pair) for pair in own} for gaps, own in enumerate(blocks)
    ]
    middles = [float(np.mean(list(run.values()))) for run in runs]
    ax.set_xticks(middles, [str(own[0][0]) for own in blocks])
    stresses = sorted({m for _, m in pairs})
    crossed = len(pairs) == len(blocks) * len(stresses) and len(stresses) <= _MOST_TICKS
    along = f"{as_cell(stresses)} stresses" if crossed else "more stresses"
    return runs, f"strengths; along each line, {along}"


def _chosen(rows: _Rows, **wanted: Any) -> _Rows:
    """Return the rows that have the wanted values. None selects the first value that occurs."""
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
