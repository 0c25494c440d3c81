"""The step that runs a Monte Carlo study."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from lifeframe.core.base.documents import naming, read_toml
from lifeframe.core.base.errors import DataError
from lifeframe.pipeline.steps.base import Context, State, Step, listed
from lifeframe.studies import study


@attrs.frozen
class Study(Step):
    """Run the study in a file, or a part of it: some of its ``models``, or other ``sizes``.

    ``settings`` has keys of a study's file, which replace the file's or stand in for it.
    """

    keyword, needs = "study", None

    file: str | Path | None = None
    replications: int | None = attrs.field(default=None, kw_only=True)
    sizes: tuple[Any, ...] = attrs.field(default=(), converter=listed, kw_only=True)
    models: tuple[str, ...] = attrs.field(default=(), converter=listed, kw_only=True)
    settings: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)

    def plan(self, folder: Path) -> study.Study:
        if self.file is None and not self.settings:
            raise DataError("A study needs a file, or its plan under settings.")
        with naming(str(self.file or "settings")):
            stated = {} if self.file is None else read_toml(folder / self.file, study.FORMAT)
            whole = study.Study.from_dict({**stated, **self.settings})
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
        options = context.options_for_study(Path(self.file or self.keyword).stem)
        return self.plan(context.folder).run(**options)
