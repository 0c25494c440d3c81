"""A study's rows as the tables and sentences of a Monte Carlo chapter."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from lifeframe.core.base.table import Table
from lifeframe.studies.ranks import PARAMETERS, Ranking

_Rows = Sequence[Mapping[str, Any]]
_CELL = ("model", "size", "design")
_COLUMNS = {
    "truth": "true",
    "bias": "bias",
    "bias_se": "its s.e.",
    "median_error": "median error",
    "mse": "MSE",
    "mse_se": "its s.e.",
    "coverage": "coverage",
    "coverage_se": "its s.e.",
    "length": "length",
    "rejection": "rejection rate",
    "rejection_se": "its s.e.",
}
_NOISE = "~ The paired difference from the next better estimator is within Monte Carlo noise."


def as_cell(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


def grouped(rows: Iterable[Mapping[str, Any]], *keys: str) -> dict[Any, list[Mapping[str, Any]]]:
    groups: dict[Any, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def _varying(rows: _Rows) -> list[str]:
    """The keys of a cell that need a column."""
    return [key for key in _CELL if key == "size" or len({row[key] for row in rows}) > 1]


def _constant(rows: _Rows) -> str:
    return ", ".join(f"{key} {rows[0][key]}" for key in _CELL if key not in _varying(rows))


def of_scores(rows: _Rows) -> Iterator[Table]:
    for (model, target), own in grouped(rows, "model", "target").items():
        shown = {
            key: name for key, name in _COLUMNS.items() if any(row[key] is not None for row in own)
        }
        if any(row["imse"] is not None for row in own):
            shown = {k: "IMSE" if k == "mse" else v for k, v in shown.items() if k != "truth"}
        shown |= {key: key.replace("_", " ") for key in ("failed", "boundary")}
        shown |= {"no_interval": "no interval"} if any(row["no_interval"] for row in own) else {}
        keys = [*_varying(own), "estimator"]
        cells = [
            [*(as_cell(row[k]) for k in keys), *(_rounded(k, row[k]) for k in shown)] for row in own
        ]
        yield Table(f"{target}: model {model}", [*keys, *shown.values()], cells, digits=4)


def _rounded(key: str, value: Any) -> Any:
    return float(f"{value:.2g}") if value and key.endswith("_se") else value


def of_ranking(ranking: Ranking, rows: _Rows) -> Iterator[Table]:
    names, keys = list(ranking.sums), _varying(rows)
    basis = "the sum of ranks by MSE" if ranking.target == PARAMETERS else "mean squared error"
    totals: dict[str, Mapping[str, float]] = {
        "rank sum": ranking.sums,
        "overall rank": ranking.overall,
        "cells won": ranking.wins,
    }
    partial = ranking.partial if len(ranking.partial) > 1 else {}
    columns = {**totals, **{f"rank in {model}": own for model, own in partial.items()}}
    overall = [[name, *(own.get(name) for own in columns.values())] for name in ranking.order]
    yield Table(f"Overall ranks on {ranking.target}", ["estimator", *columns], overall)
    close = _within_noise(rows, ranking.target)
    cells = [
        [
            *(as_cell(value) for key, value in zip(_CELL, cell, strict=True) if key in keys),
            *(f"{own[n]:g}{'~' * ((cell, n) in close)}" if n in own else None for n in names),
        ]
        for cell, own in ranking.cells.items()
    ]
    notes = [_NOISE] * bool(close)
    yield Table(
        f"Ranks on {ranking.target} in each cell, by {basis}", [*keys, *names], cells, notes
    )
    if ranking.target != PARAMETERS and len(partial) > 1:
        yield _winner_by_size(ranking, rows)


def _within_noise(rows: _Rows, target: str) -> set[tuple[Any, str]]:
    marked = set()
    for cell, own in grouped((row for row in rows if row["target"] == target), *_CELL).items():
        order = sorted(own, key=lambda row: row["rank"])
        pairs = zip(order, order[1:], strict=False)  # noqa: RUF007
        marked |= {(cell, b["estimator"]) for a, b in pairs if a["estimator"] in b["within_noise"]}
    return marked


def _winner_by_size(ranking: Ranking, rows: _Rows) -> Table:
    best = ranking.order[0]
    own = [row for row in rows if (row["estimator"], row["target"]) == (best, ranking.target)]
    keys = [key for key in _varying(own) if key != "model"]
    models = list(dict.fromkeys(row["model"] for row in own))
    cells = [
        [*map(as_cell, place), *map({row["model"]: row["mse"] for row in line}.get, models)]
        for place, line in grouped(own, *keys).items()
    ]
    title = f"Mean squared error of {best} on {ranking.target}, by size and model"
    note = "Errors in different models depend on their scales and grids, and so compare poorly."
    return Table(title, [*keys, *models], cells, [note], digits=4)


def of_grids(points: _Rows) -> Iterator[Table]:
    for (target, *_), own in grouped(points, "target", *_CELL).items():
        names = list(dict.fromkeys(row["estimator"] for row in own))
        cells: list[list[Any]] = [
            [at, line[0]["truth"], *(row[key] for row in line for key in ("mean", "mse"))]
            for (at,), line in grouped(own, "at").items()
        ]
        errors = ([row["mse"] for row in line] for line in grouped(own, "estimator").values())
        means = (None if None in each else sum(each) / len(each) for each in errors)
        cells.append(["IMSE", None, *(cell for mean in means for cell in (None, mean))])
        columns = ["at", "true", *(f"{name} {what}" for name in names for what in ("mean", "MSE"))]
        yield Table(
            f"{target}: {_constant(own)}, size {as_cell(own[0]['size'])}", columns, cells, digits=4
        )


def verdict(ranking: Ranking, rows: _Rows) -> str:
    (best, *others), cells = ranking.order, len(ranking.cells)
    subject = "the parameters" if ranking.target == PARAMETERS else ranking.target
    if not others:
        return f"Only {best} estimates {subject}."
    tied = ranking.sums[best] == ranking.sums[others[0]]
    sentence = f"On {subject}, {best} {'ties with ' + others[0] if tied else 'ranks first'}"
    sentence += f" and is best in {ranking.wins[best]} of {cells} cell{'s' * (cells > 1)}"
    own = (row for row in rows if (row["estimator"], row["target"]) == (best, ranking.target))
    if close := sum(others[0] in row["within_noise"] for row in own):
        sentence += f"; its difference from {others[0]} is within noise in {close}"
    return sentence + "."


def cautions(rows: _Rows, failures: _Rows, replications: int) -> list[str]:
    notes, on_boundary = [], []
    for (name,), own in grouped(rows, "estimator").items():
        cells = grouped(own, *_CELL).values()
        failed, boundary = (
            sum(max(row[key] for row in cell) for cell in cells) for key in ("failed", "boundary")
        )
        total = replications * len(cells)
        reasons: Counter[str] = Counter()
        for row in (row for row in failures if row["estimator"] == name):
            reasons[row["reason"].rstrip(".")] += row["count"]
        if failed:
            why = f" Most often, {reasons.most_common(1)[0][0]}." if reasons else ""
            notes.append(
                f"{name} failed in {failed} of {total} replications, which its scores leave "
                f"out.{why}"
            )
        if boundary:
            on_boundary.append(f"{name} {boundary}")
    if on_boundary:
        notes.append(
            f"Fits on a boundary, of {total} each: {', '.join(on_boundary)}. The scores include "
            "them, so for parameters trust the median error."
        )
    return notes
