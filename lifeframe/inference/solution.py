"""A batch of solved problems, and the uncertainty of anything computed from them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from statistics import NormalDist

import attrs
import numpy as np

from lifeframe.core.base.checks import check_level, check_resamples, random_generator
from lifeframe.core.base.errors import DataError, FitError, suggest
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.soundness import on_rounding
from lifeframe.core.estimation.surface import Surface
from lifeframe.core.laws.distribution import Seed
from lifeframe.inference.bounds.cut_offs import LEAST_FAILURES, cut_off
from lifeframe.inference.bounds.profile import profile_ends
from lifeframe.inference.bounds.remote import depends_on, idle_places, never_reached, past_cutoffs
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.bounds.wald import delta_error, deviations_of, likelihood_deviations
from lifeframe.numerics import Array

DEFAULT_RESAMPLES = 999
_RESAMPLES_FOR_CUT_OFFS = 1999
_RESAMPLES_FOR_ERRORS = 400
# A ridge that leaves less than this share of the lives before the last cutoff has run past it.
_NEXT_TO_NONE = 1e-3
# Observations simulated at once, which bounds a bootstrap's memory.
_BOOTSTRAP_ELEMENTS = 2_000_000


@attrs.frozen(eq=False)
class Bounds:
    """Estimates and bounds (B, m), NaN where there are none."""

    estimate: Array
    lower: Array
    upper: Array
    method: str
    failed_resamples: int = 0
    cut_offs: Array | None = None
    """(2, B, m): the root deviances at the calibrated lower and upper bounds."""
    notes: tuple[str, ...] = ()
    """What the estimator says of the target, in a batch of one."""


@attrs.frozen(eq=False)
class Solution:
    """The estimates of a batch, with the problem and the estimator that gave them."""

    problem: Problem
    estimator: Estimator
    estimates: Estimates

    @classmethod
    def of(cls, problem: Problem, estimator: Estimator) -> Solution:
        return cls(problem, estimator, problem.solve(estimator))

    def __getitem__(self, rows: Array) -> Solution:
        return Solution(self.problem[rows], self.estimator, self.estimates[rows])

    @cached_property
    def loglik(self) -> Array:
        """(B,): the log-likelihood at the estimates."""
        if self.estimator.is_likelihood and not self.problem.companions:
            return -self.estimates.objective
        loglik = self.problem.loglik(self.estimates.columns)
        return np.where(self.estimates.failed, np.nan, loglik)

    @cached_property
    def own_covariance(self) -> Array | None:
        """(B, k, k), if the estimator gives its own."""
        with np.errstate(all="ignore"):
            return self.estimator.covariance_of(self.problem, self.estimates)

    @property
    def error_name(self) -> str:
        """What tables call the standard errors."""
        if self.own_covariance is not None:
            return self.estimator.error_name
        return "standard error" if self.estimator.is_likelihood else "bootstrap standard error"

    @cached_property
    def deviations(self) -> Array:
        """Independent one-standard-error moves (B, free, k), from the likelihood or a bootstrap."""
        if self.own_covariance is not None:
            return deviations_of(self.own_covariance, self.problem.free)
        if self._uses_likelihood:
            return likelihood_deviations(self.problem, self.estimator, self.estimates)
        free, k = len(self.problem.free), len(self.problem.model.names)
        deviations = np.full((len(self.problem), free, k), np.nan)
        rng = np.random.default_rng(self.problem.seed)
        for row in np.flatnonzero(~self.estimates.failed).tolist():
            refits = self.resample(row, _RESAMPLES_FOR_ERRORS, rng)
            values = np.concatenate([r.estimates.values[~r.estimates.failed] for r in refits])
            if len(values) >= _RESAMPLES_FOR_ERRORS / 2:
                centred = (values - values.mean(axis=0))[:, self.problem.free]
                deviations[row] = 0.0
                moves = np.linalg.qr(centred / np.sqrt(len(values) - 1), mode="r")
                deviations[row][:, self.problem.free] = moves
        return deviations

    @property
    def standard_errors(self) -> Array:
        """(B, k): NaN for a parameter that is fixed, on a bound or on a ridge."""
        with np.errstate(all="ignore"):
            errors = np.hypot.reduce(self.deviations, axis=1, initial=0.0)
        # A tiny error comes from a valley too narrow to measure, or from a wall beside a ridge.
        least = np.where(self.estimates.boundary[:, None], 1e-5, 1e-15)
        known = (errors > least * abs(self.estimates.values)) & np.isfinite(errors)
        return np.where(known & (self.estimates.edge == 0), errors, np.nan)

    @cached_property
    def beyond_cutoffs(self) -> Array:
        """(B,): ridges that lead past every cutoff, along which R(t) is not determined."""
        found = np.zeros(len(self.problem), dtype=bool)
        laws = self.problem.model.distributions(self.estimates.columns)
        for sample, law in zip(self.problem.samples, laws, strict=True):
            if sample.has_cutoff:
                last = np.max(sample.columns["cutoff"], axis=1, keepdims=True)
                found |= law.cdf(last)[:, 0] < _NEXT_TO_NONE
        return found & self.estimates.boundary

    @property
    def methods(self) -> tuple[str, ...]:
        """The interval methods that apply, the default first."""
        general: tuple[str, ...] = ("bootstrap", "wald")
        if self._uses_likelihood:
            general = ("profile", "calibrated", "wald", "bootstrap")
        return (*self.estimator.interval_methods, *general)

    @property
    def _uses_likelihood(self) -> bool:
        return self.estimator.is_likelihood and not self.problem.companions

    def predict(self, target: Target) -> Array:
        """The estimates (B, m) of a target, NaN in failed rows."""
        result = np.full((len(self.problem), target.at.size), np.nan)
        if (rows := np.flatnonzero(~self.estimates.failed)).size:
            sound = self if rows.size == len(result) else self[rows]
            with np.errstate(all="ignore"):
                result[rows] = self.estimator.predict(sound.problem, sound.estimates, target)
        return result

    def resample(self, row: int, resamples: int, rng: np.random.Generator) -> Iterator[Solution]:
        """Refits of samples drawn from one row's fit and observed as it was, in batches."""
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
        """Two-sided intervals for a target in every row."""
        level, method = check_level(level), self.check_method(method)
        estimate = self.predict(target)
        lower, upper = np.full((2, *estimate.shape), np.nan)
        failures, cut_offs = 0, np.full((2, *estimate.shape), np.nan)
        if resamples is None:
            resamples = _RESAMPLES_FOR_CUT_OFFS if method == "calibrated" else DEFAULT_RESAMPLES
        if (rows := np.flatnonzero(~self.estimates.failed)).size:
            sound = self if rows.size == len(estimate) else self[rows]
            if method in self.estimator.interval_methods:
                with np.errstate(all="ignore"):
                    found = self.estimator.interval(method, sound.problem, target, level)
            elif method in ("bootstrap", "calibrated"):
                generator = random_generator(self.problem.seed if rng is None else rng)
                resamples = check_resamples(resamples)
                options = target, level, resamples, generator
                if method == "bootstrap":
                    found, failures = sound._bootstrap(*options)
                else:
                    found, failures, cut_offs[:, rows] = sound._calibrated(*options)
            else:
                found = sound._from_curvature(target, method, NormalDist().inv_cdf((1 + level) / 2))
            lower[rows], upper[rows] = found
        if target.place is None or self.estimates.edge[:, target.place].any():
            estimate[self.beyond_cutoffs] = np.nan
        calibrated = cut_offs if method == "calibrated" else None
        notes, families = self.notes_on(target), self.problem.model.families
        lost = method == "profile" and np.isnan([lower[rows], upper[rows]]).any()
        if lost and any(family.has_spikes for family in families):
            notes += ("The profile runs into a spike of the likelihood; try the bootstrap.",)
        shut = _has_no_width(target, estimate, lower, upper) & bool(self.problem.free)
        if shut.any() and (doubt := on_rounding(families)):
            lower[shut] = upper[shut] = np.nan
            notes += (f"The interval has no width. {doubt[0]}",)
        return Bounds(estimate, lower, upper, method, failures, calibrated, notes)

    def notes_on(self, target: Target) -> tuple[str, ...]:
        """What the estimator says of a target, in a batch of one."""
        if len(self.problem) > 1 or self.estimates.failed[0]:
            return ()
        with np.errstate(all="ignore"):
            return tuple(self.estimator.notes_on(self.problem, self.estimates, target))

    def check_method(self, method: str | None, side: str = "both") -> str:
        """The interval method meant, if it applies."""
        if side != "both" and method in self.estimator.unequal_tails:
            raise DataError(f"The {method} method gives two-sided intervals alone.")
        if method in ("profile", "calibrated") and method not in self.methods:
            raise FitError(
                f"A {method} interval belongs to maximum likelihood, not to "
                f"{self.estimator.expression}. Use method='bootstrap'."
            )
        if method is not None and method not in self.methods:
            raise DataError(
                f"There is no interval method {method!r}. {suggest(method, self.methods)}"
            )
        return method or self.methods[0]

    def profile_ends(self, target: Target, z: Array) -> tuple[Array, Array]:
        """Where the root deviance is ``z``: on the link scale (2, B, m), and in parameters."""
        if any(idle := idle_places(self.problem, self.estimates)):
            return self._ends_holding(idle, target, z)
        with np.errstate(all="ignore"):
            surface = Surface(self.problem, self.estimator)

        def ends_of(quantity: Target, z: Array) -> tuple[Array, Array]:
            error = delta_error(quantity, self.estimates.values, self.deviations)
            if self.beyond_cutoffs.any():
                return past_cutoffs(
                    surface, self.estimates, quantity, error, z, self.beyond_cutoffs
                )
            return profile_ends(surface, self.estimates, quantity, error, z)

        return never_reached(surface, self.estimates, target, z, ends_of)

    def _ends_holding(
        self, idle: list[tuple[int, ...]], target: Target, z: Array
    ) -> tuple[Array, Array]:
        """The ends with each row's idle parameters fixed. What rests on those has none."""
        shape, names = (2, len(idle), target.at.size), self.problem.model.names
        ends = np.array([-np.inf, np.inf])[:, None, None] + np.zeros(shape)
        values = self.estimates.values[:, None] + np.zeros((*shape, 1))
        for places in {own for own in idle if target.place not in own}:
            rows = np.flatnonzero([own == places for own in idle])
            some = self[rows]
            held = {names[j]: some.estimates.columns[j] for j in places}
            some.estimates.edge[:, list(places)] = 0
            problem = attrs.evolve(some.problem, fixed={**some.problem.fixed, **held})
            found = attrs.evolve(some, problem=problem)
            loose = depends_on(target, problem.model, some.estimates, places)
            own_z = np.where(loose, np.nan, np.broadcast_to(z, shape)[:, rows])
            within, values[:, rows] = found.profile_ends(target, own_z)
            ends[:, rows] = np.where(loose, ends[:, rows], within)
        return ends, values

    def _calibrated(
        self, target: Target, level: float, resamples: int, rng: np.random.Generator
    ) -> tuple[tuple[Array, Array], int, Array]:
        """An end that is open, or whose resamples cannot be fitted, keeps the plain cut-off."""
        z = NormalDist().inv_cdf((1 + level) / 2)
        if not self.problem.free:
            return self._from_curvature(target, "profile", z), 0, np.nan
        ends, values = self.profile_ends(target, z)
        failures = np.min([s.as_censored().failures for s in self.problem.samples], axis=0)
        cut_offs, failed = np.full(ends.shape, np.nan), 0
        usable = np.isfinite(ends) & (failures >= LEAST_FAILURES)[:, None]
        # One stream for each end keeps a bound the same whatever else is asked for with it.
        seeds = rng.integers(2**63, size=(len(self.problem), 2))
        for end, row, point in np.argwhere(usable):
            cut_offs[end, row, point], lost = cut_off(
                self.problem[row : row + 1],
                self.estimator,
                attrs.evolve(target, at=target.at[[point]]),
                values[end, row, point],
                2 * end - 1,
                (1 - level) / 2,
                resamples,
                np.random.default_rng(seeds[row, end]),
            )
            failed += lost
        moved = self.profile_ends(target, np.where(np.isnan(cut_offs), z, cut_offs.clip(0.01)))[0]
        ends = np.where(np.isnan(cut_offs), ends, moved)
        return target.bounds_from(*ends), failed, np.array(cut_offs[:: 1 if target.rises else -1])

    def _from_curvature(self, target: Target, method: str, z: float) -> tuple[Array, Array]:
        centre = target.on_link_scale(self.estimates.columns)
        if not self.problem.free:
            return target.bounds_from(centre, centre)
        if method == "profile":
            return target.bounds_from(*self.profile_ends(target, z)[0])
        if target.place is not None:
            parameter = self.problem.model.parameters[target.place]
            if parameter.closed_above and (parameter.lower, parameter.upper) == (0, 1):
                # A profile can reach a share of 1, but Wald bounds need the log odds.
                odds = Target.within(target.name, target.function, 0.0, 1.0)
                target = attrs.evolve(odds, place=target.place)
                centre = target.on_link_scale(self.estimates.columns)
        error = delta_error(target, self.estimates.values, self.deviations)
        if target.place is not None:
            error = np.where(self.estimates.edge[:, [target.place]] == 0, error, np.nan)
        with np.errstate(invalid="ignore"):
            return target.bounds_from(centre - z * error, centre + z * error)

    def _bootstrap(
        self, target: Target, level: float, resamples: int, rng: np.random.Generator
    ) -> tuple[tuple[Array, Array], int]:
        truth = target(self.estimates.columns)
        lower, upper = np.full((2, *truth.shape), np.nan)
        failures = 0
        for row in range(len(truth)):
            refits = self.resample(row, resamples, rng)
            draws = np.concatenate([r.predict(target)[~r.estimates.failed] for r in refits])
            failures += resamples - len(draws)
            if len(draws) >= resamples / 2:
                lower[row], upper[row] = bias_corrected_bounds(draws, truth[row], level)
        return (lower, upper), failures


def bias_corrected_bounds(draws: Array, estimate: Array, level: float) -> tuple[Array, Array]:
    """Efron's bias-corrected percentile bounds (m,) from bootstrap draws (R, m)."""
    normal, count = NormalDist(), len(draws)
    z = normal.inv_cdf((1 + level) / 2)
    below = ((draws < estimate).sum(axis=0) + (draws == estimate).sum(axis=0) / 2 + 0.5) / (
        count + 1
    )
    shift = [2 * normal.inv_cdf(share) for share in below]
    ordered, columns = np.sort(draws, axis=0), np.arange(draws.shape[1])

    def bound(side: int) -> Array:
        rank = np.array([normal.cdf(s + side * z) for s in shift]) * (count + 1)
        return ordered[np.clip(rank.round().astype(int) - 1, 0, count - 1), columns]

    return bound(-1), bound(1)


def _has_no_width(target: Target, estimate: Array, lower: Array, upper: Array) -> Array:
    """Beside the estimate's distance from the ends of its range, where it may rightly be sure."""
    least, most = target.limits
    with np.errstate(all="ignore"):
        room = np.minimum(np.minimum(estimate - least, most - estimate), abs(estimate))
        return (upper - lower < 1e-6 * room) & (room > 1e-9 * abs(estimate))
