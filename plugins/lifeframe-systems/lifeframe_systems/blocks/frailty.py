"""Exchangeable copulas as mixtures over a shared variable (Marshall and Olkin, 1988).

Given the shared variable, the components are independent. It is a standard normal variable for the
Gaussian copula. For the others it is s = log W, and a component's cdf given W is exp(-W g(F)),
where g is the copula's generator.
"""

import math
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import (
    Array,
    find_root,
    log_from_cloglog,
    log_integral,
    log_minus_log,
    softplus,
)
from lifeframe_systems.calculus import LogTable
from lifeframe_systems.copulas import Copula, Tails, as_copula, clayton_log_generator, normal_score

_FRANK_TERMS = 200
_STRONGEST_FRANK = 36.0


@attrs.frozen
class Frailty:
    """The shared variable of an Archimedean copula with the parameter ``value``."""

    value: float

    def position(self, u: Tails) -> Array:
        """Return the log of the generator at a component's cdf."""
        raise NotImplementedError

    def log_derivative(self, u: Tails) -> Array:
        """Return the log of the size of the generator's derivative."""
        raise NotImplementedError

    def log_weight(self, s: Array) -> Array:
        """Return the log density of the shared variable."""
        raise NotImplementedError

    def landmarks(self) -> Array:
        """Return points that span the density of the shared variable."""
        raise NotImplementedError

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        """Return random values of the shared variable."""
        raise NotImplementedError

    def tails_from(self, position: Array) -> Tails:
        """Return the tails of the cdf at which ``position`` has this value."""
        raise NotImplementedError

    def atoms(self) -> tuple[Array, Array] | None:
        """Return the single values that the shared variable takes, and their log probabilities."""
        return None

    def given(self, s: Array, position: Array) -> Tails:
        """Return a component's tails, given the shared variable."""
        return -np.exp(s + position), log_from_cloglog(s + position)

    def log_density_given(self, s: Array, position: Array, u: Tails) -> Array:
        """Return the log of the derivative of a component's conditional cdf in its own cdf."""
        return s + self.log_derivative(u) - np.exp(s + position)

    def edges(self, positions: Array) -> Array:
        """Return break points (m, E) for the integral, from the components' positions (k, m)."""
        reach = 45 * max(self.value, 1.0)
        steps = -positions.T[:, :, None] + np.array([-reach, -12, -3, 0, 3, 12, reach])
        own = np.tile(self.landmarks(), (len(steps), 1))
        return np.hstack([steps.reshape(len(steps), -1), own])

    def draw_component(self, s: Array, size: Any, rng: np.random.Generator) -> Tails:
        """Return the tails at which random components fail, given the shared variable."""
        return self.tails_from(np.log(rng.exponential(size=size)) - s)


class _Normal(Frailty):
    def position(self, u: Tails) -> Array:
        return normal_score(u)

    def log_weight(self, s: Array) -> Array:
        return -(s**2 + math.log(2 * math.pi)) / 2

    def given(self, s: Array, position: Array) -> Tails:
        return self.tails_from(self._residual(s, position))

    def log_density_given(self, s: Array, position: Array, u: Tails) -> Array:
        return (position**2 - self._residual(s, position) ** 2 - math.log1p(-self.value)) / 2

    def edges(self, positions: Array) -> Array:
        root = math.sqrt(self.value)
        own = np.tile([-80.0, -9, -3, 0, 3, 9, 80], (positions.shape[1], 1))
        peaks = [positions.T * root + shift for shift in (-4, 0, 4)]
        return np.clip(np.hstack([*peaks, positions.T / max(root, 0.01), own]), -80, 80)

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        return rng.standard_normal(size)

    def draw_component(self, s: Array, size: Any, rng: np.random.Generator) -> Tails:
        own = math.sqrt(1 - self.value) * rng.standard_normal(size)
        return self.tails_from(math.sqrt(self.value) * s + own)

    def tails_from(self, position: Array) -> Tails:
        from scipy.special import log_ndtr

        return log_ndtr(position), log_ndtr(-position)

    def _residual(self, s: Array, position: Array) -> Array:
        return (position - math.sqrt(self.value) * s) / math.sqrt(1 - self.value)


class _Gamma(Frailty):
    def position(self, u: Tails) -> Array:
        return clayton_log_generator(u, self.value)

    def log_derivative(self, u: Tails) -> Array:
        return math.log(self.value) - (self.value + 1) * u[0]

    def log_weight(self, s: Array) -> Array:
        return s / self.value - np.exp(s) - math.lgamma(1 / self.value)

    def landmarks(self) -> Array:
        spread = math.sqrt(self.value) * np.array([-12, -4, 0, 4, 12])
        return np.r_[spread - math.log(self.value), -45 * max(self.value, 1.0), 0.0, 4.0, 8.0]

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        # A gamma variable of a small shape would underflow, so its logarithm is built in two parts.
        larger = rng.gamma(1 + 1 / self.value, size=size)
        return np.log(larger) - self.value * rng.exponential(size=size)

    def tails_from(self, position: Array) -> Tails:
        logcdf = -softplus(position) / self.value
        return logcdf, lf.numerics.log1mexp(logcdf)


class _Stable(Frailty):
    def position(self, u: Tails) -> Array:
        return self.value * log_minus_log(*u)

    def log_derivative(self, u: Tails) -> Array:
        return math.log(self.value) + (self.value - 1) * log_minus_log(*u) - u[0]

    def log_weight(self, s: Array) -> Array:
        scale = self.value - 1
        return _stable_table(1 / self.value)(s / scale) - math.log(scale)

    def landmarks(self) -> Array:
        return (self.value - 1) * _stable_landmarks(1 / self.value)

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        logs = _log_zolotarev(rng.logistic(size=size), 1 / self.value)
        return (self.value - 1) * (logs - np.log(rng.exponential(size=size)))

    def tails_from(self, position: Array) -> Tails:
        return -np.exp(position / self.value), log_from_cloglog(position / self.value)


class _Logarithmic(Frailty):
    """Frank's W is a whole number. Its first values are summed, and the rest are integrated."""

    def position(self, u: Tails) -> Array:
        theta = self.value
        below, above, whole = (log_from_cloglog(math.log(theta) + tail) for tail in (*u, 0.0))
        ratio, rest = below - whole, above - whole - theta * np.exp(u[0])
        return log_minus_log(np.where(rest < -1, np.log1p(-np.exp(rest)), ratio), rest)

    def log_derivative(self, u: Tails) -> Array:
        log_theta = math.log(self.value)
        return log_theta - self.value * np.exp(u[0]) - log_from_cloglog(log_theta + u[0])

    def log_weight(self, s: Array) -> Array:
        return np.exp(s) * lf.numerics.log1mexp(-self.value) - math.log(self.value)

    def landmarks(self) -> Array:
        return self.value + np.array([-np.inf, -3, 0, 3, 8])

    def edges(self, positions: Array) -> Array:
        return np.maximum(super().edges(positions), math.log(_FRANK_TERMS + 0.5))

    def atoms(self) -> tuple[Array, Array]:
        s = np.log(np.arange(1.0, _FRANK_TERMS + 2))
        # The last two weights make the Euler-Maclaurin correction to the integral of the rest.
        shares = np.r_[np.ones(_FRANK_TERMS - 1), 23 / 24, 1 / 24]
        return s, self.log_weight(s) - s + np.log(shares)

    def draw(self, size: Any, rng: np.random.Generator) -> Array:
        return np.log(rng.logseries(-math.expm1(-self.value), size))

    def tails_from(self, position: Array) -> Tails:
        cdf = -np.log1p(np.exp(-np.exp(position)) * math.expm1(-self.value)) / self.value
        return np.log(cdf), np.log1p(-cdf)


_FRAILTIES = {"gaussian": _Normal, "clayton": _Gamma, "gumbel": _Stable, "frank": _Logarithmic}


def exchangeable_copula(given: str | Copula) -> Copula:
    """Return a copula that can join any number of components, or raise ``DataError``."""
    copula = as_copula(given)
    if copula.name == "fgm" or copula.rotation in (90, 270) or copula.kendall_tau < 0:
        raise lf.DataError(
            f"{copula!r} cannot join the components of a block. Use gaussian, clayton, gumbel or "
            "frank with positive dependence, and a rotation of 0 or 180."
        )
    if copula.name == "frank" and copula.value > _STRONGEST_FRANK:
        raise lf.DataError(f"In a block, theta of frank may be {_STRONGEST_FRANK:g} at most.")
    return copula


def frailty_of(copula: Copula) -> Frailty:
    """Return the shared variable of an exchangeable copula."""
    if copula.value is None or copula.value == copula.independent_at:
        return _Normal(0.0)
    return _FRAILTIES[copula.name](copula.value)


def _log_zolotarev(logit: Array, index: float) -> Array:
    """Return the log of Zolotarev's function, at the angle pi / (1 + exp(-logit))."""
    angle = np.pi * np.exp(-softplus(-logit))
    sine = np.sin(np.pi * np.exp(-softplus(abs(logit))))
    inner = np.log(np.sin(index * angle))
    return (inner - np.log(sine)) / (1 - index) + np.log(np.sin((1 - index) * angle)) - inner


def _stable_landmarks(index: float) -> Array:
    least = _log_zolotarev(np.float64(-30), index)
    near = least + np.array([-7.0, -3, 0, 4, 16])
    return np.unique(np.r_[near, near[-1] + np.array([1.0, 8, 45]) / (1 - index)])


@lru_cache(maxsize=16)
def _stable_table(index: float) -> LogTable:
    """Tabulate the log density of log(A / E), with A Zolotarev's function and E exponential.

    That variable is index / (1 - index) times the log of a positive stable one (Kanter, 1975).
    """

    def log_density(points: Array) -> Array:
        levels = (points[:, None] + np.array([-40.0, -12, -3, 0, 2, 5])).ravel()
        ends = np.full(levels.size, -40.0), np.full(levels.size, 200.0)
        roots = find_root(lambda r, rows: _log_zolotarev(r, index) - levels[rows], *ends)
        fixed = np.tile([-40.0, -10, -4, -1, 2, 200], (len(points), 1))
        edges = np.sort(np.hstack([roots.reshape(len(points), -1), fixed]), axis=1)

        def log_integrand(logit: Array, rows: Array) -> Array:
            gap = _log_zolotarev(logit, index) - points[rows, None]
            return gap - np.exp(gap) - softplus(logit) - softplus(-logit)

        return log_integral(log_integrand, edges)[0]

    return LogTable(log_density, _stable_landmarks(index), 1e-10, halvings=12)
