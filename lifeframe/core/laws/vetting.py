"""The quick checks that an unfamiliar family passes, once, before its first fit."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from lifeframe.core.base.component import Component, options_of
from lifeframe.core.base.errors import LifeframeError, PluginError
from lifeframe.core.laws import slips
from lifeframe.core.laws.contradictions import Contradiction, UndecidedError, contradiction_in
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.generator import Generator

_DECLARATION = "LIFEFRAME_CHECKED"
# Offsets from the typical values. None is near 0, where a dropped factor of 1 would hide, and no
# two are alike, where swapped arguments would. The signs and the order then vary, since a family
# may be sound only under a constraint that its ranges cannot state.
_OFFSETS = np.array([0.55, 0.3, 0.85, 0.42, 0.7, 1.0])
_TRIALS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (2.5, -1), (-2.5, 1))
_MOST_REMEMBERED = 1000

_verdicts: dict[tuple[tuple[type, ...], str], str] = {}


class WrongFamilyError(PluginError):
    """A family has failed the checks on first use."""


def strangers(component: Component) -> list[Family]:
    """The families in a component, itself included, that no package answers for."""
    parts = list(_parts(component))
    found = [stranger for part in parts for stranger in strangers(part)]
    own = [component, *(part for part in parts if isinstance(part, Generator))]
    if isinstance(component, Family) and not all(is_vouched_for(type(each)) for each in own):
        found.append(component)
    return found


def is_vouched_for(component_type: type) -> bool:
    """Whether a class, or else its package, declares that it has passed the conformance kit."""
    package = sys.modules.get(component_type.__module__.partition(".")[0])
    declared = getattr(package, "__dict__", {}).get(_DECLARATION, False)
    return bool(getattr(component_type, _DECLARATION, declared))


def _parts(component: Component) -> Iterator[Family | Generator]:
    component_type: type = type(component)
    held: dict[str, Any] = {n: getattr(component, n, None) for n in options_of(component_type)}
    for value in (held | vars(component)).values():
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Family | Generator):
                yield item


@contextmanager
def vetted(families: Sequence[Family]) -> Iterator[list[list[Family]]]:
    """Check each family's strangers, give them, and explain a crash that arrays cause in them."""
    found = [strangers(family) for family in families]
    for stranger in (every := [stranger for each in found for stranger in each]):
        vet(stranger)
    try:
        yield found
    except (TypeError, ValueError) as error:
        if not every or isinstance(error, LifeframeError) or not slips.hint_for(error):
            raise
        message = f"{every[0].expression} cannot be fitted: {slips.describe_crash(error)}"
        raise PluginError(message) from error


def vet(family: Family) -> None:
    """Raise an error, with the likely cause, if a family contradicts itself."""
    # A notebook may define a generator again under the same name.
    key = tuple(map(type, (family, *_parts(family)))), family.expression
    if key not in _verdicts:
        if len(_verdicts) > _MOST_REMEMBERED:
            _verdicts.clear()
        _verdicts[key] = fault_in(family)
    if _verdicts[key]:
        raise WrongFamilyError(f"{family.expression} cannot be fitted: {_verdicts[key]}")


def fault_in(family: Family) -> str:
    """Describe what is wrong with a family, or return an empty string.

    This is the whole check on first use. The conformance kit calls it too.
    """
    for component in (family, *_parts(family)):
        if fault := slips.in_signatures(component):
            return fault
    with np.errstate(all="ignore"):
        return _verdict(family)


def trial_distributions(family: Family) -> Iterator[Distribution]:
    """The family at a few unremarkable values."""
    for stretch, turn in _TRIALS if family.parameters else _TRIALS[:1]:
        k = len(family.parameters)
        offsets = stretch * np.resize(_OFFSETS, k) * float(turn) ** np.arange(k)
        pairs = zip(family.parameters, offsets, strict=True)
        yield Distribution(family, tuple(np.float64(p.near_typical(d)) for p, d in pairs))


def _verdict(family: Family) -> str:
    """What is wrong, or nothing if the family is sound at any of the trial values."""
    first: tuple[Distribution, Contradiction] | None = None
    for distribution in trial_distributions(family):
        try:
            if not (found := contradiction_in(distribution)):
                return ""
            first = first or (distribution, found)
        except UndecidedError:
            continue
        except LifeframeError:
            raise
        except Exception as error:
            # Any other crash may come from a time too extreme for a sound family's code.
            if slips.hint_for(error):
                return slips.describe_crash(error)
    if first is None:
        return ""
    values = ", ".join(f"{name}={value:.4g}" for name, value in first[0].params.items())
    where = f"with {values}, " if values else ""
    return f"{where}{first[1].finding}. Likely cause: {first[1].cause}."
