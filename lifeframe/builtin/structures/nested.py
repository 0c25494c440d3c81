"""A structure whose components are themselves structures."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


def _structure(name: str | lf.Structure) -> lf.Structure:
    return lf.structure(name)


def _blocks(blocks: Sequence[str | lf.Structure]) -> tuple[lf.Structure, ...]:
    if not isinstance(blocks, list | tuple):
        raise lf.DataError("nested takes a list of blocks: nested(series, [parallel(2), ...]).")
    return tuple(map(lf.structure, blocks))


@attrs.frozen(repr=False)
class Nested(lf.Structure):
    """Blocks joined by an outer structure, as in ``nested(series, [parallel(2), series(1)])``."""

    name = "nested"
    formula = "the outer structure of blocks, which take the components in turn"
    examples = ("nested(series, [parallel(2), k_out_of_n(2, 3)])",)

    outer: lf.Structure = attrs.field(converter=_structure)
    blocks: tuple[lf.Structure, ...] = attrs.field(converter=_blocks)

    def __attrs_post_init__(self) -> None:
        self.outer.check_size(len(self.blocks))
        for block in self.blocks:
            if block.size is None:
                raise lf.DataError(f"Each block of nested needs a size, such as {block.name}(2).")

    @property
    def size(self) -> int:
        return sum(block.size or 0 for block in self.blocks)

    def tails(self, logcdf: Array, logsf: Array) -> tuple[Array, Array]:
        return self.outer.tails(*self._block_tails(logcdf, logsf))

    def log_importance(self, logcdf: Array, logsf: Array) -> Array:
        outer = self.outer.log_importance(*self._block_tails(logcdf, logsf))
        inner = (block.log_importance(*own) for block, own in self._split(logcdf, logsf))
        return np.concatenate([a + b for a, b in zip(outer, inner, strict=True)])

    def loghazard(self, logcdf: Array, logsf: Array, loghazard: Array) -> Array:
        rates = [block.loghazard(*own) for block, own in self._split(logcdf, logsf, loghazard)]
        failed, works = self._block_tails(logcdf, logsf)
        return self.outer.loghazard(failed, works, np.where(works == -np.inf, -np.inf, rates))

    def lifetime(self, times: Array) -> Array:
        return self.outer.lifetime(np.stack([b.lifetime(*own) for b, own in self._split(times)]))

    def _block_tails(self, logcdf: Array, logsf: Array) -> Array:
        """Return the log cdf and the log survival of each block."""
        return np.stack([block.tails(*own) for block, own in self._split(logcdf, logsf)], axis=1)

    def _split(self, *columns: Array) -> Iterator[tuple[lf.Structure, Any]]:
        """Yield each block with its own components' rows of every column."""
        ends = np.cumsum([block.size or 0 for block in self.blocks])[:-1]
        shares = zip(*(np.split(column, ends) for column in columns), strict=True)
        return zip(self.blocks, shares, strict=True)
