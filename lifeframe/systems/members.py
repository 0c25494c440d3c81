"""The members of a system's life model, from those of its components."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import accumulate

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Values
from lifeframe.inference.life.member import Member
from lifeframe.inference.solution import Solution

# Each combination of families needs profiles of its own, so only the heaviest are kept.
_MOST_COMBINATIONS = 10

# The values of one component: stated ones, or the place of its member in a combination.
Slot = Values | int


def combinations(choices: Sequence[Sequence[Member]]) -> dict[tuple[Member, ...], float]:
    """Return combinations of one member from each component, with their weights.

    All combinations would be too many. So each component's members are laid out by name along the
    range from 0 to 1, each as wide as its weight, and those that meet at a point are combined.
    Every component keeps its weights, and the components tend to have the same family together,
    which is the cautious case. The first combination is that of the recommended members.
    """
    ordered = [sorted(members, key=lambda member: member.name) for members in choices]
    sums = [np.cumsum([member.weight for member in members]) for members in ordered]
    ends = [each / each[-1] for each in sums]
    edges = np.unique(np.concatenate([[0.0, 1.0], *ends]))
    widths = np.diff(edges)
    found = {tuple(members[0] for members in choices): 0.0}
    for place in np.argsort(-widths, kind="stable")[:_MOST_COMBINATIONS]:
        places = (np.searchsorted(own, edges[place], side="right") for own in ends)
        chosen = tuple(members[i] for members, i in zip(ordered, places, strict=True))
        found[chosen] = float(widths[place])
    return {chosen: weight / sum(found.values()) for chosen, weight in found.items()}


def joint_member(
    family: Family, slots: Sequence[Slot], members: Sequence[Member], weight: float
) -> Member:
    """Return the member of a system of this ``family``, whose components have these ``members``.

    A fit that several components rest on is one source of uncertainty.
    """
    solutions = {_identity(each): each for member in members for each in member.solutions}
    sizes = [each.estimates.values.shape[1] for each in solutions.values()]
    places = {
        key: range(end - size, end)
        for key, size, end in zip(solutions, sizes, accumulate(sizes), strict=True)
    }
    own = [[j for each in member.solutions for j in places[_identity(each)]] for member in members]
    names = [member.name for member in members]
    name = names[0] if len(set(names)) == 1 else " + ".join(names)
    return Member(list(solutions.values()), _SystemLife(family, slots, members, own), weight, name)


@attrs.frozen(eq=False)
class _SystemLife:
    """A system's life distribution as a function of the parameters of all its fits."""

    family: Family
    slots: Sequence[Slot]
    members: Sequence[Member]
    places: Sequence[Sequence[int]]
    """For each member, where its parameters stand among all of them."""

    def __call__(self, values: Values) -> Distribution:
        parts = [
            member._life(tuple(values[j] for j in own)).values
            for member, own in zip(self.members, self.places, strict=True)
        ]
        filled = (parts[slot] if isinstance(slot, int) else slot for slot in self.slots)
        return Distribution(self.family, tuple(value for each in filled for value in each))


def _identity(solution: Solution) -> Hashable:
    """Return what two fits have in common if they are one source of uncertainty."""
    problem = solution.problem
    return problem.family, tuple(solution.estimates.values[0]), problem.sample[0]
