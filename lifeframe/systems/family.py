"""The family of a system's lifetime, whose parameters are those of its components."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import attrs
import numpy as np

from lifeframe.core.distribution import Distribution
from lifeframe.core.family import Family
from lifeframe.core.parameter import Parameter, Values
from lifeframe.core.structure import Structure
from lifeframe.numerics import Array
from lifeframe.systems.moments import positive_moment, tail_index
from lifeframe.systems.rows import at_logit, in_rows, shape_of

_LANDMARK_LOGITS = np.array([-100.0, -36.0, -12.0, -3.0, 0.0, 3.0, 12.0, 36.0, 100.0])
_MOST_MARKED = 16


class SystemFamily(Family):
    """Independent components in a structure. A part that fills several places is evaluated once."""

    name = "system"

    def __init__(self, structure: Structure, parts: Sequence[Family], places: Sequence[int]):
        self.structure, self.families = structure, tuple(parts)
        self.places = tuple(places)
        """For each place in the structure, the part that stands in it."""
        self.counts: list[int] = [
            sum(part.counts) if isinstance(part, SystemFamily) else len(part.parameters)
            for part in parts
        ]
        """How many parameters each part has."""
        if any(part.support[0] != 0 for part in parts):
            self.support = (-np.inf, np.inf)

    # Declared on demand, since every level of a deep system would copy all those below it.
    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return tuple(
            attrs.evolve(parameter, name=f"c{self.places.index(i) + 1}_{parameter.name}")
            for i, part in enumerate(self.families)
            for parameter in part.parameters
        )

    @cached_property
    def expression(self) -> str:
        parts = ", ".join(part.expression for part in self.families)
        return f"system({self.structure.expression}, [{parts}], {list(self.places)})"

    def parts(self, values: Values) -> list[Distribution]:
        """Each distinct component with its share of ``values``."""
        shares = pairwise(accumulate(self.counts, initial=0))
        return [
            Distribution(f, values[a:b]) for f, (a, b) in zip(self.families, shares, strict=True)
        ]

    def combine(self, tails: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
        """The system's tails from those of each distinct component."""
        if len(tails) == 1:
            return self.structure.identical_tails(*tails[0], len(self.places))
        return self.structure.tails(*self._in_places(tails))

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.combine([_tails(part, x) for part in self.parts(values)])

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        _logcdf, logsf, loghazard = self.tails_and_loghazard(x, values)
        # Once failure is certain the hazard is infinite; at infinity, NaN asks for its limit.
        return np.where(logsf == -np.inf, np.where(x == np.inf, np.nan, np.inf), loghazard)

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.logs(x, *values)[0]

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        logcdf, logsf, loghazard = self.tails_and_loghazard(x, values)
        return loghazard + logsf, logcdf, logsf

    def tails_and_loghazard(self, x: Array, values: Values) -> tuple[Array, Array, Array]:
        logs = [_tails_and_loghazard(part, x) for part in self.parts(values)]
        logcdf, logsf = self.combine([own[:2] for own in logs])
        if len(logs) == 1:
            return logcdf, logsf, self.structure.identical_loghazard(*logs[0], len(self.places))
        return logcdf, logsf, self.structure.loghazard(*self._in_places(logs))

    def log_importance(self, x: Array, values: Values) -> Array:
        """The log of Birnbaum's importance, with a first axis for the places."""
        tails = [_tails(part, x) for part in self.parts(values)]
        return self.structure.log_importance(*self._in_places(tails))

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lower, upper = self._in_places([part.support for part in self.parts(values)])
        return self.structure.lifetime(lower)[()], self.structure.lifetime(upper)[()]

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        if not self._is_positive(values) or self.structure.diagram(len(self.places)) is None:
            return super().moment_range(*values)
        ranges = [part.family.moment_range(*part.values) for part in self.parts(values)]
        lowest, highest = self._in_places(ranges)
        return -tail_index(self.structure, -lowest, 0), tail_index(self.structure, highest, 1)

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        if order <= 0 or not self._is_positive(values):
            return super().moment(order, *values)
        life = Distribution(self, values)
        shape = shape_of(life)
        marks = landmarks(in_rows(life, shape), math.prod(shape))
        return positive_moment(life, order, self.moment_range(*values)[1], marks)

    def draw(self, values: Values, size: Any, rng: np.random.Generator) -> Array:
        """Lifetimes from those of the components, which is quicker than inverting the cdf."""
        parts = self.parts(values)
        draws = [
            part.family.draw(part.values, size, rng)
            if isinstance(part.family, SystemFamily)
            else part.rvs(size, rng)
            for part in (parts[place] for place in self.places)
        ]
        return self.structure.lifetime(np.stack(np.broadcast_arrays(*draws)))

    def _is_positive(self, values: Values) -> bool:
        life = Distribution(self, values)
        return self.support[0] == 0 or all(np.all(leaf.support[0] >= 0) for leaf in leaves(life))

    def _in_places(self, figures: Sequence[Sequence[Array]]) -> list[Array]:
        """Each of the parts' figures as one array, with a first axis for the places."""
        shape = np.broadcast_shapes(*{np.shape(v) for own in figures for v in own})
        stacked = np.empty((len(figures[0]), len(figures), *shape))
        for i, own in enumerate(figures):
            for j, figure in enumerate(own):
                stacked[j, i] = figure
        return list(stacked[:, self.places])


def leaves(distribution: Distribution) -> Iterator[Distribution]:
    """The distinct components at the bottom of a system; any other distribution is its own."""
    if isinstance(distribution.family, SystemFamily):
        for part in distribution.family.parts(distribution.values):
            yield from leaves(part)
    else:
        yield distribution


def landmarks(batch: Distribution, count: int) -> Array:
    """Break points (B, E) for quadrature: where each component's cdf begins, rises and ends.

    Where the components are many, the whole system's own points stand in for theirs.
    """
    parts = list(leaves(batch))
    points = (
        point
        for part in (parts if len(parts) <= _MOST_MARKED else [batch])
        for point in (*part.support, at_logit(part, _LANDMARK_LOGITS))
    )
    return np.hstack([np.zeros((count, 1)) + point for point in points])


def _tails(part: Distribution, x: Array) -> tuple[Array, Array]:
    # A block's own components mind their supports, so the block's need not be worked out.
    nested = isinstance(part.family, SystemFamily)
    return part.family.tails(x, *part.values) if nested else part.tails(x)


def _tails_and_loghazard(part: Distribution, x: Array) -> tuple[Array, Array, Array]:
    if isinstance(part.family, SystemFamily):
        logcdf, logsf, rate = part.family.tails_and_loghazard(x, part.values)
    else:
        logcdf, logsf = part.tails(x)
        rate = part.family.loghazard(x, *part.values)
        if np.any(unborn := logcdf == -np.inf):
            rate = np.where(unborn, part.logpdf(x), rate)
    # A component that has certainly failed adds nothing, though its hazard is infinite.
    return logcdf, logsf, np.where(logsf == -np.inf, -np.inf, rate)
