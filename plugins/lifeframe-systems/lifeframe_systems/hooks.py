"""What this plugin adds to lifeframe."""

import lifeframe as lf


@lf.hookimpl
def lifeframe_results() -> list[type]:
    return []
