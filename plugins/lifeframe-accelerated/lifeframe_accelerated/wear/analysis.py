"""The function ``degradation``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe_accelerated.answer import USUAL_FAMILIES
from lifeframe_accelerated.stresses import usual_terms
from lifeframe_accelerated.wear import columns
from lifeframe_accelerated.wear.by_paths import PathDegradation
from lifeframe_accelerated.wear.by_process import ProcessDegradation
from lifeframe_accelerated.wear.paths import PATHS, Paths
from lifeframe_accelerated.wear.processes import PROCESSES
from lifeframe_accelerated.wear.readings import Readings, read_long, read_wide
from lifeframe_accelerated.wording import check_choice, finite, quoted

Families = str | lf.Family | Sequence[str | lf.Family] | None
Terms = str | lf.Term | Sequence[str | lf.Term] | None


def degradation(
    table: Any,
    threshold: float,
    path: str | None = None,
    family: Families = None,
    *,
    process: str | None = None,
    start: float | None = None,
    terms: Terms = None,
    unit_column: str | None = None,
    value: str | None = None,
    wide: bool = False,
    rng: int | np.random.Generator | None = None,
    **options: Any,
) -> PathDegradation | ProcessDegradation:
    """Estimate the life distribution from readings that move towards a threshold.

    By default a path is fitted to each unit, and the times at which the paths reach the threshold
    are analysed as lives. With ``process``, one random process is fitted to all the units.

    Parameters
    ----------
    table : path, data frame, dict of columns or DataTable
        A unit, a time and a value in each row, in any order.
    threshold : float
        The value at which a unit has failed. The readings may rise or fall to it.
    path : {"linear", "exponential", "power"}, optional
        The shape of each unit's path. The default is linear.
    family : str or sequence of str, optional
        The distribution of the lives. Given several, the bounds allow for the choice. The default
        is the Weibull and the lognormal.
    process : {"wiener", "gamma"}, optional
        A process to fit in place of paths. It assumes that all units degrade at one mean rate.
    start : float, optional
        For a process, the value of a new unit. The default is the mean reading at time 0.
    terms : str or sequence of str, optional
        Terms for a regression of the lives, such as ``"arrhenius(celsius)"``. By default, each
        column that is named like a stress and differs between units gets its usual term.
    unit_column, value : str, optional
        The columns of the units and of the readings, where the table leaves doubt.
    wide : bool, optional
        Whether the table has a column of times, and then a column for each unit.
    rng : int or numpy.random.Generator, optional
        The seed of whatever is simulated.
    **options
        Those of ``lifeframe.read_table``, such as ``time``, ``ignore`` and ``sheet``.

    Returns
    -------
    PathDegradation or ProcessDegradation
        A life model, with the ``remaining`` life of each unit.

    References
    ----------
    Meeker and Escobar (1998), Statistical Methods for Reliability Data, chapter 13.

    Examples
    --------
    >>> import lifeframe_accelerated as accelerated
    >>> table = {"unit": [*"AABBCC"], "time": [0, 100] * 3, "value": [0, 2, 0, 2.5, 0, 4]}
    >>> accelerated.degradation(table, threshold=10, family="lognormal").lives.round().tolist()
    [500.0, 400.0, 250.0]
    """
    threshold, seed = finite(threshold, "The threshold"), lf.Options(rng=rng).rng or 0
    check_method(path, family, process, start, terms)
    table = lf.read_table(table, **options)
    if wide and (terms or unit_column or value):
        raise lf.DataError(
            "In a wide table every column but the time is a unit, so it takes no terms, no column "
            "of units and no column of values. Give those a table with one row for each reading."
        )
    readings, spare = (read_wide(table), []) if wide else read_long(table, unit_column, value)
    readings, stresses = _with_stresses(table, readings, spare, terms)
    if process is None:
        path = path or "linear"
        fit = _fit_lives(Paths.of(readings, threshold, path), threshold, family, stresses, seed)
        return PathDegradation(
            threshold=threshold, path=path, fit=fit, readings=readings, stresses=stresses
        )
    if stresses:
        raise lf.DataError(
            f"The units differ in {quoted(list(stresses.condition(0)))}, but a process gives them "
            "all one rate. Leave out --process to model that stress, or --ignore its column."
        )
    start = _mean_start(readings) if start is None else finite(start, "The start")
    return ProcessDegradation(
        threshold=threshold, process=process, start=start, readings=readings, seed=seed
    )


def check_method(
    path: str | None, family: Families, process: str | None, start: float | None, terms: Terms
) -> None:
    """Refuse an unknown path or process, and options that belong to the other method."""
    if path is not None:
        check_choice(path, PATHS, "path")
    if process is None:
        if start is not None:
            raise lf.DataError("Only a process takes a start, because each path has its own.")
        return
    check_choice(process, list(PROCESSES), "process")
    if path not in (None, "linear") or family or terms:
        raise lf.DataError(
            "A process has a straight mean path and its own life distribution, so it takes no "
            "path, family or terms. Leave out those, or leave out the process."
        )


def _mean_start(readings: Readings) -> float:
    if not (at_zero := readings.time == 0).any():
        raise lf.DataError(
            "There is no reading at time 0, so the distance to the threshold is not known. Give "
            "the value of a new unit with --start-value (start=)."
        )
    return float(readings.value[at_zero].mean())


def _with_stresses(
    table: lf.DataTable, readings: Readings, spare: list[str], terms: Terms
) -> tuple[Readings, lf.ModelMatrix | None]:
    """Return the readings with a note on any unused columns, and the terms for each unit."""
    places = np.searchsorted(table.row_numbers, readings.rows)
    codes = {name: columns.codes_of(table, name)[1][places] for name in spare}
    differing = [name for name in spare if np.ptp(codes[name])]
    if terms is None:
        steady = [n for n in differing if not columns.varies_within(readings.owner, codes[n])]
        terms = usual_terms(table, steady)
    stresses = None
    if terms:
        whole = lf.ModelMatrix.of(table, terms)
        matrix = whole.evaluate()[0][places]
        readings.refuse(
            (matrix != matrix[readings.first][readings.owner]).any(axis=1),
            "the stress differs from that of the unit's first reading. Each unit needs one stress.",
        )
        rows = [whole.condition(place) for place in places[readings.first].tolist()]
        by_unit = {name: [row[name] for row in rows] for name in rows[0]}
        stresses = lf.ModelMatrix.of(lf.read_table(by_unit, totals=False), whole.terms)
        differing = [name for name in differing if name not in by_unit]
    if differing:
        note = lf.Note(
            f"The analysis does not use {quoted(differing)}. If the life depends on such a "
            "column, give it as a --term. Otherwise --ignore it to end this warning.",
            "unused_covariate",
        )
        readings = attrs.evolve(readings, notes=(*readings.notes, note))
    return readings, stresses


def _fit_lives(
    paths: Paths, threshold: float, family: Families, stresses: lf.ModelMatrix | None, seed: int
) -> lf.Fit | lf.Comparison | lf.Regression:
    readings, crosses = paths.readings, ~np.isnan(paths.lives)
    if not crosses.any():
        raise lf.DataError(
            f"No unit's path leads to the threshold, {threshold:g}, so there are no lives to fit. "
            f"Is the threshold right? {readings.on_range()}"
        )
    times = np.where(crosses, paths.lives, paths.last_times)
    families = [family] if isinstance(family, str | lf.Family) else [*(family or USUAL_FAMILIES)]
    if stresses and crosses.sum() < (needed := len(stresses.names) + 2):
        raise lf.DataError(
            f"The paths of {crosses.sum()} units lead to the threshold, and a regression on "
            f"{quoted(stresses.names)} needs {needed} or more to estimate the scatter of lives too."
        )
    if stresses:
        time = (
            f"pseudo-lifetime ({readings.time_unit})" if readings.time_unit else "pseudo-lifetime"
        )
        rows = [stresses.condition(unit) for unit in range(len(times))]
        table: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
        table |= {time: times, "crosses": crosses.astype(int)}
        roles: Any = {"time": time, "event": "crosses", "guess": False, "totals": False}
        return lf.regress(table, families, stresses.terms, rng=seed, **roles)
    sample = lf.Sample.from_times(times, crosses)
    provenance = attrs.evolve(sample.provenance, unit=readings.time_unit)
    sample = attrs.evolve(sample, provenance=provenance, source="pseudo-lifetimes")
    if len(families) == 1:
        return lf.fit(sample, families[0], rng=seed)
    return lf.compare(sample, families, rng=seed)
