"""The built-in sampling designs."""

import lifeframe as lf
from lifeframe.builtin.designs.complete import Complete


@lf.hookimpl
def lifeframe_designs() -> list[type[lf.Design | lf.Sample]]:
    return [lf.CensoredSample, Complete]
