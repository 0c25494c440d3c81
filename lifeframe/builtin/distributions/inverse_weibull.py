"""The inverse Weibull distribution."""

from lifeframe.builtin.distributions.parts.location_scale import LogLocationScale, shape_scale_paper
from lifeframe.builtin.distributions.parts.standard import LARGEST_EXTREME
from lifeframe.numerics import Array


class InverseWeibull(LogLocationScale):
    """The reciprocal of a Weibull life, also called Frechet; its right tail is a power."""

    name = "inverse_weibull"
    standing = "established"
    formula = "F(x) = exp(-(x/scale)^-shape)"
    standard = LARGEST_EXTREME
    paper = shape_scale_paper(standard)

    def mode(self, shape: Array, scale: Array) -> Array:
        return scale * (shape / (shape + 1)) ** (1 / shape)
