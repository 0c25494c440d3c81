"""The normal distribution."""

from collections.abc import Mapping

import lifeframe as lf
from lifeframe.builtin.distributions.parts.complete import normal_estimates, normal_information
from lifeframe.builtin.distributions.parts.location_scale import LocationScale, time_paper
from lifeframe.builtin.distributions.parts.standard import NORMAL
from lifeframe.numerics import Array


class Normal(LocationScale):
    """Symmetric scatter about a mean, for wear-out and for strengths."""

    name = "normal"
    formula = "F(x) = Phi((x - mu)/sigma)"
    standard = NORMAL
    paper = time_paper(standard)

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array, Array] | None:
        return normal_estimates(sample, sample.lower, fixed) if sample.is_complete else None

    def information(self, sample: lf.CensoredSample, mu: Array, sigma: Array) -> Array | None:
        return normal_information(sample, sample.lower, mu, sigma) if sample.is_complete else None
