"""Simple random sampling, with every unit run to failure."""

import numpy as np

import lifeframe as lf


class Complete(lf.Design):
    """Every unit is observed until it fails."""

    name = "complete"

    def draw(
        self, distribution: lf.Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> lf.Sample:
        times = distribution.rvs((batch, size), rng)
        return lf.CensoredSample(times, times, design=self)

    def check_sample(self, sample: lf.Sample) -> None:
        if not sample.as_censored().is_complete:
            raise lf.DataError("The design 'complete' does not fit a sample that is censored.")
