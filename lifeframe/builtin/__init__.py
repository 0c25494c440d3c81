"""The classical methods, as a plugin like any other."""

from lifeframe.builtin.designs import lifeframe_designs
from lifeframe.builtin.distributions import lifeframe_distributions
from lifeframe.builtin.estimators import lifeframe_estimators
from lifeframe.builtin.gof import lifeframe_gof_tests
from lifeframe.builtin.structures import lifeframe_structures

__all__ = [
    "lifeframe_designs",
    "lifeframe_distributions",
    "lifeframe_estimators",
    "lifeframe_gof_tests",
    "lifeframe_structures",
]
