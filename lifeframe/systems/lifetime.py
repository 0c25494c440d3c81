"""The lifetime of a system of components."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, TypeAlias

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_whole, random_generator
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.named import ListByName
from lifeframe.core.base.notes import Note
from lifeframe.core.base.result import Record, Saveable
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.structure import DependentStructure, Structure
from lifeframe.inference.bounds.intervals import Estimate, interval_of
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.extent import Extent
from lifeframe.inference.life.member import Member
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.notes import notes_by_part
from lifeframe.inference.options import Options
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.systems.family import SystemFamily, default_method, system_family
from lifeframe.systems.members import Slot, combinations, joint_member
from lifeframe.systems.rows import shape_of
from lifeframe.systems.sharing import Places
from lifeframe.systems.summary import SystemSummary, summarise
from lifeframe.systems.trees import fold, walk

Part: TypeAlias = Distribution | LifeModel | str
Parts: TypeAlias = Iterable[Part] | Mapping[str, Part]

# A profile's cost grows with the cube of the number of fits. Beyond this the bootstrap is used.
_MOST_PROFILED_PARAMETERS = 30


@attrs.frozen(repr=False, eq=False)
class System(Distribution, LifeModel, Saveable):
    """The distribution of the time until a system fails.

    A component that is given several times stands for that many separate units of its kind; see
    ``with_shared`` for one unit in several places. As a life model, a system carries the
    uncertainty and the notes of its fitted components.

    Attributes
    ----------
    family : Family
        The family of the system's life.
    values : tuple
        The parameter values of all the distinct components.
    components : tuple
        The distribution or life model in each place.
    labels : tuple of str
        The components' names, or their places counted from 1.
    """

    record_kind = "system"

    family: SystemFamily
    values: Values
    components: tuple[Distribution | LifeModel, ...]
    labels: tuple[str, ...]
    """The components' names, or their places counted from 1."""

    @property
    def structure(self) -> Structure:
        """The rule for when the system works."""
        return self.family.structure

    @property
    def fits(self) -> ListByName[LifeModel]:
        """The distinct fits and other life models among the components, at any depth.

        Index it by position, or by a component's name, such as ``"cooling/fan"``.
        """
        named = self._fitted.values()
        return ListByName(model for _, model in named).with_names(name for name, _ in named)

    @property
    def distribution(self) -> Distribution:
        return self

    @property
    def members(self) -> Sequence[Member]:
        found = []
        for chosen, weight in combinations([model._members for model in self.fits]).items():
            places = {key: place for place, key in enumerate(self._fitted)}
            root: tuple[str, Any] = "", self
            family, slots = fold(root, _distinct_parts, partial(_with_members, chosen, places))
            found.append(joint_member(family, slots, chosen, weight))
        return found

    @property
    def notes(self) -> tuple[Note, ...]:
        return notes_by_part({name: model.notes for name, model in self._fitted.values()})

    @cached_property
    def extent(self) -> Extent:
        return Extent.common_to(model.extent for model in self.fits)

    def importance(self, at: Array) -> Array:
        """Return Birnbaum's importance: the probability that a component decides the outcome.

        Parameters
        ----------
        at : float or array_like
            The times.

        Returns
        -------
        ndarray
            The importances, with a first axis for the components.
        """
        with np.errstate(all="ignore"):
            return np.exp(self.family.log_importance(as_numbers(at, "times"), self.values))

    def summary(self, at: Array | None = None, **options: Any) -> SystemSummary:
        """Return the reliability, hazard and importances, with the mean and B10 lives.

        Parameters
        ----------
        at : array_like, optional
            The times. By default, those by which about 1, 10, 50 and 90% have failed.
        **options
            ``b_life``, and the options of ``interval``.

        Returns
        -------
        SystemSummary
            A result that prints, exports and makes a report.
        """
        return summarise(self, at, **options)

    def with_shared(self, *names: str) -> System:
        """Return the system in which all places with one of these names hold the same unit.

        Parameters
        ----------
        *names : str
            Names of components or blocks, at any depth.

        Returns
        -------
        System
            The blocks that contain those units are merged into one ``shared_parts`` structure.

        Examples
        --------
        >>> import lifeframe as lf
        >>> life = lf.distribution("exponential", rate=1e-5)
        >>> train = lf.series({"supply": life, "pump": life})
        >>> print(lf.parallel(train, train).with_shared("supply").cdf(1000).round(5))
        0.01005
        """
        places = Places(names)
        layout = places.merge(self, "")
        for name in (name for name in names if name not in places.units):
            raise DataError(f"There is no component {name!r}. {suggest(name, places.seen)}")
        if not layout:
            return self
        return system(f"shared_parts({layout}, {places.numbers})", places.units)

    def interval_of(
        self,
        function: Callable[[list[Distribution]], Array],
        name: str,
        limits: tuple[float, float] = (0.0, np.inf),
        **options: Any,
    ) -> Interval:
        """Return the estimate of any function of the components, with confidence bounds.

        Parameters
        ----------
        function : callable
            Turns the distributions in the system's places into a number. Their values are arrays,
            so it must broadcast.
        name : str
            What the quantity is called.
        limits : tuple of float, optional
            The open range of the quantity.
        **options
            ``method``, ``level``, ``resamples``, ``rng`` and ``side``, as in ``interval``.

        Returns
        -------
        Interval
            Its bounds allow for every fitted component, and for any choice of their families.
        """
        if not self.fits:
            raise DataError("No component was fitted to data, so there are no confidence bounds.")

        def value(member: Member, values: Values, _: Array) -> Array:
            life: Any = member._life(values)
            return function(life.family.in_each_place(life.values))

        estimates = [
            Estimate(m._solution, Target.within(name, partial(value, m), *limits), m.weight)
            for m in self._members
        ]
        found = interval_of(estimates, self._with_default_method(Options(**options)))
        return self._annotated(found, mark=False)

    def to_pandas(self) -> Any:
        """Return the reliability and hazard of ``summary`` as a data frame.

        Returns
        -------
        pandas.DataFrame
            One row for each time.
        """
        return self.summary().to_pandas()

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
        """Return the system as text, with at most ``most`` components of each block."""

        def text(node: Distribution | LifeModel, shown: list[str]) -> str:
            if not isinstance(node, System):
                return of_leaf(as_distribution(node))
            hidden = len(node.components) - len(shown)
            inner = ", ".join([*shown, f"and {hidden} more"] if hidden else shown)
            return f"{node.structure.expression}[{inner}]"

        root: Any = self
        return fold(root, lambda n: n.components[:most] if isinstance(n, System) else (), text)

    @cached_property
    def _fitted(self) -> dict[int, tuple[str, LifeModel]]:
        """Each fitted component with the name of its first place, by the component's ``id``."""
        found: dict[int, tuple[str, LifeModel]] = {}
        root: tuple[str, Any] = "", self
        for name, part in walk(root, _distinct_parts):
            if not isinstance(part, Distribution):
                found.setdefault(id(part), (f"component {name}" if name.isdigit() else name, part))
        return found

    def _interval(self, target: str, at: Array | None, options: Options) -> Interval:
        if self.fits and any(map(np.ndim, self.values)):
            raise DataError("An interval needs components whose parameters are single numbers.")
        return super()._interval(target, at, self._with_default_method(options))

    def _with_default_method(self, options: Options) -> Options:
        """Return the options with a quicker default method, if profiles would take too long."""
        method = options.method or default_method(self.family)
        solutions = self._members[0].solutions
        is_large = sum(len(each.problem.free) for each in solutions) > _MOST_PROFILED_PARAMETERS
        if is_large and all(each.estimator.is_likelihood for each in solutions):
            method = method or "bootstrap"
        return attrs.evolve(options, method=method)


def _distinct_parts(node: tuple[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the distinct components of a block, each with its name after those of the blocks."""
    path, block = node
    if isinstance(block, System):
        firsts = {part: place for place, part in reversed(list(enumerate(block.family.places)))}
        for _, place in sorted(firsts.items()):
            yield f"{path}/{block.labels[place]}".lstrip("/"), block.components[place]


def _with_members(
    members: Sequence[Member],
    places: Mapping[int, int],
    node: tuple[str, Any],
    below: list[tuple[Family, list[Slot]]],
) -> tuple[Family, list[Slot]]:
    """Return the family and the slots of a part, when the fitted components have these members."""
    _, part = node
    if isinstance(part, System):
        family = system_family(part.structure, [own for own, _ in below], part.family.places)
        return family, [slot for _, slots in below for slot in slots]
    if isinstance(part, Distribution):
        return part.family, [part.values]
    return members[places[id(part)]].distribution.family, [places[id(part)]]


def system(structure: str | Structure, components: Parts) -> System:
    """Return a system of components in any structure.

    Parameters
    ----------
    structure : str or Structure
        When the system works, such as ``"consecutive_k_out_of_n(2, 5)"``.
    components : list or dict
        Distributions, their expressions, or life models such as fits. A dict names them.

    Returns
    -------
    System
        The distribution of the system's life.
    """
    chosen, named = lookup.structure(structure), _named(components)
    chosen.check_size(len(named))
    distinct = {id(each): each for each in named.values()}
    resolved = {
        key: each if isinstance(each, LifeModel) else as_distribution(each)
        for key, each in distinct.items()
    }
    parts = [as_distribution(each) for each in resolved.values()]
    numbers = {key: i for i, key in enumerate(distinct)}
    places = [numbers[id(each)] for each in named.values()]
    values = tuple(value for part in parts for value in part.values)
    shape_of(*parts)
    if isinstance(chosen, DependentStructure):
        chosen.check_components([parts[place] for place in places])
    return System(
        system_family(chosen, [part.family for part in parts], places),
        values,
        tuple(resolved[id(each)] for each in named.values()),
        tuple(named),
    )


def series(*components: Part | Parts) -> System:
    """Return a system that works while all of its components work.

    Parameters
    ----------
    *components : Distribution, str or LifeModel
        The components, one by one or in a single list. A dict names them.

    Returns
    -------
    System
        The distribution of the system's life.

    Examples
    --------
    >>> import lifeframe as lf
    >>> print(lf.series(["exponential(rate=0.01)"] * 2).mean().round(1))
    50.0
    """
    return system("series", _unwrapped(components))


def parallel(*components: Part | Parts) -> System:
    """Return a system that works while any of its components works.

    Parameters
    ----------
    *components : Distribution, str or LifeModel
        The components, one by one or in a single list. A dict names them.

    Returns
    -------
    System
        The distribution of the system's life.

    Examples
    --------
    >>> import lifeframe as lf
    >>> print(lf.parallel(["exponential(rate=0.01)"] * 2).mean().round(1))
    150.0
    """
    return system("parallel", _unwrapped(components))


def k_out_of_n(k: int, components: Parts) -> System:
    """Return a system that works while at least ``k`` of its components work.

    Parameters
    ----------
    k : int
        How many components must work.
    components : list or dict
        Distributions, their expressions, or life models such as fits. A dict names them.

    Returns
    -------
    System
        The distribution of the system's life.

    Examples
    --------
    >>> import lifeframe as lf
    >>> print(lf.k_out_of_n(2, ["exponential(rate=0.01)"] * 3).mean().round(1))
    83.3
    """
    named = _named(components)
    Structure().check_size(len(named))
    return system(f"k_out_of_n({check_whole(k, 'k of k_out_of_n')}, {len(named)})", named)


def as_distribution(component: Any) -> Distribution:
    """Return the distribution that an expression, a life model or a distribution stands for."""
    if isinstance(component, LifeModel):
        return component.distribution
    if not lookup.states_a_distribution(component):
        raise DataError(
            "Expected a distribution, its expression, a fit or another life model, but got "
            f"{type(component).__name__}. Data must be fitted first."
        )
    return lookup.distribution(component)


def _named(components: Parts) -> dict[str, Part]:
    """Return the components by name. Those in a list are numbered from 1."""
    if isinstance(components, Mapping):
        return {str(name): component for name, component in components.items()}
    if isinstance(components, str) or not isinstance(components, Iterable):
        raise DataError("Give the components as a list, such as [fan] * 3 for three alike.")
    return {str(place): component for place, component in enumerate(components, start=1)}


def _unwrapped(components: tuple[Any, ...]) -> Any:
    """Return the components, whether they came one by one or in a single collection."""
    collected = len(components) == 1 and isinstance(components[0], Iterable)
    return components[0] if collected and not isinstance(components[0], str) else components
