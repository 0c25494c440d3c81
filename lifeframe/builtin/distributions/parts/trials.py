"""Starting values for a family whose cumulative hazard is ``shape * g(x/scale)``."""

from collections.abc import Callable

import numpy as np

from lifeframe.numerics import Array


def proportional_hazard_start(
    log_g: Callable[[Array], Array], time: Array, p: Array, scales: Array
) -> tuple[Array, Array]:
    """Return the shape and the scale, each (B, 1), that best fit the points ``time``, ``p``.

    The scale is one of the trial ``scales`` (B, T): that for which the points agree most on the
    shape.
    """
    log_shapes = np.log(-np.log1p(-p))[:, None] - log_g(time[:, None] / scales[:, :, None])
    log_shape = log_shapes.mean(axis=2)
    scatter = np.where(abs(log_shape) < 650, log_shapes.var(axis=2), np.inf)
    best = scatter.argmin(axis=1)[:, None]
    return np.exp(np.take_along_axis(log_shape, best, 1)), np.take_along_axis(scales, best, 1)
