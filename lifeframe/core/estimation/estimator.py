"""The contract of an estimator."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from lifeframe.core.base.component import Component
from lifeframe.core.base.errors import FitError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.search import minimise
from lifeframe.core.estimation.submodels import no_worse_than_submodels
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import Array

# Maps parameter values, each (..., B, 1), to a quantity such as R(t) on a grid, (..., B, m).
Quantity = Callable[[Values], Array]


class Estimator(Component):
    """A method of estimating the parameters of a family.

    A subclass sets ``name``, and defines one of three methods: ``objective`` for a function to
    minimise, ``estimate_one`` for a rule that takes one sample, or ``estimate`` for a rule that
    takes a whole batch. To refuse a family or a kind of sample, raise ``FitError`` and say what
    would work.
    """

    formula: str = ""
    """The objective or the rule in plain text, for the catalogue."""
    is_likelihood: bool = False
    """Whether the estimates maximise the likelihood, so that its intervals and tests apply."""
    needs_failures: bool = True
    """Whether a sample without any failure is refused."""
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
        """Further sampling designs that a study must draw for it; see ``Problem.drawn_by``."""
        return ()

    @property
    def is_oracle(self) -> bool:
        """Whether it uses the true values, and so exists only inside studies."""
        return False

    def prepare(self, sample: Sample) -> tuple[Any, ...]:
        """Return what ``objective`` needs of a batch. It is called once for each search.

        Parameters
        ----------
        sample : Sample
            A batch of B samples.

        Returns
        -------
        tuple
            Arrays (B, ...), or other objects that can be indexed by row. By default, the sorted
            failure times (B, n) of complete samples.
        """
        return (self.sorted_times(sample),)

    def objective(self, distribution: Distribution, /, *data: Any, **_: Any) -> Array:
        """Return the value to minimise.

        Parameters
        ----------
        distribution : Distribution
            The trial distribution. Each parameter value has the shape (..., B, 1).
        *data : ndarray
            What ``prepare`` returned.
        **_
            Unused. It lets a subclass name its own arguments.

        Returns
        -------
        ndarray, shape (..., B)
            The objective, summed over the observations of each sample.
        """
        raise NotImplementedError(f"{type(self).__name__} minimises no objective.")

    def derivatives(
        self, distribution: Distribution, /, *data: Any, **_: Any
    ) -> tuple[Sequence[Array], Sequence[Sequence[Array]]] | None:
        """Return the exact derivatives of the objective, if they are known.

        Parameters
        ----------
        distribution : Distribution
            The trial distribution. Each parameter value has the shape (..., B, 1).
        *data : ndarray
            What ``prepare`` returned.
        **_
            Unused. It lets a subclass name its own arguments.

        Returns
        -------
        tuple or None
            The gradient and the Hessian, laid out as in ``Family.logpdf_derivatives``, with an
            array (B,) for each entry. None asks for numerical derivatives.
        """
        return None

    def estimate_one(
        self, family: Family, sample: Sample, fixed: Mapping[str, float]
    ) -> Mapping[str, float]:
        """Estimate the parameters from one sample. Raising ``FitError`` fails this sample alone.

        Parameters
        ----------
        family : Family
            The family to fit.
        sample : Sample
            The data.
        fixed : mapping
            The values of the parameters that are not estimated.

        Returns
        -------
        mapping
            The estimate of each free parameter, by name.
        """
        raise NotImplementedError(
            f"{type(self).__name__} must define objective, estimate_one or estimate."
        )

    def estimate(self, problem: Problem) -> Estimates:
        """Estimate the parameters for a whole batch. To use it, call ``problem.solve``.

        Parameters
        ----------
        problem : Problem
            The model, the B samples and the fixed values.

        Returns
        -------
        Estimates
            One row for each sample.
        """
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
        """Estimate a function of the parameters.

        Parameters
        ----------
        problem : Problem
            The model, the B samples and the fixed values.
        estimates : Estimates
            What ``estimate`` returned for that problem.
        quantity : callable
            Maps parameter values, each (..., B, 1), to m numbers (..., B, m), such as R(t) at m
            times.

        Returns
        -------
        ndarray, shape (B, m)
            By default, the function at the estimated parameters.
        """
        return quantity(estimates.columns)

    def interval(
        self, method: str, problem: Problem, quantity: Quantity, level: float
    ) -> tuple[Array, Array]:
        """Return the bounds on a quantity by a method of this estimator's own.

        Parameters
        ----------
        method : str
            One of ``interval_methods``.
        problem : Problem
            The model, the B samples and the fixed values.
        quantity : callable
            Maps parameter values, each (..., B, 1), to m numbers (..., B, m), such as R(t) at m
            times.
        level : float
            The two-sided confidence level.

        Returns
        -------
        tuple of ndarray
            The lower and the upper bounds, each (B, m).
        """
        raise NotImplementedError(f"{type(self).__name__} must define interval.")

    def covariance_of(self, problem: Problem, estimates: Estimates) -> Array | None:
        """Return this estimator's own covariances of the estimates, if it has them.

        Parameters
        ----------
        problem : Problem
            The model, the B samples and the fixed values.
        estimates : Estimates
            What ``estimate`` returned for that problem.

        Returns
        -------
        ndarray of shape (B, k, k), or None
            NaN marks a variance that does not exist. None asks for the usual method.
        """
        return None

    def draw_parameters(
        self, problem: Problem, count: int, rng: np.random.Generator
    ) -> Array | None:
        """Return random parameter values that carry the uncertainty of the estimate.

        Parameters
        ----------
        problem : Problem
            A batch of one sample.
        count : int
            The number of draws.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        ndarray of shape (count, k), or None
            A Bayes estimator gives draws from its posterior. None asks for bootstrap refits.
        """
        return None

    def notes_on(self, problem: Problem, estimates: Estimates, quantity: Quantity) -> Sequence[str]:
        """Return the notes to show with the interval of a quantity.

        Parameters
        ----------
        problem : Problem
            A batch of one sample.
        estimates : Estimates
            What ``estimate`` returned for that problem.
        quantity : callable
            Maps parameter values, each (..., B, 1), to m numbers (..., B, m), such as R(t) at m
            times.

        Returns
        -------
        sequence of str
            Full sentences. By default there are none.
        """
        return ()

    def sorted_times(self, sample: Sample) -> Array:
        """Return the failure times in ascending order.

        Parameters
        ----------
        sample : Sample
            Exact failure times. Censoring, counts or late entry raise ``FitError``.

        Returns
        -------
        ndarray
            The times, sorted along the last axis.
        """
        view = sample.as_censored()
        if view is not sample or not view.is_complete or view.count is not None:
            raise FitError(
                f"{self.expression} needs exact failure times without censoring, counts or late "
                "entry. The default estimator, mle, takes every kind of sample."
            )
        return np.sort(view.lower)
