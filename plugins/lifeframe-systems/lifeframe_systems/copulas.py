"""Copulas of two variables (Nelsen, An Introduction to Copulas, 2006).

Each variable is passed as its two tails, (logcdf, logsf). A rotation is then a swap, and 1 - u is
never formed. ``conditional`` gives the tails of h(u | v), the cdf of the first given the second.
"""

import re
from typing import Any, ClassVar

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import (
    Array,
    find_root,
    log1mexp,
    log_from_cloglog,
    log_minus_log,
    softplus,
)

Tails = tuple[Array, Array]
_EXPRESSION = re.compile(r"\s*(\w+)\s*(?:\((.*)\))?\s*", re.DOTALL)
# Clayton's formulas divide by theta. At this value they equal independence in doubles.
_NEAR_ZERO = 1e-30


@attrs.frozen(repr=False)
class Copula:
    """The independence copula, and the base of the others. ``value`` is None if not stated."""

    name: ClassVar[str] = "independent"
    parameter: ClassVar[lf.Parameter | None] = None
    independent_at: ClassVar[float] = 0.0

    value: Any = None
    rotation: int = 0

    @property
    def expression(self) -> str:
        """The text that ``as_copula`` turns back into this copula."""
        return self._text(repr)

    def __repr__(self) -> str:
        return self._text("{:.4g}".format)

    @property
    def kendall_tau(self) -> float:
        """Kendall's rank correlation of the two variables."""
        tau = float(self._tau(self.value))
        return -tau if self.rotation in (90, 270) else tau

    def conditional(self, u: Tails, v: Tails) -> Tails:
        """Return the tails of the first variable at ``u``, given that the second is at ``v``."""
        below, above = self._conditional(*self._rotated(u, v))
        return (above, below) if self.rotation in (90, 180) else (below, above)

    def log_density(self, u: Tails, v: Tails) -> Array:
        """Return the log of the copula's density."""
        return self._log_density(*self._rotated(u, v))

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> tuple[Tails, Tails]:
        """Return the tails of random pairs, by inverting the conditional cdf."""
        given, wanted = rng.logistic(size=shape), rng.logistic(size=shape).ravel()

        def excess(logit: Array, rows: Array) -> Array:
            below, above = self.conditional(tails_at(logit), tails_at(given.ravel()[rows]))
            return np.clip(below - above, -1e3, 1e3) - wanted[rows]

        reach = np.full(wanted.size, 60.0)
        found = find_root(excess, -reach, reach, tolerance=1e-12)
        return tails_at(found.reshape(shape)), tails_at(given)

    def start_from(self, tau: Array) -> Array:
        """Return a starting value of the parameter for a sample with this Kendall's tau."""
        return self._start(-tau if self.rotation in (90, 270) else tau)

    def _rotated(self, u: Tails, v: Tails) -> tuple[Tails, Tails]:
        first = (u[1], u[0]) if self.rotation in (90, 180) else u
        return first, (v[1], v[0]) if self.rotation in (180, 270) else v

    def _text(self, show: Any) -> str:
        options = []
        if self.parameter and self.value is not None:
            options.append(f"{self.parameter.name}={show(float(self.value))}")
        if self.rotation:
            options.append(f"rotation={self.rotation}")
        return f"{self.name}({', '.join(options)})" if options else self.name

    def _conditional(self, u: Tails, v: Tails) -> Tails:
        return u

    def _log_density(self, u: Tails, v: Tails) -> Array:
        return 0.0

    def _tau(self, value: float) -> float:
        return 0.0

    def _start(self, tau: Array) -> Array:
        raise NotImplementedError


class Gaussian(Copula):
    name = "gaussian"
    parameter = lf.Parameter("rho", lower=-1, upper=1)

    def _conditional(self, u: Tails, v: Tails) -> Tails:
        from scipy.special import log_ndtr

        z = (normal_score(u) - self.value * normal_score(v)) / np.sqrt(1 - self.value**2)
        return log_ndtr(z), log_ndtr(-z)

    def _log_density(self, u: Tails, v: Tails) -> Array:
        a, b, rest = normal_score(u), normal_score(v), 1 - self.value**2
        return (a**2 - (a - self.value * b) ** 2 / rest - np.log(rest)) / 2

    def _tau(self, value: float) -> float:
        return float(2 / np.pi * np.arcsin(value))

    def _start(self, tau: Array) -> Array:
        return np.sin(np.pi / 2 * tau)


class Clayton(Copula):
    name = "clayton"
    parameter = lf.Parameter("theta", closed="lower")

    def _conditional(self, u: Tails, v: Tails) -> Tails:
        theta = np.maximum(self.value, _NEAR_ZERO)
        below = -(1 + 1 / theta) * softplus(theta * v[0] + clayton_log_generator(u, theta))
        return below, log1mexp(below)

    def _log_density(self, u: Tails, v: Tails) -> Array:
        theta = np.maximum(self.value, _NEAR_ZERO)
        spread = softplus(theta * v[0] + clayton_log_generator(u, theta))
        return np.log1p(theta) - (theta + 1) * u[0] + theta * v[0] - (2 + 1 / theta) * spread

    def _tau(self, value: float) -> float:
        return value / (value + 2)

    def _start(self, tau: Array) -> Array:
        return np.maximum(2 * tau / (1 - tau), 0.1)


class Gumbel(Copula):
    name = "gumbel"
    parameter = lf.Parameter("theta", lower=1, closed="lower")
    independent_at = 1.0

    def _conditional(self, u: Tails, v: Tails) -> Tails:
        theta = self.value
        spread = softplus(theta * (log_minus_log(*u) - log_minus_log(*v)))
        below = v[0] * np.expm1(spread / theta) - (1 - 1 / theta) * spread
        below = np.where(spread == np.inf, -np.inf, below)
        return below, log1mexp(below)

    def _log_density(self, u: Tails, v: Tails) -> Array:
        theta, a, b = self.value, log_minus_log(*u), log_minus_log(*v)
        log_norm = b + softplus(theta * (a - b)) / theta
        norm = np.exp(log_norm)
        powers = (theta - 1) * (a + b) + (1 - 2 * theta) * log_norm
        return powers - norm - u[0] - v[0] + np.log(norm + (theta - 1))

    def _tau(self, value: float) -> float:
        return 1 - 1 / value

    def _start(self, tau: Array) -> Array:
        return np.maximum(1 / (1 - tau), 1.05)


class Frank(Copula):
    name = "frank"
    parameter = lf.Parameter("theta", lower=-np.inf, typical=1)

    def _conditional(self, u: Tails, v: Tails) -> Tails:
        theta, p, q = self.value, np.exp(u[0]), np.exp(u[1])
        ratio = u[0] + _log_exprel(-theta * p) - u[1] - _log_exprel(-theta * q)
        return tails_at(theta * (p - np.exp(v[0])) + ratio)

    def _log_density(self, u: Tails, v: Tails) -> Array:
        # The density is h (1 - h) times the derivative of the log odds of h.
        theta, p, q = self.value, np.exp(u[0]), np.exp(u[1])
        derivative = np.logaddexp(-u[1] - _log_exprel(-theta * q), -u[0] - _log_exprel(theta * p))
        return sum(self._conditional(u, v)) + derivative

    def _tau(self, value: float) -> float:
        from scipy.special import spence

        if (size := abs(value)) < 0.01:
            return value / 9 - value**3 / 900
        rest = -np.expm1(-size)
        debye = (np.pi**2 / 6 + size * np.log(rest) - spence(rest)) / size
        return float(np.sign(value) * (1 - 4 * (1 - debye) / size))

    def _start(self, tau: Array) -> Array:
        return 9 * tau / (1 - tau**2)


class Fgm(Copula):
    name = "fgm"
    parameter = lf.Parameter("theta", lower=-1, upper=1, closed="both")

    def _conditional(self, u: Tails, v: Tails) -> Tails:
        # With a = theta (1 - 2v), both 1 + a and 1 - a are written as sums of positive terms.
        theta, (p, q), (r, s) = self.value, map(np.exp, u), map(np.exp, v)
        plus, minus = (1 + theta) * s + (1 - theta) * r, (1 - theta) * s + (1 + theta) * r
        return u[0] + np.log(p + q * plus), u[1] + np.log(q + p * minus)

    def _log_density(self, u: Tails, v: Tails) -> Array:
        return np.log1p(self.value * (1 - 2 * np.exp(u[0])) * (1 - 2 * np.exp(v[0])))

    def _tau(self, value: float) -> float:
        return 2 * value / 9

    def _start(self, tau: Array) -> Array:
        return np.clip(4.5 * tau, -0.9, 0.9)


COPULAS = {kind.name: kind for kind in (Copula, Gaussian, Clayton, Gumbel, Frank, Fgm)}


def as_copula(given: str | Copula, *, needs_value: bool = True) -> Copula:
    """Return the copula of an expression such as ``"gumbel(theta=1.8, rotation=90)"``."""
    text = given.expression if isinstance(given, Copula) else given
    match = _EXPRESSION.fullmatch(text) if isinstance(text, str) else None
    if not match or match[1] not in COPULAS:
        raise lf.DataError(
            f"There is no copula {str(text)[:60]!r}. The copulas are {', '.join(COPULAS)}, written "
            "as in 'gumbel(theta=1.8)'."
        )
    kind = COPULAS[match[1]]
    options = _options(kind, match[2] or "")
    rotation = options.pop("rotation", 0)
    if rotation not in (0, 90, 180, 270):
        raise lf.DataError(f"The rotation of a copula is 0, 90, 180 or 270; got {rotation:g}.")
    if not (parameter := kind.parameter):
        return kind()
    value = options.get(parameter.name)
    if value is None and needs_value:
        raise lf.DataError(f"The copula needs a value, as in {kind.name}({parameter.name}=...).")
    if value is not None and not parameter.allows(value):
        raise lf.DataError(
            f"{parameter.name} of the {kind.name} copula must lie in {parameter.range_text}; got "
            f"{value:g}."
        )
    return kind(value, int(rotation))


def _options(kind: type[Copula], text: str) -> dict[str, float]:
    """Return the named numbers between the brackets of a copula's expression."""
    known = [kind.parameter.name, "rotation"] if kind.parameter else []
    options: dict[str, float] = {}
    for item in filter(str.strip, text.split(",")):
        name, _, number = map(str.strip, item.partition("="))
        if name not in known or name in options:
            raise lf.DataError(
                f"Cannot read {item.strip()[:40]!r} in the {kind.name} copula. Its options, each "
                f"given once by name, are: {', '.join(known) or 'none'}."
            )
        try:
            options[name] = float(number)
        except ValueError:
            raise lf.DataError(f"{name} of the {kind.name} copula must be a number.") from None
    return options


def tails_at(logit: Array) -> Tails:
    """Return the logs of a probability and of its complement, from its log odds."""
    return -softplus(-logit), -softplus(logit)


def normal_score(tails: Tails) -> Array:
    """Return the standard normal quantile of a probability, from its smaller tail."""
    from scipy.special import ndtri_exp

    score = ndtri_exp(np.maximum(np.minimum(*tails), -1e100))
    return np.where(tails[0] < tails[1], score, -score)


def clayton_log_generator(u: Tails, theta: Array) -> Array:
    """Return log(u**-theta - 1)."""
    return -theta * u[0] + log_from_cloglog(np.log(theta) + log_minus_log(*u))


def _log_exprel(x: Array) -> Array:
    """Return log((exp(x) - 1) / x), which is 0 at x = 0."""
    size = np.maximum(abs(x), 1e-300)
    return np.maximum(x, 0.0) + np.log(-np.expm1(-size) / size)
