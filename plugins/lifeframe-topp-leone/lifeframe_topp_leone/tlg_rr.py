"""The Topp-Leone G Rayleigh-Rayleigh distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp
from lifeframe_topp_leone.generator import ToppLeoneG
from lifeframe_topp_leone.rayleigh_rayleigh import RayleighRayleigh

# With the Weibull shape stuck at 4, theta alone matches the spread and ranges very widely.
_TRIAL_THETAS = np.exp(np.sinh(np.linspace(-2.4, 5.0, 24)))[:, None, None]


class TlgRr(lf.Generated):
    """The Topp-Leone generator over Rayleigh-Rayleigh: an exponentiated Weibull of shape 4.

    Only ``theta`` and the scale ``beta sqrt(2 alpha)`` are identified, so a fit holds alpha at 1.
    """

    name = "tlg_rr"
    formula = "F(x) = (1 - exp(-x^4 / (4 alpha^2 beta^4)))^theta"
    submodels = {"rayleigh_rayleigh": {"theta": 1.0}}

    def __init__(self) -> None:
        super().__init__(ToppLeoneG(), RayleighRayleigh())

    def derived(self, alpha: Array, beta: Array, theta: Array) -> Mapping[str, Array]:
        return {"scale": beta * np.sqrt(2 * alpha)}

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array, Array]]:
        """The theta at which all the points imply most nearly the same scale."""
        log_scale = np.log(time) - np.log(-log1mexp(np.log(p) / _TRIAL_THETAS)) / 4
        best = np.nan_to_num(log_scale.var(axis=2), nan=np.inf).argmin(axis=0)
        scale = np.exp(log_scale[best, np.arange(len(time))].mean(axis=1, keepdims=True))
        return [(1.0, scale / np.sqrt(2), _TRIAL_THETAS[best, 0])]
