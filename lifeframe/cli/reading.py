"""The options of every command that reads data."""

from typing import TYPE_CHECKING, Annotated, Any

import attrs
import typer

import lifeframe
from lifeframe.cli.output import say

if TYPE_CHECKING:
    from lifeframe.core.samples.sample import Sample


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@attrs.frozen
class Reading:
    """Each is needed only where the file leaves the matter open."""

    time: Annotated[str | None, _text("COLUMN", "The times; a name, or a number from 1.")] = None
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
    unit: Annotated[str | None, _text("UNIT", "For ages from dates: hours, days, ...")] = None
    date_order: Annotated[str | None, _text("dmy|mdy", "Day first or month first.")] = None
    as_of: Annotated[str | None, _text("DATE", "The end date of units that have none.")] = None
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None
    encoding: Annotated[str | None, _text("NAME", "Such as utf-8 or cp1256.")] = None
    delimiter: Annotated[str | None, _text("MARK", "A character, tab or space.")] = None
    decimal: Annotated[str | None, _text("MARK", "The decimal mark: . or ,")] = None
    as_list: Annotated[bool | None, typer.Option("--as-list", help="Every cell is a time.")] = None
    totals: Annotated[
        bool | None, typer.Option("--totals/--no-totals", help="Whether the last row is a total.")
    ] = None
    kind: Annotated[str | None, _text("NAME", "A kind of sample, such as ranked_set.")] = None
    cutoff: Annotated[
        str | None, _text("COLUMN", "The age by which a unit had to fail (right truncation).")
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        """Those that were given, as ``lifeframe.read`` takes them."""
        return {name: value for name, value in attrs.asdict(self).items() if value is not None}

    def read(self, source: Any) -> "Sample":
        """Return the sample in a file or a ``DataTable``, and say in one line what it holds.

        The sample carries a warning if the lives differ clearly with a column that is not used.
        """
        from lifeframe.regression.groups.separation import with_separating_columns

        sample = with_separating_columns(lifeframe.read_table(source, **self.options)).to_sample()
        say_what_was_read(sample)
        return sample


def say_what_was_read(sample: "Sample") -> None:
    say(f"{sample.describe()}; {sample.source}")
