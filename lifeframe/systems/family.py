"""The family of a system's lifetime, whose parameters are those of its components."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.core.structure import DependentStructure, Structure
from lifeframe.numerics import Array
from lifeframe.systems.moments import positive_moment, tail_index
from lifeframe.systems.rows import at_logit, in_rows, shape_of
from lifeframe.systems.trees import fold, walk

T = TypeVar("T")
# A component or block, and where its values begin and end among the system's.
_Share = tuple[Family, int, int]
_Logs = tuple[Array, Array, Array]

_LANDMARK_LOGITS = np.array([-100.0, -36.0, -12.0, -3.0, 0.0, 3.0, 12.0, 36.0, 100.0])
_MOST_MARKED = 16
_MOST_DRAWN_SINGLY = 1000


class SystemFamily(Family):
    """The life of components in a structure. A part in several places is evaluated once."""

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
        def below(node: tuple[Family, str]) -> Iterator[tuple[Family, str]]:
            family, path = node
            if isinstance(family, SystemFamily):
                for i, part in enumerate(family.families):
                    yield part, f"{path}c{family.places.index(i) + 1}_"

        root: tuple[Family, str] = self, ""
        return tuple(
            attrs.evolve(parameter, name=path + parameter.name)
            for family, path in walk(root, below)
            if not isinstance(family, SystemFamily)
            for parameter in family.parameters
        )

    @cached_property
    def expression(self) -> str:
        def text(block: SystemFamily, parts: list[str]) -> str:
            inner = ", ".join(parts)
            return f"system({block.structure.expression}, [{inner}], {list(block.places)})"

        return self.fold((), lambda leaf: leaf.family.expression, text)

    def parts(self, values: Values) -> list[Distribution]:
        """Return each distinct component with its share of ``values``."""
        return [_at(share, values) for share in _shares(_whole(self, values))]

    def fold(
        self,
        values: Values,
        of_leaf: Callable[[Distribution], T],
        of_block: Callable[[SystemFamily, list[T]], T],
        *,
        every_place: bool = False,
    ) -> T:
        """Return a quantity of the system, worked out from its components upwards.

        ``of_block`` gets the results of a block's distinct parts, or with ``every_place`` those of
        all its places. An inner block with dependent components counts as one component.
        """

        def is_block(family: Family) -> bool:
            return family is self or type(family) is SystemFamily

        def below(share: _Share) -> list[_Share]:
            return _shares(share, every_place=every_place) if is_block(share[0]) else []

        def join(share: Any, found: list[T]) -> T:
            return of_block(share[0], found) if is_block(share[0]) else of_leaf(_at(share, values))

        return fold(_whole(self, values), below, join)

    def in_each_place(self, values: Values) -> list[Distribution]:
        """Return the distribution of the component in each place."""
        parts = self.parts(values)
        return [parts[place] for place in self.places]

    def combine(self, tails: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
        """Return the system's tails from those of each distinct component."""
        if len(tails) == 1:
            return self.structure.identical_tails(*tails[0], len(self.places))
        return self.structure.tails(*self._in_places(tails))

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.fold(values, lambda leaf: leaf.tails(x), SystemFamily.combine)

    def loghazard(self, x: Array, /, *values: Any, **_: Any) -> Array:
        _logcdf, logsf, loghazard = self.tails_and_loghazard(x, values)
        # Once failure is certain the hazard is infinite; at infinity, NaN asks for its limit.
        return np.where(logsf == -np.inf, np.where(x == np.inf, np.nan, np.inf), loghazard)

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.logs(x, *values)[0]

    def logs(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array, Array]:
        logcdf, logsf, loghazard = self.tails_and_loghazard(x, values)
        return loghazard + logsf, logcdf, logsf

    def tails_and_loghazard(self, x: Array, values: Values) -> _Logs:
        """Return the system's log cdf, log survival and log hazard."""

        def of_leaf(leaf: Distribution) -> _Logs:
            logcdf, logsf = leaf.tails(x)
            rate = leaf.family.loghazard(x, *leaf.values)
            if np.any(cannot_have_failed := logcdf == -np.inf):
                rate = np.where(cannot_have_failed, leaf.logpdf(x), rate)
            return logcdf, logsf, rate

        return self.fold(values, of_leaf, SystemFamily._combine_hazards)

    def log_importance(self, x: Array, values: Values) -> Array:
        """Return the log of Birnbaum's importance, with a first axis for the places."""
        # The components of a block handle their own supports, so the block's is not needed.
        tails = [
            part.family.tails(x, *part.values)
            if isinstance(part.family, SystemFamily)
            else part.tails(x)
            for part in self.parts(values)
        ]
        return self.structure.log_importance(*self._in_places(tails))

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        def of_block(block: SystemFamily, ends: list[tuple[Array, Array]]) -> tuple[Array, Array]:
            if len(ends) == 1:
                return ends[0]
            lower, upper = map(block.structure.lifetime, block._in_places(ends))
            return lower[()], upper[()]

        return self.fold(values, lambda leaf: leaf.support, of_block)

    def share_failing(self, /, *values: Any, **_: Any) -> Array:
        parts = leaves(Distribution(self, values))
        if all(np.all(leaf.family.share_failing(*leaf.values) == 1) for leaf in parts):
            return 1.0

        def final_tails(leaf: Distribution) -> tuple[Array, Array]:
            share = leaf.family.share_failing(*leaf.values)
            return np.log(share), np.log1p(-share)

        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.expm1(self.fold(values, final_tails, SystemFamily.combine)[1])

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        shares = walk(_whole(self, values), _shares)
        blocks = (family for family, _, _ in shares if type(family) is SystemFamily)
        exact = all(block.structure.diagram(len(block.places)) is not None for block in blocks)
        if not (exact and self._is_positive(values)):
            return super().moment_range(*values)

        def of_block(block: SystemFamily, ranges: list[tuple[Array, Array]]) -> tuple[Array, Array]:
            lowest, highest = block._in_places(ranges)
            return -tail_index(block.structure, -lowest, 0), tail_index(block.structure, highest, 1)

        return self.fold(values, lambda leaf: leaf.family.moment_range(*leaf.values), of_block)

    def moment(self, order: float, /, *values: Any, **_: Any) -> Array:
        if len(self.places) == 1:
            return self.families[0].moment(order, *values)
        if order <= 0 or not self._is_positive(values):
            return super().moment(order, *values)
        life = Distribution(self, values)
        shape = shape_of(life)
        marks = landmarks(in_rows(life, shape), math.prod(shape))
        return positive_moment(life, order, self.moment_range(*values)[1], marks)

    def draw(self, values: Values, size: Any, rng: np.random.Generator) -> Array:
        """Return random lives, built from random lives of the components.

        That is quicker than inverting the cdf, unless there are very many alike components.
        """
        if len(self.families) == 1 and len(self.places) > _MOST_DRAWN_SINGLY:
            return Distribution(self, values).rvs(size, rng)

        def of_leaf(leaf: Distribution) -> Array:
            if isinstance(leaf.family, SystemFamily):
                return leaf.family.draw(leaf.values, size, rng)
            return leaf.rvs(size, rng)

        return self.fold(
            values,
            of_leaf,
            lambda block, draws: block.structure.lifetime(np.stack(np.broadcast_arrays(*draws))),
            every_place=True,
        )

    def _combine_hazards(self, parts: list[_Logs]) -> _Logs:
        """Return a block's tails and log hazard from those of its distinct parts."""
        # A component that has certainly failed adds nothing, though its hazard is infinite.
        logs = [(cdf, sf, np.where(sf == -np.inf, -np.inf, rate)) for cdf, sf, rate in parts]
        logcdf, logsf = self.combine([own[:2] for own in logs])
        if len(logs) == 1:
            return logcdf, logsf, self.structure.identical_loghazard(*logs[0], len(self.places))
        return logcdf, logsf, self.structure.loghazard(*self._in_places(logs))

    def _is_positive(self, values: Values) -> bool:
        """Return whether no component can have a negative life."""
        life = Distribution(self, values)
        return self.support[0] == 0 or all(np.all(leaf.support[0] >= 0) for leaf in leaves(life))

    def _in_places(self, results: Sequence[Sequence[Array]]) -> list[Array]:
        """Return each of the parts' results as one array, with a first axis for the places."""
        shape = np.broadcast_shapes(*{np.shape(v) for own in results for v in own})
        stacked = np.empty((len(results[0]), len(results), *shape))
        for i, own in enumerate(results):
            for j, result in enumerate(own):
                stacked[j, i] = result
        return list(stacked[:, self.places])


class DependentFamily(SystemFamily):
    """The life of a block whose structure receives the distributions of its components."""

    structure: DependentStructure

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.structure.block_tails(x, self.in_each_place(values))

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.structure.block_logpdf(x, self.in_each_place(values))

    def tails_and_loghazard(self, x: Array, values: Values) -> _Logs:
        logcdf, logsf = self.tails(x, *values)
        return logcdf, logsf, self.logpdf(x, *values) - logsf

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return (0.0 if self._is_positive(values) else -np.inf), np.inf

    def share_failing(self, /, *values: Any, **_: Any) -> Array:
        if all(np.all(part.family.share_failing(*part.values) == 1) for part in self.parts(values)):
            return 1.0
        return Distribution(self, values).cdf(1e100)

    def moment_range(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        ranges = [part.family.moment_range(*part.values) for part in self.parts(values)]
        lowest = reduce(np.maximum, (low for low, _ in ranges))
        if all(np.all(high == np.inf) for _, high in ranges):
            return lowest, np.inf
        limit = self.structure.moment_limit(self.in_each_place(values))
        return Family.moment_range(self, *values) if limit is None else (lowest, limit)

    def draw(self, values: Values, size: Any, rng: np.random.Generator) -> Array:
        drawn = self.structure.draw(self.in_each_place(values), size, rng)
        return Distribution(self, values).rvs(size, rng) if drawn is None else drawn


def system_family(
    structure: Structure, parts: Sequence[Family], places: Sequence[int]
) -> SystemFamily:
    """Return the family of a block, whether its components are independent or not."""
    kind = DependentFamily if isinstance(structure, DependentStructure) else SystemFamily
    return kind(structure, parts, places)


def default_method(family: Family) -> str | None:
    """Return the method for bounds that a dependent block at any depth asks for, if one does."""
    blocks = (block for block, _, _ in walk(_whole(family, ()), _shares))
    methods = (b.structure.interval_method for b in blocks if isinstance(b, DependentFamily))
    return next(filter(None, methods), None)


def leaves(distribution: Distribution) -> Iterator[Distribution]:
    """Yield the distinct components at the bottom of a system, or else the distribution itself."""
    for share in walk(_whole(distribution.family, distribution.values), _shares):
        if not isinstance(share[0], SystemFamily):
            yield _at(share, distribution.values)


def landmarks(batch: Distribution, count: int) -> Array:
    """Return break points (B, E) for quadrature: where each cdf begins, rises and ends.

    If there are many components, the points of the whole system are used in place of theirs.
    """
    parts = list(leaves(batch))
    points = (
        point
        for part in (parts if len(parts) <= _MOST_MARKED else [batch])
        for point in (*part.support, at_logit(part, _LANDMARK_LOGITS))
    )
    return np.hstack([np.zeros((count, 1)) + point for point in points])


def _whole(family: Family, values: Values) -> _Share:
    """Return a family with the range that covers all its values."""
    return family, 0, len(values)


def _shares(share: _Share, *, every_place: bool = False) -> list[_Share]:
    """Return each distinct part of a block, or each place's part, with its range of values."""
    family, start, _ = share
    if not isinstance(family, SystemFamily):
        return []
    ends = pairwise(accumulate(family.counts, initial=start))
    shares = [(part, a, b) for part, (a, b) in zip(family.families, ends, strict=True)]
    return [shares[place] for place in family.places] if every_place else shares


def _at(share: _Share, values: Values) -> Distribution:
    """Return a part's distribution, from the values of the whole system."""
    family, start, end = share
    return Distribution(family, values[start:end])
