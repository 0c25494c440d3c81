"""Laws whose cdf needs an integral or a root, and the choice of law for a definition."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from lifeframe.formulas.arithmetic.compiler import Compiler
from lifeframe.formulas.arithmetic.functions import Compiled
from lifeframe.formulas.definition import Definition
from lifeframe.formulas.integration import log_accumulated, log_tail
from lifeframe.formulas.laws import ClosedLaw, Law
from lifeframe.formulas.symbols.algebra import ONE, Expr, exp, number, substitute, symbol
from lifeframe.formulas.symbols.calculus import integral, slope, solve
from lifeframe.numerics import Array, find_root, log1mexp, log_from_cloglog, log_integral, softplus

# The inverse hyperbolic sine of the furthest log odds that a root is sought at.
_REACH = 20.0


@lru_cache(maxsize=256)
def law_of(definition: Definition) -> Law:
    if definition.function in ("pdf", "hazard"):
        integrated = IntegratedLaw(definition)
        cdf = integrated.closed_cdf()
        return ClosedLaw(definition, cdf) if cdf else integrated
    if definition.function != "quantile":
        return ClosedLaw(definition)
    law = InvertedLaw(definition)
    cdf = solve(law.typed, law.time)
    return ClosedLaw(definition, cdf) if cdf else law


class IntegratedLaw(Law):
    """A law given by its density or its hazard, integrated along a line that covers the support."""

    def closed_cdf(self) -> Expr | None:
        start = self.ends[0]
        if not self._has_ends[0]:
            return None
        area = integral(self.typed, self.time, start if isinstance(start, Expr) else number(start))
        return area if not area or self.definition.function == "pdf" else ONE - exp(-area)

    def total(self, *values: Array) -> float:
        """The integral over the whole support, for one law."""
        line = np.sinh(np.linspace(-7, 7, 141))
        found = log_integral(
            lambda y, _: np.fmax(self._log_height(y, *values), -np.inf), line[None], tolerance=1e-6
        )
        return float(np.exp(found[0][0]))

    def _log_height(self, y: Array, *values: Array) -> Array:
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
        """A time's place on the line."""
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
        return Compiled(self.in_time, [self.typed], watch=True)

    @cached_property
    def _integrand(self) -> Compiled:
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
        integrand = substitute(self.typed, self.time, time) * slope(time)
        return Compiled(Compiler([y, *self.parameters]), [integrand])


class InvertedLaw(Law):
    """A law given by a quantile function that has no inverse in closed form."""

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

        root = find_root(excess, np.full(x.size, -_REACH), _REACH).reshape(x.shape)
        odds = np.where(abs(root) == _REACH, root * np.inf, np.sinh(root))
        return -softplus(-odds), -softplus(odds)

    @cached_property
    def inverse(self) -> Compiled:
        return Compiled(self.in_share, [self.typed], as_log=False)

    @cached_property
    def _spread(self) -> Compiled:
        return Compiled(self.in_share, [slope(self.typed)], watch=True)
