"""Evaluate formulas whose cdf needs an integral or a root, and choose an evaluator."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from lifeframe.formulas.arithmetic.compiler import Compiler
from lifeframe.formulas.arithmetic.functions import Compiled
from lifeframe.formulas.definition import Definition
from lifeframe.formulas.evaluators import ClosedFormEvaluator, Evaluator
from lifeframe.formulas.integration import log_accumulated, log_tail
from lifeframe.formulas.symbols.algebra import ONE, Expr, exp, number, substitute, symbol
from lifeframe.formulas.symbols.calculus import derivative, integral, solve
from lifeframe.numerics import Array, find_root, log1mexp, log_from_cloglog, log_integral, softplus

# The inverse hyperbolic sine of the furthest log odds that a root is sought at.
_ROOT_LIMIT = 20.0


@lru_cache(maxsize=256)
def evaluator_of(definition: Definition) -> Evaluator:
    """Return the evaluator for a formula, using a closed-form cdf if one can be derived."""
    if definition.function in ("pdf", "hazard"):
        integrated = IntegratingEvaluator(definition)
        cdf = integrated.closed_cdf()
        return ClosedFormEvaluator(definition, cdf) if cdf else integrated
    if definition.function != "quantile":
        return ClosedFormEvaluator(definition)
    evaluator = InvertingEvaluator(definition)
    cdf = solve(evaluator.typed, evaluator.time)
    return ClosedFormEvaluator(definition, cdf) if cdf else evaluator


class IntegratingEvaluator(Evaluator):
    """Computes a distribution's functions by integrating its density or its hazard.

    The support is first mapped onto the whole real line. A point on that line is called a place.
    """

    def closed_cdf(self) -> Expr | None:
        """Return the cdf as an expression, or None if no closed form of the integral is found."""
        start = self.ends[0]
        if not self._has_ends[0]:
            return None
        area = integral(self.typed, self.time, start if isinstance(start, Expr) else number(start))
        return area if not area or self.definition.function == "pdf" else ONE - exp(-area)

    def total(self, *values: Array) -> float:
        """Return the integral over the whole support, for one set of parameter values."""
        line = np.sinh(np.linspace(-7, 7, 141))
        found = log_integral(
            lambda y, _: np.fmax(self._log_height(y, *values), -np.inf), line[None], tolerance=1e-6
        )
        return float(np.exp(found[0][0]))

    def _log_height(self, y: Array, *values: Array) -> Array:
        """Return the log of the integrand at the places ``y`` on the real line."""
        found = self._integrand(y, *values, refine=False)[0]
        # The integrand of a hazard such as a/x is the same at every place.
        return found if self._integrand.exprs[0].varies else found + np.zeros_like(y)

    def logpdf(self, *inputs: Array) -> Array:
        typed = self._typed(*inputs)[0]
        return typed if self.definition.function == "pdf" else typed + self.logsf(*inputs)

    def loghazard(self, *inputs: Array) -> Array:
        if self.definition.function == "pdf":
            return super().loghazard(*inputs)
        return self._typed(*inputs)[0]

    def tails(self, *inputs: Array) -> tuple[Array, Array]:
        y, values = self._place(*inputs), inputs[1:]
        if self.definition.function == "hazard":
            area = log_accumulated(self._log_height, y, values)
            return log_from_cloglog(area), -np.exp(area)
        tail, upward = log_tail(self._log_height, y, values, downhill=True)
        other = log1mexp(tail)
        return np.where(upward, other, tail), np.where(upward, tail, other)

    def _place(self, x: Array, *values: Array) -> Array:
        """Map times from the support onto the real line."""
        lower, upper = self.ends_at(values)
        has_lower, has_upper = self._has_ends
        if not (has_lower or has_upper):
            return np.arcsinh(x)
        return (np.log(x - lower) if has_lower else 0) - (np.log(upper - x) if has_upper else 0)

    @cached_property
    def _has_ends(self) -> list[bool]:
        return [isinstance(end, Expr) or math.isfinite(end) for end in self.ends]

    @cached_property
    def _typed(self) -> Compiled:
        return Compiled(self.in_time, [self.typed], check_factors=True)

    @cached_property
    def _integrand(self) -> Compiled:
        """The user's function after the change of variable from time to the real line."""
        y = symbol("x", (-math.inf, math.inf), varies=True)
        lower, upper = (
            (end if isinstance(end, Expr) else number(end)) if finite else None
            for end, finite in zip(self.ends, self._has_ends, strict=True)
        )
        if lower and upper:
            time = lower + (upper - lower) / (ONE + exp(-y))
        elif lower:
            time = lower + exp(y)
        else:
            time = upper - exp(-y) if upper else number(0.5) * (exp(y) - exp(-y))
        integrand = substitute(self.typed, self.time, time) * derivative(time)
        return Compiled(Compiler([y, *self.parameters]), [integrand])


class InvertingEvaluator(Evaluator):
    """Computes a distribution's functions by inverting its quantile function numerically."""

    def logpdf(self, *inputs: Array) -> Array:
        logcdf, logsf = self.tails(*inputs)
        density = -self._spread(logcdf, logsf, *inputs[1:])[0]
        return np.where(np.minimum(logcdf, logsf) == -np.inf, -np.inf, density)

    def tails(self, *inputs: Array) -> tuple[Array, Array]:
        x, *values = np.broadcast_arrays(*inputs)

        def excess(y: Array, rows: Array) -> Array:
            odds, time = np.sinh(y), x.flat[rows]
            found = self.inverse(-softplus(-odds), -softplus(odds), *(v.flat[rows] for v in values))
            gap = np.arcsinh((found[0] - time) / np.where(time == 0, 1.0, abs(time)))
            return np.where(np.isnan(gap) & (abs(y) > 3), y, np.clip(gap, -800, 800))

        root = find_root(excess, np.full(x.size, -_ROOT_LIMIT), _ROOT_LIMIT).reshape(x.shape)
        odds = np.where(abs(root) == _ROOT_LIMIT, root * np.inf, np.sinh(root))
        return -softplus(-odds), -softplus(odds)

    @cached_property
    def inverse(self) -> Compiled:
        return Compiled(self.in_probability, [self.typed], as_log=False)

    @cached_property
    def _spread(self) -> Compiled:
        """The compiled log derivative of the quantile function, which is minus the log density."""
        return Compiled(self.in_probability, [derivative(self.typed)], check_factors=True)
