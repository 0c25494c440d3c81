"""Estimates and bounds (3, m) read off a nonparametric curve."""

from statistics import NormalDist
from typing import Any

import numpy as np

from lifeframe.core.samples.resampling import late_entry
from lifeframe.numerics import Array

# A ``Curve``, which rests on this file.
Steps = Any


def shares_of(curve: Steps, times: Array) -> Array:
    """Before the first failure the bound is binomial, and after the last unit there is none."""
    figures = np.array([curve.sf(times), *curve.bounds(times)])
    sample, times = curve.sample, times[:, None]
    watched = (sample.weights * ((late_entry(sample) < times) & (sample.lower >= times))).sum(1)
    with np.errstate(divide="ignore"):
        figures[1] = np.where(figures[0] == 1, ((1 - curve.level) / 2) ** (1 / watched), figures[1])
    unseen = (times[:, 0] > sample.lower.max()) & (figures[0] > 0) & sample.running.any()
    figures[:2, unseen] = [[np.nan], [0.0]]
    return figures


def quantiles_of(curve: Steps, shares: Array) -> tuple[Array, list[str]]:
    def reached(heights: Array, times: Array, never: float) -> Array:
        below = np.c_[heights <= 1 - shares[:, None] + 1e-9, np.ones(len(shares), dtype=bool)]
        return np.r_[times, never][below.argmax(axis=1)]

    estimate = reached(curve.survival, curve.time, np.nan)
    lower = reached(
        curve.lower, curve.start.clip(min(0.0, curve.sample.time.min())), curve.sample.lower.max()
    )
    figures = np.array([estimate, lower, reached(curve.upper, curve.time, np.inf)])
    loose = (1 - shares) ** curve.sample.n > (1 - curve.level) / 2
    few = (
        f"So few units cannot bound B{100 * shares[loose].max(initial=0):g} from below without a "
        "distribution: it may lie before the first failure."
    )
    return figures, [few] * bool(loose.any())


def mean_of(curve: Steps) -> Array:
    """The area under a curve that reaches 0, with bounds on the log scale."""
    if curve.failures is None or curve.at_risk is None or not (curve.survival[-1:] == 0).any():
        return np.array([[np.nan], [0.0], [np.inf]])
    areas = np.diff(curve.time) * curve.survival[:-1]
    failures, at_risk = curve.failures[:-1], curve.at_risk[:-1].astype(float)
    with np.errstate(all="ignore"):
        terms = areas[::-1].cumsum()[::-1] ** 2 * failures / (at_risk * (at_risk - failures))
    mean = curve.time[0] + areas.sum()
    reach = NormalDist().inv_cdf((1 + curve.level) / 2) * np.sqrt(np.nansum(terms)) / mean
    return mean * np.exp([[0.0], [-reach], [reach]])
