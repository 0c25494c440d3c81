"""The base of a family that is made of other families."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array


class Composite(Family):
    """A family that is made of other families, and takes over their traits.

    Give ``components``. The base then forwards ``share_failing``, ``has_spikes``,
    ``idle_parameters`` and ``spare_failures``, and a fit never ends below one of the
    ``contained_models``. Override the other methods here where their defaults do not hold.
    """

    def components(self, values: Values) -> Sequence[Distribution]:
        """Return the distributions that this family is made of. A subclass must define this.

        Parameters
        ----------
        values : tuple
            This family's parameter values, in declared order.

        Returns
        -------
        sequence of Distribution
            Each component, with its own parameter values.
        """
        raise NotImplementedError(f"{type(self).__name__} must define components.")

    def name_in_whole(self, index: int, name: str) -> str:
        """Return this family's name for a parameter of one component.

        Parameters
        ----------
        index : int
            The position of the component in ``components``.
        name : str
            The name of the parameter in the component.

        Returns
        -------
        str
            By default, the same name.
        """
        return name

    def time_in_parts(self, x: Array, values: Values) -> Array:
        """Return the times at which the components are evaluated.

        Parameters
        ----------
        x : ndarray
            The times at which this family is evaluated.
        values : tuple
            This family's parameter values, in declared order.

        Returns
        -------
        ndarray
            By default, the same times.
        """
        return x

    def share_from_parts(self, shares: Sequence[Array], values: Values) -> Array:
        """Return the fraction of units that ever fail, given that of each component.

        Parameters
        ----------
        shares : sequence of ndarray
            The ``share_failing`` of each component.
        values : tuple
            This family's parameter values, in declared order.

        Returns
        -------
        float or ndarray
            By default, the fraction of the first component.
        """
        return shares[0]

    @cached_property
    def has_spikes(self) -> bool:  # type: ignore[override]
        return any(family.has_spikes for family in self._part_families)

    def share_failing(self, /, *values: Any, **_: Any) -> Array:
        shares = [part.family.share_failing(*part.values) for part in self.components(values)]
        return self.share_from_parts(shares, values)

    def idle_parameters(self, /, *values: Any, **_: Any) -> Sequence[str]:
        return [
            self.name_in_whole(index, name)
            for index, part in enumerate(self.components(values))
            for name in part.family.idle_parameters(*part.values)
        ]

    def spare_failures(self, sample: Any, /, *values: Any, **_: Any) -> Array:
        ends = (self.time_in_parts(x, values) for x in (sample.lower, sample.upper))
        lower, upper, count = np.broadcast_arrays(*ends, sample.weights)
        moved = attrs.evolve(sample, lower=lower, upper=upper, count=count)
        parts = self.components(values)
        return reduce(np.minimum, (p.family.spare_failures(moved, *p.values) for p in parts))

    def contained_models(self) -> Sequence[Mapping[str, float]]:
        """Return the simpler models within this family that a search could miss.

        A fit is compared with each of them. For a component with one or two parameters none are
        listed, because its starting values are enough to reach its submodels.

        Returns
        -------
        sequence of mapping
            For each model, the parameter values that reduce this family to it.
        """
        if len(self._part_families) > 1 or len((part := self._part_families[0]).names) < 3:
            return []
        inner = part.contained_models() if isinstance(part, Composite) else []
        found = [*self.submodels.values(), *part.submodels.values(), *inner]
        return [values for j, values in enumerate(found) if values not in found[:j]]

    @property
    def _part_families(self) -> list[Family]:
        typical = tuple(np.float64(parameter.typical) for parameter in self.parameters)
        return [part.family for part in self.components(typical)]
