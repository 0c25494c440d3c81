"""The base class of sampling designs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.distributions.distribution import Distribution

if TYPE_CHECKING:
    # A design draws samples, and a sample remembers its design: the two belong together.
    from lifeframe.core.samples.sample import Sample


class Design(Component):
    """The base class of sampling designs, such as Type II censoring or ranked set sampling.

    A design says how a sample is drawn. Simulation studies and the bootstrap use it. A subclass
    must define ``draw``.
    """

    def draw(
        self, distribution: Distribution, size: int, batch: int, rng: np.random.Generator
    ) -> Sample:
        """Draw a batch of random samples.

        Parameters
        ----------
        distribution : Distribution
            The distribution of the lifetimes. Each value is a number or has the shape (batch, 1).
        size : int
            The number of units in each sample, including censored units.
        batch : int
            The number of samples.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        Sample
            A batch, in which each column has one row for each sample.
        """
        raise NotImplementedError(f"{type(self).__name__} must define draw.")

    def check_size(self, size: int) -> None:
        """Raise ``DataError`` if this design cannot give a sample of this size.

        Parameters
        ----------
        size : int
            The number of units.
        """

    def check_sample(self, sample: Sample) -> None:
        """Raise ``DataError`` if this design cannot have produced a sample.

        Parameters
        ----------
        sample : Sample
            One observed sample.
        """

    def for_part(self, index: int) -> Design:
        """Return the design for one of the two samples of a stress-strength problem.

        Parameters
        ----------
        index : int
            0 for the strength sample, and 1 for the stress sample.

        Returns
        -------
        Design
            By default, this same design.
        """
        return self
