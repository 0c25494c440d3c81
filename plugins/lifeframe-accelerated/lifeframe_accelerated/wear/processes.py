"""Wiener and gamma processes: the likelihood of their steps, and the time to a threshold."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

_DISTANCE = lf.Parameter("distance")
# From this many scales to the threshold on, the gamma's mean life has a closed form to rounding.
_FAR = 30.0


class Process(lf.Family):
    """The time at which a process has covered a ``distance``, which a fit holds fixed."""

    title: str
    standing = "optional"
    # Lives alone cannot tell the distance from the size of the steps.
    redundant = {"distance": 1.0}

    def log_steps(self, steps: Any, first: Array, second: Array) -> Array:
        """Return the mean log density of the steps in each group of a ``Steps`` sample."""
        raise NotImplementedError

    def draw(self, length: Array, first: Array, second: Array, rng: np.random.Generator) -> Array:
        """Return a random change over each length of time."""
        raise NotImplementedError

    def from_moments(self, drift: Array, variance: Array) -> tuple[Array, Array]:
        """Return the parameters that give this mean and variance in a unit of time."""
        raise NotImplementedError

    def choose_optimum(self, problem: Any, estimator: Any, search: Callable[[Any], Any]) -> Any:
        if problem.start is None and hasattr(problem.sample, "moments"):
            named = zip(self.names, self.from_moments(*problem.sample.moments()), strict=False)
            problem = attrs.evolve(problem, start=problem.estimates(dict(named)).values)
        return search(problem)


class Wiener(Process):
    """The time at which a Wiener process first covers a distance; it is inverse Gaussian."""

    name, title = "wiener_process", "Wiener process"
    formula = "inverse Gaussian with mu = distance / drift and lam = (distance / sigma)^2"
    parameters = (lf.Parameter("drift"), lf.Parameter("sigma"), _DISTANCE)

    def log_steps(self, steps: Any, drift: Array, sigma: Array) -> Array:
        variance = sigma * sigma * steps.length
        squares = steps.variance + (steps.mean - drift * steps.length) ** 2
        return -(np.log(2 * np.pi * variance) + squares / variance) / 2

    def draw(self, length: Array, drift: Array, sigma: Array, rng: np.random.Generator) -> Array:
        return rng.normal(drift * length, sigma * np.sqrt(length))

    def from_moments(self, drift: Array, variance: Array) -> tuple[Array, Array]:
        return drift, np.sqrt(variance)

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self._life(*values).logpdf(x)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self._life(*values).tails(x)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self._family.loghazard(x, *self._life(*values).values)

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return -np.inf, np.inf

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        return self._life(*values).moment(order)

    @cached_property
    def _family(self) -> lf.Family:
        return lf.family("builtin:inverse_gaussian")

    def _life(self, drift: Array, sigma: Array, distance: Array) -> lf.Distribution:
        return lf.Distribution(self._family, (distance / drift, (distance / sigma) ** 2))


class Gamma(Process):
    """The time at which a gamma process, whose steps are all positive, covers a distance."""

    name, title = "gamma_process", "gamma process"
    formula = "F(x) = Q(shape_rate x, distance / scale), the upper regularised gamma function"
    parameters = (lf.Parameter("shape_rate"), lf.Parameter("scale"), _DISTANCE)

    def log_steps(self, steps: Any, shape_rate: Array, scale: Array) -> Array:
        from scipy.special import gammaln

        shape = shape_rate * steps.length
        kernel = shape * (steps.mean_log - np.log(scale)) - steps.mean / scale
        return kernel - steps.mean_log - gammaln(shape)

    def draw(self, length: Array, rate: Array, scale: Array, rng: np.random.Generator) -> Array:
        # A very small shape can give a step that rounds to 0, which has no logarithm.
        return np.maximum(rng.gamma(rate * length, scale), np.finfo(float).tiny)

    def from_moments(self, drift: Array, variance: Array) -> tuple[Array, Array]:
        return drift * drift / variance, variance / drift

    def tails(
        self, x: Array, shape_rate: Array, scale: Array, distance: Array
    ) -> tuple[Array, Array]:
        below, above = self._family.tails(distance, shape_rate * x, scale)
        return above, below

    def logpdf(self, x: Array, shape_rate: Array, scale: Array, distance: Array) -> Array:
        # The derivative in the shape has no closed form, so the smaller tail is differenced.
        step = 1e-4 / np.sqrt(1 + distance / scale)
        (logcdf, logsf), ahead, behind = (
            self.tails(x * (1 + side * step), shape_rate, scale, distance) for side in (0, 1, -1)
        )
        change = np.where(logcdf < logsf, ahead[0] - behind[0], behind[1] - ahead[1])
        return np.minimum(logcdf, logsf) + np.log(change / (2 * step * x))

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return -1.0, np.inf

    def moment(self, order: float, shape_rate: Array, scale: Array, distance: Array) -> Array:
        from scipy.special import gammainc

        if order != 1:
            return super().moment(order, shape_rate, scale, distance)
        # The mean is the integral of R, here over the shape.
        nodes, weights = _gauss_rule()
        scales = np.asarray(distance / scale)
        near = np.minimum(scales, _FAR)[..., None]
        end = near + 8 * np.sqrt(near) + 12
        integral = (gammainc(end * (nodes + 1) / 2, near) * end / 2) @ weights
        return np.where(scales < _FAR, integral, scales + 0.5) / shape_rate

    @cached_property
    def _family(self) -> lf.Family:
        return lf.family("builtin:gamma")


@cache
def _gauss_rule() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(64)


PROCESSES: dict[str, Process] = {"wiener": Wiener(), "gamma": Gamma()}
