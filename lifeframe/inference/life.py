"""The life figures of an answer: which they are, and how they are shown with their limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.table import Rounded, Table
from lifeframe.inference.interval import CUT_OFFS, Interval
from lifeframe.inference.wording import figure, listed, supported
from lifeframe.numerics import Array

# An upper bound this many times beyond both the data and the lower bound limits nothing.
_VAST = 100.0
_LABELS = {"mttf": "MTTF", "median": "median life", "reliability": "R", "hazard": "hazard"}
_OVER_TIME = ("reliability", "hazard")


def check_times(at: Any) -> Array:
    times = as_numbers(() if at is None else at, "at").ravel()
    if not np.isfinite(times).all():
        raise DataError(f"The times asked for must be finite; got {times[~np.isfinite(times)][0]}.")
    return times


def check_b_lives(b_life: Any) -> tuple[float, ...]:
    percents = as_numbers(() if b_life is None else b_life, "b_life").ravel()
    if (outside := ~((percents > 0) & (percents < 100))).any():
        raise DataError(
            "A B-life is a percentage between 0 and 100, such as 10 for B10; got "
            f"{percents[outside][0]:g}."
        )
    return tuple(percents.tolist())


def wanted(b_life: tuple[float, ...], times: Array) -> dict[str, tuple[str, Any]]:
    """Each figure's target and points, in the order shown. B10 is always among them."""
    figures: dict[str, tuple[str, Any]] = {
        f"b{percent:g}": ("ppf", percent / 100) for percent in sorted({*b_life, 10.0})
    }
    figures |= {"median": ("median", None), "mttf": ("mean", None)}
    if times.size:
        figures |= {"reliability": ("sf", times), "hazard": ("hazard", times)}
    return figures


@attrs.frozen
class _Figure:
    label: str
    at: float | None
    estimate: float
    lower: float
    upper: float
    extrapolated: bool
    open_ends: tuple[str, ...]
    """The ends that were asked for, and that the data do not give."""


@attrs.frozen(eq=False)
class Life:
    intervals: Mapping[str, Interval]
    """By the keys of ``wanted``."""
    last: float
    """The longest time observed; inf if there is no single one."""
    unit: str = ""
    start: float = -math.inf
    """The earliest age observed, under late entry."""

    @property
    def _any(self) -> Interval:
        return next(iter(self.intervals.values()))

    @property
    def bounds_text(self) -> str:
        """Such as ``95% bounds``."""
        side = "" if self._any.side == "both" else f" one-sided {self._any.side}"
        return f"{100 * self._any.level:g}%{side} bounds"

    def table(self, title: str, notes: tuple[str, ...] = (), *, bounded: bool = True) -> Table:
        side, level = self._any.side, self._any.level
        ends = [end for end in ("lower", "upper") if bounded and side in ("both", end)]
        rows = []
        for each in self._all():
            estimate, *found = supported(each.estimate, each.lower, each.upper)
            cells = dict(zip(("lower", "upper"), found, strict=True))
            cells |= {end: Rounded(cells[end], "none") for end in each.open_ends}
            if self._is_vast(each):
                estimate = Rounded(estimate, "-")
            remarks = ["extrapolated"] * each.extrapolated + self._one_sided(each)
            if each.estimate == math.inf and each.label == "MTTF" and "upper" in each.open_ends:
                estimate = Rounded(estimate, "-")
                remarks.append("may be infinite")
            elif each.estimate == math.inf:
                remarks.append("infinite" if each.label == "MTTF" else "never reached")
                if each.lower >= _VAST * abs(self.last):
                    cells = {end: Rounded(cell, "-") for end, cell in cells.items()}
            rows.append((each.label, estimate, *(cells[end] for end in ends), "; ".join(remarks)))
        columns = ("quantity", "estimate", *(f"{end} {100 * level:g}%" for end in ends), "note")
        if not any(row[-1] for row in rows):
            columns, rows = columns[:-1], [row[:-1] for row in rows]
        return Table(title, columns, rows, notes)

    @property
    def notes(self) -> list[str]:
        """What the intervals say of themselves, less the details of their method."""
        own = (note for each in self.intervals.values() for note in each.notes)
        return list(dict.fromkeys(note for note in own if not note.startswith(CUT_OFFS)))

    @property
    def warnings(self) -> list[str]:
        beyond: list[str] = []
        early: list[str] = []
        for each in self._all():
            if each.extrapolated:
                time = each.estimate if each.at is None else each.at
                late = not time <= self.last or self.last == math.inf
                late |= each.label == "MTTF" and self.start == -math.inf
                (beyond if late else early).append(each.label)
        warnings = []
        if beyond:
            reach = f"No unit was observed beyond {self.in_unit(figure(self.last))}"
            if self.last == math.inf:
                reach = "The data do not reach so far"
            warnings.append(
                f"{reach}, so {_are_extrapolations(beyond)} on the choice of distribution."
            )
        if early:
            reach = "The data hold no failure so early in life"
            if self.start > -math.inf:
                reach = f"No unit was observed before {self.in_unit(figure(self.start))}"
            warnings.append(
                f"{reach}, so {_are_extrapolations(early)} on the choice of distribution."
            )
        for end, where in (("upper", "above"), ("lower", "below")):
            if labels := [each.label for each in self._all() if end in each.open_ends]:
                warnings.append(f"The data cannot bound {listed(labels)} from {where}.")
        return [*warnings, *self.notes]

    @property
    def sentence(self) -> str:
        """The B10 life with its bounds."""
        (b10,) = self._figures("b10")
        estimate, lower, upper = (
            cell.text for cell in supported(b10.estimate, b10.lower, b10.upper)
        )
        level, side = f"with {100 * self._any.level:g}% confidence", self._any.side
        if b10.open_ends or math.isnan(b10.lower + b10.upper):
            bounds = "".join(self._one_sided(b10)) or "without bounds"
        elif side == "both":
            bounds = f"between {lower} and {upper} {level}"
        else:
            bounds = f"at least {lower} {level}" if side == "lower" else f"at most {upper} {level}"
        if b10.estimate == math.inf:
            return "Fewer than one unit in ten is expected ever to fail."
        if not math.isfinite(b10.estimate) or self._is_vast(b10):
            return f"The data give no estimate of the B10 life ({bounds})."
        beyond = ", by extrapolation" * b10.extrapolated
        return (
            f"One unit in ten fails by {self.in_unit(estimate)}{beyond} (the B10 life: {bounds})."
        )

    def in_unit(self, number: str) -> str:
        return f"{number} {self.unit}" if self.unit else f"time {number}"

    def to_dict(self) -> dict[str, Any]:
        def plain(each: _Figure) -> dict[str, Any]:
            names = ("estimate", "lower", "upper", "extrapolated")
            found = {name: getattr(each, name) for name in names}
            return found | {"unbounded": list(each.open_ends)}

        return {
            key: [{"at": each.at, **plain(each)} for each in self._figures(key)]
            if key in _OVER_TIME
            else plain(*self._figures(key))
            for key in self.intervals
        }

    def _is_vast(self, each: _Figure) -> bool:
        """Whether the estimate is as arbitrary as the bound above it."""
        return "upper" in each.open_ends and _VAST * abs(self.last) < each.estimate < math.inf

    def _one_sided(self, each: _Figure) -> list[str]:
        """The bound that remains where the other end is open."""
        if len(each.open_ends) != 1 or self._any.side != "both":
            return []
        _, lower, upper = supported(each.estimate, each.lower, each.upper)
        bound = f"at least {lower.text}" if "upper" in each.open_ends else f"at most {upper.text}"
        return [f"{bound} with {50 * (1 + self._any.level):g}% confidence"]

    def _all(self) -> Iterator[_Figure]:
        return (each for key in self.intervals for each in self._figures(key))

    def _figures(self, key: str) -> list[_Figure]:
        found = self.intervals[key]
        columns: Any = (found.estimate, found.lower, found.upper, found.extrapolated)
        points: Any = zip(*(c.ravel().tolist() for c in np.broadcast_arrays(*columns)), strict=True)
        label = _LABELS.get(key, f"{key.upper()} life")
        if key in _OVER_TIME:
            times = np.ravel(np.asarray(found.at)).tolist()
            pairs = zip(times, points, strict=True)
            return [
                _Figure(f"{label}({at:g})", at, estimate, lower, upper, extrapolated, ())
                for at, (estimate, lower, upper, extrapolated) in pairs
            ]
        ((estimate, lower, upper, extrapolated),) = points
        is_open = {
            "lower": lower == -math.inf or (lower == 0 and estimate > 0),
            "upper": upper > _VAST * max(abs(self.last), lower) or upper == math.inf,
        }
        is_open["upper"] &= not (estimate == math.inf and lower >= _VAST * abs(self.last))
        ends = tuple(end for end in is_open if is_open[end] and found.side in ("both", end))
        return [_Figure(label, None, estimate, lower, upper, extrapolated, ends)]


def _are_extrapolations(labels: list[str]) -> str:
    shown = labels if len(labels) < 7 else [*labels[:5], f"{len(labels) - 5} more"]
    verb = (
        "is an extrapolation that depends" if len(labels) == 1 else "are extrapolations that depend"
    )
    return f"{listed(shown)} {verb}"


def bounded(
    asked: Mapping[str, tuple[str, Any]], interval: Callable[[str, Any], Interval]
) -> dict[str, Interval]:
    """The interval of each figure that is ``wanted``. All the quantiles share one search."""
    shares = {key: at or 0.5 for key, (target, at) in asked.items() if target in ("ppf", "median")}
    band, found = interval("ppf", np.array([*shares.values()])), {}
    for place, key in enumerate(shares):
        names = ("estimate", "lower", "upper", "extrapolated")
        point = {name: getattr(band, name)[place].item() for name in names}
        found[key] = attrs.evolve(band, target=asked[key][0], at=asked[key][1], **point)
    return {key: found.get(key) or interval(*each) for key, each in asked.items()}


def warnings_table(warnings: list[str]) -> list[Table]:
    return [Table("Warnings", (), (), [f"! {text}" for text in warnings])] * bool(warnings)
