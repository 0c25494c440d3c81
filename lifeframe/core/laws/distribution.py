"""A family with values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import lifeframe
from lifeframe.core.base.checks import as_numbers, check_whole, random_generator
from lifeframe.core.base.component import argument_text
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.laws.derived import entropy, moments
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import Parameter, Values, declared_name
from lifeframe.numerics import Array

Seed = int | np.random.Generator | np.random.SeedSequence | None
_MOST_IN_ORDER = 100_000


@attrs.frozen(repr=False, eq=False)
class Distribution:
    """A family with a value for each parameter. Values may be arrays, and then broadcast.

    ``lifeframe.distribution`` checks the values; this constructor trusts them.
    """

    family: Family
    values: Values

    @classmethod
    def of(cls, family: Family, params: Mapping[str, Any]) -> Distribution:
        """The distribution with these named values, which are checked."""
        defaults = {p.name: p.default for p in family.parameters if p.default is not None}
        checked = defaults | check_values(family.expression, family.parameters, params)
        if missing := [name for name in family.names if name not in checked]:
            raise DataError(f"{family.expression} needs a value for {', '.join(missing)}.")
        return cls(family, tuple(checked[name] for name in family.names))

    @property
    def params(self) -> dict[str, Array]:
        return dict(zip(self.family.names, self.values, strict=True))

    @property
    def expression(self) -> str:
        """The text that ``lifeframe.distribution`` turns back into this distribution."""
        return self._text(argument_text)

    @property
    def support(self) -> tuple[Array, Array]:
        return self.family.bounds(*self.values)

    def logpdf(self, x: Array) -> Array:
        return self._evaluate(self.family.logpdf, x, -np.inf, -np.inf, density=True)

    def logcdf(self, x: Array) -> Array:
        return self._evaluate(self.family.logcdf, x, -np.inf, 0.0)

    def logsf(self, x: Array) -> Array:
        return self._evaluate(self.family.logsf, x, 0.0, -np.inf)

    def tails(self, x: Array) -> tuple[Array, Array]:
        """``logcdf`` and ``logsf`` together, for less than the cost of both."""
        x = as_numbers(x, "times")
        with np.errstate(all="ignore"):
            logcdf, logsf = self.family.tails(x, *self.values)
            lower, upper = self.support
            if not _inside(x, lower, upper):
                logcdf = np.where(x <= lower, -np.inf, np.where(x >= upper, 0.0, logcdf))
                logsf = np.where(x <= lower, 0.0, np.where(x >= upper, -np.inf, logsf))
        return _plain(logcdf), _plain(logsf)

    def logs(self, x: Array) -> tuple[Array, Array, Array]:
        """``logpdf``, ``logcdf`` and ``logsf`` together, for less than the cost of all three."""
        x = as_numbers(x, "times")
        with np.errstate(all="ignore"):
            if _inside(x, *self.support):
                return self.family.logs(x, *self.values)
        return self.logpdf(x), *self.tails(x)

    def pdf(self, x: Array) -> Array:
        return _exp(self.logpdf(x))

    def cdf(self, x: Array) -> Array:
        return self._evaluate(self.family.cdf, x, 0.0, 1.0)

    def sf(self, x: Array) -> Array:
        """The reliability R(x)."""
        return _exp(self.logsf(x))

    def hazard(self, x: Array) -> Array:
        """The hazard: 0 before the support begins, and inf once a bounded support has ended."""
        return self._evaluate(self.family.hazard, x, 0.0, np.inf, density=True)

    def cumulative_hazard(self, x: Array) -> Array:
        return 0.0 - self.logsf(x)

    def conditional_reliability(self, mission: Array, age: Array) -> Array:
        """The probability that a unit which works at ``age`` survives a further ``mission``."""
        end = as_numbers(age, "age") + as_numbers(mission, "mission")
        with np.errstate(invalid="ignore"):
            return _exp(np.minimum(self.logsf(end) - self.logsf(age), 0.0))

    def ppf(self, p: Array) -> Array:
        """The time by which a share ``p`` has failed; ``ppf(0.1)`` is the B10 life."""
        return self._invert(self.family.ppf, p, *self.support)

    def isf(self, q: Array) -> Array:
        """The time that a share ``q`` survives."""
        return self._invert(self.family.isf, q, *self.support[::-1])

    def quantile(self, logp: Array, logq: Array) -> Array:
        """The time whose log cdf is ``logp`` and whose log survival is ``logq``."""
        with np.errstate(all="ignore"):
            return _plain(np.clip(self.family.quantile(logp, logq, *self.values), *self.support))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Array:
        """Random draws, strictly inside the support."""
        if size is None:
            size = self._shape
        if np.asarray(size).size and not (
            np.asarray(size).dtype.kind in "iu" and np.min(size) >= 0
        ):
            raise DataError(f"size must be a whole number or a tuple of them, not {size!r}.")
        return self.inside_support(
            self.ppf(np.maximum(random_generator(rng).random(size), 2.0**-54))
        )

    def inside_support(self, draws: Array) -> Array:
        """Draws, with any that rounded onto an end of the support moved to the next double in."""
        lower, upper = self.support
        with np.errstate(all="ignore"):
            inner = np.where(lower == 0, np.finfo(float).tiny, np.nextafter(lower, np.inf))
            all_fail = self.family.share_failing(*self.values) == 1
            outer = np.where(all_fail, np.nextafter(upper, -np.inf), upper)
            return _plain(np.clip(draws, inner, outer))

    def median(self) -> Array:
        return self.ppf(0.5)

    def moment(self, order: float) -> Array:
        """The raw moment ``E[X**order]``, inf where none exists."""
        return self._if_moment_exists(order, lambda: self.family.moment(order, *self.values))

    def mean(self) -> Array:
        """The mean time to failure, inf where none exists."""
        return self.moment(1)

    def var(self) -> Array:
        return self._if_moment_exists(2, lambda: self.family.var(*self.values))

    def std(self) -> Array:
        return self.var() ** 0.5

    def central_moment(self, order: int) -> Array:
        """``E[(X - mean)**order]``, inf where none exists."""
        order = check_whole(order, "The order of a central moment", 0)
        if order < 2:
            return self._if_moment_exists(order, lambda: np.zeros(self._shape) + (order == 0))
        return self._if_moment_exists(
            order, lambda: moments.central_moment(self.family, order, self.values)
        )

    def skewness(self) -> Array:
        return self._standardised_moment(3)

    def kurtosis(self, *, excess: bool = True) -> Array:
        """The excess kurtosis, which is 0 for a normal law; Pearson's with ``excess=False``."""
        return self._standardised_moment(4) - (3 if excess else 0)

    def mode(self) -> Array:
        with np.errstate(all="ignore"):
            return _plain(self.family.mode(*self.values))

    def mgf(self, t: Array) -> Array:
        """The moment generating function, inf where it diverges."""
        with np.errstate(all="ignore"):
            return _plain(self.family.mgf(as_numbers(t, "t"), *self.values))

    def mean_residual_life(self, age: Array) -> Array:
        """The mean further life of a unit that works at ``age``."""
        age = as_numbers(age, "age")
        return self._if_moment_exists(
            1, lambda: moments.mean_residual_life(self.family, age, self.values)
        )

    def entropy(self, order: float = 1) -> Array:
        """Shannon's entropy in nats, or Renyi's of another order; inf where none exists."""
        given = as_numbers(order, "The order of an entropy")
        if given.ndim or not 0 < given < np.inf:
            raise DataError(f"The order of an entropy is one positive number, not {order!r}.")
        with np.errstate(all="ignore"):
            found = entropy.of_order(self.family, float(given), self.values)
        # Units that never fail have no density.
        return _plain(np.where(self.family.share_failing(*self.values) < 1, np.inf, found))

    def lorenz(self, p: Array) -> Array:
        """The part of all life that the weakest share ``p`` has; inf without a positive mean."""
        time, p, mean = self.ppf(p), as_numbers(p, "probabilities"), self.mean()
        with np.errstate(all="ignore"):
            share = moments.share_of_mean(self.family, p, time, mean, self.values)
        exists = (mean > 0) & (mean < np.inf)
        return _plain(np.where(exists, np.where((p == 0) | (p == 1), p, share), np.inf))

    def bonferroni(self, p: Array) -> Array:
        """The mean life of the weakest share ``p``, as a part of the whole mean: ``lorenz / p``."""
        share, p = self.lorenz(p), as_numbers(p, "probabilities")
        with np.errstate(all="ignore"):
            at_zero = np.where(np.isinf(share), share, self.support[0] / self.mean())
            return _plain(np.where(p == 0, at_zero, share / p))

    def order_statistic(self, rank: int, size: int) -> Distribution:
        """The distribution of the ``rank``-th smallest of ``size`` independent lifetimes."""
        rank, size = check_whole(rank, "rank"), check_whole(size, "size")
        if not rank <= size <= _MOST_IN_ORDER:
            raise DataError(f"An order statistic needs rank <= size <= {_MOST_IN_ORDER:,}.")
        # It is the life of a system, which is made in a higher layer that the public name loads.
        return lifeframe.k_out_of_n(size - rank + 1, [self] * size)

    def to_scipy(self) -> Any:
        """Return this distribution as a frozen distribution of ``scipy.stats``."""
        from lifeframe.core.laws.derived.scipy_view import frozen

        if self._shape:
            raise DataError("to_scipy needs a single number for each parameter.")
        return frozen(self)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distribution)
            and self.family == other.family
            and all(map(np.array_equal, self.values, other.values))
        )

    def __hash__(self) -> int:
        return hash(self.family)

    def __repr__(self) -> str:
        return self._text(lambda v: f"<array {np.shape(v)}>" if np.ndim(v) else f"{v:.6g}")

    @property
    def _shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self.values))

    def _text(self, show: Callable[[Any], str]) -> str:
        head = self.family.expression
        opening = head[:-1] + ", " if head.endswith(")") else head + "("
        named = ", ".join(f"{name}={show(value)}" for name, value in self.params.items())
        return f"{opening}{named})" if named else head

    def _evaluate(
        self,
        function: Callable[..., Array],
        x: Array,
        before: float,
        after: float,
        *,
        density: bool = False,
    ) -> Array:
        x = as_numbers(x, "times")
        with np.errstate(all="ignore"):
            result = function(x, *self.values)
            lower, upper = self.support
            if _inside(x, lower, upper):
                return _plain(result)
            if not density:
                return _plain(np.where(x <= lower, before, np.where(x >= upper, after, result)))
            for end, inward in ((lower, 1.0), (upper, -1.0)):
                if (undefined := (x == end) & np.isnan(result)).any():
                    result = np.where(undefined, self._limit(function, end, inward, before), result)
            result = np.where((x < lower) | (x == -np.inf), before, result)
            return _plain(np.where(x > upper, after, result))

    def _limit(
        self, function: Callable[..., Array], end: Array, inward: float, vanishing: float
    ) -> Array:
        """The limit at an end of the support, where a formula gives 0 * inf."""
        gaps = (
            np.where(end == 0, 1e-150, 1e-12 * abs(end)),
            np.where(end == 0, 1e-300, 1e-15 * abs(end)),
        )
        near, nearer = (
            function(np.where(np.isinf(end), -inward * far, end + inward * gap), *self.values)
            for gap, far in zip(gaps, (1e150, 1e300), strict=True)
        )
        steady = np.isclose(near, nearer, rtol=1e-6, atol=1e-11 if vanishing else 0.0)
        return np.where(steady, nearer, np.where(nearer > near, np.inf, vanishing))

    def _invert(self, function: Callable[..., Array], p: Array, at_0: Array, at_1: Array) -> Array:
        p = as_numbers(p, "probabilities")
        with np.errstate(all="ignore"):
            if _inside(p, 0.0, 1.0):
                return _plain(function(p, *self.values))
            if (outside := (p < 0) | (p > 1)).any():
                raise DataError(f"A probability must lie in [0, 1]; got {p[outside].flat[0]:g}.")
            x = function(np.where((p > 0) & (p < 1), p, 0.5), *self.values)
        return _plain(np.select([p == 0, p == 1, np.isnan(p)], [at_0, at_1, np.nan], x))

    def _if_moment_exists(self, order: float, compute: Callable[[], Array]) -> Array:
        with np.errstate(all="ignore"):
            lowest, highest = self.family.moment_range(*self.values)
            return _plain(np.where((order <= lowest) | (order >= highest), np.inf, compute()))

    def _standardised_moment(self, order: int) -> Array:
        def compute() -> Array:
            central = moments.central_moment(self.family, order, self.values)
            return central / self.family.var(*self.values) ** (order / 2)

        return self._if_moment_exists(order, compute)


def check_values(
    owner: str, parameters: tuple[Parameter, ...], params: Mapping[str, Any]
) -> dict[str, Array]:
    """Named parameter values as floats or arrays, each known and within its range."""
    declared = {parameter.name: parameter for parameter in parameters}
    checked = {}
    for key, given in params.items():
        if (name := declared_name(key, parameters)) in checked:
            raise DataError(f"{name} of {owner} is given twice, under both of its names.")
        if name not in declared:
            raise DataError(f"{owner} has no parameter {name!r}. {suggest(name, declared)}")
        value = as_numbers(given, f"{name} of {owner}")
        if not (allowed := declared[name].allows(value)).all():
            raise DataError(
                f"{name} of {owner} must lie in {declared[name].range_text}; "
                f"got {value[~allowed].flat[0]:g}."
            )
        checked[name] = _plain(value)
    return checked


def _inside(x: Array, lower: Array, upper: Array) -> bool:
    if isinstance(lower, np.ndarray) or isinstance(upper, np.ndarray):
        return bool(((x > lower) & (x < upper)).all())
    return not x.size or bool(x.min() > lower and x.max() < upper)


def _plain(result: Array) -> Array:
    """A NumPy float in place of an array without axes."""
    return np.asarray(result)[()]


def _exp(logs: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.exp(logs)
