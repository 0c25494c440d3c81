"""The built-in families and generators."""

import lifeframe as lf
from lifeframe.builtin.distributions.birnbaum_saunders import BirnbaumSaunders
from lifeframe.builtin.distributions.exponential import Exponential
from lifeframe.builtin.distributions.gamma import Gamma
from lifeframe.builtin.distributions.generalized_gamma import GeneralizedGamma
from lifeframe.builtin.distributions.gompertz import Gompertz
from lifeframe.builtin.distributions.inverse_gaussian import InverseGaussian
from lifeframe.builtin.distributions.inverse_weibull import InverseWeibull
from lifeframe.builtin.distributions.loglogistic import Loglogistic
from lifeframe.builtin.distributions.lognormal import Lognormal
from lifeframe.builtin.distributions.lomax import Lomax
from lifeframe.builtin.distributions.pareto import Pareto
from lifeframe.builtin.distributions.populations.competing import Competing
from lifeframe.builtin.distributions.populations.limited import Limited
from lifeframe.builtin.distributions.populations.mixture import Mixture
from lifeframe.builtin.distributions.rayleigh import Rayleigh
from lifeframe.builtin.distributions.real_line.gumbel import GumbelMax, GumbelMin
from lifeframe.builtin.distributions.real_line.logistic import Logistic
from lifeframe.builtin.distributions.real_line.normal import Normal
from lifeframe.builtin.distributions.weibull import Weibull
from lifeframe.builtin.distributions.weibull3 import Weibull3
from lifeframe.builtin.distributions.wrappers.exponentiated import Exponentiated
from lifeframe.builtin.distributions.wrappers.scipy_adapter import ScipyFamily
from lifeframe.builtin.distributions.wrappers.shifted import Shifted


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family | lf.Generator | type[lf.Family]]:
    return [
        Exponential(),
        Weibull(),
        Weibull3(),
        Rayleigh(),
        Lognormal(),
        Normal(),
        Gamma(),
        GeneralizedGamma(),
        Loglogistic(),
        Logistic(),
        GumbelMin(),
        GumbelMax(),
        InverseWeibull(),
        InverseGaussian(),
        BirnbaumSaunders(),
        Gompertz(),
        Pareto(),
        Lomax(),
        Exponentiated(),
        Shifted(),
        ScipyFamily,
        Mixture,
        Competing,
        Limited,
    ]
