"""The new modified Burr III distribution and fuzzy survival, after Al Shaddood (2024)."""

from pathlib import Path

import lifeframe as lf
from lifeframe_fuzzy_burr.burr3 import Burr3
from lifeframe_fuzzy_burr.nmb3 import Nmb3
from lifeframe_fuzzy_burr.numbers import FuzzyNumber
from lifeframe_fuzzy_burr.plots import plot_membership, plot_survival, survival_table
from lifeframe_fuzzy_burr.rescaled import Rescaled
from lifeframe_fuzzy_burr.samples import FuzzySample, Triangular
from lifeframe_fuzzy_burr.survival import alpha_cut_survival, event_logprob, zadeh_survival

__all__ = [
    "Burr3",
    "FuzzyNumber",
    "FuzzySample",
    "Nmb3",
    "Rescaled",
    "Triangular",
    "alpha_cut_survival",
    "event_logprob",
    "plot_membership",
    "plot_survival",
    "survival_table",
    "zadeh_survival",
]

LIFEFRAME_INTERFACE = 1
LIFEFRAME_CHECKED = True

_FOLDER = Path(__file__).parent
_CREDIT = (
    "Amal Mohammed Jawad Abdulkadhim Al Shaddood, Estimating the Fuzzy Survival Function of the "
    "Updated Burr III Distribution, with Application, MSc thesis, University of Kerbala, 2024"
)


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family | type[lf.Generator]]:
    return [Burr3(), Nmb3(), Rescaled]


@lf.hookimpl
def lifeframe_designs() -> list[type[lf.Design | lf.Sample]]:
    return [Triangular, FuzzySample]


@lf.hookimpl
def lifeframe_datasets() -> list[lf.Dataset]:
    return [
        lf.Dataset(
            "breast_cancer",
            _FOLDER / "data" / "breast_cancer.csv",
            description="Survival times of 100 breast cancer patients at Basrah Teaching Hospital",
            unit="years of 360 days",
            credit=f"{_CREDIT}, who takes the data from Al-Maliki (2023)",
        )
    ]


@lf.hookimpl
def lifeframe_replications() -> list[lf.Replication]:
    return [lf.Replication("fuzzy-burr", _FOLDER / "replication", credit=_CREDIT)]
