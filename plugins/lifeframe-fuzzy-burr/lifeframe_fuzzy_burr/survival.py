"""Probabilities of fuzzy events, and reliability under fuzzy parameters, for any family."""

from collections.abc import Mapping
from itertools import product

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log_integral
from lifeframe_fuzzy_burr.numbers import Corners, FuzzyNumber, cut, membership

_ZOOMS = 12
_MOST_FUZZY = 5


def log_probability_beyond(distribution: lf.Distribution, corners: Corners, t: Array) -> Array:
    """The log of the integral of membership times density from ``t`` on; everything broadcasts.

    It is the mean probability of the alpha-cuts, which stays smooth where the density has a pole.
    """
    arrays = np.broadcast_arrays(t, *corners, *distribution.values)
    start, *columns = (np.asarray(array, dtype=float).reshape(-1, 1) for array in arrays)

    def of_cuts(alpha: Array, rows: Array) -> Array:
        low, peak, peak_end, high, *values = (column[rows] for column in columns)
        ends = (np.maximum(end, start[rows]) for end in cut((low, peak, peak_end, high), alpha))
        return lf.log_probability_between(
            lf.Distribution(distribution.family, tuple(values)), *ends
        )

    kink = membership((columns[0], columns[1], columns[2], columns[3]), start)
    edges = np.hstack([np.zeros_like(kink), kink, np.ones_like(kink)])
    return log_integral(of_cuts, edges)[0].reshape(arrays[0].shape)


def event_logprob(distribution: lf.Distribution, event: FuzzyNumber) -> Array:
    """The log of Zadeh's probability that a lifetime is as ``event`` describes."""
    return log_probability_beyond(distribution, event.corners, -np.inf)[()]


def zadeh_survival(distribution: lf.Distribution, event: FuzzyNumber, t: Array) -> Array:
    """The probability of surviving ``t`` with a lifetime as ``event`` describes."""
    return np.exp(log_probability_beyond(distribution, event.corners, t))[()]


def alpha_cut_survival(
    family: str | lf.Family, params: Mapping[str, FuzzyNumber | float], t: Array, alpha: float
) -> tuple[Array, Array]:
    """The least and the greatest R(t) over the box of the parameters' alpha-cuts.

    R(t) need not be monotone in a parameter, so a grid over the box is narrowed round its extremes.
    """
    cuts = {
        n: v.alpha_cut(alpha) if isinstance(v, FuzzyNumber) else (v, v) for n, v in params.items()
    }
    corners = [
        lf.distribution(family, **{n: ends[side] for n, ends in cuts.items()}) for side in (0, 1)
    ]
    least, greatest = (np.array(corner.values)[:, None, None] for corner in corners)
    varies = (least < greatest).ravel()
    if varies.sum() > _MOST_FUZZY:
        raise lf.DataError(f"At most {_MOST_FUZZY} parameters may be fuzzy.")
    steps = [np.linspace(-1, 1, 7) if fuzzy else [0.0] for fuzzy in varies]
    grid, times = np.array(list(product(*steps))).T[:, :, None], np.ravel(t)

    def extreme(sign: float) -> Array:
        centre, reach = (least + greatest) / 2 + np.zeros(times.size), (greatest - least) / 2
        for _ in range(_ZOOMS):
            points = np.clip(centre + reach * grid, least, greatest)
            logsf = lf.Distribution(corners[0].family, tuple(points)).logsf(times)
            best = (sign * logsf).argmax(axis=0)
            centre, reach = np.take_along_axis(points, best[None, None], axis=1), reach / 3
        return np.exp(logsf[best, np.arange(times.size)]).reshape(np.shape(t))[()]

    return extreme(-1.0), extreme(1.0)
