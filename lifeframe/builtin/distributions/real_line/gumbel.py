"""The two Gumbel distributions."""

from lifeframe.builtin.distributions.parts.location_scale import LocationScale, time_paper
from lifeframe.builtin.distributions.parts.standard import LARGEST_EXTREME, SMALLEST_EXTREME


class GumbelMin(LocationScale):
    """The smallest extreme value distribution: a hazard that grows exponentially."""

    name = "gumbel_min"
    formula = "R(x) = exp(-exp((x - mu)/sigma))"
    standard = SMALLEST_EXTREME
    paper = time_paper(standard)


class GumbelMax(LocationScale):
    """The largest extreme value distribution, for peak loads."""

    name = "gumbel_max"
    formula = "F(x) = exp(-exp(-(x - mu)/sigma))"
    standard = LARGEST_EXTREME
    paper = time_paper(standard)
