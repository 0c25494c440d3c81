"""A regression's log-likelihood, and its derivatives by the chain rule.

A unit's term depends on the coefficients only through its own predictors. So differences are taken
in those and in the baseline's parameters, and their cost does not grow with the coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.estimation.surface import Surface
from lifeframe.core.samples.likelihood import likelihood_terms, weigh
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import CACHE_ELEMENTS, Array
from lifeframe.numerics.differences import FIRST_STEP, stencil
from lifeframe.regression.estimation.layout import Columns, Layout

# A step is too wide if the log-likelihood's second difference per failure is larger than this.
_MOST_CURVATURE = 1e-6
_PASS_SIZE, _SMALL_SAMPLE = 3 * CACHE_ELEMENTS, 1000


@attrs.frozen(eq=False)
class _Block:
    """The observations (B, m) that share one kind of likelihood term. Padding has count 0."""

    term: Callable[..., Array]
    times: tuple[Array, ...]
    count: Array | None
    columns: tuple[Array, ...]
    """(B, r, m) for each predictor."""
    offsets: tuple[Array | None, ...]

    def pick(self, rows: Array, part: slice = slice(None)) -> _Block:
        """Return the block for some rows of the batch and a slice of the observations."""

        def picked(arrays: Sequence[Array]) -> tuple[Array, ...]:
            return tuple(None if each is None else each[rows, ..., part] for each in arrays)

        count = picked([self.count])[0]
        return _Block(
            self.term, picked(self.times), count, *map(picked, (self.columns, self.offsets))
        )

    def parts(self, width: int) -> Iterator[_Block]:
        """Yield the block in parts of at most ``width`` observations."""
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
    """The log-likelihood of a batch of samples with covariates."""

    layout: Layout
    blocks: tuple[_Block, ...]
    failures: Array
    latest: list[tuple[Array, Array, Array]] = attrs.field(factory=list)
    """The last point, gradient and Hessian of a single fit, kept for its standard errors."""

    @classmethod
    def of(
        cls, layout: Layout, sample: CensoredSample, origin: Array, columns: Columns
    ) -> RegressionLikelihood:
        """Prepare a batch (B, n) in which each observation has the columns of its ``origin``."""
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
        """Return a function for the chain-rule derivatives, or None if they would save no time.

        They save none in a small sample with at most one coefficient for each predictor.
        """
        several = any(len(names) > 1 for names in self.layout.names)
        return ChainRule(self, surface) if several or self.width > _SMALL_SAMPLE else None

    @property
    def width(self) -> int:
        return max(int(block.times[0].shape[1]) for block in self.blocks)


def _packed(mask: Array) -> tuple[Array, Array]:
    """Return the flat indices (B, m) of each row's marked observations, padded to one length.

    Also return a mask that is false for the padding.
    """
    marked, sizes = np.flatnonzero(mask), mask.sum(axis=1, keepdims=True)
    filled = np.arange(sizes.max()) < sizes
    places = np.full(filled.shape, marked[0])
    places[filled] = marked
    return places, filled


class ChainRule:
    """Compute the gradients (R, k) and Hessians (R, k, k) of a regression's objective.

    Finite differences are taken in a few directions: the predictors, and then the baseline's
    coordinates. A parameter that only shifts the first predictor, as a scale does, needs no
    direction of its own.
    """

    def __init__(self, likelihood: RegressionLikelihood, surface: Surface) -> None:
        self.likelihood, self.surface, layout = likelihood, surface, likelihood.layout
        self.own = len(surface.free) - sum(map(len, layout.names))
        """How many of the coordinates, which come first, are the baseline's."""
        self.intercept = surface.free.index(layout.intercept[0]) if layout.intercept else None
        self.moved = [j for j in range(self.own) if j != self.intercept]
        count, shift = len(layout.places), layout.places[0].start - self.own
        self.parts = [
            (slice(j, j + 1), 0 if j == self.intercept else count + self.moved.index(j))
            for j in range(self.own)
        ] + [(slice(p.start - shift, p.stop - shift), i) for i, p in enumerate(layout.places)]
        """Each run of coordinates, with the direction through which it acts."""
        size = count + len(self.moved)
        offsets, weights = stencil(size, True)
        offsets = np.r_[np.zeros((1, size)), offsets]
        weights = np.r_[[-weights.sum(axis=0)], weights]
        order = np.argsort(offsets[:, 0], kind="stable")
        self.offsets, self.weights = offsets[order], weights[order].T
        # Points with the same first predictor share the work on the times.
        ends = np.searchsorted(self.offsets[:, 0], [-1, 0, 1, 2])
        self.runs = [slice(*pair) for pair in pairwise(ends)]
        self.steps = np.full(size, FIRST_STEP)

    def __call__(self, u: Array, rows: Array) -> tuple[Array, Array]:
        alone = len(u) == len(self.surface.problem) == 1
        for at, gradient, hessian in self.likelihood.latest if alone else ():
            if at.shape == u.shape and abs(at - u).max() < 1e-6 * self.steps.min() / FIRST_STEP:
                return gradient + np.matvec(hessian, u - at), hessian
        gradient, hessian = np.empty(u.shape), np.empty((*u.shape, u.shape[1]))
        step = max(1, _PASS_SIZE // (len(self.offsets) * self.likelihood.width))
        for some in (np.s_[first : first + step] for first in range(0, len(u), step)):
            with np.errstate(all="ignore"):
                gradient[some], hessian[some] = self._with_fitting_steps(u[some], rows[some])
        if alone:
            self.likelihood.latest[:] = [(u.copy(), gradient, hessian)]
        return gradient, hessian

    def _with_fitting_steps(self, u: Array, rows: Array) -> tuple[Array, Array]:
        """Return the gradient and Hessian, after adjusting the step sizes to the curvature."""
        likelihood = self.likelihood if len(self.surface.problem) == 1 else self.likelihood[rows]
        for _ in range(3):
            gradient, hessian, second_differences = self._differences(likelihood, u, rows)
            per_failure = abs(second_differences) / likelihood.failures.clip(1)[:, None]
            largest = np.fmax.reduce(per_failure, initial=0.0)
            ideal = np.clip(self.steps * np.sqrt(_MOST_CURVATURE / 30 / largest), 1e-9, FIRST_STEP)
            if ((ideal < 6 * self.steps) & (ideal > self.steps / 6)).all():
                break
            self.steps = ideal
        if (j := self.intercept) is not None:
            first_derivative, second_derivative = self._intercept_derivatives(u, rows)
            hessian[:, j] *= first_derivative[:, None]
            hessian[:, :, j] *= first_derivative[:, None]
            hessian[:, j, j] += second_derivative * gradient[:, j]
            gradient[:, j] *= first_derivative
        return gradient, hessian

    def _intercept_derivatives(self, u: Array, rows: Array) -> tuple[Array, Array]:
        """Return the first two derivatives (R,) of the predictor by the intercept's coordinate."""
        assert self.intercept is not None
        assert self.likelihood.layout.intercept
        place, rate = self.likelihood.layout.intercept
        points = u[:, self.intercept, None] + FIRST_STEP * np.array([-1, 0, 1])[:, None, None]
        values = self.surface.axes[self.intercept].value(points, rows)[..., 0]
        behind, here, ahead = self.likelihood.layout.baseline.parameters[place].link(values) / rate
        return (ahead - behind) / (2 * FIRST_STEP), (ahead - 2 * here + behind) / FIRST_STEP**2

    def _differences(
        self, likelihood: RegressionLikelihood, u: Array, rows: Array
    ) -> tuple[Array, Array, Array]:
        """Return the gradient, the Hessian, and each direction's summed second difference."""
        layout, size = likelihood.layout, len(self.steps)
        shifts, count = self.offsets * self.steps, len(layout.places)
        points = np.repeat(u[None], len(shifts), axis=0)
        points[..., self.moved] += shifts[:, None, count:]
        values = [self.surface.values(points[run], rows) for run in self.runs]
        coefficients = [u[:, place] for place, _ in self.parts[self.own :]]
        gradient, hessian = np.zeros(u.shape), np.zeros((*u.shape, u.shape[1]))
        second_differences = np.zeros((len(u), size))
        for part in (p for b in likelihood.blocks for p in b.parts(_PASS_SIZE // len(shifts))):
            first, *others = part.predictors(coefficients)
            terms = np.empty((len(shifts), len(u), first.shape[-1]))
            for run, own in zip(self.runs, values, strict=True):
                varied = [each + shifts[run, i, None, None] for i, each in enumerate(others, 1)]
                local = layout.local(own, [first + shifts[run.start, 0], *varied])
                terms[run] = part.term(Distribution(layout.effect, local), *part.times)
            terms = terms if part.count is None else weigh(terms, part.count)
            found = (self.weights @ terms.reshape(len(terms), -1)).reshape(-1, *terms.shape[1:])
            totals = found.sum(axis=-1)
            second_differences += totals[size :: size + 1].T
            loadings = [None] * self.own + list(part.columns)
            for i, ((place, d), x) in enumerate(zip(self.parts, loadings, strict=True)):
                gradient[:, place] += totals[d, :, None] if x is None else np.matvec(x, found[d])
                for (other, e), z in zip(self.parts[: i + 1], loadings, strict=False):
                    pair = size * (d + 1) + e
                    if x is None:
                        hessian[:, place, other] += totals[pair, :, None, None]
                    else:
                        weighted = found[pair, :, None] if z is None else z * found[pair, :, None]
                        hessian[:, place, other] += x @ weighted.mT
        steps = np.concatenate([np.full(p.stop - p.start, self.steps[d]) for p, d in self.parts])
        hessian = np.tril(hessian) + np.tril(hessian, -1).mT
        return -gradient / steps, -hessian / steps / steps[:, None], second_differences
