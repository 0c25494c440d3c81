"""The logistic distribution."""

from lifeframe.builtin.distributions.parts.location_scale import LocationScale, time_paper
from lifeframe.builtin.distributions.parts.standard import LOGISTIC


class Logistic(LocationScale):
    """Symmetric like the normal distribution, with heavier tails."""

    name = "logistic"
    formula = "F(x) = 1 / (1 + exp(-(x - mu)/sigma))"
    standard = LOGISTIC
    paper = time_paper(standard)
