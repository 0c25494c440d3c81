"""Systems that need all of their components, or any one."""

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.structures.k_out_of_n import Counting
from lifeframe.numerics import Array, power_tails


def _checked_size(n: int | None) -> int | None:
    return None if n is None else lf.check_whole(n, "The number of components")


@attrs.frozen(repr=False)
class _OfAnySize(Counting):
    n: int | None = attrs.field(default=None, converter=_checked_size)

    @property
    def size(self) -> int | None:
        return self.n

    @property
    def expression(self) -> str:
        return self.name if self.n is None else f"{self.name}({self.n})"


class Series(_OfAnySize):
    """Fails with its first component."""

    name = "series"
    formula = "works while every component works"

    def needed(self, size: int) -> int:
        return size

    def identical_tails(self, logcdf: Array, logsf: Array, size: int) -> tuple[Array, Array]:
        return power_tails(logsf, logcdf, size)[::-1]

    def loghazard(self, logcdf: Array, logsf: Array, loghazard: Array) -> Array:
        return np.logaddexp.reduce(loghazard, axis=0)


class Parallel(_OfAnySize):
    """Fails with its last component."""

    name = "parallel"
    formula = "works while any component works"

    def needed(self, size: int) -> int:
        return 1

    def identical_tails(self, logcdf: Array, logsf: Array, size: int) -> tuple[Array, Array]:
        return power_tails(logcdf, logsf, size)
