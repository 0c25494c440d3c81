"""Plots that take and return matplotlib Axes, and never show or save them."""

from lifeframe.plot.checks import histogram, pp, profile, qq, total_time_on_test
from lifeframe.plot.curves import cdf, family, hazard, pdf, survival
from lifeframe.plot.diagram import block_diagram
from lifeframe.plot.paper import probability
from lifeframe.plot.studies import study_curves, study_errors
from lifeframe.plot.style import finish
from lifeframe.plot.systems import criticality, stress_strength, system

__all__ = [
    "block_diagram",
    "cdf",
    "criticality",
    "family",
    "finish",
    "hazard",
    "histogram",
    "pdf",
    "pp",
    "probability",
    "profile",
    "qq",
    "stress_strength",
    "study_curves",
    "study_errors",
    "survival",
    "system",
    "total_time_on_test",
]
