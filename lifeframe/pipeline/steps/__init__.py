"""The steps of a pipeline. Each may have a ``name``, by which its result is found."""

from lifeframe.pipeline.steps.base import Step
from lifeframe.pipeline.steps.data import Describe, Read, Select, Split
from lifeframe.pipeline.steps.fitting import Compare, Fit, Gof, Interval, LikelihoodRatio, Predict
from lifeframe.pipeline.steps.others import Apply, Report, StressStrength, Study, System

__all__ = [
    "Apply",
    "Compare",
    "Describe",
    "Fit",
    "Gof",
    "Interval",
    "LikelihoodRatio",
    "Predict",
    "Read",
    "Report",
    "Select",
    "Split",
    "Step",
    "StressStrength",
    "Study",
    "System",
]
