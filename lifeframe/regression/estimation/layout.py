"""A regression's parameters as the search sees them, and the laws that they give."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import attrs
import numpy as np

from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import Parameter, Values
from lifeframe.core.laws.starts import starts_of
from lifeframe.numerics import Array
from lifeframe.regression.estimation.effects import Effect

# For each predictor, its fitted columns (r,) or (r, n), and its offset.
Columns = Sequence[tuple[Array, Array]]


@attrs.frozen(eq=False)
class Layout:
    """The baseline's parameters, and then the coefficients of each predictor in turn.

    The first predictor drives the effect, and each other shifts one parameter's link. A coefficient
    is held as its exponential, since the search takes the logarithm of a positive parameter.
    """

    effect: Effect
    names: tuple[Sequence[str], ...]
    varied: tuple[int, ...]
    intercept: tuple[int, float] | None
    """The parameter, if any, whose link moves at a fixed rate with the first predictor."""

    @cached_property
    def places(self) -> list[slice]:
        ends = accumulate(map(len, self.names), initial=len(self.effect.baseline.names))
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def baseline(self) -> Family:
        return self.effect.baseline

    def coefficients(self, values: Values) -> list[Array]:
        """Those of each predictor, with values (..., B, 1) joined to (..., B, r)."""
        own = values[self.places[0].start :]
        logs = np.log(np.concatenate(own, axis=-1) if own and np.ndim(own[0]) else own)
        first = self.places[0].start
        return [logs[..., place.start - first : place.stop - first] for place in self.places]

    def predictors(self, values: Values, columns: Columns) -> list[Array]:
        """Each predictor at one condition, in the shape of the values."""
        return [
            sum((c * np.log(v) for c, v in zip(x, values[place], strict=True)), offset)
            for place, (x, offset) in zip(self.places, columns, strict=True)
        ]

    def local(self, values: Values, predictors: Sequence[Array]) -> Values:
        """The values of ``effect`` where the predictors are so."""
        base = list(values[: self.places[0].start])
        for place, shift in zip(self.varied, predictors[1:], strict=True):
            parameter = self.baseline.parameters[place]
            base[place] = parameter.unlink(parameter.link(base[place]) + shift)
        return (*base, predictors[0])

    def law(self, values: Values, columns: Columns) -> Distribution:
        """The laws (..., B, n) of units with these columns (r, n)."""
        pairs = zip(self.coefficients(values), columns, strict=True)
        return Distribution(self.effect, self.local(values, [b @ x + o for b, (x, o) in pairs]))

    def family(self, columns: Columns, name: str = "", pilot: Pilot | None = None) -> Effect:
        """The law at one condition, as a family over all the regression's parameters."""
        return type(self.effect)(self.baseline, _Point(self, columns, pilot), name)


@attrs.frozen(eq=False)
class Pilot:
    """A rough trend: its coefficients, and the starting points (1, m) of the times without it."""

    coefficients: Array
    time: Array
    p: Array
    is_enough: bool


@attrs.frozen(eq=False)
class _Point:
    layout: Layout
    columns: Columns
    pilot: Pilot | None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(Parameter(name, role="shape") for own in self.layout.names for name in own)

    @property
    def varied(self) -> tuple[int, ...]:
        return self.layout.varied

    def split(self, values: Values) -> tuple[Values, Array]:
        local = self.layout.local(values, self.layout.predictors(values, self.columns))
        return local[:-1], local[-1]

    def starts(self, time: Array, p: Array) -> Sequence[Values]:
        baseline, pilot = self.layout.baseline, self.pilot
        none = (1.0,) * sum(map(len, self.layout.names))
        starts = []
        if pilot:
            trend = (*np.exp(pilot.coefficients), *none[len(pilot.coefficients) :])
            starts += [(*start, *trend) for start in starts_of(baseline, pilot.time, pilot.p)]
        if not (pilot and pilot.is_enough):
            starts += [(*start, *none) for start in starts_of(baseline, time, p)]
        return starts
