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
    """A sample in which each lifetime is known only as a trapezoidal fuzzy number.

    The likelihood is the product of Zadeh's probabilities of the observations. An observation of
    zero width is an exact time. Build a sample with ``of`` or ``around``, or read it from a file
    with the columns ``low``, ``peak`` and ``high``.

    Attributes
    ----------
    low, peak, peak_end, high : ndarray
        The corners of each observation, as in ``FuzzyNumber``.
    count : ndarray, optional
        The number of units that each observation is_unchanged for. By default it is 1.
    design, rounding, source, provenance, row_numbers
        The same as in every ``lifeframe.Sample``.
    """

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
        """Check fuzzy numbers and exact times, and return them as a sample.

        Parameters
        ----------
        observations : iterable of FuzzyNumber or float
            One observation for each unit. A plain number is an exact time.

        Returns
        -------
        FuzzySample
            A sample to which any family can be fitted.
        """
        rows = [o.corners if isinstance(o, FuzzyNumber) else (o,) * 4 for o in observations]
        if not rows:
            raise lf.DataError("The data are empty: there are no rows.")
        columns = dict(
            zip(("low", "peak", "peak_end", "high"), np.array(rows, dtype=float).T, strict=True)
        )
        return cls.from_columns(columns, np.arange(1, len(rows) + 1))

    @classmethod
    def around(cls, times: Any, spread: float) -> FuzzySample:
        """Return a sample with a triangular fuzzy number around each time.

        Parameters
        ----------
        times : array_like
            The peaks of the triangles.
        spread : float
            The relative half-width, from 0 to below 1. A triangle runs from ``(1 - spread) * time``
            to ``(1 + spread) * time``.

        Returns
        -------
        FuzzySample
            A sample to which any family can be fitted.
        """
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
        """The tuple of arrays ``(low, peak, peak_end, high)``."""
        return self.low, self.peak, self.peak_end, self.high

    def log_terms(self, distribution: lf.Distribution) -> Array:
        terms = log_probability_beyond(distribution, self.corners, -np.inf)
        crisp = self.low == self.high
        return np.where(crisp, distribution.logpdf(self.peak), terms) if crisp.any() else terms

    def as_censored(self) -> lf.CensoredSample:
        """Return an interval-censored approximation, for plots and goodness-of-fit tests.

        Returns
        -------
        CensoredSample
            The alpha-cut of each observation at 0.5. A triangle gives an interval around its peak,
            and a ramp gives a right-censored time.
        """
        lower, upper = (self.low + self.peak) / 2, (self.peak_end + self.high) / 2
        return lf.CensoredSample(lower, upper, count=self.count, row_numbers=self.row_numbers)

    def draw_like(
        self, distribution: lf.Distribution, batch: int, rng: np.random.Generator
    ) -> FuzzySample:
        low, peak, peak_end, high = (c.repeat(self.weights.astype(int)) for c in self.corners)
        return _fuzzified(
            distribution.rvs((batch, low.size), rng), (low, peak, peak_end, high), rng
        )

    def describe(self) -> str:
        return f"{self.n} fuzzy observations"


def _fuzzified(times: Array, shapes: Corners, rng: np.random.Generator) -> FuzzySample:
    """Simulate the fuzzy observation that is reported for each exact time.

    Each trapezoid in ``shapes`` is rescaled at random, so that the true time most often lies where
    its membership is high. A trapezoid that reaches 0 or infinity acts like censoring instead. It
    is reported unchanged with a probability equal to the time's membership, and otherwise the exact
    time is reported.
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
    is_unchanged = rng.random(times.shape) < membership(shapes, times)
    corners = (
        np.where(scalable, c * times / place, np.where(is_unchanged, c, times)) for c in shapes
    )
    return FuzzySample(*corners)


def _checked_spread(spread: float) -> float:
    if not 0 <= spread < 1:
        raise lf.DataError(f"The spread must lie in [0, 1), such as 0.2; got {spread!r}.")
    return spread


@attrs.frozen(repr=False)
class Triangular(lf.Design):
    """A sampling design in which each time is reported as a triangular fuzzy number.

    Parameters
    ----------
    spread : float, default 0.2
        The half-width of each triangle, as a fraction of its peak.
    """

    name = "fuzzy_triangles"

    spread: float = attrs.field(default=0.2, converter=_checked_spread)

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> FuzzySample:
        shape = (1 - self.spread, 1.0, 1.0, 1 + self.spread)
        return attrs.evolve(
            _fuzzified(distribution.rvs((batch, size), rng), shape, rng), design=self
        )

    def check_sample(self, sample: lf.Sample) -> None:
        if not isinstance(sample, FuzzySample):
            raise lf.DataError("The design fuzzy_triangles needs a sample of fuzzy observations.")
