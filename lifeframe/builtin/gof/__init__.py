"""The built-in tests of fit."""

import lifeframe as lf


@lf.hookimpl
def lifeframe_gof_tests() -> list[type[lf.GofTest]]:
    return []
