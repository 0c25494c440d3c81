"""A study's rows as the tables and sentences of a Monte Carlo chapter."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from lifeframe.core.base.table import Table
from lifeframe.inference.bounds.targets import PROBABILITY_TARGETS
from lifeframe.studies.ranks import CELL, PARAMETERS, EstimatorRanking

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
_PROBLEM_COUNTS = ("failed", "boundary", "no_interval")
_AVERAGED = "On a grid, each value is the average over its points."
_NOISE = (
    "~ The difference from the next better estimator is within Monte Carlo noise (paired test)."
)


def as_cell(value: Any) -> Any:
    """Return a value for a table cell. A list or tuple becomes comma-separated text."""
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


def drawn_by(design: str) -> str:
    """Return the words that describe a sampling design in a caption."""
    return "complete samples" if design == "complete" else f"design {design}"


def grouped(rows: Iterable[Mapping[str, Any]], *keys: str) -> dict[Any, list[Mapping[str, Any]]]:
    """Group the rows by their values of ``keys``. Each group's key is a tuple of those values."""
    groups: dict[Any, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def _varying(rows: _Rows) -> list[str]:
    """Return which of model, size and design need a column: size, and any other that varies."""
    return [key for key in CELL if key == "size" or len({row[key] for row in rows}) > 1]


def _constant(rows: _Rows) -> str:
    """Return text that names the model and the design, where all rows share them."""
    return ", ".join(f"{key} {rows[0][key]}" for key in CELL if key not in _varying(rows))


def of_scores(rows: _Rows, curves: Collection[tuple[str, str]]) -> Iterator[Table]:
    """Yield a table of scores for each model and target.

    ``curves`` holds the (model, target) pairs whose grid has several points; their MSE is labelled
    IMSE.
    """
    for (model, target), own in grouped(rows, "model", "target").items():
        shown = {
            key: name for key, name in _COLUMNS.items() if any(row[key] is not None for row in own)
        }
        if len({row["estimator"] for row in own}) == 1:
            shown.pop("rank", None)
        if averaged := (model, target) in curves:
            shown = {key: "IMSE" if key == "mse" else name for key, name in shown.items()}
        problems = (key for key in _PROBLEM_COUNTS if any(row[key] for row in own))
        shown |= {key: key.replace("_", " ") for key in problems}
        keys = [*_varying(own), "estimator"]
        cells = [
            [*(as_cell(row[k]) for k in keys), *(_rounded(k, row[k]) for k in shown)] for row in own
        ]
        columns, notes = [*keys, *shown.values()], [_AVERAGED] if averaged else []
        yield Table(f"{target}: model {model}", columns, cells, notes, digits=4)


def _rounded(key: str, value: Any) -> Any:
    """Round a standard error to two significant digits, and return any other score unchanged."""
    return float(f"{value:.2g}") if value and key.endswith("_se") else value


def of_totals(ranking: EstimatorRanking, group: str = "") -> Table:
    """Return the table of each estimator's rank sum, overall rank and number of cells won."""
    totals: dict[str, Mapping[str, float]] = {
        "rank sum": ranking.sums,
        "overall rank": ranking.overall,
        "cells won": ranking.wins,
    }
    if any(ranking.ties.values()):
        totals["cells tied"] = ranking.ties
    rows = [[name, *(own[name] for own in totals.values())] for name in ranking.order]
    return Table(f"Overall ranks on {_subject(ranking, group)}", ["estimator", *totals], rows)


def of_parts(ranking: EstimatorRanking, group: str = "") -> Iterator[Table]:
    """Yield tables of the ranks and of the cells won, by size, by model and by design."""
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
        columns = [key, *names, "tied"] if any(line[-1] for line in wins) else [key, *names]
        yield Table(f"Cells won on {subject} by {key}", columns, (w[: len(columns)] for w in wins))


def of_cells(ranking: EstimatorRanking, rows: _Rows) -> Iterator[Table]:
    """Yield the table of ranks in each cell, and for several models the best estimator's MSE."""
    names, keys = list(ranking.sums), _varying(rows)
    basis = "the sum of ranks by MSE" if ranking.target == PARAMETERS else "mean squared error"
    close = _within_noise(rows, ranking.target)
    cells = []
    for cell, own in ranking.cells.items():
        place = [as_cell(value) for key, value in zip(CELL, cell, strict=True) if key in keys]
        texts = {n: f"{rank:g}~" if (cell, n) in close else f"{rank:g}" for n, rank in own.items()}
        cells.append([*place, *map(texts.get, names)])
    notes = [_NOISE] if close else []
    yield Table(
        f"Ranks on {ranking.target} in each cell, by {basis}", [*keys, *names], cells, notes
    )
    if ranking.target != PARAMETERS and len(ranking.partial) > 1:
        yield _winner_by_size(ranking, rows)


def _subject(ranking: EstimatorRanking, group: str) -> str:
    return f"{ranking.target} within {group}" if group else ranking.target


def _within_noise(rows: _Rows, target: str) -> set[tuple[Any, str]]:
    """Return the (cell, estimator) pairs that are not clearly worse than the next better one."""
    marked = set()
    for cell, own in grouped((row for row in rows if row["target"] == target), *CELL).items():
        order = sorted(own, key=lambda row: row["rank"])
        pairs = zip(order, order[1:], strict=False)  # noqa: RUF007
        marked |= {(cell, b["estimator"]) for a, b in pairs if a["estimator"] in b["within_noise"]}
    return marked


def _winner_by_size(ranking: EstimatorRanking, rows: _Rows) -> Table:
    """Return the table of the best estimator's MSE for each size and model."""
    best = ranking.order[0]
    own = [row for row in rows if (row["estimator"], row["target"]) == (best, ranking.target)]
    keys = [key for key in _varying(own) if key != "model"]
    models = list(dict.fromkeys(row["model"] for row in own))
    cells = [
        [*map(as_cell, place), *map({row["model"]: row["mse"] for row in line}.get, models)]
        for place, line in grouped(own, *keys).items()
    ]
    title = f"Mean squared error of {best} on {ranking.target}, by size and model"
    note = "Do not compare errors between models: they depend on each model's scale and grid."
    return Table(title, [*keys, *models], cells, [note], digits=4)


def of_grids(points: _Rows, estimator_sets: Mapping[str, Sequence[str]]) -> Iterator[Table]:
    """Yield tables of the true value, mean estimate and MSE at each point of a grid.

    There is one for each target, cell and set of estimators.
    """
    for (target, *_), cell in grouped(points, "target", *CELL).items():
        for label, members in estimator_sets.items():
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
            cells.append(["IMSE", None, *(value for mean in means for value in (None, mean))])
            scores = (f"{name} {what}" for (name,) in curves for what in ("mean", "MSE"))
            title = f"{target}: {_constant(own)}, size {as_cell(own[0]['size'])}"
            axis = "probability" if target in PROBABILITY_TARGETS else "time"
            title += f", {label}" if label else ""
            yield Table(title, [axis, "true", *scores], cells, digits=4)


def verdict(ranking: EstimatorRanking, rows: _Rows) -> str:
    """Return a sentence that names the best estimator on a target and says how clearly it wins."""
    (best, *others), cells, sums = ranking.order, len(ranking.cells), ranking.sums
    subject = "the parameters" if ranking.target == PARAMETERS else ranking.target
    if not others:
        return f"Only {best} estimates {subject}."
    if level := [name for name in others if sums[name] == sums[best]]:
        return f"On {subject}, {best} ties with {' and '.join(level)} for the first rank."
    sentence = f"On {subject}, {best} ranks first"
    sentence += (
        f" and is best in {ranking.wins[best]} of {cells} {'cells' if cells > 1 else 'cell'}"
    )
    if tied := ranking.ties[best]:
        sentence += f", with a tie in {tied}"
    own = (row for row in rows if (row["estimator"], row["target"]) == (best, ranking.target))
    if close := sum(others[0] in row["within_noise"] for row in own):
        sentence += f"; its difference from {others[0]} is within noise in {close}"
    return sentence + "."


def cautions(rows: _Rows, failures: _Rows, replications: int) -> list[str]:
    """Return warnings that count each estimator's failed fits and its fits on a boundary."""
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
            f"Fits on a boundary of the parameter range, out of {total} for each estimator: "
            f"{', '.join(on_boundary)}. The scores include these extreme estimates, so judge "
            "parameters by the median error."
        )
    return notes
