"""Evaluate compiled expressions, and recompute or reject results that have lost precision."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from lifeframe.formulas.arithmetic.compiler import Compiler
from lifeframe.formulas.symbols.algebra import Expr
from lifeframe.numerics import Array

# A result whose rounding error has grown by the first factor is computed again in higher precision.
# That is too slow for a batch of parameter values. There the result is kept until its error has
# grown by the second factor, and is NaN beyond that.
_LOSS_TO_REFINE, _LOSS_TO_REJECT = math.log(1e4), math.log(1e9)


class Compiled:
    """A callable that computes several expressions of the same inputs.

    It returns their logarithms, or their values if ``as_log`` is false. With ``check_factors``, it
    also detects precision lost between huge and tiny factors of the first expression.
    """

    def __init__(
        self,
        compiler: Compiler,
        exprs: Sequence[Expr],
        *,
        as_log: bool = True,
        check_factors: bool = False,
    ) -> None:
        self.inputs, self.exprs, self.as_log = compiler.inputs, exprs, as_log
        self._parameters = sum(not each.varies for each in self.inputs)
        tape = compiler.tape
        results = [compiler.logarithm(e) if as_log else compiler.value(e) for e in exprs]
        losses = {i: slot for i, r in enumerate(results) if (slot := tape.loss_of(r)) is not None}
        if check_factors:
            factors = compiler.loss_in_factors(exprs[0])
            losses[0] = tape.apply(np.fmax, losses[0], factors) if 0 in losses else factors
        self._may_cancel = list(losses)
        self._program = tape.program([*results, *losses.values()])

    def __call__(self, *inputs: Array, refine: bool = True) -> list[Array]:
        """Evaluate the expressions. The inputs are the variable, then the parameter values."""
        found = self._program(*inputs)
        results = found[: len(self.exprs)]
        for i, loss in zip(self._may_cancel, found[len(results) :], strict=True):
            if np.count_nonzero(doubtful := np.greater(loss, _LOSS_TO_REFINE)):
                values = inputs[len(inputs) - self._parameters :]
                if refine and not any(map(np.ndim, values)):
                    results[i] = self._refined(self.exprs[i], results[i], doubtful, inputs)
                else:
                    results[i] = np.where(loss > _LOSS_TO_REJECT, np.nan, results[i])
        return results

    def _refined(self, expr: Expr, rough: Array, doubtful: Array, inputs: Sequence[Array]) -> Array:
        """Return ``rough`` with its ``doubtful`` elements computed again in higher precision."""
        from lifeframe.formulas.arithmetic.precise import evaluate

        rough, doubtful, *inputs = np.broadcast_arrays(rough, doubtful, *inputs)
        result = np.array(rough)
        points = np.transpose([each[doubtful] for each in inputs]).tolist()
        result[doubtful] = [
            evaluate(expr, dict(zip(self.inputs, point, strict=True)), as_log=self.as_log)
            for point in points
        ]
        return result
