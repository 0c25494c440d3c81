"""The beta and power function distributions and Bayes estimators, after Aoda (2021)."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import lifeframe as lf
from lifeframe_beta_bayes.bayes import (
    Bayes,
    BayesEntropy,
    BayesLinex,
    BayesModifiedSquared,
    BayesSquared,
)
from lifeframe_beta_bayes.beta import Beta
from lifeframe_beta_bayes.losses import Absolute, Entropy, Linex, Loss, ModifiedSquared, Squared
from lifeframe_beta_bayes.posterior import Posterior
from lifeframe_beta_bayes.power_function import PowerFunction

if TYPE_CHECKING:
    from lifeframe_beta_bayes.analysis.joint import JointPosterior, posterior_of

__all__ = [
    "Absolute",
    "Bayes",
    "Beta",
    "Entropy",
    "JointPosterior",
    "Linex",
    "Loss",
    "ModifiedSquared",
    "Posterior",
    "PowerFunction",
    "Squared",
    "posterior_of",
]

LIFEFRAME_INTERFACE = 1
LIFEFRAME_CHECKED = True
LIFEFRAME_YIELDS = ("posterior",)

_FOLDER = Path(__file__).parent
_CREDIT = (
    "Alaa Adnan Aoda, Using the Jackknife method and the Bayesian method to estimate the "
    "reliability of the beta distribution, MSc thesis, University of Karbala, 2021"
)


def __getattr__(name: str) -> Any:
    """Import ``posterior_of`` and ``JointPosterior`` on first use, to keep start-up fast."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from lifeframe_beta_bayes.analysis import joint

    return getattr(joint, name)


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    return [Beta(), PowerFunction()]


@lf.hookimpl
def lifeframe_estimators() -> list[type[lf.Estimator]]:
    return [Bayes, BayesSquared, BayesModifiedSquared, BayesLinex, BayesEntropy]


@lf.hookimpl
def lifeframe_results() -> list[type]:
    from lifeframe_beta_bayes.analysis.joint import JointPosterior

    return [JointPosterior]


@lf.hookimpl
def lifeframe_steps() -> list[type]:
    from lifeframe_beta_bayes.analysis.step import PosteriorStep

    return [PosteriorStep]


@lf.hookimpl
def lifeframe_commands() -> list[Any]:
    from lifeframe_beta_bayes.analysis.command import posterior

    return [posterior]


@lf.hookimpl
def lifeframe_datasets() -> list[lf.Dataset]:
    return [
        lf.Dataset(
            "cpap",
            _FOLDER / "data" / "cpap.csv",
            description="Times to failure of 25 CPAP breathing machines in Baghdad, May 2021",
            unit="months",
            credit=_CREDIT,
        )
    ]


@lf.hookimpl
def lifeframe_replications() -> list[lf.Replication]:
    return [lf.Replication("beta-bayes", _FOLDER / "replication", credit=_CREDIT)]
