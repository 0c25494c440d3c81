"""Scores with their Monte Carlo standard errors, from the estimates of each replication."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np

from lifeframe.numerics import Array
from lifeframe.studies.cells import Cell
from lifeframe.studies.chunks import BOUNDARY, FAILED, Chunk
from lifeframe.studies.ranks import average_ranks
from lifeframe.studies.truth import Scored

Row = dict[str, Any]
# A cell's rows for its targets, for the points of their grids, and for the reasons of failures.
CellScores = tuple[list[Row], list[Row], list[Row]]
_SCORES = ("mean", "bias", "mse", "rmse", "imse", "median_error", "coverage", "length", "rejection")
_Z = 1.96


def score_cell(cell: Cell, chunks: list[Chunk]) -> CellScores:
    def whole(key: str) -> Array:
        return np.concatenate([chunk[key] for chunk in chunks])

    rows, points, failures = [], [], []
    losses: dict[str, list[tuple[Row, Array]]] = {}
    for index, contender in enumerate(cell.contenders()):
        place = {"model": cell.model.name, "size": cell.size, "design": cell.design.expression}
        place["estimator"] = contender.name
        status = whole(f"{index}/:status")
        for name, scored in contender.targets.items():
            figures = whole(f"{index}/{name}")
            used = (status != FAILED) & ~np.isnan(figures[:, 0]).any(axis=1)
            start = {**place, "target": name, **_counts(status, used)}
            row = start | _scores(figures[used], scored.truth, scored)
            row["is_parameter"] = scored.is_parameter
            rows.append(row)
            with np.errstate(all="ignore"):
                losses.setdefault(name, []).append(
                    (row, ((figures[:, 0] - scored.truth) ** 2).mean(axis=1))
                )
            for j, at in enumerate(scored.target.at.tolist() if scored.on_grid else ()):
                points.append(
                    {**start, "at": at} | _scores(figures[used][:, :, [j]], scored.truth[[j]])
                )
        for j, test in enumerate(cell.scoring.tests):
            p = whole(f"{index}/:p")[:, j]
            start = {**place, "target": f"{test.expression} test", **_counts(status, ~np.isnan(p))}
            rejected = _mean("rejection", p[~np.isnan(p)] <= cell.scoring.significance)
            rows.append(start | _blank() | rejected | {"is_parameter": False})
        reasons: Counter[str] = Counter()
        for chunk in chunks:
            counts = chunk[f"{index}/:reason counts"].tolist()
            reasons.update(dict(zip(chunk[f"{index}/:reasons"].tolist(), counts, strict=True)))
        failures += [{**place, "reason": reason, "count": n} for reason, n in reasons.most_common()]
    for row in rows:
        row |= {"rank": None, "within_noise": []}
    for rivals in losses.values():
        _rank(rivals)
    return rows, points, failures


def _counts(status: Array, used: Array) -> Row:
    boundary = int((status[used] == BOUNDARY).sum())
    return {"used": int(used.sum()), "failed": int((~used).sum()), "boundary": boundary}


def _blank() -> Row:
    """None, unlike NaN, lets equal results compare equal."""
    return dict.fromkeys(
        ("truth", *(name + end for name in _SCORES for end in ("", "_se")), "no_interval")
    )


def _number(value: Any) -> float | None:
    return None if math.isnan(value) else float(value)


def _mean(name: str, values: Array) -> Row:
    if not (count := len(values)):
        return {}
    with np.errstate(all="ignore"):
        error = values.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
        return {name: _number(values.mean()), f"{name}_se": _number(error)}


def _scores(figures: Array, truth: Array, whole: Scored | None = None) -> Row:
    """Each replication is averaged over its m points first, so that standard errors hold."""
    row = _blank() | {"truth": float(truth.mean())}
    if not len(figures):
        return row
    with np.errstate(all="ignore"):
        errors = figures[:, 0] - truth
        row |= _mean("mean", figures[:, 0].mean(axis=1)) | _mean("bias", errors.mean(axis=1))
        row |= _mean("mse", (errors**2).mean(axis=1)) | _median(errors.mean(axis=1))
        if row["mse"] is not None:
            row["rmse"] = math.sqrt(row["mse"])
            row["rmse_se"] = row["mse_se"] and _number(
                np.float64(row["mse_se"]) / (2 * row["rmse"])
            )
        if whole and whole.on_grid:
            row["imse"], row["imse_se"] = row["mse"], row["mse_se"]
        if figures.shape[1] > 1:
            bounded = ~np.isnan(figures[:, 1:]).any(axis=(1, 2))
            lower, upper = figures[bounded, 1], figures[bounded, 2]
            row |= _mean("coverage", ((lower <= truth) & (truth <= upper)).mean(axis=1))
            row |= _mean("length", (upper - lower).mean(axis=1))
            row["no_interval"] = int((~bounded).sum())
    return row


def _median(errors: Array) -> Row:
    """The median's standard error comes from the order statistics that bound it."""
    reach = min(0.5, _Z / 2 / math.sqrt(len(errors)))
    low, high = np.quantile(errors, [0.5 - reach, 0.5 + reach], method="nearest")
    return {
        "median_error": _number(np.median(errors)),
        "median_error_se": _number((high - low) / (2 * _Z)),
    }


def _rank(rivals: list[tuple[Row, Array]]) -> None:
    """Rank by MSE, and mark the pairs whose paired difference could be noise."""
    ranks = average_ranks([math.inf if row["mse"] is None else row["mse"] for row, _ in rivals])
    for (row, loss), rank in zip(rivals, ranks, strict=True):
        row["rank"] = rank
        for other, theirs in rivals:
            with np.errstate(all="ignore"):
                paired = loss - theirs
            found = _mean("gap", paired[~np.isnan(paired)])
            if (
                other is not row
                and found.get("gap_se") is not None
                and abs(found["gap"]) <= _Z * found["gap_se"]
            ):
                row["within_noise"].append(other["estimator"])
