"""The base classes of results, which print, export, report and save themselves."""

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
    """A plot for a report. It is drawn only when the report is written.

    The report calls ``draw(subject, ax=ax, **options)``.

    Parameters
    ----------
    caption : str
        The text under the plot.
    draw : callable or str
        A function that draws on the Axes ``ax``, or the name of one in ``lifeframe.plot``.
    subject : object
        What to draw, such as a fit.
    options : mapping, optional
        More keyword arguments for ``draw``.
    wide : bool, default False
        Whether it takes the page's full width.
    """

    caption: str
    draw: str | Callable[..., Any]
    subject: Any
    options: Mapping[str, Any] = attrs.field(factory=dict)
    wide: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen(eq=False)
class Contents:
    """One result's section of a report. ``Result.report_contents`` returns it.

    Parameters
    ----------
    title : str
        The heading of the section.
    conclusion : str, optional
        The main finding in a few sentences, shown first.
    warnings : sequence of str, optional
        Reasons to doubt the result, shown after the conclusion.
    plots : sequence of Plot, optional
        The plots.
    tables : iterable of Table, optional
        The tables, shown after the plots.
    facts : mapping, optional
        The settings needed to repeat the result, such as the seed, by their labels.
    parts : iterable, optional
        Sections to follow: further ``Contents``, or anything that has a report of its own.
    methods : sequence of str, optional
        Paragraphs on what was done, shown after the warnings.
    equations : sequence of str, optional
        Lines of LaTeX mathematics, shown after ``methods``. Unlike other text, they are not
        escaped.
    """

    title: str
    conclusion: str = ""
    warnings: Sequence[str] = ()
    plots: Sequence[Plot] = ()
    tables: Iterable[Table] = ()
    facts: Mapping[str, Any] = attrs.field(factory=dict)
    parts: Iterable[Any] = ()
    methods: Sequence[str] = attrs.field(default=(), kw_only=True)
    equations: Sequence[str] = attrs.field(default=(), kw_only=True)


class Saveable:
    """The base class of objects that ``lifeframe.save`` writes and ``lifeframe.load`` reads.

    A subclass sets ``record_kind`` and defines ``to_record`` and ``from_record``. Its plugin
    returns the class from the hook ``lifeframe_results``.

    Attributes
    ----------
    record_kind : str
        The name of the class in a saved file. If it is empty, the object cannot be saved.
    record_version : int
        The version of the record. Increase it when the record changes, so that an older release
        refuses a file that it would misread.
    """

    __slots__ = ()

    record_kind: ClassVar[str] = ""
    record_version: ClassVar[int] = 1

    def to_record(self) -> Record:
        """Return the data from which ``from_record`` rebuilds this object.

        Returns
        -------
        dict
            Its values may be numbers, text, arrays, lists, dicts, components, and other objects
            that can be saved.
        """
        raise NotImplementedError(f"{type(self).__name__} must define to_record.")

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        """Rebuild an object from the data that ``to_record`` returned.

        Parameters
        ----------
        record : dict
            The saved data. Arrays and tuples come back as lists, and components as their name
            expressions.
        version : int
            The ``record_version`` with which it was saved. Accept every version so far.

        Returns
        -------
        Saveable
            An instance of this class.
        """
        raise NotImplementedError(f"{cls.__name__} must define from_record.")


class Result(Saveable):
    """The base class of results. A result prints as tables, in a terminal or a notebook.

    A subclass defines ``tables`` and ``to_dict``. It then has every export method, and can be put
    in a report. To make it saveable too, see ``Saveable``.

    Examples
    --------
    >>> import lifeframe as lf
    >>> class Count(lf.Result):
    ...     def tables(self):
    ...         return [lf.Table("Failures", ["pump", "count"], [["A", 3]])]
    ...     def to_dict(self):
    ...         return {"A": 3}
    >>> print(Count().to_csv().strip())
    pump,count
    A,3
    """

    __slots__ = ()

    def tables(self) -> list[Table]:
        """Return the tables that show this result.

        Returns
        -------
        list of Table
            The tables, in the order in which they are printed.
        """
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain Python data.

        Returns
        -------
        dict
            Numbers, text, lists and dicts, as in the JSON output.
        """
        raise NotImplementedError

    def report_contents(self) -> Contents:
        """Return what a report shows of this result.

        Returns
        -------
        Contents
            By default, only the tables.
        """
        return Contents("Results", tables=self.tables())

    def summary(self) -> str:
        """Return the result as text for a terminal.

        Returns
        -------
        str
            The tables, separated by blank lines.
        """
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
        """Return the tables as Markdown.

        Parameters
        ----------
        path : str or path-like, optional
            A file to write the text to. Its name must end in ``.md`` or ``.txt``.

        Returns
        -------
        str
            The Markdown text.
        """
        text = "\n".join(table.to_markdown() for table in self._exported_tables())
        return written(text, path, ".md")

    def to_latex(self, path: Destination = None) -> str:
        """Return the tables as LaTeX, or write a complete LaTeX document.

        Parameters
        ----------
        path : str or path-like, optional
            A ``.tex`` file to write the whole report to.

        Returns
        -------
        str
            Without ``path``, ``table`` environments that need no package. With it, the text of the
            document.
        """
        if path is not None:
            return self._write_document(path, ".tex").read_text(encoding="utf-8")
        from lifeframe.core.base.latex import in_sequence

        tables = (table for table in self._exported_tables() if table.rows)
        return in_sequence(each for table in tables for each in table._latex_floats())

    def to_word(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, with its tables and plots, as a Word document.

        Parameters
        ----------
        path : str or path-like
            The file to write. Its name must end in ``.docx``.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        return self._write_document(path, ".docx")

    def _data_tables(self) -> list[Table]:
        """Return the tables for data frames and CSV files, with the main one first."""
        return [table for table in self.tables() if table.rows]

    def _notebook_tables(self) -> list[Table]:
        """Return the tables that a notebook shows."""
        return self.tables()

    def _exported_tables(self) -> list[Table]:
        """Return the tables for Markdown and LaTeX, which may be wider than a terminal."""
        return self.tables()

    def _write_document(self, path: str | os.PathLike[str], suffix: str) -> Path:
        # Reports are in a higher layer, so use the public name, which is imported on first use.
        return lifeframe.write_report(self, _ending_in(path, suffix))

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self._notebook_tables())


def written(text: str, path: Destination, suffix: str) -> str:
    """Write ``text`` to ``path``, if a path is given, and return the text."""
    if path is not None:
        # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
        encoding = "utf-8-sig" if suffix == ".csv" and not text.isascii() else "utf-8"
        write_atomically(_ending_in(path, suffix, ".txt"), text.encode(encoding))
    return text


def _ending_in(path: str | os.PathLike[str], *suffixes: str) -> Path:
    """Return the path, or raise ``DataError`` if it does not end in one of the suffixes."""
    if Path(path).suffix.lower() not in suffixes:
        raise DataError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    return Path(path)
