"""The base class of distribution families."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.distributions.derived import moments, quantiles
from lifeframe.core.distributions.paper import Paper
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.numerics import Array, log1mexp

# A batch of ``CensoredSample``. That class imports this module, so it cannot be imported here.
_Batch = Any

# A function's values, its derivatives in the logarithm of each (positive) parameter, and its
# second derivatives as the rows of a lower triangle.
Expansion = tuple[Array, Sequence[Array], Sequence[Sequence[Array]]]


def _logarithm_of(plain: str) -> Callable[..., Array]:
    """Return a method that computes the logarithm of the family's method named ``plain``."""

    def logarithm(self: Family, x: Array, /, *values: Any) -> Array:
        return np.log(getattr(self, plain)(x, *values))

    vars(logarithm)["plain"] = plain
    return logarithm


class Family(Component):
    """The base class of parametric distribution families, such as the Weibull.

    A subclass sets ``name`` and ``parameters``. It defines ``logpdf``, and at least one of
    ``logcdf`` and ``logsf``. Plain ``pdf``, ``cdf`` and ``sf`` methods are also accepted. Every
    other method is derived from those. Override one if you know a closed form, which is faster and
    more accurate.

    Each function takes the parameter values in their declared order, and must broadcast like a
    NumPy function. An override names the parameters, as in ``logpdf(self, x, rate)``. Functions get
    only legal values, and their results outside the support are ignored. In array shapes, B is the
    number of samples in a batch and k is the number of parameters.

    Attributes
    ----------
    parameters : tuple of Parameter
        The parameters, in the order in which the functions take them.
    formula : str
        The cdf or survival function in plain text, for the catalogue.
    support : pair of float or str
        The ends of the support: numbers, or names of parameters. See also ``bounds``.
    closed : pair of bool
        Whether a failure may be observed exactly at each end of the support.
    standing : str
        How ``compare`` treats the family. A ``"customary"`` or ``"established"`` family takes part
        in the model average. An ``"ordinary"`` family (the default) does so only if it is clearly
        better. An ``"optional"`` family is fitted only on request.
    has_spikes : bool
        Whether the likelihood is unbounded at some values away from the proper estimate, as in a
        mixture. A profile likelihood stops when it reaches such values.
    paper : Paper or None
        The axes on which the cdf is a straight line, if there are any.
    submodels : mapping
        The name of each family that is a special case of this one, with the values that give it.
    redundant : mapping
        The parameters to hold fixed, with their values, if the data cannot identify them.
    sample_parameters : sequence of str
        The parameters that only a kind of sample reads, such as the coefficients of a stress. They
        do not change the cdf, but they are never held as redundant.

    Examples
    --------
    >>> import numpy as np
    >>> import lifeframe as lf
    >>> class ConstantRate(lf.Family):
    ...     name = "constant_rate"
    ...     parameters = (lf.Parameter("rate", role="rate"),)
    ...     def logpdf(self, x, rate):
    ...         return np.log(rate) - rate * x
    ...     def logsf(self, x, rate):
    ...         return -rate * x
    >>> round(float(lf.distribution(ConstantRate(), rate=0.01).mean()), 3)
    100.0
    """

    parameters: tuple[Parameter, ...]
    formula: str = ""
    support: tuple[float | str, float | str] = (0.0, math.inf)
    closed: tuple[bool, bool] = (False, False)
    standing: str = "ordinary"
    has_spikes: bool = False
    paper: Paper | None = None
    submodels: Mapping[str, Mapping[str, float]] = {}
    redundant: Mapping[str, float] = {}
    sample_parameters: Sequence[str] = ()

    def __init_subclass__(cls, **options: Any) -> None:
        """Take a plain ``pdf``, ``cdf`` or ``sf`` in place of the logarithms that are missing."""
        super().__init_subclass__(**options)
        for plain, logs in ((("pdf",), ("logpdf",)), (("cdf", "sf"), ("logcdf", "logsf", "tails"))):
            own = (f for name in logs if (f := getattr(cls, name)) is not getattr(Family, name))
            if all(hasattr(function, "plain") for function in own):
                for name in plain:
                    if callable(f := getattr(cls, name, None)) and f is not vars(Family).get(name):
                        setattr(cls, f"log{name}", _logarithm_of(name))

    # The *values, **_ signatures let an override name its own parameters.

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the log of the density. Every family must define this, or ``pdf``.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``log f(x)``.
        """
        raise NotImplementedError(f"{type(self).__name__} must define logpdf.")

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the log of the cumulative distribution function.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``log F(x)``.
        """
        if self.overrides("logsf"):
            return log1mexp(self.logsf(x, *values))
        return self.tails(x, *values)[0]

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the log of the survival function.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``log(1 - F(x))``.
        """
        if self.overrides("logcdf"):
            return log1mexp(self.logcdf(x, *values))
        return self.tails(x, *values)[1]

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """Return ``logcdf`` and ``logsf`` together. A family may define this instead of both.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        logcdf, logsf : ndarray
            ``log F(x)`` and ``log(1 - F(x))``.
        """
        if self.overrides("logcdf"):
            logcdf = self.logcdf(x, *values)
            return logcdf, self.logsf(x, *values) if self.overrides("logsf") else log1mexp(logcdf)
        if self.overrides("logsf"):
            logsf = self.logsf(x, *values)
            return log1mexp(logsf), logsf
        raise NotImplementedError(f"{type(self).__name__} must define logcdf or logsf.")

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        """Return ``logpdf``, ``logcdf`` and ``logsf`` together. Override it if they share work.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        logpdf, logcdf, logsf : ndarray
            ``log f(x)``, ``log F(x)`` and ``log(1 - F(x))``.
        """
        return self.logpdf(x, *values), *self.tails(x, *values)

    def cdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the cumulative distribution function.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``F(x)``, the probability of failure by each time.
        """
        if self.overrides("logsf") and not self.overrides("logcdf"):
            return -np.expm1(self.logsf(x, *values))
        return np.exp(self.logcdf(x, *values))

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the log of the hazard function.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``log f(x) - log(1 - F(x))``.
        """
        return self.logpdf(x, *values) - self.logsf(x, *values)

    def hazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        """Return the hazard function.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``f(x) / (1 - F(x))``.
        """
        return np.exp(self.loghazard(x, *values))

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        """Return the quantile for a probability that is given on the log scale.

        An override of this method can be accurate in both far tails, but overriding ``ppf`` or
        ``isf`` is enough. Without any of them, the cdf is inverted numerically.

        Parameters
        ----------
        logp, logq : ndarray
            ``log(p)`` and ``log(1 - p)``, where p is the probability of failure.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            The times at which the cdf equals p.
        """
        return quantiles.derive_quantile(self, logp, logq, values)

    def ppf(self, p: Array, /, *values: Any, **_: Any) -> Array:
        """Return the inverse of the cdf.

        Parameters
        ----------
        p : ndarray
            The probabilities of failure.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            The times at which the cdf equals ``p``.
        """
        return self.quantile(np.log(p), np.log1p(-p), *values)

    def isf(self, q: Array, /, *values: Any, **_: Any) -> Array:
        """Return the inverse of the survival function.

        Parameters
        ----------
        q : ndarray
            The probabilities of survival.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            The times at which the survival function equals ``q``.
        """
        return self.quantile(np.log1p(-q), np.log(q), *values)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """Return the ends of the support. Override this if they are a formula in the parameters.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        lower, upper : float or ndarray
            The lowest and highest possible time. By default they come from ``support``.
        """
        lower, upper = (
            values[self.names.index(end)] if isinstance(end, str) else end for end in self.support
        )
        return lower, upper

    def share_failing(self, /, *values: Any, **_: Any) -> Array:
        """Return the fraction of units that ever fail. The others have an infinite life.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        float or ndarray
            The fraction, which is 1 by default.
        """
        return 1.0

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """Return the range of orders for which the raw moments are finite.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        lowest, highest : float or ndarray
            ``E[X**r]`` is finite for ``lowest < r < highest``.
        """
        return moments.finite_orders(self, values)

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        """Return a raw moment. By default it is computed by numerical integration.

        Parameters
        ----------
        order : float
            The order. The result is ignored for an order outside ``moment_range``.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        float or ndarray
            ``E[X**order]``.
        """
        return moments.raw_moment(self, order, values)

    def var(self, /, *values: Any, **_: Any) -> Array:
        """Return the variance. By default it is computed by numerical integration.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        float or ndarray
            The variance. It is ignored where the second moment is infinite.
        """
        return moments.central_moment(self, 2, values)

    def mgf(self, t: Array, /, *values: Any, **_: Any) -> Array:
        """Return the moment generating function.

        Parameters
        ----------
        t : ndarray
            The argument of the function.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray
            ``E[exp(t X)]``, or inf where that diverges.
        """
        return moments.generating_function(self, t, values)

    def mode(self, /, *values: Any, **_: Any) -> Array:
        """Return the mode. By default it is found by a numerical search.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        float or ndarray
            The time at which the density is highest.
        """
        return moments.highest_point(self, values)

    def derived(self, /, *values: Any, **_: Any) -> Mapping[str, Array]:
        """Return functions of the parameters that a fit should report beside them.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        mapping of str to ndarray
            Each quantity by its name, such as a scale in another parametrisation. Empty by default.
        """
        return {}

    def meaning_of(self, parameter: str, lower: float, upper: float) -> str:
        """Return a sentence that interprets a parameter's confidence bounds for the user.

        Parameters
        ----------
        parameter : str
            The name of the parameter.
        lower, upper : float
            Its confidence bounds. They are NaN if the sentence must cover several groups.

        Returns
        -------
        str
            The sentence, or an empty string (the default).
        """
        return ""

    @classmethod
    def extra_candidates(cls, sample: _Batch) -> Sequence[Any]:
        """Return more models of this family for ``compare`` to try.

        This is for a family that needs options, as a mixture needs its components.

        Parameters
        ----------
        sample : CensoredSample
            The one sample on which models are compared.

        Returns
        -------
        sequence of Candidate
            The models. There are none by default.
        """
        return ()

    def starts(self, time: Array, p: Array) -> Sequence[Values]:
        """Return starting values for fitting. By default they come from ``paper``, if it is set.

        Give one start for each local optimum that the fit may have. If there are none, or if all of
        them fail, lifeframe searches for starting values.

        Parameters
        ----------
        time, p : ndarray of shape (B, m)
            Some failure times of each sample, and a rough estimate of the cdf at each.

        Returns
        -------
        sequence of tuple
            The starts. Each holds a number or a (B, 1) array for every parameter.
        """
        return [self.paper.through(time, p)] if self.paper else []

    def maximum_likelihood(self, sample: _Batch, fixed: Mapping[str, float]) -> Values | None:
        """Return the maximum likelihood estimates by a fast, direct method, if there is one.

        Only estimates inside the parameters' ranges should be returned. Right-truncated samples
        always use the general optimiser.

        Parameters
        ----------
        sample : CensoredSample
            A batch of B samples.
        fixed : mapping of str to float
            The parameters that are held fixed, with their values.

        Returns
        -------
        tuple of ndarray or None
            An array (B,) for each parameter, or None (the default) to use the general optimiser.
            Samples with a NaN estimate use it too.
        """
        return None

    def choose_optimum(self, problem: Any, estimator: Any, search: Callable[[Any], Any]) -> Any:
        """Run the search of a fit, and return the optimum to report.

        Override this if the estimate is not simply the best optimum, as in a mixture whose
        likelihood is unbounded.

        Parameters
        ----------
        problem : Problem
            The model, the samples and the fixed values.
        estimator : Estimator
            An estimator that minimises an objective function.
        search : callable
            The usual search. It takes a ``Problem`` and returns ``Estimates``.

        Returns
        -------
        Estimates
            By default, ``search(problem)``.
        """
        return search(problem)

    def spare_failures(self, sample: _Batch, /, *values: Any, **_: Any) -> Array:
        """Return how many more failures than it needs the least supported component has.

        This is called only if ``has_spikes`` is true. A maximum of the likelihood with a negative
        result is spurious, and the search ignores it.

        Parameters
        ----------
        sample : CensoredSample
            A batch of samples, one for each of R rows of parameter values.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        float or ndarray of shape (R,)
            The number of spare failures, which is inf by default.
        """
        return np.inf

    def idle_parameters(self, /, *values: Any, **_: Any) -> Sequence[str]:
        """Return the parameters that have no effect at these values.

        For example, a mixture component with a weight of 0 has no effect. Profile likelihood bounds
        hold such parameters fixed.

        Parameters
        ----------
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        sequence of str
            Their names. There are none by default.
        """
        return ()

    def information(self, sample: _Batch, /, *values: Any, **_: Any) -> Array | None:
        """Return the observed information from a closed form, if there is one.

        Parameters
        ----------
        sample : CensoredSample
            A batch of B samples.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        ndarray of shape (B, k, k) or None
            Minus the Hessian of the log-likelihood, or None (the default) to compute it
            numerically.
        """
        return None

    def logpdf_derivatives(self, x: Array, /, *values: Any, **_: Any) -> Expansion | None:
        """Return ``logpdf`` and its derivatives with respect to the log of each parameter.

        This makes maximum likelihood faster. All the parameters must be positive.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        tuple or None
            The function's value, its gradient, and its Hessian as the rows of a lower triangle.
            None (the default) means that numerical differences are used.
        """
        return None

    def cdf_derivatives(self, x: Array, /, *values: Any, **_: Any) -> Expansion | None:
        """Return ``cdf`` and its derivatives with respect to the log of each parameter.

        This makes the estimators that use the cdf faster. All the parameters must be positive.

        Parameters
        ----------
        x : ndarray
            The times.
        *values, **_ : float or ndarray
            The parameter values, in declared order. No keywords are passed.

        Returns
        -------
        tuple or None
            The function's value, its gradient, and its Hessian as the rows of a lower triangle.
            None (the default) means that numerical differences are used.
        """
        return None

    def closed_ends(self, fixed: Mapping[str, Array]) -> tuple[bool, bool]:
        """Return whether a failure may lie exactly at each end of the support, in one fit.

        Parameters
        ----------
        fixed : mapping of str to float
            The parameters that are held fixed, with their values.

        Returns
        -------
        pair of bool
            For the lower and the upper end. By default this is ``closed``.
        """
        return self.closed

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in order."""
        return tuple(parameter.name for parameter in self.parameters)

    def overrides(self, method: str) -> bool:
        """Return whether this family defines a method itself, instead of using the default.

        Parameters
        ----------
        method : str
            The name of a method of ``Family``.

        Returns
        -------
        bool
            True if the method is overridden.
        """
        return getattr(type(self), method) is not getattr(Family, method)
