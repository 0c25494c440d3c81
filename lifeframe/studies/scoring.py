"""The part of a study's plan that every cell shares."""

import attrs

from lifeframe.core.gof import GofTest
from lifeframe.core.structure import Structure
from lifeframe.studies.entries import EstimatorEntry


@attrs.frozen(kw_only=True)
class Scoring:
    """The estimators, targets and settings of a study. Each field copies that of ``Study``."""

    estimators: tuple[EstimatorEntry, ...]
    targets: tuple[str, ...]
    times: tuple[float, ...]
    quantile_levels: tuple[float, ...]
    probabilities: tuple[float, ...]
    structures: tuple[Structure, ...]
    interval: str | None
    level: float
    tests: tuple[GofTest, ...]
    test_method: str
    significance: float
    resamples: int
    replications: int
    seed: int
