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
        raise lf.DataError(f"The constant of a loss must be a finite number; got {value!r}.")
    return number


def _not_zero(value: Any) -> float:
    if _finite(value) == 0:
        raise lf.DataError("The constant of this loss must not be 0.")
    return float(value)


class Loss:
    """Subclass this with a ``name`` and ``estimate`` for a loss of your own."""

    name: str

    def estimate(self, posterior: Posterior) -> Array:
        """The Bayes estimates (B, m), NaN where the expected loss is infinite."""
        raise NotImplementedError

    @property
    def expression(self) -> str:
        constants = [getattr(self, field.name) for field in getattr(self, "__attrs_attrs__", ())]
        return self.name + f"({', '.join(map(repr, constants))})" * bool(constants)


@attrs.frozen
class Squared(Loss):
    """``(estimate - theta)**2``."""

    name = "squared"

    def estimate(self, posterior: Posterior) -> Array:
        return posterior.mean()


@attrs.frozen
class Absolute(Loss):
    """``abs(estimate - theta)``. Its estimate, the median, always exists."""

    name = "absolute"

    def estimate(self, posterior: Posterior) -> Array:
        return posterior.ppf(np.array([0.5]))[0]


@attrs.frozen
class ModifiedSquared(Loss):
    """``theta**r * (estimate - theta)**2``."""

    name = "modified_squared"
    r: float = attrs.field(default=1.0, converter=_finite)

    def estimate(self, posterior: Posterior) -> Array:
        return np.exp(posterior.log_moment(self.r + 1) - posterior.log_moment(self.r))


@attrs.frozen
class Linex(Loss):
    """``exp(c e) - c e - 1`` for the error e; a positive c makes overestimates cost more."""

    name = "linex"
    c: float = attrs.field(default=1.0, converter=_not_zero)

    def estimate(self, posterior: Posterior) -> Array:
        return -posterior.log_mgf(-self.c) / self.c


@attrs.frozen
class Entropy(Loss):
    """The general entropy loss, ``ratio**q - q log(ratio) - 1`` for estimate / theta."""

    name = "entropy"
    q: float = attrs.field(default=1.0, converter=_not_zero)

    def estimate(self, posterior: Posterior) -> Array:
        return np.exp(-posterior.log_moment(-self.q) / self.q)


def estimate_by(loss: Loss, posterior: Posterior) -> Array:
    """The estimates (B, m), NaN where there are none. Only a median may be infinite."""
    found = loss.estimate(posterior)
    return found if loss == Absolute() else np.where(np.isfinite(found), found, np.nan)


def as_loss(given: str | Loss) -> Loss:
    """A loss from text such as ``linex(0.5)``."""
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
