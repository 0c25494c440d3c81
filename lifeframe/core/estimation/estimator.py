"""The contract of an estimator."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.base.errors import FitError
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.search import minimise
from lifeframe.core.estimation.submodels import no_worse_than_submodels
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import Values
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import Array

# Maps parameter values, each (..., B, 1), to a quantity such as R(t) on a grid, (..., B, m).
Quantity = Callable[[Values], Array]


class Estimator(Component):
    """A way to estimate parameters. Give one of ``objective``, ``estimate_one`` and ``estimate``.

    Raise ``FitError`` to refuse a family or a kind of sample, and say what would work.
    """

    formula: str = ""
    """The objective or the rule in plain text, for the catalogue."""
    is_likelihood: bool = False
    """Whether the estimates maximise the likelihood, so that its intervals and tests apply."""
    needs_failures: bool = True
    allows_cutoff: bool = False
    """Whether it allows for right truncation. If not, it is never given a sample with cutoffs."""
    covers_data: bool = False
    """Whether the objective is infinite unless the support contains every failure."""
    ignores_outliers: bool = False
    """Whether far observations stop counting, so that there can be an optimum without them."""
    objective_unit: float | None = None
    """A difference in the objective that matters; by default its size at the start."""
    if_unbounded: str = ""
    """Advice for the user when the objective falls without limit."""
    interval_methods: tuple[str, ...] = ()
    """Methods that ``interval`` offers; the first becomes the default for this estimator."""
    unequal_tails: tuple[str, ...] = ()
    """Those of them whose two ends are not one-sided bounds, such as a shortest interval."""
    error_name: str = "standard error"
    """What tables call the square roots of the variances that ``covariance_of`` gives."""
    fits_jointly: bool = False
    """Whether it takes a strength and a stress as one problem even if they share no parameter."""

    @property
    def designs(self) -> tuple[Design, ...]:
        """Designs of its own that a study must draw for it; see ``Problem.drawn_by``."""
        return ()

    @property
    def is_oracle(self) -> bool:
        """Whether it uses the true values, and so exists only inside studies."""
        return False

    def prepare(self, sample: Sample) -> tuple[Any, ...]:
        """What ``objective`` needs of a batch: arrays (B, ...), or objects indexed by row.

        The default is the sorted failure times (B, n) of complete samples.
        """
        return (self.sorted_times(sample),)

    def objective(self, distribution: Distribution, /, *data: Any, **_: Any) -> Array:
        """The value to minimise, summed over the last axis. Parameter values are (..., B, 1)."""
        raise NotImplementedError(f"{type(self).__name__} minimises no objective.")

    def derivatives(
        self, distribution: Distribution, /, *data: Any, **_: Any
    ) -> tuple[Sequence[Array], Sequence[Sequence[Array]]] | None:
        """The objective's derivatives (B,), laid out as a family's are, or None if unknown."""
        return None

    def estimate_one(
        self, family: Family, sample: Sample, fixed: Mapping[str, float]
    ) -> Mapping[str, float]:
        """The free parameters' values for one sample; ``FitError`` fails that sample alone."""
        raise NotImplementedError(
            f"{type(self).__name__} must define objective, estimate_one or estimate."
        )

    def estimate(self, problem: Problem) -> Estimates:
        """The estimates for a whole batch. Callers go through ``problem.solve``."""
        if type(self).objective is not Estimator.objective:
            search = partial(minimise, estimator=self)
            if len(problem.samples) > 1:
                return search(problem)
            found: Estimates = problem.family.choose_optimum(problem, self, search)
            is_refit = problem.start is not None or problem.resampled_from is not None
            if is_refit or not self.is_likelihood or problem.family.overrides("choose_optimum"):
                return found
            return no_worse_than_submodels(problem, self, found, search)
        result = Estimates.none(len(problem), len(problem.model.names), "")
        for row in range(len(problem)):
            one = problem[row : row + 1]
            fixed = {name: float(np.ravel(value)[0]) for name, value in one.fixed.items()}
            family, sample = one.family, one.sample[0]
            try:
                values = self.estimate_one(family, sample[sample.weights > 0], fixed)
                result.put([row], one.estimates(values))
            except FitError as error:
                result.failure[row] = str(error) or "the estimator gave no reason"
        return result

    def predict(self, problem: Problem, estimates: Estimates, quantity: Quantity) -> Array:
        """The estimate (B, m) of a function of the parameters; by default the plug-in value."""
        return quantity(estimates.columns)

    def interval(
        self, method: str, problem: Problem, quantity: Quantity, level: float
    ) -> tuple[Array, Array]:
        """The bounds (B, m) by one of ``interval_methods``."""
        raise NotImplementedError(f"{type(self).__name__} must define interval.")

    def covariance_of(self, problem: Problem, estimates: Estimates) -> Array | None:
        """Its own covariances (B, k, k), or None for the usual; NaN marks a missing variance."""
        return None

    def draw_parameters(
        self, problem: Problem, count: int, rng: np.random.Generator
    ) -> Array | None:
        """Return draws (count, k) that carry the uncertainty of the parameters, in a batch of one.

        A Bayes estimator gives draws from its posterior. None asks for bootstrap refits.
        """
        return None

    def notes_on(self, problem: Problem, estimates: Estimates, quantity: Quantity) -> Sequence[str]:
        """Sentences to go with the interval of a quantity, in a batch of one."""
        return ()

    def sorted_times(self, sample: Sample) -> Array:
        """The failure times in order; anything but complete, ungrouped data is refused."""
        view = sample.as_censored()
        if view is not sample or not view.is_complete or view.count is not None:
            raise FitError(
                f"{self.expression} needs exact failure times without censoring, counts or late "
                "entry. The default estimator, mle, takes every kind of sample."
            )
        return np.sort(view.lower)
