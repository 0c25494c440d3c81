"""Groups as the rows of a batch, so that all are fitted at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import attrs
import numpy as np

from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array

# Groups are split into several batches if one batch would need more padding than this.
_PADDING = 20_000


@attrs.frozen(eq=False)
class GroupFits:
    """The fits of G groups in each of R samples.

    Groups of very different sizes are fitted in separate batches.
    """

    solutions: tuple[Solution, ...]
    places: tuple[Array, ...]
    """For each solution, the indices of its rows in the flattened (R, G) array."""
    shape: tuple[int, int]

    @classmethod
    def of(
        cls,
        samples: CensoredSample,
        groups: Array,
        family: Family,
        fixed: Mapping[str, float],
        estimator: Estimator,
        seed: int = 0,
    ) -> GroupFits:
        """Fit each group in a batch (R, n) of samples.

        ``groups`` gives the group of each column, numbered from 0.
        """
        solutions, places, size = [], [], int(groups.max()) + 1
        # Short groups are padded with counts of zero, which only a likelihood can handle.
        for members, columns, filled in _layouts(groups, len(samples), estimator.is_likelihood):
            width = columns.shape[1]
            batch = samples.map_columns(lambda c, at=columns, w=width: c[:, at].reshape(-1, w))
            if not filled.all():
                batch = attrs.evolve(
                    batch, count=batch.weights * np.tile(filled, (len(samples), 1))
                )
            problem = Problem.create(Model.single(family), [batch], fixed, seed=seed)
            solutions.append(Solution.of(problem, estimator))
            places.append((size * np.arange(len(samples))[:, None] + members).ravel())
        return cls(tuple(solutions), tuple(places), (len(samples), size))

    def gather(self, value_of: Callable[[Solution], Array]) -> Array:
        """Apply a function to each solution, and arrange its values (B, ...) as (R, G, ...)."""
        found = np.concatenate([value_of(solution) for solution in self.solutions])
        return found[np.argsort(np.concatenate(self.places))].reshape(*self.shape, *found.shape[1:])

    @property
    def problem(self) -> Problem:
        """The first batch's problem. All batches have the same family and fixed parameters."""
        return self.solutions[0].problem

    @property
    def failures(self) -> Array:
        return self.gather(lambda solution: solution.problem.sample.as_censored().failures)

    @property
    def loglik(self) -> Array:
        """The log-likelihood of each group (R, G). It is NaN where the fit failed."""
        return self.gather(lambda solution: solution.loglik)

    def one(self, group: int) -> Solution:
        """Return the solution of one group in the first sample, without padding."""
        for solution, places in zip(self.solutions, self.places, strict=True):
            if (rows := np.flatnonzero(places == group)).size:
                found = solution[rows]
                sample = found.problem.sample[:, found.problem.sample.weights[0] > 0]
                if (sample.weights == 1).all():
                    sample = attrs.evolve(sample, count=None)
                return attrs.evolve(found, problem=attrs.evolve(found.problem, samples=(sample,)))
        raise IndexError(group)


def _layouts(groups: Array, repeats: int, padded: bool) -> Iterator[tuple[Array, Array, Array]]:
    """Divide the groups into batches of similar size.

    For each batch, yield its groups, their column indices (b, w), and a mask that is false where an
    index is only padding.
    """
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    firsts, classes = sizes.cumsum() - sizes, sizes
    if padded:
        is_wasteful = repeats * (sizes.max() - sizes).sum() > max(_PADDING, repeats * len(groups))
        classes = np.log2(sizes).astype(int) if is_wasteful else np.zeros_like(sizes)
    for members in (np.flatnonzero(classes == each) for each in np.unique(classes)):
        steps, own = np.arange(sizes[members].max()), sizes[members, None]
        yield members, order[firsts[members, None] + np.minimum(steps, own - 1)], steps < own
