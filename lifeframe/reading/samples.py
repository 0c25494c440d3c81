"""Build a sample from the columns of a table."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.core.samples.validation import intervals_sample, times_sample
from lifeframe.numerics import Array
from lifeframe.reading.column import Body, Column
from lifeframe.reading.doubts import doubts_about
from lifeframe.reading.forms.life_tables import read_life_table
from lifeframe.reading.forms.nevada import refuse_nevada_chart
from lifeframe.reading.forms.observations import NumberReader, Observations
from lifeframe.reading.forms.rows import read_rows
from lifeframe.reading.forms.side_by_side import read_sides, take_sides
from lifeframe.reading.numbers import looks_numeric, plain_numbers
from lifeframe.reading.options import option
from lifeframe.reading.roles.assignment import STATUSES, Roles
from lifeframe.reading.roles.counts import take_count, take_removals
from lifeframe.reading.roles.status import take_status
from lifeframe.reading.roles.tallies import take_tallies
from lifeframe.reading.roles.times import take_times, take_times_named_failures
from lifeframe.reading.units import unit_named, unit_of
from lifeframe.reading.words import normal
from lifeframe.registry.manager import registry

_ROLES_WITH_UNITS = ("time", "lower", "upper", "failure times", "running times")
_SHOWN_AS = dict.fromkeys(STATUSES, "status") | {"left": "left censoring", "kind": "censoring"}
_SHOWN_AS |= {
    role: f"number {role}"
    for role in ("running", "left-censored", "at risk", "inspected", "removed")
}
_SHOWN_AS |= {"failures": "number failed", "sound": "number not failed", "units": "number of units"}


@attrs.frozen
class TableReading:
    """A sample, with the columns that it was read from and the notes on how."""

    sample: Sample
    used: list[Column]
    has_status: bool
    """Whether one of those columns says which units failed."""
    meanings: list[str]
    """What each of those columns holds, in words."""
    notes: tuple[str, ...]
    """What was assumed or skipped."""


def to_sample(body: Body, options: Mapping[str, Any], aside: Container[int]) -> TableReading:
    """Return the sample in a table, with a record of how it was read.

    ``aside`` holds the numbers of the columns that must not be used or warned about.
    """
    if options.get("guess") is not False:
        refuse_nevada_chart([column.whole for column in body.columns])
    roles = Roles.given(body.columns, options, aside)
    kind = _take_kind(roles, options.get("kind"))
    sample, in_cells = _ordinary(roles, body) if kind is None else (_of_kind(kind, roles, body), "")
    unit = _unit(roles, unit_named(in_cells) or body.provenance.unit)
    meanings = [_SHOWN_AS.get(role, role) for role in roles.taken]
    used = [f"{m} from {c.label}" for m, c in zip(meanings, roles.taken.values(), strict=True)]
    is_time = [role in (*_ROLES_WITH_UNITS, "start", "end", "entry") for role in roles.taken]
    used = [text for _, text in sorted(zip(is_time, used, strict=True), key=lambda p: not p[0])]
    spare = [column.label for column in (*roles.spare, *roles.unnamed)]
    unused = f"not used: {', '.join(spare[:6])}" if spare else ""
    notes = (*roles.notes, *body.notes)
    source = "; ".join(filter(None, [", ".join(used), *notes, unused]))
    doubts = (*body.provenance.warnings, *roles.doubts)
    provenance = attrs.evolve(body.provenance, unit=unit, warnings=doubts)
    sample = attrs.evolve(sample, source=source, provenance=provenance)
    return TableReading(sample, list(roles.taken.values()), roles.has(*STATUSES), meanings, notes)


def _take_kind(roles: Roles, asked: str | None) -> type[Sample] | None:
    """Return the special kind of sample to read, or None for an ordinary sample.

    That is the kind that was ``asked`` for, or else one whose required columns the table has. Those
    columns are given their roles.
    """
    entries = [registry().find(asked, "sample")] if asked else registry().of_kind("sample")
    for kind in (entry.component for entry in entries if entry.component.file_columns):
        found = {
            key: [c for c in roles.spare if normal(c.name) in map(normal, headers)]
            for key, headers in kind.file_columns.items()
        }
        missing = [key for key in found if not (found[key] or key == "time" or key.endswith("?"))]
        if missing and asked:
            raise DataError(
                f"A {asked} sample needs a column named {kind.file_columns[missing[0]][0]!r}."
            )
        if not missing:
            for key, candidates in found.items():
                roles.take_named(key.rstrip("?"), candidates)
            chosen: type[Sample] = kind
            return chosen
    return None


def _of_kind(kind: type[Sample], roles: Roles, body: Body) -> Sample:
    """Return a sample of a special kind, such as a ranked set sample, from the table."""
    if _rounding(roles):
        raise DataError(f"A {kind.name} sample cannot be read as rounded or discrete.")
    take_status(roles)
    if "time" in kind.file_columns and not roles.has("time"):
        take_times(roles)
    take_count(roles)
    known = {key.rstrip("?") for key in kind.file_columns}
    for role, column in roles.taken.items():
        if role not in known:
            raise DataError(
                f"A {kind.name} sample cannot use {column.label}. Give "
                f"{option('ignore', column.handle)}, or {option('kind', 'censored')}."
            )
    roles.doubts += [
        _unused_cutoff(column, f"A {kind.name} sample cannot be truncated.")
        for column in roles.named("cutoff", "truncation")
    ]
    cells = NumberReader(roles, body.delimiter)
    columns = {r: cells.plain(r, None if r in ("time", "count") else np.inf) for r in roles.taken}
    return kind.from_columns(columns, body.row_numbers)


def _ordinary(roles: Roles, body: Body) -> tuple[Sample, str]:
    """Return an ordinary censored sample from the table, and any unit written in its cells."""
    take_removals(roles)
    if not (sides := not roles.has("removed") and take_sides(roles)):
        take_times_named_failures(roles)
    if not (sides or take_tallies(roles)):
        take_status(roles)
        take_times(roles)
        take_count(roles)
    roles.take_named("entry")
    cells = NumberReader(roles, body.delimiter)
    if sides:
        seen = read_sides(roles, cells)
    else:
        seen = (read_life_table if roles.has("failures") else read_rows)(roles, cells, body)
    _take_truncation(roles, cells, seen)
    checked = partial(_checked, seen, body, _rounding(roles), cells.optional("entry"))
    if roles.has("cutoff"):
        sample = checked(cells.plain("cutoff", np.inf))
    else:
        sample = _with_named_cutoff(roles, cells, seen, checked) or checked(None)
    roles.doubts += [*doubts_about(roles, sample)]
    return sample, seen.unit


def _rounding(roles: Roles) -> dict[str, Any]:
    """Return the options that say how the times were rounded."""
    given = {name: roles.options.get(name, False) for name in ("resolution", "discrete")}
    return {name: value for name, value in given.items() if value is not False}


def _take_truncation(roles: Roles, cells: NumberReader, seen: Observations) -> None:
    """Decide whether a column named "truncation" is right or left truncation.

    It is the cutoff (right truncation) if no time exceeds it, and otherwise the age at entry.
    """
    for column in filter(looks_numeric, roles.named("truncation")):
        limits = plain_numbers(column, cells.mark, np.inf)[seen.rows]
        is_above = (limits >= seen.lower).all() and (limits > seen.lower).any()
        roles.take_named("cutoff" if is_above else "entry", [column])


def _checked(
    seen: Observations,
    body: Body,
    rounding: Mapping[str, Any],
    entry: Array | None,
    cutoff: Array | None,
) -> CensoredSample:
    """Return the observations as a sample. An invalid value is an error that names its row."""
    others = [seen.count, *(None if each is None else each[seen.rows] for each in (entry, cutoff))]
    rows, exact = body.row_numbers[seen.rows], seen.lower == seen.upper
    if (np.isfinite(seen.lower) & (exact | (seen.upper == np.inf))).all():
        return times_sample(seen.lower, exact, *others, row_numbers=rows, **rounding)
    if rounding:
        raise DataError(
            f"{' and '.join(rounding)} can be used only with exact and running times, and these "
            "data have intervals or left-censored units. Leave the option out."
        )
    return intervals_sample(seen.lower, seen.upper, *others, row_numbers=rows)


def _with_named_cutoff(
    roles: Roles,
    cells: NumberReader,
    seen: Observations,
    checked: Callable[[Array], CensoredSample],
) -> CensoredSample | None:
    """Return the right-truncated sample if a column is named like a cutoff, or else None.

    If the column's values are impossible as cutoffs, it is not used and a warning is added.
    """
    for column in roles.named("cutoff"):
        try:
            whole = plain_numbers(column, cells.mark, np.inf)
            sample = checked(whole)
        except DataError as error:
            # All groups of a table share one warning, so it must not name a row of one group.
            reason = "Its values are not valid cutoffs." if column.part_of else str(error)
            roles.doubts.append(_unused_cutoff(column, reason))
            roles.reported.append(column)
            continue
        roles.take("cutoff", column)
        roles.notes.append(
            "right-truncated: only units that failed by their cutoff are in the data"
        )
        at_end = seen.lower == whole[seen.rows]
        if not roles.has(*STATUSES) and at_end.sum() > 1 and np.ptp(whole[np.isfinite(whole)]) == 0:
            roles.doubts.append(
                f"Several times equal {column.label}, and all are taken as failures. If those "
                "units were still running, mark them so; if not, "
                f"{option('cutoff', column.handle)} ends this warning."
            )
        return sample
    return None


def _unused_cutoff(column: Column, reason: str) -> str:
    """Return the warning that a column is not used as right truncation."""
    return (
        f"{column.label} is not used as right truncation. {reason} If it means something else, "
        f"{option('ignore', column.handle)} ends this warning."
    )


def _unit(roles: Roles, known: str) -> str:
    """Return the unit of the times: from the cells, or the headers, or else the option ``unit``.

    The times are never converted, so a unit that the data state overrides the option.
    """
    asked = roles.options.get("unit", "")
    asked = unit_named(asked) or asked
    columns = (roles.taken[role] for role in _ROLES_WITH_UNITS if roles.has(role))
    headers = (f"{c.name} ({c.unit})" if c.unit else c.name for c in columns)
    named = list(dict.fromkeys(filter(None, map(unit_of, headers))))
    if len(named) > 1 and not known:
        roles.doubts.append(f"The columns of times name different units: {' and '.join(named)}.")
    unit: str = known or next(iter(named), asked)
    if asked and asked != unit:
        roles.notes.append(f"the times are in {unit}, and are not turned into {asked}")
    return unit
