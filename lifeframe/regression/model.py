"""Regression of life on covariates, over any family."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, Unpack

import attrs
import numpy as np

from lifeframe.core.base.documents import naming
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Seed
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import declared_name
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.core.term import Term
from lifeframe.inference.choice.candidates import Families
from lifeframe.inference.hypotheses.nesting import Nesting
from lifeframe.inference.interval import Interval
from lifeframe.inference.options import DEFAULT_TEST, Options, Tests, seed_from
from lifeframe.numerics import Array
from lifeframe.reading.options import ReadOptions
from lifeframe.reading.table import read_table, without_empty_rows
from lifeframe.regression import plots
from lifeframe.regression.checks import Checks, check
from lifeframe.regression.condition import ConditionFit, ratio_between
from lifeframe.regression.covariates import Observed
from lifeframe.regression.estimation.effects import EFFECTS
from lifeframe.regression.estimation.search import Specification, states_a_law
from lifeframe.regression.groups.separation import with_separating_columns
from lifeframe.regression.nesting import nesting_of
from lifeframe.regression.notes import on_ranges
from lifeframe.regression.parameters import RegressionFit
from lifeframe.regression.ranking import FamilyRanking, pool_of
from lifeframe.regression.summary import RegressionSummary
from lifeframe.regression.terms import check_size, terms_of, usual_term

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The default families of the command and the step. Both are standard in accelerated testing.
USUAL_FAMILIES = ("weibull", "lognormal")

Terms = str | Term | Sequence[str | Term]
Conditions = Mapping[str, Any] | Sequence[Mapping[str, Any]]


def regress(
    table: Any,
    family: Families,
    terms: Terms = (),
    model: str = "aft",
    vary: Mapping[str, Terms] | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    rng: Seed = None,
    **options: Unpack[ReadOptions],
) -> Regression:
    """Fit a regression of life on covariates, by maximum likelihood.

    Parameters
    ----------
    table : path or table
        The data, in any form that `lifeframe.read` takes.
    family : str, Family, list or None
        The life distribution. Several families are ranked, and the confidence bounds then allow for
        the choice among them.
    terms : str, Term or sequence of them
        The covariates, such as "arrhenius(celsius)", "log(volts)" or the name of a column.
    model : {"aft", "ph"}, optional
        Accelerated failure time or proportional hazards.
    vary : dict, optional
        Terms for further parameters, such as ``{"shape": ["log(volts)"]}``.
    fixed : dict of str to float, optional
        Parameters to hold at known values.
    rng : int or numpy.random.Generator, optional
        The seed of any simulation. Results are repeatable without it too.
    **options : dict
        Options for reading the table, as for `lifeframe.read`.

    Returns
    -------
    Regression
        The fitted model. Its method ``at`` gives the life at a condition.

    Notes
    -----
    Let eta be the sum of the terms, each multiplied by its coefficient. The "aft" model multiplies
    the baseline life by exp(eta). The "ph" model multiplies the baseline hazard by exp(eta).

    Examples
    --------
    >>> import lifeframe as lf
    >>> table = {"time": [40, 80, 120, 10, 20, 30], "volts": [1, 1, 1, 2, 2, 2]}
    >>> model = lf.regress(table, "weibull", "log(volts)")
    >>> round(model.params["log(volts)"], 2)
    -2.0
    """
    if model not in EFFECTS:
        raise DataError(f"There is no model {model!r}. {suggest(model, EFFECTS)}")
    if not isinstance(vary, Mapping | None):
        raise DataError("vary gives terms for each parameter, as in {'shape': ['log(volts)']}.")
    pool, seed, table = pool_of(family, fixed), seed_from(rng), read_table(table, **options)
    main = terms_of(terms, table)
    varied = {name: own for name, given in (vary or {}).items() if (own := terms_of(given, table))}
    parts = [part for own in (main, *varied.values()) for term in own for part in term.parts]
    if not parts:
        spare = ", ".join(map(repr, table.unused)) or "none"
        usual = [f"--term {term!r}" for name in table.unused if (term := usual_term(table, name))]
        advice = f" The usual model for them is {' '.join(usual)}." if usual else ""
        raise DataError(
            "A regression needs a term, such as arrhenius(COLUMN), log(COLUMN) or a bare COLUMN. "
            f"The columns beside the times are: {spare}.{advice}"
        )
    columns = list(dict.fromkeys(part.column for part in parts))
    table = without_empty_rows(table, columns).without(*columns)
    numeric = {part.column for part in parts if states_a_law(part)}
    data = Observed.read(with_separating_columns(table, within=columns), columns, numeric)
    check_size([term for own in (main, *varied.values()) for term in own], data)
    if not data.failures.any():
        raise DataError("There are no failures: every unit is censored.")
    return Regression.of(FamilyRanking.of(Specification(data, main, model, varied, seed), pool))


@attrs.frozen(repr=False, eq=False)
class Regression(RegressionFit):
    """A fitted regression of life on covariates, as `regress` returns it.

    ``params`` holds the coefficients and the parameters of the baseline, which is the distribution
    where every term is zero. If several families were fitted, these belong to the recommended one.

    Attributes
    ----------
    solution : Solution
        The estimates of the recommended family's regression.
    ranking : object
        The regression of each family, with the families' weights.
    """

    record_kind = "regression"

    @classmethod
    def of(cls, ranking: FamilyRanking) -> Self:
        """Create a regression from fitted families. Users call `regress`, which calls this.

        Parameters
        ----------
        ranking : object
            The regression of each family, with the families' weights.

        Returns
        -------
        Regression
            The model, with the parameters of the recommended family.
        """
        return cls(ranking.leader.solution, ranking)

    @property
    def family(self) -> Family:
        """The family of the baseline distribution."""
        return self.ranking.leader.baseline

    @property
    def sample(self) -> CensoredSample:
        """The lifetimes that were fitted, without their covariates."""
        return self.ranking.specification.data.sample

    @property
    def fits(self) -> dict[str, Regression]:
        """The regression of each family alone, in order of AIC."""
        return {name: Regression.of(self.ranking.alone(name)) for name in self.ranking.fits}

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each family in the confidence bounds."""
        return dict(self.ranking.weights)

    def interval(
        self,
        name: str,
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """Return the estimate and confidence bounds of one parameter or coefficient.

        Parameters
        ----------
        name : str
            One of the names in ``params``.
        method : str, optional
            The method for the bounds. The default is the corrected profile likelihood.
        level : float, optional
            The confidence level, between 0 and 1.
        resamples : int, optional
            The number of simulated samples for a bootstrap or a simulated test.
        rng : int or numpy.random.Generator, optional
            The seed of any simulation. Results are repeatable without it too.
        side : {"both", "lower", "upper"}, optional
            Whether to give two-sided confidence bounds, or only the lower or the upper bound.

        Returns
        -------
        Interval
            The estimate with its lower and upper bounds.
        """
        name = declared_name(name, self.family.parameters) if name not in self.quantities else name
        if name not in self.quantities:
            raise DataError(
                f"The regression has no parameter {name!r}. {suggest(name, self.quantities)} For "
                "a life or a reliability, give a condition first: at(...).interval(...)."
            )
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        return self.parameter_interval(name, options)

    def at(self, condition: Mapping[str, Any] | None = None, /, **values: Any) -> ConditionFit:
        """Return the life distribution at a condition.

        Parameters
        ----------
        condition : mapping, optional
            The value of each covariate. Use this form for column names that cannot be keywords.
        **values : float or str
            The value of each covariate, as in ``at(celsius=40)``.

        Returns
        -------
        ConditionFit
            A fit whose confidence bounds include the uncertainty of the whole regression.
        """
        merged = {**condition, **values} if isinstance(condition, Mapping) else condition
        return ConditionFit.of(self.ranking, values if merged is None else merged)

    def predict(self, conditions: Any, target: str, at: Any = None) -> Array:
        """Return the estimate of a quantity at each row of a table of conditions.

        Parameters
        ----------
        conditions : data frame, path, dict of columns, or list of dicts
            A value of each covariate in each row. Other columns are ignored.
        target : str
            Such as ``ppf``, ``sf``, ``b10`` or ``mttf``; see ``LifeModel.interval``.
        at : float or array, optional
            The times or probabilities that the target needs.

        Returns
        -------
        numpy.ndarray
            One row for each condition. For bounds, use ``at(condition).interval(...)``.
        """
        if not isinstance(conditions, list | tuple):
            table = read_table(conditions)
            columns = {
                name: table.text(name) if variable.texts else table.numbers(name)
                for name, variable in self.ranking.specification.data.variables.items()
            }
            rows = zip(*columns.values(), strict=True)
            conditions = [dict(zip(columns, row, strict=True)) for row in rows]
        estimates = []
        for number, condition in enumerate(conditions, start=1):
            with naming(f"Condition {number}"):
                estimates.append(self.at(condition).predict(target, at))
        return np.array(estimates)

    def ratio(
        self,
        condition: Mapping[str, Any],
        against: Mapping[str, Any],
        at: Any = None,
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """Return the acceleration factor or hazard ratio between two conditions.

        Parameters
        ----------
        condition : mapping
            The covariates' values for the numerator.
        against : mapping
            The covariates' values for the denominator.
        at : float or array_like, optional
            A fraction failed. The result is then the ratio of those lives: 0.1 compares B10 lives.
        method : str, optional
            The method for the confidence bounds, such as "wald". The default depends on the
            estimator.
        level : float, optional
            The confidence level, between 0 and 1.
        resamples : int, optional
            The number of simulated samples for a bootstrap or a simulated test.
        rng : int or numpy.random.Generator, optional
            The seed of any simulation. Results are repeatable without it too.
        side : {"both", "lower", "upper"}, optional
            Whether to give two-sided confidence bounds, or only the lower or the upper bound.

        Returns
        -------
        Interval
            The ratio with its confidence bounds.
        """
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        return ratio_between(self.at(condition), self.at(against), at, options)

    def check(
        self, tests: Tests = DEFAULT_TEST, *, resamples: int | None = None, rng: Seed = None
    ) -> Checks:
        """Test the life-stress law, the common shape and the fit of the residuals.

        Parameters
        ----------
        tests : str or sequence of str, optional
            The goodness-of-fit tests to run on the residuals.
        resamples : int, optional
            The number of simulated samples for a bootstrap or a simulated test.
        rng : int or numpy.random.Generator, optional
            The seed of any simulation. Results are repeatable without it too.

        Returns
        -------
        Checks
            The tests ``lack_of_fit``, ``common_shape`` and ``residuals``, and their ``verdict``.
        """
        return check(self.ranking, Options(tests=tests, resamples=resamples, rng=rng))

    def summarize(
        self,
        conditions: Conditions = (),
        *,
        at: Any = (),
        b_life: Any = (),
        level: float = 0.95,
        side: str = "both",
        method: str | None = None,
        tests: Tests = DEFAULT_TEST,
        resamples: int | None = None,
        rng: Seed = None,
    ) -> RegressionSummary:
        """Summarize the life at given conditions, the effects of the terms, and the checks.

        Parameters
        ----------
        conditions : mapping or sequence of mappings, optional
            The conditions at which to estimate the life, such as ``{"celsius": 40}``.
        at : float or sequence of float, optional
            The times at which to estimate the reliability.
        b_life : float or sequence of float, optional
            The B-lives to estimate, as percentages failed: 10 gives the B10 life.
        level : float, optional
            The confidence level, between 0 and 1.
        side : {"both", "lower", "upper"}, optional
            Whether to give two-sided confidence bounds, or only the lower or the upper bound.
        method : str, optional
            The method for the confidence bounds, such as "wald". The default depends on the
            estimator.
        tests : str, sequence of str or None, optional
            The goodness-of-fit tests to run on the residuals. With None, no check is run.
        resamples : int, optional
            The number of simulated samples for a bootstrap or a simulated test.
        rng : int or numpy.random.Generator, optional
            The seed of any simulation. Results are repeatable without it too.

        Returns
        -------
        RegressionSummary
            A result that prints its conclusion and tables.
        """
        options = Options(
            at=at,
            b_life=b_life,
            level=level,
            side=side,
            method=method,
            tests=tests,
            resamples=resamples,
            rng=rng,
        )
        self.solution.check_method(method)
        uses = self._uses(conditions)
        if not uses and (options.at or options.b_life):
            raise DataError("Reliabilities and B-lives need a condition, such as celsius=40.")
        checks = check(self.ranking, options) if options.tests else None
        return RegressionSummary.of(self, uses, options, checks)

    def plot(
        self,
        kind: str = "probability",
        ax: Axes | None = None,
        conditions: Conditions = (),
        **options: Any,
    ) -> Axes:
        """Draw a plot of the regression.

        Parameters
        ----------
        kind : {"probability", "life_stress", "residuals", "residuals_by_life"}, optional
            Which plot to draw.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure.
        conditions : mapping or sequence of mappings, optional
            Conditions of use, which the first two kinds of plot also show.
        **options : dict
            For "life_stress", ``column`` names the stress on the horizontal axis.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the plot.
        """
        if kind not in plots.KINDS:
            raise DataError(f"There is no plot {kind!r}. {suggest(kind, plots.KINDS)}")
        if kind in ("probability", "life_stress"):
            options["uses"] = self._uses(conditions)
        return plots.KINDS[kind](self.ranking, ax=ax, **options)

    def tables(self) -> list[Table]:
        specification = self.ranking.specification
        title = self.ranking.leader.layout.effect.expression
        table = self.parameter_table(f"{title}; {self.sample.describe()}")
        notes = filter(None, (table.notes[0], on_ranges(specification), *table.notes[1:]))
        return [attrs.evolve(table, notes=notes), *self.ranking.tables()]

    def report_contents(self) -> Contents:
        return self.summarize().report_contents()

    def to_record(self) -> Record:
        return self.ranking.to_record()

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls.of(FamilyRanking.from_record(record))

    @staticmethod
    def _nesting(null: Any, full: Any) -> Nesting:
        """Return how one model lies within another, for ``likelihood_ratio``."""
        return nesting_of(null, full)

    def _uses(self, conditions: Conditions) -> list[ConditionFit]:
        """Return the fit at each condition of use, given one condition or a list."""
        given: Any = conditions if isinstance(conditions, list | tuple) else [conditions]
        return [self.at(each) for each in given]
