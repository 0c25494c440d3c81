"""The quantities that a summary reports, and how each is shown with its bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.table import Rounded, Table
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.extent import Extent
from lifeframe.inference.options import Options
from lifeframe.inference.wording import listed, number_text, some_of, supported

# A life or its bound is marked as a far extrapolation at this many times the longest time observed.
_FAR_EXTRAPOLATION = 100.0
_QUANTITY_LABELS = {"mttf": "MTTF", "median": "median life", "reliability": "R", "hazard": "hazard"}
_OVER_TIME = ("reliability", "hazard")
_NUMBERS = ("estimate", "lower", "upper", "extrapolated")


def life_intervals(
    options: Options, interval: Callable[[str, Any, Options], Interval]
) -> dict[str, Interval]:
    """Return the B-lives, median and MTTF, and the reliability and hazard at any times asked for.

    ``interval`` bounds one target. B10 is always among the B-lives.
    """
    shares = {f"b{percent:g}": percent / 100 for percent in sorted({*options.b_life, 10.0})}
    shares["median"] = 0.5
    # One search for all the quantiles is quicker than one for each.
    quantiles, found = interval("ppf", np.array([*shares.values()]), options), {}
    for place, (key, share) in enumerate(shares.items()):
        numbers = np.broadcast_arrays(*(getattr(quantiles, name) for name in _NUMBERS))
        own = {name: each[place].item() for name, each in zip(_NUMBERS, numbers, strict=True)}
        found[key] = attrs.evolve(quantiles, at=share, **own)
    found["median"] = attrs.evolve(found["median"], target="median", at=None)
    found["mttf"] = interval("mean", None, options)
    if options.at:
        found["reliability"] = interval("sf", np.array(options.at), options)
        # The lower side is the cautious one, and for a failure rate that is the upper bound.
        cautious = attrs.evolve(options, side="upper") if options.side == "lower" else options
        found["hazard"] = interval("hazard", np.array(options.at), cautious)
    return found


@attrs.frozen
class _Row:
    """One row of the table of life estimates: a quantity with its estimate and bounds."""

    key: str
    at: float | None
    side: str
    estimate: float
    lower: float
    upper: float
    extrapolated: bool

    @property
    def label(self) -> str:
        name = _QUANTITY_LABELS.get(self.key, f"{self.key.upper()} life")
        return name if self.at is None else f"{name}({self.at:g})"

    @property
    def ends(self) -> dict[str, float]:
        """The bounds that were asked for."""
        return {end: getattr(self, end) for end in ("lower", "upper") if self.side in ("both", end)}

    @property
    def open_ends(self) -> list[str]:
        """The sides asked for, ``lower`` or ``upper``, on which the data give no bound."""
        is_open = {
            "lower": self.lower == -math.inf or (self.lower == 0 and not self.estimate <= 0),
            "upper": self.upper == math.inf and self.lower != math.inf,
        }
        return [end for end in self.ends if is_open[end] and self.key not in _OVER_TIME]

    @property
    def cells(self) -> dict[str, Rounded]:
        """The estimate and the bounds, rounded to the digits that their uncertainty justifies."""
        numbers = supported(self.estimate, self.lower, self.upper)
        cells = dict(zip(("estimate", "lower", "upper"), numbers, strict=True))
        return cells | {end: Rounded(cells[end], "none") for end in self.open_ends}


@attrs.frozen(eq=False)
class LifeEstimates:
    """The intervals of a summary, and the ages that the data behind them cover."""

    intervals: Mapping[str, Interval]
    """The intervals, under the keys that ``life_intervals`` gives them."""
    extent: Extent

    @property
    def first(self) -> Interval:
        """The first interval, whose method, level and side are those of the summary."""
        return next(iter(self.intervals.values()))

    @property
    def bounds_text(self) -> str:
        """The level and kind of the bounds in words, such as ``95% bounds``."""
        side = "" if self.first.side == "both" else " one-sided"
        return f"{100 * self.first.level:g}%{side} bounds"

    def table(self, title: str, notes: tuple[str, ...] = (), *, bounded: bool = True) -> Table:
        """Return the table of estimates, with the bounds unless ``bounded`` is false."""
        asked = {end for row in self._rows() for end in row.ends if bounded}
        ends, rows = sorted(asked), []
        for row in self._rows():
            cells = row.cells
            if row.estimate == math.inf and row.open_ends:
                cells["estimate"] = Rounded(math.inf, "-")
            bounds = (cells[end] if end in row.ends else None for end in ends)
            rows.append((row.label, cells["estimate"], *bounds, "; ".join(self._remarks(row))))
        headers = (f"{end} {100 * self.first.level:g}%" for end in ends)
        return without_empty_notes(
            Table(title, ("quantity", "estimate", *headers, "note"), rows, notes)
        )

    def records(self) -> list[dict[str, Any]]:
        """Return the name and the numbers of each quantity, for a data frame."""
        return [
            {"quantity": row.label} | {name: getattr(row, name) for name in _NUMBERS}
            for row in self._rows()
        ]

    @property
    def warnings(self) -> tuple[Note, ...]:
        """The notes on extrapolations and missing bounds, followed by those of the intervals."""
        warnings = [] if self.extent.is_outside else list(self._on_extrapolations())
        for end, where in (("upper", "above"), ("lower", "below")):
            if labels := [row.label for row in self._rows() if end in row.open_ends]:
                text = f"The data cannot bound {listed(labels)} from {where}."
                warnings.append(Note(text, "open_bound"))
        own = (note for each in self.intervals.values() for note in each.notes)
        return as_notes([*warnings, *(note for note in own if note.code != "critical_values")])

    def sentence(self, noun: str = "unit") -> str:
        """Return a sentence that gives the B10 life with its bounds."""
        (b10,) = self._rows("b10")
        if b10.estimate == math.inf:
            return f"Fewer than one {noun} in ten is expected ever to fail."
        bounds = self._bounds_in_words(b10) or "without bounds"
        if math.isnan(b10.estimate):
            return f"The data give no estimate of the B10 life ({bounds})."
        how = (
            f", by {'a far ' if self._is_far(b10) else ''}extrapolation" if b10.extrapolated else ""
        )
        life = self.in_unit(b10.cells["estimate"].text)
        return f"One {noun} in ten fails by {life}{how} (the B10 life: {bounds})."

    def in_unit(self, number: str) -> str:
        """Return a time with its unit, such as ``500 hours``, or ``time 500`` if there is none."""
        return f"{number} {self.extent.unit}" if self.extent.unit else f"time {number}"

    def to_dict(self) -> dict[str, Any]:
        def plain(row: _Row) -> dict[str, Any]:
            numbers = {name: getattr(row, name) for name in _NUMBERS}
            return numbers | {"unbounded": row.open_ends, "far": self._is_far(row)}

        found: dict[str, Any] = {}
        for row in self._rows():
            if row.key in _OVER_TIME:
                found.setdefault(row.key, []).append({"at": row.at, **plain(row)})
            else:
                found[row.key] = plain(row)
        return found

    def _rows(self, *keys: str) -> Iterator[_Row]:
        """Yield a row for each quantity in ``keys`` (by default all), and for each of its times."""
        for key in keys or self.intervals:
            found = self.intervals[key]
            columns = np.broadcast_arrays(*(getattr(found, name) for name in _NUMBERS))
            times = np.ravel(np.asarray(found.at)).tolist() if key in _OVER_TIME else [None]
            for at, *numbers in zip(times, *(c.ravel().tolist() for c in columns), strict=True):
                yield _Row(key, at, found.side, *numbers)

    def _is_far(self, row: _Row) -> bool:
        """Return whether a life, or a finite bound on it, lies very far beyond the data."""
        lives = () if row.key in _OVER_TIME else (row.estimate, *row.ends.values())
        return any(_FAR_EXTRAPOLATION * abs(self.extent.last) < life < math.inf for life in lives)

    def _remarks(self, row: _Row) -> Iterator[str]:
        """Yield the phrases for a row's note column, such as ``extrapolated``."""
        if row.extrapolated:
            yield "far extrapolation" if self._is_far(row) else "extrapolated"
        elif self._is_far(row):
            yield "the upper bound is a far extrapolation"
        if row.open_ends and row.side == "both" and (bound := self._bounds_in_words(row)):
            yield bound
        if row.estimate == math.inf:
            never = "may be infinite" if row.open_ends else "infinite"
            yield never if row.key == "mttf" else "never reached"

    def _bounds_in_words(self, row: _Row) -> str:
        """Return a phrase for the bounds that the data give, which is empty if there are none."""
        level, cells = self.first.level, row.cells
        known = [end for end, x in row.ends.items() if end not in row.open_ends and np.isfinite(x)]
        if not known:
            return ""
        if len(known) == 2:
            phrase = f"between {cells['lower'].text} and {cells['upper'].text}"
        else:
            phrase = f"at {'least' if known == ['lower'] else 'most'} {cells[known[0]].text}"
            level = (1 + level) / 2 if row.side == "both" else level
        return f"{phrase} with {100 * level:g}% confidence"

    def _on_extrapolations(self) -> Iterator[Note]:
        """Yield one note for each cause of extrapolation, naming the quantities that it affects."""
        extent, has_late_entry = self.extent, self.extent.start > -math.inf
        labels: dict[str, list[str]] = {}
        for row in (row for row in self._rows() if row.extrapolated):
            time = row.estimate if row.at is None else row.at
            if not time <= extent.last or (row.key == "mttf" and not has_late_entry):
                cause = f"No unit was observed beyond {self.in_unit(number_text(extent.last))}"
            elif has_late_entry:
                cause = f"No unit was observed before {self.in_unit(number_text(extent.start))}"
            else:
                cause = "The data hold no failure so early in life"
            labels.setdefault(cause, []).append(row.label)
        for cause, own in labels.items():
            verb = (
                "are extrapolations that depend" if own[1:] else "is an extrapolation that depends"
            )
            text = f"{cause}, so {some_of(own)} {verb} on the choice of distribution."
            yield Note(text, "extrapolation")


def without_empty_notes(table: Table) -> Table:
    """Return a table without its last column, if no row has a note in it."""
    if any(row[-1] for row in table.rows):
        return table
    return attrs.evolve(table, columns=table.columns[:-1], rows=[row[:-1] for row in table.rows])
