"""Families and distributions from the objects of ``scipy.stats``."""

import inspect
import sys
from typing import Any

import numpy as np

import lifeframe
from lifeframe.core.base.errors import PluginError
from lifeframe.core.distributions.family import Family
from lifeframe.numerics import Array

# SciPy's newer classes that have a classic family with the same parameters.
_CLASSIC = {"Normal": "norm", "Logistic": "logistic", "Uniform": "uniform"}


def is_from_scipy(given: object) -> bool:
    """Return whether ``given`` is a family, a frozen distribution or a random variable of SciPy."""
    if "scipy.stats" not in sys.modules:
        return False
    classes = inspect.getmro(given if inspect.isclass(given) else type(given))
    has_cdf = hasattr(given, "cdf")
    return has_cdf and any(each.__module__.startswith("scipy.stats") for each in classes)


def from_scipy(given: Any) -> tuple[Family, dict[str, Any]]:
    """Return the family of one of SciPy's objects, and the values that it has."""
    if inspect.isclass(given):
        if given.__name__ not in _CLASSIC:
            raise PluginError(
                "A class of SciPy's random variables cannot be fitted. Give the classic family, "
                "such as scipy.stats.gamma, or a random variable with its values."
            )
        return lifeframe.ScipyFamily(_CLASSIC[given.__name__], with_loc=True), {}
    if hasattr(given, "icdf"):
        return RandomVariable(given), {}
    if not hasattr(given, "dist"):
        return lifeframe.ScipyFamily(given), {}
    if hasattr(given.dist, "source") and not (given.args or given.kwds):
        return given.dist.source.family, given.dist.source.params  # It came from ``to_scipy``.
    family = lifeframe.ScipyFamily(given.dist)
    names = [name for name in family.names if name not in ("loc", "scale")] + ["loc", "scale"]
    values = {"loc": 0.0, "scale": 1.0} | dict(zip(names, given.args, strict=False)) | given.kwds
    if "loc" not in family.names and np.any(values["loc"]):
        family = lifeframe.ScipyFamily(given.dist, with_loc=True)
    return family, {name: values[name] for name in family.names}


class RandomVariable(Family):
    """One of SciPy's random variables, as a family without parameters."""

    name = "scipy_variable"
    parameters = ()

    def __init__(self, variable: Any) -> None:
        lower, upper = variable.support()
        if np.ndim(lower) or np.ndim(upper):
            raise PluginError("A random variable of SciPy needs single numbers as its parameters.")
        if hasattr(variable, "pmf") and variable.pmf(variable.median()) > 0:
            raise PluginError(f"{variable} is discrete, and a life distribution is continuous.")
        self.variable, self.support = variable, (float(lower), float(upper))

    @property
    def expression(self) -> str:
        return f"{self.name}({' '.join(repr(self.variable).split())!r})"

    def logpdf(self, x: Array, /, *_: Any, **__: Any) -> Array:
        return self.variable.logpdf(x)

    def logcdf(self, x: Array, /, *_: Any, **__: Any) -> Array:
        return self.variable.logcdf(x)

    def logsf(self, x: Array, /, *_: Any, **__: Any) -> Array:
        return self.variable.logccdf(x)

    def quantile(self, logp: Array, logq: Array, /, *_: Any, **__: Any) -> Array:
        low, high = self.variable.icdf(np.exp(logp)), self.variable.iccdf(np.exp(logq))
        return np.where(logp < logq, low, high)
