"""The built-in tests of fit."""

import lifeframe as lf
from lifeframe.builtin.gof.chen_balakrishnan import AStar, WStar
from lifeframe.builtin.gof.chi_square import ChiSquare
from lifeframe.builtin.gof.edf import AndersonDarling, CramerVonMises, KolmogorovSmirnov


@lf.hookimpl
def lifeframe_gof_tests() -> list[type[lf.GofTest]]:
    return [KolmogorovSmirnov, AndersonDarling, CramerVonMises, ChiSquare, WStar, AStar]
