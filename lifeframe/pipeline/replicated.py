"""The result of a replication: its verdicts, the compared values, the application and the study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import attrs

from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table
from lifeframe.pipeline.conclusions import Conclusion
from lifeframe.pipeline.published import PublishedValue
from lifeframe.pipeline.result import PipelineResult
from lifeframe.studies import tables as study_tables
from lifeframe.studies.result import StudyResult

_VERDICTS = {True: "holds", False: "does not hold", None: "not judged"}
_TALLIES = {
    True: ("holds", "hold"),
    False: ("does not hold", "do not hold"),
    None: ("needs the full study", "need the full study"),
}
_RECORDED = "Ranks are those recorded from the full study, which --full runs again."
_TOLERANCES = {
    "application": "A tolerance is, as a rule, one unit of the last printed digit.",
    "simulation": "The tolerance of a score is three Monte Carlo standard errors of the "
    "difference, plus one unit of the last printed digit.",
}
_TARGET_TITLES = {"sf": "R(t)", "params": "the parameters", "hazard": "the hazard"}


@attrs.frozen(repr=False, eq=False)
class ReplicationResult(Result):
    """A published analysis that was repeated, with how far the results agree.

    Attributes
    ----------
    name : str
        The registered name of the replication.
    credit : str
        The author, title and year of the publication.
    full : bool
        Whether the whole simulation study was run.
    figures : dict of str to list
        The published values with the computed ones, under "application" and "simulation". Each has
        ``what``, ``published``, ``ours``, ``agrees``, ``reason``, ``source`` and ``tolerance``.
    application : PipelineResult
        The results of the analysis of the publication's data.
    study : StudyResult
        The results of the simulation study.
    conclusions : tuple
        The publication's main conclusions. Each has ``claim``, ``holds`` and ``why``.
    recorded : mapping
        The rank sums of the full study as its plugin records them, by target and estimator.
    chapter : Contents or None
        The application as a report shows it.
    """

    name: str
    credit: str
    full: bool
    figures: dict[str, list[PublishedValue]]
    application: PipelineResult
    study: StudyResult
    conclusions: tuple[Conclusion, ...] = ()
    recorded: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict)
    chapter: Contents | None = None

    @property
    def conclusion(self) -> str:
        """A summary of how many published conclusions hold, and how many values agree."""
        sentences = [self._on_conclusions(), self._on_values()]
        if not self.full:
            sentences.append("The simulation here is reduced; --full runs the whole of it.")
        return " ".join(filter(None, sentences))

    def figure_tables(self) -> list[Table]:
        """Return the tables that compare the published values with the computed ones.

        Returns
        -------
        list of Table
            One table for the application, and one for the simulation.
        """
        tables = []
        for part, figures in self.figures.items():
            computed = [value for value in figures if value.agrees is not None]
            reasons = list(dict.fromkeys(filter(None, (value.reason for value in computed))))
            columns: dict[str, list[Any]] = {
                "figure": [f.what for f in computed],
                "source": [f.source or None for f in computed],
                "published": [f.published for f in computed],
                "ours": [f.ours for f in computed],
                "tolerance": [float(f"{f.tolerance or 0:.2g}") for f in computed],
                "verdict": [
                    "agrees" if f.agrees else f"differs ({reasons.index(f.reason) + 1})"
                    for f in computed
                ],
            }
            if not any(columns["source"]):
                del columns["source"]
            notes = [f"({number}) {reason}" for number, reason in enumerate(reasons, start=1)]
            if computed:
                notes.append(_TOLERANCES[part])
            if left := len(figures) - len(computed):
                notes.append(f"{_counted(left, 'more value')} can be checked only with --full.")
            rows = zip(*columns.values(), strict=True)
            tables.append(Table(f"Values of the {part}", columns, rows, notes, 7))
        return tables

    def tables(self) -> list[Table]:
        """Return the tables that are printed.

        Returns
        -------
        list of Table
            The conclusions, the compared values, the ranks, and the study's first table of errors.
        """
        first, *others = self.study.grid_tables() or self._score_tables() or [Table("", (), ())]
        more = [f"--report has {_counted(len(others), 'more table')} like this."] if others else []
        notes = (*first.notes, *more, *self.study.notes)
        return [*self._opening(), attrs.evolve(first, notes=notes)]

    def report_contents(self) -> Contents:
        return Contents(
            f"Replication: {self.name}",
            f"{self.credit}. {self.conclusion}",
            tables=self._conclusion_tables(),
            facts={
                "Source": self.credit,
                "Command": f"lifeframe replicate {self.name}" + (" --full" if self.full else ""),
            },
            parts=[
                Contents("The published values compared with ours", tables=self.figure_tables()),
                self.chapter or self.application,
                self._simulation(),
            ],
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "credit": self.credit,
            "full": self.full,
            "conclusion": self.conclusion,
            "conclusions": [attrs.asdict(each) for each in self.conclusions],
            "figures": [
                {"part": part, **attrs.asdict(f)} for part, own in self.figures.items() for f in own
            ],
            "application": self.application.to_dict(),
            "study": self.study.to_dict(),
        }

    def _exported_tables(self) -> list[Table]:
        return [*self._opening(), *self.study.grid_tables(), *self._score_tables()]

    def _opening(self) -> list[Table]:
        """Return the first tables: the summary, conclusions, compared values and ranks."""
        heading = Table(f"Replication of {self.credit}", (), (), [self.conclusion])
        return [heading, *self._conclusion_tables(), *self.figure_tables(), *self._rank_tables()]

    def _on_conclusions(self) -> str:
        """Return a sentence that counts the published conclusions that hold and that do not."""
        verdicts = Counter(each.holds for each in self.conclusions)
        parts = [f"{n} {words[n > 1]}" for key, words in _TALLIES.items() if (n := verdicts[key])]
        total = _counted(len(self.conclusions), "main conclusion")
        return f"Of its {total}, {' and '.join(parts)}." if parts else ""

    def _on_values(self) -> str:
        """Return a sentence that counts the published values that agree with the computed ones."""
        judged = [f for part in self.figures.values() for f in part if f.agrees is not None]
        causes = Counter(value.reason for value in judged if not value.agrees)
        text = f"{len(judged) - causes.total()} of {len(judged)} published values agree with ours"
        if (most := max(causes.values(), default=0)) > 1:
            text += f"; of the {causes.total()} that differ, {most} share one explanation"
        return text + "."

    def _conclusion_tables(self) -> list[Table]:
        rows = [
            (f"{c.claim} ({c.source})" if c.source else c.claim, _VERDICTS[c.holds], c.why)
            for c in self.conclusions
        ]
        notes = [_RECORDED] if any(c.recorded for c in self.conclusions) else []
        columns = ("conclusion", "verdict", "why")
        return [Table("Its main conclusions", columns, rows, notes)] if rows else []

    def _rank_tables(self) -> list[Table]:
        """Return tables that rank the estimators in the full study.

        A reduced run shows the recorded ranks, because a part of a study may favour another
        estimator.
        """
        if self.full:
            rankings = map(self.study.ranking, self.study.ranked_targets)
            return [study_tables.of_totals(ranking) for ranking in rankings]
        return [
            Table(
                f"Overall ranks on {_TARGET_TITLES.get(target, target)} in the full study",
                ("estimator", "rank sum"),
                [(name, sums[name]) for name in sorted(sums, key=sums.__getitem__)],
                [_RECORDED],
            )
            for target, sums in self.recorded.items()
        ]

    def _score_tables(self) -> list[Table]:
        return self.study.score_tables(ranks=self.full)

    def _simulation(self) -> Contents:
        """Return the report's section on the study, with a caution if the study was reduced."""
        whole = self.study.report_contents()
        whole = attrs.evolve(whole, title=f"Simulation: {whole.title}")
        if self.full:
            return whole
        return attrs.evolve(
            whole,
            conclusion=f"{self.study.scale} That is a part of the study, and too little to rank "
            "the estimators; --full runs the whole of it.",
            tables=[*self._rank_tables(), *self.study.grid_tables(), *self._score_tables()],
        )


def _counted(count: int, noun: str) -> str:
    """Return a number with its noun, such as "1 table" or "3 tables"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
