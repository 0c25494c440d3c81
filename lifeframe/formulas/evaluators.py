"""Compute all the functions of a distribution from the one formula that the user gave."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.formulas.arithmetic.compiler import Compiler
from lifeframe.formulas.arithmetic.functions import Compiled
from lifeframe.formulas.definition import Definition
from lifeframe.formulas.symbols import algebra
from lifeframe.formulas.symbols.algebra import LOWER, ONE, UPPER, Expr, exp, symbol
from lifeframe.formulas.symbols.calculus import derivative, log_derivative, solve
from lifeframe.formulas.symbols.reading import expression_of
from lifeframe.formulas.symbols.rearranging import multiplied_out
from lifeframe.numerics import Array, log1mexp

_LOG_HALF = math.log(0.5)


class Evaluator:
    """The base of the classes that compute a distribution's functions from its formula.

    Each function takes a point and then the parameter values. For a family, the point is a time.
    For a generator, it is two arrays: ``log G`` and ``log(1 - G)``.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.parameters = [symbol(p.name, (p.lower, p.upper)) for p in definition.parameters]
        names = {"e": algebra.E, "pi": algebra.PI} | {p.name: p for p in self.parameters}
        self.ends = [names[end] if isinstance(end, str) else end for end in definition.support]
        lower, upper = (e.limits[i] if isinstance(e, Expr) else e for i, e in enumerate(self.ends))
        self.time = symbol("x", (lower, upper), varies=True)
        variable = self.time if definition.variable == "x" else LOWER
        try:
            self.typed = expression_of(definition.tree, names | {definition.variable: variable})
        except ZeroDivisionError:
            raise DataError(f"The formula {definition.text!r} divides by zero.") from None
        if not self.typed.varies and definition.function not in ("hazard", "pdf"):
            raise DataError(f"{definition.variable} cancels out of {definition.text!r}.")
        self.in_time = Compiler([self.time, *self.parameters])
        self.in_probability = Compiler([LOWER, UPPER, *self.parameters])

    def ends_at(self, values: Sequence[Array]) -> list[Array]:
        """Return the two ends of the support for these parameter values."""
        return [values[self.parameters.index(e)] if isinstance(e, Expr) else e for e in self.ends]

    @staticmethod
    def from_smaller(logcdf: Array, logsf: Array) -> tuple[Array, Array]:
        """Return the log cdf and log survival, computing the larger one from the smaller.

        The smaller probability is the more accurate, because the other is rounded near 1.
        """
        other = log1mexp(np.minimum(logcdf, logsf))
        accurate_logcdf = np.where(logsf < _LOG_HALF, other, logcdf)
        return accurate_logcdf, np.where(logcdf < _LOG_HALF, other, logsf)

    def logpdf(self, *inputs: Array) -> Array:
        raise NotImplementedError

    def tails(self, *inputs: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def logsf(self, *inputs: Array) -> Array:
        return self.tails(*inputs)[1]

    def loghazard(self, *inputs: Array) -> Array:
        return self.logpdf(*inputs) - self.logsf(*inputs)

    @property
    def inverse(self) -> Compiled | None:
        """The compiled quantile function, or None if it has no closed form."""
        return None


class ClosedFormEvaluator(Evaluator):
    """Computes the functions of a family or a generator whose cdf has a closed form."""

    def __init__(self, definition: Definition, cdf: Expr | None = None) -> None:
        super().__init__(definition)
        forms = {"sf": ONE - self.typed, "cumulative_hazard": ONE - exp(-self.typed)}
        self.cdf = cdf or forms.get(definition.function, self.typed)
        self.is_generator = definition.variable == "G"
        self.compiler = self.in_probability if self.is_generator else self.in_time

    def logpdf(self, *inputs: Array) -> Array:
        result = self._density(*inputs)[0]
        if np.count_nonzero(undefined := np.isnan(result)):
            # Where a tail underflows, the formula gives 0 * inf, but the density is 0.
            empty = np.minimum(*self._tails(*inputs)) == -np.inf
            for end in () if self.is_generator else self.ends_at(inputs[1:]):
                empty = empty & (inputs[0] != end)
            return np.where(undefined & empty, -np.inf, result)
        return result

    def tails(self, *inputs: Array) -> tuple[Array, Array]:
        return self.from_smaller(*self._tails(*inputs))

    def loghazard(self, *inputs: Array) -> Array:
        return self._hazard(*inputs)[0]

    @cached_property
    def inverse(self) -> Compiled | None:
        if self.definition.function == "quantile":
            return Compiled(self.in_probability, [self.typed], as_log=False)
        if not (found := solve(self.cdf, LOWER)):
            return None
        if self.is_generator:
            return Compiled(self.in_probability, [found, ONE - found])
        return Compiled(self.in_probability, [found], as_log=False)

    @cached_property
    def density(self) -> Expr:
        """The derivative of the cdf, in a form without cancellation if one is found."""
        paired = derivative(self.cdf)
        if not self.compiler.may_cancel(paired):
            return paired
        plain = algebra.multiply(*multiplied_out(derivative(self.cdf, paired=False)))
        return paired if self.compiler.may_cancel(plain) else plain

    @cached_property
    def _density(self) -> Compiled:
        return Compiled(self.compiler, [self.density], check_factors=True)

    @cached_property
    def _tails(self) -> Compiled:
        return Compiled(self.compiler, [self.cdf, ONE - self.cdf])

    @cached_property
    def _hazard(self) -> Compiled:
        hazard = -log_derivative(ONE - self.cdf)
        if self.compiler.may_cancel(hazard):
            hazard = self.density / (ONE - self.cdf)
        return Compiled(self.compiler, [hazard], check_factors=True)
