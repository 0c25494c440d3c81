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
from lifeframe.studies.truth import ScoredTarget

Row = dict[str, Any]
# A cell's rows for its targets, for the points of their grids, and for the reasons of failures.
CellScores = tuple[list[Row], list[Row], list[Row]]
_SCORES = ("mean", "bias", "mse", "rmse", "imse", "median_error", "coverage", "length", "rejection")
_Z = 1.96


def score_cell(cell: Cell, chunks: list[Chunk]) -> CellScores:
    """Return a cell's rows of scores, its rows for each grid point, and its failure counts."""

    def whole(key: str) -> Array:
        """Return one array of values, joined across the chunks."""
        return np.concatenate([chunk[key] for chunk in chunks])

    rows, points, failures = [], [], []
    losses: dict[str, list[tuple[Row, Array]]] = {}
    for index, prepared in enumerate(cell.prepared_estimators()):
        place = {"model": cell.model.name, "size": cell.size, "design": cell.design.expression}
        place["estimator"] = prepared.name
        status = whole(f"{index}/:status")
        for name, scored in prepared.targets.items():
            estimates = whole(f"{index}/{name}")
            used = (status != FAILED) & ~np.isnan(estimates[:, 0]).any(axis=1)
            start = {**place, "target": name, **_counts(status, used)}
            row = start | _scores(estimates[used], scored.truth, scored)
            row["is_parameter"] = scored.is_parameter
            rows.append(row)
            with np.errstate(all="ignore"):
                losses.setdefault(name, []).append(
                    (row, ((estimates[:, 0] - scored.truth) ** 2).mean(axis=1))
                )
            for j, at in enumerate(scored.target.at.tolist() if scored.on_grid else ()):
                points.append(
                    {**start, "at": at} | _scores(estimates[used][:, :, [j]], scored.truth[[j]])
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
    for competitors in losses.values():
        _rank(competitors)
    return rows, points, failures


def _counts(status: Array, used: Array) -> Row:
    """Return the numbers of replications that were used, failed, or ended on a boundary."""
    boundary = int((status[used] == BOUNDARY).sum())
    return {"used": int(used.sum()), "failed": int((~used).sum()), "boundary": boundary}


def _blank() -> Row:
    """Return a row in which every score is None. NaN would make equal results compare unequal."""
    return dict.fromkeys(
        ("truth", *(name + end for name in _SCORES for end in ("", "_se")), "no_interval")
    )


def _number(value: Any) -> float | None:
    return None if math.isnan(value) else float(value)


def _mean(name: str, values: Array) -> Row:
    """Return the mean of the values under ``name``, and its standard error under ``name_se``."""
    if not (count := len(values)):
        return {}
    with np.errstate(all="ignore"):
        error = values.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
        return {name: _number(values.mean()), f"{name}_se": _number(error)}


def _scores(estimates: Array, truth: Array, whole: ScoredTarget | None = None) -> Row:
    """Return the bias, MSE, coverage and other scores of one target, with standard errors.

    Each replication is first averaged over the grid, because its points are not independent.
    """
    row = _blank() | {"truth": float(truth.mean())}
    if not len(estimates):
        return row
    with np.errstate(all="ignore"):
        errors = estimates[:, 0] - truth
        row |= _mean("mean", estimates[:, 0].mean(axis=1)) | _mean("bias", errors.mean(axis=1))
        row |= _mean("mse", (errors**2).mean(axis=1)) | _median(errors.mean(axis=1))
        if row["mse"] is not None:
            row["rmse"] = math.sqrt(row["mse"])
            row["rmse_se"] = row["mse_se"] and _number(
                np.float64(row["mse_se"]) / (2 * row["rmse"])
            )
        if whole and whole.on_grid:
            row["imse"], row["imse_se"] = row["mse"], row["mse_se"]
        if estimates.shape[1] > 1:
            bounded = ~np.isnan(estimates[:, 1:]).any(axis=(1, 2))
            lower, upper = estimates[bounded, 1], estimates[bounded, 2]
            row |= _mean("coverage", ((lower <= truth) & (truth <= upper)).mean(axis=1))
            row |= _mean("length", (upper - lower).mean(axis=1))
            row["no_interval"] = int((~bounded).sum())
    return row


def _median(errors: Array) -> Row:
    """Return the median error, and a standard error from its order-statistic confidence bounds."""
    half_width = min(0.5, _Z / 2 / math.sqrt(len(errors)))
    low, high = np.quantile(errors, [0.5 - half_width, 0.5 + half_width], method="nearest")
    return {
        "median_error": _number(np.median(errors)),
        "median_error_se": _number((high - low) / (2 * _Z)),
    }


def _rank(competitors: list[tuple[Row, Array]]) -> None:
    """Add to each estimator's row its rank by MSE, and the estimators that it is close to.

    Two are close (``within_noise``) if the mean paired difference of their squared errors is not
    significant at the 5% level.
    """
    ranks = average_ranks(
        [math.inf if row["mse"] is None else row["mse"] for row, _ in competitors]
    )
    for (row, loss), rank in zip(competitors, ranks, strict=True):
        row["rank"] = rank
        for other, theirs in competitors:
            with np.errstate(all="ignore"):
                paired = loss - theirs
            found = _mean("gap", paired[~np.isnan(paired)])
            if (
                other is not row
                and found.get("gap_se") is not None
                and abs(found["gap"]) <= _Z * found["gap_se"]
            ):
                row["within_noise"].append(other["estimator"])
