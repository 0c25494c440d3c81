"""The steps of a pipeline. Each may have a ``name``, by which its result is found."""

from lifeframe.pipeline.steps.base import Context, State, Step
from lifeframe.pipeline.steps.covariates import AtCondition, CompareGroups, Regress
from lifeframe.pipeline.steps.data import Describe, Read, Select, Split
from lifeframe.pipeline.steps.fitting import (
    Compare,
    Fit,
    Gof,
    Interval,
    LikelihoodRatio,
    OfFit,
    Predict,
)
from lifeframe.pipeline.steps.functions import Apply
from lifeframe.pipeline.steps.manuscripts import Application, Properties
from lifeframe.pipeline.steps.modes import FitModes
from lifeframe.pipeline.steps.options import WithFigures
from lifeframe.pipeline.steps.reporting import Report
from lifeframe.pipeline.steps.studies import Simulation, Study
from lifeframe.pipeline.steps.systems import StressStrength, System

__all__ = [
    "Application",
    "Apply",
    "AtCondition",
    "Compare",
    "CompareGroups",
    "Context",
    "Describe",
    "Fit",
    "FitModes",
    "Gof",
    "Interval",
    "LikelihoodRatio",
    "OfFit",
    "Predict",
    "Properties",
    "Read",
    "Regress",
    "Report",
    "Select",
    "Simulation",
    "Split",
    "State",
    "Step",
    "StressStrength",
    "Study",
    "System",
    "WithFigures",
]
