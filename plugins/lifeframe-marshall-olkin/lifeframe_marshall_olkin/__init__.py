"""The Marshall-Olkin generator and the MOEIKum distribution for lifeframe."""

import lifeframe as lf

LIFEFRAME_INTERFACE = 1


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    return []
