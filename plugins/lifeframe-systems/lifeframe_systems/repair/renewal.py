"""The unavailability and failure intensity of one unit whose lives and repairs alternate.

With l and r the Laplace transforms of the life and repair densities, the failure intensity has the
transform l / (1 - l r), and the unavailability that times (1 - r) / s. They are inverted by Euler
summation (Abate and Whitt, ORSA Journal on Computing, 1995).
"""

import math
from functools import cache, cached_property

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_systems.calculus import LogTable, landmarks, log_convolution

_DAMPING = 23.0
_AVERAGED = 20
_TERMS = (50, 150, 450)
_TOLERANCE = 1e-6
# Two failures by time t need a life below t / 2. While that is rarer than this, they are ignored.
_FIRST_CYCLE = 3e-7
_TIMES_AT_ONCE = 64


@attrs.frozen
class RepairedUnit:
    """A unit that starts new, and is as good as new after each repair."""

    life: lf.Distribution
    repair: lf.Distribution

    def at(self, times: Array) -> Array:
        """Return the unavailability, the failure intensity and their relative error, as (3, m)."""
        result = np.zeros((3, times.size))
        is_early = self.life.cdf(times / 2) < _FIRST_CYCLE
        result[1, is_early] = self.life.pdf(times[is_early])
        early = is_early & (times > 0)
        marks = landmarks(self.life), landmarks(self.repair)
        result[0, early] = np.exp(log_convolution(self._log_still_down, times[early], *marks))
        rows = np.flatnonzero(~is_early)
        for terms in _TERMS:
            for some in np.array_split(rows, 1 + rows.size // _TIMES_AT_ONCE):
                result[:, some] = self._inverted(times[some], terms)
            if not (rows := rows[result[2, rows] > _TOLERANCE]).size:
                break
        result[0] = np.minimum(result[0], 1.0)
        return result

    def tabulated(self, edges: Array) -> "TabulatedUnit":
        """Return an interpolant between log times, which is quick enough to integrate."""

        def logs(logtime: Array) -> Array:
            times = np.exp(logtime)
            return np.log(self.at(times)[:2] + self.offsets(times))

        return TabulatedUnit(self, LogTable(logs, edges, 3e-6, halvings=9))

    def offsets(self, times: Array) -> Array:
        """Return small values to add, which keep the logs smooth where a value is nearly 0."""
        return 0.01 * np.multiply.outer(self._typical, self.life.cdf(times))

    @cached_property
    def _typical(self) -> Array:
        """A rough size of the unavailability and of the failure intensity."""
        up, down = self.life.median(), self.repair.median()
        return np.array([down, 1.0]) / (up + down)

    def _log_still_down(self, failed_at: Array, since: Array) -> Array:
        return self.life.logpdf(failed_at) + self.repair.logsf(since)

    def _inverted(self, times: Array, terms: int) -> Array:
        nodes, transform, points, weights = _euler_rule(terms)
        x = times[:, None] * nodes
        # Each of l, 1 - l and 1 - r comes from its own tail, so that none loses its digits.
        tails = np.exp([*self.life.tails(x), self.repair.logsf(x)])
        fails, survives, still_down = (tails @ transform).view(complex)
        intensity = fails / (survives + fails * still_down)
        down = (intensity * still_down / points).real @ weights
        rate = intensity.real @ weights / times[:, None]
        fine, coarse = np.maximum([down.T, rate.T], 0.0).swapaxes(0, 1)
        error = (abs(fine - coarse) / (fine + self.offsets(times))).max(axis=0)
        return np.vstack([fine, error])


@attrs.frozen
class TabulatedUnit:
    """A unit whose unavailability and failure intensity are interpolated."""

    unit: RepairedUnit
    table: LogTable

    def at(self, logtime: Array) -> Array:
        """Return the unavailability and the failure intensity at log times."""
        values = np.exp([self.table(logtime, 0), self.table(logtime, 1)])
        down, rate = np.maximum(values - self.unit.offsets(np.exp(logtime)), 0.0)
        return np.array([np.minimum(down, 1.0), rate])


@cache
def _euler_rule(terms: int) -> tuple[Array, Array, Array, Array]:
    """Return what inverts a transform at time 1, and by scaling at any time.

    These are the nodes for a tail, the matrix that turns its values into s times its transform, the
    points s, and the weights of two Euler sums. The second has fewer terms, and shows the error.
    """
    count = terms + _AVERAGED + 1
    points = _DAMPING / 2 + 1j * np.pi * np.arange(count)
    width = 6 / count
    # The intervals shrink towards 0, where a short repair or an infinite density lies.
    shrinking = width * 2.0 ** -np.arange(34, 0, -_TERMS[0] / terms)
    edges = np.r_[0.0, shrinking, np.arange(width, 3.3, width)]
    unit_nodes, unit_weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    nodes = (edges[:-1, None] + half * (1 + unit_nodes)).ravel()
    transform = (half * unit_weights).reshape(-1, 1) * points * np.exp(-nodes[:, None] * points)
    binomial = np.array([math.comb(_AVERAGED, j) for j in range(_AVERAGED + 1)]) / 2**_AVERAGED
    weights = np.zeros((count, 2))
    for column, whole in enumerate((terms, terms * 2 // 3)):
        weights[:whole, column] = 1.0
        weights[whole : whole + _AVERAGED + 1, column] = binomial[::-1].cumsum()[::-1]
    weights[0] /= 2
    signs = (-1.0) ** np.arange(count)[:, None]
    return nodes, transform.view(float), points, math.exp(_DAMPING / 2) * signs * weights
