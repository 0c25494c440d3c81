"""The summary of a life model: its conclusion, the table of lives, and the warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table, table_of
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.figures import LifeEstimates
from lifeframe.inference.life.member import Member
from lifeframe.inference.wording import listed

# The least weight for a family to be named under the table.
_NAMED_FROM = 0.05


@attrs.frozen(repr=False, eq=False)
class LifeSummary(Result):
    """The main quantities of a life model, with their bounds and warnings."""

    headline: str
    figures: LifeEstimates
    members: Sequence[Member]
    """The models behind the bounds; none if the numbers assume no distribution."""
    model_notes: Sequence[str]
    subject: str = ""
    """What the life is of, such as ``under all modes``."""
    remarks: Sequence[str] = ()
    """Sentences to stand under the table."""

    @property
    def life(self) -> Mapping[str, Interval]:
        """The intervals by name: B-lives such as ``b10``, ``median`` and ``mttf``.

        If times were given, there are also ``reliability`` and ``hazard``.
        """
        return self.figures.intervals

    @property
    def notes(self) -> tuple[Note, ...]:
        return as_notes([*self.model_notes, *self.figures.warnings])

    @property
    def conclusion(self) -> str:
        return f"{self.headline} {self.figures.sentence()}".strip()

    def life_table(self) -> Table:
        """Return the table of estimates, whose title says what the bounds allow for."""
        figures, members, method = self.figures, self.members, self.figures.first.method
        unit = f"in {figures.extent.unit}" if figures.extent.unit else ""
        title = " ".join(filter(None, ("Life", unit, self.subject)))
        remarks = tuple(filter(None, self.remarks))
        if not members:
            return figures.table(f"{title} from the {method} curve, with {figures.bounds_text}")
        if not any(each.problem.free for each in members[0].solutions):
            title += " at the stated values, which have no bounds"
            return figures.table(title, remarks, bounded=False)
        if len(members) > 1:
            title += f", with {figures.bounds_text} that allow for the choice of family"
            return figures.table(title, (*_on_weights(members), *remarks))
        assumed = "the families are" if members[0].solutions[1:] else f"{members[0].name} is"
        return figures.table(
            f"{title} if {assumed} right, with {figures.bounds_text} ({method})", remarks
        )

    def tables(self) -> list[Table]:
        opening = Table(self.headline or self.conclusion, (), ())
        return [opening, self.life_table(), *warnings_table(self.notes)]

    def _data_tables(self) -> list[Table]:
        return [table_of(self.figures.records(), f"Life {self.subject}")]

    def report_contents(self) -> Contents:
        return Contents("Life", self.conclusion, self.notes, tables=[self.life_table()])

    def to_dict(self) -> dict[str, Any]:
        first = self.figures.first
        return {
            "conclusion": self.conclusion,
            "method": first.method,
            "level": first.level,
            "side": first.side,
            "unit": self.figures.extent.unit,
            "life": self.figures.to_dict(),
            "notes": list(self.notes),
        }


def _on_weights(members: Sequence[Member]) -> list[str]:
    """Return a list with a sentence on the families' weights; empty if only one matters."""
    heaviest = sorted(members, key=lambda member: -member.weight)
    shares = [f"{each.name} {each.weight:.0%}" for each in heaviest if each.weight >= _NAMED_FROM]
    return [f"Weights in the bounds: {listed(shares)}."] if len(shares) > 1 else []


def warnings_table(warnings: Sequence[str]) -> list[Table]:
    """Return a list with one table of the warnings, or an empty list if there are none."""
    return [Table("Warnings", (), (), [f"! {text}" for text in warnings])] if warnings else []
