"""Finding the parameter values that reduce one fitted model to another."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from lifeframe.core.base.errors import PluginError
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Composed
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.fit import Fit
from lifeframe.inference.solution import Solution
from lifeframe.registry import lookup

# A family, one of its parameters, and the value that the parameter is held at.
Restriction = tuple[Family, str, float]
_DEEPEST = 6
_CELLS = 200


@attrs.frozen(eq=False)
class Nesting:
    """How a smaller model lies within a larger one."""

    names: tuple[str, str]
    null: Solution
    """The smaller model, in a form whose resamples the larger one can be fitted to."""
    held: list[Restriction] | None
    """The family's parameters that it holds; None if the two are not known to be nested."""
    coefficients: int = 0
    """How many regression coefficients it holds at zero."""


def restrictions(null: Fit, full: Fit) -> list[Restriction] | None:
    """Return the parameter values that reduce ``full`` to ``null``, or None if none do.

    The list is empty if ``null`` is a special case or a limit of ``full`` that no family declares.
    """
    for path in _paths(full.family, null.family, _DEEPEST):
        held = [*path, *((null.family, name, value) for name, value in null.fixed.items())]
        values = {name: value for _, name, value in reversed(held)}
        if all(values.get(name) == value for name, value in full.fixed.items()):
            return [restriction for restriction in held if restriction[1] not in full.fixed]
    return [] if _can_imitate(full, null) else None


def _can_imitate(full: Fit, null: Fit) -> bool:
    """Return whether ``full`` can reproduce the distribution of ``null``.

    It is fitted to intervals that have equal probability under ``null``, and must match them.
    """
    inner = null.distribution.ppf(np.arange(1, _CELLS) / _CELLS)
    cells = CensoredSample(np.r_[-np.inf, inner], np.r_[inner, np.inf])
    problem = attrs.evolve(full.solution.problem, samples=(cells[None],))
    return bool(Solution.of(problem, full.estimator).loglik[0] / _CELLS + np.log(_CELLS) > -1e-7)


def _paths(family: Family, goal: Family, depth: int) -> Iterator[list[Restriction]]:
    """Yield each list of restrictions that reduces ``family`` to ``goal``.

    It goes through at most ``depth`` nested special cases.
    """
    if _is_same(family, goal):
        yield []
    if not depth:
        return
    for smaller, values in _submodels(family):
        for rest in _paths(smaller, goal, depth - 1):
            yield [*((family, name, value) for name, value in values.items()), *rest]
    if (
        isinstance(family, Composed)
        and isinstance(goal, Composed)
        and _share_generator(family, goal)
    ):
        yield from (path for path in _paths(family.baseline, goal.baseline, depth - 1) if path)


def _share_generator(one: Composed, other: Composed) -> bool:
    return one.generator == other.generator


def _is_same(one: Family, other: Family) -> bool:
    """Return whether two families are equal, or apply one generator to the same baseline."""
    if isinstance(one, Composed) and isinstance(other, Composed):
        return _share_generator(one, other) and _is_same(one.baseline, other.baseline)
    return one == other


def _submodels(family: Family) -> Iterator[tuple[Family, Mapping[str, float]]]:
    """Yield each installed special case of a family, with the values that give it."""
    for name, values in family.submodels.items():
        if isinstance(family, Composed) and name == family.baseline.expression:
            yield family.baseline, values
            continue
        try:
            yield lookup.family(name), values
        except PluginError:
            continue  # It belongs to a plugin that is not installed.
