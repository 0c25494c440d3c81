"""A distribution with arrays of values, seen as the rows of a batch."""

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.numerics import Array, softplus


def shape_of(*distributions: Distribution) -> tuple[int, ...]:
    """Return the shape to which all the values broadcast."""
    shapes = sorted(
        {getattr(value, "shape", ()) for each in distributions for value in each.values}
    )
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        shown = " and ".join(str(shape) for shape in shapes if shape)
        raise DataError(f"Parameter arrays of shapes {shown} do not broadcast.") from None


def in_rows(distribution: Distribution, shape: tuple[int, ...]) -> Distribution:
    """Return the distribution with each array of values broadcast to ``shape``, as (B, 1)."""
    values = (
        np.broadcast_to(v, shape).reshape(-1, 1) if np.ndim(v) else v for v in distribution.values
    )
    return Distribution(distribution.family, tuple(values))


def take(distribution: Distribution, rows: Array) -> Distribution:
    """Return some rows of a batch of distributions."""
    values = (v[rows] if np.ndim(v) else v for v in distribution.values)
    return Distribution(distribution.family, tuple(values))


def at_logit(distribution: Distribution, logit: Array) -> Array:
    """Return the point at which the log odds of failure are ``logit``."""
    return distribution.quantile(-softplus(-logit), -softplus(logit))
