"""A change of the time unit inside a model, which Al Shaddood (2024) calls a fuzzy factor."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


@attrs.frozen(repr=False)
class Rescaled(lf.Generator):
    """The distribution of X when ``factor * X`` follows the baseline distribution.

    Times, curves and likelihoods stay in the unit of X, so fits with different factors can be
    compared.

    Parameters
    ----------
    factor : float
        The positive number by which every time is multiplied. It is not estimated.
    """

    name = "rescaled"
    formula = "F(x) = G(factor x)"
    examples = ("rescaled(nmb3, factor=0.3)",)

    factor: float = attrs.field(kw_only=True, converter=float)

    def __attrs_post_init__(self) -> None:
        if not 0 < self.factor < math.inf:
            raise lf.DataError(f"The factor of rescaled must be positive; got {self.factor:g}.")

    def apply(self, baseline: lf.Family) -> lf.Family:
        return RescaledFamily(self, baseline)


class RescaledFamily(lf.Composed):
    """The family that ``Rescaled`` makes from one baseline family."""

    def __init__(self, generator: Rescaled, baseline: lf.Family) -> None:
        super().__init__(generator, baseline)
        self.factor, self.closed = generator.factor, baseline.closed
        # ``support`` cannot express a parameter divided by the factor; ``bounds`` gives that end.
        lower, upper = baseline.support
        self.support = (
            -math.inf if isinstance(lower, str) else lower / self.factor,
            math.inf if isinstance(upper, str) else upper / self.factor,
        )

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.baseline.logpdf(self.factor * x, *values) + np.log(self.factor)

    def cdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.baseline.cdf(self.factor * x, *values)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.baseline.tails(self.factor * x, *values)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.baseline.loghazard(self.factor * x, *values) + np.log(self.factor)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        return self.baseline.quantile(logp, logq, *values) / self.factor

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lower, upper = self.baseline.bounds(*values)
        return lower / self.factor, upper / self.factor

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.baseline.moment_range(*values)

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        return self.baseline.moment(order, *values) / self.factor**order

    def starts(self, time: Array, p: Array) -> Sequence[tuple[Array, ...]]:
        return self.baseline.starts(self.factor * time, p)
