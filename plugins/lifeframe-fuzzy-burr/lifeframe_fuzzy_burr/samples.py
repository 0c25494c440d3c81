"""Samples of fuzzy observations, and a design that draws them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fuzzy_burr.numbers import Corners, FuzzyNumber, are_in_order, membership
from lifeframe_fuzzy_burr.survival import log_probability_beyond


@attrs.frozen(eq=False, repr=False)
class FuzzySample(lf.Sample):
    """One trapezoid an observation. One without width is an exact time."""

    name: ClassVar[str] = "fuzzy"
    file_columns: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "low": ("low", "lower", "left", "min", "minimum"),
        "peak": ("peak", "mode", "most_likely", "peak_start"),
        "peak_end?": ("peak_end",),
        "high": ("high", "upper", "right", "max", "maximum"),
        "count?": ("count",),
    }

    low: Array
    peak: Array
    peak_end: Array
    high: Array

    @classmethod
    def of(cls, observations: Iterable[FuzzyNumber | float]) -> FuzzySample:
        rows = [o.corners if isinstance(o, FuzzyNumber) else (o,) * 4 for o in observations]
        if not rows:
            raise lf.DataError("The data are empty: there are no rows.")
        columns = dict(
            zip(("low", "peak", "peak_end", "high"), np.array(rows, dtype=float).T, strict=True)
        )
        return cls.from_columns(columns, np.arange(1, len(rows) + 1))

    @classmethod
    def around(cls, times: Any, spread: float) -> FuzzySample:
        """Triangles from ``(1 - spread) * time`` to ``(1 + spread) * time``."""
        peak = lf.Sample.from_times(times).lower
        return cls(peak * (1 - _checked_spread(spread)), peak, peak, peak * (1 + spread))

    @classmethod
    def from_columns(cls, columns: Mapping[str, Array], row_numbers: Array) -> FuzzySample:
        low, peak, high = columns["low"], columns["peak"], columns["high"]
        peak_end = columns.get("peak_end", np.where(np.isinf(high), high, peak))
        count = columns.get("count")
        sample = cls(low, peak, peak_end, high, count=count, row_numbers=row_numbers)
        if (bad := ~(are_in_order(sample.corners) & (low >= 0))).any():
            raise lf.DataError(f"Corners are negative or out of order in {sample.name_rows(bad)}.")
        if count is not None and (bad := (count < 0) | (count != np.round(count))).any():
            raise lf.DataError(f"A count is negative or not whole in {sample.name_rows(bad)}.")
        return sample

    @property
    def corners(self) -> Corners:
        return self.low, self.peak, self.peak_end, self.high

    def log_terms(self, distribution: lf.Distribution) -> Array:
        terms = log_probability_beyond(distribution, self.corners, -np.inf)
        crisp = self.low == self.high
        return np.where(crisp, distribution.logpdf(self.peak), terms) if crisp.any() else terms

    def as_censored(self) -> lf.CensoredSample:
        """The cuts at a half, which keep a triangle's centre and a ramp's censoring."""
        lower, upper = (self.low + self.peak) / 2, (self.peak_end + self.high) / 2
        return lf.CensoredSample(lower, upper, count=self.count, row_numbers=self.row_numbers)

    def draw_like(
        self, distribution: lf.Distribution, batch: int, rng: np.random.Generator
    ) -> FuzzySample:
        low, peak, peak_end, high = (c.repeat(self.weights.astype(int)) for c in self.corners)
        return _blurred(distribution.rvs((batch, low.size), rng), (low, peak, peak_end, high), rng)

    def describe(self) -> str:
        return f"{self.n} fuzzy observations"


def _blurred(times: Array, shapes: Corners, rng: np.random.Generator) -> FuzzySample:
    """Report each time as a trapezoid of the given proportions, placed as its membership says.

    A trapezoid that reaches 0 or inf acts like censoring: it is reported as it stands with the
    probability of its membership, and otherwise the exact time is.
    """
    low, _, _, high = shapes
    scalable = (low > 0) & (high < np.inf)
    first, last = np.where(scalable, low, 1.0), np.where(scalable, high, 1.0)
    place, pending = (
        np.broadcast_to(first, times.shape).copy(),
        np.broadcast_to(first < last, times.shape),
    )
    while pending.any():
        proposal = first * (last / first) ** rng.random(times.shape)
        accepted = pending & (rng.random(times.shape) < membership(shapes, proposal))
        place[accepted], pending = proposal[accepted], pending & ~accepted
    stands = rng.random(times.shape) < membership(shapes, times)
    corners = (np.where(scalable, c * times / place, np.where(stands, c, times)) for c in shapes)
    return FuzzySample(*corners)


def _checked_spread(spread: float) -> float:
    if not 0 <= spread < 1:
        raise lf.DataError(f"The spread must lie in [0, 1), such as 0.2; got {spread!r}.")
    return spread


@attrs.frozen(repr=False)
class Triangular(lf.Design):
    """Each time is reported as a triangle that reaches ``spread`` of its peak to either side."""

    name = "fuzzy_triangles"

    spread: float = attrs.field(default=0.2, converter=_checked_spread)

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> FuzzySample:
        shape = (1 - self.spread, 1.0, 1.0, 1 + self.spread)
        return attrs.evolve(_blurred(distribution.rvs((batch, size), rng), shape, rng), design=self)

    def check_sample(self, sample: lf.Sample) -> None:
        if not isinstance(sample, FuzzySample):
            raise lf.DataError("The design fuzzy_triangles needs a sample of fuzzy observations.")
