"""Pearson's chi-square test."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

_MOST_CELLS = 10_000


def _as_cells(cells: Any) -> int | tuple[float, ...] | None:
    if cells is None:
        return None
    if not np.ndim(cells):
        if lf.check_whole(cells, "cells", 2) > _MOST_CELLS:
            raise lf.DataError(f"cells must be at most {_MOST_CELLS:,}; got {cells!r}.")
        return int(cells)
    edges = np.asarray(cells, dtype=float)
    if edges.ndim > 1 or not np.isfinite(edges).any() or not (np.diff(edges) > 0).all():
        raise lf.DataError(f"The edges of the cells must be increasing times; got {cells!r}.")
    # The outer cells are open anyway, so edges at the very ends would add empty ones.
    inner = edges[np.isfinite(edges)]
    return tuple((inner[1:] if inner[0] == 0 and len(inner) > 1 else inner).tolist())


@attrs.frozen(repr=False)
class ChiSquare(lf.GofTest):
    """Observed against expected numbers of failures in cells.

    ``cells`` is a number of equally probable cells, by default ``ceil(2 n**0.4)``, or the times
    between cells. A cell includes its upper edge.
    """

    name = "chi_square"
    title = "chi-square"
    formula = "X2 = sum (O - E)^2 / E"
    cells: int | tuple[float, ...] | None = attrs.field(default=None, converter=_as_cells)

    def statistic(self, distribution: lf.Distribution, sample: lf.Sample) -> Array:
        hazard, level = self.curve(distribution, sample)
        cdf = -np.expm1(-hazard)
        edges = self._edges(distribution, sample, cdf[:, -1:])
        # Offsets keep the rows apart, so that one interpolation serves the whole batch.
        offset, one = 2.0 * np.arange(len(cdf))[:, None], np.ones(len(cdf))
        reached = np.interp(
            edges + offset, (np.c_[cdf, one] + offset).ravel(), np.c_[level, one].ravel()
        )
        observed, expected = (np.diff(v, prepend=0.0, append=1.0) for v in (reached, edges))
        with np.errstate(all="ignore"):
            terms = np.where(observed == expected, 0.0, (observed - expected) ** 2 / expected)
        return sample.n * terms.sum(axis=1)

    def _edges(self, distribution: lf.Distribution, sample: lf.Sample, end: Array) -> Array:
        """Return the fitted cdf (B, m) at the cell edges. Equal cells divide the observed range."""
        if not isinstance(self.cells, tuple):
            cells = self._number(sample)[:, None]
            return end * np.minimum(np.arange(1, cells.max() + 1) / cells, 1.0)
        if sample.as_censored().entry is not None:
            raise lf.FitError(
                "chi_square cannot use edges on units that entered late. Give a number of cells."
            )
        edges = -np.expm1(distribution.logsf(np.array(self.cells)))
        return np.broadcast_to(edges, (len(sample), len(self.cells)))

    def _number(self, sample: lf.Sample) -> Array:
        """Return the number of cells (B,) for each sample."""
        if isinstance(self.cells, tuple):
            return np.full(len(sample), len(self.cells) + 1)
        # Rounding keeps 2 * 32**0.4 at 8.
        usual = np.minimum(np.ceil(np.round(2 * sample.n**0.4, 9)), _MOST_CELLS).astype(int)
        return usual if self.cells is None else np.full(len(sample), self.cells)

    def degrees_of_freedom(self, sample: lf.Sample, estimated: int) -> Array | None:
        multinomial = self.is_uncensored(sample) or self._has_one_cell_each(sample)
        return self._number(sample) - 1 - estimated if multinomial else None

    def _has_one_cell_each(self, sample: lf.Sample) -> bool:
        """Return whether every observation, censored or not, lies within a single cell."""
        view = sample.as_censored()
        if not isinstance(self.cells, tuple) or view is not sample:
            return False
        first, last = (
            np.searchsorted(self.cells, view.lower, "right"),
            np.searchsorted(self.cells, view.upper),
        )
        return bool((view.exact | (first == last) | (view.weights == 0)).all())

    def known_p_value(self, statistic: Array, sample: lf.Sample) -> Array | None:
        from scipy.special import chdtrc

        freedom = self.degrees_of_freedom(sample, 0)
        return None if freedom is None else chdtrc(freedom, statistic)
