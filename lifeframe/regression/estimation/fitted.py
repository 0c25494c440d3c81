"""One family's fitted regression, expressed in the user's coefficients."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.model import Model
from lifeframe.inference.bounds.targets import Target, target_of, through
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array
from lifeframe.regression.covariates import Condition
from lifeframe.regression.estimation.absorption import Absorption
from lifeframe.regression.estimation.layout import Columns, Layout
from lifeframe.regression.estimation.predictor import Predictor
from lifeframe.regression.estimation.ridges import Ridges
from lifeframe.regression.estimation.sample import CovariateSample

_DIFFERENCE_STEP = 1e-4


@attrs.frozen(eq=False)
class Fitted:
    """One family's fitted regression, and the quantities that are computed from it."""

    solution: Solution
    """The estimates. Their family is the distribution at the centre of the covariates."""
    ridges: Ridges | None
    predictors: tuple[Predictor, ...]
    absorbing: Absorption | None
    is_centred: bool

    @property
    def sample(self) -> CovariateSample:
        """The fitted sample, as a batch with one row."""
        sample = self.solution.problem.sample
        assert isinstance(sample, CovariateSample)
        return sample

    @property
    def layout(self) -> Layout:
        return self.sample.units.layout

    @property
    def baseline(self) -> Family:
        return self.layout.baseline

    @property
    def values(self) -> Values:
        return tuple(self.solution.estimates.values[0])

    @property
    def centre(self) -> Distribution:
        """The fitted distribution at the centre of the covariates."""
        return Distribution(self.solution.problem.family, self.values)

    @property
    def aic(self) -> float:
        return 2 * len(self.solution.problem.free) - 2 * float(self.solution.loglik[0])

    @property
    def own_parameters(self) -> int:
        """The number of free parameters of the baseline family."""
        return len(self.baseline.names) - len(self.solution.problem.fixed)

    @property
    def is_regular(self) -> bool:
        """Whether no baseline parameter lies on a bound or on a ridge of the likelihood."""
        return not self.solution.estimates.edge[0, : len(self.baseline.names)].any()

    def of_units(self, rows: Array = np.s_[:]) -> Distribution:
        """Return the fitted distribution of each unit, or of those in ``rows``."""
        return self.sample.units.distributions(self.centre, rows)

    def columns_at(self, condition: Condition) -> Columns:
        return [predictor.at(condition) for predictor in self.predictors]

    def distribution(self, columns: Columns) -> Distribution:
        """Return the distribution at a condition, as one of the baseline family if possible."""
        with np.errstate(all="ignore"):
            local = self._local(self.values, columns)
            if self.absorbing:
                return Distribution(self.baseline, self.absorbing.moved(local[:-1], local[-1]))
        if not self.predictors[0].names:
            return Distribution(self.baseline, local[:-1])
        return Distribution(self.layout.effect, local)

    @cached_property
    def parameters(self) -> dict[str, Target]:
        """The user's parameters: the baseline's where every term is zero, then the coefficients."""
        found = self.baseline_at([predictor.origin for predictor in self.predictors])
        for index, predictor in enumerate(self.predictors):
            for name, row, size in zip(
                predictor.names, predictor.basis, predictor.size, strict=True
            ):
                # Scaling by the column's spread makes the link scale independent of its unit.
                found[name] = self._linear(
                    name, index, row * size, 0.0, partial(np.multiply, 1 / size)
                )
        return found

    def parameters_at(self, columns: Columns) -> dict[str, Target]:
        """Return the parameters of the distribution at a condition, as targets to estimate."""
        found = self.baseline_at(columns)
        if not self.absorbing and self.predictors[0].names:
            name = self.layout.effect.names[-1]
            found[name] = self._linear(name, 0, *columns[0], lambda y: y)
        return found

    def baseline_at(self, columns: Columns) -> dict[str, Target]:
        """Return the baseline's parameters at a condition, as targets.

        They absorb the predictor if the family allows that.
        """
        absorbing = self.absorbing or Absorption(self.baseline, {})
        found = {}
        for place, name in enumerate(self.baseline.names):
            if place not in (*absorbing.rates, *self.layout.varied):
                found[name] = target_of(self.solution.problem.model, name)
                continue

            def linked(values: Values, place: int = place) -> Array:
                local = self._local(values, columns)
                return absorbing.linked(local[:-1], place, local[-1])

            parameter = self.baseline.parameters[place]
            target = _target(name, linked, parameter.unlink)
            found[name] = self._with_open_ends(self._near_zero(target))
        return found

    def function_at(self, columns: Columns, name: str, at: Array | None) -> Target:
        """Return the target for a function, such as ``ppf`` or ``mean``, at a condition."""
        if not self.absorbing or self.ridges or self.layout.effect.overrides("moment"):
            return self._with_open_ends(
                target_of(Model.single(self.layout.family(columns)), name, at)
            )
        # The baseline has formulas for moments that the effect would have to integrate.
        own, absorbing = target_of(Model.single(self.baseline), name, at), self.absorbing

        def moved(values: Values) -> Values:
            local = self._local(values, columns)
            return absorbing.moved(local[:-1], local[-1])

        return through(own, moved)

    def ratio(self, columns: Columns, against: Columns, at: Array | None) -> Target:
        """Return the target for the acceleration factor or hazard ratio of two conditions.

        With probabilities ``at``, it is the ratio of their quantiles.
        """
        if at is None:
            (x, offset), (other, base) = columns[0], against[0]
            return self._linear(self.layout.effect.ratio, 0, x - other, offset - base, np.exp)
        above, below = (self.function_at(each, "ppf", at) for each in (columns, against))
        target = Target.within(
            "life ratio",
            lambda values, p: above.function(values, p) / below.function(values, p),
            0.0,
            np.inf,
        )
        return self._with_open_ends(attrs.evolve(target, at=above.at))

    def covariance_factor(self, quantities: Sequence[Target]) -> Array:
        """Return a matrix D (free, m) such that ``D.T @ D`` is the covariance of m quantities.

        It is found by the delta method. A quantity without a finite standard error gets NaN.
        """
        values, moves = self.solution.estimates.values[0], self.solution.covariance_factor[0]
        found = np.full((len(moves), len(quantities)), np.nan)
        with np.errstate(all="ignore"):
            relative = np.where(values == 0, 0.0, abs(moves / values)).max(axis=1, keepdims=True)
            step = _DIFFERENCE_STEP / np.clip(relative, 1.0, 1e3)
            points = (values + np.array([1, -1])[:, None, None] * step * moves).transpose(2, 0, 1)
            for j, target in enumerate(quantities):
                on_edge = target.place is not None and self.solution.estimates.edge[0, target.place]
                if not (any(target.open_ends) or on_edge):
                    ahead, behind = target(tuple(points[..., None]))
                    found[:, j : j + 1] = (ahead - behind) / (2 * step)
        return found

    def _with_open_ends(self, target: Target) -> Target:
        """Return the target, marked as unbounded if it depends on an infinite coefficient."""
        values = self.solution.estimates.values[0]
        if ends := self.ridges and self.ridges.open_ends(target, values):
            return attrs.evolve(target, open_ends=ends)
        return target

    def _local(self, values: Values, columns: Columns) -> Values:
        """Return the baseline's values and the predictor at a condition."""
        return self.layout.local(values, self.layout.predictors(values, columns))

    def _linear(
        self, name: str, index: int, x: Array, offset: Array, unlink: Callable[[Array], Array]
    ) -> Target:
        """Return the target ``unlink(x @ coefficients + offset)`` for one predictor."""

        def linked(values: Values) -> Array:
            own = values[self.layout.places[index]]
            return sum((c * np.log(v) for c, v in zip(x, own, strict=True) if c), offset)

        return self._with_open_ends(_target(name, linked, unlink))

    def _near_zero(self, target: Target) -> Target:
        """Return the target with its link scale centred on the estimate, which can be large."""
        parameter = self.baseline.parameters[self.baseline.names.index(target.name)]
        if parameter.role == "location" and parameter.lower == -np.inf:
            return attrs.evolve(target, relative=False)
        centre = np.nan_to_num(target.on_link_scale(self.values)[0], posinf=0.0, neginf=0.0)
        unit = max(1.0, abs(centre) / 10)
        return attrs.evolve(
            target,
            linked=lambda values, at: (target.linked(values, at) - centre) / unit,
            unlink=lambda y: target.unlink(centre + unit * y),
        )


def _target(
    name: str, linked: Callable[[Values], Array], unlink: Callable[[Array], Array]
) -> Target:
    return Target(
        name, lambda values, _: unlink(linked(values)), lambda values, _: linked(values), unlink
    )
