"""The log-logistic distribution."""

import numpy as np

from lifeframe.builtin.distributions.parts.location_scale import LogLocationScale, shape_scale_paper
from lifeframe.builtin.distributions.parts.standard import LOGISTIC
from lifeframe.numerics import Array


class Loglogistic(LogLocationScale):
    """Odds of failure that are a power of time."""

    name = "loglogistic"
    standing = "established"
    formula = "R(x) = 1 / (1 + (x/scale)^shape)"
    standard = LOGISTIC
    paper = shape_scale_paper(standard)

    def mode(self, shape: Array, scale: Array) -> Array:
        return scale * np.maximum((shape - 1) / (shape + 1), 0.0) ** (1 / shape)
