"""Loss functions, each with the estimate that minimises its posterior expectation."""

import math
import re
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes.posterior import Posterior


def _finite(value: Any) -> float:
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise lf.DataError(
            f"The parameter of a loss function must be a finite number; got {value!r}."
        )
    return number


def _not_zero(value: Any) -> float:
    if _finite(value) == 0:
        raise lf.DataError("The constant of this loss must not be 0.")
    return float(value)


class Loss:
    """The base class of loss functions.

    For a loss of your own, write a subclass with a ``name`` and the method ``estimate``.

    Attributes
    ----------
    name : str
        The name that tables and messages show.
    """

    name: str

    def estimate(self, posterior: Posterior) -> Array:
        """Return the estimates that minimise the posterior expected loss.

        Parameters
        ----------
        posterior : Posterior
            The posterior of m quantities, for each of B samples.

        Returns
        -------
        ndarray
            The estimates, of shape (B, m). They are NaN where the expected loss is infinite.
        """
        raise NotImplementedError

    @property
    def expression(self) -> str:
        """The name of the loss with its constants, such as ``linex(0.5)``."""
        constants = [getattr(self, field.name) for field in getattr(self, "__attrs_attrs__", ())]
        return f"{self.name}({', '.join(map(repr, constants))})" if constants else self.name


@attrs.frozen
class Squared(Loss):
    """The squared-error loss, ``(estimate - theta)**2``. Its estimate is the posterior mean."""

    name = "squared"

    def estimate(self, posterior: Posterior) -> Array:
        return posterior.mean()


@attrs.frozen
class Absolute(Loss):
    """The absolute-error loss. Its estimate is the posterior median, which always exists."""

    name = "absolute"

    def estimate(self, posterior: Posterior) -> Array:
        return posterior.ppf(np.array([0.5]))[0]


@attrs.frozen
class ModifiedSquared(Loss):
    """The weighted squared-error loss, ``theta**r * (estimate - theta)**2``.

    Its estimate is ``E[theta**(r + 1)] / E[theta**r]``.

    Parameters
    ----------
    r : float, default 1
        The power of the weight. With 0 this is the squared-error loss.
    """

    name = "modified_squared"
    r: float = attrs.field(default=1.0, converter=_finite)

    def estimate(self, posterior: Posterior) -> Array:
        return np.exp(posterior.log_moment(self.r + 1) - posterior.log_moment(self.r))


@attrs.frozen
class Linex(Loss):
    """The LINEX loss, ``exp(c * e) - c * e - 1``, where e is ``estimate - theta``.

    Its estimate is ``-log(E[exp(-c * theta)]) / c``.

    Parameters
    ----------
    c : float, default 1
        The asymmetry, which must not be 0. A positive value makes overestimates cost more.
    """

    name = "linex"
    c: float = attrs.field(default=1.0, converter=_not_zero)

    def estimate(self, posterior: Posterior) -> Array:
        return -posterior.log_mgf(-self.c) / self.c


@attrs.frozen
class Entropy(Loss):
    """The general entropy loss, ``d**q - q * log(d) - 1``, where d is ``estimate / theta``.

    Its estimate is ``E[theta**-q] ** (-1 / q)``.

    Parameters
    ----------
    q : float, default 1
        The asymmetry, which must not be 0. A positive value makes overestimates cost more.
    """

    name = "entropy"
    q: float = attrs.field(default=1.0, converter=_not_zero)

    def estimate(self, posterior: Posterior) -> Array:
        return np.exp(-posterior.log_moment(-self.q) / self.q)


def estimate_by(loss: Loss, posterior: Posterior) -> Array:
    """Return the estimates (B, m) under a loss, with NaN where they do not exist.

    An infinite estimate becomes NaN too, unless it is a median.
    """
    found = loss.estimate(posterior)
    return found if loss == Absolute() else np.where(np.isfinite(found), found, np.nan)


def as_loss(given: str | Loss) -> Loss:
    """Return the loss that a text such as ``linex(0.5)`` names. A ``Loss`` is returned as it is."""
    if isinstance(given, Loss):
        return given
    kinds: dict[str, Any] = {
        kind.name: kind for kind in (Squared, Absolute, ModifiedSquared, Linex, Entropy)
    }
    match = re.fullmatch(r"(\w+)(?:\((?:[rcq]=)?([^()]+)\))?", str(given).strip())
    if not match or match[1] not in kinds:
        raise lf.PluginError(f"There is no loss {given!r}. Choose from: {', '.join(kinds)}.")
    if match[2] and not attrs.fields(kinds[match[1]]):
        raise lf.PluginError(f"The {match[1]} loss takes no constant; got {given!r}.")
    loss: Loss = kinds[match[1]](*filter(None, [match[2]]))
    return loss
