"""Nonparametric maximum likelihood: risk sets, and Turnbull's estimate for a batch."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.numerics import Array

_MOST_TURNBULL_ITERATIONS = 5000
_LEAST_PROBABILITY = 1e-150


def risk_table(
    time: Array, event: Array, weights: Array, entry: Array | None = None
) -> tuple[Array, Array, Array]:
    """Return the distinct event times of one sample, and the events and units at risk at each."""
    times, place = np.unique(time[event], return_inverse=True)
    events = np.bincount(place, weights[event], len(times))

    def from_then_on(values: Array) -> Array:
        passed = np.bincount(np.searchsorted(times, values, "right"), weights, len(times) + 1)
        return passed[::-1].cumsum()[::-1][1:]

    at_risk = from_then_on(time)
    if entry is not None:
        # A unit whose event comes on entry was at risk at that moment.
        on_entry = event & (entry >= time)
        waiting = np.where(on_entry, np.nextafter(time, -np.inf), np.minimum(entry, time))
        at_risk = at_risk - from_then_on(waiting)
    return times, events, at_risk


@attrs.frozen(eq=False)
class Turnbull:
    """Turnbull's estimate for a batch of intervals, at every bound in time order."""

    time: Array
    """(B, m): the bounds. An exact time stands twice, for just before and just after it."""
    survival: Array
    source: Array
    """Where each bound stood among the lower bounds, the upper bounds and the entry times."""
    converged: bool

    @classmethod
    def of(
        cls,
        lower: Array,
        upper: Array,
        weights: Array,
        entry: Array | None = None,
        tolerance: float = 1e-10,
    ) -> Turnbull:
        """Compute the estimate from columns (B, n). An entry of -inf means no late entry."""
        # At equal times an exact failure opens first, then intervals close, then others open.
        bounds, kinds = [lower, upper], [np.where(lower == upper, 0, 2), np.ones(lower.shape)]
        if entry is not None:
            bounds.append(entry)
            kinds.append(np.where(entry == upper, -1, 1))
        time, n = np.hstack(bounds), lower.shape[1]
        order = np.lexsort((np.hstack(kinds), time))
        # Probability can lie only where a lower bound is followed at once by a closing one.
        opens = order < n
        passed = np.pad((opens[:, :-1] & ~opens[:, 1:]).cumsum(axis=1), ((0, 0), (1, 0)))
        places = np.empty_like(passed)
        np.put_along_axis(places, order, passed, axis=1)
        spans = _Spans(
            places[:, :n],
            places[:, n : 2 * n],
            weights / weights.sum(axis=1, keepdims=True),
            None if entry is None else places[:, 2 * n :],
        )
        survival, converged = _maximise(spans, passed[:, -1:], tolerance)
        return cls(_take(time, order), _take(survival, passed), order, converged)


def _take(values: Array, places: Array) -> Array:
    return np.take_along_axis(values, places, axis=1)


@attrs.frozen(eq=False)
class _Spans:
    """Interval-censored observations, as indices (B, n) into an array of survival values.

    The array (B, m + 1) holds the survival at the edges of the m cells that can have probability.
    """

    first: Array
    last: Array
    weights: Array
    entry: Array | None

    def __getitem__(self, rows: Array) -> _Spans:
        entry = None if self.entry is None else self.entry[rows]
        return _Spans(self.first[rows], self.last[rows], self.weights[rows], entry)

    def probabilities(self, survival: Array) -> Array:
        """Return the probability of each observation's interval."""
        drop = _take(survival, self.first) - _take(survival, self.last)
        return np.maximum(drop, _LEAST_PROBABILITY)

    def loglik(self, survival: Array) -> Array:
        return (self.weights * np.log(self.probabilities(survival))).sum(axis=1)

    def reassign(self, survival: Array) -> Array:
        """Return the survival values after one step of the EM algorithm.

        The step shares each observation among its cells, then takes the product-limit estimate.
        """
        ratio = self.weights / self.probabilities(survival)
        gradient = _totals(self.first, ratio, survival) - _totals(self.last, ratio, survival)
        failed = np.maximum(-np.diff(survival) * gradient.cumsum(axis=1)[:, :-1], 0.0)
        at_risk = _from_then_on(failed)
        if self.entry is None:
            return np.pad(at_risk / at_risk[:, :1], ((0, 0), (0, 1)))
        at_risk = at_risk - _from_then_on(_totals(self.entry, self.weights, survival))[:, 1:]
        # Survival stays above zero, so that units which enter later keep a likelihood.
        staying = np.clip(1 - failed / np.maximum(at_risk, 1e-14), 1e-13, 1.0)
        return np.pad(staying.cumprod(axis=1), ((0, 0), (1, 0)), constant_values=1.0)

    def project(self, survival: Array) -> Array:
        """Return the survival values after one step of the iterative convex minorant algorithm.

        This step can set a cell's probability to exactly 0, which EM approaches only slowly.
        """
        from scipy.optimize import isotonic_regression

        probabilities = self.probabilities(survival)
        ratio = self.weights / probabilities
        gradient = _totals(self.first, ratio, survival) - _totals(self.last, ratio, survival)
        parts = [_totals(end, ratio / probabilities, survival) for end in (self.first, self.last)]
        curvature = parts[0] + parts[1] + 1e-12
        # Offsets keep the rows apart, so that one pass serves the whole batch.
        offset = 4.0 * np.arange(len(survival))[:, None]
        wanted = (offset - survival - gradient / curvature)[:, 1:]
        pooled = isotonic_regression(wanted.ravel(), weights=curvature[:, 1:].ravel()).x
        target = np.c_[survival[:, 0], np.clip(offset - pooled.reshape(wanted.shape), 0.0, 1.0)]
        target = np.where(survival > 0, target, 0.0)
        before = self.loglik(survival)
        for trial in (target, (target + survival) / 2):
            after = self.loglik(trial)
            is_possible = (self.probabilities(trial) > _LEAST_PROBABILITY) | (ratio == 0)
            better = (after > before) & is_possible.all(axis=1)
            survival, before = np.where(better[:, None], trial, survival), np.fmax(before, after)
        return survival


def _totals(places: Array, values: Array, like: Array) -> Array:
    """Add up ``values`` at their indices ``places``, row by row, into the shape of ``like``."""
    flat = places + like.shape[1] * np.arange(len(like))[:, None]
    return np.bincount(flat.ravel(), values.ravel(), like.size).reshape(like.shape)


def _from_then_on(values: Array) -> Array:
    """Return the sum of each element and all later elements in its row."""
    return values[:, ::-1].cumsum(axis=1)[:, ::-1]


def _maximise(spans: _Spans, cells: Array, tolerance: float) -> tuple[Array, bool]:
    """Return the survival values that maximise the likelihood, and whether they converged."""
    survival = spans.reassign(np.maximum(1 - np.arange(cells.max() + 1) / cells, 0.0))
    active = np.arange(len(survival))
    for _ in range(_MOST_TURNBULL_ITERATIONS):
        before = survival[active]
        after = spans.reassign(before if spans.entry is not None else spans.project(before))
        survival[active] = after
        if not (moving := abs(after - before).max(axis=1) > tolerance).any():
            return survival, True
        active, spans = active[moving], spans[moving]
    return survival, False
