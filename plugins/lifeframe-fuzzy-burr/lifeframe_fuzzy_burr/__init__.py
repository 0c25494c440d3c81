"""The new modified Burr III distribution and fuzzy survival analysis for lifeframe."""

import lifeframe as lf

LIFEFRAME_INTERFACE = 1


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    return []
