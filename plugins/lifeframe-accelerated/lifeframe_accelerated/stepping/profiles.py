"""Reading the two tables of a step-stress test: the lives, and the steps of each profile."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.stresses import usual_terms
from lifeframe_accelerated.wording import counted, plain_name, quoted

_PROFILE = ("profile", "profile id", "profile name", "stress profile")
_START = ("start", "from", "start time", "step start")
_ENDINGS = ("_profile", "_profiles", "-profile", "-profiles")


def profile_column(table: lf.DataTable) -> str | None:
    return next((name for name in table.names if plain_name(name) in _PROFILE), None)


def start_column(table: lf.DataTable) -> str | None:
    found = [n for n in table.names if plain_name(n) in _START or table.role_of(n) == "start"]
    return found[0] if len(found) == 1 and table.is_numeric(found[0]) else None


def holds_steps(table: lf.DataTable) -> bool:
    """Return whether a table lists the steps of profiles, and no lives."""
    start = start_column(table)
    roles = {table.role_of(name) for name in table.names if name != start}
    return start is not None and not roles & {"time", "status"} and table.numbers(start).min() == 0


def profiles_beside(table: lf.DataTable) -> str | None:
    """Return the file NAME_profile or NAME_profiles beside the lives in NAME, if there is one."""
    path = Path(table.origin)
    return _first_file([path.parent / f"{path.stem}{end}{path.suffix}" for end in _ENDINGS])


def lives_beside(table: lf.DataTable) -> str | None:
    """Return the file NAME beside the steps in NAME_profile or NAME_profiles, if there is one."""
    path = Path(table.origin)
    stems = [path.stem.removesuffix(end) for end in _ENDINGS if path.stem.endswith(end)]
    return _first_file([path.parent / f"{stem}{path.suffix}" for stem in stems])


def _first_file(paths: list[Path]) -> str | None:
    with suppress(OSError):
        return next((str(path) for path in paths if path.is_file()), None)
    return None


@attrs.frozen(eq=False)
class Profiles:
    """The steps of all profiles, with one row of ``stresses`` for each."""

    names: list[str]
    owner: Array
    """The place in ``names`` of each step's profile."""
    start: Array
    stresses: lf.ModelMatrix

    @classmethod
    def read(cls, table: lf.DataTable, terms: Any) -> tuple[Profiles, list[lf.Note]]:
        """Return the checked profiles of a table, and notes on it."""
        start, profile = start_column(table), profile_column(table)
        if start is None:
            raise lf.DataError(
                "The profiles need a column of numbers named 'start', with the time at which "
                f"each step begins. Their columns are {quoted(table.names)}."
            )
        others = [name for name in table.names if name not in (start, profile)]
        terms = terms or usual_terms(table, others)
        if not terms:
            example = others[0] if others else "volts"
            raise lf.DataError(
                f"No column of the profiles ({quoted(table.names)}) is named like a stress. Say "
                f"how life depends on the stress with a term, such as --term 'log({example})'."
            )
        stresses = lf.ModelMatrix.of(table, terms)
        stresses.evaluate()
        cells = table.text(profile) if profile else ["1"] * len(table.row_numbers)
        names = sorted(set(cells))
        found = cls(names, np.searchsorted(names, cells), table.numbers(start), stresses)
        found._check(table.row_numbers)

        notes = [lf.Note(text, "data") for text in (*table.provenance.warnings, *stresses.doubts)]
        used = stresses.condition(0)
        if unused := [n for n in others if n not in used and plain_name(n) != "step"]:
            text = f"The model does not use {quoted(unused)} of the profiles."
            notes.append(lf.Note(f"{text} Each step lasts until the next starts.", "unused_column"))
        return found, notes

    @cached_property
    def rows(self) -> Array:
        """(P, M): the row of each profile's steps in order of time, padded with -1."""
        rows = np.full((len(self.names), np.bincount(self.owner).max()), -1)
        for profile in range(len(self.names)):
            own = np.flatnonzero(self.owner == profile)
            rows[profile, : len(own)] = own[np.argsort(self.start[own], kind="stable")]
        return rows

    @property
    def starts(self) -> Array:
        """(P, M): when those steps start, padded with inf."""
        return np.where(self.rows < 0, np.inf, self.start[self.rows])

    def read_lives(self, table: lf.DataTable) -> tuple[lf.CensoredSample, Array]:
        """Return the lives in a table, and the place in ``names`` of each one's profile."""
        column = profile_column(table)
        # The stress at failure is often listed beside the time, and the profile already gives it.
        stresses = {name.casefold() for name in self.stresses.condition(0)}
        aside = [name for name in table.names if name == column or name.casefold() in stresses]
        sample = table.without(*aside).to_sample()
        if not isinstance(sample, lf.CensoredSample):
            raise lf.DataError(f"A step-stress test needs ordinary lives, not {sample.name} ones.")
        sample = sample[sample.weights > 0]
        if not sample.failures:
            raise lf.DataError("There are no failures: every unit is censored.")
        if (early := (sample.upper <= 0) | (sample.running & (sample.lower < 0))).any():
            raise lf.DataError(
                f"In {sample.name_rows(early)}: the time must be after the start of the test, at 0."
            )
        if column is None:
            if len(self.names) > 1:
                raise lf.DataError(
                    f"There are {counted(len(self.names), 'profile')} ({quoted(self.names)}), so "
                    "the lives need a column named 'profile' that says which each unit followed."
                )
            return sample, np.zeros(len(sample), dtype=int)
        places = np.searchsorted(table.row_numbers, sample.columns["row_numbers"])
        cells = np.array(table.text(column))[places]
        if self.names == ["1"] and len(set(cells)) == 1:
            return sample, np.zeros(len(sample), dtype=int)
        if (unknown := ~np.isin(cells, self.names)).any():
            raise lf.DataError(
                f"In {sample.name_rows(unknown)}, column {column!r}: there is no profile "
                f"{str(cells[unknown][0])!r}. The table of steps has {quoted(self.names)}."
            )
        return sample, np.searchsorted(self.names, cells)

    def to_record(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {"stresses": self.stresses.to_record()}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Profiles:
        stresses = lf.ModelMatrix.from_record(record["stresses"])
        return cls(record["names"], np.array(record["owner"]), np.array(record["start"]), stresses)

    def _check(self, row_numbers: Array) -> None:
        for name, padded in zip(self.names, self.rows, strict=True):
            rows = padded[padded >= 0]
            starts, numbers = self.start[rows], row_numbers[rows]
            if not name:
                raise lf.DataError(f"In row {numbers[0]} of the profiles: the step has no profile.")
            if starts[0] != 0:
                raise lf.DataError(
                    f"In row {numbers[0]} of the profiles: the first step of profile {name!r} "
                    f"starts at {starts[0]:g}. It must start at 0, so that the stress is known at "
                    "all times."
                )
            if (repeats := np.flatnonzero(np.diff(starts) == 0)).size:
                place = repeats[0]
                raise lf.DataError(
                    f"In rows {numbers[place]} and {numbers[place + 1]} of the profiles: two steps "
                    f"start at {starts[place]:g}. If they belong to different profiles, name those "
                    "in a column 'profile'."
                )
