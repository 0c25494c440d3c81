"""``Solution``: a batch of fits, with the standard errors and bounds of any quantity.

In array shapes, B counts the fits, k the parameters and m the points of a quantity.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from statistics import NormalDist

import attrs
import numpy as np

from lifeframe.core.base.checks import check_level, check_resamples, random_generator
from lifeframe.core.base.errors import DataError, FitError, suggest
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.distributions.distribution import Seed
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.soundness import on_rounding
from lifeframe.core.samples.resampling import stops_at_last_failure
from lifeframe.inference.bounds.likelihood import CORRECTED, Profiles, on_failed_resamples
from lifeframe.inference.bounds.remote import is_unobserved, outside_windows
from lifeframe.inference.bounds.targets import LIFE_TARGETS, Target
from lifeframe.inference.bounds.wald import (
    delta_error,
    factor_of_covariance,
    likelihood_covariance_factor,
)
from lifeframe.numerics import Array

DEFAULT_RESAMPLES = 999
PROFILE_METHODS = (CORRECTED, "profile")
_RESAMPLES_FOR_CRITICAL_VALUES = 1999
_RESAMPLES_FOR_ERRORS = 400
# Observations simulated at once, which bounds a bootstrap's memory.
_BOOTSTRAP_ELEMENTS = 2_000_000

_NO_ESTIMATE = Note(
    "The data give no finite estimate of this quantity. Only the profile-likelihood methods can "
    "give a confidence bound on it.",
    "no_estimate",
)
_TAKEN_AS_TYPE_2 = Note(
    "Every censored unit stops at the last failure, so the test is resampled as Type II (stopped "
    "at a set number of failures). If it stopped at a set time, give that as its design.",
    "assumed_design",
)


@attrs.frozen(eq=False)
class Bounds:
    """Estimates and bounds (B, m), NaN where there are none."""

    estimate: Array
    lower: Array
    upper: Array
    method: str
    notes: tuple[Note, ...] = ()


@attrs.frozen(eq=False)
class Solution:
    """The estimates of a batch, with the problem and the estimator that gave them."""

    problem: Problem
    estimator: Estimator
    estimates: Estimates

    @classmethod
    def of(cls, problem: Problem, estimator: Estimator) -> Solution:
        """Solve a problem with an estimator, and return the solution."""
        return cls(problem, estimator, problem.solve(estimator))

    def __getitem__(self, rows: Array) -> Solution:
        return Solution(self.problem[rows], self.estimator, self.estimates[rows])

    @cached_property
    def loglik(self) -> Array:
        """The log-likelihood (B,) at the estimates."""
        if self.estimator.is_likelihood and not self.problem.companions:
            return -self.estimates.objective
        loglik = self.problem.loglik(self.estimates.columns)
        return np.where(self.estimates.failed, np.nan, loglik)

    @cached_property
    def own_covariance(self) -> Array | None:
        """The covariance (B, k, k) that the estimator itself gives, or None."""
        with np.errstate(all="ignore"):
            return self.estimator.covariance_of(self.problem, self.estimates)

    @property
    def error_name(self) -> str:
        """What tables call the standard errors."""
        if self.own_covariance is not None:
            return self.estimator.error_name
        return "standard error" if self.estimator.is_likelihood else "bootstrap standard error"

    @cached_property
    def covariance_factor(self) -> Array:
        """The covariance factor (B, free, k): a matrix D for each fit, with covariance D.T @ D.

        Each row of D is an independent change of the parameters by one standard error. It comes
        from the estimator's own covariance, from the likelihood, or from a bootstrap.
        """
        if self.own_covariance is not None:
            return factor_of_covariance(self.own_covariance, self.problem.free)
        if self._uses_likelihood:
            return likelihood_covariance_factor(self.problem, self.estimator, self.estimates)
        free, k = len(self.problem.free), len(self.problem.model.names)
        factor = np.full((len(self.problem), free, k), np.nan)
        rng = np.random.default_rng(self.problem.seed)
        for row in np.flatnonzero(~self.estimates.failed).tolist():
            refits = self.resample(row, _RESAMPLES_FOR_ERRORS, rng)
            values = np.concatenate([r.estimates.values[~r.estimates.failed] for r in refits])
            if len(values) >= _RESAMPLES_FOR_ERRORS / 2:
                centred = (values - values.mean(axis=0))[:, self.problem.free]
                factor[row] = 0.0
                moves = np.linalg.qr(centred / np.sqrt(len(values) - 1), mode="r")
                factor[row][:, self.problem.free] = moves
        return factor

    @property
    def standard_errors(self) -> Array:
        """The standard errors (B, k); NaN if a parameter is fixed, on a bound or on a ridge."""
        with np.errstate(all="ignore"):
            errors = np.hypot.reduce(self.covariance_factor, axis=1, initial=0.0)
        # A tiny error is not real. It comes from a valley too narrow to measure, or from an
        # infeasible region beside a ridge.
        least = np.where(self.estimates.boundary[:, None], 1e-5, 1e-15)
        known = (errors > least * abs(self.estimates.values)) & np.isfinite(errors)
        return np.where(known & (self.estimates.edge == 0), errors, np.nan)

    @cached_property
    def outside_windows(self) -> Array:
        """For each fit (B,), whether it puts nearly all failures outside the ages observed.

        It is 1 on a ridge that leads past every truncation time (cutoff), -1 on one that leads
        before every entry age, and otherwise 0.
        """
        return outside_windows(self.problem, self.estimates)

    @property
    def beyond_cutoffs(self) -> Array:
        """Which fits (B,) put nearly all failures after the cutoffs, leaving R(t) undetermined."""
        return self.outside_windows > 0

    @property
    def methods(self) -> tuple[str, ...]:
        """The interval methods that apply, the default first."""
        general: tuple[str, ...] = ("bootstrap", "wald")
        if self._uses_likelihood:
            general = (*PROFILE_METHODS, "calibrated", "wald", "bootstrap")
        return (*self.estimator.interval_methods, *general)

    @property
    def _uses_likelihood(self) -> bool:
        return self.estimator.is_likelihood and not self.problem.companions

    def predict(self, target: Target) -> Array:
        """Return the estimates (B, m) of a target, with NaN where a fit failed."""
        result = np.full((len(self.problem), target.at.size), np.nan)
        if (rows := np.flatnonzero(~self.estimates.failed)).size:
            solved = self if rows.size == len(result) else self[rows]
            with np.errstate(all="ignore"):
                result[rows] = self.estimator.predict(solved.problem, solved.estimates, target)
        return result

    def resample(self, row: int, resamples: int, rng: np.random.Generator) -> Iterator[Solution]:
        """Yield, in batches, the fits to samples drawn from one fit and censored like its data."""
        values = self.estimates.values[row]
        units = sum(int(sample.n[row]) for sample in self.problem.samples)
        step = max(1, _BOOTSTRAP_ELEMENTS // units)
        while resamples:
            batch = min(step, resamples)
            problem = self.problem.simulate(row, tuple(values), batch, rng)
            problem = attrs.evolve(problem, resampled_from=tuple(values))
            resamples -= batch
            # Draws that stay grouped are far narrower than their number of units.
            step = max(1, _BOOTSTRAP_ELEMENTS // sum(s.shape[1] for s in problem.samples))
            # A start far out on a ridge would hold every refit there.
            if not self.estimates.boundary[row]:
                problem = attrs.evolve(problem, start=np.tile(values, (batch, 1)))
            yield Solution.of(problem, self.estimator)

    def bounds(
        self,
        target: Target,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
    ) -> Bounds:
        """Return the estimates and two-sided confidence bounds of a target, for every fit."""
        level, method = check_level(level), self.check_method(method)
        estimate = self.predict(target)
        ends = np.full((2, *estimate.shape), np.nan)
        notes: list[Note] = []
        if (rows := np.flatnonzero(~self.estimates.failed)).size:
            solved = self if rows.size == len(estimate) else self[rows]
            rng = self.problem.seed if rng is None else rng
            if method in self.estimator.interval_methods:
                with np.errstate(all="ignore"):
                    ends[:, rows] = self.estimator.interval(method, solved.problem, target, level)
            elif method == "bootstrap":
                count = check_resamples(resamples or DEFAULT_RESAMPLES)
                ends[:, rows], notes = solved._bootstrap(target, level, count, rng)
            elif method == "calibrated" and self.problem.free:
                count = check_resamples(resamples or _RESAMPLES_FOR_CRITICAL_VALUES)
                ends[:, rows], notes = solved.profiles.calibrated(target, level, count, rng)
            else:
                z = NormalDist().inv_cdf((1 + level) / 2)
                ends[:, rows] = solved._from_likelihood(target, method, z)
        return self.reviewed(
            Bounds(estimate, ends[0], ends[1], method, tuple(notes)), target, method
        )

    def reviewed(self, bounds: Bounds, target: Target, method: str) -> Bounds:
        """Return the bounds with meaningless numbers set to NaN, and with notes that say why."""
        estimate, lower, upper = bounds.estimate, bounds.lower, bounds.upper
        families, notes = self.problem.model.families, list(bounds.notes)
        if target.place is None or self.estimates.edge[:, target.place].any():
            unobserved = is_unobserved(target, self.outside_windows)
            estimate[unobserved] = np.nan
            if unobserved.any() and not self.beyond_cutoffs.any():
                notes.append(_NO_ESTIMATE)
        if any(target.open_ends):
            # The estimate is merely where the search stopped, and so are bounds that rest on it.
            estimate[:] = np.nan
            for end, is_open, limit in zip(
                (lower, upper), target.open_ends, target.limits, strict=True
            ):
                if is_open or method not in (*PROFILE_METHODS, "calibrated"):
                    end[:] = limit if is_open else np.nan
            notes.append(_NO_ESTIMATE)
        missing = np.isnan(lower + upper) & ~self.estimates.failed[:, None]
        missing &= ~(np.isinf(lower) & np.isinf(upper))
        if missing.any():
            notes += self._settle_missing(bounds, target, method, missing)
        closed = _has_no_width(target, estimate, lower, upper) & bool(self.problem.free)
        if closed.any() and (doubt := on_rounding(families)):
            lower[closed] = upper[closed] = np.nan
            notes.append(Note(f"The interval has no width. {doubt[0]}", "no_bound"))
        if len(self.problem) == 1 and not self.estimates.failed[0]:
            with np.errstate(all="ignore"):
                own = self.estimator.notes_on(self.problem, self.estimates, target)
            notes += (*self._on_method(method), *as_notes(own, "estimator"))
        return attrs.evolve(bounds, notes=tuple(notes))

    def _settle_missing(
        self, bounds: Bounds, target: Target, method: str, missing: Array
    ) -> list[Note]:
        """Fill in the missing bounds of values that are certain, and explain any others."""
        families = self.problem.model.families
        at_limit = np.isinf(target.on_link_scale(self.estimates.columns))
        support_moves = any(isinstance(end, str) for each in families for end in each.support)
        if not support_moves and target.name not in LIFE_TARGETS:
            # No value of the parameters gives a time outside the support any probability.
            certain = missing & at_limit
            bounds.lower[certain] = bounds.upper[certain] = bounds.estimate[certain]
            missing = missing & ~certain
        if not missing.any():
            return []
        if at_limit[missing].all():
            why = "the estimate lies at the end of the quantity's range"
        elif method == "bootstrap":
            why = "more than half of the resamples could not be fitted"
        elif method in PROFILE_METHODS and any(family.has_spikes for family in families):
            why = "the profile runs into an unbounded part of the likelihood. Try the bootstrap"
        else:
            why = "its large-sample approximation fails there. Try another method"
        text = f"The {method} method gives no bound where a dash is shown, because {why}."
        return [Note(text, "no_bound")]

    def _on_method(self, method: str) -> Iterator[Note]:
        """Yield the warnings that apply to this interval method for the first fit."""
        if method == "wald" and self.estimates.boundary[0]:
            yield Note("The fit is on a boundary, where Wald bounds are too narrow.", "boundary")
        for sample in self.problem.samples if method in ("bootstrap", "calibrated") else ():
            is_ordinary = sample.as_censored() is sample and sample.design is None
            if is_ordinary and stops_at_last_failure(sample[0].as_censored()):
                yield _TAKEN_AS_TYPE_2

    def check_method(self, method: str | None, side: str = "both") -> str:
        """Return the name of the interval method to use, or raise an error if it does not apply."""
        if method == "delta" and method not in self.methods:
            return "wald"
        if side != "both" and method in self.estimator.unequal_tails:
            raise DataError(f"The {method} method gives only two-sided intervals.")
        if method in (*PROFILE_METHODS, "calibrated") and method not in self.methods:
            raise FitError(
                f"A {method} interval needs a fit by maximum likelihood, but this one is by "
                f"{self.estimator.expression}. Use method='bootstrap'."
            )
        if method is not None and method not in self.methods:
            raise DataError(
                f"There is no interval method {method!r}. {suggest(method, self.methods)}"
            )
        return method or self.methods[0]

    @cached_property
    def profiles(self) -> Profiles:
        """The profile likelihoods of these fits."""
        return Profiles(self.problem, self.estimator, self.estimates, self.covariance_factor)

    def _from_likelihood(self, target: Target, method: str, z: float) -> tuple[Array, Array]:
        """Return the profile or Wald bounds (B, m) for the normal quantile ``z``."""
        centre = target.on_link_scale(self.estimates.columns)
        if not self.problem.free:
            return target.bounds_from(centre, centre)
        if method == CORRECTED:
            return target.bounds_from(*self.profiles.corrected_ends(target, z))
        if method == "profile":
            return target.bounds_from(*self.profiles.ends(target, z)[0])
        if target.place is not None:
            parameter = self.problem.model.parameters[target.place]
            if parameter.closed_above and (parameter.lower, parameter.upper) == (0, 1):
                # A profile can reach a share of 1, but Wald bounds need the log odds.
                odds = Target.within(target.name, target.function, 0.0, 1.0)
                target = attrs.evolve(odds, place=target.place)
                centre = target.on_link_scale(self.estimates.columns)
        error = delta_error(target, self.estimates.values, self.covariance_factor)
        if target.place is not None:
            error = np.where(self.estimates.edge[:, [target.place]] == 0, error, np.nan)
        with np.errstate(invalid="ignore"):
            return target.bounds_from(centre - z * error, centre + z * error)

    def _bootstrap(
        self, target: Target, level: float, resamples: int, rng: Seed
    ) -> tuple[tuple[Array, Array], list[Note]]:
        """Return the bias-corrected bootstrap bounds (B, m), and a note on any failed refits."""
        truth = target(self.estimates.columns)
        lower, upper = np.full((2, *truth.shape), np.nan)
        failed = 0
        for row in range(len(truth)):
            draws = np.concatenate([each(target) for each in self._refits(row, resamples, rng)])
            failed += resamples - len(draws)
            if len(draws) >= resamples / 2:
                lower[row], upper[row] = bias_corrected_bounds(draws, truth[row], level)
        return (lower, upper), on_failed_resamples(failed)

    def _refits(self, row: int, resamples: int, rng: Seed) -> list[Callable[[Target], Array]]:
        """Return the bootstrap's refits, each batch as a function that estimates a target.

        The latest refits are kept, so that all the quantities of a summary share them.
        """
        key = row, resamples, rng
        if key not in self._latest_refits or not isinstance(rng, int):
            self._latest_refits.clear()
            batches = self.resample(row, resamples, random_generator(rng))
            self._latest_refits[key] = [_estimating(batch) for batch in batches]
        return self._latest_refits[key]

    @cached_property
    def _latest_refits(self) -> dict[object, list[Callable[[Target], Array]]]:
        return {}


def _estimating(refits: Solution) -> Callable[[Target], Array]:
    """Return a function that gives a target's estimates (R, m) from the successful refits."""
    solved = ~refits.estimates.failed
    if type(refits.estimator).predict is not Estimator.predict:
        return lambda target: refits.predict(target)[solved]
    # A plug-in estimate does not need the resamples, which would take much memory.
    values = refits.estimates[solved].columns
    return lambda target: target(values) if solved.any() else np.zeros((0, target.at.size))


def bias_corrected_bounds(draws: Array, estimate: Array, level: float) -> tuple[Array, Array]:
    """Return Efron's bias-corrected percentile bounds (m,) from bootstrap estimates (R, m)."""
    normal, count = NormalDist(), len(draws)
    z = normal.inv_cdf((1 + level) / 2)
    mid_rank = (draws < estimate).sum(axis=0) + (draws == estimate).sum(axis=0) / 2
    below = (mid_rank + 0.5) / (count + 1)
    shift = [2 * normal.inv_cdf(share) for share in below]
    ordered, columns = np.sort(draws, axis=0), np.arange(draws.shape[1])

    def bound(side: int) -> Array:
        rank = np.array([normal.cdf(s + side * z) for s in shift]) * (count + 1)
        return ordered[np.clip(rank.round().astype(int) - 1, 0, count - 1), columns]

    return bound(-1), bound(1)


def _has_no_width(target: Target, estimate: Array, lower: Array, upper: Array) -> Array:
    """Return which intervals are so narrow that they must come from rounding error.

    The width is compared with the estimate's distance from the ends of its range, because an
    interval can rightly be narrow near an end.
    """
    least, most = target.limits
    with np.errstate(all="ignore"):
        room = np.minimum(np.minimum(estimate - least, most - estimate), abs(estimate))
        return (upper - lower < 1e-6 * room) & (room > 1e-9 * abs(estimate))
