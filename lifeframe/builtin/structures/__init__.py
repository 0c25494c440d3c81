"""The built-in system structures."""

import lifeframe as lf


@lf.hookimpl
def lifeframe_structures() -> list[type[lf.Structure]]:
    return []
