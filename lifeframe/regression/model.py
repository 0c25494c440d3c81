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
from lifeframe.core.laws.distribution import Seed
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import declared_name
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
from lifeframe.regression.ranking import Ranking, pool_of
from lifeframe.regression.summary import RegressionSummary
from lifeframe.regression.terms import check_size, terms_of, usual_term

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What the command and the step compare unless told otherwise: the two of accelerated testing.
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
    """Fit life to ``terms`` such as ``"arrhenius(celsius)"``, by maximum likelihood.

    ``table`` and ``options`` are as for ``read``. ``model`` is ``aft`` (accelerated failure time)
    or ``ph`` (proportional hazards), and ``vary`` gives terms for further parameters. Several
    families are ranked, and bounds then allow for the choice.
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
        raise DataError("There are no failures: every unit is still running.")
    return Regression.of(Ranking.of(Specification(data, main, model, varied, seed), pool))


@attrs.frozen(repr=False, eq=False)
class Regression(RegressionFit):
    """A fitted regression. ``params`` holds the baseline, where every term is zero, and the
    coefficients. Among several families, those are of the recommended one."""

    record_kind = "regression"

    @classmethod
    def of(cls, ranking: Ranking) -> Self:
        return cls(ranking.leader.solution, ranking)

    @property
    def family(self) -> Family:
        return self.ranking.leader.baseline

    @property
    def sample(self) -> CensoredSample:
        return self.ranking.specification.data.sample

    @property
    def fits(self) -> dict[str, Regression]:
        """Each family by itself, in the order of their AIC."""
        return {name: Regression.of(self.ranking.alone(name)) for name in self.ranking.fits}

    @property
    def weights(self) -> dict[str, float]:
        """The share of each family in the bounds."""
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
        """Bounds on one of ``params``, by default from the corrected profile likelihood."""
        name = declared_name(name, self.family.parameters) if name not in self.quantities else name
        if name not in self.quantities:
            raise DataError(
                f"The regression has no parameter {name!r}. {suggest(name, self.quantities)} For "
                "a life or a reliability, give a condition first: at(...).interval(...)."
            )
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        return self.parameter_interval(name, options)

    def at(self, condition: Mapping[str, Any] | None = None, /, **values: Any) -> ConditionFit:
        """The life at a condition, given as keywords or, for any other names, as a dict."""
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
        """The acceleration factor or hazard ratio; with a share ``at``, the ratio of such lives."""
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        return ratio_between(self.at(condition), self.at(against), at, options)

    def check(
        self, tests: Tests = DEFAULT_TEST, *, resamples: int | None = None, rng: Seed = None
    ) -> Checks:
        """Test the life-stress law, the common shape, and the residuals by ``tests`` of fit."""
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
        """The life at each condition, the effects and the checks. The options are those of
        ``lifeframe.summarize``; without ``tests``, no check is run."""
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
        """``probability``, ``life_stress`` (with ``column=``), ``residuals`` or
        ``residuals_by_life``. The first two also show ``conditions``."""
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
        return cls.of(Ranking.from_record(record))

    @staticmethod
    def _nesting(null: Any, full: Any) -> Nesting:
        """Return how one model lies within another, for ``likelihood_ratio``."""
        return nesting_of(null, full)

    def _uses(self, conditions: Conditions) -> list[ConditionFit]:
        given: Any = conditions if isinstance(conditions, list | tuple) else [conditions]
        return [self.at(each) for each in given]
