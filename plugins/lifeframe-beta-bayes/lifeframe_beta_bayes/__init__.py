"""The beta and power function distributions and Bayes estimators, after Aoda (2021)."""

from pathlib import Path

import lifeframe as lf
from lifeframe_beta_bayes.bayes import (
    Bayes,
    BayesEntropy,
    BayesLinex,
    BayesModifiedSquared,
    BayesSquared,
)
from lifeframe_beta_bayes.beta import Beta
from lifeframe_beta_bayes.losses import Entropy, Linex, Loss, ModifiedSquared, Squared
from lifeframe_beta_bayes.posterior import Posterior
from lifeframe_beta_bayes.power_function import PowerFunction

__all__ = [
    "Bayes",
    "Beta",
    "Entropy",
    "Linex",
    "Loss",
    "ModifiedSquared",
    "Posterior",
    "PowerFunction",
    "Squared",
]

LIFEFRAME_INTERFACE = 1
LIFEFRAME_CHECKED = True

_FOLDER = Path(__file__).parent
_CREDIT = (
    "Alaa Adnan Aoda, Using the Jackknife method and the Bayesian method to estimate the "
    "reliability of the beta distribution, MSc thesis, University of Karbala, 2021"
)


@lf.hookimpl
def lifeframe_distributions() -> list[lf.Family]:
    return [Beta(), PowerFunction()]


@lf.hookimpl
def lifeframe_estimators() -> list[type[lf.Estimator]]:
    return [Bayes, BayesSquared, BayesModifiedSquared, BayesLinex, BayesEntropy]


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
