"""One of the weighted alternatives that a life model consists of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import attrs
import numpy as np

from lifeframe.core.base.checks import check_whole, random_generator
from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.inference.bounds.intervals import Estimate
from lifeframe.inference.bounds.targets import Target, target_of, through
from lifeframe.inference.life.draws import Draws, parameter_draws
from lifeframe.inference.life.joint import joined
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array

MOST_DRAWS = 1_000_000


def _as_tuple(given: Solution | Sequence[Solution]) -> tuple[Solution, ...]:
    return (given,) if isinstance(given, Solution) else tuple(given)


@attrs.frozen(eq=False, repr=False)
class Member:
    """One alternative within a life model: some fits, and the life distribution that they give.

    Parameters
    ----------
    solutions : Solution or sequence of Solution
        The ``solution`` of one fit, or those of several fits to independent samples.
    life : callable, optional
        Turns the values of all the fits' parameters, in order, into a ``Distribution``. The values
        are arrays, so it must broadcast. The default is the family of the only fit.
    weight : float, optional
        The member's share in the confidence bounds.
    name : str, optional
        What tables call it. The default names the fitted families.
    """

    solutions: tuple[Solution, ...] = attrs.field(converter=_as_tuple)
    life: Callable[[Values], Distribution] | None = None
    weight: float = 1.0
    name: str = attrs.field()

    @name.default
    def _families(self) -> str:
        return " and ".join(dict.fromkeys(each.problem.model.title for each in self.solutions))

    @property
    def distribution(self) -> Distribution:
        """The life distribution at the estimates."""
        return self._life(tuple(v for each in self.solutions for v in each.estimates.values[0]))

    def draws(self, count: int, rng: Seed = None) -> Draws:
        """Return random distributions that carry the uncertainty of this member's fits.

        Parameters
        ----------
        count : int
            The number of distributions.
        rng : int or numpy.random.Generator, optional
            The seed. The default is the seed of the first fit.

        Returns
        -------
        Draws
            The distributions; see ``LifeModel.draws``.
        """
        count = check_whole(count, "The number of draws", 1, MOST_DRAWS)
        seeds = (each.problem.seed for each in self.solutions)
        generator = random_generator(next(seeds, 0) if rng is None else rng)
        values, notes = parameter_draws(self.solutions, count, generator)
        drawn = self._life(values)
        columns = tuple(np.broadcast_to(value, (count, 1)) for value in drawn.values)
        return Draws((Distribution(drawn.family, columns),), np.arange(count), tuple(notes))

    @cached_property
    def _solution(self) -> Solution:
        return joined(self.solutions)

    @cached_property
    def _life(self) -> Callable[[Values], Distribution]:
        return self.life or partial(Distribution, self._solution.problem.family)

    def _target(self, name: str, at: Array | None) -> Target:
        """Return a quantity of the life as a function of the fits' parameters."""
        if self.life is None:
            return target_of(self._solution.problem.model, name, at)
        own = target_of(Model.single(self.distribution.family), name, at)
        return through(own, lambda values: self._life(values).values)

    def _estimate(self, name: str, at: Array | None) -> Estimate:
        """Return the fit, target and weight that ``interval_of`` needs to bound a quantity."""
        check_estimated(self._solution.problem, name)
        return Estimate(self._solution, self._target(name, at), self.weight)

    def __repr__(self) -> str:
        return f"<Member {self.name}, with weight {self.weight:.2f}>"


def check_estimated(problem: Problem, name: str) -> None:
    """Raise ``DataError`` if ``name`` is a parameter that was not estimated."""
    if name in problem.fixed:
        why = "redundant and held" if name in problem.held else "fixed"
        raise DataError(f"{name} is {why} at {problem.fixed[name]:g}, so it has no interval.")
