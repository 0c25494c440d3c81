"""The beta and power function distributions and Bayes estimators for lifeframe."""

import lifeframe as lf

LIFEFRAME_INTERFACE = 1


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    return []
