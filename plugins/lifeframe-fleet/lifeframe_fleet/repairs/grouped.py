"""The power-law process from counts by interval (Crow, 1974; MIL-HDBK-189, 1981).

Each count is Poisson. With times as shares of the last end, its mean is the rate of failure at that
end times the exposure ``(to**shape - from**shape) / shape``.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.repairs.intervals import IntervalCounts
from lifeframe_fleet.repairs.trend import TrendTest

_LOG_SHAPES = (math.log(1e-8), math.log(1e4))
# A bound on the rate is looked for this far from the estimate, on the log scale.
_LOG_REACH = 30.0


@attrs.frozen(eq=False)
class _Likelihood:
    """The log-likelihood of the counts, in the logs of the shape and of the final failure rate."""

    log_starts: Array
    log_ends: Array
    counts: Array

    def log_exposures(self, log_shape: float) -> Array:
        """Return the log of each interval's expected count when the final failure rate is 1."""
        shape = math.exp(log_shape)
        share = -np.expm1(shape * (self.log_starts - self.log_ends))
        return shape * self.log_ends + np.log(share) - log_shape

    def at(self, log_shape: float, log_rate: float) -> float:
        log_means = log_rate + self.log_exposures(log_shape)
        return float(self.counts @ log_means - np.exp(log_means).sum())

    def best_log_rate(self, log_shape: float) -> float:
        return float(np.log(self.counts.sum()) - np.logaddexp.reduce(self.log_exposures(log_shape)))

    def at_shape(self, log_shape: float) -> float:
        """Return the profile log-likelihood of the shape, maximised over the rate."""
        return self.at(log_shape, self.best_log_rate(log_shape))

    def at_rate(self, log_rate: float) -> float:
        """Return the profile log-likelihood of the rate, maximised over the shape."""
        return self.at(_best_log_shape(lambda value: self.at(value, log_rate)), log_rate)

    def standard_errors(self, log_shape: float, log_rate: float) -> Array:
        """Return the standard errors of log shape and log rate, from the observed information."""
        point, step = np.array([log_shape, log_rate]), 1e-4

        def second_derivative(one: Array, other: Array) -> float:
            corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
            values = (i * j * self.at(*point + step * (i * one + j * other)) for i, j in corners)
            return sum(values) / (4 * step**2)

        hessian = [[second_derivative(one, other) for one in np.eye(2)] for other in np.eye(2)]
        with np.errstate(invalid="ignore"):
            return np.sqrt(-np.linalg.pinv(hessian).diagonal())


def fit_counts(data: IntervalCounts, level: float) -> dict[str, Any]:
    """Return the fields of a ``PowerLaw``: the estimates, profile bounds and Pearson's test."""
    from scipy import special

    _refuse_without_estimate(data)
    end, counts = float(data.ends.max()), data.counts
    with np.errstate(divide="ignore"):
        likelihood = _Likelihood(np.log(data.starts / end), np.log(data.ends / end), counts)
    log_shape = _best_log_shape(likelihood.at_shape)
    log_rate, best = likelihood.best_log_rate(log_shape), likelihood.at_shape(log_shape)
    if likelihood.at_shape(_LOG_SHAPES[0]) > best - 1e-6:
        raise lf.FitError(
            "The counts fall faster than any power law allows, so the best shape is 0. If the "
            "failures before the first interval are known, add them."
        )
    shape, mtbf = math.exp(log_shape), end / math.exp(log_rate)
    z = NormalDist().inv_cdf((1 + level) / 2)
    reach = (log_rate - _LOG_REACH, log_rate + _LOG_REACH)
    log_shapes = _crossings(likelihood.at_shape, best - z**2 / 2, log_shape, _LOG_SHAPES)
    log_rates = _crossings(likelihood.at_rate, best - z**2 / 2, log_rate, reach)
    with np.errstate(over="ignore"):
        factors = np.exp(z * np.outer(likelihood.standard_errors(log_shape, log_rate), [-1, 1]))
    means = np.exp(log_rate + likelihood.log_exposures(log_shape))
    order = np.lexsort((data.ends, data.starts))
    return {
        "shape": shape,
        "scale": end * math.exp((log_shape - log_rate) / shape),
        "loglik": best - float(special.gammaln(counts + 1).sum()),
        "mtbf_at_end": mtbf,
        "shape_bounds": np.exp(log_shapes),
        "mtbf_bounds": end * np.exp(-log_rates[::-1]),
        "shape_wald": shape * factors[0],
        "mtbf_wald": mtbf * factors[1],
        "method": "profile",
        "level": level,
        "systems": data.systems,
        "end": end,
        "pearson": _pearson(counts, means),
        "intervals": np.c_[data.starts, data.ends, counts][order].tolist(),
        "observed": _cumulative(data.starts[order], data.ends[order], counts[order]),
    }


def _refuse_without_estimate(data: IntervalCounts) -> None:
    """Raise an error if the counts cannot determine the shape of a power law."""
    failing = data.counts > 0
    if not failing.any():
        raise lf.DataError("There are no failures in any interval, so there is nothing to fit.")
    if len(set(zip(data.starts, data.ends, strict=True))) < 2:
        raise lf.DataError("A power law needs the counts of two or more intervals.")
    for which, ages in (("first", -data.starts), ("last", data.ends)):
        if (ages[failing] == ages.max()).all():
            raise lf.FitError(
                f"All the failures are in the {which} interval, so the shape has no estimate."
            )


def _best_log_shape(loglik: Callable[[float], float]) -> float:
    """Return the log shape that maximises a function, by a grid and then a local search."""
    from scipy import optimize

    grid = np.linspace(*_LOG_SHAPES, 60)
    place = int(np.argmax([loglik(value) for value in grid]))
    around = grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)]
    found = optimize.minimize_scalar(
        lambda value: -loglik(value), bounds=around, options={"xatol": 1e-10}
    )
    return float(found.x)


def _crossings(
    profile: Callable[[float], float], height: float, peak: float, limits: tuple[float, float]
) -> Array:
    """Return where a profile falls to a height on each side of its peak; infinite if never."""
    from scipy import optimize

    def crossing(limit: float) -> float:
        if profile(limit) >= height:
            return math.copysign(math.inf, limit - peak)
        return float(optimize.brentq(lambda value: profile(value) - height, peak, limit))

    return np.array([crossing(limit) for limit in limits])


def _pearson(counts: Array, means: Array) -> TrendTest:
    """Return Pearson's chi-square test of the counts against their fitted means."""
    from scipy import special

    if (freedom := len(counts) - 2) < 1:
        return TrendTest()
    statistic = float(((counts - means) ** 2 / means).sum())
    return TrendTest(statistic, float(special.chdtrc(freedom, statistic)), df=freedom)


def _cumulative(starts: Array, ends: Array, counts: Array) -> list[list[float]]:
    """Return each end with the failures by then, if the intervals follow on from age 0."""
    if not (starts == np.r_[0.0, ends[:-1]]).all():
        return []
    return list(np.c_[ends, counts.cumsum()][counts.cumsum() > 0].tolist())
