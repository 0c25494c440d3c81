"""A regression's log-likelihood, and its derivatives by the chain rule.

A unit's term depends on the coefficients only through its own predictors. So differences are taken
in those and in the baseline's parameters, and their cost does not grow with the coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from lifeframe.core.estimation.surface import Surface
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.likelihood import likelihood_terms, weigh
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import CACHE_ELEMENTS, Array
from lifeframe.numerics.differences import FIRST_STEP, stencil
from lifeframe.regression.estimation.layout import Columns, Layout

# A step is too wide if the average failure's term bends by more than this over it.
_MOST_BEND = 1e-6
_WIDTH = 3 * CACHE_ELEMENTS


@attrs.frozen(eq=False)
class _Block:
    """The observations (B, m) with one kind of term. Padding has a count of zero."""

    term: Callable[..., Array]
    times: tuple[Array, ...]
    count: Array | None
    columns: tuple[Array, ...]
    """(B, r, m) for each predictor."""
    offsets: tuple[Array | None, ...]

    def pick(self, rows: Array, part: slice = slice(None)) -> _Block:
        def picked(arrays: Sequence[Array]) -> tuple[Array, ...]:
            return tuple(None if each is None else each[rows, ..., part] for each in arrays)

        count = picked([self.count])[0]
        return _Block(
            self.term, picked(self.times), count, *map(picked, (self.columns, self.offsets))
        )

    def parts(self, width: int) -> Iterator[_Block]:
        size = self.times[0].shape[1]
        if size <= width:
            yield self
        else:
            yield from (self.pick(np.s_[:], np.s_[i : i + width]) for i in range(0, size, width))

    def predictors(self, coefficients: Sequence[Array]) -> list[Array]:
        found = []
        for b, x, offset in zip(coefficients, self.columns, self.offsets, strict=True):
            own = b @ x[0] if len(x) == 1 else np.einsum("...br,brm->...bm", np.atleast_2d(b), x)
            found.append(own if offset is None else own + offset)
        return found


@attrs.frozen(eq=False)
class RegressionLikelihood:
    layout: Layout
    blocks: tuple[_Block, ...]
    failures: Array

    @classmethod
    def of(
        cls, layout: Layout, sample: CensoredSample, origin: Array, columns: Columns
    ) -> RegressionLikelihood:
        """For a batch (B, n) in which each observation has the columns of its ``origin``."""
        blocks = []
        for term, mask, times in likelihood_terms(
            sample.lower, sample.upper, sample.entry, sample.cutoff
        ):
            places, filled = _packed(mask)
            count = None if sample.count is None and filled.all() else sample.weights
            rows = origin.take(places)
            blocks.append(
                _Block(
                    term,
                    tuple(each.take(places) for each in times),
                    None if count is None else count.take(places) * filled,
                    tuple(x.take(rows, axis=1).swapaxes(0, 1) for x, _ in columns),
                    tuple(offset[rows] if np.ndim(offset) else None for _, offset in columns),
                )
            )
        return cls(layout, tuple(blocks), sample.failures)

    def __getitem__(self, rows: Array) -> RegressionLikelihood:
        blocks = tuple(block.pick(rows) for block in self.blocks)
        return RegressionLikelihood(self.layout, blocks, self.failures[rows])

    def loglik(self, distribution: Distribution) -> Array:
        layout, values, total = self.layout, distribution.values, 0.0
        with np.errstate(all="ignore"):
            coefficients = layout.coefficients(values)
            for part in (p for block in self.blocks for p in block.parts(CACHE_ELEMENTS)):
                local = layout.local(values, part.predictors(coefficients))
                terms = part.term(Distribution(layout.effect, local), *part.times)
                total += (terms if part.count is None else weigh(terms, part.count)).sum(axis=-1)
        return total

    def derivatives_on(self, surface: Surface) -> ChainRule | None:
        """None where each predictor has one coefficient, and nothing is to be gained."""
        several = any(len(names) > 1 for names in self.layout.names)
        return ChainRule(self, surface) if several else None


def _packed(mask: Array) -> tuple[Array, Array]:
    """The flat places (B, m) of the marked observations of each row, and which are no padding."""
    marked, sizes = np.flatnonzero(mask), mask.sum(axis=1, keepdims=True)
    filled = np.arange(sizes.max()) < sizes
    places = np.full(filled.shape, marked[0])
    places[filled] = marked
    return places, filled


class ChainRule:
    """The gradients (R, k) and Hessians (R, k, k) of a surface over a regression's likelihood."""

    def __init__(self, likelihood: RegressionLikelihood, surface: Surface) -> None:
        self.likelihood, self.surface, layout = likelihood, surface, likelihood.layout
        self.own = len(surface.free) - sum(map(len, layout.names))
        """The baseline's free coordinates, which come first."""
        shift = layout.places[0].start - self.own
        self.places = [slice(j, j + 1) for j in range(self.own)]
        self.places += [slice(each.start - shift, each.stop - shift) for each in layout.places]
        offsets, weights = stencil(len(self.places), True)
        self.offsets = np.r_[np.zeros((1, len(self.places))), offsets]
        self.weights = np.c_[-weights.sum(axis=0), weights.T]
        self.steps = np.full(len(self.places), FIRST_STEP)

    def __call__(self, u: Array, rows: Array) -> tuple[Array, Array]:
        gradient, hessian = np.empty(u.shape), np.empty((*u.shape, u.shape[1]))
        width = max(block.times[0].shape[1] for block in self.likelihood.blocks)
        step = max(1, _WIDTH // (len(self.offsets) * width))
        for some in (np.s_[first : first + step] for first in range(0, len(u), step)):
            with np.errstate(all="ignore"):
                gradient[some], hessian[some] = self._with_fitting_steps(u[some], rows[some])
        return gradient, hessian

    def _with_fitting_steps(self, u: Array, rows: Array) -> tuple[Array, Array]:
        """A steep law needs narrower steps than the last ones, and a gentle one wider."""
        likelihood = self.likelihood if len(self.surface.problem) == 1 else self.likelihood[rows]
        for _ in range(3):
            gradient, hessian, bends = self._differences(likelihood, u, rows)
            bends = np.fmax.reduce(abs(bends) / likelihood.failures.clip(1)[:, None], initial=0.0)
            ideal = np.clip(self.steps * np.sqrt(_MOST_BEND / 30 / bends), 1e-9, FIRST_STEP)
            fitting = (ideal < 6 * self.steps) & (ideal > self.steps / 6)
            if fitting.all():
                break
            self.steps = ideal
        return gradient, hessian

    def _differences(
        self, likelihood: RegressionLikelihood, u: Array, rows: Array
    ) -> tuple[Array, Array, Array]:
        """The derivatives, and each direction's second difference summed over the units."""
        layout, size, own = likelihood.layout, len(self.places), self.own
        shifts = self.offsets * self.steps
        points = np.repeat(u[None], len(shifts), axis=0)
        points[..., :own] += shifts[:, None, :own]
        values = self.surface.values(points, rows)
        coefficients = [u[:, place] for place in self.places[own:]]
        gradient, hessian = np.zeros(u.shape), np.zeros((*u.shape, u.shape[1]))
        bends = np.zeros((len(u), size))
        for part in (p for b in likelihood.blocks for p in b.parts(_WIDTH // len(shifts))):
            pairs = zip(part.predictors(coefficients), shifts.T[own:], strict=True)
            local = layout.local(values, [each + shift[:, None, None] for each, shift in pairs])
            terms = part.term(Distribution(layout.effect, local), *part.times)
            terms = terms if part.count is None else weigh(terms, part.count)
            found = (self.weights @ terms.reshape(len(terms), -1)).reshape(-1, *terms.shape[1:])
            loadings = [np.ones((1, 1, terms.shape[2]))] * own + list(part.columns)
            for i, (place, x) in enumerate(zip(self.places, loadings, strict=True)):
                gradient[:, place] += np.matvec(x, found[i])
                bends[:, i] += found[size * (i + 1) + i].sum(axis=-1)
                for j in range(i + 1):
                    bend = found[size * (i + 1) + j][:, None]
                    hessian[:, place, self.places[j]] += x @ (loadings[j] * bend).mT
        steps = np.repeat(self.steps, [place.stop - place.start for place in self.places])
        hessian = np.tril(hessian) + np.tril(hessian, -1).mT
        return -gradient / steps, -hessian / steps / steps[:, None], bends
