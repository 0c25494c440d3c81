"""Steps that use the other columns of a table: groups, regression, and the life at a condition."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.term import Term
from lifeframe.pipeline.steps.base import Context, Known, State, Step, listed
from lifeframe.pipeline.steps.data import table_of
from lifeframe.pipeline.steps.options import WithFigures
from lifeframe.regression.condition import ConditionFit
from lifeframe.regression.estimation.effects import EFFECTS
from lifeframe.regression.groups.comparison import GroupComparison, compare_groups
from lifeframe.regression.model import USUAL_FAMILIES, Regression, regress
from lifeframe.regression.ranking import pool_of
from lifeframe.regression.summary import RegressionSummary
from lifeframe.regression.terms import terms_named_in


@attrs.frozen
class CompareGroups(WithFigures):
    """Fit each group of units, and test whether the groups differ.

    The step also takes the options of ``WithFigures``.

    Parameters
    ----------
    by : str
        The column that gives each unit's group.
    distributions : str, Family or a list of them, optional
        The candidate families. The default is the Weibull.
    """

    keyword = "compare_groups"

    by: str
    distributions: tuple[Any, ...] = attrs.field(default=("weibull",), converter=listed)

    def check(self, known: Known) -> list[Any]:
        return _families(self.distributions)

    def run(self, state: State, context: Context) -> GroupComparison:
        table = table_of(state)
        return compare_groups(table, self.by, self.distributions, rng=context.seed, **self.options)


@attrs.frozen
class Regress(WithFigures):
    """Fit life to covariates, check the model, and estimate life at given conditions.

    The step also takes the options of ``WithFigures``.

    Parameters
    ----------
    terms : str, Term or a list of them
        The covariates, such as ``"arrhenius(celsius)"``.
    distributions : str, Family or a list of them, optional
        The families to fit and rank.
    model : {"aft", "ph"}, optional
        Accelerated failure time, or proportional hazards.
    vary : mapping, optional
        The terms on which other parameters depend, such as ``{"shape": "log(volts)"}``.
    conditions : mapping or a list of them, optional
        The values of the covariates at which to estimate life.
    """

    keyword, gives = "regress", "regression"

    terms: tuple[Any, ...] = attrs.field(default=(), converter=listed)
    distributions: tuple[Any, ...] = attrs.field(default=USUAL_FAMILIES, converter=listed)
    model: str = attrs.field(default="aft", kw_only=True)
    vary: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    conditions: tuple[Any, ...] = attrs.field(default=(), converter=listed, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        if self.model not in EFFECTS:
            raise DataError(f"There is no model {self.model!r}. {suggest(self.model, EFFECTS)}")
        every = [*self.terms, *(term for terms in self.vary.values() for term in listed(terms))]
        if not every or not all(isinstance(term, str | Term) for term in every):
            raise DataError("terms must name one or more, such as 'arrhenius(celsius)'.")
        return [*_families(self.distributions), *terms_named_in(every)]

    def run(self, state: State, context: Context) -> RegressionSummary:
        options: Any = {"model": self.model, "vary": self.vary, "rng": context.seed}
        found = regress(table_of(state), self.distributions, self.terms, **options)
        return found.summarize(self.conditions, **self.options)


@attrs.frozen
class AtCondition(Step):
    """Evaluate a regression at one condition. Later steps use the result as their fit.

    Parameters
    ----------
    condition : mapping
        The value of each covariate, such as ``{"celsius": 40}``.
    of : str, optional
        The name of the regress step. By default, it is the latest one.
    """

    keyword, gives = "at_condition", "fit"

    condition: Mapping[str, Any]
    of: str | None = attrs.field(default=None, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        if self.of is not None:
            self.refer(self.of, known, "regression")
        elif "regression" not in known.values():
            raise DataError("It needs a regress step before it.")
        return []

    def run(self, state: State, context: Context) -> ConditionFit:
        earlier = [each for each in state.results.values() if isinstance(each, RegressionSummary)]
        summary = earlier[-1] if self.of is None else state.results[self.of]
        state.fit = found = Regression.of(summary.model.ranking).at(self.condition)
        return found


def _families(names: tuple[Any, ...]) -> list[Any]:
    return [family for family, _ in pool_of(names, None).values()]
