"""Steps that fit, and steps that ask something of the latest fit or of the one named by ``of``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import check_level, check_resamples
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.gof import GofTest
from lifeframe.core.laws.distribution import check_values
from lifeframe.core.laws.family import Family
from lifeframe.core.samples.design import Design
from lifeframe.inference.bounds.targets import target_of
from lifeframe.inference.choice.compare import compare
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, fit
from lifeframe.inference.hypotheses import calibration
from lifeframe.inference.hypotheses.gof import gof
from lifeframe.inference.hypotheses.likelihood_ratio import likelihood_ratio
from lifeframe.inference.life.model import standard_target
from lifeframe.inference.options import DEFAULT_TEST, Options
from lifeframe.inference.selection import check_criterion
from lifeframe.inference.solution import DEFAULT_RESAMPLES
from lifeframe.numerics import Array
from lifeframe.pipeline.steps.base import Context, Known, State, Step, listed, points
from lifeframe.pipeline.steps.options import USUAL, WithFigures
from lifeframe.registry import lookup


def fit_of(result: Any) -> Any:
    """Return a step's result as a fit. That of a comparison keeps the choice of family."""
    return result._as_fit if isinstance(result, Comparison) else result


@attrs.frozen
class Fit(Step):
    keyword, gives = "fit", "fit"

    distribution: str | Family
    estimator: str | Estimator = DEFAULT_ESTIMATOR
    fixed: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    design: str | Design | None = attrs.field(default=None, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        family, stated = lookup.family_and_values(self.distribution)
        check_values(family.expression, family.parameters, {**stated, **self.fixed})
        return [
            family,
            lookup.estimator(self.estimator),
            self.design and lookup.design(self.design),
        ]

    def run(self, state: State, context: Context) -> Any:
        options: Any = {"fixed": self.fixed, "design": self.design, "rng": context.seed}
        state.fit = fit(state.sample, self.distribution, self.estimator, **options)
        return state.fit


@attrs.frozen
class Compare(WithFigures):
    """Rank ``distributions``, by default all. Later steps take the recommended fit.

    Their bounds allow for the choice of family.
    """

    keyword, gives = "compare", "fit"

    distributions: tuple[Any, ...] = attrs.field(default=(), converter=listed)
    estimator: str | Estimator = DEFAULT_ESTIMATOR
    criterion: str = attrs.field(default="aic", kw_only=True)
    generators: bool = attrs.field(default=False, kw_only=True)
    tests: tuple[Any, ...] = attrs.field(default=(DEFAULT_TEST,), converter=listed, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        check_criterion(self.criterion)
        families = [lookup.family_and_values(name)[0] for name in self.distributions]
        return [*families, lookup.estimator(self.estimator), *map(lookup.gof_test, self.tests)]

    def run(self, state: State, context: Context) -> Comparison:
        options = self.options | {
            name: getattr(self, name) for name in ("criterion", "generators", "tests")
        }
        found = compare(
            state.sample, self.distributions or None, self.estimator, rng=context.seed, **options
        )
        state.fit = fit_of(found)
        return found


@attrs.frozen
class OfFit(Step):
    """A step that asks something of the latest fit, or of the one named by ``of``."""

    needs = "fit"

    of: str | None = attrs.field(default=None, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        if self.of is not None:
            self.refer(self.of, known, "fit")
        return []

    def check_with(self, family: Family) -> None:
        """Refuse what cannot be asked of this family."""

    def fit(self, state: State) -> Any:
        return state.fit if self.of is None else fit_of(state.results[self.of])


@attrs.frozen
class Gof(OfFit):
    keyword = "test"

    test: str | GofTest = DEFAULT_TEST
    method: str = attrs.field(default="bootstrap", kw_only=True)
    resamples: int = attrs.field(default=DEFAULT_RESAMPLES, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        if self.method not in calibration.METHODS:
            raise DataError(
                f"There is no p-value method {self.method!r}. "
                f"{suggest(self.method, calibration.METHODS)}"
            )
        check_resamples(self.resamples)
        return [*super().check(known), lookup.gof_test(self.test)]

    def run(self, state: State, context: Context) -> Any:
        return gof(
            self.fit(state),
            self.test,
            method=self.method,
            resamples=self.resamples,
            rng=context.seed,
        )


@attrs.frozen
class Interval(OfFit):
    keyword = "interval"

    target: str
    at: float | list[float] | None = attrs.field(default=None, converter=points)
    # A class with slots cannot take fields from two bases, so those of WithBounds are repeated.
    level: float = attrs.field(default=USUAL.level, converter=check_level, kw_only=True)
    side: str = attrs.field(default=USUAL.side, kw_only=True)
    method: str | None = attrs.field(default=USUAL.method, kw_only=True)
    resamples: int | None = attrs.field(default=USUAL.resamples, kw_only=True)

    @property
    def _options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("level", "side", "method", "resamples")}

    def check(self, known: Known) -> list[Any]:
        Options(**self._options)
        return super().check(known)

    def check_with(self, family: Family) -> None:
        target_of(Model.single(family), *standard_target(self.target, self.at, family.parameters))

    def run(self, state: State, context: Context) -> Any:
        return self.fit(state).interval(self.target, self.at, rng=context.seed, **self._options)


@attrs.frozen(repr=False, eq=False)
class Prediction(Result):
    """Estimates of one or more targets, at some points or at none."""

    title: str
    at: Array | None
    values: Mapping[str, Array]

    def tables(self) -> list[Table]:
        columns = {**({} if self.at is None else {"at": self.at}), **self.values}
        return [Table(self.title, columns, zip(*map(np.ravel, columns.values()), strict=True))]

    def to_dict(self) -> dict[str, Any]:
        return {name: np.asarray(v).tolist() for name, v in {"at": self.at, **self.values}.items()}


@attrs.frozen
class Predict(OfFit):
    """Targets such as ``sf`` at some times, or with ``at="data"`` at each time observed."""

    keyword = "predict"

    targets: tuple[str, ...] = attrs.field(converter=listed)
    at: float | list[float] | str | None = attrs.field(default=None, converter=points)

    def check_with(self, family: Family) -> None:
        for target in self.targets:
            at = 0.5 if self.at == "data" else self.at
            target_of(Model.single(family), *standard_target(target, at, family.parameters))

    def run(self, state: State, context: Context) -> Prediction:
        fitted = self.fit(state)
        at = np.unique(fitted.sample.as_censored().time) if self.at == "data" else self.at
        values = {target: fitted.predict(target, at) for target in self.targets}
        return Prediction(f"Predictions of {fitted.distribution!r}", at, values)


@attrs.frozen
class LikelihoodRatio(Step):
    """Test the fit or regression named ``null`` against the one named ``full``."""

    keyword = "likelihood_ratio"

    null: str
    full: str

    def check(self, known: Known) -> list[Any]:
        for name in (self.null, self.full):
            self.refer(name, known, "fit", "regression")
        return []

    def run(self, state: State, context: Context) -> Any:
        results = (fit_of(state.results[name]) for name in (self.null, self.full))
        # A regression's step gives its summary.
        null, full = (getattr(result, "model", result) for result in results)
        return likelihood_ratio(null, full, rng=context.seed)
