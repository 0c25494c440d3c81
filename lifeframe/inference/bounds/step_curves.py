"""Estimates and bounds from a nonparametric curve, as rows (3, m): estimate, lower and upper."""

from statistics import NormalDist
from typing import Any

import numpy as np

from lifeframe.core.samples.resampling import late_entry
from lifeframe.numerics import Array

# A ``Curve``. That class imports this file, so it cannot be named here.
StepCurve = Any


def reliability_of(curve: StepCurve, times: Array) -> Array:
    """Return the reliability and its bounds (3, m) at some times.

    Before the first failure the lower bound is binomial. After the last censored unit there is no
    estimate, and the lower bound is 0.
    """
    numbers = np.array([curve.sf(times), *curve.bounds(times)])
    sample, times = curve.sample, times[:, None]
    is_observed = (late_entry(sample) < times) & (sample.lower >= times)
    at_risk = (sample.weights * is_observed).sum(axis=1)
    with np.errstate(divide="ignore"):
        numbers[1] = np.where(numbers[0] == 1, ((1 - curve.level) / 2) ** (1 / at_risk), numbers[1])
    unseen = (times[:, 0] > sample.lower.max()) & (numbers[0] > 0) & sample.running.any()
    numbers[:2, unseen] = [[np.nan], [0.0]]
    return numbers


def quantiles_of(curve: StepCurve, shares: Array) -> tuple[Array, list[str]]:
    """Return the times (3, m) at which the curve and its bounds reach each share, and notes."""

    def reached(heights: Array, times: Array, never: float) -> Array:
        below = np.c_[heights <= 1 - shares[:, None] + 1e-9, np.ones(len(shares), dtype=bool)]
        return np.r_[times, never][below.argmax(axis=1)]

    estimate = reached(curve.survival, curve.time, np.nan)
    lower = reached(
        curve.lower, curve.start.clip(min(0.0, curve.sample.time.min())), curve.sample.lower.max()
    )
    numbers = np.array([estimate, lower, reached(curve.upper, curve.time, np.inf)])
    loose = (1 - shares) ** curve.sample.n > (1 - curve.level) / 2
    few = (
        f"So few units cannot bound B{100 * shares[loose].max(initial=0):g} from below without a "
        "distribution: it may lie before the first failure."
    )
    return numbers, [few] if loose.any() else []


def mean_of(curve: StepCurve) -> Array:
    """Return the mean life and its bounds (3, 1): the area under a curve that reaches 0.

    The bounds are symmetric on the log scale. Any other curve gives NaN, 0 and inf.
    """
    if curve.failures is None or curve.at_risk is None or not (curve.survival[-1:] == 0).any():
        return np.array([[np.nan], [0.0], [np.inf]])
    areas = np.diff(curve.time) * curve.survival[:-1]
    failures, at_risk = curve.failures[:-1], curve.at_risk[:-1].astype(float)
    with np.errstate(all="ignore"):
        terms = areas[::-1].cumsum()[::-1] ** 2 * failures / (at_risk * (at_risk - failures))
    mean = curve.time[0] + areas.sum()
    reach = NormalDist().inv_cdf((1 + curve.level) / 2) * np.sqrt(np.nansum(terms)) / mean
    return mean * np.exp([[0.0], [-reach], [reach]])
