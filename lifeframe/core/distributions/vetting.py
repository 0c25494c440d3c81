"""Check a family from an unchecked package quickly, once, before its first fit."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from lifeframe.core.base.component import Component, options_of
from lifeframe.core.base.errors import LifeframeError, PluginError
from lifeframe.core.distributions import mistakes
from lifeframe.core.distributions.contradictions import (
    Contradiction,
    TooFewValuesError,
    contradiction_in,
)
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generator

_DECLARATION = "LIFEFRAME_CHECKED"
# Offsets from the typical values. None is near 0, because a missing factor does not show when its
# value is 1. All differ, so that swapped arguments show. The trials vary their signs and sizes,
# because a family may be valid only under a constraint that its ranges cannot state.
_FIRST_USE_OFFSETS = np.array([0.55, 0.3, 0.85, 0.42, 0.7, 1.0])
_TRIALS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (2.5, -1), (-2.5, 1))
_MOST_REMEMBERED = 1000

_known_faults: dict[tuple[tuple[type, ...], str], str] = {}


class WrongFamilyError(PluginError):
    """A family has failed the checks on first use."""


def unchecked_families(component: Component) -> list[Family]:
    """Return the families in a component, itself included, that need the check on first use."""
    parts = list(_parts(component))
    found = [unchecked for part in parts for unchecked in unchecked_families(part)]
    own = [component, *(part for part in parts if isinstance(part, Generator))]
    if isinstance(component, Family) and not all(is_trusted(type(each)) for each in own):
        found.append(component)
    return found


def is_trusted(component_type: type) -> bool:
    """Return whether a class or its package declares that it passed the conformance kit."""
    package = sys.modules.get(component_type.__module__.partition(".")[0])
    declared = getattr(package, "__dict__", {}).get(_DECLARATION, False)
    return bool(getattr(component_type, _DECLARATION, declared))


def _parts(component: Component) -> Iterator[Family | Generator]:
    """Yield the families and generators that a component holds as options or attributes."""
    component_type: type = type(component)
    held: dict[str, Any] = {n: getattr(component, n, None) for n in options_of(component_type)}
    for value in (held | vars(component)).values():
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Family | Generator):
                yield item


@contextmanager
def vetted(families: Sequence[Family]) -> Iterator[list[list[Family]]]:
    """Check the unchecked families within each family, and yield them as a list for each.

    If their code then crashes in the block for a known reason, the error explains that reason.
    """
    found = [unchecked_families(family) for family in families]
    for unchecked in (every := [unchecked for each in found for unchecked in each]):
        vet(unchecked)
    try:
        yield found
    except (TypeError, ValueError) as error:
        if not every or isinstance(error, LifeframeError) or not mistakes.hint_for(error):
            raise
        message = f"{every[0].expression} cannot be fitted: {mistakes.describe_crash(error)}"
        raise PluginError(message) from error


def vet(family: Family) -> None:
    """Raise an error, with the likely cause, if a family contradicts itself."""
    # A notebook may define a generator again under the same name.
    key = tuple(map(type, (family, *_parts(family)))), family.expression
    if key not in _known_faults:
        if len(_known_faults) > _MOST_REMEMBERED:
            _known_faults.clear()
        _known_faults[key] = fault_in(family)
    if _known_faults[key]:
        raise WrongFamilyError(f"{family.expression} cannot be fitted: {_known_faults[key]}")


def fault_in(family: Family) -> str:
    """Describe what is wrong with a family, or return an empty string.

    This is the whole check on first use. The conformance kit calls it too.
    """
    for component in (family, *_parts(family)):
        if fault := mistakes.in_signatures(component):
            return fault
    with np.errstate(all="ignore"):
        return _fault_at_trial_values(family)


def trial_distributions(family: Family) -> Iterator[Distribution]:
    """Yield distributions of the family at a few ordinary parameter values."""
    for stretch, turn in _TRIALS if family.parameters else _TRIALS[:1]:
        k = len(family.parameters)
        offsets = stretch * np.resize(_FIRST_USE_OFFSETS, k) * float(turn) ** np.arange(k)
        pairs = zip(family.parameters, offsets, strict=True)
        yield Distribution(family, tuple(np.float64(p.near_typical(d)) for p, d in pairs))


def _fault_at_trial_values(family: Family) -> str:
    """Describe the first contradiction found, or return "" if any trial value has none."""
    first: tuple[Distribution, Contradiction] | None = None
    for distribution in trial_distributions(family):
        try:
            if not (found := contradiction_in(distribution)):
                return ""
            first = first or (distribution, found)
        except TooFewValuesError:
            continue
        except LifeframeError:
            raise
        except Exception as error:
            # Any other crash may come from a time too extreme even for a correct family.
            if mistakes.hint_for(error):
                return mistakes.describe_crash(error)
    if first is None:
        return ""
    values = ", ".join(f"{name}={value:.4g}" for name, value in first[0].params.items())
    where = f"with {values}, " if values else ""
    return f"{where}{first[1].finding}. Likely cause: {first[1].cause}."
