"""Shannon's and Renyi's entropy, by quadrature from the median out to each end."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.laws.derived.expectation import break_points
from lifeframe.core.laws.derived.functions import Functions
from lifeframe.core.laws.derived.rays import Laws, Ray
from lifeframe.core.laws.parameter import Values
from lifeframe.numerics import Array, log_integral, softplus

# An integrand whose logarithm falls more slowly than this is level, and its integral diverges.
_LEVEL = 1e-7


def of_order(family: Functions, order: float, values: Values) -> Array:
    """``log(integral f**order) / (1 - order)``, or its limit ``-E[log f]`` at order 1."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    laws = Laws.of(family, values, shape)
    sides = [_Side.of(Ray(laws, laws.median, sign)) for sign in (1, -1)]
    if order == 1:
        result = -sum(side.mean_log_density() for side in sides)
    else:
        result = np.logaddexp(*(side.log_power(order) for side in sides)) / (1 - order)
    result = np.where(np.isinf(result), np.inf, result)
    return np.where(np.isnan(laws.median[:, 0]), np.nan, result).reshape(shape)


@attrs.frozen(eq=False)
class _Side:
    """A ray as far as its density computes. Beyond that, the density goes on as a power."""

    ray: Ray
    edges: Array
    last: Array
    """(2, R): the log density, and the log of dx/dy, at the last edge."""
    slopes: Array
    """(2, R): how fast each changes there."""

    @classmethod
    def of(cls, ray: Ray) -> _Side:
        origin, horizon = ray.horizon()
        # Stop well short of where doubles can no longer tell a time from the end.
        blurred = np.log(ray.reach / np.spacing(abs(ray.end)))
        horizon = np.where(ray.is_cut, 0.7 * blurred, horizon)
        step = np.where(ray.is_cut, 1.0, (horizon - origin) / 4)
        y = ray.coordinate(ray.locate(horizon - step * [1, 0])[0])
        logs = np.array(_logs(ray, y))
        edges = np.minimum(break_points(ray, np.nan), y[:, 1:])
        return cls(ray, edges, logs[..., 1], (np.diff(logs) / np.diff(y))[..., 0])

    def log_power(self, order: float) -> Array:
        """The log (R,) of the integral of the density to this power."""
        height, slope = ([order, 1] @ each for each in (self.last, self.slopes))
        beyond = np.where(slope > -_LEVEL, np.inf, height - np.log(-slope))
        body = self._log_integral(lambda logpdf: order * logpdf)
        return np.logaddexp(body, np.where(np.isnan(beyond), -np.inf, beyond))

    def mean_log_density(self) -> Array:
        # A number is the difference of two that are smooth and positive, and so have logarithms.
        above = self._log_integral(lambda logpdf: logpdf + np.log(softplus(logpdf)))
        below = self._log_integral(lambda logpdf: logpdf + np.log(softplus(-logpdf)))
        fall = -self.slopes.sum(axis=0)
        beyond = np.exp(self.last.sum(axis=0)) / fall * (self.last[0] + self.slopes[0] / fall)
        return np.exp(above) - np.exp(below) + np.where(np.isnan(beyond), 0.0, beyond)

    def _log_integral(self, log_function: Callable[[Array], Array]) -> Array:
        def integrand(y: Array, rows: Array) -> Array:
            logpdf, log_stretch = _logs(self.ray[rows], y)
            logs = log_function(logpdf) + log_stretch
            return np.where(np.isnan(logs), -np.inf, logs)

        return log_integral(integrand, self.edges, tolerance=1e-10)[0]


def _logs(ray: Ray, y: Array) -> tuple[Array, Array]:
    x, _, log_stretch = ray.locate(y)
    return ray.laws.family.logpdf(x, *ray.laws.values), log_stretch
