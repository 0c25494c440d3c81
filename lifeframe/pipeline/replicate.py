"""Repeat a published analysis from its recipes, and compare the results with the published ones."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from lifeframe.core.base.documents import Keys, checked, naming, read_toml
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.table import Table
from lifeframe.core.replication import Replication
from lifeframe.pipeline import steps
from lifeframe.pipeline.application import as_chapter
from lifeframe.pipeline.conclusions import judge_conclusion
from lifeframe.pipeline.pipeline import Pipeline
from lifeframe.pipeline.published import ValueChecker
from lifeframe.pipeline.replicated import ReplicationResult as ReplicationResult
from lifeframe.registry.manager import registry

FORMAT = 1
_PUBLISHED: Keys = {
    "replications": (int, True),
    "reduced": (dict, True),
    "reasons": (dict, False),
    "application": (list, False),
    "simulation": (list, False),
    "conclusions": (list, False),
    "labels": (dict, False),
    "full_study": (dict, False),
}
_REDUCED: Keys = {"replications": (int, False), "sizes": (list, False), "models": (list, False)}
_PUBLISHED_PARTS = ("application", "simulation")
T = TypeVar("T")


def replicate(name: str, *, full: bool = False, **study_options: Any) -> ReplicationResult:
    """Repeat a published analysis, and compare each published value with the computed one.

    Parameters
    ----------
    name : str
        The replication, which a plugin provides. ``lifeframe.names("replication")`` lists them.
    full : bool, optional
        Whether to run the whole simulation study. By default, a reduced study is run.
    **study_options
        The options of ``Study.run``, such as ``workers``.

    Returns
    -------
    ReplicationResult
        Which published values and conclusions are confirmed, with all the computed results.
    """
    replication = find_replication(name)
    folder = Path(str(replication.folder))
    with naming(f"published.toml of {name}"):
        published = checked(read_toml(folder / "published.toml", FORMAT), _PUBLISHED)
        part = {} if full else checked(published["reduced"], _REDUCED)
        labels, recorded = published.get("labels", {}), published.get("full_study", {})
        checked(labels, dict.fromkeys(labels, (str, True)))
        for sums in checked(recorded, dict.fromkeys(recorded, (dict, True))).values():
            checked(sums, dict.fromkeys(sums, ((int, float), True)))
    simulation = Pipeline([steps.Study("study.toml", **part)], folder=folder)
    application = (recipe := Pipeline.from_toml(folder / "application.toml")).run()
    study = simulation.run(**study_options)["study"]
    results, reasons = application.to_dict()["results"], published.get("reasons", {})
    judge = ValueChecker(results, study, full, reasons, published["replications"], recorded)

    def judged(key: str, what: str, verdict: Callable[[Any], T]) -> Iterator[T]:
        """Yield the ``verdict`` on each table under ``key`` in published.toml."""
        for place, table in enumerate(published.get(key, ()), start=1):
            with naming(f"published.toml of {name}, {what} {place}"):
                yield verdict(table)

    return ReplicationResult(
        replication.name,
        replication.credit,
        full,
        {kind: list(judged(kind, f"{kind} figure", judge)) for kind in _PUBLISHED_PARTS},
        application,
        study,
        tuple(judged("conclusions", "conclusion", partial(judge_conclusion, judge=judge))),
        recorded,
        as_chapter(recipe, application, labels),
    )


def find_replication(name: str) -> Replication:
    replication: Replication = registry().find(name, "replication").component
    return replication


def list_replications() -> Table:
    entries = registry().of_kind("replication")
    rows = [(registry().shortest_name(entry), entry.component.credit) for entry in entries]
    notes = [] if rows else ["No installed plugin provides a replication."]
    return Table("Replications", ("name", "of"), rows, notes)


def copy_recipes(name: str, target: str | os.PathLike[str]) -> list[Path]:
    """Copy a replication's files to a folder, and return their paths. None is overwritten."""
    files = {
        Path(target) / f.name: f for f in find_replication(name).folder.iterdir() if f.is_file()
    }
    if taken := [str(path) for path in files if os.path.lexists(path)]:
        raise DataError(f"{taken[0]} exists already, so nothing was copied.")
    Path(target).mkdir(parents=True, exist_ok=True)
    for path, file in files.items():
        path.write_bytes(file.read_bytes())
    return sorted(files)
