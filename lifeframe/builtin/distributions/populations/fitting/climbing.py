"""Searching a compound family's likelihood from many starts, and classifying the ends."""

from __future__ import annotations

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.compound import COLLAPSED, Compound
from lifeframe.builtin.distributions.populations.fitting.derivatives import Derivatives
from lifeframe.numerics import Array, Minimum

# Newton steps between two looks at which searches are worth continuing.
ROUNDS = (7, 6, 7, 10, 10, 10)
# A maximum with a direction flatter than this is a ridge.
_FLAT = 1e-5
_MOST_FURTHER_GAIN = 100.0
# After this many rounds, a search goes on only if it could soon be the answer.
_PATIENCE = 2


@attrs.frozen(eq=False)
class Ends:
    """The points that R searches have reached, with what is known about each."""

    owner: Array
    """The sample that each belongs to."""
    values: Array
    objective: Array
    is_proper: Array
    """Whether it is an interior maximum."""
    crowding: Array
    """The largest share of a part's failures that fall at a single time."""
    fewest: Array
    """The failures of the part that is shortest of them."""
    qualifies: Array
    """Whether every part has failures enough."""

    @property
    def has_collapsed(self) -> Array:
        """Whether a part has shrunk onto a single time."""
        return (self.crowding > COLLAPSED) & ~self.is_proper

    @property
    def is_trusted(self) -> Array:
        """Whether it is an acceptable maximum that merging of nearby times cannot have created."""
        return self.is_proper & self.qualifies & (self.crowding < 0.15)

    def lowest(self, mask: Array, to_beat: Array) -> Array:
        """Return, for each sample, the least of ``to_beat`` and the masked objectives."""
        lowest = to_beat.copy()
        np.minimum.at(lowest, self.owner[mask], self.objective[mask])
        return lowest

    def __getitem__(self, rows: Array) -> Ends:
        return Ends(*(column[rows] for column in attrs.astuple(self, recurse=False)))

    @classmethod
    def joined(cls, parts: list[Ends]) -> Ends:
        """Return the ends of several groups of searches as one group."""
        columns = zip(*(attrs.astuple(part, recurse=False) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def best(self, mask: Array, count: int = 1) -> Ends:
        """Return, for each sample, the ``count`` best distinct ends among those in ``mask``."""
        rows = np.flatnonzero(mask)
        rows = rows[np.lexsort((self.objective[rows], self.owner[rows]))]
        owner, objective = self.owner[rows], self.objective[rows]
        rows = rows[(np.diff(owner, prepend=-1) != 0) | (np.diff(objective, prepend=0) > 1e-4)]
        rank = np.arange(rows.size) - np.searchsorted(self.owner[rows], self.owner[rows])
        return self[rows[rank < count]]


class MultiStart:
    """Searches of a batch's likelihood, each of which stops once it cannot be the best."""

    def __init__(self, family: Compound, problem: lf.Problem) -> None:
        self.family, self.problem, self.view = family, problem, problem.sample.as_censored()
        self.objective = lf.Objective(problem, lf.estimator("builtin:mle"), linked=True)
        self.derivatives = Derivatives.of(family, problem.sample)

    def climb(
        self, starts: Array, owner: Array, to_beat: Array, rounds: tuple[int, ...] = ROUNDS
    ) -> Ends:
        """Return the ends of searches from values (R, k).

        A search stops early if it is unlikely to bring its objective below ``to_beat`` (B,).
        """
        u = self.objective.coordinates(starts, owner)
        # A start on a closed bound is moved just inside it.
        bounds = np.array([(p.lower, p.upper) for p in self.family.parameters]).T[:, None]
        u = np.where((starts == bounds).any(axis=0)[:, self.problem.free], u.clip(-30, 30), u)
        ended: list[Ends] = []
        before = np.full(len(u), np.inf)
        for steps in rounds:
            found = self._minimise(u, owner, steps)
            flattest = found.curvature[:, 0]
            ends = self.judge(self.objective.table(found.x, owner), owner, found.value)
            ends = attrs.evolve(ends, is_proper=found.converged & (flattest > _FLAT))
            to_beat = ends.lowest(ends.is_trusted, to_beat)
            beaten = (found.value - _MOST_FURTHER_GAIN * found.gain > to_beat[owner] - 1e-4) & (
                flattest > -1e-2
            )
            lost = (ends.fewest < 0.3) & ~ends.qualifies
            if len(ended) >= _PATIENCE:
                progress = before - found.value
                beaten |= found.value - 3 * progress > to_beat[owner]
                lost |= ~ends.qualifies | (progress < 1e-3)
            going = np.isfinite(found.value) & ~(
                found.converged | beaten | lost | ends.has_collapsed
            )
            going &= ~_is_following(ends) & (len(ended) + 1 < len(rounds))
            ended.append(ends[~going])
            if not going.any():
                break
            u, owner, before = found.x[going], owner[going], found.value[going]
        return Ends.joined(ended)

    def judge(self, table: Array, owner: Array, objective: Array) -> Ends:
        """Return values (R, k) as ``Ends``, with the failures of each part counted."""
        view = self.view if len(self.problem) == 1 else self.view[owner]
        short, fewest = np.full((2, len(table)), np.inf)
        crowding, proper = np.zeros(len(table)), np.zeros(len(table), dtype=bool)
        for failures, least in self.family.failures(view, tuple(table.T[:, :, None])):
            total = failures.sum(axis=1)
            crowding = np.fmax(crowding, (failures * view.exact).max(axis=1) / total)
            fewest = np.where(total - least < short, total, fewest)
            short = np.minimum(short, total - least)
        qualifies = (short > -1e-6) & np.isfinite(objective)
        return Ends(owner, table, objective, proper, crowding, fewest, qualifies)

    def _minimise(self, u: Array, owner: Array, steps: int) -> Minimum:
        """Take at most ``steps`` Newton steps, with exact derivatives if there are any."""

        def derivatives(at: Array, rows: Array) -> tuple[Array, Array]:
            assert self.derivatives is not None
            if not self.problem.fixed:
                return self.derivatives(at, owner[rows])
            free, columns = self.problem.free, self.objective.table(at, owner[rows]).T
            links = np.array(
                [p.link(c) for p, c in zip(self.family.parameters, columns, strict=True)]
            )
            links = np.nan_to_num(links.T, nan=np.nan, neginf=-30, posinf=30)
            links[:, free] = at
            gradient, hessian = self.derivatives(links, owner[rows])
            return gradient[:, free], hessian[:, free][:, :, free]

        exact = derivatives if self.derivatives else None
        return self.objective.search(u, owner, derivatives=exact, max_iterations=steps)


def _is_following(ends: Ends) -> Array:
    """Return which searches have almost reached the point of a better one of the same sample."""
    order = np.lexsort((ends.objective, ends.owner))
    owner, objective, fewest = (c[order] for c in (ends.owner, ends.objective, ends.fewest))
    following = np.zeros(order.size, dtype=bool)
    close = (np.diff(objective) < 1e-3) & (abs(np.diff(np.log(fewest))) < 0.02)
    following[order[1:]] = (np.diff(owner) == 0) & close
    return following
