"""The Topp-Leone distribution."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_topp_leone.generator import ToppLeoneG


class _Uniform(lf.Family):
    """The uniform distribution on (0, b), which is the baseline of ``ToppLeone``."""

    name = "uniform"
    parameters = (lf.Parameter("b", role="scale", default=1.0),)
    support = (0.0, "b")

    def logpdf(self, x: Array, b: Array) -> Array:
        return 0 * x - np.log(b)

    def tails(self, x: Array, b: Array) -> tuple[Array, Array]:
        below, above = x / b, (b - x) / b
        left = below < 0.5
        return (
            np.where(left, np.log(below), np.log1p(-above)),
            np.where(left, np.log1p(-below), np.log(above)),
        )

    def quantile(self, logp: Array, logq: Array, b: Array) -> Array:
        return b * np.exp(logp)

    def moment_range(self, b: Array) -> tuple[Array, Array]:
        return -1.0, np.inf


class _ThetaFirst(ToppLeoneG):
    """The Topp-Leone generator, with ``theta`` listed before the baseline's parameters."""

    leading = True


class ToppLeone(lf.Generated):
    """The Topp-Leone distribution on (0, b), where b is 1 unless it is given or fitted.

    It is the Topp-Leone generator applied to the uniform distribution.
    """

    name = "topp_leone"
    formula = "F(x) = (y (2 - y))^theta, y = x/b, 0 < x < b"

    def __init__(self) -> None:
        super().__init__(_ThetaFirst(), _Uniform())

    def starts(self, time: Array, p: Array) -> list[tuple[Array, Array]]:
        b = 1.1 * time[:, -1:]
        branch = np.log(time / b * (2 - time / b))
        return [(np.log(p).sum(axis=1, keepdims=True) / branch.sum(axis=1, keepdims=True), b)]
