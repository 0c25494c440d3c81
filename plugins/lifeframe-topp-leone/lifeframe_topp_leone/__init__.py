"""The Topp-Leone generator and the TLG Rayleigh-Rayleigh distribution for lifeframe."""

import lifeframe as lf

LIFEFRAME_INTERFACE = 1


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    return []
