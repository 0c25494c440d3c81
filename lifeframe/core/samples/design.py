"""The contract of a sampling design."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.laws.distribution import Distribution

if TYPE_CHECKING:
    # A design draws samples, and a sample remembers its design: the two belong together.
    from lifeframe.core.samples.sample import Sample


class Design(Component):
    """How a sample is drawn: complete, censored in some way, in ranked sets. Give ``draw``."""

    def draw(
        self, distribution: Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> Sample:
        """A batch of ``batch`` samples of ``size`` units; parameter values may be (batch, 1)."""
        raise NotImplementedError(f"{type(self).__name__} must define draw.")

    def check_size(self, size: int) -> None:
        """Raise ``DataError`` if this design cannot give a sample of ``size`` units."""

    def check_sample(self, sample: Sample) -> None:
        """Raise ``DataError`` if this design cannot have given ``sample``."""

    def for_part(self, index: int) -> Design:
        """The design of one sample of a two-sample problem: 0 is strength and 1 is stress."""
        return self
