"""The three-parameter Weibull distribution."""

from lifeframe.builtin.distributions.weibull import Weibull
from lifeframe.builtin.distributions.wrappers.shifted import Shifted, ShiftedFamily


class Weibull3(ShiftedFamily):
    """A Weibull life that begins at ``threshold``."""

    name = "weibull3"
    formula = "R(x) = exp(-((x - threshold)/scale)^shape)"

    def __init__(self) -> None:
        super().__init__(Shifted(), Weibull())
