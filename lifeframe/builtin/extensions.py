"""The built-in steps, kinds of saved result and data set."""

from importlib.resources import files

import lifeframe as lf


@lf.hookimpl
def lifeframe_steps() -> list[type]:
    public = (getattr(lf.steps, name) for name in lf.steps.__all__)
    # A function cannot stand in a recipe.
    return [step for step in public if hasattr(step, "keyword") and step is not lf.steps.Apply]


@lf.hookimpl
def lifeframe_results() -> list[type]:
    return [
        lf.Fit,
        lf.SelectedFit,
        lf.Comparison,
        lf.System,
        lf.StressStrengthFit,
        lf.StudyResult,
        lf.Regression,
        lf.ConditionFit,
        lf.GroupComparison,
        lf.ModeFits,
        lf.Manuscript,
        lf.Properties,
        lf.Application,
    ]


@lf.hookimpl
def lifeframe_datasets() -> list[lf.Dataset]:
    example = lf.Dataset(
        "example",
        files("lifeframe.builtin") / "example.csv",
        description="Invented lives of 40 pumps, of which some were still running.",
        unit="hours",
        credit="Invented for lifeframe's examples, 2026",
    )
    return [example]
