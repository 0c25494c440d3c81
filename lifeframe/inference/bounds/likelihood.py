"""The bounds that rest on the profile likelihood: plain, corrected and calibrated."""

from __future__ import annotations

from functools import cached_property
from statistics import NormalDist

import attrs
import numpy as np

from lifeframe.core.base.checks import random_generator
from lifeframe.core.base.notes import Note
from lifeframe.core.distributions.distribution import Seed
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.estimation.surface import Surface
from lifeframe.inference.bounds.correction import RootCorrection, can_be_corrected
from lifeframe.inference.bounds.critical_values import LEAST_FAILURES, critical_value
from lifeframe.inference.bounds.profile import profile_ends
from lifeframe.inference.bounds.remote import (
    depends_on,
    idle_places,
    never_reached,
    outside_windows,
    past_windows,
)
from lifeframe.inference.bounds.targets import Target
from lifeframe.inference.bounds.wald import delta_error, likelihood_covariance_factor
from lifeframe.numerics import Array

CORRECTED = "corrected_profile"
# A corrected bound is searched for again until its root is this near to the one wanted.
_ROOT_TOLERANCE, _MOST_CORRECTIONS = 0.02, 6


@attrs.frozen(eq=False)
class Profiles:
    """The profile likelihoods of a batch of fits, for any target."""

    problem: Problem
    estimator: Estimator
    estimates: Estimates
    covariance_factor: Array

    @cached_property
    def surface(self) -> Surface:
        """The objective, or a faster approximation if that agrees within three standard errors."""
        with np.errstate(all="ignore"):
            surface = Surface(self.problem, self.estimator)
            if (quick := surface.condensed()) is surface:
                return surface
            rows, values = np.arange(len(self.estimates)), self.estimates.values
            best = surface.coordinates(values, rows)
            nearby = values + 1e-6 * np.nan_to_num(self.covariance_factor.swapaxes(0, 1))
            moves = 3 * (surface.coordinates(nearby, rows) - best) / 1e-6
            tables = (surface.table(u, rows) for u in (best, *(best + moves), *(best - moves)))
            agrees = all(quick.agrees_with(surface, table, rows, 1e-4).all() for table in tables)
            return quick if agrees else surface

    @cached_property
    def _correction(self) -> RootCorrection | None:
        if self.estimates.boundary.all() or not can_be_corrected(self.problem):
            return None
        return RootCorrection(self.surface, self.estimates, self.covariance_factor)

    def points(self, target: Target, z: Array, method: str) -> tuple[Array, Array]:
        """Return where the plain root is ``z`` (2, B, m), and the roots by ``method`` there."""
        ends, values = self.ends(target, z)
        roots = z + np.zeros(ends.shape)
        with np.errstate(all="ignore"):
            if method == CORRECTED and self._correction:
                roots -= self._correction(target, values, np.isfinite(ends + z))
        return ends, roots

    def corrected_ends(self, target: Target, z: float) -> Array:
        """Return the ends (2, B, m), on the link scale, where the corrected root is ``z``."""
        earlier_ends = target.on_link_scale(self.estimates.columns)
        found = np.full((2, *earlier_ends.shape), np.nan)
        plain, earlier_plain = np.full(found.shape, z), np.zeros(found.shape)
        for _ in range(_MOST_CORRECTIONS):
            ends, roots = self.points(target, plain, CORRECTED)
            shortfall = z - roots
            is_near = abs(shortfall) < _ROOT_TOLERANCE
            with np.errstate(invalid="ignore"):
                # The last small step follows the line through the last two points.
                step = shortfall * (ends - earlier_ends) / (plain - earlier_plain)
            last = np.where(is_near & np.isfinite(step), ends + np.nan_to_num(step), ends)
            found = np.where(np.isnan(plain) | np.isnan(ends), found, last)
            earlier_ends, earlier_plain = ends, plain
            plain = np.where(is_near, np.nan, plain + shortfall)
            if np.isnan(plain).all():
                break
        return found

    def ends(self, target: Target, z: Array) -> tuple[Array, Array]:
        """Return where the root deviance is ``z``, on the link scale and in the parameters."""
        if any(idle := idle_places(self.problem, self.estimates)):
            return self._ends_holding(idle, target, z)
        surface, outside = self.surface, outside_windows(self.problem, self.estimates)

        def ends_of(quantity: Target, z: Array) -> tuple[Array, Array]:
            error = delta_error(quantity, self.estimates.values, self.covariance_factor)
            if outside.any():
                return past_windows(surface, self.estimates, quantity, error, z, outside)
            return profile_ends(surface, self.estimates, quantity, error, z)

        return never_reached(surface, self.estimates, target, z, ends_of)

    def _ends_holding(
        self, idle: list[tuple[int, ...]], target: Target, z: Array
    ) -> tuple[Array, Array]:
        """Return the bounds with the ``idle`` parameters, which have no effect at the fit, fixed.

        A target that depends on such a parameter gets infinite bounds.
        """
        shape, names = (2, len(idle), target.at.size), self.problem.model.names
        ends = np.array([-np.inf, np.inf])[:, None, None] + np.zeros(shape)
        values = self.estimates.values[:, None] + np.zeros((*shape, 1))
        for places in {own for own in idle if target.place not in own}:
            rows = np.flatnonzero([own == places for own in idle])
            problem, estimates = self.problem[rows], self.estimates[rows]
            held = {names[j]: estimates.columns[j] for j in places}
            estimates.edge[:, list(places)] = 0
            problem = attrs.evolve(problem, fixed={**problem.fixed, **held})
            covariance_factor = likelihood_covariance_factor(problem, self.estimator, estimates)
            found = Profiles(problem, self.estimator, estimates, covariance_factor)
            loose = depends_on(target, problem.model, estimates, places)
            own_z = np.where(loose, np.nan, np.broadcast_to(z, shape)[:, rows])
            within, values[:, rows] = found.ends(target, own_z)
            ends[:, rows] = np.where(loose, ends[:, rows], within)
        return ends, values

    def calibrated(
        self, target: Target, level: float, resamples: int, rng: Seed
    ) -> tuple[tuple[Array, Array], list[Note]]:
        """Return the bounds from simulated critical values, and the notes on them.

        An end that is open, or whose resamples cannot be fitted, keeps the plain critical value.
        """
        z = NormalDist().inv_cdf((1 + level) / 2)
        ends, values = self.ends(target, z)
        failures = np.min([s.as_censored().failures for s in self.problem.samples], axis=0)
        critical, failed = np.full(ends.shape, np.nan), 0
        usable = np.isfinite(ends) & (failures >= LEAST_FAILURES)[:, None]
        # One stream for each end keeps a bound the same whatever else is asked for with it.
        seeds = [random_generator(rng).integers(2**63, size=2) for _ in failures]
        for end, row, point in np.argwhere(usable):
            critical[end, row, point], lost = critical_value(
                self.problem[row : row + 1],
                self.estimator,
                attrs.evolve(target, at=target.at[[point]]),
                values[end, row, point],
                2 * end - 1,
                (1 - level) / 2,
                resamples,
                np.random.default_rng(seeds[row][end]),
            )
            failed += lost
        moved = self.ends(target, np.where(np.isnan(critical), z, critical.clip(0.01)))[0]
        ends = np.where(np.isnan(critical), ends, moved)
        lower, upper = map(_range_text, critical[:: 1 if target.rises else -1])
        text = (
            f"The critical value of the likelihood root is {lower} for the lower bound, {upper} "
            "for the upper."
        )
        return target.bounds_from(*ends), [
            *on_failed_resamples(failed),
            Note(text, "critical_values"),
        ]


def on_failed_resamples(count: int) -> list[Note]:
    """Return a list with a note on the resamples that could not be fitted, if there are any."""
    text = f"{count} resamples could not be fitted and are left out."
    return [Note(text, "failed_resamples")] if count else []


def _range_text(values: Array) -> str:
    """Return the range of some critical values as text, such as ``1.85 to 2.10``."""
    known = values[~np.isnan(values)]
    if not known.size:
        return "the normal quantile"
    return " to ".join(dict.fromkeys((f"{known.min():.2f}", f"{known.max():.2f}")))
