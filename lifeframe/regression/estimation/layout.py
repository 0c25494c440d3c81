"""The order of a regression's parameters in the search, and the distributions they give."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.core.distributions.starts import starts_of
from lifeframe.numerics import Array
from lifeframe.regression.estimation.effects import Effect

# For each predictor, its fitted columns (r,) or (r, n), and its offset.
Columns = Sequence[tuple[Array, Array]]


@attrs.frozen(eq=False)
class Layout:
    """The order of a regression's parameters: the baseline's, then each predictor's coefficients.

    The first predictor scales the life or the hazard. Each other predictor shifts one parameter on
    its link scale. A coefficient is stored as its exponential, because the search takes the
    logarithm of a positive parameter.
    """

    effect: Effect
    names: tuple[Sequence[str], ...]
    varied: tuple[int, ...]
    intercept: tuple[int, float] | None
    """The parameter, if any, whose link moves at a fixed rate with the first predictor."""

    @cached_property
    def places(self) -> list[slice]:
        """The slice of the parameter values that holds each predictor's coefficients."""
        ends = accumulate(map(len, self.names), initial=len(self.effect.baseline.names))
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def baseline(self) -> Family:
        return self.effect.baseline

    def coefficients(self, values: Values) -> list[Array]:
        """Return each predictor's coefficients, as arrays (..., B, r) from values (..., B, 1)."""
        own = values[self.places[0].start :]
        logs = np.log(np.concatenate(own, axis=-1) if own and np.ndim(own[0]) else own)
        first = self.places[0].start
        return [logs[..., place.start - first : place.stop - first] for place in self.places]

    def predictors(self, values: Values, columns: Columns) -> list[Array]:
        """Return the value of each predictor at one condition, in the shape of ``values``."""
        return [
            sum((c * np.log(v) for c, v in zip(x, values[place], strict=True)), offset)
            for place, (x, offset) in zip(self.places, columns, strict=True)
        ]

    def local(self, values: Values, predictors: Sequence[Array]) -> Values:
        """Return the parameter values of ``effect`` at these values of the predictors."""
        base = list(values[: self.places[0].start])
        for place, shift in zip(self.varied, predictors[1:], strict=True):
            parameter = self.baseline.parameters[place]
            base[place] = parameter.unlink(parameter.link(base[place]) + shift)
        return (*base, predictors[0])

    def distributions(self, values: Values, columns: Columns) -> Distribution:
        """Return the distributions (..., B, n) of units with these columns (r, n)."""
        pairs = zip(self.coefficients(values), columns, strict=True)
        return Distribution(self.effect, self.local(values, [b @ x + o for b, (x, o) in pairs]))

    def family(
        self, columns: Columns, name: str = "", trend: StartingTrend | None = None
    ) -> Effect:
        """Return the distribution at one condition as a family with the regression's parameters."""
        return type(self.effect)(self.baseline, _Point(self, columns, trend), name)


@attrs.frozen(eq=False)
class StartingTrend:
    """A rough fit that gives the search its starting values.

    ``time`` and ``p`` (1, m) are plotting positions of the times with the trend removed. If
    ``is_enough``, no start without the trend is needed.
    """

    coefficients: Array
    time: Array
    p: Array
    is_enough: bool


@attrs.frozen(eq=False)
class _Point:
    """The ``Source`` that gives an effect its baseline values and predictor at one condition."""

    layout: Layout
    columns: Columns
    trend: StartingTrend | None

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
        baseline, trend = self.layout.baseline, self.trend
        none = (1.0,) * sum(map(len, self.layout.names))
        starts = []
        if trend:
            slopes = (*np.exp(trend.coefficients), *none[len(trend.coefficients) :])
            starts += [(*start, *slopes) for start in starts_of(baseline, trend.time, trend.p)]
        if not (trend and trend.is_enough):
            starts += [(*start, *none) for start in starts_of(baseline, time, p)]
        return starts
