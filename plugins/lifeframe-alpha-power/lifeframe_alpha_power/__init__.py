"""The alpha power transform and ranked set sampling, after Al-Quraishi (2023)."""

from pathlib import Path

import lifeframe as lf
from lifeframe_alpha_power.estimator import RankedSetMle
from lifeframe_alpha_power.families import AlphaPowerExponential, AlphaPowerPareto
from lifeframe_alpha_power.generator import AlphaPower
from lifeframe_alpha_power.ranked_sets import RankedSet, RankedSetSample

__all__ = [
    "AlphaPower",
    "AlphaPowerExponential",
    "AlphaPowerPareto",
    "RankedSet",
    "RankedSetMle",
    "RankedSetSample",
]

LIFEFRAME_INTERFACE = 1
LIFEFRAME_CHECKED = True

_FOLDER = Path(__file__).parent
_CREDIT = (
    "Zainab Kadhim Mezher Al-Quraishi, Estimating of Reliability in Multi-component "
    "Stress-strength using some Alpha Power Distributions with a practical application, PhD "
    "thesis, University of Karbala, 2023"
)


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family | lf.Generator]:
    return [AlphaPower(), AlphaPowerExponential(), AlphaPowerPareto()]


@lf.hookimpl
def lifeframe_estimators() -> list[type[lf.Estimator]]:
    return [RankedSetMle]


@lf.hookimpl
def lifeframe_designs() -> list[type[lf.Design | lf.Sample]]:
    return [RankedSet, RankedSetSample]


@lf.hookimpl
def lifeframe_datasets() -> list[lf.Dataset]:
    machines = {
        "wire_strength": "36 repairs of a stranding",
        "wire_stress": "32 repairs of a drawing",
    }
    return [
        lf.Dataset(
            name,
            _FOLDER / "data" / f"{name}.csv",
            description=f"Durations of {repairs} machine at an electrical wire plant in Dhi Qar",
            unit="hours",
            credit=_CREDIT,
        )
        for name, repairs in machines.items()
    ]


@lf.hookimpl
def lifeframe_replications() -> list[lf.Replication]:
    return [lf.Replication("alpha-power", _FOLDER / "replication", credit=_CREDIT)]
