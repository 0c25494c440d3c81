"""Steps that fit distributions, and steps that use the result of an earlier fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import check_level, check_resamples
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import check_values
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.gof import GofTest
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
    """Return a step's result as a fit.

    A comparison gives its recommended fit, with bounds that allow for the choice of family.
    """
    return result._as_fit if isinstance(result, Comparison) else result


@attrs.frozen
class Fit(Step):
    """Fit one family to the data, as ``lifeframe.fit`` does. Later steps use this fit.

    Parameters
    ----------
    distribution : str or Family
        The family to fit.
    estimator : str or Estimator, optional
        The estimation method. The default is maximum likelihood.
    fixed : mapping of str to float, optional
        The parameters to hold at given values.
    design : str or Design, optional
        How the test was censored, such as ``"type_2(20)"``.
    """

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
    """Fit and rank several families, as ``lifeframe.compare`` does.

    Later steps use the recommended fit, and their bounds allow for the choice of family. The step
    also takes the options of ``WithFigures``.

    Parameters
    ----------
    distributions : list of str or Family, optional
        The candidate families. By default, they are those of ``lifeframe.compare``.
    estimator : str or Estimator, optional
        The estimation method. The default is maximum likelihood.
    criterion : {"aic", "aicc", "bic", "hqic"}, optional
        The information criterion by which to rank.
    generators : bool, optional
        Whether to also apply every generator to the candidates.
    tests : list of str or GofTest, optional
        The tests of fit. The default is Anderson-Darling.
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
    """A base for steps that use the result of an earlier fit or compare step.

    Parameters
    ----------
    of : str, optional
        The name of that step. By default, it is the latest one.
    """

    needs = "fit"

    of: str | None = attrs.field(default=None, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        if self.of is not None:
            self.refer(self.of, known, "fit")
        return []

    def check_with(self, family: Family) -> None:
        """Raise an error, before anything runs, if the step cannot be used with a family.

        Parameters
        ----------
        family : Family
            The family that the earlier fit step will fit.
        """

    def fit(self, state: State) -> Any:
        """Return the fit that this step uses.

        Parameters
        ----------
        state : State
            The state that ``run`` received.

        Returns
        -------
        LifeModel
            The fit of the step named by ``of``, or else the latest fit.
        """
        return state.fit if self.of is None else fit_of(state.results[self.of])


@attrs.frozen
class Gof(OfFit):
    """Test the goodness of an earlier fit, as ``lifeframe.gof`` does.

    Parameters
    ----------
    test : str or GofTest, optional
        The test statistic. The default is Anderson-Darling.
    method : str, optional
        How to compute the p-value. The default is the parametric bootstrap.
    resamples : int, optional
        The number of bootstrap samples.
    """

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
    """Estimate one quantity from an earlier fit, with confidence bounds.

    Parameters
    ----------
    target : str
        The quantity, such as ``"sf"``, ``"mean"`` or the name of a parameter.
    at : float or list of float, optional
        The times or probabilities at which to evaluate the quantity, if it needs them.
    level : float, optional
        The confidence level.
    side : {"both", "lower", "upper"}, optional
        Which bounds to give.
    method : str, optional
        The method for the bounds, as in ``lifeframe.summarize``.
    resamples : int, optional
        The number of simulated samples, for a method that simulates.
    """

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
    """Point estimates of one or more quantities, with the points ``at`` if they need any."""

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
    """Give point estimates of some quantities from an earlier fit.

    Parameters
    ----------
    targets : str or list of str
        The quantities, such as ``"sf"`` and ``"hazard"``.
    at : float, list of float or "data", optional
        The points at which to evaluate them. ``"data"`` means each observed time.
    """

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
    """Test a model against a larger one that contains it, by their likelihood ratio.

    Parameters
    ----------
    null : str
        The name of the step that gives the smaller fit or regression.
    full : str
        The name of the step that gives the larger one.
    """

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
