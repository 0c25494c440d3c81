"""Helpers for the closed-form maximum-likelihood estimates of samples without censoring."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


def average(sample: lf.CensoredSample, terms: Array) -> Array:
    """Return the mean (B,) of ``terms`` over the units of each sample in a batch."""
    if sample.count is None:
        return terms.mean(axis=-1)
    return np.vecdot(sample.count, terms) / sample.n


def if_spread(sample: lf.CensoredSample, estimate: Array) -> Array:
    """Return ``estimate``, with NaN for each sample whose times are all equal.

    In such a sample, rounding error would look like a small spread.
    """
    time = sample.lower
    if sample.count is not None:
        time = np.where(sample.count > 0, time, np.nan)
    return np.where(np.fmax.reduce(time, axis=-1) > np.fmin.reduce(time, axis=-1), estimate, np.nan)


def information_matrix(
    sample: lf.CensoredSample, first: Array, mixed: Array, second: Array
) -> Array:
    """Return the information matrices (B, 2, 2), from their entries (B,) for an average unit."""
    entries = np.stack(np.broadcast_arrays(first, mixed, mixed, second), axis=-1)
    return (sample.n[:, None] * entries).reshape(-1, 2, 2)


def normal_estimates(
    sample: lf.CensoredSample, y: Array, fixed: Mapping[str, float]
) -> tuple[Array, Array]:
    """Return the maximum-likelihood mu and sigma, each (B,), of normal values ``y`` (B, n)."""
    mu = np.full(len(y), fixed["mu"]) if "mu" in fixed else average(sample, y)
    if "sigma" in fixed:
        return mu, np.full(len(y), fixed["sigma"])
    return mu, if_spread(sample, np.sqrt(average(sample, (y - mu[:, None]) ** 2)))


def normal_information(sample: lf.CensoredSample, y: Array, mu: Array, sigma: Array) -> Array:
    """Return the observed information (B, 2, 2) of normal values ``y`` (B, n) at mu and sigma."""
    z = (y - mu) / sigma
    unit = information_matrix(sample, 1.0, 2 * average(sample, z), 3 * average(sample, z * z) - 1)
    return unit / sigma[:, :, None] ** 2
