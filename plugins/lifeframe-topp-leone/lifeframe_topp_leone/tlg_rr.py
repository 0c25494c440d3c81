"""The Topp-Leone G Rayleigh-Rayleigh distribution."""

from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp
from lifeframe_topp_leone.generator import ToppLeoneG
from lifeframe_topp_leone.rayleigh_rayleigh import RayleighRayleigh

# The Weibull shape is fixed at 4, so theta alone must match the spread, and needs a wide grid.
_TRIAL_THETAS = np.exp(np.sinh(np.linspace(-2.4, 5.0, 24)))[:, None, None]


class TlgRr(lf.Generated):
    """The Topp-Leone G Rayleigh-Rayleigh distribution: an exponentiated Weibull of shape 4.

    Data can determine only ``theta`` and the scale ``beta * sqrt(2 * alpha)``, so a fit holds alpha
    at 1.
    """

    name = "tlg_rr"
    formula = "F(x) = (1 - exp(-x^4 / (4 alpha^2 beta^4)))^theta"
    submodels = {"rayleigh_rayleigh": {"theta": 1.0}}

    def __init__(self) -> None:
        super().__init__(ToppLeoneG(), RayleighRayleigh())

    def derived(self, alpha: Array, beta: Array, theta: Array) -> Mapping[str, Array]:
        return {"scale": beta * np.sqrt(2 * alpha)}

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array, Array]]:
        """Return starting values for a fit.

        For a given theta, each time implies a value of the scale. The theta on a grid at which
        those values agree best is returned, with the beta that gives their geometric mean.

        Parameters
        ----------
        time : ndarray
            The sorted times, with one row for each sample.
        p : ndarray
            The estimated cdf at each of those times.

        Returns
        -------
        list of tuple
            Each tuple is one starting point, with a value or a column for each parameter.
        """
        log_scale = np.log(time) - np.log(-log1mexp(np.log(p) / _TRIAL_THETAS)) / 4
        best = np.nan_to_num(log_scale.var(axis=2), nan=np.inf).argmin(axis=0)
        scale = np.exp(log_scale[best, np.arange(len(time))].mean(axis=1, keepdims=True))
        return [(1.0, scale / np.sqrt(2), _TRIAL_THETAS[best, 0])]
