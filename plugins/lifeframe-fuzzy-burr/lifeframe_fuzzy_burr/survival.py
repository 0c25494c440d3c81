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
    """Return the log of the integral of membership times density, from ``t`` to infinity.

    It is computed as the mean probability of the alpha-cuts, because that integrand stays smooth
    where the density is infinite. All arguments broadcast.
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
    """Return the log of Zadeh's probability of a fuzzy event, such as "a life of about 2".

    Parameters
    ----------
    distribution : Distribution
        The distribution of the lifetime.
    event : FuzzyNumber
        The fuzzy set of lifetimes.

    Returns
    -------
    float or ndarray
        The log of the integral of the membership times the density, over all times.
    """
    return log_probability_beyond(distribution, event.corners, -np.inf)[()]


def zadeh_survival(distribution: lf.Distribution, event: FuzzyNumber, t: Array) -> Array:
    """Return the probability that a unit survives ``t`` and its life is in a fuzzy set.

    Parameters
    ----------
    distribution : Distribution
        The distribution of the lifetime.
    event : FuzzyNumber
        The fuzzy set of lifetimes, such as a ramp for "long-lived".
    t : float or array_like
        The times.

    Returns
    -------
    float or ndarray
        The integral of the membership times the density, from each time to infinity.

    Examples
    --------
    >>> import lifeframe as lf
    >>> from lifeframe_fuzzy_burr import FuzzyNumber, zadeh_survival
    >>> life = lf.distribution("exponential", rate=1)
    >>> round(float(zadeh_survival(life, FuzzyNumber.ramp(1, 3), t=0)), 3)
    0.159
    """
    return np.exp(log_probability_beyond(distribution, event.corners, t))[()]


def alpha_cut_survival(
    family: str | lf.Family, params: Mapping[str, FuzzyNumber | float], t: Array, alpha: float
) -> tuple[Array, Array]:
    """Return the range of the reliability R(t) when some parameters are fuzzy numbers.

    Parameters
    ----------
    family : str or Family
        The family of the distribution.
    params : dict
        A ``FuzzyNumber`` or a plain number for each parameter. At most five may be fuzzy.
    t : float or array_like
        The times.
    alpha : float
        The level, from 0 to 1. Each fuzzy parameter varies over its alpha-cut at this level.

    Returns
    -------
    least, greatest : float or ndarray
        The smallest and the largest reliability at each time.

    Notes
    -----
    R(t) need not be monotone in a parameter. So each extreme is found on a grid over all the cuts,
    which is then narrowed around the best point several times.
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
        """Return the greatest R(t) over the cuts if ``sign`` is 1, or the least if it is -1."""
        centre, reach = (least + greatest) / 2 + np.zeros(times.size), (greatest - least) / 2
        for _ in range(_ZOOMS):
            points = np.clip(centre + reach * grid, least, greatest)
            logsf = lf.Distribution(corners[0].family, tuple(points)).logsf(times)
            best = (sign * logsf).argmax(axis=0)
            centre, reach = np.take_along_axis(points, best[None, None], axis=1), reach / 3
        return np.exp(logsf[best, np.arange(times.size)]).reshape(np.shape(t))[()]

    return extreme(-1.0), extreme(1.0)
