"""A regression at one condition, which serves wherever a fit does."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn, Self

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.laws.distribution import Distribution, Seed
from lifeframe.core.laws.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.extent import Extent
from lifeframe.inference.fit import Fit
from lifeframe.inference.interval import Interval
from lifeframe.inference.life import Life, wanted
from lifeframe.numerics import Array
from lifeframe.regression.bounds import Asked
from lifeframe.regression.covariates import Condition
from lifeframe.regression.estimation.fitted import Fitted, Quantity
from lifeframe.regression.estimation.sample import carried
from lifeframe.regression.notes import notes_on_regression, on_extrapolation
from lifeframe.regression.parameters import RegressionFit
from lifeframe.regression.ranking import Ranking


@attrs.frozen(repr=False, eq=False, slots=False, getstate_setstate=True)
class ConditionFit(RegressionFit, Fit):
    """The life at a condition. Its bounds carry the uncertainty of the whole regression."""

    record_kind = "regression_at"

    condition: Condition

    @classmethod
    def of(cls, ranking: Ranking, given: Mapping[str, Any]) -> Self:
        condition = Condition.of(ranking.specification.data, given)
        ranking.leader.columns_at(condition)
        return cls(ranking.leader.solution, ranking, condition)

    @cached_property
    def family(self) -> Family:
        """The law at the condition as a function of all the regression's estimates."""
        leader = self.ranking.leader
        name = f"{leader.baseline.expression} at {self.condition}"
        return leader.layout.family(leader.columns_at(self.condition), name)

    @cached_property
    def sample(self) -> CensoredSample:
        """All the units, with each time carried to the condition by the fitted model."""
        leader = self.ranking.leader
        own = leader.sample.units.law(leader.centre, np.s_[:])
        moved = carried(self.condition.data.sample, own, self.distribution)
        return attrs.evolve(moved, source=f"{moved.source}; carried to {self.condition}")

    @property
    def distribution(self) -> Distribution:
        """That of the leading family."""
        leader = self.ranking.leader
        return leader.distribution(leader.columns_at(self.condition))

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        leader = self.ranking.leader
        return leader.law_at(leader.columns_at(self.condition))

    @cached_property
    def extrapolation(self) -> str:
        """A warning if the condition lies outside the range in which failures were seen."""
        return on_extrapolation(self.ranking.specification, self.condition)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return (*filter(None, [self.extrapolation]), *notes_on_regression(self.ranking))

    def predict(self, target: str, at: Any = None) -> Array:
        leader = self.ranking.leader
        quantity = self.quantities.get(target) or self._function(leader, target, at)
        return quantity.target(leader.values).reshape(np.shape(at))[()]

    def interval(
        self,
        target: str,
        at: Array | None = None,
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """As ``Fit.interval``. The default is the profile, averaged over several families."""
        return self.bounded(target, at, Asked(method, level, resamples, rng, side))

    def bounded(self, target: str, at: Array | None, asked: Asked) -> Interval:
        if target in self.quantities:
            found = self.parameter_interval(target, asked)
            if self.quantities[target].target.place is not None:
                return found  # It is the same at every condition.
        else:
            found = self.ranking.interval(lambda each: self._function(each, target, at), asked, at)
        marks = self._extent.marks(target, found.at, found.estimate, self.distribution)
        marks = marks | bool(self.extrapolation)
        return attrs.evolve(
            found,
            extrapolated=marks if np.ndim(marks) else bool(marks),
            notes=(*filter(None, [self.extrapolation]), *found.notes),
        )

    def life(self, b_life: tuple[float, ...], times: Array, asked: Asked) -> Life:
        figures = {key: self.bounded(*each, asked) for key, each in wanted(b_life, times).items()}
        return Life(figures, self._extent.last, self.condition.data.sample.provenance.unit)

    def profile(self, name: str, values: Array) -> NoReturn:
        raise DataError("A regression at a condition gives intervals, and no profile curves.")

    def tables(self) -> list[Table]:
        return [self.parameter_table(self.family.expression)]

    def report_contents(self) -> Contents:
        life, title = self.life((), np.zeros(0), Asked()), f"Life at {self.condition}"
        tables = [life.table(title), attrs.evolve(self.tables()[0], notes=())]
        return Contents(title, life.sentence, self.notes, tables=tables)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "distribution": self.ranking.leader.baseline.expression,
            "condition": self.condition.to_dict(),
        }

    def to_record(self) -> Record:
        return self.ranking.to_record() | {"condition": self.condition.to_dict()}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls.of(Ranking.from_record(record), record["condition"])

    @cached_property
    def _extent(self) -> Extent:
        return Extent.of(self.condition.data.sample)

    def _function(self, fitted: Fitted, target: str, at: Array | None) -> Quantity:
        if target in fitted.solution.problem.model.names:
            raise DataError(f"{target} belongs to the regression; ask that for its interval.")
        return fitted.function_at(fitted.columns_at(self.condition), target, at)


def ratio_between(one: ConditionFit, other: ConditionFit, at: Any, asked: Asked) -> Interval:
    """The effect's own ratio, or with ``at`` the ratio of those quantiles."""
    ranking, leader = one.ranking, one.ranking.leader
    shifts = (leader.columns_at(each.condition)[1:] for each in (one, other))
    pairs = zip(*shifts, leader.layout.varied, strict=True)
    differing = [j for a, b, j in pairs if not np.allclose(np.r_[a], np.r_[b], atol=1e-12)]
    if differing and at is None:
        raise DataError(
            f"{leader.baseline.names[differing[0]]} differs between these conditions, so there is "
            f"no single {leader.layout.effect.ratio}. Give at=0.1 for the ratio of their B10 lives."
        )

    def quantity_of(fitted: Fitted) -> Quantity:
        return fitted.ratio(
            fitted.columns_at(one.condition), fitted.columns_at(other.condition), at
        )

    found = ranking.interval(quantity_of, asked, at)
    warnings = [each.extrapolation for each in (one, other) if each.extrapolation]
    return attrs.evolve(found, extrapolated=bool(warnings), notes=(*warnings, *found.notes))
