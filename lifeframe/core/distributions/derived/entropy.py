"""Shannon's and Renyi's entropy, by quadrature from the median out to each end."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.distributions.derived.expectation import break_points
from lifeframe.core.distributions.derived.functions import Functions
from lifeframe.core.distributions.derived.rays import DistributionBatch, Ray
from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array, log_integral, softplus

# An integrand whose logarithm falls more slowly than this has a divergent integral.
_LEAST_DECAY = 1e-7


def of_order(family: Functions, order: float, values: Values) -> Array:
    """Return Renyi's entropy ``log(integral f**order) / (1 - order)``, or Shannon's at order 1."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    batch = DistributionBatch.of(family, values, shape)
    sides = [_Side.of(Ray(batch, batch.median, sign)) for sign in (1, -1)]
    if order == 1:
        result = -sum(side.mean_log_density() for side in sides)
    else:
        result = np.logaddexp(*(side.log_power(order) for side in sides)) / (1 - order)
    result = np.where(np.isinf(result), np.inf, result)
    return np.where(np.isnan(batch.median[:, 0]), np.nan, result).reshape(shape)


@attrs.frozen(eq=False)
class _Side:
    """The density on one side of the median, prepared for integration.

    Beyond the last point at which the density can be computed, it is extrapolated as a power.
    """

    ray: Ray
    edges: Array
    last: Array
    """(2, R): the log density, and the log of dx/dy, at the last edge."""
    gradients: Array
    """(2, R): how fast each changes there."""

    @classmethod
    def of(cls, ray: Ray) -> _Side:
        origin, horizon = ray.horizon()
        # Stop well short of where doubles can no longer tell a time from the end.
        blurred = np.log(ray.reach / np.spacing(abs(ray.end)))
        horizon = np.where(ray.has_nonzero_end, 0.7 * blurred, horizon)
        step = np.where(ray.has_nonzero_end, 1.0, (horizon - origin) / 4)
        y = ray.coordinate(ray.locate(horizon - step * [1, 0])[0])
        logs = np.array(_logs(ray, y))
        edges = np.minimum(break_points(ray, np.nan), y[:, 1:])
        return cls(ray, edges, logs[..., 1], (np.diff(logs) / np.diff(y))[..., 0])

    def log_power(self, order: float) -> Array:
        """Return the log (R,) of the integral of ``f**order`` over this side."""
        height, gradient = ([order, 1] @ each for each in (self.last, self.gradients))
        beyond = np.where(gradient > -_LEAST_DECAY, np.inf, height - np.log(-gradient))
        body = self._log_integral(lambda logpdf: order * logpdf)
        return np.logaddexp(body, np.where(np.isnan(beyond), -np.inf, beyond))

    def mean_log_density(self) -> Array:
        """Return the integral (R,) of ``f * log(f)`` over this side."""
        # Write log f as a difference of two positive terms, to integrate each on the log scale.
        above = self._log_integral(lambda logpdf: logpdf + np.log(softplus(logpdf)))
        below = self._log_integral(lambda logpdf: logpdf + np.log(softplus(-logpdf)))
        fall = -self.gradients.sum(axis=0)
        beyond = np.exp(self.last.sum(axis=0)) / fall * (self.last[0] + self.gradients[0] / fall)
        return np.exp(above) - np.exp(below) + np.where(np.isnan(beyond), 0.0, beyond)

    def _log_integral(self, log_function: Callable[[Array], Array]) -> Array:
        def integrand(y: Array, rows: Array) -> Array:
            logpdf, log_stretch = _logs(self.ray[rows], y)
            logs = log_function(logpdf) + log_stretch
            return np.where(np.isnan(logs), -np.inf, logs)

        return log_integral(integrand, self.edges, tolerance=1e-10)[0]


def _logs(ray: Ray, y: Array) -> tuple[Array, Array]:
    """Return the log density and ``log|dx/dy|`` at the coordinates ``y`` of a ray."""
    x, _, log_stretch = ray.locate(y)
    return ray.batch.family.logpdf(x, *ray.batch.values), log_stretch
