"""Generators: rules that turn any family into a richer one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.component import Component, call_text
from lifeframe.core.distributions.composite import Composite
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.core.distributions.starts import starts_of
from lifeframe.numerics import Array, find_root, softplus

# Below this log survival, the ratio of a generated hazard to its baseline's is at its limit.
_LIMITING_LOGSF = -1000.0
# A sum this much smaller than its terms has only five digits left.
_CANCELLED = 1e11


class Generator(Component):
    """The base class of generators, which make a new family from any baseline family.

    A generator is an increasing map T of [0, 1] onto itself. It turns the baseline's cdf G into the
    cdf T(G). A subclass defines ``log_slope`` and ``tails``. A generator that transforms time
    overrides ``apply`` instead.

    Attributes
    ----------
    parameters : tuple of Parameter
        The parameters that the generator adds.
    formula : str
        The new cdf in terms of G, in plain text, for the catalogue.
    identity : mapping or None
        The parameter values, if any, at which T(G) equals G.
    trials : sequence of tuple
        Starting values for the generator's parameters, the most likely first. By default a few
        values around ``typical`` are used.
    leading : bool
        Whether the generator's parameters come before the baseline's.

    Examples
    --------
    >>> import numpy as np
    >>> import lifeframe as lf
    >>> from lifeframe.numerics import log1mexp
    >>> class PowerOfCdf(lf.Generator):
    ...     name = "power_of_cdf"
    ...     parameters = (lf.Parameter("a"),)
    ...     def log_slope(self, logcdf, logsf, a):
    ...         return np.log(a) + (a - 1) * logcdf
    ...     def tails(self, logcdf, logsf, a):
    ...         return a * logcdf, log1mexp(a * logcdf)
    >>> PowerOfCdf().apply(lf.family("exponential")).names
    ('a', 'rate')
    """

    parameters: tuple[Parameter, ...] = ()
    formula: str = ""
    identity: Mapping[str, float] | None = None
    trials: Sequence[tuple[float, ...]] = ()
    leading: bool = True

    def log_slope(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> Array:
        """Return the log of the derivative of T. The new density is T'(G) times the old one.

        Parameters
        ----------
        logcdf, logsf : ndarray
            ``log G`` and ``log(1 - G)``, where G is the baseline's cdf.
        *values, **_ : float or ndarray
            The generator's own parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``log T'(G)``.
        """
        raise NotImplementedError(f"{type(self).__name__} must define log_slope.")

    def tails(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> tuple[Any, ...]:
        """Return the log of the new cdf and of the new survival function.

        Parameters
        ----------
        logcdf, logsf : ndarray
            ``log G`` and ``log(1 - G)``, where G is the baseline's cdf.
        *values, **_ : float or ndarray
            The generator's own parameter values, in declared order. No keywords are passed.

        Returns
        -------
        logp, logq : ndarray
            ``log T(G)`` and ``log(1 - T(G))``.
        """
        raise NotImplementedError(f"{type(self).__name__} must define tails.")

    def invert(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """Return the inverse of ``tails``. By default it is found numerically.

        Parameters
        ----------
        logp, logq : ndarray
            ``log T(G)`` and ``log(1 - T(G))``.
        *values, **_ : float or ndarray
            The generator's own parameter values, in declared order. No keywords are passed.

        Returns
        -------
        logcdf, logsf : ndarray
            ``log G`` and ``log(1 - G)``.
        """
        target, *own = np.broadcast_arrays(np.arcsinh(logp - logq), *values)

        def excess(y: Array, rows: Array) -> Array:
            logit = np.sinh(y)
            tails = self.tails(-softplus(-logit), -softplus(logit), *(v.flat[rows] for v in own))
            return np.clip(np.arcsinh(tails[0] - tails[1]), -800, 800) - target.flat[rows]

        logit = np.sinh(find_root(excess, np.full(target.size, -25.0), 25.0)).reshape(target.shape)
        return -softplus(-logit), -softplus(logit)

    def tail_powers(self, /, *values: Any, **_: Any) -> tuple[Array, Array] | None:
        """Return the powers with which T behaves near 0 and 1. They decide which moments exist.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The generator's own parameter values, in declared order. No keywords are passed.

        Returns
        -------
        pair or None
            (a, b) such that T is proportional to ``G**a`` near 0, and 1 - T to ``(1 - G)**b`` near
            1. None (the default) means that they are unknown.
        """
        return None

    def apply(self, baseline: Family) -> Family:
        """Return the family that this generator makes from a baseline.

        Parameters
        ----------
        baseline : Family
            The family whose cdf is G.

        Returns
        -------
        Family
            The new family, with the parameters of both.
        """
        return Generated(self, baseline)


class Composed(Composite):
    """The base class of families that a generator makes from a baseline.

    It names and orders the parameters, but defines no distribution functions. Subclass it for a
    generator that transforms time. If the baseline already uses the name of a generator's
    parameter, that parameter gets the generator's name as a prefix.

    Parameters
    ----------
    generator : Generator
        The generator.
    baseline : Family
        The family that the generator is applied to.
    """

    def __init__(self, generator: Generator, baseline: Family) -> None:
        self.generator, self.baseline = generator, baseline
        self.own_names: dict[str, str] = {}
        """What each of the generator's parameters is called in this family."""
        for parameter in generator.parameters:
            name = parameter.name
            while name in baseline.names:
                name = f"{generator.name}_{name}"
            self.own_names[parameter.name] = name
        own = tuple(attrs.evolve(p, name=self.own_names[p.name]) for p in generator.parameters)
        self.parameters = self.join(own, baseline.parameters)
        self._is_named = hasattr(self, "name")
        if not self._is_named:
            self.name = call_text(generator.name, [baseline.expression, *generator._arguments()])
        identity = {self.own_names[k]: v for k, v in (generator.identity or {}).items()}
        if identity:
            self.submodels = {baseline.expression: identity, **self.submodels}
        held = {
            parameter.name: identity.get(parameter.name, parameter.typical) for parameter in own
        }
        self.redundant = self.redundant or {**baseline.redundant, **held}

    @property
    def expression(self) -> str:
        return super().expression if self._is_named else self.name

    def join(self, own: tuple[Any, ...], base: tuple[Any, ...]) -> tuple[Any, ...]:
        """Put the generator's and the baseline's values in this family's order.

        Parameters
        ----------
        own, base : tuple
            The generator's values, and the baseline's values.

        Returns
        -------
        tuple
            All the values.
        """
        return (*own, *base) if self.generator.leading else (*base, *own)

    def split(self, values: Values) -> tuple[Values, Values]:
        """Separate this family's values into the generator's and the baseline's.

        Parameters
        ----------
        values : tuple
            All the values, in this family's order.

        Returns
        -------
        own, base : tuple
            The generator's values, and the baseline's values.
        """
        if self.generator.leading:
            return values[: len(self.own_names)], values[len(self.own_names) :]
        return values[len(self.baseline.names) :], values[: len(self.baseline.names)]

    def components(self, values: Values) -> list[Distribution]:
        return [Distribution(self.baseline, self.split(values)[1])]


class Generated(Composed):
    """The family with cdf T(G), where T is a generator and G is the baseline's cdf.

    Subclass it to give such a family its own name, or closed forms for some functions.

    Parameters
    ----------
    generator : Generator
        The generator.
    baseline : Family
        The family that the generator is applied to.
    """

    def __init__(self, generator: Generator, baseline: Family) -> None:
        super().__init__(generator, baseline)
        self.support = baseline.support
        if generator.tail_powers(*(p.near_typical(0.3) for p in generator.parameters)) == (1, 1):
            # With other powers the density at a closed end is 0 or infinite.
            self.closed = baseline.closed

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        own, base = self.split(values)
        logpdf, logcdf, logsf = self.baseline.logs(x, *base)
        return _log_density(logpdf, self.generator.log_slope(logcdf, logsf, *own))

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        own, base = self.split(values)
        return self.generator.tails(*self.baseline.tails(x, *base), *own)

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        own, base = self.split(values)
        logpdf, logcdf, logsf = self.baseline.logs(x, *base)
        log_derivative = self.generator.log_slope(logcdf, logsf, *own)
        logcdf, logsf = self.generator.tails(logcdf, logsf, *own)
        return _log_density(logpdf, log_derivative), logcdf, logsf

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        own, base = self.split(values)
        logcdf, logsf = self.baseline.tails(x, *base)
        logsf = np.maximum(logsf, _LIMITING_LOGSF)
        log_derivative = self.generator.log_slope(logcdf, logsf, *own)
        ratio = log_derivative + (logsf - self.generator.tails(logcdf, logsf, *own)[1])
        return self.baseline.loghazard(x, *base) + ratio

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        if self.overrides("ppf") or self.overrides("isf"):
            return super().quantile(logp, logq, *values)
        own, base = self.split(values)
        return self.baseline.quantile(*self.generator.invert(logp, logq, *own), *base)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.baseline.bounds(*self.split(values)[1])

    def share_from_parts(self, shares: Sequence[Array], values: Values) -> Array:
        if np.all((share := shares[0]) == 1):
            return share
        with np.errstate(all="ignore"):
            logs = self.generator.tails(np.log(share), np.log1p(-share), *self.split(values)[0])
        return np.where(share == 1, 1.0, np.exp(logs[0]))

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        own, base = self.split(values)
        powers = self.generator.tail_powers(*own)
        if powers is None or self.support[0] == -math.inf:
            return super().moment_range(*values)
        lowest, highest = self.baseline.moment_range(*base)
        # Only a support that starts at 0 has its negative orders decided by the lower tail.
        from_zero = np.equal(self.baseline.bounds(*base)[0], 0)
        return np.where(from_zero, lowest * powers[0], lowest), highest * powers[1]

    def starts(self, time: Array, p: Array) -> Sequence[Values]:
        """Return the baseline's starting values for each trial value of the generator.

        For each trial value, the probabilities are first mapped back through the generator.

        Parameters
        ----------
        time, p : ndarray of shape (B, m)
            Some failure times of each sample, and a rough estimate of the cdf at each.

        Returns
        -------
        list of tuple
            The starts. Each holds a number or a (B, 1) array for every parameter.
        """
        around = ([q.near_typical(d) for d in (0.0, -2.0, 2.0)] for q in self.generator.parameters)
        starts = []
        for own in self.generator.trials or product(*around):
            logcdf, _ = self.generator.invert(np.log(p), np.log1p(-p), *own)
            base_p = np.clip(np.exp(logcdf), 1e-300, 1 - 1e-15)
            starts += [self.join(own, base) for base in starts_of(self.baseline, time, base_p)]
        return starts


def offers_starts(family: Family) -> bool:
    """Return whether a family, and every family inside it, supplies its own starting values."""
    if type(family).starts is Generated.starts and isinstance(family, Generated):
        rule = family.generator
        return bool(rule.trials or not rule.parameters) and offers_starts(family.baseline)
    if isinstance(family, Composed) and not offers_starts(family.baseline):
        return False
    return family.overrides("starts") or family.paper is not None


def _log_density(baseline: Array, log_derivative: Array) -> Array:
    """Add the baseline's log density and the generator's log derivative.

    The result is NaN where it is only rounding error, which a search could mistake for a maximum.
    """
    total = baseline + log_derivative
    if np.any(log_derivative > _CANCELLED):
        return np.where(log_derivative >= _CANCELLED * (1 + abs(total)), np.nan, total)
    return total
