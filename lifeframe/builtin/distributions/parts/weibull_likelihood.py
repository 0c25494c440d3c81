"""The Weibull likelihood of right-censored samples, with the scale profiled out."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import CACHE_ELEMENTS, Array

_MAX_STEPS = 30
# A longer dot product starts BLAS threads, which cost far more than they save.
_LONGEST_DOT = 10_000


def solve(sample: lf.CensoredSample, shape: float | None) -> tuple[Array, Array]:
    """Return the estimates (B,) of shape and scale; NaN where Halley's method does not converge."""
    step = max(1, 2 * CACHE_ELEMENTS // sample.shape[1])
    if len(sample) > step:
        parts = [
            solve(sample[first : first + step], shape) for first in range(0, len(sample), step)
        ]
        shapes, scales = map(np.concatenate, zip(*parts, strict=True))
        return shapes, scales
    # Logs measured from the largest keep every power of time at or below 1.
    y = np.log(sample.lower)
    top = y.max(axis=1)
    y -= top[:, None]
    failed = sample.exact if sample.count is None else sample.exact * sample.count
    failures = failed.sum(axis=1)
    mean = np.einsum("bn,bn->b", failed, y) / failures
    if shape is not None:
        total = _power_sums(y, np.full((len(y), 1), shape), sample.count)[0]
        return np.full(len(y), shape), np.exp(top + np.log(total / failures) / shape)

    # The spread of the failures' logs is 1.28 / shape in a complete sample.
    variance = np.einsum("bn,bn->b", failed * y, y) / failures - mean * mean
    k = np.maximum(1.2 / np.sqrt(variance + (1 - failures / sample.n) * mean * mean), -1 / mean)
    for _ in range(_MAX_STEPS):
        total, first, second, third = _power_sums(y, k[:, None], sample.count)
        first, second, third = first / total, second / total, third / total
        spread = second - first * first
        score, derivative = first - mean - 1 / k, spread + 1 / (k * k)
        second_derivative = third - first * (second + 2 * spread) - 2 / (k * k * k)
        newton = score / derivative
        halley_factor = np.maximum(1 - newton * second_derivative / (2 * derivative), 0.3)
        change = np.maximum(-newton / halley_factor, -0.7 * k)
        k = k + change
        # The error after a Halley step is the cube of that step.
        unsettled = abs(change) > 3e-5 * k
        if not unsettled.any():
            break
    log_total = np.log(total / failures) + change * (first + change * spread / 2)
    return np.where(unsettled, np.nan, k), np.exp(top + log_total / k)


def observed_information(sample: lf.CensoredSample, shape: Array, scale: Array) -> Array:
    """Return minus the Hessian (B, 2, 2) of the log-likelihood at values (B, 1)."""
    y = np.log(sample.lower / scale)
    total, first, second, _ = _power_sums(y, shape, sample.count)
    k, scale, failures = shape[:, 0], scale[:, 0], sample.failures
    information = np.empty((len(y), 2, 2))
    information[:, 0, 0] = failures / (k * k) + second
    information[:, 0, 1] = information[:, 1, 0] = (failures - total - k * first) / scale
    information[:, 1, 1] = k * ((k + 1) * total - failures) / (scale * scale)
    return information


def _power_sums(y: Array, k: Array, count: Array | None) -> tuple[Array, ...]:
    """Return the sums (B,) of ``exp(k y) y**j`` for j from 0 to 3."""
    if y.shape[1] > _LONGEST_DOT:
        parts = (np.s_[:, i : i + _LONGEST_DOT] for i in range(0, y.shape[1], _LONGEST_DOT))
        sums = [_power_sums(y[part], k, count if count is None else count[part]) for part in parts]
        return tuple(np.sum(sums, axis=0))
    power = np.exp(k * y)
    if count is not None:
        power *= count
    moment = power * y
    return power.sum(axis=1), np.vecdot(power, y), np.vecdot(moment, y), np.vecdot(moment * y, y)
