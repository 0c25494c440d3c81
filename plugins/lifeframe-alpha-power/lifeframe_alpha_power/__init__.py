"""The alpha power generator and ranked set sampling for lifeframe."""

import lifeframe as lf

LIFEFRAME_INTERFACE = 1


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    return []
