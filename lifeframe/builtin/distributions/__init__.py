"""The built-in families and generators."""

import lifeframe as lf
from lifeframe.builtin.distributions.exponential import Exponential
from lifeframe.builtin.distributions.weibull import Weibull


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family | lf.Generator | type[lf.Family]]:
    return [Exponential(), Weibull()]
