"""The priors that a user can state, and the text that names them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


class Prior:
    """The base class of priors on one parameter. Values have the shape (..., B) for B samples."""

    proper = True

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def expression(self) -> str:
        raise NotImplementedError

    def logpdf(self, value: Array) -> Array:
        raise NotImplementedError

    def cdf(self, value: Array) -> Array:
        """Return the prior's cdf at these values. Only a proper prior has one."""
        raise NotImplementedError

    def __getitem__(self, rows: Array) -> Prior:
        return self


@attrs.frozen
class DistributionPrior(Prior):
    """A prior that is an ordinary ``lifeframe.Distribution``."""

    distribution: lf.Distribution = attrs.field()

    @distribution.validator
    def _is_single(self, _: Any, distribution: lf.Distribution) -> None:
        if any(map(np.ndim, distribution.values)):
            raise lf.DataError("The parameters of a prior must be single numbers.")

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = self.distribution.support
        return float(lower), float(upper)

    @property
    def expression(self) -> str:
        return self.distribution.expression

    def logpdf(self, value: Array) -> Array:
        return self.distribution.logpdf(value)

    def cdf(self, value: Array) -> Array:
        return self.distribution.cdf(value)


@attrs.frozen
class Uniform(Prior):
    """The uniform prior between two finite bounds."""

    lower: float
    upper: float

    def __attrs_post_init__(self) -> None:
        if not 0 < self.upper - self.lower < math.inf:
            raise lf.DataError(f"{self.expression} needs finite bounds, the lower one first.")

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def expression(self) -> str:
        return f"uniform(lower={_text(self.lower)}, upper={_text(self.upper)})"

    def logpdf(self, value: Array) -> Array:
        inside = (value >= self.lower) & (value <= self.upper)
        return np.where(inside, -math.log(self.upper - self.lower), -np.inf)

    def cdf(self, value: Array) -> Array:
        return np.clip((value - self.lower) / (self.upper - self.lower), 0.0, 1.0)


@attrs.frozen
class Gamma(Prior):
    """The gamma prior with a shape and a rate. It is improper if either is 0."""

    shape: float
    rate: float

    def __attrs_post_init__(self) -> None:
        if not (0 <= self.shape < math.inf and 0 <= self.rate < math.inf):
            raise lf.DataError(f"The constants of {self.expression} must not be negative.")

    @property
    def proper(self) -> bool:  # type: ignore[override]
        return self.shape > 0 and self.rate > 0

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def expression(self) -> str:
        if self.shape == self.rate == 0:
            return "reciprocal"
        return f"gamma(shape={_text(self.shape)}, rate={_text(self.rate)})"

    def logpdf(self, value: Array) -> Array:
        constant = self.shape * math.log(self.rate) - math.lgamma(self.shape) if self.proper else 0
        return constant + self.log_kernel(value)

    def log_kernel(self, value: Array) -> Array:
        """Return the log density without its normalising constant."""
        return (self.shape - 1) * np.log(value) - self.rate * value

    def cdf(self, value: Array) -> Array:
        from scipy.special import gammainc

        return gammainc(self.shape, self.rate * np.maximum(value, 0.0))


@attrs.frozen
class Flat(Prior):
    """The improper prior whose density is the same everywhere."""

    proper = False

    @property
    def expression(self) -> str:
        return "flat"

    def logpdf(self, value: Array) -> Array:
        return np.zeros(np.shape(value))


RECIPROCAL = Gamma(0.0, 0.0)


def as_prior(given: str | lf.Distribution | Prior) -> Prior:
    """Return the prior for a distribution, or for text such as ``uniform(lower=1, upper=3)``."""
    if isinstance(given, Prior):
        return given
    if not isinstance(given, str | lf.Distribution):
        raise lf.DataError(f"A prior is a distribution or the name of one; got {given!r}.")
    if isinstance(given, str):
        name, arguments = _call(given)
        if name in ("reciprocal", "flat") and not arguments:
            return Flat() if name == "flat" else RECIPROCAL
        keys = [key for key, _ in arguments]
        if name == "uniform" and keys == ["", ""]:
            return Uniform(*(_number(text, given) for _, text in arguments))
        if (name, *sorted(keys)) in (("uniform", "lower", "upper"), ("gamma", "rate", "shape")):
            kind = Uniform if name == "uniform" else Gamma
            return kind(**{key: _number(text, given) for key, text in arguments})
        if name == "uniform" and name not in lf.names("family"):
            raise lf.DataError(f"Write uniform(lower=..., upper=...); got {given!r}.")
    return DistributionPrior(lf.distribution(given))


@attrs.frozen
class Priors:
    """Priors by the names of their parameters."""

    pairs: tuple[tuple[str, Prior], ...]

    @classmethod
    def of(cls, given: Priors | Mapping[str, Any] | str | None) -> Priors | None:
        """Build the priors from a mapping, or from text such as ``dict(scale=reciprocal)``.

        The result is None if no prior is given.
        """
        if given is None or isinstance(given, Priors):
            return given
        name, pairs = _call(given) if isinstance(given, str) else ("", [])
        if isinstance(given, Mapping):
            pairs = list(given.items())
        elif name != "dict" or not all(key for key, _ in pairs):
            raise lf.DataError(
                "priors must name each parameter, as in priors=dict(shape=gamma(shape=2, rate=1), "
                f"scale=reciprocal); got {given!r}."
            )
        named = {str(key): _of_parameter(key, prior) for key, prior in pairs}
        if len(named) < len(pairs):
            raise lf.DataError("A parameter takes one prior, and one is named twice.")
        return cls(tuple(named.items())) if named else None

    @property
    def expression(self) -> str:
        return f"dict({', '.join(f'{name}={prior.expression}' for name, prior in self.pairs)})"


def _of_parameter(name: str, given: Any) -> Prior:
    """Return ``as_prior(given)``, adding the parameter's name to any error."""
    try:
        return as_prior(given)
    except (lf.DataError, lf.PluginError) as error:
        raise type(error)(f"In the prior of {name}: {error}") from None


def _call(text: str) -> tuple[str, list[tuple[str, str]]]:
    """Split text such as ``gamma(2, rate=1)`` into its name and (keyword, value) pairs.

    The keyword of a positional argument is "".
    """
    if not (match := re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text, re.DOTALL)):
        return "", []
    arguments = []
    for part in filter(None, lf.split_outside_brackets(match[2] or "")):
        key, value = re.findall(r"\s*(?:(\w+)\s*=)?(.*)", part, re.DOTALL)[0]
        arguments.append((key, value.strip().strip("'\"")))
    return match[1], arguments


def _number(text: str, prior: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise lf.DataError(f"{text!r} in {prior!r} is not a number.") from None


def _text(value: float) -> str:
    """Format a number with all its digits, but without a final ".0"."""
    return repr(float(value)).removesuffix(".0")
