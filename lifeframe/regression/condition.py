"""The life distribution that a regression gives at one condition, usable like any fit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NoReturn, Self

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.fit import Fit
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.extent import Extent
from lifeframe.inference.life.figures import LifeEstimates
from lifeframe.inference.life.member import Member
from lifeframe.inference.life.summary import LifeSummary
from lifeframe.inference.options import Options
from lifeframe.numerics import Array
from lifeframe.regression.covariates import Condition
from lifeframe.regression.estimation.fitted import Fitted
from lifeframe.regression.estimation.layout import Columns
from lifeframe.regression.estimation.sample import carried
from lifeframe.regression.notes import notes_on_regression, on_extrapolation
from lifeframe.regression.parameters import RegressionFit
from lifeframe.regression.ranking import FamilyRanking


@attrs.frozen(repr=False, eq=False, kw_only=True)
class _AtCondition(Member):
    """One family's regression at a condition, as a member of a model average.

    Its targets record which quantities have no finite estimate.
    """

    fitted: Fitted
    columns: Columns

    def _target(self, name: str, at: Array | None) -> Target:
        if own := self.fitted.parameters_at(self.columns).get(name):
            return own
        if name in self.fitted.solution.problem.model.names:
            raise DataError(
                f"{name} belongs to the regression. Call interval on the regression itself."
            )
        return self.fitted.function_at(self.columns, name, at)


@attrs.frozen(repr=False, eq=False, slots=False, getstate_setstate=True)
class ConditionFit(RegressionFit, Fit):
    """The life distribution at one condition, as `Regression.at` returns it.

    It can be used like any fit. Its confidence bounds include the uncertainty of all the
    regression's parameters.

    Attributes
    ----------
    solution : Solution
        The estimates of the recommended family's regression.
    ranking : object
        The regression of each family, with the families' weights.
    condition : object
        The value of each covariate.
    """

    record_kind = "regression_at"

    condition: Condition

    @classmethod
    def of(cls, ranking: FamilyRanking, given: Mapping[str, Any]) -> Self:
        """Create the fit at a condition. Users call `Regression.at`, which calls this.

        Parameters
        ----------
        ranking : object
            The ``ranking`` of a regression.
        given : mapping
            The value of each covariate, by the name of its column.

        Returns
        -------
        ConditionFit
            The life distribution at that condition.
        """
        condition = Condition.of(ranking.specification.data, given)
        ranking.leader.columns_at(condition)
        return cls(ranking.leader.solution, ranking, condition)

    @cached_property
    def family(self) -> Family:
        """The distribution at the condition, as a family with all the regression's parameters."""
        leader = self.ranking.leader
        name = f"{leader.baseline.expression} at {self.condition}"
        return leader.layout.family(leader.columns_at(self.condition), name)

    @cached_property
    def sample(self) -> CensoredSample:
        """All the units, with each time converted to its equivalent at the condition."""
        own = self.ranking.leader.of_units()
        moved = carried(self.condition.data.sample, own, self.distribution)
        return attrs.evolve(moved, source=f"{moved.source}; carried to {self.condition}")

    @property
    def distribution(self) -> Distribution:
        """The recommended family's fitted distribution at the condition."""
        leader = self.ranking.leader
        return leader.distribution(leader.columns_at(self.condition))

    @cached_property
    def quantities(self) -> Mapping[str, Target]:
        """The distribution's parameters at the condition, as functions of the estimates."""
        leader = self.ranking.leader
        return leader.parameters_at(leader.columns_at(self.condition))

    @cached_property
    def extrapolation(self) -> str:
        """A warning if the condition lies outside the range in which failures were seen."""
        return on_extrapolation(self.ranking.specification, self.condition)

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        return as_notes([self.extrapolation, *notes_on_regression(self.ranking)])

    @property
    def members(self) -> Sequence[Member]:
        found = []
        for name, weight in self.ranking.weights.items():
            fitted = self.ranking.fits[name]
            columns = fitted.columns_at(self.condition)
            life = partial(Distribution, fitted.layout.family(columns))
            found.append(
                _AtCondition(fitted.solution, life, weight, name, fitted=fitted, columns=columns)
            )
        return found

    @cached_property
    def extent(self) -> Extent:
        observed = Extent.of(self.condition.data.sample)
        return attrs.evolve(observed, is_outside=bool(self.extrapolation))

    def bounded(self, target: str, at: Array | None, asked: Options) -> Interval:
        """Return the same as ``interval``, with the options given in one object.

        Parameters
        ----------
        target : str
            The quantity to estimate, such as "sf" or "ppf".
        at : array_like or None
            The times or probabilities that the target needs.
        asked : Options
            The level, side and method of the confidence bounds.

        Returns
        -------
        Interval
            The estimate with its lower and upper bounds.
        """
        return self._interval(target, at, asked)

    def life(self, b_life: tuple[float, ...], times: Array, asked: Options) -> LifeEstimates:
        """Return the intervals that ``summarize`` shows, with the options given in one object.

        Parameters
        ----------
        b_life : tuple of float
            The B-lives to estimate, as percentages failed.
        times : array_like
            The times at which to estimate the reliability.
        asked : Options
            The level, side and method of the confidence bounds.

        Returns
        -------
        object
            The B-lives and reliabilities with their bounds, under ``intervals``.
        """
        return self._life_estimates(attrs.evolve(asked, b_life=b_life, at=times))

    def _life_summary(self, options: Options) -> LifeSummary:
        return attrs.evolve(super()._life_summary(options), subject=f"at {self.condition}")

    def _annotated(self, found: Interval, notes: Iterable[Note] = (), *, mark: bool) -> Interval:
        parameter = self.quantities.get(found.target)
        if parameter and parameter.place is not None:
            return attrs.evolve(found, notes=(*found.notes, *notes))  # No condition changes it.
        return super()._annotated(found, notes, mark=True)

    def profile(self, name: str, values: Array) -> NoReturn:
        """Raise an error, because profile curves are not available at a condition.

        Parameters
        ----------
        name : str
            The name of a parameter.
        values : array_like
            Values of that parameter.

        Returns
        -------
        NoReturn
            This method always raises `DataError`. Use ``interval`` for confidence bounds.
        """
        raise DataError("A regression at a condition gives intervals, and no profile curves.")

    def tables(self) -> list[Table]:
        return [self.parameter_table(self.family.expression)]

    def report_contents(self) -> Contents:
        life = self._life_summary(Options())
        tables = [life.life_table(), attrs.evolve(self.tables()[0], notes=())]
        return Contents(f"Life at {self.condition}", life.conclusion, life.notes, tables=tables)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "distribution": self.ranking.leader.baseline.expression,
            "condition": self.condition.to_dict(),
        }

    def to_record(self) -> Record:
        return self.ranking.to_record() | {"condition": self.condition.to_dict()}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls.of(FamilyRanking.from_record(record), record["condition"])


def ratio_between(one: ConditionFit, other: ConditionFit, at: Any, asked: Options) -> Interval:
    """Return the acceleration factor or hazard ratio between two conditions, with bounds.

    If ``at`` gives probabilities, return the ratio of the quantiles at those instead.
    """
    ranking, leader = one.ranking, one.ranking.leader
    shifts = (leader.columns_at(each.condition)[1:] for each in (one, other))
    pairs = zip(*shifts, leader.layout.varied, strict=True)
    differing = [j for a, b, j in pairs if not np.allclose(np.r_[a], np.r_[b], atol=1e-12)]
    if differing and at is None:
        raise DataError(
            f"{leader.baseline.names[differing[0]]} differs between these conditions, so there is "
            f"no single {leader.layout.effect.ratio}. Give at=0.1 for the ratio of their B10 lives."
        )

    def quantity_of(fitted: Fitted) -> Target:
        return fitted.ratio(
            fitted.columns_at(one.condition), fitted.columns_at(other.condition), at
        )

    found = ranking.interval(quantity_of, asked, at)
    warnings = [each.extrapolation for each in (one, other) if each.extrapolation]
    return attrs.evolve(found, extrapolated=bool(warnings), notes=(*warnings, *found.notes))
