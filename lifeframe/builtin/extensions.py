"""The built-in steps and kinds of saved result."""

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
