"""From a table with a column of failure modes to one sample for each mode."""

from __future__ import annotations

from contextlib import suppress

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import code_of
from lifeframe.core.samples.sample import CensoredSample, warned
from lifeframe.inference.wording import listed
from lifeframe.numerics import Array
from lifeframe.reading.doubts import ALL_FAILED
from lifeframe.reading.names import role_of
from lifeframe.reading.table import DataTable, raise_warnings, reading_of
from lifeframe.reading.words import MISSING, Outcome, code, outcome_named

MOST_MODES = 30
_NO_MODE = MISSING | {"0", "none", "?"}
# These mark a censored unit in some files, and name a mode in others.
_AMBIGUOUS = frozenset({"s", "c", "suspension"})


@attrs.frozen(eq=False)
class SampleWithModes:
    sample: CensoredSample
    failed_by: dict[str, Array]
    """For each mode, in order of name, the observations that are marked with it."""


def samples_by_mode(table: DataTable, column: str | int) -> dict[str, CensoredSample]:
    """Return a sample for each mode, in which the failures by other modes are censored."""
    found = sample_with_modes(table, column)
    return {
        mode: attrs.evolve(found.sample, upper=np.where(rows, found.sample.upper, np.inf))
        for mode, rows in found.failed_by.items()
    }


def column_of_modes(table: DataTable) -> str | None:
    """Return the first column whose name speaks of failure modes and which holds two or more."""
    for name in table.names:
        with suppress(DataError):
            if role_of(name) == "mode" and len(sample_with_modes(table, name).failed_by) > 1:
                return name
    return None


def sample_with_modes(table: DataTable, column: str | int) -> SampleWithModes:
    """Return the sample of a table, and the mode of each failure."""
    cells = np.array(table.text(column))
    reading = reading_of(table.without(column))
    sample = reading.sample
    sample.refuse_cutoff("A fit by mode")
    if type(sample) is not CensoredSample or sample.has_intervals:
        raise DataError(
            "A fit by mode needs exact failure times and right-censored units, but the sample has "
            f"{sample.describe()}. The family competing(weibull, weibull) takes any sample."
        )
    cells = cells[np.searchsorted(table.row_numbers, np.asarray(sample.row_numbers))]
    counted = sample.weights > 0
    spellings, index = np.unique(cells[counted], return_inverse=True)
    sample, codes = sample[counted], np.array([_key(str(cell)) for cell in spellings])[index]
    if not sample.running.any() and not reading.has_status:
        sample = _with_status_from(codes, sample, column)
    raise_warnings(table, sample)
    if (unknown := sample.exact & np.isin(codes, [*_NO_MODE])).any():
        raise DataError(
            f"A failure has no mode in {sample.name_rows(unknown)}. Give such failures a mode of "
            "their own, such as 'other', or fit competing(weibull, weibull), which needs none."
        )
    keys = sorted(
        set(codes[sample.exact].tolist()), key=lambda key: (key.isdigit() and len(key), key)
    )
    if not keys:
        raise DataError("There are no failures: every unit is censored.")
    if len(keys) > MOST_MODES:
        raise DataError(
            f"The column {column!r} holds {len(keys)} different modes, and the limit is "
            f"{MOST_MODES}. Combine the rare ones under one name."
        )
    spelt = {key: sorted({*spellings[np.unique(index[codes == key])].tolist()}) for key in keys}
    sample = warned(sample, *_label_warnings(sample, codes, spelt))
    return SampleWithModes(sample, {spelt[key][0]: codes == key for key in keys})


def _key(cell: str) -> str:
    """Return the key that identifies a mode. It ignores letter case, and treats 1.0 as 1."""
    plain = code(cell)
    return plain if plain.isdigit() else " ".join(cell.casefold().split())


def _says_running(key: str) -> bool:
    """Return whether a cell of the mode column means a censored unit, and not a mode."""
    return key in _NO_MODE or outcome_named(code(key)) is Outcome.RUNNING


def _with_status_from(codes: Array, sample: CensoredSample, column: str | int) -> CensoredSample:
    """Return the sample with units censored where the mode column names no mode.

    This is for tables in which no other column gives the status.
    """
    keys = set(codes.tolist()) - {"?"}
    running = set(filter(_says_running, keys - _AMBIGUOUS))
    if not running and "b" not in keys and (running := keys & _AMBIGUOUS):
        sample = warned(
            sample,
            f"In the column {column!r}, {listed(sorted(map(repr, running)))} is taken to mean a "
            "censored unit. If it is a mode, add a column of statuses.",
        )
    if running:
        kept = [text for text in sample.provenance.warnings if code_of(text) != ALL_FAILED]
        sample = attrs.evolve(sample, provenance=attrs.evolve(sample.provenance, warnings=kept))
    upper = np.where(np.isin(codes, [*running]), np.inf, sample.upper)
    return attrs.evolve(sample, upper=upper, source=f"{sample.source}; status from {column!r}")


def _label_warnings(sample: CensoredSample, codes: Array, spelt: dict[str, list[str]]) -> list[str]:
    """Return warnings on merged spellings, censored units with a mode, and unused modes."""
    messages = [
        f"{listed([*map(repr, words)])} are taken to be one mode."
        for words in spelt.values()
        if len(words) > 1
    ]
    if (marked := sample.running & np.isin(codes, [*spelt])).any():
        messages.append(
            f"A censored unit has a mode in {sample.name_rows(marked)}. It counts as censored. If "
            "it failed, correct its status."
        )
    unused = sorted(key for key in set(codes.tolist()) - spelt.keys() if not _says_running(key))
    if unused:
        messages.append(
            f"No unit failed by {listed([*map(repr, unused[:5])])}, so there is no estimate for "
            "it, and the overall estimates assume that it never occurs."
        )
    return messages
