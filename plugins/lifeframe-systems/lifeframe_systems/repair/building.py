"""Giving each unit of a system its repair time, in Python or from a system file."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe_systems.answer import bound_options, distribution_of, located
from lifeframe_systems.blocks.structures import check_positive
from lifeframe_systems.repair.plant import units_of
from lifeframe_systems.repair.result import Availability, checked_times


def availability(system: Any, repair: Any, *, at: Any = None, **options: Any) -> Availability:
    """Return the availability of a system whose units are repaired.

    Parameters
    ----------
    system : lifeframe.System
        The block diagram, with the life of each unit. A single life stands for one unit.
    repair : list, dict, distribution or life model
        The time to repair: one for all units, a list with one for each unit in order, or a dict by
        name. A name may be that of a unit, of a block, or a path such as ``"cooling/fan"``; the
        most specific one applies. Fitted lives and repair times give confidence bounds.
    at : array_like, optional
        Times for the tables to show beside the steady state.
    **options
        ``level``, ``side``, ``method``, ``resamples`` and ``rng``, for the bounds that are shown.

    Returns
    -------
    Availability
        The steady state, the availability at any time, and each unit's share of the downtime.

    Notes
    -----
    Each unit starts new, has its own repair crew, is as good as new after a repair, and keeps
    ageing while the system is down (Barlow and Proschan, Statistical Theory of Reliability and Life
    Testing, 1975).

    Examples
    --------
    >>> import lifeframe as lf
    >>> import lifeframe_systems as systems
    >>> pumps = lf.parallel(["exponential(rate=0.01)"] * 2)
    >>> round(systems.availability(pumps, "exponential(rate=0.09)").steady["availability"], 6)
    0.99
    """
    if not isinstance(system, lf.System):
        system = lf.series(system)
    lives = dict(units_of(system))
    repairs = lf.series(_for_each_unit(list(lives), repair))
    for name, own in zip(lives, repairs.components, strict=True):
        if isinstance(own, lf.System):
            raise lf.DataError(f"The repair time of {name!r} must be a distribution, not a system.")
        check_positive(distribution_of(lives[name]), f"The life of {name!r}")
        check_positive(distribution_of(own), f"The repair time of {name!r}")
    if any(map(np.ndim, (*system.values, *repairs.values))):
        raise lf.DataError("Availability needs distributions whose parameters are single numbers.")
    times = () if at is None else tuple(checked_times(at).tolist())
    return Availability(system, times, repairs, (), bound_options(options))


def read_availability(
    path: str | PathLike[str],
    *,
    at: Any = None,
    on_read: Callable[[str, lf.Sample], None] | None = None,
    **options: Any,
) -> Availability:
    """Return the availability of the system in a file whose components have ``repair`` keys.

    Parameters
    ----------
    path : str or path-like
        The system file. A ``repair`` is written like a component: a distribution, or data to fit.
    at : array_like, optional
        Times for the tables to show, in place of the file's.
    on_read : callable, optional
        Called with the name and the sample of each data source.
    **options
        ``level``, ``side``, ``method``, ``resamples`` and ``rng``, for the bounds that are shown.

    Returns
    -------
    Availability
        The result of ``availability``.
    """
    options, described = bound_options(options), lf.read_system(path, on_read)
    with located(path):
        repairs = described.values_of("repair", as_lives=True)
        times = (described.times or None) if at is None else at
        found = availability(described.system, repairs, at=times, **options)
    return attrs.evolve(found, remarks=described.notes)


def _for_each_unit(names: list[str], repair: Any) -> dict[str, Any]:
    """Return the repair time of each unit, by the unit's full name."""
    if isinstance(repair, list | tuple):
        if len(repair) != len(names):
            raise lf.DataError(
                f"The system has {len(names)} units, but {len(repair)} repair times were given. "
                "Give one for each unit, in order, or a dict by name."
            )
        repair = dict(zip(names, repair, strict=True))
    if not isinstance(repair, Mapping):
        return dict.fromkeys(names, repair)
    keys = {name: _keys_for(name) for name in names}
    for key in repair.keys() - {key for own in keys.values() for key in own}:
        raise lf.DataError(
            f"A repair time is given for {key!r}, but no unit or block has that name."
        )
    chosen = {}
    for name in names:
        chosen[name] = next((repair[key] for key in keys[name] if key in repair), None)
        if chosen[name] is None:
            raise lf.DataError(
                f"The component {name!r} has no repair time. Every unit needs one; in a system "
                'file, write it as in repair = "lognormal(mu=2, sigma=0.5)".'
            )
    return chosen


def _keys_for(name: str) -> list[str]:
    """Return the names by which a unit can be given its repair time, the most specific first."""
    labels, keys = name.split("/"), []
    for end in range(len(labels), 0, -1):
        for start in range(end):
            path = labels[start:end]
            keys += ["/".join(path), "/".join(label.partition(" #")[0] for label in path)]
    return keys
