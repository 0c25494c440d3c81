"""Groups as the rows of a batch, so that all are fitted at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import attrs
import numpy as np

from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.laws.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array

# Padding of more than this many observations is worth a further batch.
_WASTE = 20_000


@attrs.frozen(eq=False)
class GroupFits:
    """The fits of G groups in each of R samples. Groups of very unlike sizes are batched apart."""

    solutions: tuple[Solution, ...]
    places: tuple[Array, ...]
    """Where each solution's rows stand in the flattened (R, G)."""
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
        """For a batch (R, n) whose columns belong to ``groups``, which are numbered from 0."""
        solutions, places, size = [], [], int(groups.max()) + 1
        # Only a likelihood takes padding, which is counts of zero.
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

    def gather(self, figure: Callable[[Solution], Array]) -> Array:
        """A figure (B, ...) of each solution, laid out as (R, G, ...)."""
        found = np.concatenate([figure(solution) for solution in self.solutions])
        return found[np.argsort(np.concatenate(self.places))].reshape(*self.shape, *found.shape[1:])

    @property
    def problem(self) -> Problem:
        """One of the problems, for what they share."""
        return self.solutions[0].problem

    @property
    def failures(self) -> Array:
        return self.gather(lambda solution: solution.problem.sample.as_censored().failures)

    @property
    def loglik(self) -> Array:
        """NaN where a group could not be fitted."""
        return self.gather(lambda solution: solution.loglik)

    def one(self, group: int) -> Solution:
        """A group of the first sample, as a batch of one without padding."""
        for solution, places in zip(self.solutions, self.places, strict=True):
            if (rows := np.flatnonzero(places == group)).size:
                found = solution[rows]
                sample = found.problem.sample[:, found.problem.sample.weights[0] > 0]
                if (sample.weights == 1).all():
                    sample = attrs.evolve(sample, count=None)
                return attrs.evolve(found, problem=attrs.evolve(found.problem, samples=(sample,)))
        raise IndexError(group)


def _layouts(groups: Array, repeats: int, padded: bool) -> Iterator[tuple[Array, Array, Array]]:
    """For each batch: its groups, their columns (b, w), and which of those are no padding."""
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    firsts, classes = sizes.cumsum() - sizes, sizes
    if padded:
        is_wasteful = repeats * (sizes.max() - sizes).sum() > max(_WASTE, repeats * len(groups))
        classes = np.log2(sizes).astype(int) * is_wasteful
    for members in (np.flatnonzero(classes == each) for each in np.unique(classes)):
        steps, own = np.arange(sizes[members].max()), sizes[members, None]
        yield members, order[firsts[members, None] + np.minimum(steps, own - 1)], steps < own
