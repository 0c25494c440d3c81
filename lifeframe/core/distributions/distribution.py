"""A probability distribution: a family with a value for each parameter."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import lifeframe
from lifeframe.core.base.checks import as_numbers, check_whole, random_generator
from lifeframe.core.base.component import argument_text
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.derived import entropy, moments
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values, declared_name
from lifeframe.numerics import Array

Seed = int | np.random.Generator | np.random.SeedSequence | None
_MOST_IN_ORDER = 100_000


@attrs.frozen(repr=False, eq=False)
class Distribution:
    """A lifetime distribution: a family with a value for each parameter.

    Make one with ``lifeframe.distribution``, which checks the values, or take one from a fit. This
    constructor does not check them. The values may be arrays, which broadcast against the arguments
    of the methods.

    Attributes
    ----------
    family : Family
        The family.
    values : tuple
        The parameter values, in the family's order.

    Examples
    --------
    >>> import lifeframe as lf
    >>> life = lf.distribution("weibull", shape=2, scale=1000)
    >>> round(float(life.sf(500)), 4)
    0.7788
    >>> round(float(life.ppf(0.1)), 1)
    324.6
    """

    family: Family
    values: Values

    @classmethod
    def of(cls, family: Family, params: Mapping[str, Any]) -> Distribution:
        """Return a distribution of a family, after checking the named values.

        Parameters
        ----------
        family : Family
            The family.
        params : mapping
            The value of each parameter by name. A parameter with a default may be left out.

        Returns
        -------
        Distribution
            The distribution.
        """
        defaults = {p.name: p.default for p in family.parameters if p.default is not None}
        checked = defaults | check_values(family.expression, family.parameters, params)
        if missing := [name for name in family.names if name not in checked]:
            raise DataError(f"{family.expression} needs a value for {', '.join(missing)}.")
        return cls(family, tuple(checked[name] for name in family.names))

    @property
    def params(self) -> dict[str, Array]:
        """The parameter values, by name."""
        return dict(zip(self.family.names, self.values, strict=True))

    @property
    def expression(self) -> str:
        """The text that ``lifeframe.distribution`` turns back into this distribution."""
        return self._text(argument_text)

    @property
    def support(self) -> tuple[Array, Array]:
        """The lowest and the highest possible time."""
        return self.family.bounds(*self.values)

    def logpdf(self, x: Array) -> Array:
        """Return the log of the density.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            ``log f(x)``, which is -inf outside the support.
        """
        return self._evaluate(self.family.logpdf, x, -np.inf, -np.inf, density=True)

    def logcdf(self, x: Array) -> Array:
        """Return the log of the cdf, which stays accurate far into the lower tail.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            ``log F(x)``.
        """
        return self._evaluate(self.family.logcdf, x, -np.inf, 0.0)

    def logsf(self, x: Array) -> Array:
        """Return the log of the survival function, which stays accurate far into the upper tail.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            ``log R(x)``.
        """
        return self._evaluate(self.family.logsf, x, 0.0, -np.inf)

    def tails(self, x: Array) -> tuple[Array, Array]:
        """Return ``logcdf`` and ``logsf`` together, which is faster than calling both.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        logcdf, logsf : float or ndarray
            ``log F(x)`` and ``log R(x)``.
        """
        x = as_numbers(x, "times")
        with np.errstate(all="ignore"):
            logcdf, logsf = self.family.tails(x, *self.values)
            lower, upper = self.support
            if not _inside(x, lower, upper):
                logcdf = np.where(x <= lower, -np.inf, np.where(x >= upper, 0.0, logcdf))
                logsf = np.where(x <= lower, 0.0, np.where(x >= upper, -np.inf, logsf))
        return _plain(logcdf), _plain(logsf)

    def logs(self, x: Array) -> tuple[Array, Array, Array]:
        """Return ``logpdf``, ``logcdf`` and ``logsf`` together, which is faster than three calls.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        logpdf, logcdf, logsf : float or ndarray
            ``log f(x)``, ``log F(x)`` and ``log R(x)``.
        """
        x = as_numbers(x, "times")
        with np.errstate(all="ignore"):
            if _inside(x, *self.support):
                return self.family.logs(x, *self.values)
        return self.logpdf(x), *self.tails(x)

    def pdf(self, x: Array) -> Array:
        """Return the probability density.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            ``f(x)``, which is 0 outside the support.
        """
        return _exp(self.logpdf(x))

    def cdf(self, x: Array) -> Array:
        """Return the probability of failure by each time: the cumulative distribution function.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            ``F(x)``.
        """
        return self._evaluate(self.family.cdf, x, 0.0, 1.0)

    def sf(self, x: Array) -> Array:
        """Return the reliability: the probability of surviving beyond each time.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            The survival function ``R(x) = 1 - F(x)``.
        """
        return _exp(self.logsf(x))

    def hazard(self, x: Array) -> Array:
        """Return the hazard: the failure rate of units that have survived to each time.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            ``f(x) / R(x)``. It is 0 before the support, and inf after a bounded support.
        """
        return self._evaluate(self.family.hazard, x, 0.0, np.inf, density=True)

    def cumulative_hazard(self, x: Array) -> Array:
        """Return the cumulative hazard.

        Parameters
        ----------
        x : array_like
            The times.

        Returns
        -------
        float or ndarray
            ``H(x) = -log R(x)``.
        """
        return 0.0 - self.logsf(x)

    def conditional_reliability(self, mission: Array, age: Array) -> Array:
        """Return the probability that a working unit survives a further length of time.

        Parameters
        ----------
        mission : array_like
            The further length of time.
        age : array_like
            The age at which the unit is known to work.

        Returns
        -------
        float or ndarray
            ``R(age + mission) / R(age)``.
        """
        end = as_numbers(age, "age") + as_numbers(mission, "mission")
        with np.errstate(invalid="ignore"):
            return _exp(np.minimum(self.logsf(end) - self.logsf(age), 0.0))

    def ppf(self, p: Array) -> Array:
        """Return the time by which a fraction of the units has failed: the inverse of ``cdf``.

        Parameters
        ----------
        p : array_like
            Fractions of the units, from 0 to 1.

        Returns
        -------
        float or ndarray
            The quantiles. ``ppf(0.1)`` is the B10 life.
        """
        return self._invert(self.family.ppf, p, *self.support)

    def isf(self, q: Array) -> Array:
        """Return the time that a fraction of the units survives: the inverse of ``sf``.

        Parameters
        ----------
        q : array_like
            The reliabilities, from 0 to 1.

        Returns
        -------
        float or ndarray
            The times.
        """
        return self._invert(self.family.isf, q, *self.support[::-1])

    def quantile(self, logp: Array, logq: Array) -> Array:
        """Return the quantile for a probability on the log scale, for use far into a tail.

        Parameters
        ----------
        logp, logq : float or ndarray
            ``log(p)`` and ``log(1 - p)``, where p is the probability of failure.

        Returns
        -------
        float or ndarray
            The times at which the cdf equals p.
        """
        with np.errstate(all="ignore"):
            return _plain(np.clip(self.family.quantile(logp, logq, *self.values), *self.support))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Array:
        """Draw random lifetimes.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default it is the shape of the parameter values.
        rng : int or numpy.random.Generator, optional
            A seed or a random generator. Without it, each call gives different draws.

        Returns
        -------
        float or ndarray
            The lifetimes, strictly inside the support. A unit that never fails has inf.
        """
        if size is None:
            size = self._shape
        lengths = np.asarray(size)
        if lengths.size and (lengths.dtype.kind not in "iu" or lengths.min() < 0):
            raise DataError(f"size must be a whole number or a tuple of them, not {size!r}.")
        uniform = np.maximum(random_generator(rng).random(size), 2.0**-54)
        return self.inside_support(self.ppf(uniform))

    def inside_support(self, draws: Array) -> Array:
        """Move any draws that were rounded onto an end of the support just inside it.

        Parameters
        ----------
        draws : float or ndarray
            Random lifetimes from this distribution.

        Returns
        -------
        float or ndarray
            The draws. The upper end is kept if some units never fail.
        """
        lower, upper = self.support
        with np.errstate(all="ignore"):
            inner = np.where(lower == 0, np.finfo(float).tiny, np.nextafter(lower, np.inf))
            all_fail = self.family.share_failing(*self.values) == 1
            outer = np.where(all_fail, np.nextafter(upper, -np.inf), upper)
            return _plain(np.clip(draws, inner, outer))

    def median(self) -> Array:
        """Return the median life.

        Returns
        -------
        float or ndarray
            The time by which half of the units have failed.
        """
        return self.ppf(0.5)

    def moment(self, order: float) -> Array:
        """Return a raw moment.

        Parameters
        ----------
        order : float
            The order, which may be fractional or negative.

        Returns
        -------
        float or ndarray
            ``E[X**order]``, or inf if it does not exist.
        """
        return self._if_moment_exists(order, lambda: self.family.moment(order, *self.values))

    def mean(self) -> Array:
        """Return the mean time to failure.

        Returns
        -------
        float or ndarray
            The mean, or inf if it does not exist.
        """
        return self.moment(1)

    def var(self) -> Array:
        """Return the variance.

        Returns
        -------
        float or ndarray
            The variance, or inf if it does not exist.
        """
        return self._if_moment_exists(2, lambda: self.family.var(*self.values))

    def std(self) -> Array:
        """Return the standard deviation.

        Returns
        -------
        float or ndarray
            The standard deviation, or inf if it does not exist.
        """
        return self.var() ** 0.5

    def central_moment(self, order: int) -> Array:
        """Return a moment about the mean.

        Parameters
        ----------
        order : int
            The order, which is 0 or more.

        Returns
        -------
        float or ndarray
            ``E[(X - mean)**order]``, or inf if it does not exist.
        """
        order = check_whole(order, "The order of a central moment", 0)
        if order < 2:
            return self._if_moment_exists(order, lambda: np.zeros(self._shape) + (order == 0))
        return self._if_moment_exists(
            order, lambda: moments.central_moment(self.family, order, self.values)
        )

    def skewness(self) -> Array:
        """Return the skewness.

        Returns
        -------
        float or ndarray
            The third central moment divided by ``std**3``, or inf if it does not exist.
        """
        return self._standardised_moment(3)

    def kurtosis(self, *, excess: bool = True) -> Array:
        """Return the kurtosis: the fourth central moment divided by the squared variance.

        Parameters
        ----------
        excess : bool, default True
            Whether to subtract 3, so that a normal distribution gives 0.

        Returns
        -------
        float or ndarray
            The kurtosis, or inf if it does not exist.
        """
        return self._standardised_moment(4) - (3 if excess else 0)

    def mode(self) -> Array:
        """Return the mode.

        Returns
        -------
        float or ndarray
            The time at which the density is highest.
        """
        with np.errstate(all="ignore"):
            return _plain(self.family.mode(*self.values))

    def mgf(self, t: Array) -> Array:
        """Return the moment generating function.

        Parameters
        ----------
        t : array_like
            The argument of the function.

        Returns
        -------
        float or ndarray
            ``E[exp(t X)]``, or inf where that diverges.
        """
        with np.errstate(all="ignore"):
            return _plain(self.family.mgf(as_numbers(t, "t"), *self.values))

    def mean_residual_life(self, age: Array) -> Array:
        """Return the mean remaining life of a unit that still works at a given age.

        Parameters
        ----------
        age : array_like
            The age at which the unit is known to work.

        Returns
        -------
        float or ndarray
            ``E[X - age | X > age]``, or inf if the mean does not exist.
        """
        age = as_numbers(age, "age")
        return self._if_moment_exists(
            1, lambda: moments.mean_residual_life(self.family, age, self.values)
        )

    def entropy(self, order: float = 1) -> Array:
        """Return the Shannon entropy, or a Renyi entropy.

        Parameters
        ----------
        order : float, default 1
            A positive number. 1 gives Shannon's entropy, and any other gives Renyi's of that order.

        Returns
        -------
        float or ndarray
            The entropy in nats, or inf if it does not exist.
        """
        given = as_numbers(order, "The order of an entropy")
        if given.ndim or not 0 < given < np.inf:
            raise DataError(f"The order of an entropy is one positive number, not {order!r}.")
        with np.errstate(all="ignore"):
            found = entropy.of_order(self.family, float(given), self.values)
        # Units that never fail have no density.
        return _plain(np.where(self.family.share_failing(*self.values) < 1, np.inf, found))

    def lorenz(self, p: Array) -> Array:
        """Return the Lorenz curve: the share of total life held by the shortest-lived units.

        Parameters
        ----------
        p : array_like
            Fractions of the units, from 0 to 1.

        Returns
        -------
        float or ndarray
            ``E[X; X <= ppf(p)] / mean``, or inf unless the mean is positive and finite.
        """
        time, p, mean = self.ppf(p), as_numbers(p, "probabilities"), self.mean()
        with np.errstate(all="ignore"):
            share = moments.share_of_mean(self.family, p, time, mean, self.values)
        exists = (mean > 0) & (mean < np.inf)
        return _plain(np.where(exists, np.where((p == 0) | (p == 1), p, share), np.inf))

    def bonferroni(self, p: Array) -> Array:
        """Return the Bonferroni curve: the relative mean life of the shortest-lived units.

        Parameters
        ----------
        p : array_like
            Fractions of the units, from 0 to 1.

        Returns
        -------
        float or ndarray
            ``lorenz(p) / p``, which is their mean life divided by the mean of all units.
        """
        share, p = self.lorenz(p), as_numbers(p, "probabilities")
        with np.errstate(all="ignore"):
            at_zero = np.where(np.isinf(share), share, self.support[0] / self.mean())
            return _plain(np.where(p == 0, at_zero, share / p))

    def order_statistic(self, rank: int, size: int) -> Distribution:
        """Return the distribution of one ranked lifetime among several independent units.

        Parameters
        ----------
        rank : int
            1 for the first failure, 2 for the second, and so on.
        size : int
            The number of units.

        Returns
        -------
        Distribution
            The distribution of the time of that failure.
        """
        rank, size = check_whole(rank, "rank"), check_whole(size, "size")
        if not rank <= size <= _MOST_IN_ORDER:
            raise DataError(f"An order statistic needs rank <= size <= {_MOST_IN_ORDER:,}.")
        # This is the life of a system. Systems are in a higher layer, so use the public name.
        return lifeframe.k_out_of_n(size - rank + 1, [self] * size)

    def to_scipy(self) -> Any:
        """Return this distribution as a SciPy object. Each parameter must be a single number.

        Returns
        -------
        frozen distribution of scipy.stats
            An object that SciPy's functions accept, and that computes with this distribution.
        """
        from lifeframe.core.distributions.derived.scipy_view import frozen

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
        """Evaluate a family's function, giving ``before`` and ``after`` outside the support.

        With ``density``, an end of the support gets the function's own value or limit.
        """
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
        """Return a function's limit at an end of the support, where its formula gives NaN."""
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
        """Evaluate a quantile function, giving ``at_0`` and ``at_1`` where p is 0 or 1."""
        p = as_numbers(p, "probabilities")
        with np.errstate(all="ignore"):
            if _inside(p, 0.0, 1.0):
                return _plain(function(p, *self.values))
            if (outside := (p < 0) | (p > 1)).any():
                raise DataError(f"A probability must lie in [0, 1]; got {p[outside].flat[0]:g}.")
            x = function(np.where((p > 0) & (p < 1), p, 0.5), *self.values)
        return _plain(np.select([p == 0, p == 1, np.isnan(p)], [at_0, at_1, np.nan], x))

    def _if_moment_exists(self, order: float, compute: Callable[[], Array]) -> Array:
        """Return ``compute()`` where the moment of this order is finite, and inf elsewhere."""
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
    """Return parameter values by name, after checking each name and each range."""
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
    """Return whether every ``x`` lies strictly between the two ends."""
    if isinstance(lower, np.ndarray) or isinstance(upper, np.ndarray):
        return bool(((x > lower) & (x < upper)).all())
    return not x.size or bool(x.min() > lower and x.max() < upper)


def _plain(result: Array) -> Array:
    """Return an array unchanged, or as a NumPy float if it has no dimensions."""
    return np.asarray(result)[()]


def _exp(logs: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.exp(logs)
