"""Deciding whether a posterior expectation is infinite, from points far beyond the draws.

The mass on a shell at a distance of 512 from the mode is compared with that on a shell at 64. If
the integral is finite, the outer shell has much less.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.numerics import Array, log_sum
from lifeframe_beta_bayes.sampling.density import Density
from lifeframe_beta_bayes.sampling.importance import Weighted
from lifeframe_beta_bayes.sampling.shells import INNER, OUTER, Shell

_LOG_LEAST_FALL = math.log(3)
_LOG_LARGEST = 745.0
# At up to this many points that overflow, the log is extrapolated from these fractions of the way.
_MOST_EXTRAPOLATED = 24
_FRACTIONS = 2.0 ** -np.arange(1, 10)[:, None] * np.array([0.8, 0.9, 1.0])
_LOG_ABRUPT = 100.0

# Maps points (K, B, d) to a quantity's values and the logs of their sizes, both (K, B, m).
Measure = Callable[[Array], tuple[Array, Array]]


@attrs.frozen(eq=False)
class Tails:
    """The two shells of a batch, with masses relative to the whole posterior."""

    mode: Array
    shells: tuple[Shell, ...]

    @classmethod
    def of(cls, density: Density, draws: Weighted, fine: bool) -> Tails:
        return cls(draws.mode, tuple(Shell.of(density, draws, r, fine) for r in (INNER, OUTER)))

    def __getitem__(self, rows: Array) -> Tails:
        return Tails(self.mode[rows], tuple(shell[rows] for shell in self.shells))

    def thinned(self, most: int) -> Tails:
        return Tails(self.mode, tuple(shell.thinned(most) for shell in self.shells))

    @property
    def log_masses(self) -> list[Array]:
        """The log of the posterior mass on the inner and on the outer shell, each (B, 1)."""
        return [log_sum(shell.listed()[1]) for shell in self.shells]

    @property
    def is_improper(self) -> Array:
        """Whether the posterior mass fails to decrease towards each face, of shape (faces, B)."""
        inner, outer = self.shells
        by_grid = (outer.log_faces > inner.log_faces) & (inner.log_faces > -np.inf)
        return by_grid | (outer.log_peaks > inner.log_peaks - _LOG_LEAST_FALL)

    def measured(self, measure: Measure) -> list[tuple[Array, Array]]:
        """Return a quantity's values and logs on each shell, estimating logs that overflow."""
        found: list[tuple[Array, Array]] = []
        for shell in self.shells:
            offsets, masses = shell.listed()
            values, logs = measure(self.mode + offsets)
            lost = np.isinf(logs) & (masses > -np.inf)
            logs = np.where(lost, np.sign(logs) * _LOG_LARGEST, logs)
            if not found and lost.any():
                heaviest = np.argsort(np.where(lost.any(axis=2), -masses[..., 0], np.inf), axis=0)
                chosen = heaviest[:_MOST_EXTRAPOLATED], np.arange(len(self.mode))
                extrapolated = self._extrapolated_logs(
                    measure, offsets[chosen], np.sign(logs[chosen])
                )
                logs[chosen] = np.where(lost[chosen], extrapolated, logs[chosen])
            found.append((values, logs))
        return found

    def is_infinite(self, log_terms: list[Array], log_estimate: Array) -> Array:
        """Return whether an expectation is infinite (B, m), from the integrand on the shells."""
        inner, outer = (
            log_sum(np.where((masses > -np.inf) & ~np.isnan(logs), masses + logs, -np.inf))
            for logs, (_, masses) in zip(log_terms, map(Shell.listed, self.shells), strict=True)
        )
        # Under a very vague proper prior the mass itself falls slowly, which is no divergence.
        own_rise = np.nan_to_num(self.log_masses[1] - self.log_masses[0], nan=-np.inf)
        rising = outer - inner > np.maximum(-_LOG_LEAST_FALL, own_rise + math.log(2))
        return rising | (np.maximum(inner, outer) > log_estimate + _LOG_LEAST_FALL)

    def _extrapolated_logs(self, measure: Measure, offsets: Array, sign: Array) -> Array:
        """Return the logs (K, B, m) of values that overflow, extrapolated from nearer points.

        The differences between successive logs are assumed to grow geometrically outwards. If they
        do not predict the overflow, the value is taken as truly infinite, such as a mean that does
        not exist.
        """
        outwards = np.arange(offsets.shape[-1]) == abs(offsets).argmax(axis=-1)[..., None]
        shares = np.where(outwards, _FRACTIONS[..., None, None, None], 1.0)
        logs = measure((self.mode + offsets * shares).reshape(-1, *self.mode.shape))[1]
        logs = sign * logs.reshape(*_FRACTIONS.shape, *sign.shape)
        usable = np.isfinite(logs).all(axis=1)
        level = usable.argmax(axis=0)
        first, second, last = np.take_along_axis(logs, level[None, None], axis=0)[0]
        growth = np.clip(np.nan_to_num((last - second) / (second - first)), 1 + 1e-9, 10.0)

        def after(steps: Array) -> Array:
            return last + (last - second) * growth * (growth**steps - 1) / (growth - 1)

        steps = 10 * (1 / _FRACTIONS[level, -1] - 1)
        far = np.where(after(10) < _LOG_ABRUPT, np.where(sign > 0, np.inf, 0.0), after(steps))
        return sign * np.fmax(np.where(usable.any(axis=0), far, 0.0), _LOG_LARGEST)
