"""Compiled expressions that never pass rounding error off as a value."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lifeframe.formulas.arithmetic.compiler import Compiler
from lifeframe.formulas.symbols.algebra import Expr
from lifeframe.numerics import Array

# A result whose error has grown by the first factor is worked out again in more digits. Searches
# cannot wait for that, so in a batch of laws it stands until the second, and is NaN beyond.
_DOUBTFUL, _LOST = math.log(1e4), math.log(1e9)


class Compiled:
    """The logarithms, or else the values, of some expressions in the same inputs."""

    def __init__(
        self, compiler: Compiler, exprs: Sequence[Expr], *, as_log: bool = True, watch: bool = False
    ) -> None:
        """``watch`` looks out for huge factors of the first expression that cancel."""
        self.inputs, self.exprs, self.as_log = compiler.inputs, exprs, as_log
        self._parameters = sum(not each.varies for each in self.inputs)
        tape = compiler.tape
        results = [compiler.logarithm(e) if as_log else compiler.value(e) for e in exprs]
        losses = {i: slot for i, r in enumerate(results) if (slot := tape.loss_of(r)) is not None}
        if watch:
            factors = compiler.loss_in_factors(exprs[0])
            losses[0] = tape.apply(np.fmax, losses[0], factors) if 0 in losses else factors
        self._watched = list(losses)
        self._program = tape.program([*results, *losses.values()])

    def __call__(self, *inputs: Array, refine: bool = True) -> list[Array]:
        """The results for the variable's inputs, followed by the parameters' values."""
        found = self._program(*inputs)
        results = found[: len(self.exprs)]
        for i, loss in zip(self._watched, found[len(results) :], strict=True):
            if np.count_nonzero(doubtful := np.greater(loss, _DOUBTFUL)):
                values = inputs[len(inputs) - self._parameters :]
                if refine and not any(map(np.ndim, values)):
                    results[i] = self._refined(self.exprs[i], results[i], doubtful, inputs)
                else:
                    results[i] = np.where(loss > _LOST, np.nan, results[i])
        return results

    def _refined(self, expr: Expr, rough: Array, doubtful: Array, inputs: Sequence[Array]) -> Array:
        from lifeframe.formulas.arithmetic.precise import evaluate

        rough, doubtful, *inputs = np.broadcast_arrays(rough, doubtful, *inputs)
        result = np.array(rough)
        points = np.transpose([each[doubtful] for each in inputs]).tolist()
        result[doubtful] = [
            evaluate(expr, dict(zip(self.inputs, point, strict=True)), as_log=self.as_log)
            for point in points
        ]
        return result
