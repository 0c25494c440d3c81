"""Fitting one sample."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_resamples, random_generator
from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.result import Record, Result
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.screening import unusable_rows
from lifeframe.core.laws.distribution import Distribution, Seed, check_values
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.generator import Generated
from lifeframe.core.laws.vetting import strangers
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.resampling import stops_at_last_failure
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.bounds.cut_offs import LEAST_FAILURES
from lifeframe.inference.bounds.targets import PROBABILITY_TARGETS, target_of
from lifeframe.inference.extent import Extent
from lifeframe.inference.interval import Interval, two_sided
from lifeframe.inference.notes import notes_on
from lifeframe.inference.records import solution_from, solution_record
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Solution
from lifeframe.numerics import Array
from lifeframe.registry import lookup

DEFAULT_ESTIMATOR = "mle"
# Calibration is the default below so many failures, and within these limits on its cost.
_FEW_FAILURES, _MOST_POINTS, _MOST_ROWS = 50, 5, 250
_PLAIN_COLUMNS = {"lower", "upper", "count", "row_numbers"}


def fit(
    data: Any,
    family: str | Family,
    estimator: str | Estimator = DEFAULT_ESTIMATOR,
    *,
    fixed: Mapping[str, float] | None = None,
    design: str | Design | None = None,
    companions: Sequence[Sample] = (),
    rng: Seed = None,
) -> Fit:
    """Fit a family to a Sample, an array of failure times or SciPy's ``CensoredData``.

    Values stated in the name, as in ``"weibull(shape=2)"``, are fixed too. ``design`` says how the
    sample was censored, for the bootstrap. ``companions`` are further samples of the same
    population, for estimators that blend several. ``rng`` seeds whatever the fit later simulates.
    Raises ``FitError`` if there is no estimate to give.
    """
    chosen, stated = lookup.family_and_values(family)
    sample = as_sample(data, signed=chosen.support[0] == -math.inf)
    if design is not None:
        sample = sample.with_design(lookup.design(design))
    problem = Problem.create(
        Model.single(chosen),
        [sample[None]],
        {**stated, **(fixed or {})},
        companions=tuple((as_sample(other)[None],) for other in companions),
        seed=seed_from(rng),
    )
    return Fit(solve_one(problem, lookup.estimator(estimator)))


def seed_from(rng: Seed) -> int:
    """The seed that a result keeps; without ``rng`` it is 0, so that results repeat."""
    if rng is None:
        return 0
    generator = random_generator(rng)
    return int(rng if isinstance(rng, int | np.integer) else generator.integers(2**63))


def default_method(solution: Solution, target: str = "ppf", points: int = 1) -> str:
    """The calibrated profile where failures are few and its resamples cheap, else the usual one."""
    problem, usual = solution.problem, solution.methods[0]
    sample = problem.sample[0]
    if usual != "profile" or solution.estimates.boundary[0] or sample is not sample.as_censored():
        return usual
    view = sample.as_censored()
    few = LEAST_FAILURES <= view.failures < _FEW_FAILURES
    plain = view.is_right_censored and view.columns.keys() <= _PLAIN_COLUMNS
    small = points <= _MOST_POINTS and (view.n if view.design else len(view)) <= _MOST_ROWS
    closed = problem.family.overrides
    quick = 0 < len(problem.free) <= 2 and (closed("quantile") or closed("ppf"))
    # A generator has a quantile function whether or not its parts have theirs in closed form.
    quick &= not (isinstance(problem.family, Generated) and strangers(problem.family))
    quick &= closed("moment") or target not in ("mean", "mean_residual_life")
    return "calibrated" if few and plain and small and quick else usual


def check_estimated(problem: Problem, target: str) -> None:
    if target in problem.fixed:
        why = "redundant and held" if target in problem.held else "fixed"
        raise DataError(f"{target} is {why} at {problem.fixed[target]:g}, so it has no interval.")


def _taken_as_type_2(sample: Sample) -> bool:
    view = sample.as_censored()
    return view is sample and sample.design is None and stops_at_last_failure(view)


def marked(interval: Interval, fit: Fit) -> Interval:
    """The interval with a mark on each figure that lies beyond the data of a fit."""
    if interval.target in fit.params:
        return interval
    beyond = Extent.of(fit.sample).marks(
        interval.target, interval.at, interval.estimate, fit.distribution
    )
    return attrs.evolve(interval, extrapolated=beyond if np.ndim(beyond) else bool(beyond))


def check_usable(problem: Problem, estimator: Estimator) -> None:
    """Raise ``DataError`` if the first row cannot be fitted."""
    reasons = unusable_rows(problem.model, problem.samples, problem.fixed, estimator.needs_failures)
    if reasons is not None and reasons[0]:
        raise DataError(reasons[0])


def solve_one(problem: Problem, estimator: Estimator) -> Solution:
    """The solution of a batch of one, or the error that says why it has none."""
    solution = Solution.of(problem, estimator)
    if reason := solution.estimates.failure[0]:
        check_usable(problem, estimator)
        title = f"{problem.model.title} by {estimator.expression}"
        raise FitError(f"Cannot fit {title}: {reason.rstrip('.')}.")
    return solution


@attrs.frozen(repr=False, eq=False)
class ModelFit(Result):
    """What every fit has, whether of one sample or of several together."""

    solution: Solution

    @property
    def estimator(self) -> Estimator:
        return self.solution.estimator

    @property
    def params(self) -> dict[str, float]:
        """Every parameter's value, the fixed ones too."""
        values = self.solution.estimates.values[0].tolist()
        return dict(zip(self.solution.problem.model.names, values, strict=True))

    @property
    def derived(self) -> dict[str, float]:
        """Quantities that the family reports beside its parameters."""
        derived = self.solution.problem.model.derived(tuple(self.solution.estimates.values[0]))
        return {name: float(value) for name, value in derived.items()}

    @property
    def fixed(self) -> dict[str, float]:
        """The values that the user fixed."""
        problem = self.solution.problem
        return {name: float(v) for name, v in problem.fixed.items() if name not in problem.held}

    @property
    def status(self) -> str:
        """``"converged"``, or ``"boundary"`` if the best value is on a bound or a ridge."""
        return "boundary" if self.solution.estimates.boundary[0] else "converged"

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return notes_on(self.solution)

    @property
    def loglik(self) -> float:
        return float(self.solution.loglik[0])

    @property
    def objective(self) -> float:
        """The value that the estimator minimised; NaN if it minimises none."""
        return float(self.solution.estimates.objective[0])

    @property
    def n(self) -> int:
        """The number of units, failed or not."""
        return sum(int(sample.n[0]) for sample in self.solution.problem.samples)

    @property
    def n_free(self) -> int:
        """The number of identified free parameters, which the criteria count."""
        return len(self.solution.problem.free)

    @property
    def aic(self) -> float:
        return 2 * self.n_free - 2 * self.loglik

    @property
    def aicc(self) -> float:
        spare = self.n - self.n_free - 1
        return self.aic + 2 * self.n_free * (self.n_free + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        return self.n_free * math.log(self.n) - 2 * self.loglik

    @property
    def hqic(self) -> float:
        if self.n < 2:
            return math.nan
        return 2 * self.n_free * math.log(math.log(self.n)) - 2 * self.loglik

    @property
    def standard_errors(self) -> dict[str, float]:
        """From the observed information for maximum likelihood, and otherwise by bootstrap.

        Parameters that are fixed, redundant, on a bound or on a ridge have none.
        """
        errors = zip(self.params, self.solution.standard_errors[0].tolist(), strict=True)
        return {name: error for name, error in errors if math.isfinite(error)}

    @property
    def covariance(self) -> Array:
        """The covariance of ``params``, in their order; zero for those that are fixed."""
        deviations = self.solution.deviations[0]
        return deviations.T @ deviations

    def parameter_table(self, title: str) -> Table:
        """The estimates with their standard errors, criteria and notes."""
        errors, problem = self.standard_errors, self.solution.problem
        roles = dict.fromkeys(problem.fixed, "fixed") | dict.fromkeys(problem.held, "held")
        rows = [(name, v, roles.get(name, errors.get(name))) for name, v in self.params.items()]
        rows += [(name, value, "derived") for name, value in self.derived.items()]
        source = self.solution.error_name
        opening = f"Status {self.status}" if problem.free else "Nothing was estimated"
        criteria = (
            f"{opening}; log-likelihood {self.loglik:.6f}; AIC {self.aic:.2f}, "
            f"AICc {self.aicc:.2f}, BIC {self.bic:.2f}, HQIC {self.hqic:.2f}."
        )
        return Table(title, ("parameter", "estimate", source), rows, (criteria, *self.notes))

    def to_dict(self) -> dict[str, Any]:
        figures = ("params", "derived", "fixed", "standard_errors", "loglik", "objective", "n")
        criteria = ("n_free", "aic", "aicc", "bic", "hqic", "status")
        return {
            "estimator": self.estimator.expression,
            **{name: getattr(self, name) for name in (*figures, *criteria)},
            "notes": list(self.notes),
        }


@attrs.frozen(repr=False, eq=False)
class Fit(ModelFit):
    """A family fitted to one sample."""

    record_kind = "fit"

    @property
    def family(self) -> Family:
        return self.solution.problem.family

    @property
    def sample(self) -> Sample:
        return self.solution.problem.sample[0]

    @property
    def distribution(self) -> Distribution:
        return Distribution(self.family, tuple(self.solution.estimates.values[0]))

    def predict(self, target: str, at: Any = None) -> Array:
        """The estimator's own estimate of a target; for most, that of ``distribution``."""
        figures = self.solution.predict(target_of(self.solution.problem.model, target, at))[0]
        return figures.reshape(np.shape(at))[()]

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
        """Bounds on a parameter, ``mean`` or ``median``, or on a function such as ``sf``,
        ``hazard`` or ``ppf`` at one point or many.

        ``method`` is ``profile`` or, where failures are few, ``calibrated`` (the defaults for
        maximum likelihood); ``wald``; or ``bootstrap`` (the default for most other estimators).
        ``side`` is ``both``, or ``lower`` or ``upper`` for a one-sided bound.
        """
        problem = self.solution.problem
        check_estimated(problem, target)
        quantity = target_of(problem.model, target, at)
        method = method or default_method(self.solution, target, quantity.at.size)
        self.solution.check_method(method, side)
        bounds = self.solution.bounds(quantity, method, two_sided(level, side), resamples, rng)
        if at is not None and target not in PROBABILITY_TARGETS:
            # Where no parameter value gives the time any probability, nothing is uncertain.
            lower, upper = self.family.support
            times = np.ravel(at)
            certain = (times <= (-np.inf if isinstance(lower, str) else lower)) | (
                times >= (np.inf if isinstance(upper, str) else upper)
            )
            certain &= np.isnan(bounds.lower[0])
            bounds.lower[:, certain] = bounds.upper[:, certain] = bounds.estimate[:, certain]
        caution = self.status == "boundary" and bounds.method == "wald"
        notes = ["The fit is on a boundary, where Wald bounds are too narrow."] * caution
        if bounds.method in ("bootstrap", "calibrated") and _taken_as_type_2(self.sample):
            notes.append(
                "Every running unit stops at the last failure, so the test is resampled as Type "
                "II. If it stopped at a set time, give that as its design."
            )
        found = Interval.of(target, bounds, level, at, *notes).on_side(side, level, quantity.limits)
        return marked(found, self)

    def refits(
        self, resamples: int = DEFAULT_RESAMPLES, *, least_failures: int = 0, rng: Seed = None
    ) -> Distribution:
        """The bootstrap's refits as one distribution with values (R, 1), for bounds on anything.

        Resamples that cannot be fitted, or have fewer than ``least_failures``, are left out.
        """
        generator = random_generator(self.solution.problem.seed if rng is None else rng)
        kept = []
        for batch in self.solution.resample(0, check_resamples(resamples), generator):
            enough = batch.problem.sample.as_censored().failures >= least_failures
            kept.append(batch.estimates.values[enough & ~batch.estimates.failed])
        return Distribution(self.family, tuple(np.concatenate(kept).T[:, :, None]))

    def profile(self, name: str, values: Array) -> Array:
        """The highest log-likelihood with the parameter ``name`` held at each of ``values``."""
        problem = self.solution.problem
        self.solution.check_method("profile")
        grid = as_numbers(values, "values")
        check_values(problem.model.title, problem.model.parameters, {name: grid})
        copies = problem[np.zeros(grid.size, dtype=int)]
        held = attrs.evolve(copies, fixed={**problem.fixed, name: grid.reshape(-1, 1)})
        warm = attrs.evolve(held, start=np.tile(self.solution.estimates.values, (grid.size, 1)))
        best = np.fmax(*(Solution.of(each, self.estimator).loglik for each in (held, warm)))
        return best.reshape(grid.shape)

    def tables(self) -> list[Table]:
        title = f"{self.family.expression} by {self.estimator.expression}; {self.sample.describe()}"
        return [self.parameter_table(title)]

    def to_dict(self) -> dict[str, Any]:
        return {"distribution": self.family.expression, **super().to_dict()}

    def to_record(self) -> Record:
        return {"samples": [self.sample], **solution_record(self.solution)}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        return cls(solution_from(record, record["samples"]))
