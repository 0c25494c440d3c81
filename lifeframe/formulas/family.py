"""Make a distribution family or a generator from a formula."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lifeframe.core.base.component import Component, argument_text, call_text
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generated, Generator
from lifeframe.core.distributions.vetting import trial_distributions
from lifeframe.formulas.definition import FUNCTIONS, UNNAMED, Definition
from lifeframe.numerics import Array

if TYPE_CHECKING:
    from lifeframe.formulas.evaluators import Evaluator


def from_formula(
    *,
    cdf: str | None = None,
    sf: str | None = None,
    cumulative_hazard: str | None = None,
    hazard: str | None = None,
    pdf: str | None = None,
    quantile: str | None = None,
    name: str | None = None,
    ranges: Mapping[str, Sequence[Any]] | None = None,
    support: Sequence[float | str] | None = None,
) -> Any:
    """Make a distribution family, or a generator, from one formula given as text.

    Give exactly one of the six functions. Write it in the time ``x``, or a quantile function in the
    probability ``p``. A formula in ``G``, the cdf of a baseline, makes a generator. Every other
    name in the formula is a parameter.

    Parameters
    ----------
    cdf, sf, cumulative_hazard : str, optional
        The cumulative distribution function, the survival function or the cumulative hazard.
    hazard, pdf : str, optional
        The hazard function or the density. These cannot define a generator.
    quantile : str, optional
        The quantile function, in ``p``.
    name : str, optional
        The name to show in results. The default is ``"formula"``.
    ranges : mapping, optional
        The ``(lower, upper)`` range of each parameter that is not simply positive. A third item,
        ``"lower"``, ``"upper"`` or ``"both"``, says which ends belong to the range.
    support : pair of float or str, optional
        The lowest and highest possible time, by default 0 and infinity. An end may be the name of a
        parameter.

    Returns
    -------
    Family or Generator
        It can be used wherever a built-in one can. Its methods ``text``, ``latex`` and ``symbolic``
        show the other functions.

    Raises
    ------
    DataError
        If the formula cannot be read. The message points at the place.

    Notes
    -----
    The text is parsed, and never run as Python. The other functions are derived symbolically where
    possible, and numerically otherwise. They are computed on the log scale, so they stay accurate
    far into the tails.

    Examples
    --------
    >>> import lifeframe as lf
    >>> family = lf.from_formula(sf="exp(-(x/scale)^shape)")
    >>> family.names
    ('scale', 'shape')
    >>> round(float(lf.distribution(family, scale=100, shape=2).sf(100)), 4)
    0.3679
    """
    texts = dict(zip(FUNCTIONS, (cdf, sf, cumulative_hazard, hazard, pdf, quantile), strict=True))
    definition = Definition.of(texts, name, ranges, support)
    return (FormulaGenerator if definition.variable == "G" else FormulaFamily).of(definition)


class FromFormula(Component):
    """The base of families and generators that are made from a formula.

    It writes the name expression, which contains the formula, and prints the functions.
    """

    definition: Definition
    LIFEFRAME_CHECKED = False
    keeps_digits = True
    is_self_contained = True
    """Whether its expression holds the formula, so that it needs no package."""

    @classmethod
    def of(cls, definition: Definition) -> Self:
        made = cls()
        made.definition, made.name = definition, definition.name
        vars(made).update(parameters=definition.parameters, formula=definition.equation)
        return made

    def as_installed(self) -> Self:
        """Return a copy whose expression is only its name, for a formula that a plugin supplies."""
        known = copy.copy(self)
        known.is_self_contained = False
        return known

    def symbolic(self, function: str) -> Any:
        """Return one of the six functions as a SymPy expression, or None without a closed form."""
        from lifeframe.formulas.typesetting import symbolic

        if function not in FUNCTIONS:
            raise DataError(f"There is no function {function!r}. {suggest(function, FUNCTIONS)}")
        return symbolic(self.definition, function)

    def text(self, function: str = "cdf") -> str | None:
        """Return a function as text that ``from_formula`` reads, or None without a closed form."""
        from lifeframe.formulas.typesetting import as_text

        if function == self.definition.function:
            return self.definition.text
        return None if (found := self.symbolic(function)) is None else as_text(found)

    def latex(self, function: str = "cdf") -> str | None:
        """Return a function in LaTeX, or None if it has no closed form."""
        from lifeframe.formulas.typesetting import as_latex

        return None if (found := self.symbolic(function)) is None else as_latex(found)

    @property
    def expression(self) -> str:
        return self._called()

    def _called(self, *leading: str) -> str:
        """Return the name expression, with ``leading`` as its first arguments."""
        if not self.is_self_contained:
            return call_text(self.name, [*leading])
        return call_text(UNNAMED, [*leading, *self._options])

    @cached_property
    def _options(self) -> list[str]:
        return [f"{key}={argument_text(value)}" for key, value in self.definition.options.items()]

    @cached_property
    def _evaluator(self) -> Evaluator:
        from lifeframe.formulas.numerical import evaluator_of

        return evaluator_of(self.definition)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_evaluator"}


class FormulaFamily(FromFormula, Family):
    """A family made by ``from_formula``."""

    @classmethod
    def of(cls, definition: Definition) -> Self:
        made = super().of(definition)
        made.support = definition.support
        return made

    @cached_property
    def closed(self) -> tuple[bool, bool]:  # type: ignore[override]
        """For each end of the support, whether the density there is finite and positive."""
        trials = list(islice(trial_distributions(self), 2))
        lower, upper = (all(_is_closed_at(each, side) for each in trials) for side in (0, 1))
        return lower, upper

    def overrides(self, method: str) -> bool:
        if method != "quantile":
            return super().overrides(method)
        from lifeframe.formulas.evaluators import ClosedFormEvaluator

        # If the cdf needs a root or an integral, a closed-form quantile makes no refit faster.
        evaluator = self._evaluator
        return isinstance(evaluator, ClosedFormEvaluator) and evaluator.inverse is not None

    def total_probability(self, /, *values: Any) -> float:
        """Return the integral of a density given by the user. The other functions assume 1."""
        from lifeframe.formulas.numerical import IntegratingEvaluator

        is_density = self.definition.function == "pdf"
        return IntegratingEvaluator(self.definition).total(*values) if is_density else 1.0

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _filled(self._evaluator.logpdf(x, *values), x, values)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        logcdf, logsf = self._evaluator.tails(x, *values)
        return _filled(logcdf, x, values), _filled(logsf, x, values)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _filled(self._evaluator.loghazard(x, *values), x, values)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        if inverse := self._evaluator.inverse:
            x = inverse(logp, logq, *values)[0]
            if not np.isnan(x).any():
                return x
        return super().quantile(logp, logq, *values)


class FormulaGenerator(FromFormula, Generator):
    """A generator made by ``from_formula``."""

    def log_slope(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> Array:
        return _filled(self._evaluator.logpdf(logcdf, logsf, *values), logcdf, values)

    def tails(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self._evaluator.tails(logcdf, logsf, *values)

    def invert(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        if inverse := self._evaluator.inverse:
            logcdf, logsf = self._evaluator.from_smaller(*inverse(logp, logq, *values))
            if not np.isnan(logcdf + logsf).any():
                return logcdf, logsf
        return super().invert(logp, logq, *values)

    def apply(self, baseline: Family) -> Family:
        family = Generated(self, baseline)
        family.name = self._called(baseline.expression)
        vars(family)["keeps_digits"] = True
        return family


def _is_closed_at(distribution: Distribution, side: int) -> bool:
    """Return whether one end of the support is finite and has a finite, positive density."""
    end = distribution.support[side]
    return bool(np.isfinite(end) and 0 < distribution.pdf(end) < np.inf)


def _filled(result: Array, x: Array, values: Sequence[Array]) -> Array:
    """Broadcast a result to the shape of all the arguments, even those that it does not use."""
    shape = np.broadcast(x, *values).shape
    return result if np.shape(result) == shape else np.full(shape, result)
