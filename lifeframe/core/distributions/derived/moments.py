"""Moments and other expectations of a family that has no closed form for them."""

from __future__ import annotations

import numpy as np

from lifeframe.core.distributions.derived.expectation import log_change
from lifeframe.core.distributions.derived.functions import Functions
from lifeframe.core.distributions.derived.mode import highest_point as highest_point
from lifeframe.core.distributions.derived.rays import DistributionBatch, Ray, column
from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array

_QUARTILES = np.array([-1.1, 0.0, 1.1])
# An order within rounding error of a tail's power is that power, and has no moment.
_INWARD = 1 - 1e-11
# Beyond this cumulative hazard, the density over the survival has lost too many digits.
_FAR_CUMULATIVE_HAZARD = 1e6


def finite_orders(family: Functions, values: Values) -> tuple[Array, Array]:
    """Return the open range of orders with finite moments, from how the density's tails decay."""
    shape = _shape_of(values)
    batch = DistributionBatch.of(family, values, shape, _QUARTILES)
    lowest = np.where((batch.lower < 0) & (batch.upper > 0), -1.0, -np.inf)
    highest = np.full(lowest.shape, np.inf)
    for sign in (1, -1):
        ray = Ray(batch, batch.median, sign)
        if not ray.has_nonzero_end.all():
            power = _INWARD * ray.tail_power()
            highest = np.where(np.isinf(ray.end), np.minimum(highest, power), highest)
            lowest = np.where(ray.end == 0, -power, lowest)
    # The moment of order 0 exists, however heavy the tails.
    return np.minimum(lowest, -1e-300).reshape(shape), np.maximum(highest, 1e-300).reshape(shape)


def raw_moment(family: Functions, order: float, values: Values) -> Array:
    """Return ``E[X**order]``, or NaN for a fractional power of a time that may be negative."""
    shape = _shape_of(values)
    if order == 0:
        return np.ones(shape)
    batch = DistributionBatch.of(family, values, shape)
    if order == 1:
        above, below = _partial_moments(batch, batch.median, 1)
        return (batch.median + (above - below)).reshape(shape)
    # The power is monotone on each side of 0, and on the whole of a support that avoids 0.
    spans_zero = (batch.lower < 0) & (batch.upper > 0)
    start = np.where(spans_zero, 0.0, batch.median)
    above, below = (np.exp(log_change(Ray(batch, start, sign), _power, order)) for sign in (1, -1))
    parity = np.power(-1.0, order)
    across = above + np.where(below <= 1e-17 * above, 0.0, parity * below)
    outward = np.sign(order) * np.where(batch.upper > 0, above - below, below - above)
    one_sided = (abs(start) ** order + outward) * np.where(batch.upper > 0, 1.0, parity)
    return np.where(spans_zero, across if order > 0 else np.nan, one_sided).reshape(shape)


def central_moment(family: Functions, order: int, values: Values) -> Array:
    """Return ``E[(X - mean)**order]``, integrated directly to avoid cancellation."""
    shape = _shape_of(values)
    mean = column(family.moment(1, *values), shape)
    above, below = _partial_moments(DistributionBatch.of(family, values, shape), mean, order)
    return (above + (-1) ** order * below).reshape(shape)


def generating_function(family: Functions, t: Array, values: Values) -> Array:
    """Return the moment generating function ``E[exp(t X)]``, or inf where it diverges."""
    shape = _shape_of((t, *values))
    batch, t = DistributionBatch.of(family, values, shape), column(t, shape)
    sides = []
    for sign in (1, -1):
        ray = Ray(batch, batch.median, sign)
        change = log_change(ray, _exponential, sign * t, scale=1 / abs(t))
        diverges = (sign * t > 0) & np.isinf(ray.end) & _is_heavy(ray)
        sides.append(np.where(diverges, np.inf, change))
    rising, falling = np.where(t > 0, sides, sides[::-1])
    log_ratio = np.logaddexp(rising, np.log1p(-np.exp(falling)))
    return np.where(t == 0, 1.0, np.exp(t * batch.median + log_ratio)).reshape(shape)


def mean_residual_life(family: Functions, age: Array, values: Values) -> Array:
    """Return ``E[X - age | X > age]``, which is 0 beyond the end of a bounded support."""
    shape = _shape_of((age, *values))
    batch, age = DistributionBatch.of(family, values, shape), column(age, shape)
    result = np.where(age >= batch.upper, np.where(np.isinf(batch.upper), np.nan, 0.0), np.nan)
    if (early := age <= batch.median).any():
        # E[max(X - age, 0)] = mean - age + E[max(age - X, 0)].
        rows = np.flatnonzero(early)
        young, mean = batch[rows], column(family.moment(1, *values), shape)[rows]
        shortfall = np.exp(log_change(Ray(young, age[rows], -1), _distance, 1.0))
        logsf = np.where(age[rows] > young.lower, family.logsf(age[rows], *young.values), 0.0)
        result[rows] = (mean - age[rows] + shortfall) * np.exp(-logsf)
    if (rows := np.flatnonzero(~early & (age < batch.upper))).size:
        result[rows] = _late_residual_life(batch[rows], age[rows])
    return result.reshape(shape)


def share_of_mean(family: Functions, p: Array, time: Array, mean: Array, values: Values) -> Array:
    """Return the Lorenz curve ``E[X; X <= time] / mean``, where ``time`` is the p quantile."""
    shape = _shape_of((p, *values))
    p, time, mean = (column(v, shape) for v in (p, time, mean))
    above, below = _partial_moments(DistributionBatch.of(family, values, shape), time, 1)
    # Each side of the mean has the form in which nothing large cancels.
    share = np.where(time < mean, (p * time - below) / mean, 1 - ((1 - p) * time + above) / mean)
    return share.reshape(shape)


def _late_residual_life(batch: DistributionBatch, age: Array) -> Array:
    """Return the mean residual life at ages above the median."""
    logpdf, _, logsf = batch.family.logs(age, *batch.values)
    result = _remote_residual_life(batch, age)
    remote = (logsf < -_FAR_CUMULATIVE_HAZARD) & np.isfinite(result)
    if (rows := np.flatnonzero(~remote)).size:
        rough_scale = (age - batch.median) / abs(logpdf)
        scale = np.where(logsf > -np.inf, np.exp(logsf - logpdf), rough_scale)
        ray, scale, logsf = Ray(batch[rows], age[rows], 1), scale[rows], logsf[rows]
        # Far out, 1 - cdf may be only rounding error, so integrate the density instead.
        if (faint := (age[rows] > ray.batch.marks[:, -2:-1]) & ~ray.has_nonzero_end).any():
            logsf = np.where(faint, log_change(ray, _distance, 0.0, scale=scale), logsf)
        result[rows] = np.exp(log_change(ray, _distance, 1.0, scale=scale) - logsf)
    return np.where(np.isnan(result) & (logpdf == -np.inf), 0.0, result)


def _remote_residual_life(batch: DistributionBatch, age: Array) -> Array:
    """Approximate the mean residual life at a great age by 1 / hazard, corrected for trend."""
    step = (age + 1e-5 * np.minimum(age - batch.median, batch.upper - age)) - age
    logs = np.log(-batch.family.logsf(age + step * [-1, 0, 1], *batch.values))
    before, here, after = logs.T[:, :, None]
    gradient, curvature = (after - before) / 2, after - 2 * here + before
    return step / gradient / (np.exp(here) + 1 + curvature / gradient**2)


def _is_heavy(ray: Ray) -> Array:
    """Return whether (R, 1) a tail is heavier than an exponential tail."""
    origin, horizon = ray.horizon()
    y = horizon - (horizon - origin) * np.array([0.25, 0.0])
    depth = -ray.log_density(y)
    exponent = np.diff(np.log(depth)) / np.diff(y)
    # Unless the density is extremely small, its other factors also affect the exponent.
    return exponent < np.where(depth[:, :1] > 1e12, 1 - 1e-9, 0.7)


def _partial_moments(batch: DistributionBatch, centre: Array, order: int) -> list[Array]:
    """Return the contributions to ``E|X - centre|**order`` from above and below the centre."""
    return [np.exp(log_change(Ray(batch, centre, sign), _distance, order)) for sign in (1, -1)]


def _shape_of(values: Values) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, values))


def _distance(x: Array, log_distance: Array, order: Array) -> tuple[Array, Array]:
    """Return the logs of ``d**order`` and of its absolute derivative, for a distance d."""
    return order * log_distance, np.log(abs(order)) + (order - 1) * log_distance


def _power(x: Array, log_distance: Array, order: Array) -> tuple[Array, Array]:
    """Return the logs of ``|x|**order`` and of its absolute derivative."""
    return _distance(x, np.log(abs(x)), order)


def _exponential(x: Array, log_distance: Array, rate: Array) -> tuple[Array, Array]:
    """Return the logs of ``exp(rate * d)`` and of its absolute derivative, for a distance d."""
    exponent = rate * np.exp(log_distance)
    return exponent, np.log(abs(rate)) + exponent
