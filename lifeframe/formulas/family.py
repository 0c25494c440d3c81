"""A family or a generator made of a formula."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lifeframe.core.base.component import Component, argument_text, call_text
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.generator import Generated, Generator
from lifeframe.core.laws.vetting import trial_distributions
from lifeframe.formulas.definition import FUNCTIONS, UNNAMED, Definition
from lifeframe.numerics import Array

if TYPE_CHECKING:
    from lifeframe.formulas.laws import Law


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
    """The family with this formula in x, or for a quantile in p; with G instead, a generator.

    Every other name is a parameter, positive unless ``ranges`` gives its lower and upper end. An
    end of the ``support``, by default 0 and infinity, may be a parameter's name.
    """
    texts = dict(zip(FUNCTIONS, (cdf, sf, cumulative_hazard, hazard, pdf, quantile), strict=True))
    definition = Definition.of(texts, name, ranges, support)
    return (FormulaGenerator if definition.variable == "G" else FormulaFamily).of(definition)


class FromFormula(Component):
    """What the two share: a name expression that carries the formula, and typesetting."""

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
        """A copy that goes by its name alone, since a plugin supplies the formula."""
        known = copy.copy(self)
        known.is_self_contained = False
        return known

    def symbolic(self, function: str) -> Any:
        """One of the six functions as a SymPy expression, or None if it has no closed form."""
        from lifeframe.formulas.typesetting import symbolic

        if function not in FUNCTIONS:
            raise DataError(f"There is no function {function!r}. {suggest(function, FUNCTIONS)}")
        return symbolic(self.definition, function)

    def text(self, function: str = "cdf") -> str | None:
        """A function as ``from_formula`` would read it, or None if it has no closed form."""
        from lifeframe.formulas.typesetting import as_text

        if function == self.definition.function:
            return self.definition.text
        return None if (found := self.symbolic(function)) is None else as_text(found)

    def latex(self, function: str = "cdf") -> str | None:
        """A function in LaTeX, or None if it has no closed form."""
        from lifeframe.formulas.typesetting import as_latex

        return None if (found := self.symbolic(function)) is None else as_latex(found)

    @property
    def expression(self) -> str:
        return self._called()

    def _called(self, *leading: str) -> str:
        if not self.is_self_contained:
            return call_text(self.name, [*leading])
        return call_text(UNNAMED, [*leading, *self._options])

    @cached_property
    def _options(self) -> list[str]:
        return [f"{key}={argument_text(value)}" for key, value in self.definition.options.items()]

    @cached_property
    def _law(self) -> Law:
        from lifeframe.formulas.numerical import law_of

        return law_of(self.definition)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_law"}


class FormulaFamily(FromFormula, Family):
    """A family made by ``from_formula``."""

    @classmethod
    def of(cls, definition: Definition) -> Self:
        made = super().of(definition)
        made.support = definition.support
        return made

    @cached_property
    def closed(self) -> tuple[bool, bool]:  # type: ignore[override]
        """A failure may lie on an end at which the density is finite and positive."""
        laws = list(islice(trial_distributions(self), 2))
        lower, upper = (
            all(np.isfinite(end := law.support[side]) and 0 < law.pdf(end) < np.inf for law in laws)
            for side in (0, 1)
        )
        return lower, upper

    def overrides(self, method: str) -> bool:
        if method != "quantile":
            return super().overrides(method)
        from lifeframe.formulas.laws import ClosedLaw

        # A quantile beside a cdf that needs a root or an integral spares a refit nothing.
        return isinstance(self._law, ClosedLaw) and self._law.inverse is not None

    def total_probability(self, /, *values: Any) -> float:
        """What a typed density integrates to. The other functions take this to be 1."""
        from lifeframe.formulas.numerical import IntegratedLaw

        is_density = self.definition.function == "pdf"
        return IntegratedLaw(self.definition).total(*values) if is_density else 1.0

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _filled(self._law.logpdf(x, *values), x, values)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        logcdf, logsf = self._law.tails(x, *values)
        return _filled(logcdf, x, values), _filled(logsf, x, values)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return _filled(self._law.loghazard(x, *values), x, values)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        if inverse := self._law.inverse:
            x = inverse(logp, logq, *values)[0]
            if not np.isnan(x).any():
                return x
        return super().quantile(logp, logq, *values)


class FormulaGenerator(FromFormula, Generator):
    """A generator made by ``from_formula``."""

    def log_slope(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> Array:
        return _filled(self._law.logpdf(logcdf, logsf, *values), logcdf, values)

    def tails(self, logcdf: Array, logsf: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self._law.tails(logcdf, logsf, *values)

    def invert(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        if inverse := self._law.inverse:
            logcdf, logsf = self._law.from_smaller(*inverse(logp, logq, *values))
            if not np.isnan(logcdf + logsf).any():
                return logcdf, logsf
        return super().invert(logp, logq, *values)

    def apply(self, baseline: Family) -> Family:
        family = Generated(self, baseline)
        family.name = self._called(baseline.expression)
        vars(family)["keeps_digits"] = True
        return family


def _filled(result: Array, x: Array, values: Sequence[Array]) -> Array:
    """The result in full, though a constant hazard, say, does not depend on every argument."""
    shape = np.broadcast(x, *values).shape
    return result if np.shape(result) == shape else np.full(shape, result)
