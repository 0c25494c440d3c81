"""The options of every command that reads data."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import attrs
import typer

import lifeframe
from lifeframe.cli.progress import say
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note, code_of

if TYPE_CHECKING:
    from lifeframe.core.samples.sample import Sample
    from lifeframe.reading.table import DataTable


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@attrs.frozen
class Reading:
    """The options of a command that reads data. They are needed only if a file is ambiguous.

    Each is None unless it was given. ``lifeframe.read`` describes them in full.

    Attributes
    ----------
    time, event, censored, count, entry, cutoff, removed : str or None
        The columns of times, status, counts, truncation limits and withdrawn units.
    lower, upper, start, end : str or None
        The columns of interval bounds, or of start and end dates.
    ignore : list of str or None
        The columns to leave out.
    failed : str or None
        The status values that mean failed, separated by commas.
    unit, date_order, as_of : str or None
        How to compute ages from dates.
    sheet, encoding, delimiter, decimal : str or None
        The sheet of a workbook, or the format of a text file.
    kind : str or None
        A registered kind of sample.
    resolution : float or None
        The step to which the times were rounded.
    as_list, totals, discrete, guess, drop_empty : bool or None
        The switches of ``lifeframe.read`` that have these names.
    """

    _subject: ClassVar[str] = "Reading the data (only where the file leaves doubt)"

    time: Annotated[
        str | None, _text("COLUMN", "The column of times: its name, or its number from 1.")
    ] = None
    event: Annotated[str | None, _text("COLUMN", "A status in which 1 means failed.")] = None
    censored: Annotated[str | None, _text("COLUMN", "A status in which 1 means running.")] = None
    failed: Annotated[str | None, _text("VALUES", "The status values that mean failed.")] = None
    count: Annotated[str | None, _text("COLUMN", "How many units each row stands for.")] = None
    entry: Annotated[str | None, _text("COLUMN", "The age at entry (left truncation).")] = None
    lower: Annotated[str | None, _text("COLUMN", "The lower bound of an interval.")] = None
    upper: Annotated[str | None, _text("COLUMN", "The upper bound of an interval.")] = None
    start: Annotated[str | None, _text("COLUMN", "The start date.")] = None
    end: Annotated[str | None, _text("COLUMN", "The end date.")] = None
    ignore: Annotated[list[str] | None, _text("COLUMN", "A column to leave out; repeatable.")] = (
        None
    )
    unit: Annotated[str | None, _text("UNIT", "The unit of ages from dates: hours, days, ...")] = (
        None
    )
    date_order: Annotated[
        str | None, _text("dmy|mdy", "Whether dates have the day or the month first.")
    ] = None
    as_of: Annotated[str | None, _text("DATE", "The end date of units that have none.")] = None
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None
    encoding: Annotated[
        str | None, _text("NAME", "The text encoding, such as utf-8 or cp1256.")
    ] = None
    delimiter: Annotated[
        str | None, _text("MARK", "What separates the cells: a character, tab or space.")
    ] = None
    decimal: Annotated[str | None, _text("MARK", "The decimal mark: . or ,")] = None
    as_list: Annotated[bool | None, typer.Option("--as-list", help="Every cell is a time.")] = None
    totals: Annotated[
        bool | None, typer.Option("--totals/--no-totals", help="Whether the last row is a total.")
    ] = None
    kind: Annotated[str | None, _text("NAME", "A kind of sample, such as ranked_set.")] = None
    cutoff: Annotated[
        str | None, _text("COLUMN", "The age by which a unit had to fail (right truncation).")
    ] = None
    removed: Annotated[
        str | None, _text("COLUMN", "Units withdrawn at each time (progressive censoring).")
    ] = None
    resolution: Annotated[
        float | None, _text("STEP", "The times are rounded to the nearest STEP.")
    ] = None
    discrete: Annotated[
        bool | None,
        typer.Option("--discrete/--no-discrete", help="Whether the times are whole counts."),
    ] = None
    guess: Annotated[
        bool | None,
        typer.Option("--guess/--no-guess", help="Whether to use columns that no option names."),
    ] = None
    drop_empty: Annotated[
        bool | None,
        typer.Option("--drop-empty", help="Leave out rows with an empty covariate or group."),
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        """The options that were given, as keyword arguments for ``lifeframe.read``."""
        return {name: value for name, value in attrs.asdict(self).items() if value is not None}

    @property
    def words(self) -> list[str]:
        """The options that were given, as the words of a command line."""
        words = []
        for name, given in self.options.items():
            flag = name.replace("_", "-")
            for value in given if isinstance(given, list) else [given]:
                if isinstance(value, bool):
                    words.append(f"--{flag}" if value else f"--no-{flag}")
                else:
                    words += [f"--{flag}", str(value)]
        return words

    def read(self, source: Any) -> "Sample":
        """Read a sample, and say in one line on standard error what it holds.

        The sample carries a warning if the lives differ clearly with a column that is not used. A
        table of another kind, such as degradation readings, is an error that names its command.

        Parameters
        ----------
        source : str, path or DataTable
            Anything that ``lifeframe.read`` takes.

        Returns
        -------
        Sample
            The sample.
        """
        from lifeframe.regression.groups.separation import with_separating_columns

        sample = with_separating_columns(table_of_lives(source, self)).to_sample()
        say_what_was_read(sample)
        return sample


def table_of_lives(source: Any, reading: Reading) -> "DataTable":
    """Read a table for a command that needs lifetimes, and check what kind of table it is.

    A table that cannot hold lifetimes is an error. One that may hold other data, such as repairs,
    gets a warning. Both name the command for that kind of table.
    """
    from lifeframe.reading.kinds import kinds_of
    from lifeframe.reading.options import option
    from lifeframe.reading.table import origin_of, reading_of, warned_table

    table = lifeframe.read_table(source, **reading.options)
    matches, origin = kinds_of(table), origin_of(table)
    way_out = f"If its rows are separate lives, name its columns and add {option('guess', False)}."
    for match in (match for match in matches if not match.kind.may_be_lives):
        raise DataError(f"{match.hint(origin)} {way_out}")
    if not matches:
        return table
    hints = [Note(f"{match.hint(origin)} {way_out}", match.kind.name) for match in matches]
    try:
        said = list(map(code_of, reading_of(table).sample.provenance.warnings))
    except DataError as error:
        raise DataError(f"{error} {matches[0].hint(origin)}") from None
    hints = [hint for hint in hints if hint.code not in said]
    for hint in hints:
        say(f"Warning: {hint}")
    return warned_table(table, hints)


def say_what_was_read(sample: "Sample") -> None:
    """Print what a sample holds, after any warning that its lives depend on an unused column."""
    for text in sample.provenance.warnings:
        if code_of(text) == "unused_covariate":
            say(f"Warning: {text}")
    say(f"{sample.describe()}; {sample.source}")
