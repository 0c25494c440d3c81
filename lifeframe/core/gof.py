"""The contract of a goodness-of-fit test."""

from lifeframe.core.component import Component
from lifeframe.core.distribution import Distribution
from lifeframe.core.sample import Sample
from lifeframe.numerics import Array


class GofTest(Component):
    """A statistic that is large when a distribution fits a sample badly."""

    formula: str = ""
    """The statistic in plain text, for the catalogue."""

    def statistic(self, distribution: Distribution, sample: Sample) -> Array:
        """The statistics (B,) of a batch of samples; parameter values are (B, 1)."""
        raise NotImplementedError(f"{type(self).__name__} must define statistic.")
