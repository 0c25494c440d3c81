"""``lifeframe inspect``."""

import shlex
import warnings
from collections.abc import Iterator
from typing import Any

import attrs

from lifeframe.cli.arguments import Data
from lifeframe.cli.output import Output
from lifeframe.cli.reading import Reading
from lifeframe.core.base.errors import DataError, DataWarning
from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table
from lifeframe.inference.life.summary import warnings_table
from lifeframe.modes.labels import column_of_modes
from lifeframe.reading.column import Column
from lifeframe.reading.kinds import kinds_of
from lifeframe.reading.table import (
    DataTable,
    columns_in,
    read_table,
    reading_of,
    spare_columns,
)
from lifeframe.regression.groups.separation import separating_columns
from lifeframe.regression.terms import usual_term

_MOST_SHOWN, _MOST_GROUPS, _MOST_SUGGESTED = 4, 12, 3


def command(data: Data, reading: Reading, output: Output) -> None:
    """Show how each column and skipped row is read, and which command suits the table."""
    with warnings.catch_warnings():
        # The result lists the warnings itself.
        warnings.simplefilter("ignore", DataWarning)
        inspection = _inspect(read_table(data, **reading.options), data, reading)
    output.emit(inspection)


@attrs.frozen(repr=False)
class Inspection(Result):
    """How a table is read, and the commands that suit it."""

    conclusion: str
    commands: Table
    columns: Table
    warnings: tuple[str, ...]

    def tables(self) -> list[Table]:
        opening = Table(self.conclusion, (), ())
        suggested = [self.commands] if self.commands.rows else []
        return [opening, *warnings_table(self.warnings), self.columns, *suggested]

    def report_contents(self) -> Contents:
        tables = [self.columns, self.commands]
        return Contents("How the table is read", self.conclusion, self.warnings, tables=tables)

    def to_dict(self) -> dict[str, Any]:
        commands = [dict(zip(("kind", "command"), r, strict=True)) for r in self.commands.rows]
        keys = ("name", "read_as", "empty", "values")
        return {
            "conclusion": self.conclusion,
            "commands": commands,
            "columns": [dict(zip(keys, row, strict=True)) for row in self.columns.rows],
            "notes": list(self.columns.notes),
            "warnings": list(self.warnings),
        }


def _inspect(table: DataTable, source: str, reading: Reading) -> Inspection:
    """Return how each column of a table is read, and which commands can analyse the table."""
    matches = kinds_of(table)
    sentences = [match.hint(source) for match in matches]
    commands = [
        (match.kind.name.replace("_", " "), match.command_line(source)) for match in matches
    ]
    meanings: dict[Column, str] = {}
    notes, doubts = table.notes, table.provenance.warnings
    if all(match.kind.may_be_lives for match in matches):
        try:
            found = reading_of(table)
        except DataError as error:
            sentences.append(f"The table cannot be read as lifetimes with these options. {error}")
        else:
            opening = "Read as lives, it has" if matches else "The table holds the lives of"
            sentences.append(f"{opening} {found.sample.describe()}.")
            meanings = dict.fromkeys(columns_in(table), "not used")
            meanings |= dict(zip(found.used, found.meanings, strict=True))
            notes, doubts = found.notes, found.sample.provenance.warnings
            doubts += tuple(separating_columns(table))
            commands += [
                (kind, shlex.join(["lifeframe", name, source, *options, *reading.words]))
                for kind, name, options in _commands_for_lives(table)
            ]
    rows = [
        (name, meanings.get(column), int((~column.filled).sum()), _some_values(column))
        for name, column in zip(table.names, columns_in(table), strict=True)
    ]
    title = f"Columns; data in rows {table.row_numbers[0]} to {table.row_numbers[-1]}"
    said = [f"{note[0].upper()}{note[1:]}." for note in notes if note]
    return Inspection(
        " ".join(sentences),
        Table("Commands that suit this table", ("for", "run"), commands),
        Table(title, ("column", "read as", "empty cells", "values"), rows, said),
        doubts,
    )


def _commands_for_lives(table: DataTable) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each kind of analysis that the unused columns allow, with its command and options."""
    terms, groups, mode = [], [], column_of_modes(table)
    for column in (c for c in spare_columns(table) if c.name != mode and len(c.codes) > 1):
        few = len(column.codes) <= min(_MOST_GROUPS, len(table.row_numbers) / 3)
        if term := usual_term(table, column.handle):
            terms += ["--term", term]
        elif few and column.role in (None, "group", "id"):
            groups.append(column.handle)
    if terms:
        yield "stresses", "regress", terms
    if mode:
        yield "modes", "compare", ["--mode", mode]
    for name in groups[:_MOST_SUGGESTED]:
        yield "groups", "compare", ["--by", name]
    yield "lives", "compare", []


def _some_values(column: Column) -> str:
    """Return the first few distinct values of a column, as text."""
    values = [cell[:20] for cell in dict.fromkeys(column.sampled)]
    return ", ".join(values if len(values) <= _MOST_SHOWN else [*values[:_MOST_SHOWN], "..."])
