"""Random distributions that carry the uncertainty of a fitted model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import FitError
from lifeframe.core.base.notes import Note
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.parameter import Values
from lifeframe.inference.bounds.critical_values import LEAST_FAILURES
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array

_MOST_TRIES_FOR_A_DRAW = 20
# A note warns the user if less than this share of the resamples can be used.
_USUAL_SHARE = 0.9


@attrs.frozen(repr=False, eq=False)
class Draws:
    """A sequence of distributions, in random order.

    Any function of a distribution gives an array with one row for each draw, so ``draws.sf(times)``
    has the shape (draws, times), and ``draws.mean()`` the shape (draws, 1).
    """

    batches: tuple[Distribution, ...]
    """The draws of each family, as one distribution whose values have the shape (R, 1)."""
    order: Array
    """The place of each draw among the rows of all the batches."""
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.order)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        row = self.order[index]
        for batch in self.batches:
            if row < len(batch.values[0]):
                break
            row -= len(batch.values[0])
        return Distribution(batch.family, tuple(value[row, 0] for value in batch.values))

    def __iter__(self) -> Iterator[Distribution]:
        return map(self.__getitem__, range(len(self)))

    def __getattr__(self, name: str) -> Callable[..., Array]:
        if name.startswith("_") or not callable(getattr(Distribution, name, None)):
            raise AttributeError(f"Draws have no {name!r}. Each one is a distribution.")

        def for_each(*arguments: Any, **options: Any) -> Array:
            rows = [getattr(batch, name)(*arguments, **options) for batch in self.batches]
            return np.concatenate(rows)[self.order]

        return for_each

    def __repr__(self) -> str:
        return f"<{len(self)} draws of a life distribution>"


def refitted_values(
    solution: Solution, resamples: int, least_failures: int, rng: np.random.Generator
) -> Array:
    """Return the estimates (R, k) of the resamples that can be fitted and have enough failures."""
    kept = []
    for batch in solution.resample(0, resamples, rng):
        enough = batch.problem.sample.as_censored().failures >= least_failures
        kept.append(batch.estimates.values[enough & ~batch.estimates.failed])
    return np.concatenate(kept)


def parameter_draws(
    solutions: Sequence[Solution], count: int, rng: np.random.Generator
) -> tuple[Values, list[Note]]:
    """Return independent draws (count, 1) of all the parameters of some fits, and notes on them."""
    tables, notes = [], []
    for solution in solutions:
        if not solution.problem.free:
            table = np.repeat(solution.estimates.values, count, axis=0)
        elif (own := solution.estimator.draw_parameters(solution.problem, count, rng)) is not None:
            table = own
        else:
            table, share = _enough_refits(solution, count, rng)
            if share < _USUAL_SHARE:
                text = (
                    f"{1 - share:.0%} of the resamples had fewer than two failures or could not be "
                    "fitted, and were drawn again, so the bounds are rough."
                )
                notes.append(Note(text, "failed_resamples"))
        tables.append(table)
    return tuple(column[:, None] for table in tables for column in table.T), notes


def _enough_refits(solution: Solution, count: int, rng: np.random.Generator) -> tuple[Array, float]:
    """Return ``count`` refits (count, k), and the share of the resamples that gave one."""
    kept, found, drawn = [], 0, 0
    while found < count:
        if drawn >= _MOST_TRIES_FOR_A_DRAW * count or (drawn and not found):
            raise FitError(
                f"Only {found} of {drawn} resamples had two failures and could be fitted, so the "
                "uncertainty of the fit cannot be worked out. Use a simpler family, or state the "
                "distribution."
            )
        needed = (count - found) * (drawn + 1) / (found + 1)
        batch = min(max(count, 19), int(1.1 * needed) + 19)
        kept.append(refitted_values(solution, batch, LEAST_FAILURES, rng))
        found, drawn = found + len(kept[-1]), drawn + batch
    return np.concatenate(kept)[:count], found / drawn
