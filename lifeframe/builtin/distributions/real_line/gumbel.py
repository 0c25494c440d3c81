"""The two Gumbel distributions."""

from lifeframe.builtin.distributions.parts.laws import LARGEST_EXTREME, SMALLEST_EXTREME
from lifeframe.builtin.distributions.parts.location_scale import LocationScale, time_paper


class GumbelMin(LocationScale):
    """The smallest extreme value law: a hazard that grows exponentially."""

    name = "gumbel_min"
    formula = "R(x) = exp(-exp((x - mu)/sigma))"
    law = SMALLEST_EXTREME
    paper = time_paper(law)


class GumbelMax(LocationScale):
    """The largest extreme value law, for peak loads."""

    name = "gumbel_max"
    formula = "F(x) = exp(-exp(-(x - mu)/sigma))"
    law = LARGEST_EXTREME
    paper = time_paper(law)
