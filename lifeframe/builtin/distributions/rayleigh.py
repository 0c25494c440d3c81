"""The Rayleigh distribution."""

import math
from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts.location_scale import LogLocationScale
from lifeframe.builtin.distributions.parts.standard import SMALLEST_EXTREME
from lifeframe.numerics import Array


class Rayleigh(LogLocationScale):
    """A hazard proportional to time."""

    name = "rayleigh"
    formula = "R(x) = exp(-x^2 / (2 sigma^2))"
    parameters = (lf.Parameter("sigma", role="scale"),)
    standard = SMALLEST_EXTREME
    paper = lf.Paper(
        deviate=standard.deviate,
        values=lambda location, spread: (np.exp(location) / math.sqrt(2),),
        spread=0.5,
    )

    def line(self, sigma: Array) -> tuple[Array, Array]:
        return np.log(math.sqrt(2) * sigma), 0.5

    def moment_range(self, sigma: Array) -> tuple[Array, Array]:
        return -2.0, np.inf

    def mode(self, sigma: Array) -> Array:
        return sigma

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array] | None:
        if not sample.is_right_censored:
            return None
        return (np.sqrt(_exposure(sample) / (2 * sample.failures)),)

    def information(self, sample: lf.CensoredSample, sigma: Array) -> Array | None:
        if not sample.is_right_censored:
            return None
        square = sigma[:, 0] ** 2
        return ((3 * _exposure(sample) / square - 2 * sample.failures) / square)[:, None, None]


def _exposure(sample: lf.CensoredSample) -> Array:
    """Return the sum (B,) over the units of (last time)^2 - (entry time)^2."""
    entry = 0.0 if sample.entry is None else sample.entry
    return np.vecdot(sample.weights, (sample.lower - entry) * (sample.lower + entry))
