"""Fitting one sample."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import lifeframe
from lifeframe.core.base.checks import as_numbers, check_resamples, random_generator
from lifeframe.core.base.errors import DataError, cannot_fit
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Record, Result
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.estimates import Status
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.screening import unusable_rows
from lifeframe.core.laws.distribution import Distribution, Seed, check_values
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import declared_name
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.life.draws import refitted_values
from lifeframe.inference.life.member import Member
from lifeframe.inference.life.model import LifeModel, standard_target
from lifeframe.inference.notes import notes_on
from lifeframe.inference.options import Options, seed_from
from lifeframe.inference.records import solution_from, solution_record
from lifeframe.inference.selection import criterion_value
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Solution
from lifeframe.numerics import Array
from lifeframe.registry import lookup

DEFAULT_ESTIMATOR = "mle"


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
    """Fit a family to a Sample, failure times, a file, a data frame or SciPy's ``CensoredData``.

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
        raise cannot_fit(f"{problem.model.title} by {estimator.expression}", reason)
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
    def status(self) -> Status:
        """``"converged"``, or ``"boundary"`` if the best value is on a bound or a ridge."""
        return Status(self.solution.estimates.status[0])

    @property
    def notes(self) -> tuple[Note, ...]:
        """What to know before trusting the fit."""
        return self._notes

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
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
        return criterion_value("aic", self.loglik, self.n_free, self.n)

    @property
    def aicc(self) -> float:
        return criterion_value("aicc", self.loglik, self.n_free, self.n)

    @property
    def bic(self) -> float:
        return criterion_value("bic", self.loglik, self.n_free, self.n)

    @property
    def hqic(self) -> float:
        return criterion_value("hqic", self.loglik, self.n_free, self.n)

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
        criteria = ("n_free", "aic", "aicc", "bic", "hqic")
        return {
            "estimator": self.estimator.expression,
            **{name: getattr(self, name) for name in (*figures, *criteria)},
            "status": self.status.value,
            "notes": list(self.notes),
        }


@attrs.frozen(repr=False, eq=False)
class Fit(ModelFit, LifeModel):
    """A family fitted to one sample. Its bounds take that family as right."""

    record_kind = "fit"

    @property
    def family(self) -> Family:
        return self.solution.problem.family

    @property
    def sample(self) -> Sample:
        return self.solution.problem.sample[0]

    @property
    def members(self) -> Sequence[Member]:
        return [Member(self.solution)]

    def predict(self, target: str, at: Any = None) -> Array:
        """The estimator's own estimate of a target; for most, that of ``distribution``."""
        target, at = standard_target(target, at, self.family.parameters)
        found = self.solution.predict(self._members[0]._target(target, at))[0]
        return found.reshape(np.shape(at))[()]

    def refits(
        self, resamples: int = DEFAULT_RESAMPLES, *, least_failures: int = 0, rng: Seed = None
    ) -> Distribution:
        """The bootstrap's refits as one distribution with values (R, 1), for bounds on anything.

        Resamples that cannot be fitted, or have fewer than ``least_failures``, are left out.
        """
        generator = random_generator(self.solution.problem.seed if rng is None else rng)
        values = refitted_values(
            self.solution, check_resamples(resamples), least_failures, generator
        )
        return Distribution(self.family, tuple(values.T[:, :, None]))

    def profile(self, name: str, values: Array) -> Array:
        """The highest log-likelihood with the parameter ``name`` held at each of ``values``."""
        problem = self.solution.problem
        self.solution.check_method("profile")
        name, grid = declared_name(name, problem.model.parameters), as_numbers(values, "values")
        check_values(problem.model.title, problem.model.parameters, {name: grid})
        copies = problem[np.zeros(grid.size, dtype=int)]
        held = attrs.evolve(copies, fixed={**problem.fixed, name: grid.reshape(-1, 1)})
        warm = attrs.evolve(held, start=np.tile(self.solution.estimates.values, (grid.size, 1)))
        best = np.fmax(*(Solution.of(each, self.estimator).loglik for each in (held, warm)))
        return best.reshape(grid.shape)

    def _full_summary(self, options: Options) -> Result:
        # A fit's summary has tests of fit, which are in a higher layer that the public name loads.
        return lifeframe.FitSummary._of(self, options)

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


@attrs.frozen(repr=False, eq=False)
class SelectedFit(Fit):
    """A fit whose family was chosen from the data. Its bounds allow for that choice.

    A comparison of groups and a fit by modes give these when they have several families to choose
    from. The parameters and the estimates are those of the recommended family.
    """

    record_kind = "selected_fit"

    _alternatives: tuple[tuple[str, float, Fit], ...]
    """The name, weight and fit of each family in the bounds, with the recommended one first."""
    _remarks: tuple[Note, ...] = attrs.field(default=(), converter=as_notes)

    @property
    def members(self) -> Sequence[Member]:
        return [Member(fit.solution, None, w, name) for name, w, fit in self._alternatives]

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        return as_notes([*self._remarks, *notes_on(self.solution)])

    def to_record(self) -> Record:
        return {
            "samples": [self.sample],
            "fits": [
                {"name": name, "weight": weight, **solution_record(fit.solution)}
                for name, weight, fit in self._alternatives
            ],
            "notes": [(str(note), note.code) for note in self._remarks],
        }

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        fits = tuple(
            (each["name"], each["weight"], Fit(solution_from(each, record["samples"])))
            for each in record["fits"]
        )
        return cls(fits[0][2].solution, fits, [Note(*each) for each in record["notes"]])
