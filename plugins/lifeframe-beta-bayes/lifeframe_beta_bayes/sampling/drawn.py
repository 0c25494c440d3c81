"""The posterior of one quantity, from weighted draws of the parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log_sum
from lifeframe_beta_bayes.posterior import Posterior
from lifeframe_beta_bayes.sampling.density import Density
from lifeframe_beta_bayes.sampling.draws import IN_BATCH, Draws
from lifeframe_beta_bayes.sampling.importance import effective_size, sample
from lifeframe_beta_bayes.sampling.tails import Tails

# A function g to average: it takes a quantity's values and log(abs(values)), and returns log g.
_Function = Callable[[Array, Array], Array]

_MOST_VALUES = 2**21
# The most draws for quantities that need a numerical integral at every draw.
_INTEGRALS = {
    "mean": 2**12,
    "mean_residual_life": 2**12,
    "reliability": 2**14,
    "unreliability": 2**14,
}
# A quantile is smoothed by fitting a parabola to the quantiles at these offsets in normal score.
_NEIGHBOURS = np.linspace(-0.4, 0.4, 17)
_SMOOTHING = np.linalg.pinv(np.vander(_NEIGHBOURS, 3))[-1]
# An expectation gets its own draws if its effective sample size is below the first number per 4,096
# draws. It is reported as unreliable if that size is still below the second.
_TARGET_BELOW, _ROUGH_BELOW = 150, 100
_MOST_UNDEFINED = 1e-3


@attrs.frozen(eq=False)
class Drawn(Posterior):
    """The posterior of one quantity, represented by its values at weighted draws.

    An expectation is NaN where the far tails of the posterior show that it is infinite.
    """

    draws: Draws
    quantity: lf.Target
    rough: list[bool] = attrs.field(factory=list, init=False)
    """For each expectation taken so far, whether it rests on very few draws."""

    @classmethod
    def of(cls, draws: Draws, quantity: lf.Target) -> Drawn:
        """Evaluate a quantity at the draws, reusing the values if it was the last one evaluated."""
        kept = draws.measured.get(quantity)
        if kept is None:
            most = _INTEGRALS[quantity.name] if _is_integral(draws, quantity) else _MOST_VALUES
            count = max(IN_BATCH.points, min(most, _MOST_VALUES >> quantity.at.size.bit_length()))
            logs = draws.weighted.log_weights[:count, :, None]
            logs = logs - log_sum(logs)
            values = _evaluated(draws.density, quantity, draws.weighted.points[:count])
            if (undefined := np.isnan(values)).any():
                few = (np.exp(logs) * undefined).sum(axis=0) < _MOST_UNDEFINED
                usual = quantity(draws.density.values(draws.weighted.mode[None]))
                values = np.where(few, np.where(undefined, usual, values), np.nan)
            draws.measured.clear()
            kept = draws.measured[quantity] = values, logs
        return cls(kept[0], kept[1], draws, quantity)

    def mean(self) -> Array:
        if self._bounded:
            return (np.exp(self.log_weights) * self.values).sum(axis=0)
        size = np.exp(self._expected(lambda _, logs: logs))
        if (positive := (self.values >= 0).all(axis=0)).all():
            return size
        signed = (np.exp(self.log_weights) * self.values).sum(axis=0)
        return np.where(positive | np.isnan(size), size, signed)

    def variance(self) -> Array:
        mean, second = self.mean(), np.exp(self._expected(lambda _, logs: 2 * logs))
        centred = (np.exp(self.log_weights) * (self.values - mean) ** 2).sum(axis=0)
        # The centred sum is more precise for a narrow posterior, and the moments for a long tail.
        return np.where(second < 2 * mean * mean, centred, second - mean * mean)

    def log_moment(self, order: float) -> Array:
        if not order:
            return np.zeros(self.values.shape[1:])
        safe = self._bounded and order > 0 and self.quantity.limits[0] >= 0
        return self._expected(lambda values, logs: np.where(values < 0, np.inf, order * logs), safe)

    def log_mgf(self, t: float) -> Array:
        safe = math.isfinite(self.quantity.limits[t > 0])
        return self._expected(lambda values, _: t * values, safe)

    def ppf(self, p: Array) -> Array:
        """Return the quantiles (P, B, m), each smoothed by a parabola through its neighbours."""
        from scipy.special import ndtr, ndtri

        around = ndtr(ndtri(p) + _NEIGHBOURS[:, None])
        found = np.empty((*around.shape, *self.values.shape[1:]))
        by_row = np.ascontiguousarray(np.moveaxis(self.values, 0, -1))
        for row, weights in enumerate(np.exp(self.log_weights[..., 0]).T.copy()):
            for column, values in enumerate(by_row[row]):
                order = np.argsort(values)
                own = weights[order]
                found[..., row, column] = np.interp(around, own.cumsum() - own / 2, values[order])
        first, middle, last = found[:: len(found) // 2]
        # Do not smooth where the quantile function is strongly curved or infinite.
        gentle = abs(last - 2 * middle + first) < (last - first) / 3
        return np.where(gentle, middle + np.tensordot(_SMOOTHING, found - middle, 1), middle)

    @property
    def _bounded(self) -> bool:
        return all(map(math.isfinite, self.quantity.limits))

    @cached_property
    def _far(self) -> tuple[Tails, list[tuple[Array, Array]]]:
        """The shells of points far from the mode, and the quantity's values on each."""
        tails = self.draws.tails
        tails = tails.thinned(32) if _is_integral(self.draws, self.quantity) else tails
        return tails, tails.measured(partial(_measured, self.draws.density, self.quantity))

    def _expected(self, function: _Function, safe: bool = False) -> Array:
        """Return the log expectation (B, m) of a function, or NaN where it is infinite.

        ``safe`` skips the check of the tails, for an expectation that is known to be finite.
        """
        points = self.draws.weighted.points[: len(self.values)]
        logs = _log_sizes(self.draws.density, self.quantity, points, self.values)
        terms = self.log_weights + function(self.values, logs)
        total, size = log_sum(terms), effective_size(terms)
        missing, far = ~(total < np.inf), []
        if not safe:
            tails, measured = self._far
            far = [function(*each) for each in measured]
            missing |= tails.is_infinite(far, np.inf)
        weak = (size < _TARGET_BELOW * len(terms) / IN_BATCH.points) & np.isfinite(total) & ~missing
        for column in np.flatnonzero(weak.any(axis=0)).tolist():
            rows = np.flatnonzero(weak[:, column])
            targeted, own = self._by_targeted_draws(function, rows, column, terms[:, rows, column])
            better = own > size[rows, column]
            total[rows[better], column], size[rows[better], column] = targeted[better], own[better]
        if far:
            missing |= tails.is_infinite(far, total)
        self.rough.append(bool((weak & ~missing & (size < _ROUGH_BELOW)).any()))
        return np.where(missing, np.nan, total)

    def _by_targeted_draws(
        self, function: _Function, rows: Array, column: int, terms: Array
    ) -> tuple[Array, Array]:
        """Return a log expectation from new draws, and their effective sample size.

        The draws follow the posterior times the function, so they fall where the integrand is
        large.
        """
        density, weighted = self.draws.density[rows], self.draws.weighted

        def log_density(points: Array, some: Array) -> Array:
            part = density[some]
            logs = part(points)
            points = np.where(logs[..., None] > -np.inf, points, weighted.mode[rows[some]])
            return logs + function(*_measured(part, self.quantity, points))[..., column]

        starts = np.array([weighted.mode[rows], weighted.points[terms.argmax(axis=0), rows]])
        cheap = not _is_integral(self.draws, self.quantity)
        found = sample(
            log_density, starts, self.draws.effort if cheap else IN_BATCH, self.draws.seed
        )
        return found.log_total - weighted.log_total[rows], effective_size(found.log_weights)


def _is_integral(draws: Draws, quantity: lf.Target) -> bool:
    """Return whether each value of a quantity needs a numerical integral."""
    if quantity.name == "mean":
        return not draws.density.model.families[0].overrides("moment")
    return quantity.name in _INTEGRALS


def _evaluated(density: Density, quantity: lf.Target, points: Array) -> Array:
    return np.asarray(quantity(density.values(points)))


def _log_sizes(density: Density, quantity: lf.Target, points: Array, values: Array) -> Array:
    """Return the logs of the absolute values of a quantity, avoiding underflow for R(t)."""
    if quantity.name == "sf" and not values.all():
        # R(t) underflows long before its log does.
        return -np.exp(quantity.on_link_scale(density.values(points)))
    return np.log(abs(values))


def _measured(density: Density, quantity: lf.Target, points: Array) -> tuple[Array, Array]:
    """Return a quantity's values at these points, and the logs of their absolute values."""
    values = _evaluated(density, quantity, points)
    return values, _log_sizes(density, quantity, points, values)
