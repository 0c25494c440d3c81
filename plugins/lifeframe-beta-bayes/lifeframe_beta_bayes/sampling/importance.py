"""Adaptive importance sampling of many densities at once, from one set of Sobol points.

The proposal is a multivariate t at the mode. It is adapted to the weighted mean and covariance of a
few rounds of trial draws. Where it fits badly, as for a curved posterior, it is split into a
mixture. Arrays of points have the shape (K, B, d): K points for each of B densities in d
dimensions.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import attrs
import numpy as np

from lifeframe.numerics import Array, log_sum, minimize

# Maps points (K, R, d) of some rows to log densities (K, R).
LogDensity = Callable[[Array, Array], Array]

_FREEDOM = 4
# Beyond this distance from the mode, coordinates are compressed, which shortens long tails.
_COMPRESSION_SCALE = 3.0
# A weak penalty on the distance from the start lets the search end where the density is flat.
_PENALTY_SCALE, _WIDEST = 20.0, 5.0
_LOG_MINOR_PEAK = -7.0
_OVERLOAD = 2.0


@attrs.frozen
class Effort:
    """The numbers of draws and of adaptation rounds that the sampler uses.

    ``points`` is the final number of draws, and ``trial_points`` the number in each adaptation
    round. Both are powers of 2.
    """

    points: int
    trial_points: int
    rounds: int
    enough: float = 0.5
    """A mixture is used if the effective sample size is below this fraction of the draws."""
    components: int = 8


@attrs.frozen(eq=False)
class Weighted:
    """Points with normalised log weights (K, B)."""

    points: Array
    log_weights: Array
    log_total: Array
    """(B,): the log of the density's integral."""
    mode: Array
    """(B, d)."""
    peaks: int = 1
    """How many separate peaks were found; only a single row is searched for several."""

    def __getitem__(self, rows: Array) -> Weighted:
        return Weighted(
            self.points[:, rows], self.log_weights[:, rows], self.log_total[rows], self.mode[rows]
        )


def effective_size(log_weights: Array) -> Array:
    """Return the effective sample size of importance weights: sum(w)**2 / sum(w**2)."""
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return np.nan_to_num(weights.sum(axis=0) ** 2 / (weights * weights).sum(axis=0))


def pareto_k(log_weights: Array) -> Array:
    """Return the Pareto tail index (B,) of the weights (Zhang and Stephens, 2009)."""
    size = int(min(len(log_weights) / 5, 3 * math.sqrt(len(log_weights))))
    top = np.sort(np.partition(log_weights, -size - 1, axis=0)[-size - 1 :], axis=0)
    excess = np.exp(top[1:] - top[-1]) - np.exp(top[0] - top[-1])
    count = 20 + math.isqrt(size)
    spread = 1 - np.sqrt(count / (np.arange(count) + 0.5))[:, None]
    trials = 1 / excess[-1] + spread / (3 * excess[size // 4])
    indices = np.array([np.log1p(-trial * excess).mean(axis=0) for trial in trials])
    profile = size * (np.log(-trials / indices) - indices)
    best = (trials * np.exp(profile - log_sum(profile))).sum(axis=0)
    return np.log1p(-best * excess).mean(axis=0)


def sample(log_density: LogDensity, starts: Array, effort: Effort, seed: int) -> Weighted:
    """Return weighted draws from each density, searching for modes from ``starts`` (C, B, d)."""
    peaks = _peaks(log_density, starts)
    mode, rows = peaks.centres[0], np.arange(starts.shape[1])
    peaks = attrs.evolve(
        peaks, centres=_COMPRESSION_SCALE * np.arcsinh((peaks.centres - mode) / _COMPRESSION_SCALE)
    )

    def draw(proposal: _Mixture, some: Array, count: int) -> tuple[Array, Array, Array]:
        z, log_proposal = proposal.draw(count, seed)
        stretched = np.sinh(z / _COMPRESSION_SCALE)
        points = mode[some] + _COMPRESSION_SCALE * stretched
        log_jacobian = sum(np.log1p(each * each) for each in np.moveaxis(stretched, -1, 0)) / 2
        logs = log_density(points, some) + log_jacobian - log_proposal
        return z, points, np.where(logs < np.inf, logs, -np.inf)

    single = _Mixture(peaks.centres[:1], peaks.scatters[:1])
    for _ in range(effort.rounds):
        z, _, logs = draw(single, rows, effort.trial_points)
        single = single.adapted(z, logs)
    poor = (effective_size(logs) < effort.enough * effort.trial_points) | (len(peaks.centres) > 1)
    groups = [(rows[~poor], single[~poor])]
    if poor.any():
        mixture = peaks[poor].split(single[poor], z[:, poor], logs[:, poor], effort.components)
        for left in range(effort.components // 2, 0, -1):
            z, _, logs = draw(mixture, rows[poor], effort.components * effort.trial_points // 4)
            mixture = mixture.adapted(z, logs, exchanges=left // 2)
        groups.append((rows[poor], mixture))
    points, logs = np.empty((effort.points, *mode.shape)), np.empty((effort.points, len(rows)))
    for some, proposal in groups:
        if some.size:
            _, points[:, some], logs[:, some] = draw(proposal, some, effort.points)
    total = log_sum(logs)
    return Weighted(points, logs - total, total - math.log(effort.points), mode, len(peaks.centres))


@attrs.frozen(eq=False)
class _Mixture:
    """A proposal for each density: an equal mixture of C multivariate t distributions.

    ``centres`` has the shape (C, B, d), and the scale matrices ``scatters`` (C, B, d, d).
    """

    centres: Array
    scatters: Array

    def __getitem__(self, rows: Array) -> _Mixture:
        return _Mixture(self.centres[:, rows], self.scatters[:, rows])

    def draw(self, count: int, seed: int) -> tuple[Array, Array]:
        """Return draws and their log density under the proposal.

        The components alternate, so the first n draws are also a balanced sample.
        """
        components, rows, d = self.centres.shape
        standard = _standard_t(count // components, d, seed)
        roots, log_determinants = self._roots(0.5)
        z = np.moveaxis(standard @ roots + self.centres[:, :, None], 2, 0).reshape(count, rows, d)
        if components == 1:
            return z, _log_t(standard)[:, None] - log_determinants
        return z, log_sum(self._log_densities(z)) - math.log(components)

    def adapted(self, z: Array, logs: Array, exchanges: int = 0) -> _Mixture:
        """Return the mixture with each component fitted to its share of the weighted draws.

        The first component is fitted to all the draws. Each exchange moves the component that adds
        least to the variance of the weights next to the one that adds most, if that one adds too
        much.
        """
        if len(self.centres) == 1:
            return self._moved(z, logs[None])
        each = self._log_densities(z)[1:]
        shares = each - log_sum(each)
        moved = self._moved(z, logs + np.concatenate([np.zeros((1, *logs.shape)), shares]))
        loads = np.exp(shares + 2 * logs - log_sum(2 * logs)).sum(axis=1)
        order = np.argsort(loads, axis=0)
        for light, heavy in zip(order[:exchanges], order[::-1], strict=False):
            rows = np.flatnonzero(loads[heavy, np.arange(len(heavy))] > _OVERLOAD / len(loads))
            idle, busy = (light[rows] + 1, rows), (heavy[rows] + 1, rows)
            variances, axes = np.linalg.eigh(moved.scatters[busy])
            step = np.sqrt(abs(variances[:, -1:])) * axes[..., -1] / 2
            moved.centres[idle], moved.scatters[idle] = moved.centres[busy], moved.scatters[busy]
            moved.centres[idle] += step
            moved.centres[busy] -= step
        return moved

    def split(self, whole: _Mixture, z: Array, logs: Array, count: int) -> _Mixture:
        """Return a mixture of ``count`` components to replace the single proposal ``whole``.

        It holds ``whole``, slices of it along its longest axis, and every component of ``self``
        except the first, which are the secondary modes.
        """
        from scipy.special import ndtr

        slices = count - len(self.centres)
        order = np.argsort(np.vecdot(z, np.linalg.eigh(whole.scatters[0])[1][..., -1]), axis=0)
        below = np.empty(logs.shape)
        weights = np.take_along_axis(np.exp(logs - log_sum(logs)), order, axis=0)
        np.put_along_axis(below, order, weights.cumsum(axis=0) - weights / 2, axis=0)
        place = np.searchsorted(ndtr(np.linspace(-1.8, 1.8, slices - 1)), below)
        copies = _Mixture(whole.centres.repeat(slices, 0), whole.scatters.repeat(slices, 0))
        cut = copies._moved(z, np.where(place == np.arange(slices)[:, None, None], logs, -np.inf))
        return _Mixture(
            np.concatenate([whole.centres, cut.centres, self.centres[1:]]),
            np.concatenate([whole.scatters, cut.scatters, self.scatters[1:]]),
        )

    def _moved(self, z: Array, logs: Array) -> _Mixture:
        """Return the components moved towards the mean and covariance under log weights (C, K, B).

        A component moves less if its effective sample size is small.
        """
        centres, scatters, by_row = self.centres.copy(), self.scatters.copy(), z.swapaxes(0, 1)
        for centre, scatter, own in zip(centres, scatters, logs, strict=True):
            weights, size = np.nan_to_num(np.exp(own - log_sum(own))).T, effective_size(own)
            share = (size / (size + 2 * z.shape[-1]))[:, None]
            mean = (weights[:, None] @ by_row)[:, 0]
            gaps = by_row - mean[:, None]
            scatter += share[..., None] * ((gaps * weights[..., None]).mT @ gaps - scatter)
            centre += share * (mean - centre)
        return _Mixture(centres, scatters)

    def _roots(self, power: float) -> tuple[Array, Array]:
        """Return the scale matrices raised to a power, and half of their log determinants."""
        variances, axes = np.linalg.eigh(self.scatters)
        variances = np.maximum(variances, 1e-15 * variances[..., -1:] + 1e-300)
        return axes * variances[..., None, :] ** power @ axes.mT, np.log(variances).sum(axis=-1) / 2

    def _log_densities(self, z: Array) -> Array:
        """Return the log density (C, K, B) of each component at the points ``z``."""
        parts = zip(self.centres, *self._roots(-0.5), strict=True)
        by_row = z.swapaxes(0, 1)
        return np.array([_log_t((by_row - c[:, None]) @ root).T - log for c, root, log in parts])


def _peaks(log_density: LogDensity, starts: Array) -> _Mixture:
    """Return a t component at the mode with the most mass, and at up to three other modes.

    Other modes are kept only for a batch of one, and only if their mass is not negligible.
    """
    count, rows, d = starts.shape
    origin = starts.reshape(-1, d)

    def objective(points: Array, some: Array) -> Array:
        penalty = (((points - origin[some]) / _PENALTY_SCALE) ** 2).sum(axis=-1) / 2
        return penalty - log_density(points, some % rows)

    found = minimize(objective, origin, max_iterations=60)
    curvature = np.maximum(np.nan_to_num(abs(found.curvature), posinf=1.0), _WIDEST**-2)
    axes = np.where(np.isfinite(found.axes), found.axes, np.eye(d))
    # A search that did not converge has an unreliable curvature, so it is ranked last.
    mass = -found.value - np.where(found.converged, np.log(curvature).sum(axis=1) / 2, 1e3)
    order = np.argsort(-mass.reshape(count, rows), axis=0) * rows + np.arange(rows)
    centres, mass = found.x[order], mass[order]
    scatters = (axes.mT / curvature[:, None] @ axes)[order]
    kept = [0]
    for c in range(1, count if rows == 1 else 0):
        gaps = centres[kept, 0] - centres[c, 0]
        apart = np.vecdot(gaps, np.linalg.lstsq(scatters[c, 0], gaps.T)[0].T).min() > 4
        if apart and mass[c, 0] - mass[0, 0] > _LOG_MINOR_PEAK and len(kept) < 4:
            kept.append(c)
    return _Mixture(centres[kept], scatters[kept])


def _log_t(z: Array) -> Array:
    """Return the log density of the standard multivariate t distribution at ``z``."""
    d = z.shape[-1]
    constant = math.lgamma((_FREEDOM + d) / 2) - math.lgamma(_FREEDOM / 2)
    constant -= d / 2 * math.log(_FREEDOM * math.pi)
    return constant - (_FREEDOM + d) / 2 * np.log1p(np.einsum("...i,...i", z, z) / _FREEDOM)


@lru_cache(maxsize=6)
def _standard_t(count: int, d: int, seed: int) -> Array:
    """Return quasi-random points (count, d) from the standard multivariate t distribution."""
    from scipy.special import gammaincinv, ndtri
    from scipy.stats import qmc

    cube = qmc.Sobol(d + 1, seed=np.random.default_rng([seed, count])).random(count) + 2.0**-31
    # Chi-square quantiles are slow, so interpolate their logs, as a function of the normal score.
    levels = 1 / (1 + np.exp(-np.linspace(-22, 22, 2001)))
    table = np.log(2 * gammaincinv(_FREEDOM / 2, levels) / _FREEDOM)
    normals = ndtri(cube)
    return normals[:, 1:] * np.exp(-np.interp(normals[:, :1], ndtri(levels), table) / 2)
