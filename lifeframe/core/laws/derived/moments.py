"""Moments and other expectations of a family that has no closed form for them."""

from __future__ import annotations

import numpy as np

from lifeframe.core.laws.derived.expectation import log_change
from lifeframe.core.laws.derived.functions import Functions
from lifeframe.core.laws.derived.mode import highest_point as highest_point
from lifeframe.core.laws.derived.rays import Laws, Ray, column
from lifeframe.core.laws.parameter import Values
from lifeframe.numerics import Array

_QUARTILES = np.array([-1.1, 0.0, 1.1])
# An order within rounding error of a tail's power is that power, and has no moment.
_INWARD = 1 - 1e-11
# Beyond this cumulative hazard, the density over the survival has lost too many digits.
_REMOTE = 1e6


def finite_orders(family: Functions, values: Values) -> tuple[Array, Array]:
    """The open range of orders with finite moments, from the density near 0 and far from it."""
    shape = _shape_of(values)
    laws = Laws.of(family, values, shape, _QUARTILES)
    lowest = np.where((laws.lower < 0) & (laws.upper > 0), -1.0, -np.inf)
    highest = np.full(lowest.shape, np.inf)
    for sign in (1, -1):
        ray = Ray(laws, laws.median, sign)
        if not ray.is_cut.all():
            power = _INWARD * ray.tail_power()
            highest = np.where(np.isinf(ray.end), np.minimum(highest, power), highest)
            lowest = np.where(ray.end == 0, -power, lowest)
    # The moment of order 0 exists, however heavy the tails.
    return np.minimum(lowest, -1e-300).reshape(shape), np.maximum(highest, 1e-300).reshape(shape)


def raw_moment(family: Functions, order: float, values: Values) -> Array:
    """``E[X**order]``; NaN for a fractional power of a time that may be negative."""
    shape = _shape_of(values)
    if order == 0:
        return np.ones(shape)
    laws = Laws.of(family, values, shape)
    if order == 1:
        above, below = _partial_moments(laws, laws.median, 1)
        return (laws.median + (above - below)).reshape(shape)
    # The power is monotone on each side of 0, and on the whole of a support that avoids 0.
    spans_zero = (laws.lower < 0) & (laws.upper > 0)
    start = np.where(spans_zero, 0.0, laws.median)
    above, below = (np.exp(log_change(Ray(laws, start, sign), _power, order)) for sign in (1, -1))
    parity = np.power(-1.0, order)
    across = above + np.where(below <= 1e-17 * above, 0.0, parity * below)
    outward = np.sign(order) * np.where(laws.upper > 0, above - below, below - above)
    one_sided = (abs(start) ** order + outward) * np.where(laws.upper > 0, 1.0, parity)
    return np.where(spans_zero, across if order > 0 else np.nan, one_sided).reshape(shape)


def central_moment(family: Functions, order: int, values: Values) -> Array:
    """``E[(X - mean)**order]``, integrated as such so that nothing cancels."""
    shape = _shape_of(values)
    mean = column(family.moment(1, *values), shape)
    above, below = _partial_moments(Laws.of(family, values, shape), mean, order)
    return (above + (-1) ** order * below).reshape(shape)


def generating_function(family: Functions, t: Array, values: Values) -> Array:
    shape = _shape_of((t, *values))
    laws, t = Laws.of(family, values, shape), column(t, shape)
    sides = []
    for sign in (1, -1):
        ray = Ray(laws, laws.median, sign)
        change = log_change(ray, _exponential, sign * t, scale=1 / abs(t))
        diverges = (sign * t > 0) & np.isinf(ray.end) & _is_heavy(ray)
        sides.append(np.where(diverges, np.inf, change))
    rising, falling = np.where(t > 0, sides, sides[::-1])
    log_ratio = np.logaddexp(rising, np.log1p(-np.exp(falling)))
    return np.where(t == 0, 1.0, np.exp(t * laws.median + log_ratio)).reshape(shape)


def mean_residual_life(family: Functions, age: Array, values: Values) -> Array:
    """``E[X - age | X > age]``, which is 0 once a bounded support has ended."""
    shape = _shape_of((age, *values))
    laws, age = Laws.of(family, values, shape), column(age, shape)
    result = np.where(age >= laws.upper, np.where(np.isinf(laws.upper), np.nan, 0.0), np.nan)
    if (early := age <= laws.median).any():
        # Every unit's life is the age, plus what it lives beyond, less what it falls short.
        rows = np.flatnonzero(early)
        young, mean = laws[rows], column(family.moment(1, *values), shape)[rows]
        shortfall = np.exp(log_change(Ray(young, age[rows], -1), _distance, 1.0))
        logsf = np.where(age[rows] > young.lower, family.logsf(age[rows], *young.values), 0.0)
        result[rows] = (mean - age[rows] + shortfall) * np.exp(-logsf)
    if (rows := np.flatnonzero(~early & (age < laws.upper))).size:
        result[rows] = _late_residual_life(laws[rows], age[rows])
    return result.reshape(shape)


def share_of_mean(family: Functions, p: Array, time: Array, mean: Array, values: Values) -> Array:
    """``E[X; X <= time] / mean``, where ``time`` is the quantile of ``p``."""
    shape = _shape_of((p, *values))
    p, time, mean = (column(v, shape) for v in (p, time, mean))
    above, below = _partial_moments(Laws.of(family, values, shape), time, 1)
    # Each side of the mean has the form in which nothing large cancels.
    share = np.where(time < mean, (p * time - below) / mean, 1 - ((1 - p) * time + above) / mean)
    return share.reshape(shape)


def _late_residual_life(laws: Laws, age: Array) -> Array:
    logpdf, _, logsf = laws.family.logs(age, *laws.values)
    result = _remote_residual_life(laws, age)
    remote = (logsf < -_REMOTE) & np.isfinite(result)
    if (rows := np.flatnonzero(~remote)).size:
        scale = np.where(logsf > -np.inf, np.exp(logsf - logpdf), (age - laws.median) / abs(logpdf))
        ray, scale, logsf = Ray(laws[rows], age[rows], 1), scale[rows], logsf[rows]
        # A survival taken as the cdf's complement may have no digits left; the density has.
        if (faint := (age[rows] > ray.laws.marks[:, -2:-1]) & ~ray.is_cut).any():
            logsf = np.where(faint, log_change(ray, _distance, 0.0, scale=scale), logsf)
        result[rows] = np.exp(log_change(ray, _distance, 1.0, scale=scale) - logsf)
    return np.where(np.isnan(result) & (logpdf == -np.inf), 0.0, result)


def _remote_residual_life(laws: Laws, age: Array) -> Array:
    """The reciprocal of the hazard, corrected for its trend, from the log cumulative hazard."""
    step = (age + 1e-5 * np.minimum(age - laws.median, laws.upper - age)) - age
    logs = np.log(-laws.family.logsf(age + step * [-1, 0, 1], *laws.values))
    before, here, after = logs.T[:, :, None]
    slope, bend = (after - before) / 2, after - 2 * here + before
    return step / slope / (np.exp(here) + 1 + bend / slope**2)


def _is_heavy(ray: Ray) -> Array:
    """Whether (R, 1) the log density falls more slowly than in proportion to the distance."""
    origin, horizon = ray.horizon()
    y = horizon - (horizon - origin) * np.array([0.25, 0.0])
    depth = -ray.log_density(y)
    exponent = np.diff(np.log(depth)) / np.diff(y)
    # Short of a great depth, the density's other factors still bend the line.
    return exponent < np.where(depth[:, :1] > 1e12, 1 - 1e-9, 0.7)


def _partial_moments(laws: Laws, centre: Array, order: int) -> list[Array]:
    """The means of ``|X - centre|**order`` over the times above and below the centre."""
    return [np.exp(log_change(Ray(laws, centre, sign), _distance, order)) for sign in (1, -1)]


def _shape_of(values: Values) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, values))


def _distance(x: Array, log_distance: Array, order: Array) -> tuple[Array, Array]:
    return order * log_distance, np.log(abs(order)) + (order - 1) * log_distance


def _power(x: Array, log_distance: Array, order: Array) -> tuple[Array, Array]:
    return _distance(x, np.log(abs(x)), order)


def _exponential(x: Array, log_distance: Array, rate: Array) -> tuple[Array, Array]:
    exponent = rate * np.exp(log_distance)
    return exponent, np.log(abs(rate)) + exponent
