"""Checks for components of every kind."""

import pickle

import cloudpickle

import lifeframe
from lifeframe.core.base.component import Component, options_of
from lifeframe.core.samples.dataset import Dataset
from lifeframe.registry import lookup
from lifeframe.registry.kinds import class_of, kind_of
from lifeframe.registry.manager import registry
from lifeframe.testing.outcomes import FaultError


def survives_pickling(component: Component) -> None:
    try:
        # Studies use cloudpickle too, which can copy a class that cannot be imported.
        copy = pickle.loads(cloudpickle.dumps(component))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise FaultError(
            f"It cannot be pickled, so it cannot reach worker processes: {error}. Likely cause: "
            "an attribute holds a lock, an open file or a running generator."
        ) from None
    if copy != component:
        raise FaultError(
            "Its pickled copy is not equal to it. Likely cause: an option without a stable repr."
        )


def expression_rebuilds_it(component: Component) -> None:
    """Check that the component's name expression builds an equal component."""
    options = options_of(class_of(component))
    if missing := [name for name in options if not hasattr(component, name)]:
        raise FaultError(
            f"The option {missing[0]} is missing from {component.expression!r}, so saved results "
            f"would lose it. Likely cause: it is not kept as self.{missing[0]}."
        )
    kind = kind_of(component)
    assert kind is not None
    entries = [e for e in registry().of_kind(kind.name) if e.name == component.name]
    if len(entries) == 1 and class_of(entries[0].component) is type(component):
        rebuilt = getattr(lookup, kind.name)(component.expression)
        if rebuilt != component:
            raise FaultError(
                f"{component.expression!r} builds {rebuilt!r}, which is not equal to it. Likely "
                "cause: the constructor changes an option each time, or expression omits one."
            )


def file_is_readable(dataset: Dataset) -> None:
    if not dataset.path.is_file():
        raise FaultError(f"There is no file {dataset.path}. Likely cause: the wheel leaves it out.")
    lifeframe.read(str(dataset.path))
