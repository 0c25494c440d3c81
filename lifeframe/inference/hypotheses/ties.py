"""Recognising rounded times by their ties, so that a test of fit can allow for the rounding."""

from __future__ import annotations

from contextlib import suppress

import attrs
import numpy as np

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.samples.rounding import Rounding
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.inference.hypotheses.calibration import fitted_population
from lifeframe.inference.solution import Solution
from lifeframe.registry import lookup

MANY_TIES = 0.1
# Rounding that adds less than this to the Anderson-Darling statistic does not change its size.
_HARMLESS = 0.03
# Times are taken as rounded to the nearest grid point, unless rounding up or down raises the
# log-likelihood by this much.
_CLEAR_GAIN = 1.0


def tied_share(sample: Sample) -> float:
    """Return the share of the exact failure times that repeat another."""
    view = sample.as_censored()
    exact = view.exact & (view.weights > 0)
    units = view.weights[exact].sum()
    return float(1 - len(np.unique(view.lower[exact])) / units) if units else 0.0


def refitted_as_rounded(solution: Solution) -> Solution | None:
    """Return the fit repeated with its times as intervals, or None if rounding is negligible."""
    nearest = _grid_of(solution.problem.sample[0])
    if nearest is None or _added_by_rounding(solution, nearest) < _HARMLESS:
        return None
    best, best_score = None, -np.inf
    up, down = attrs.evolve(nearest, direction="up"), attrs.evolve(nearest, direction="down")
    for rounding, gain_needed in ((nearest, 0.0), (up, _CLEAR_GAIN), (down, _CLEAR_GAIN)):
        if (refit := _refitted(solution, rounding)) is None:
            continue
        if (score := refit.problem.loglik(refit.estimates.columns)[0] - gain_needed) > best_score:
            best, best_score = refit, score
    return best


def _grid_of(sample: Sample) -> Rounding | None:
    """Return the evenly spaced grid that all failure times lie on, if many of them are tied."""
    # Other kinds of sample draw their own resamples, which would not be rounded.
    is_ordinary = isinstance(sample, CensoredSample) or hasattr(sample, "as_one_population")
    view = sample.as_censored()
    if not (is_ordinary and view.is_right_censored) or tied_share(sample) <= MANY_TIES:
        return None
    times = np.unique(view.lower[view.exact & (view.weights > 0)])
    if len(times) < 3:
        return None
    span, signed = times[-1] - times[0], bool(view.lower.min() < 0)
    step = float(f"{span / round(span / np.diff(times).min()):.12g}")
    grids = (Rounding(step, "nearest", origin, signed) for origin in (0.0, step / 2))
    return next((grid for grid in grids if grid.is_on_grid(times).all()), None)


def _as_rounded(solution: Solution, rounding: Rounding) -> Solution:
    """Return the same estimates, with each failure time of the sample widened to its cell."""
    sample = solution.problem.sample
    columns, view = rounding.from_recorded(sample.columns), sample.as_censored()
    held = view.weights > 0
    is_last = view.lower == view.lower[held].max()
    if (is_last & held & view.running).any() and (is_last & held & view.exact).any():
        # The data do not show how much of the last cell was observed, so the test ends before it.
        start = columns["lower"][is_last & view.exact][0]
        columns["lower"] = np.where(is_last, start, columns["lower"])
        columns["upper"] = np.where(is_last, np.inf, columns["upper"])
    rounded = attrs.evolve(sample, **columns)
    return attrs.evolve(solution, problem=attrs.evolve(solution.problem, samples=(rounded,)))


def _added_by_rounding(solution: Solution, rounding: Rounding) -> float:
    """Return about how much the rounding adds to the Anderson-Darling statistic.

    Across a cell of probability p, the mean squared gap between a step and a straight line is p^2 /
    12.
    """
    distribution, sample = fitted_population(_as_rounded(solution, rounding))
    view = sample.as_censored()
    below, above = distribution.cdf(view.lower), distribution.cdf(view.upper)
    middle = (below + above) / 2
    with np.errstate(all="ignore"):
        terms = view.weights * (above - below) ** 2 / 12 / (middle * (1 - middle))
    return float(np.nansum(terms[~view.running]))


def _refitted(solution: Solution, rounding: Rounding) -> Solution | None:
    """Return the fit to the rounded sample: by its own estimator, if that takes intervals."""
    rounded = _as_rounded(solution, rounding)
    if not solution.problem.free:
        return rounded
    for estimator in (solution.estimator, lookup.estimator(DEFAULT_ESTIMATOR)):
        with suppress(LifeframeError):
            if not (refit := Solution.of(rounded.problem, estimator)).estimates.failed[0]:
                return refit
    return None
