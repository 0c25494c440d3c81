"""A study's rows as the tables and sentences of a Monte Carlo chapter."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from lifeframe.core.base.table import Table
from lifeframe.inference.bounds.targets import PROBABILITY_TARGETS
from lifeframe.studies.ranks import CELL, PARAMETERS, Ranking

_Rows = Sequence[Mapping[str, Any]]
_COLUMNS = {
    "truth": "true",
    "mean": "mean",
    "bias": "bias",
    "bias_se": "its s.e.",
    "median_error": "median error",
    "mse": "MSE",
    "mse_se": "its s.e.",
    "rank": "rank",
    "coverage": "coverage",
    "coverage_se": "its s.e.",
    "length": "length",
    "rejection": "rejection rate",
    "rejection_se": "its s.e.",
}
_TROUBLES = ("failed", "boundary", "no_interval")
_AVERAGED = "On a grid, each figure is the average over its points."
_NOISE = "~ The paired difference from the next better estimator is within Monte Carlo noise."


def as_cell(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


def drawn_by(design: str) -> str:
    return "complete samples" if design == "complete" else f"design {design}"


def grouped(rows: Iterable[Mapping[str, Any]], *keys: str) -> dict[Any, list[Mapping[str, Any]]]:
    groups: dict[Any, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def _varying(rows: _Rows) -> list[str]:
    """The keys of a cell that need a column."""
    return [key for key in CELL if key == "size" or len({row[key] for row in rows}) > 1]


def _constant(rows: _Rows) -> str:
    return ", ".join(f"{key} {rows[0][key]}" for key in CELL if key not in _varying(rows))


def of_scores(rows: _Rows, curves: Collection[tuple[str, str]]) -> Iterator[Table]:
    """``curves`` are the models and targets whose grid has several points."""
    for (model, target), own in grouped(rows, "model", "target").items():
        shown = {
            key: name for key, name in _COLUMNS.items() if any(row[key] is not None for row in own)
        }
        if len({row["estimator"] for row in own}) == 1:
            shown.pop("rank", None)
        if averaged := (model, target) in curves:
            shown = {key: "IMSE" if key == "mse" else name for key, name in shown.items()}
        troubles = (key for key in _TROUBLES if any(row[key] for row in own))
        shown |= {key: key.replace("_", " ") for key in troubles}
        keys = [*_varying(own), "estimator"]
        cells = [
            [*(as_cell(row[k]) for k in keys), *(_rounded(k, row[k]) for k in shown)] for row in own
        ]
        columns, notes = [*keys, *shown.values()], [_AVERAGED] * averaged
        yield Table(f"{target}: model {model}", columns, cells, notes, digits=4)


def _rounded(key: str, value: Any) -> Any:
    return float(f"{value:.2g}") if value and key.endswith("_se") else value


def of_totals(ranking: Ranking, group: str = "") -> Table:
    totals: dict[str, Mapping[str, float]] = {
        "rank sum": ranking.sums,
        "overall rank": ranking.overall,
        "cells won": ranking.wins,
    }
    if any(ranking.ties.values()):
        totals["cells tied"] = ranking.ties
    rows = [[name, *(own[name] for own in totals.values())] for name in ranking.order]
    return Table(f"Overall ranks on {_subject(ranking, group)}", ["estimator", *totals], rows)


def of_parts(ranking: Ranking, group: str = "") -> Iterator[Table]:
    """The ranks and the wins for each size, model and design that has several cells."""
    names, subject = list(ranking.sums), _subject(ranking, group)
    for key in ("size", "model", "design"):
        if not 1 < len(parts := ranking.by(key)) < len(ranking.cells):
            continue
        ranks, wins = [], []
        for value, own in parts.items():
            sums, overall, won = own.sums, own.overall, own.wins
            texts = (f"{sums[n]:g} ({overall[n]:g})" if n in sums else None for n in names)
            ranks.append([as_cell(value), *texts])
            wins.append([as_cell(value), *map(won.get, names), len(own.cells) - sum(won.values())])
        note = "Each entry is a sum of ranks, with the rank of that sum in brackets."
        yield Table(f"Ranks on {subject} by {key}", [key, *names], ranks, [note])
        columns = [key, *names, *["tied"] * any(line[-1] for line in wins)]
        yield Table(f"Cells won on {subject} by {key}", columns, (w[: len(columns)] for w in wins))


def of_cells(ranking: Ranking, rows: _Rows) -> Iterator[Table]:
    names, keys = list(ranking.sums), _varying(rows)
    basis = "the sum of ranks by MSE" if ranking.target == PARAMETERS else "mean squared error"
    close = _within_noise(rows, ranking.target)
    cells = [
        [
            *(as_cell(value) for key, value in zip(CELL, cell, strict=True) if key in keys),
            *(f"{own[n]:g}{'~' * ((cell, n) in close)}" if n in own else None for n in names),
        ]
        for cell, own in ranking.cells.items()
    ]
    notes = [_NOISE] * bool(close)
    yield Table(
        f"Ranks on {ranking.target} in each cell, by {basis}", [*keys, *names], cells, notes
    )
    if ranking.target != PARAMETERS and len(ranking.partial) > 1:
        yield _winner_by_size(ranking, rows)


def _subject(ranking: Ranking, group: str) -> str:
    return f"{ranking.target} within {group}" if group else ranking.target


def _within_noise(rows: _Rows, target: str) -> set[tuple[Any, str]]:
    marked = set()
    for cell, own in grouped((row for row in rows if row["target"] == target), *CELL).items():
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


def of_grids(points: _Rows, panels: Mapping[str, Sequence[str]]) -> Iterator[Table]:
    """The true value, mean estimate and MSE at each point; ``panels`` divide the estimators."""
    for (target, *_), cell in grouped(points, "target", *CELL).items():
        for label, members in panels.items():
            own = [row for row in cell if row["estimator"] in members]
            if len(lines := grouped(own, "at")) < 2:
                continue
            curves = grouped(own, "estimator")
            cells: list[list[Any]] = [
                [at, line[0]["truth"], *(row[key] for row in line for key in ("mean", "mse"))]
                for (at,), line in lines.items()
            ]
            errors = ([row["mse"] for row in curve] for curve in curves.values())
            means = (None if None in each else sum(each) / len(each) for each in errors)
            cells.append(["IMSE", None, *(figure for mean in means for figure in (None, mean))])
            scores = (f"{name} {what}" for (name,) in curves for what in ("mean", "MSE"))
            title = f"{target}: {_constant(own)}, size {as_cell(own[0]['size'])}"
            axis = "probability" if target in PROBABILITY_TARGETS else "time"
            yield Table(
                title + f", {label}" * bool(label), [axis, "true", *scores], cells, digits=4
            )


def verdict(ranking: Ranking, rows: _Rows) -> str:
    (best, *others), cells, sums = ranking.order, len(ranking.cells), ranking.sums
    subject = "the parameters" if ranking.target == PARAMETERS else ranking.target
    if not others:
        return f"Only {best} estimates {subject}."
    if level := [name for name in others if sums[name] == sums[best]]:
        return f"On {subject}, {best} ties with {' and '.join(level)} for the first rank."
    sentence = f"On {subject}, {best} ranks first"
    sentence += f" and is best in {ranking.wins[best]} of {cells} cell{'s' * (cells > 1)}"
    if tied := ranking.ties[best]:
        sentence += f", with a tie in {tied}"
    own = (row for row in rows if (row["estimator"], row["target"]) == (best, ranking.target))
    if close := sum(others[0] in row["within_noise"] for row in own):
        sentence += f"; its difference from {others[0]} is within noise in {close}"
    return sentence + "."


def cautions(rows: _Rows, failures: _Rows, replications: int) -> list[str]:
    notes, on_boundary = [], []
    for (name,), own in grouped(rows, "estimator").items():
        cells = grouped(own, *CELL).values()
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
