"""The contract of a distribution family."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.laws.derived import moments, quantiles
from lifeframe.core.laws.paper import Paper
from lifeframe.core.laws.parameter import Parameter, Values
from lifeframe.numerics import Array, log1mexp

# A batch of ``CensoredSample``. Samples rest on families, so it cannot be imported here.
_Batch = Any

# A function's values, its derivatives in the logarithm of each (positive) parameter, and its
# second derivatives as the rows of a lower triangle.
Expansion = tuple[Array, Sequence[Array], Sequence[Sequence[Array]]]


def _logarithm_of(plain: str) -> Callable[..., Array]:
    def logarithm(self: Family, x: Array, /, *values: Any) -> Array:
        return np.log(getattr(self, plain)(x, *values))

    vars(logarithm)["plain"] = plain
    return logarithm


class Family(Component):
    """A parametric family. Give ``logpdf`` and one of ``logcdf`` and ``logsf``, or plain forms.

    Every other method is derived from those, and may be overridden where you know better.
    Functions take the parameter values in declared order and must broadcast. They are called with
    legal values only, and their results outside the support are ignored.
    """

    parameters: tuple[Parameter, ...]
    formula: str = ""
    """The cdf or survival function in plain text, for the catalogue."""
    support: tuple[float | str, float | str] = (0.0, math.inf)
    """The ends of the support: numbers, or names of parameters. See also ``bounds``."""
    closed: tuple[bool, bool] = (False, False)
    """Whether a failure may be observed exactly at each end of the support."""
    standing: str = "ordinary"
    """Its part in a comparison: ``"customary"`` and ``"established"`` life models share in the
    answer, an ``"ordinary"`` one only if it clearly wins, and an ``"optional"`` one is tried on
    request."""
    has_spikes: bool = False
    """Whether the likelihood is unbounded away from the answer. A profile that gets there stops."""
    paper: Paper | None = None
    submodels: Mapping[str, Mapping[str, float]] = {}
    """Families that this one reduces to, with the values that reduce it."""
    redundant: Mapping[str, float] = {}
    """Parameters to hold, and at what value, where the data cannot tell them from others."""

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
        raise NotImplementedError(f"{type(self).__name__} must define logpdf.")

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        if self.overrides("logsf"):
            return log1mexp(self.logsf(x, *values))
        return self.tails(x, *values)[0]

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        if self.overrides("logcdf"):
            return log1mexp(self.logcdf(x, *values))
        return self.tails(x, *values)[1]

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """``logcdf`` and ``logsf`` together; an override may stand in for both."""
        if self.overrides("logcdf"):
            logcdf = self.logcdf(x, *values)
            return logcdf, self.logsf(x, *values) if self.overrides("logsf") else log1mexp(logcdf)
        if self.overrides("logsf"):
            logsf = self.logsf(x, *values)
            return log1mexp(logsf), logsf
        raise NotImplementedError(f"{type(self).__name__} must define logcdf or logsf.")

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        """``logpdf``, ``logcdf`` and ``logsf`` together, for families that share the work."""
        return self.logpdf(x, *values), *self.tails(x, *values)

    def cdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        if self.overrides("logsf") and not self.overrides("logcdf"):
            return -np.expm1(self.logsf(x, *values))
        return np.exp(self.logcdf(x, *values))

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.logpdf(x, *values) - self.logsf(x, *values)

    def hazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return np.exp(self.loghazard(x, *values))

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        """The point whose log cdf is ``logp`` and whose log survival is ``logq``.

        Overriding this serves both far tails; overriding ``ppf`` or ``isf`` is enough, though.
        """
        return quantiles.derive_quantile(self, logp, logq, values)

    def ppf(self, p: Array, /, *values: Any, **_: Any) -> Array:
        return self.quantile(np.log(p), np.log1p(-p), *values)

    def isf(self, q: Array, /, *values: Any, **_: Any) -> Array:
        return self.quantile(np.log1p(-q), np.log(q), *values)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """The ends of the support; override it where they are a formula in the parameters."""
        lower, upper = (
            values[self.names.index(end)] if isinstance(end, str) else end for end in self.support
        )
        return lower, upper

    def share_failing(self, /, *values: Any, **_: Any) -> Array:
        """The share of units that ever fail. The others have an infinite life."""
        return 1.0

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        """The open range of orders whose raw moments are finite."""
        return moments.finite_orders(self, values)

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        """The raw moment. The result is ignored for orders outside ``moment_range``."""
        return moments.raw_moment(self, order, values)

    def var(self, /, *values: Any, **_: Any) -> Array:
        """The variance. The result is ignored where the second moment is infinite."""
        return moments.central_moment(self, 2, values)

    def mgf(self, t: Array, /, *values: Any, **_: Any) -> Array:
        """The moment generating function, inf where it diverges."""
        return moments.generating_function(self, t, values)

    def mode(self, /, *values: Any, **_: Any) -> Array:
        """Where the density is highest."""
        return moments.highest_point(self, values)

    def derived(self, /, *values: Any, **_: Any) -> Mapping[str, Array]:
        """Named functions of the parameters to report beside them, such as an identified scale."""
        return {}

    def meaning_of(self, parameter: str, lower: float, upper: float) -> str:
        """Return a sentence on what it means that a parameter lies within these bounds, if any.

        The bounds are NaN where the sentence is to stand under the estimates of several groups.
        """
        return ""

    @classmethod
    def extra_candidates(cls, sample: _Batch) -> Sequence[Any]:
        """Return the ``Candidate`` models that ``compare`` should also try on one sample.

        This is for a family that needs options, as a mixture needs its parts.
        """
        return ()

    def starts(self, time: Array, p: Array) -> Sequence[Values]:
        """Starting values for a law whose cdf is about ``p`` at ``time``, both (B, m).

        Each start holds a number or a (B, 1) array for every parameter. Give one for each basin
        that the objective may have. With none, or if they all fail, starts are searched for.
        """
        return [self.paper.through(time, p)] if self.paper else []

    def maximum_likelihood(self, sample: _Batch, fixed: Mapping[str, float]) -> Values | None:
        """A shortcut to the interior ML estimates (B,) of a batch, or None where none applies.

        Rows with a NaN go through the general optimiser. So do all samples with cutoffs.
        """
        return None

    def choose_optimum(self, problem: Any, estimator: Any, search: Callable[[Any], Any]) -> Any:
        """The ``Estimates`` of a ``Problem``, for an estimator that minimises an objective.

        ``search`` is the usual way. Override this where the answer is not the best optimum.
        """
        return search(problem)

    def spare_failures(self, sample: _Batch, /, *values: Any, **_: Any) -> Array:
        """Return how many failures (R,) the weakest part has beyond the fewest that it needs.

        A maximum of the likelihood with fewer than 0 is spurious, and a search passes over it.
        Only a family with ``has_spikes`` is asked.
        """
        return np.inf

    def idle_parameters(self, /, *values: Any, **_: Any) -> Sequence[str]:
        """Those of a part that these numbers switch off. Profile bounds hold them as they are."""
        return ()

    def information(self, sample: _Batch, /, *values: Any, **_: Any) -> Array | None:
        """A shortcut to the observed information (B, k, k), or None where none applies."""
        return None

    def logpdf_derivatives(self, x: Array, /, *values: Any, **_: Any) -> Expansion | None:
        """``logpdf`` with its derivatives, which spare the optimiser its differences."""
        return None

    def cdf_derivatives(self, x: Array, /, *values: Any, **_: Any) -> Expansion | None:
        """``cdf`` with its derivatives, for the estimators that work on the cdf."""
        return None

    def closed_ends(self, fixed: Mapping[str, Array]) -> tuple[bool, bool]:
        """``closed``, for a family in which it depends on the values held fixed."""
        return self.closed

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters' names, in order."""
        return tuple(parameter.name for parameter in self.parameters)

    def overrides(self, method: str) -> bool:
        """Whether this family supplies ``method`` itself."""
        return getattr(type(self), method) is not getattr(Family, method)
