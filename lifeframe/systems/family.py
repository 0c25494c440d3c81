"""The family of a system's lifetime, whose parameters are those of its components."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import Any

import attrs
import numpy as np

from lifeframe.core.distribution import Distribution
from lifeframe.core.family import Family
from lifeframe.core.parameter import Values
from lifeframe.core.structure import Structure
from lifeframe.numerics import Array


class SystemFamily(Family):
    """Independent components in a structure. A part that fills several places is evaluated once."""

    name = "system"

    def __init__(self, structure: Structure, parts: Sequence[Family], places: Sequence[int]):
        self.structure, self.families = structure, tuple(parts)
        self.places = tuple(places)
        """For each place in the structure, the part that stands in it."""
        self.parameters = tuple(
            attrs.evolve(parameter, name=f"c{self.places.index(i) + 1}_{parameter.name}")
            for i, part in enumerate(parts)
            for parameter in part.parameters
        )
        if any(part.support[0] != 0 for part in parts):
            self.support = (-np.inf, np.inf)

    @cached_property
    def expression(self) -> str:
        parts = ", ".join(part.expression for part in self.families)
        return f"system({self.structure.expression}, [{parts}], {list(self.places)})"

    def parts(self, values: Values) -> list[Distribution]:
        """Each distinct component with its share of ``values``."""
        rest = iter(values)
        return [Distribution(f, tuple(next(rest) for _ in f.parameters)) for f in self.families]

    def combine(self, tails: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
        """The system's tails from those of each distinct component."""
        if len(tails) == 1:
            return self.structure.identical_tails(*tails[0], len(self.places))
        return self.structure.tails(*self._in_places(tails))

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.combine([part.tails(x) for part in self.parts(values)])

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        logs = [_tails_and_loghazard(part, x) for part in self.parts(values)]
        return self.structure.loghazard(*self._in_places(logs))

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.logs(x, *values)[0]

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        logcdf, logsf = self.tails(x, *values)
        return self.loghazard(x, *values) + logsf, logcdf, logsf

    def log_importance(self, x: Array, values: Values) -> Array:
        """The log of Birnbaum's importance, with a first axis for the places."""
        tails = [part.tails(x) for part in self.parts(values)]
        return self.structure.log_importance(*self._in_places(tails))

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lower, upper = self._in_places([part.support for part in self.parts(values)])
        return self.structure.lifetime(lower)[()], self.structure.lifetime(upper)[()]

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

    def _in_places(self, figures: Sequence[Sequence[Array]]) -> list[Array]:
        """Each of the parts' figures as one array, with a first axis for the places."""
        shape = reduce(np.broadcast_shapes, {np.shape(v) for own in figures for v in own})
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


def _tails_and_loghazard(part: Distribution, x: Array) -> tuple[Array, Array, Array]:
    logcdf, logsf = part.tails(x)
    rate = part.family.loghazard(x, *part.values)
    if np.any(unborn := logcdf == -np.inf):
        rate = np.where(unborn, part.logpdf(x), rate)
    # A component that has certainly failed adds nothing, though its hazard is infinite.
    return logcdf, logsf, np.where(logsf == -np.inf, -np.inf, rate)
