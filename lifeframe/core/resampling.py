"""Drawing samples that are censored as an observed one was."""

import numpy as np

from lifeframe.core.censored import CensoredSample
from lifeframe.core.distribution import Distribution
from lifeframe.core.errors import DataError


def draw_with_same_censoring(
    sample: CensoredSample, distribution: Distribution, batch: int, rng: np.random.Generator
) -> CensoredSample:
    if not sample.is_complete:
        raise DataError("State the design of this censored sample to resample it.")
    times = distribution.rvs((batch, sample.n), rng)
    return CensoredSample(times, times)
