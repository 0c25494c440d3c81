"""The Marshall-Olkin generator and the MOEIKum distribution, after Al-Salhi (2022)."""

from pathlib import Path

import lifeframe as lf
from lifeframe_marshall_olkin.generator import MarshallOlkin
from lifeframe_marshall_olkin.inverted_kumaraswamy import InvertedKumaraswamy
from lifeframe_marshall_olkin.moeikum import Moeikum

__all__ = ["InvertedKumaraswamy", "MarshallOlkin", "Moeikum"]

LIFEFRAME_INTERFACE = 1
LIFEFRAME_CHECKED = True

_FOLDER = Path(__file__).parent
_CREDIT = (
    "Hajer Abd Al-Hassan Mouhan Al-Salhi, Estimating the Hazard Function of the Marshall-Olkin "
    "Extended Inverted Kumaraswamy Distribution, with an Application, MSc thesis, University of "
    "Basrah, 2022"
)


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family | lf.Generator]:
    return [MarshallOlkin(), InvertedKumaraswamy(), Moeikum()]


@lf.hookimpl
def lifeframe_datasets() -> list[lf.Dataset]:
    return [
        lf.Dataset(
            "pivot_sprinklers",
            _FOLDER / "data" / "pivot_sprinklers.csv",
            description="Times to failure of 100 centre-pivot irrigation sprinklers in Karbala",
            unit="months",
            credit=f"{_CREDIT}, who takes the data from Al-Awadi (2021)",
        )
    ]


@lf.hookimpl
def lifeframe_replications() -> list[lf.Replication]:
    return [lf.Replication("marshall-olkin", _FOLDER / "replication", credit=_CREDIT)]
