"""Fitting a family of distributions to one sample, and the result of that fit."""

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
from lifeframe.core.distributions.distribution import Distribution, Seed, check_values
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import declared_name
from lifeframe.core.estimation.estimates import Status
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.screening import unusable_rows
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
    """Fit a family of distributions to one sample of lifetimes.

    Parameters
    ----------
    data : Sample, array_like, str, path, data frame or scipy.stats.CensoredData
        The sample, or anything that can be read as one: failure times, a file, a table, or the name
        of a data set such as ``"dataset:example"``.
    family : str or Family
        The family of distributions, such as ``"weibull"``. A value in the name, as in
        ``"weibull(shape=2)"``, is fixed and not estimated.
    estimator : str or Estimator, optional
        The method of estimation. The default is maximum likelihood.
    fixed : mapping of str to float, optional
        Parameters to fix at known values, by name.
    design : str or Design, optional
        How the sample was censored. Simulated samples are censored in the same way.
    companions : sequence of Sample, optional
        Further samples of the same population, for estimators that combine several samples.
    rng : int or numpy.random.Generator, optional
        The seed of any later simulation from this fit. The default is 0, so that results repeat.

    Returns
    -------
    Fit
        The estimates, with methods for reliability, B-lives, confidence bounds and plots. Read its
        ``notes`` before you use it.

    Raises
    ------
    DataError
        If the data cannot be read, or hold too little information for this family.
    FitError
        If no estimate can be found.

    See Also
    --------
    compare : Fit many families, and recommend one.
    gof : Test whether a fit describes its data.

    Notes
    -----
    Maximum likelihood maximises the sum of log f(t) over the failures, log R(t) over the
    right-censored (suspended) units, and log(F(b) - F(a)) over the units that failed between a and
    b. Here f is the density, F the distribution function and R = 1 - F the reliability. For a unit
    that entered observation at age e, log R(e) is subtracted. See Meeker and Escobar, Statistical
    Methods for Reliability Data (1998).

    Examples
    --------
    >>> import lifeframe as lf
    >>> fit = lf.fit("dataset:example", "weibull")
    >>> round(fit.params["shape"], 2), round(fit.params["scale"])
    (2.42, 5301)

    The B10 life is the time by which 10% of the units fail. Here it is with its 95% confidence
    bounds:

    >>> b10 = fit.interval("b10")
    >>> round(b10.estimate), round(b10.lower), round(b10.upper)
    (2089, 1361, 2753)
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
    """Raise ``DataError`` if the first sample of a batch cannot be fitted."""
    reasons = unusable_rows(problem.model, problem.samples, problem.fixed, estimator.needs_failures)
    if reasons is not None and reasons[0]:
        raise DataError(reasons[0])


def solve_one(problem: Problem, estimator: Estimator) -> Solution:
    """Return the solution of a problem with one sample, or raise an error that says why not."""
    solution = Solution.of(problem, estimator)
    if reason := solution.estimates.failure[0]:
        check_usable(problem, estimator)
        raise cannot_fit(f"{problem.model.title} by {estimator.expression}", reason)
    return solution


@attrs.frozen(repr=False, eq=False)
class ModelFit(Result):
    """The estimates and criteria that every fit has, whether of one sample or of several."""

    solution: Solution

    @property
    def estimator(self) -> Estimator:
        """The method of estimation."""
        return self.solution.estimator

    @property
    def params(self) -> dict[str, float]:
        """The value of every parameter by name, including the fixed ones."""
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
        """``"converged"``, or ``"boundary"`` if a parameter is at a limit of its range.

        That includes a ridge, where the fit keeps improving as parameters go towards a limit such
        as infinity. The ``notes`` say what it means for the estimates.
        """
        return Status(self.solution.estimates.status[0])

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings and remarks to read before using the fit."""
        return self._notes

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        return notes_on(self.solution)

    @property
    def loglik(self) -> float:
        """The log-likelihood at the estimates."""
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
        """Akaike's information criterion, 2 k - 2 loglik, for k free parameters.

        Lower is better.
        """
        return criterion_value("aic", self.loglik, self.n_free, self.n)

    @property
    def aicc(self) -> float:
        """The AIC corrected for small samples. It is inf unless ``n`` exceeds ``n_free + 1``."""
        return criterion_value("aicc", self.loglik, self.n_free, self.n)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, k log(n) - 2 loglik. Lower is better."""
        return criterion_value("bic", self.loglik, self.n_free, self.n)

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn information criterion, 2 k log(log(n)) - 2 loglik. Lower is better."""
        return criterion_value("hqic", self.loglik, self.n_free, self.n)

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each estimated parameter, by name.

        They come from the observed information for maximum likelihood, and otherwise from a
        bootstrap. A parameter that is fixed, redundant, on a bound or on a ridge has none.
        """
        errors = zip(self.params, self.solution.standard_errors[0].tolist(), strict=True)
        return {name: error for name, error in errors if math.isfinite(error)}

    @property
    def covariance(self) -> Array:
        """The covariance of ``params``, in their order; zero for those that are fixed."""
        factor = self.solution.covariance_factor[0]
        return factor.T @ factor

    def parameter_table(self, title: str) -> Table:
        """Return a table of the estimates and standard errors, with the criteria and notes.

        Parameters
        ----------
        title : str
            The title of the table.

        Returns
        -------
        Table
            One row for each parameter and each derived quantity.
        """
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
        names = ("params", "derived", "fixed", "standard_errors", "loglik", "objective", "n")
        criteria = ("n_free", "aic", "aicc", "bic", "hqic")
        return {
            "estimator": self.estimator.expression,
            **{name: getattr(self, name) for name in (*names, *criteria)},
            "status": self.status.value,
            "notes": list(self.notes),
        }


@attrs.frozen(repr=False, eq=False)
class Fit(ModelFit, LifeModel):
    """A family of distributions fitted to one sample, as ``lifeframe.fit`` returns it.

    Print it to see the estimates. ``summarize()`` adds the B10 life, median and MTTF with
    confidence bounds, and a test of fit. The bounds assume that the family is the right one.

    Attributes
    ----------
    solution : Solution
        The data, the estimator and the estimates in the form that plugins work with.

    Examples
    --------
    >>> import lifeframe as lf
    >>> fit = lf.fit("dataset:example", "weibull")
    >>> round(float(fit.sf(2000)), 2)
    0.91
    >>> round(fit.standard_errors["shape"], 2)
    0.36
    """

    record_kind = "fit"

    @property
    def family(self) -> Family:
        """The family of distributions that was fitted."""
        return self.solution.problem.family

    @property
    def sample(self) -> Sample:
        """The sample that the family was fitted to."""
        return self.solution.problem.sample[0]

    @property
    def members(self) -> Sequence[Member]:
        return [Member(self.solution)]

    def predict(self, target: str, at: Any = None) -> Array:
        """Return the estimator's own estimate of a quantity.

        For most estimators this is the value that ``distribution`` gives. Some, such as Bayes
        estimators, estimate each quantity directly.

        Parameters
        ----------
        target : str
            The name of the quantity, as for ``interval``.
        at : float or array_like, optional
            The times or probabilities, for a quantity that needs them.

        Returns
        -------
        float or ndarray
            The estimate, shaped like ``at``.
        """
        target, at = standard_target(target, at, self.family.parameters)
        found = self.solution.predict(self._members[0]._target(target, at))[0]
        return found.reshape(np.shape(at))[()]

    def refits(
        self, resamples: int = DEFAULT_RESAMPLES, *, least_failures: int = 0, rng: Seed = None
    ) -> Distribution:
        """Return the fits to samples simulated from this fit (a parametric bootstrap).

        Use them to find confidence bounds on any function of the distribution.

        Parameters
        ----------
        resamples : int, optional
            The number of samples to simulate.
        least_failures : int, optional
            Samples with fewer failures are left out, as are those that cannot be fitted.
        rng : int or numpy.random.Generator, optional
            The seed. The default is the seed of the fit.

        Returns
        -------
        Distribution
            One distribution whose parameters have the shape (R, 1), with a row for each refit.
        """
        generator = random_generator(self.solution.problem.seed if rng is None else rng)
        values = refitted_values(
            self.solution, check_resamples(resamples), least_failures, generator
        )
        return Distribution(self.family, tuple(values.T[:, :, None]))

    def profile(self, name: str, values: Array) -> Array:
        """Return the profile log-likelihood of one parameter.

        Parameters
        ----------
        name : str
            The parameter.
        values : array_like
            The values at which to hold it.

        Returns
        -------
        ndarray
            For each value, the highest log-likelihood over the other parameters.
        """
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
    """A fit whose family was chosen from the data. Its confidence bounds allow for that choice.

    A comparison of groups and a fit by failure modes return these when they have several families
    to choose from. The parameters and the estimates are those of the recommended family.

    Attributes
    ----------
    solution : Solution
        The data, the estimator and the estimates of the recommended family.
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
