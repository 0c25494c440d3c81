"""Moments and the mode of a family that has no closed form for them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from lifeframe.core.parameter import Values
from lifeframe.numerics import Array, log_integral, softplus

if TYPE_CHECKING:
    from lifeframe.core.family import Family

_REACH = np.array([2.0, 6.0, 15.0, 40.0, 100.0, 250.0, 600.0])
_LOGIT_EDGES = np.r_[-_REACH[::-1], 0.0, _REACH]


def _at_logit(family: Family, logit: Array, values: Values) -> Array:
    return family.quantile(-softplus(-logit), -softplus(logit), *values)


def _expectation(
    family: Family, function: Callable[[Array, Array], Array], extra: Array, values: Values
) -> Array:
    """The mean of ``function(x, extra)``, integrated over the log odds of failure."""
    shape = np.broadcast_shapes(np.shape(extra), *map(np.shape, values))
    extra, *columns = (np.broadcast_to(v, shape).reshape(-1, 1) for v in (extra, *values))

    def part(sign: float) -> Array:
        def log_integrand(logit: Array, rows: Array) -> Array:
            x = _at_logit(family, logit, tuple(column[rows] for column in columns))
            height = np.log(np.maximum(sign * function(x, extra[rows]), 0.0))
            return np.where(np.isfinite(x), height, -np.inf) - softplus(logit) - softplus(-logit)

        return np.exp(log_integral(log_integrand, np.tile(_LOGIT_EDGES, (len(extra), 1)))[0])

    return (part(1.0) - part(-1.0)).reshape(shape)


def finite_orders(family: Family, values: Values) -> tuple[Array, Array]:
    """Read the power of each tail off two far quantiles."""
    x = [abs(_at_logit(family, np.asarray(s), values)) for s in (-200.0, -100.0, 100.0, 200.0)]
    return -100 / abs(np.log(x[1] / x[0])), 100 / abs(np.log(x[3] / x[2]))


def raw_moment(family: Family, order: float, values: Values) -> Array:
    return _expectation(family, np.power, order, values)


def central_moment(family: Family, order: int, values: Values) -> Array:
    return _expectation(
        family, lambda x, mean: (x - mean) ** order, family.moment(1, *values), values
    )


def generating_function(family: Family, t: Array, values: Values) -> Array:
    return _expectation(family, lambda x, t: np.exp(t * x), t, values)


def highest_point(family: Family, values: Values) -> Array:
    columns = tuple(np.asarray(v)[..., None] for v in values)
    x = _at_logit(family, np.linspace(-30, 30, 6001), columns)
    return np.take_along_axis(x, family.logpdf(x, *columns).argmax(axis=-1)[..., None], -1)[..., 0]


def mean_residual_life(family: Family, age: Array, values: Values) -> Array:
    remaining = _expectation(family, lambda x, age: np.maximum(x - age, 0.0), age, values)
    return remaining / np.exp(family.logsf(age, *values))
