"""The built-in sampling designs."""

import lifeframe as lf
from lifeframe.builtin.designs.complete import Complete
from lifeframe.builtin.designs.progressive import Progressive, ProgressiveTypeTwo
from lifeframe.builtin.designs.random_censoring import RandomCensoring
from lifeframe.builtin.designs.stopped import Hybrid, TypeOne, TypeTwo


@lf.hookimpl
def lifeframe_designs() -> list[type[lf.Design | lf.Sample]]:
    designs = [Complete, TypeOne, TypeTwo, ProgressiveTypeTwo, Progressive, Hybrid, RandomCensoring]
    return [lf.CensoredSample, *designs]
