"""The contract of a result: how it prints, what a report says of it, and how it is saved."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

import lifeframe
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.extras import require
from lifeframe.core.base.files import write_atomically

if TYPE_CHECKING:
    # A result shows itself as tables, and a table is the simplest result.
    from lifeframe.core.base.table import Table

Record = dict[str, Any]
Destination = str | os.PathLike[str] | None
_WORDS_IN_FILE_NAME, _LONGEST_FILE_NAME = 4, 60


@attrs.frozen(eq=False)
class Plot:
    """A plot that is drawn only if a report is written, as ``draw(subject, ax=ax, **options)``."""

    caption: str
    draw: str | Callable[..., Any]
    """A function that draws on the Axes ``ax``, or the name of one in ``lifeframe.plot``."""
    subject: Any
    options: Mapping[str, Any] = attrs.field(factory=dict)
    wide: bool = attrs.field(default=False, kw_only=True)
    """Whether it takes the page's full width."""


@attrs.frozen(eq=False)
class Contents:
    """One result's part of a report, in the order shown."""

    title: str
    conclusion: str = ""
    warnings: Sequence[str] = ()
    plots: Sequence[Plot] = ()
    tables: Iterable[Table] = ()
    facts: Mapping[str, Any] = attrs.field(factory=dict)
    """What is needed to repeat the result."""
    parts: Iterable[Any] = ()
    """Sections to follow: further ``Contents``, or anything that has a report of its own."""
    methods: Sequence[str] = attrs.field(default=(), kw_only=True)
    """Paragraphs on what was done, shown after the warnings."""
    equations: Sequence[str] = attrs.field(default=(), kw_only=True)
    """Lines of LaTeX mathematics, shown after those paragraphs. They alone are not escaped."""


class Saveable:
    """What ``lifeframe.save`` keeps. Its class is announced by the hook ``lifeframe_results``."""

    __slots__ = ()

    record_kind: ClassVar[str] = ""
    """Its name in a saved file; empty if it cannot be saved."""
    record_version: ClassVar[int] = 1
    """Raise it when the record changes, so that an older release refuses what it would misread."""

    def to_record(self) -> Record:
        """Numbers, text, arrays, lists, dicts, components, and anything else that can be saved."""
        raise NotImplementedError(f"{type(self).__name__} must define to_record.")

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        """The inverse of ``to_record``, for a record of any version so far.

        Arrays and tuples come back as lists, and components as their expressions.
        """
        raise NotImplementedError(f"{cls.__name__} must define from_record.")


class Result(Saveable):
    """A result that prints as tables, in a terminal and in a notebook."""

    __slots__ = ()

    def tables(self) -> list[Table]:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain numbers, text, lists and dicts."""
        raise NotImplementedError

    def report_contents(self) -> Contents:
        """What a report shows; by default the tables alone."""
        return Contents("Results", tables=self.tables())

    def summary(self) -> str:
        return "\n\n".join(table.to_text() for table in self.tables())

    def to_pandas(self) -> Any:
        """Return the main table as a data frame, at full precision.

        Returns
        -------
        pandas.DataFrame
            For a comparison the ranking, and for a summary the estimates with their bounds. Each
            of ``tables()`` has this method too.
        """
        pandas = require("pandas", "pandas", "to_pandas")
        tables = self._data_tables()
        if not tables:
            return pandas.DataFrame()
        rows = [[float(c) if isinstance(c, float) else c for c in row] for row in tables[0].rows]
        return pandas.DataFrame(rows, columns=tables[0].columns)

    def to_csv(self, path: Destination = None) -> str:
        """Return the main table as CSV, at full precision.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write it to. A CSV file holds one table, so the other tables of
            ``NAME.csv`` go into the folder ``NAME-tables`` beside it.

        Returns
        -------
        str
            The same table as ``to_pandas`` gives.
        """
        tables = self._data_tables()
        text = written(tables[0].to_csv() if tables else "", path, ".csv")
        if path is not None and len(tables) > 1:
            folder = Path(path).with_name(f"{Path(path).stem}-tables")
            folder.mkdir(exist_ok=True)
            for number, table in enumerate(tables[1:], start=1):
                words = re.findall(r"[a-z0-9]+", table.title.lower())[:_WORDS_IN_FILE_NAME]
                name = "-".join([str(number), *words])[:_LONGEST_FILE_NAME]
                table.to_csv(folder / f"{name}.csv")
        return text

    def to_markdown(self, path: Destination = None) -> str:
        """The tables, which are also written to ``path`` if one is given."""
        text = "\n".join(table.to_markdown() for table in self._exported_tables())
        return written(text, path, ".md")

    def to_latex(self, path: Destination = None) -> str:
        """``table`` environments that need no package; or a whole document, written to ``path``."""
        if path is not None:
            return self._write_document(path, ".tex").read_text(encoding="utf-8")
        from lifeframe.core.base.latex import in_sequence

        tables = (table for table in self._exported_tables() if table.rows)
        return in_sequence(each for table in tables for each in table._latex_floats())

    def to_word(self, path: str | os.PathLike[str]) -> Path:
        """Write a Word document, with the tables and figures of the report."""
        return self._write_document(path, ".docx")

    def _data_tables(self) -> list[Table]:
        """Return the tables for data frames and CSV files, with the main one first."""
        return [table for table in self.tables() if table.rows]

    def _notebook_tables(self) -> list[Table]:
        """Return the tables of the short form."""
        return self.tables()

    def _exported_tables(self) -> list[Table]:
        """The tables for Markdown and LaTeX, which have room for more than a terminal."""
        return self.tables()

    def _write_document(self, path: str | os.PathLike[str], suffix: str) -> Path:
        # A document has figures, so it is made in a higher layer, which the public name loads.
        return lifeframe.write_report(self, _ending_in(path, suffix))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self._notebook_tables())


def written(text: str, path: Destination, suffix: str) -> str:
    """``text``, after writing it to ``path`` if there is one."""
    if path is not None:
        # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
        encoding = "utf-8-sig" if suffix == ".csv" and not text.isascii() else "utf-8"
        write_atomically(_ending_in(path, suffix, ".txt"), text.encode(encoding))
    return text


def _ending_in(path: str | os.PathLike[str], *suffixes: str) -> Path:
    if Path(path).suffix.lower() not in suffixes:
        raise DataError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    return Path(path)
