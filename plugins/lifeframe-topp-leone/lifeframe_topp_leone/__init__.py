"""The Topp-Leone generator and the TLG Rayleigh-Rayleigh distribution, after Al-Quraishy (2022)."""

from pathlib import Path

import lifeframe as lf
from lifeframe_topp_leone.generator import ToppLeoneG
from lifeframe_topp_leone.rayleigh_rayleigh import RayleighRayleigh
from lifeframe_topp_leone.tlg_rr import TlgRr
from lifeframe_topp_leone.topp_leone import ToppLeone

__all__ = ["RayleighRayleigh", "TlgRr", "ToppLeone", "ToppLeoneG"]

LIFEFRAME_INTERFACE = 1
LIFEFRAME_CHECKED = True

_FOLDER = Path(__file__).parent
_CREDIT = (
    "Kanaan Adnan Ahmad Al-Quraishy, Building a probability distribution using the Topp Leone "
    "G-Family rule to estimate the reliability function, with a practical application, MSc "
    "thesis, University of Karbala, 2022"
)


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family | lf.Generator]:
    return [ToppLeoneG(), ToppLeone(), RayleighRayleigh(), TlgRr()]


@lf.hookimpl
def lifeframe_datasets() -> list[lf.Dataset]:
    return [
        lf.Dataset(
            "printers",
            _FOLDER / "data" / "printers.csv",
            description="Times to failure of 100 printers at the Karbala identity card office",
            unit="years",
            credit=_CREDIT,
        )
    ]


@lf.hookimpl
def lifeframe_replications() -> list[lf.Replication]:
    return [lf.Replication("topp-leone", _FOLDER / "replication", credit=_CREDIT)]
