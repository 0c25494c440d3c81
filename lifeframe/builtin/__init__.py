"""The classical methods, as a plugin like any other."""

from lifeframe.builtin.designs import lifeframe_designs
from lifeframe.builtin.distributions import lifeframe_distributions
from lifeframe.builtin.estimators import lifeframe_estimators
from lifeframe.builtin.extensions import lifeframe_datasets, lifeframe_results, lifeframe_steps
from lifeframe.builtin.gof import lifeframe_gof_tests
from lifeframe.builtin.structures import lifeframe_structures
from lifeframe.builtin.terms import lifeframe_terms

# Names added since the first release, which must not take one from a user.
LIFEFRAME_YIELDS = (
    "a_star",
    "application",
    "arrhenius",
    "at_condition",
    "compare_groups",
    "competing",
    "consecutive_k_out_of_n",
    "example",
    "eyring",
    "factor",
    "fit_modes",
    "groups",
    "identity",
    "l_moments",
    "limited",
    "log",
    "logit_percent",
    "manuscript",
    "mixture",
    "mode_fits",
    "product",
    "progressive",
    "properties",
    "reciprocal",
    "regress",
    "regression",
    "regression_at",
    "selected_fit",
    "shared_parts",
    "simulation",
    "w_star",
)

__all__ = [
    "lifeframe_datasets",
    "lifeframe_designs",
    "lifeframe_distributions",
    "lifeframe_estimators",
    "lifeframe_gof_tests",
    "lifeframe_results",
    "lifeframe_steps",
    "lifeframe_structures",
    "lifeframe_terms",
]
