"""What a replication gives: verdicts first, then the figures, the application and the study."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import attrs

from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table
from lifeframe.pipeline.conclusions import Conclusion
from lifeframe.pipeline.figures import Figure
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
_TARGETS = {"sf": "R(t)", "params": "the parameters", "hazard": "the hazard"}


@attrs.frozen(repr=False, eq=False)
class ReplicationResult(Result):
    name: str
    credit: str
    full: bool
    figures: dict[str, list[Figure]]
    """Those of the ``application`` and of the ``simulation``."""
    application: PipelineResult
    study: StudyResult
    conclusions: tuple[Conclusion, ...] = ()
    recorded: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict)
    """The rank sums of the full study as its plugin records them, by target and estimator."""
    chapter: Contents | None = None
    """The application as a report shows it."""

    @property
    def conclusion(self) -> str:
        sentences = [self._on_conclusions(), self._on_figures()]
        if not self.full:
            sentences.append("The simulation here is reduced; --full runs the whole of it.")
        return " ".join(filter(None, sentences))

    def figure_tables(self) -> list[Table]:
        tables = []
        for part, figures in self.figures.items():
            computed = [figure for figure in figures if figure.agrees is not None]
            reasons = list(dict.fromkeys(filter(None, (figure.reason for figure in computed))))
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
            notes += [_TOLERANCES[part]] * bool(computed)
            if left := len(figures) - len(computed):
                notes.append(f"{_counted(left, 'more figure')} can be checked only with --full.")
            rows = zip(*columns.values(), strict=True)
            tables.append(Table(f"Figures of the {part}", columns, rows, notes, 7))
        return tables

    def tables(self) -> list[Table]:
        """The verdicts and the ranks, with the first of the tables of errors."""
        first, *others = self.study.grid_tables() or self._score_tables() or [Table("", (), ())]
        more = [f"--report has {_counted(len(others), 'more table')} like this."] * bool(others)
        notes = (*first.notes, *more, *self.study.notes)
        return [*self._opening(), attrs.evolve(first, notes=notes)]

    def report_contents(self) -> Contents:
        return Contents(
            f"Replication: {self.name}",
            f"{self.credit}. {self.conclusion}",
            tables=self._conclusion_tables(),
            facts={
                "Source": self.credit,
                "Command": f"lifeframe replicate {self.name}" + " --full" * self.full,
            },
            parts=[
                Contents("The published figures beside ours", tables=self.figure_tables()),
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
        heading = Table(f"Replication of {self.credit}", (), (), [self.conclusion])
        return [heading, *self._conclusion_tables(), *self.figure_tables(), *self._rank_tables()]

    def _on_conclusions(self) -> str:
        verdicts = Counter(each.holds for each in self.conclusions)
        parts = [f"{n} {words[n > 1]}" for key, words in _TALLIES.items() if (n := verdicts[key])]
        total = _counted(len(self.conclusions), "main conclusion")
        return f"Of its {total}, {' and '.join(parts)}." if parts else ""

    def _on_figures(self) -> str:
        judged = [f for part in self.figures.values() for f in part if f.agrees is not None]
        causes = Counter(figure.reason for figure in judged if not figure.agrees)
        text = f"{len(judged) - causes.total()} of {len(judged)} published figures agree with ours"
        if (most := max(causes.values(), default=0)) > 1:
            text += f"; of the {causes.total()} that differ, {most} share one explanation"
        return text + "."

    def _conclusion_tables(self) -> list[Table]:
        rows = [
            (each.claim + f" ({each.source})" * bool(each.source), _VERDICTS[each.holds], each.why)
            for each in self.conclusions
        ]
        notes = [_RECORDED] * any(each.recorded for each in self.conclusions)
        columns = ("conclusion", "verdict", "why")
        return [Table("Its main conclusions", columns, rows, notes)] * bool(rows)

    def _rank_tables(self) -> list[Table]:
        """A part of a study may favour another estimator, so its own ranks are never shown."""
        if self.full:
            rankings = map(self.study.ranking, self.study.ranked_targets)
            return [study_tables.of_totals(ranking) for ranking in rankings]
        return [
            Table(
                f"Overall ranks on {_TARGETS.get(target, target)} in the full study",
                ("estimator", "rank sum"),
                [(name, sums[name]) for name in sorted(sums, key=sums.__getitem__)],
                [_RECORDED],
            )
            for target, sums in self.recorded.items()
        ]

    def _score_tables(self) -> list[Table]:
        return self.study.score_tables(ranks=self.full)

    def _simulation(self) -> Contents:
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
    return f"{count} {noun}{'s' * (count != 1)}"
