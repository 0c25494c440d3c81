"""The steps that run a Monte Carlo study."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from lifeframe.core.base.documents import naming, read_toml
from lifeframe.pipeline.steps.base import Context, State, Step, listed
from lifeframe.studies import study


@attrs.frozen
class Study(Step):
    """Run the study in a file, or a part of it: some of its ``models``, or other ``sizes``."""

    keyword, needs = "study", None

    file: str | Path
    replications: int | None = attrs.field(default=None, kw_only=True)
    sizes: tuple[Any, ...] = attrs.field(default=(), converter=listed, kw_only=True)
    models: tuple[str, ...] = attrs.field(default=(), converter=listed, kw_only=True)

    def plan(self, folder: Path) -> study.Study:
        with naming(str(self.file)):
            whole = study.Study.from_dict(read_toml(folder / self.file, study.FORMAT))
            for name in self.models:
                self.refer(name, {model.name: "model" for model in whole.models}, "model")
            return attrs.evolve(
                whole,
                models=tuple(
                    model for model in whole.models if model.name in self.models or not self.models
                ),
                sizes=self.sizes or whole.sizes,
                replications=whole.replications if self.replications is None else self.replications,
            )

    def run(self, state: State, context: Context) -> Any:
        options = context.options_for_study(Path(self.file).stem)
        return self.plan(context.folder).run(**options)


@attrs.frozen
class Simulation(Step):
    """Run a study that is stated in place, by the keys of a study's file."""

    keyword, needs = "simulation", None

    settings: Mapping[str, Any]

    def plan(self, folder: Path) -> study.Study:
        with naming("settings"):
            return study.Study.from_dict(self.settings)

    def run(self, state: State, context: Context) -> Any:
        return self.plan(context.folder).run(**context.options_for_study(self.keyword))
