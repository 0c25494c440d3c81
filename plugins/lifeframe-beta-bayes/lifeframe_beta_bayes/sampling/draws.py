"""Weighted posterior draws for a batch of samples, with checks of their quality and a cache."""

from __future__ import annotations

import hashlib
import math
import threading
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes.priors import Prior
from lifeframe_beta_bayes.sampling.density import Density
from lifeframe_beta_bayes.sampling.importance import (
    Effort,
    Weighted,
    effective_size,
    pareto_k,
    sample,
)
from lifeframe_beta_bayes.sampling.tails import Tails

IN_BATCH, _IN_BOOTSTRAP = Effort(4096, 512, 2), Effort(512, 256, 1)
_POINTS_AT_ONCE, _POINTS_KEPT = 2**18, 2**21
_MOST_TRUSTED_PARAMETERS = 4
_FAR_FROM_ANCHOR = 12.0
_HEAVY_TAIL, _LEAST_SHARE, _LEAST_SIZE = 0.7, 0.25, 30
_LOG_NEGLIGIBLE_WEIGHT, _LOG_WITHIN_REASON = -60.0, 2.0


@attrs.frozen(eq=False)
class Draws:
    """Weighted draws from the posteriors of B samples, with checks of their quality."""

    density: Density
    weighted: Weighted
    effort: Effort
    seed: int
    measured: dict[Any, Any] = attrs.field(factory=dict, init=False)
    """A cache of the values and the log weights of the quantity that was last evaluated."""
    known_tails: Tails | None = None

    @classmethod
    def of(cls, problem: lf.Problem, stated: Sequence[Prior | None], effort: Effort) -> Draws:
        density = Density.of(problem, stated)
        starts = _starts(problem, density, effort)
        found = sample(lambda u, rows: density[rows](u), starts, effort, problem.seed)
        # Points without weight may lie where a quantity overflows, so they move to the mode.
        idle = ~(found.log_weights > _LOG_NEGLIGIBLE_WEIGHT)
        found.log_weights[idle] = -np.inf
        np.copyto(found.points, found.mode, where=idle[..., None])
        return cls(density, found, effort, problem.seed)

    def __len__(self) -> int:
        return len(self.density)

    def __getitem__(self, rows: Array) -> Draws:
        if np.array_equal(rows, np.arange(len(self))):
            return self
        parts = self.density[rows], self.weighted[rows], self.effort, self.seed
        return Draws(*parts, self.tails[rows])

    @cached_property
    def tails(self) -> Tails:
        fine = len(self) == 1 and (len(self.density.axes) < 3 or self.effort.points > 2**15)
        with np.errstate(all="ignore"):
            return self.known_tails or Tails.of(self.density, self.weighted, fine)

    @cached_property
    def effective_size(self) -> Array:
        return effective_size(self.weighted.log_weights)

    @cached_property
    def pareto_k(self) -> Array:
        return pareto_k(self.weighted.log_weights)

    def supports(self, values: Array) -> bool:
        """Return whether parameter values (k,) fit the first sample about as well as the mode."""
        model, fixed = self.density.model, self.density.fixed
        free = np.array([[v for n, v in zip(model.names, values, strict=True) if n not in fixed]])
        points = np.array([self.weighted.mode, self.density.coordinates(free)])
        at_mode, there = self.density.loglik(points)[:, 0]
        return bool(there > at_mode - _LOG_WITHIN_REASON - free.size / 2)

    @cached_property
    def doubts(self) -> Array:
        """For each sample, the reason why its draws are unreliable, or an empty string."""
        points, logs = self.effort.points, self.weighted.log_weights
        # A large Pareto k matters only if the largest weight is itself large.
        heavy = (self.pareto_k > _HEAVY_TAIL) & (
            logs.max(axis=0) > math.log(max(10 / points, 1e-3))
        )
        found = np.full(len(self), "", dtype=object)
        found[self.tails.log_masses[1][:, 0] > math.log(0.01)] = (
            "part of the posterior lies too far from its mode to be sampled"
        )
        for row in np.flatnonzero(heavy | (self.effective_size < _LEAST_SHARE * points)):
            found[row] = (
                f"the effective sample size is {self.effective_size[row]:,.0f} of {points:,} "
                f"draws, and Pareto's k is {self.pareto_k[row]:.2f}"
            )
        return found

    @cached_property
    def failure(self) -> Array:
        """For each sample, the reason why it has no usable posterior, or an empty string."""
        found = np.full(len(self), "", dtype=object)
        advice = "Give more informative priors, or fix a parameter"
        found[self.effective_size < _LEAST_SIZE] = (
            f"the posterior is too irregular to draw from (a poor effective sample size). {advice}"
        )
        if (
            count := len(self.density.axes)
        ) > _MOST_TRUSTED_PARAMETERS and self.effort != _IN_BOOTSTRAP:
            found[self.doubts != ""] = (
                f"with {count} free parameters the draws are unreliable (a poor effective sample "
                f"size). {advice}"
            )
        if not self.density.has_proper_priors:
            for row in np.flatnonzero(self.tails.is_improper.any(axis=0)).tolist():
                found[row] = self._why_improper(row)
        # With tied failures the shells miss the improper direction, but the mode runs far along it.
        is_far = (abs(self.weighted.mode - self.density.anchor) > _FAR_FROM_ANCHOR).any(axis=1)
        found[is_far & self.density.without_spread] = (
            "the posterior is improper, or too sharp to compute: every failure may have come at "
            "one time, so the data say nothing about the spread. Give the shape a bounded prior"
        )
        found[~np.isfinite(self.weighted.log_total)] = (
            "no parameter values were found that both the priors and the data allow"
        )
        return found

    def _why_improper(self, row: int) -> str:
        """Return a message that names the direction in which a posterior is improper."""
        outer, faces = self.tails.shells[1], self.tails.is_improper[:, row]
        offsets, masses = outer.offsets[faces, :, row], outer.log_masses[faces, :, row]
        direction = offsets[np.unravel_index(masses.argmax(), masses.shape)]
        moves = [
            f"{parameter.name} {'grows' if offset > 0 else 'falls'}"
            for parameter, offset in zip(self.density.parameters, direction, strict=True)
            if abs(offset) > abs(direction).max() / 4
        ]
        pairs = zip(self.density.parameters, self.density.priors, strict=True)
        improper = [parameter.name for parameter, prior in pairs if not prior.proper]
        return (
            f"the posterior is improper: its density does not fall off as {' and '.join(moves)}, "
            "so these data are not enough for improper priors. Use proper priors for "
            f"{', '.join(improper)}"
        )


def _starts(problem: lf.Problem, density: Density, effort: Effort) -> Array:
    """Return starting points (C, B, d) for the search for the posterior's modes.

    They are the best points of a random scan and, for a single sample, the maximum likelihood
    estimate.
    """
    d, rows = len(density.axes), np.arange(len(density))
    spreads = np.r_[0.0, np.tile([1.0, 1.0, 2.0, 6.0], 8 * d)][:, None]
    offsets = spreads * np.random.default_rng(0).standard_normal((len(spreads), d))
    scan = density.anchor + offsets[:, None]
    count = 7 if effort.points >= 2**15 else 1
    starts = scan[np.argsort(-density(scan), axis=0)[:count], rows]
    if len(problem) > 1:
        return starts
    try:
        likeliest = density.coordinates(problem.solve(lf.estimator("mle")).values[:, problem.free])
    except lf.LifeframeError:
        return starts
    # If the likelihood has no finite maximum, the estimate can be extremely large.
    likeliest = np.clip(likeliest, density.anchor - 10, density.anchor + 10)
    return np.r_[starts, likeliest[None]] if np.isfinite(likeliest).all() else starts


def _effort_for(problem: lf.Problem) -> Effort:
    """Return how many draws to take: many for a single fit, and fewer for a batch."""
    if len(problem) > 1:
        return IN_BATCH if problem.resampled_from is None else _IN_BOOTSTRAP
    # With many observations each draw costs more, and a nearly normal posterior needs fewer.
    halvings = (sum(sample.shape[1] for sample in problem.samples) // 256).bit_length()
    usual = 2**15 if len(problem.free) < 3 else 2**17 if len(problem.free) == 3 else 2**18
    points = max(IN_BATCH.points, usual >> halvings)
    return Effort(points, min(2048, points // 8), 3, 0.7, 16 if points > 2**15 else 8)


@attrs.frozen(eq=False)
class _CacheEntry:
    """Cached draws, with the settings that made them and each sample's row by its fingerprint."""

    setting: tuple[Any, ...]
    rows: dict[bytes, int]
    draws: Draws


_cache: list[_CacheEntry] = []
_lock = threading.Lock()


def draws_of(problem: lf.Problem, stated: Sequence[Prior | None]) -> Iterator[Draws]:
    """Yield the posterior draws of a problem, in blocks of samples.

    Recent blocks are cached, so that other losses and other quantities reuse them.
    """
    effort = _effort_for(problem)
    # Using id() is safe: a cached block keeps its families alive, so their ids are not reused.
    families = tuple(map(id, problem.model.families))
    setting = (families, problem.model, tuple(problem.fixed), tuple(stated), problem.seed, effort)
    step = _POINTS_AT_ONCE // effort.points
    for first in range(0, len(problem), step):
        block = problem[first : first + step]
        keys = _fingerprints(block)
        with _lock:
            alike = (each for each in _cache if each.setting == setting)
            kept = next((each for each in alike if each.rows.keys() >= set(keys)), None)
        if kept is None:
            with np.errstate(all="ignore"):
                draws = Draws.of(block, stated, effort)
            kept = _CacheEntry(setting, {key: row for row, key in enumerate(keys)}, draws)
        with _lock:
            _cache[:] = [*(each for each in _cache[-15:] if each is not kept), kept]
            while sum(each.draws.weighted.log_weights.size for each in _cache) > _POINTS_KEPT:
                del _cache[0]
        yield kept.draws[np.array([kept.rows[key] for key in keys])]


def _fingerprints(problem: lf.Problem) -> list[bytes]:
    """Return a hash of each row's data and fixed parameter values, as a key for the cache."""
    fields = [(type(s), *attrs.asdict(s, recurse=False).values()) for s in problem.samples]
    described = [v.shape[1] if isinstance(v, np.ndarray) else v for own in fields for v in own]
    columns = [column for sample in problem.samples for column in sample.columns.values()]
    columns += [np.broadcast_to(value, (len(problem), 1)) for value in problem.fixed.values()]
    common = repr(described).encode()
    return [hashlib.sha256(common + row.tobytes()).digest() for row in np.hstack(columns)]
