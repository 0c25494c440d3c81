"""The lifetime of a system of independent components."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_whole, random_generator
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Record, Saveable
from lifeframe.core.estimation.model import Model
from lifeframe.core.laws.distribution import Distribution, Seed
from lifeframe.core.laws.parameter import Values
from lifeframe.core.structure import Structure
from lifeframe.inference.bounds.targets import target_of
from lifeframe.inference.fit import Fit
from lifeframe.inference.interval import Interval, two_sided
from lifeframe.inference.solution import DEFAULT_RESAMPLES
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.systems.family import SystemFamily
from lifeframe.systems.rows import shape_of
from lifeframe.systems.summary import SystemSummary, summarise
from lifeframe.systems.trees import fold, walk
from lifeframe.systems.uncertainty import default_method, extent_of, in_terms_of_fits, interval_of

Part: TypeAlias = Distribution | Fit | str
Parts: TypeAlias = Iterable[Part] | Mapping[str, Part]


@attrs.frozen(repr=False, eq=False)
class System(Distribution, Saveable):
    """The distribution of the time until a system fails.

    A component that is given several times stands for that many independent units of its kind.
    """

    record_kind = "system"

    family: SystemFamily
    values: Values
    components: tuple[Distribution | Fit, ...]
    labels: tuple[str, ...]
    """The components' names, or their places counted from 1."""

    @property
    def structure(self) -> Structure:
        return self.family.structure

    @property
    def fits(self) -> list[Fit]:
        """The distinct fits among the components, at any depth."""
        return list({_identity(fit): fit for fit, _ in self._sources()}.values())

    def importance(self, at: Array) -> Array:
        """Birnbaum's importance at the times ``at``, with a first axis for the components.

        It is the probability that a component decides whether the system works.
        """
        with np.errstate(all="ignore"):
            return np.exp(self.family.log_importance(as_numbers(at, "times"), self.values))

    def interval(
        self,
        target: str,
        at: Array | None = None,
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int = DEFAULT_RESAMPLES,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """Bounds on ``mean`` or ``median``, or on a function such as ``sf`` or ``ppf``, from the
        uncertainty of the fits. ``method`` is ``profile``, ``bootstrap`` or ``wald``; the default
        is the profile for a few maximum likelihood fits, and otherwise the bootstrap."""
        fits = self.fits
        if not fits:
            raise DataError(
                "No component of this system is a fit, so nothing is uncertain. Give the result of "
                "lifeframe.fit as a component, and not its distribution."
            )
        numbers = {_identity(fit): i for i, fit in enumerate(fits)}
        sources = [(numbers[_identity(fit)], start) for fit, start in self._sources()]
        quantity = target_of(Model.single(self.family), target, at)
        solution, quantity = in_terms_of_fits(quantity, self.values, fits, sources)
        method = method or default_method(solution)
        found = interval_of(solution, quantity, at, method, two_sided(level, side), resamples, rng)
        beyond = extent_of(fits).marks(target, at, found.estimate, self)
        found = attrs.evolve(found, extrapolated=beyond if np.ndim(beyond) else bool(beyond))
        return found.on_side(side, level, quantity.limits)

    def summary(self, at: Array | None = None, **options: Any) -> SystemSummary:
        """Reliability, hazard and importance at the times ``at``, with the mean and B10 lives.

        ``options`` are those of ``interval``.
        """
        return summarise(self, at, **options)

    def to_record(self) -> Record:
        distinct = {id(component): component for component in self.components}
        places = {key: place for place, key in enumerate(distinct)}
        return {
            "structure": self.structure,
            "labels": self.labels,
            "components": [places[id(component)] for component in self.components],
            "distinct": list(distinct.values()),
        }

    @classmethod
    def from_record(cls, record: Record, version: int) -> System:
        components = (record["distinct"][place] for place in record["components"])
        return system(record["structure"], dict(zip(record["labels"], components, strict=True)))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Array:
        size = shape_of(self) if size is None else size
        return self.family.draw(self.values, size, random_generator(rng))[()]

    @property
    def expression(self) -> str:
        """The structure with its components' expressions, for display."""
        return self._outline(lambda leaf: leaf.expression, None)

    def __repr__(self) -> str:
        return self._outline(repr, 8)

    def _outline(self, of_leaf: Callable[[Distribution], str], most: int | None) -> str:
        def text(node: Distribution | Fit, shown: list[str]) -> str:
            if not isinstance(node, System):
                return of_leaf(as_distribution(node))
            hidden = len(node.components) - len(shown)
            inner = ", ".join(shown + [f"and {hidden} more"] * bool(hidden))
            return f"{node.structure.expression}[{inner}]"

        root: Any = self
        return fold(root, lambda n: n.components[:most] if isinstance(n, System) else (), text)

    def _sources(self) -> list[tuple[Fit, int]]:
        """Each fit, with the position at which its values begin among the system's."""

        def below(node: tuple[Any, int]) -> Iterator[tuple[Any, int]]:
            block, start = node
            if isinstance(block, System):
                for part, count in enumerate(block.family.counts):
                    yield block.components[block.family.places.index(part)], start
                    start += count

        root: tuple[Any, int] = self, 0
        return [(fit, start) for fit, start in walk(root, below) if isinstance(fit, Fit)]


def system(structure: str | Structure, components: Parts) -> System:
    """Components in any structure. They are distributions, their expressions, fits or systems.

    A mapping gives the components names.
    """
    chosen, named = lookup.structure(structure), _named(components)
    chosen.check_size(len(named))
    distinct = {id(each): each for each in named.values()}
    resolved = {
        key: each if isinstance(each, Fit) else as_distribution(each)
        for key, each in distinct.items()
    }
    parts = [as_distribution(each) for each in resolved.values()]
    numbers = {key: i for i, key in enumerate(distinct)}
    places = [numbers[id(each)] for each in named.values()]
    values = tuple(value for part in parts for value in part.values)
    shape_of(*parts)
    return System(
        SystemFamily(chosen, [part.family for part in parts], places),
        values,
        tuple(resolved[id(each)] for each in named.values()),
        tuple(named),
    )


def series(*components: Part | Parts) -> System:
    """A system that works while all of its components work."""
    return system("series", _unwrapped(components))


def parallel(*components: Part | Parts) -> System:
    """A system that works while any of its components works."""
    return system("parallel", _unwrapped(components))


def k_out_of_n(k: int, components: Parts) -> System:
    """A system that works while at least ``k`` of its components work."""
    named = _named(components)
    Structure().check_size(len(named))
    return system(f"k_out_of_n({check_whole(k, 'k of k_out_of_n')}, {len(named)})", named)


def as_distribution(component: Any) -> Distribution:
    """The distribution that an expression, a fit or a distribution stands for."""
    if isinstance(component, Fit):
        # All the estimates, since bounds move them; a regression has more than its law shows.
        return Distribution(component.family, tuple(component.solution.estimates.values[0]))
    if not isinstance(component, Distribution | str):
        raise DataError(
            "Expected a distribution, its expression, a fit or a system, but got "
            f"{type(component).__name__}. Data must be fitted first."
        )
    return lookup.distribution(component)


def _named(components: Parts) -> dict[str, Part]:
    if isinstance(components, Mapping):
        return {str(name): component for name, component in components.items()}
    if isinstance(components, str) or not isinstance(components, Iterable):
        raise DataError("Give the components as a list, such as [fan] * 3 for three alike.")
    return {str(place): component for place, component in enumerate(components, start=1)}


def _unwrapped(components: tuple[Any, ...]) -> Any:
    """The components, whether they came one by one or in a single collection."""
    collected = len(components) == 1 and isinstance(components[0], Iterable)
    return components[0] if collected and not isinstance(components[0], str) else components


def _identity(fit: Fit) -> tuple[Any, ...]:
    """What two fits have in common if they are one source of uncertainty."""
    problem = fit.solution.problem
    return problem.family, tuple(fit.solution.estimates.values[0]), problem.sample[0]
