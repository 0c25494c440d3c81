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
    """Run the Monte Carlo study in a file, or a part of it.

    Parameters
    ----------
    file : str or Path
        The TOML file with the study's plan.
    replications : int, optional
        The number of replications, in place of that in the file.
    sizes : list, optional
        The sample sizes, in place of those in the file.
    models : list of str, optional
        The names of the models to run. By default, all are run.
    """

    keyword, needs = "study", None

    file: str | Path
    replications: int | None = attrs.field(default=None, kw_only=True)
    sizes: tuple[Any, ...] = attrs.field(default=(), converter=listed, kw_only=True)
    models: tuple[str, ...] = attrs.field(default=(), converter=listed, kw_only=True)

    def plan(self, folder: Path) -> study.Study:
        """Read the study from its file, and apply this step's options to it.

        Parameters
        ----------
        folder : Path
            The folder that a relative path starts from.

        Returns
        -------
        lifeframe.Study
            The study, which has not been run.
        """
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
    """Run a Monte Carlo study whose plan is written in the step itself.

    Parameters
    ----------
    settings : mapping
        The plan, with the same keys as a study's file.
    """

    keyword, needs = "simulation", None

    settings: Mapping[str, Any]

    def plan(self, folder: Path) -> study.Study:
        """Build the study from the settings.

        Parameters
        ----------
        folder : Path
            Not used. It is accepted so that this step has the same interface as ``Study``.

        Returns
        -------
        lifeframe.Study
            The study, which has not been run.
        """
        with naming("settings"):
            return study.Study.from_dict(self.settings)

    def run(self, state: State, context: Context) -> Any:
        return self.plan(context.folder).run(**context.options_for_study(self.keyword))
