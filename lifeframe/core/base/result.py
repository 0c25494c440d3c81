"""The contract of a result: how it prints, what a report says of it, and how it is saved."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs

if TYPE_CHECKING:
    # A result shows itself as tables, and a table is the simplest result.
    from lifeframe.core.base.table import Table

Record = dict[str, Any]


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

    def to_csv(self) -> str:
        return "\n".join(table.to_csv() for table in self.tables() if table.rows)

    def to_markdown(self) -> str:
        return "\n".join(table.to_markdown() for table in self.tables())

    def to_latex(self) -> str:
        return "\n".join(table.to_latex() for table in self.tables() if table.rows)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self.tables())
