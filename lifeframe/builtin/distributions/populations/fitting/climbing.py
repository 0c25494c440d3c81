"""Climbing from many starts at once, and judging where each climb ends."""

from __future__ import annotations

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.populations.compound import Compound, Values
from lifeframe.builtin.distributions.populations.fitting.derivatives import Derivatives
from lifeframe.numerics import CACHE_ELEMENTS, Array, minimize

# Newton steps between two looks at which climbs are worth going on with.
ROUNDS = (7, 6, 7, 10, 10, 10)
# A maximum with a direction flatter than this is a ridge.
_FLAT = 1e-5
_HOPE = 100.0
# After this many rounds, a climb goes on only if it could soon be the answer.
_PATIENCE = 2


@attrs.frozen(eq=False)
class Ends:
    """Where R climbs stand."""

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
    def is_spike(self) -> Array:
        """Whether a part has shrunk onto a single time."""
        return (self.crowding > 0.999) & ~self.is_proper

    @property
    def is_sturdy(self) -> Array:
        """Whether it is an answer that no grouping of neighbouring times could have made up."""
        return self.is_proper & self.qualifies & (self.crowding < 0.15)

    def lowest(self, mask: Array, bar: Array) -> Array:
        """For each sample, the least objective among the ends in ``mask`` and its ``bar``."""
        lowest = bar.copy()
        np.minimum.at(lowest, self.owner[mask], self.objective[mask])
        return lowest

    def __getitem__(self, rows: Array) -> Ends:
        return Ends(*(column[rows] for column in attrs.astuple(self, recurse=False)))

    @classmethod
    def joined(cls, parts: list[Ends]) -> Ends:
        columns = zip(*(attrs.astuple(part, recurse=False) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def best(self, mask: Array, count: int = 1) -> Ends:
        """For each sample, the ``count`` highest different ends among those in ``mask``."""
        rows = np.flatnonzero(mask)
        rows = rows[np.lexsort((self.objective[rows], self.owner[rows]))]
        owner, objective = self.owner[rows], self.objective[rows]
        rows = rows[(np.diff(owner, prepend=-1) != 0) | (np.diff(objective, prepend=0) > 1e-4)]
        rank = np.arange(rows.size) - np.searchsorted(self.owner[rows], self.owner[rows])
        return self[rows[rank < count]]


class Landscape:
    """Minus the log-likelihood of a batch, over the links of its free parameters."""

    def __init__(self, family: Compound, problem: lf.Problem) -> None:
        self.family, self.problem, self.free = family, problem, problem.free
        self.likelihood, self.view = problem.sample.likelihood(), problem.sample.as_censored()
        self.derivatives = Derivatives.of(family, problem.sample)
        spread = np.ptp(self.view.time, axis=1)
        # A location moves in units of the data's range.
        self.unit = np.ones((len(problem), len(family.names)))
        for j, parameter in enumerate(family.parameters):
            if parameter.role == "location" and parameter.range_text == "(-inf, inf)":
                self.unit[:, j] = np.where(spread > 0, spread / 4, 1.0)
        self.held = np.zeros(self.unit.shape)
        for name, value in problem.fixed.items():
            self.held[:, [family.names.index(name)]] = value

    def climb(
        self, starts: Array, owner: Array, bar: Array, rounds: tuple[int, ...] = ROUNDS
    ) -> Ends:
        """Climb from values (R, k). One with no hope of an objective below ``bar`` (B,) stops."""
        u = self._links(starts, owner)[:, self.free]
        ended: list[Ends] = []
        before = np.full(len(u), np.inf)
        for steps in rounds:
            found = self._minimise(u, owner, steps)
            flattest = found.curvature[:, 0]
            ends = self.judge(self._table(found.x, owner), owner, found.value)
            ends = attrs.evolve(ends, is_proper=found.converged & (flattest > _FLAT))
            bar = ends.lowest(ends.is_sturdy, bar)
            beaten = (found.value - _HOPE * found.gain > bar[owner] - 1e-4) & (flattest > -1e-2)
            lost = (ends.fewest < 0.3) & ~ends.qualifies
            if len(ended) >= _PATIENCE:
                progress = before - found.value
                beaten |= found.value - 3 * progress > bar[owner]
                lost |= ~ends.qualifies | (progress < 1e-3)
            going = np.isfinite(found.value) & ~(found.converged | beaten | lost | ends.is_spike)
            going &= ~_is_following(ends) & (len(ended) + 1 < len(rounds))
            ended.append(ends[~going])
            if not going.any():
                break
            u, owner, before = found.x[going], owner[going], found.value[going]
        return Ends.joined(ended)

    def judge(self, table: Array, owner: Array, objective: Array) -> Ends:
        """Count each part's failures at values (R, k)."""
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

    def _minimise(self, u: Array, owner: Array, steps: int) -> lf.numerics.Minimum:
        def objective(points: Array, rows: Array) -> Array:
            result = np.empty(points.shape[:2])
            step = max(1, CACHE_ELEMENTS // (len(points) * self.view.shape[1]))
            for first in range(0, len(rows), step):
                some = np.s_[first : first + step]
                own = owner[rows[some]]
                data = self.likelihood if len(self.problem) == 1 else self.likelihood[own]
                law = lf.Distribution(self.family, self._values(points[:, some], own))
                result[:, some] = -data.loglik(law)
            return result

        def derivatives(at: Array, rows: Array) -> tuple[Array, Array]:
            assert self.derivatives is not None
            if not self.problem.fixed:
                return self.derivatives(at, owner[rows])
            links = self._links(self.held[owner[rows]], owner[rows])
            links[:, self.free] = at
            gradient, hessian = self.derivatives(links, owner[rows])
            return gradient[:, self.free], hessian[:, self.free][:, :, self.free]

        exact = derivatives if self.derivatives else None
        return minimize(objective, u, derivatives=exact, max_iterations=steps)

    def _links(self, table: Array, owner: Array) -> Array:
        links = [p.link(column) for p, column in zip(self.family.parameters, table.T, strict=True)]
        # A start on a closed bound is moved just inside it.
        return (
            np.nan_to_num(np.array(links).T, nan=np.nan, neginf=-30, posinf=30) / self.unit[owner]
        )

    def _values(self, u: Array, owner: Array) -> Values:
        values = list(self.held[owner].T[:, :, None])
        u = u * self.unit[owner][:, self.free]
        for j, place in enumerate(self.free):
            values[place] = self.family.parameters[place].unlink(u[..., j : j + 1])
        return tuple(values)

    def _table(self, u: Array, owner: Array) -> Array:
        return np.concatenate(self._values(u, owner), axis=1)


def _is_following(ends: Ends) -> Array:
    """Which climbs are all but where a higher one of the same sample is."""
    order = np.lexsort((ends.objective, ends.owner))
    owner, objective, fewest = (c[order] for c in (ends.owner, ends.objective, ends.fewest))
    following = np.zeros(order.size, dtype=bool)
    close = (np.diff(objective) < 1e-3) & (abs(np.diff(np.log(fewest))) < 0.02)
    following[order[1:]] = (np.diff(owner) == 0) & close
    return following
