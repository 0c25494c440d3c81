"""Running a published analysis from its recipes, with its figures beside ours."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import attrs

from lifeframe.core.base.documents import Keys, checked, naming, read_toml
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Contents, Result
from lifeframe.core.base.table import Table
from lifeframe.core.replication import Replication
from lifeframe.pipeline import steps
from lifeframe.pipeline.figures import Figure, Judge
from lifeframe.pipeline.pipeline import Pipeline
from lifeframe.pipeline.result import PipelineResult
from lifeframe.registry.manager import registry
from lifeframe.studies.result import StudyResult

FORMAT = 1
_PUBLISHED: Keys = {
    "replications": (int, True),
    "reduced": (dict, True),
    "reasons": (dict, False),
    "application": (list, False),
    "simulation": (list, False),
}
_REDUCED: Keys = {"replications": (int, False), "sizes": (list, False), "models": (list, False)}


@attrs.frozen(repr=False, eq=False)
class ReplicationResult(Result):
    name: str
    credit: str
    full: bool
    figures: dict[str, list[Figure]]
    """Those of the ``application`` and of the ``simulation``."""
    application: PipelineResult
    study: StudyResult

    @property
    def conclusion(self) -> str:
        verdicts = [figure.agrees for part in self.figures.values() for figure in part]
        checked_ = len(verdicts) - verdicts.count(None)
        text = f"{verdicts.count(True)} of {checked_} published figures agree with ours."
        if not self.full:
            text += f" The study is reduced; {verdicts.count(None)} more figures need the full one."
        return f"{text} {self.study.conclusion}"

    def figure_tables(self) -> list[Table]:
        tables = []
        for part, figures in self.figures.items():
            computed = [figure for figure in figures if figure.agrees is not None]
            reasons = list(dict.fromkeys(filter(None, (figure.reason for figure in computed))))
            rows = [
                (
                    f.what,
                    f.published,
                    f.ours,
                    "agrees" if f.agrees else f"differs ({reasons.index(f.reason) + 1})",
                )
                for f in computed
            ]
            notes = [f"({number}) {reason}" for number, reason in enumerate(reasons, start=1)]
            tables.append(
                Table(part.capitalize(), ("figure", "published", "ours", "verdict"), rows, notes, 7)
            )
        return tables

    def tables(self) -> list[Table]:
        heading = Table(
            f"Replication of {self.credit}", (), (), (self.conclusion, *self.study.notes)
        )
        ranks = [table for table in self.study.tables() if table.title.startswith("Overall ranks")]
        return [heading, *self.figure_tables(), *ranks]

    def report_contents(self) -> Contents:
        return Contents(
            f"Replication: {self.name}",
            self.conclusion,
            self.study.notes,
            tables=self.figure_tables(),
            facts={
                "Source": self.credit,
                "Command": f"lifeframe replicate {self.name}" + " --full" * self.full,
            },
            parts=[self.application, self.study],
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "credit": self.credit,
            "full": self.full,
            "conclusion": self.conclusion,
            "figures": [
                {"part": part, **attrs.asdict(f)} for part, own in self.figures.items() for f in own
            ],
            "application": self.application.to_dict(),
            "study": self.study.to_dict(),
        }


def replicate(name: str, *, full: bool = False, **study_options: Any) -> ReplicationResult:
    """Run a plugin's application and its study, reduced unless ``full``.

    The other options are those of ``Study.run``.
    """
    replication = find_replication(name)
    folder = Path(str(replication.folder))
    with naming(f"published.toml of {name}"):
        published = checked(read_toml(folder / "published.toml", FORMAT), _PUBLISHED)
        part = {} if full else checked(published["reduced"], _REDUCED)
    simulation = Pipeline([steps.Study("study.toml", **part)], folder=folder)
    application = Pipeline.from_toml(folder / "application.toml").run()
    study = simulation.run(**study_options)["study"]
    results = application.to_dict()["results"]
    judge = Judge(results, study, full, published.get("reasons", {}), published["replications"])
    figures: dict[str, list[Figure]] = {"application": [], "simulation": []}
    for kind, found in figures.items():
        for place, table in enumerate(published.get(kind, ()), start=1):
            with naming(f"published.toml of {name}, {kind} figure {place}"):
                found.append(judge(table))
    return ReplicationResult(
        replication.name, replication.credit, full, figures, application, study
    )


def find_replication(name: str) -> Replication:
    replication: Replication = registry().find(name, "replication").component
    return replication


def list_replications() -> Table:
    entries = registry().of_kind("replication")
    rows = [(registry().shortest_name(entry), entry.component.credit) for entry in entries]
    return Table(
        "Replications", ("name", "of"), rows, ["No installed plugin has one."] * (not rows)
    )


def copy_recipes(name: str, target: str | os.PathLike[str]) -> list[Path]:
    """Copy a replication's files to a folder, unless that would overwrite one."""
    files = {
        Path(target) / f.name: f for f in find_replication(name).folder.iterdir() if f.is_file()
    }
    if taken := [str(path) for path in files if os.path.lexists(path)]:
        raise DataError(f"{taken[0]} exists already, so nothing was copied.")
    Path(target).mkdir(parents=True, exist_ok=True)
    for path, file in files.items():
        path.write_bytes(file.read_bytes())
    return sorted(files)
