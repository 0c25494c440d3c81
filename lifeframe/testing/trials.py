"""Choose the parameter values and the times at which a family is checked.

The times come from the family's cdf alone, so that a wrong closed form cannot affect them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import PluginError
from lifeframe.core.distributions.contradictions import time_at
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.numerics import Array, log_integral, softplus
from lifeframe.testing.outcomes import FaultError, UndecidedError

LEVELS = np.array([0.5, 0.3, 0.7, 0.15, 0.85, 0.05, 0.95, 0.01, 0.99])
"""The probabilities of a trial's points. A message shows the earliest that is wrong."""

# Offsets from the typical values. Many errors vanish where a parameter is 1 or equals another, so
# the offsets avoid that. Each parameter is tried both below and above 1.
_TRIAL_OFFSETS = np.array(
    [
        [0.55, 0.9, 0.35, 0.75, 1.1, 0.45],
        [-0.5, 0.4, 1.0, -0.25, 0.6, -0.35],
        [1.2, -0.55, 0.65, 0.3, -0.4, 0.8],
        [-0.2, -0.33, -0.27, -0.15, -0.24, -0.3],
        [0.25, 1.35, -0.6, 1.05, 0.15, -0.1],
    ]
)
_LOG_SMALLEST_TAIL = np.log(1e-50)
# Shares of each piece of an integral at which to cut it for another try.
_OTHER_CUTS = ((0.37,), (1e-6, 1e-4, 0.01, 0.61, 0.99, 1 - 1e-4, 1 - 1e-6), (0.005, 0.23, 0.995))


def trial_distributions(family: Family, stated: Mapping[str, float]) -> list[Distribution]:
    """Return distributions of the family near its typical values, keeping ``stated`` values."""
    rows = (
        tuple(
            np.float64(stated.get(p.name, p.near_typical(offsets[j % len(offsets)])))
            for j, p in enumerate(family.parameters)
        )
        for offsets in _TRIAL_OFFSETS
    )
    members = dict.fromkeys(_with_all_failing(family, values) for values in rows)
    return [Distribution(family, v) for v in members if np.less(*family.bounds(*v))]


def defines(family: Family, method: str) -> bool:
    """Return whether a family has its own method of this name, in the contract or outside it."""
    if hasattr(Family, method):
        return family.overrides(method)
    return callable(getattr(family, method, None))


def _with_all_failing(family: Family, values: tuple[Array, ...]) -> tuple[Array, ...]:
    """Return the values with any fraction of units that can fail raised to its upper bound.

    The checks need a cdf that reaches 1.
    """
    for j, parameter in enumerate(family.parameters):
        raised = (*values[:j], np.float64(parameter.upper), *values[j + 1 :])
        if parameter.closed_above and family.share_failing(*raised) > family.share_failing(*values):
            values = raised
    return values


class _Plain(Family):
    """A copy of a family that uses only its density, cdf and survival function.

    All other functions are derived numerically, as a reference for the family's closed forms.
    """

    def __init__(self, family: Family) -> None:
        self.family, self.name = family, family.name
        self.parameters, self.support = family.parameters, family.support

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.family.logpdf(x, *values) + np.zeros(np.shape(x))

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.family.logcdf(x, *values), self.family.logsf(x, *values)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.family.bounds(*values)


@attrs.frozen
class SupportMap:
    """A map of the real line onto a support, on which tails are smooth and easy to scan."""

    lower: float
    upper: float

    def time(self, y: Array) -> Array:
        """Map points of the real line onto times in the support."""
        return time_at(y, self.lower, self.upper)

    def place(self, x: Array) -> Array:
        """Map times in the support onto the real line. This is the inverse of ``time``."""
        if np.isinf(self.lower) and np.isinf(self.upper):
            return np.arcsinh(x)
        above = np.log(x - self.lower) if np.isfinite(self.lower) else 0.0
        return above - (np.log(self.upper - x) if np.isfinite(self.upper) else 0.0)

    def log_stretch(self, y: Array) -> Array:
        """Return the log of the derivative of ``time`` at ``y``."""
        if np.isfinite(self.lower):
            if np.isfinite(self.upper):
                return np.log(self.upper - self.lower) - softplus(y) - softplus(-y)
            return y
        return -y if np.isfinite(self.upper) else np.logaddexp(y, -y) - np.log(2)

    def resolves(self, x: Array) -> Array:
        """Return which times are far enough from the ends of the support to compute with."""
        clear = (abs(x) < 1e150) & (x > self.lower) & (x < self.upper)
        for end in filter(np.isfinite, (self.lower, self.upper)):
            clear &= abs(x - end) > max(1e-11 * abs(end), 1e-150)
        return clear


@attrs.frozen(eq=False)
class Tail:
    """A distribution's functions at points that go out into one tail, to a probability of 1e-50."""

    side: str
    x: Array
    logp: Array
    """The log probability beyond each point."""
    logq: Array
    """The log of one minus that probability."""
    logpdf: Array

    @cached_property
    def n_valid(self) -> int:
        """The number of points that come before the first infinity, NaN or rise."""
        good = np.isfinite(self.logp + self.logq) & (self.logpdf < np.inf)
        good[1:] &= np.diff(self.logp) < 0
        return max(int(np.argmin(np.r_[good, False])), 1)


@attrs.frozen(eq=False)
class Trial:
    """One distribution of the family under test, with the times at which it is checked."""

    distribution: Distribution

    @property
    def family(self) -> Family:
        return self.distribution.family

    @property
    def values(self) -> tuple[Array, ...]:
        return self.distribution.values

    @cached_property
    def plain(self) -> Distribution:
        """The same distribution, computed without the family's optional closed forms."""
        return Distribution(_Plain(self.family), self.values)

    @cached_property
    def line(self) -> SupportMap:
        return SupportMap(*map(float, self.distribution.support))

    @cached_property
    def located(self) -> Array:
        """The points at which the cdf should equal ``LEVELS``."""
        x = np.array(self.plain.ppf(LEVELS))
        x.flags.writeable = False
        return x

    @cached_property
    def missed(self) -> Array:
        """Which of ``LEVELS`` the cdf never takes."""
        return ~(abs(self.plain.cdf(self.located) - LEVELS) < 1e-5)

    @property
    def x(self) -> Array:
        """The times at which the cdf equals ``LEVELS``. Without them the check is skipped."""
        if self.missed.any():
            raise UndecidedError("It needs a cdf that rises from 0 to 1.")
        return self.located

    @cached_property
    def tails(self) -> tuple[Tail, Tail]:
        first, last = self.line.place(np.sort(self.x)[[0, -1]])
        steps = np.r_[0.0, np.geomspace(0.01 * min(last - first, 5.0), 700, 400)]
        return self._scan("lower", first - steps), self._scan("upper", last + steps)

    def edges(self, least: float = 0.0) -> Array:
        """Return ascending times that cover the range in which the functions are valid.

        They stop before the tail probability falls to ``least``.
        """
        kept = []
        for tail in self.tails:
            last = max(int((np.exp(tail.logp[: tail.n_valid]) > least).sum()) - 1, 0)
            kept.append(tail.x[last:0:-12])
        return np.unique(np.r_[self.x, *kept])

    def integral(
        self, edges: Array, weight: Callable[[Array], Array] = np.ones_like, near: Array = None
    ) -> Array:
        """Return the integral of ``weight(x)`` times the density over each row of ``edges``.

        Quadrature can step over a jump in the density, so a result that is not ``near`` the value
        expected is taken again on other pieces, and the nearest one counts.
        """
        y = self.line.place(edges)
        best = self._integrate(y, weight)
        for shares in () if near is None else _OTHER_CUTS:
            if (abs(best - near) <= 1e-7 * abs(near)).all():
                break
            cuts = (y[:, :-1] + share * np.diff(y) for share in shares)
            other = self._integrate(np.sort(np.hstack([y, *cuts])), weight)
            best = np.where(abs(other - near) < abs(best - near), other, best)
        return best

    def fault(self, finding: str, cause: str) -> FaultError:
        return FaultError(self.message(finding, cause))

    def message(self, finding: str, cause: str) -> str:
        return f"With {self.distribution!r}, {finding}. Likely cause: {cause}."

    def _integrate(self, edges: Array, weight: Callable[[Array], Array]) -> Array:
        def log_integrand(sign: float, y: Array, rows: Array) -> Array:
            x = self.line.time(y)
            logs = self.family.logpdf(x, *self.values) + self.line.log_stretch(y)
            return logs + np.log(np.maximum(sign * weight(x), 0.0))

        above, below = (log_integral(partial(log_integrand, s), edges)[0] for s in (1.0, -1.0))
        return np.exp(above) - np.exp(below)

    def _scan(self, side: str, y: Array) -> Tail:
        """Evaluate the functions along one tail, at the points ``y`` of the real line."""
        x = self.line.time(y)
        x = x[self.line.resolves(x) | (y == y[0])]
        logpdf, *tails = self.plain.family.logs(x, *self.values)
        logp, logq = tails if side == "lower" else tails[::-1]
        end = int(np.argmax(np.r_[np.isfinite(logp) & (logp < _LOG_SMALLEST_TAIL), True])) + 1
        return Tail(side, x[:end], logp[:end], logq[:end], logpdf[:end])


def _as_typed(family: Family) -> Family:
    """Return the family as its author wrote it, without lifeframe's more accurate functions."""
    return getattr(family, "as_typed", family)


@attrs.frozen(eq=False)
class Specimen:
    """A family under test. Its checks share the trials, which are costly to find."""

    family: Family = attrs.field(converter=_as_typed)
    stated: Mapping[str, float] = attrs.field(factory=dict)

    @cached_property
    def trials(self) -> list[Trial]:
        if members := trial_distributions(self.family, self.stated):
            return [Trial(member) for member in members]
        raise PluginError(
            f"The support of {self.family.name} is empty at every value tried. Likely cause: its "
            "ends are swapped, or the parameters need typical= values that lie apart."
        )
