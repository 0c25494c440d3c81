"""The posterior's mass on shells of points far from its mode, where no draw falls.

A shell is the surface of a cube around the mode, in d dimensions. Each of its 2d faces has a grid
of points, which is densest at the centre of the face.
"""

from __future__ import annotations

import math
from functools import lru_cache

import attrs
import numpy as np

from lifeframe.numerics import Array, log_sum, minimize
from lifeframe_beta_bayes.sampling.density import Density
from lifeframe_beta_bayes.sampling.importance import Weighted

INNER, OUTER = 64.0, 512.0
_HALVINGS, _MOST_ON_FACE = 12, 7000
# Formulas lose precision far out, so the log-likelihood is capped at this much above the mode's.
_MOST_GAIN = 30.0
_NEARER, _LINEAR_TOLERANCE = (8.0, 11.0, 14.0), 0.02


@attrs.frozen(eq=False)
class Shell:
    """A grid of points at one distance from the mode, with the posterior mass near each.

    ``offsets`` (faces, F, B, d) are the points relative to the mode. ``log_masses`` (faces, F, B)
    are the logs of their shares of the whole posterior.
    """

    offsets: Array
    log_masses: Array
    log_peaks: Array
    """(faces, B): the share around each face's peak, by Laplace's method; NaN if not known."""

    @classmethod
    def of(cls, density: Density, draws: Weighted, radius: float, fine: bool) -> Shell:
        """Evaluate the posterior on the shell of this radius. ``fine`` keeps more of its points."""
        rows, d = draws.mode.shape
        step = 0.5 if d < 3 else min(3.0, (d - 1) / 2 * (1 if fine else 2))
        grid, log_volumes = _faces(d, radius, step)
        offsets = np.broadcast_to(grid[:, :, None], (*grid.shape[:2], rows, d))
        logs = np.array([_log_density(density, draws.mode, face, radius) for face in offsets])
        masses, peaks = logs + log_volumes[..., None], np.full((2 * d, rows), np.nan)
        if d > 1 and not density.has_proper_priors:
            # A grid can miss a narrow ridge of the density, so also search each face for its peak.
            best = np.arange(2 * d)[:, None], masses.argmax(axis=1)
            found, heights, log_areas = _peaks(density, draws.mode, grid[best], radius)
            peaks = heights + log_areas + math.log(radius * math.sinh(step * math.log(2)))
            gain = np.where(np.isnan(peaks), -np.inf, heights + log_volumes[best])
            offsets = np.concatenate([offsets, found[:, None]], axis=1)
            masses = np.concatenate([masses, gain[:, None]], axis=1)
        total = np.nan_to_num(draws.log_total)
        shell = cls(offsets, masses - total, peaks - total)
        return shell if fine else shell.thinned(64)

    def __getitem__(self, rows: Array) -> Shell:
        return Shell(self.offsets[:, :, rows], self.log_masses[:, :, rows], self.log_peaks[:, rows])

    @property
    def log_faces(self) -> Array:
        """The log of the posterior mass on each face, of shape (faces, B)."""
        return log_sum(self.log_masses.swapaxes(0, 1))

    def thinned(self, most: int) -> Shell:
        """Return a shell with fewer points: those with the most mass, and a few of the others."""
        if (size := self.log_masses.shape[1]) <= most:
            return self
        ranks = np.unique(np.geomspace(1, size, 3 * most // 2).astype(int)) - 1
        kept = np.argsort(-self.log_masses, axis=1)[:, ranks]
        offsets = np.take_along_axis(self.offsets, kept[..., None], axis=1)
        return Shell(offsets, np.take_along_axis(self.log_masses, kept, axis=1), self.log_peaks)

    def listed(self) -> tuple[Array, Array]:
        """Return the offsets (K, B, d) and the log masses (K, B, 1) of all faces together.

        A point without mass is moved to the mode, where any quantity can be computed.
        """
        masses = self.log_masses.reshape(-1, self.log_masses.shape[-1], 1)
        offsets = self.offsets.reshape(len(masses), *self.offsets.shape[2:])
        return np.where(masses > -np.inf, offsets, 0.0), masses


def _log_density(density: Density, mode: Array, offsets: Array, radius: float) -> Array:
    """Return the log posterior at offsets from the mode, guarding against rounding error."""
    loglik = density.loglik(mode + offsets)
    if not density.has_proper_priors:
        lost = (loglik == -np.inf).any(axis=1)
        ahead = _extrapolated_loglik(density, mode, offsets[lost], radius)
        loglik[lost] = np.where(loglik[lost] > -np.inf, loglik[lost], ahead)
    ceiling = density.loglik(mode[None]) + _MOST_GAIN
    return np.minimum(loglik, ceiling) + density.log_prior(mode + offsets)


def _extrapolated_loglik(density: Density, mode: Array, offsets: Array, radius: float) -> Array:
    """Return the log-likelihood (K, B) at far offsets, by linear extrapolation from nearer ones.

    This is for points where a family's formula has lost all precision. The result is -inf unless
    the log-likelihood is nearly linear in that direction.
    """
    first, second, last = (
        density.loglik(mode + np.where(abs(offsets) > 6, offsets * r / radius, offsets))
        for r in _NEARER
    )
    gradient = (last - second) / (_NEARER[2] - _NEARER[1])
    is_linear = abs(last - 2 * second + first) < _LINEAR_TOLERANCE
    return np.where(is_linear, last + gradient * (radius - _NEARER[2]), -np.inf)


def _peaks(density: Density, mode: Array, starts: Array, radius: float) -> tuple[Array, ...]:
    """Return the maximum on each face: its offset, its log density, and the log of its area.

    The searches begin at the offsets ``starts`` (faces, B, d).
    """
    faces, rows, d = starts.shape
    origin = starts.reshape(-1, d)
    held = np.eye(d, dtype=bool).repeat(2 * rows, axis=0)

    def objective(offsets: Array, some: Array) -> Array:
        return -density[some % rows](mode[some % rows] + offsets)

    found = minimize(objective, origin, held=held, max_iterations=15)
    peaks = found.x
    log_widths = np.minimum(np.log(2 * np.pi / abs(found.curvature)) / 2, math.log(radius))
    is_valid = found.converged & (abs(peaks).max(axis=1) <= radius) & (abs(found.value) < 1e9)
    is_valid &= found.value > -np.tile(density(mode[None])[0], faces) - _MOST_GAIN
    values = np.where(is_valid, [-found.value, log_widths.sum(axis=1)], np.nan)
    return peaks.reshape(starts.shape), *values.reshape(2, faces, rows)


@lru_cache(maxsize=16)
def _faces(d: int, radius: float, step: float) -> tuple[Array, Array]:
    """Return the grid (2d, F, d) on each face of a cube, and its cells' log volumes (2d, F)."""
    side = OUTER / 2 ** np.arange(-step, _HALVINGS + step / 2, step)
    ticks = np.r_[-side, 0.0, side[::-1]]
    within = abs(ticks) < 1.01 * radius
    ticks, log_widths = ticks[within], np.log(np.gradient(ticks))[within]
    count = len(ticks)
    if count ** (d - 1) <= _MOST_ON_FACE:
        others = np.indices((count,) * (d - 1)).reshape(d - 1, count ** (d - 1)).T
    else:
        others = np.random.default_rng(0).integers(count, size=(_MOST_ON_FACE, d - 1))
        others[0] = count // 2
    places = np.array([np.insert(others, j, end, 1) for j in range(d) for end in (0, count - 1)])
    return ticks[places], log_widths[places].sum(axis=-1)
