"""The log-rank test of Mantel (1966), for any number of groups in time linear in the units."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.numerics import Array

# With more groups than this, the covariance matrix is not built; an iterative solver is used.
_MOST_DENSE = 100


@attrs.frozen(eq=False)
class LogRank:
    """The observed and expected failures of each group, and the log-rank statistics."""

    observed: Array
    expected: Array
    statistic: float
    freedom: int
    trend: float
    """The statistic, on one degree of freedom, for a steady change from group to group."""


def log_rank(
    time: Array, failed: Array, weights: Array, entry: Array | None, groups: Array
) -> LogRank:
    """Compute the log-rank statistics. ``groups`` gives each observation's group, from 0."""
    times, size = np.unique(time[failed]), int(groups.max()) + 1
    # A unit is at risk at the failure times from its start up to its stop.
    stop = np.searchsorted(times, time, "right")
    start = np.zeros_like(stop)
    if entry is not None:
        start = np.minimum(np.searchsorted(times, entry, "right") * (entry > 0), stop - failed)

    def at_risk(values: Array) -> Array:
        """Return the weighted sum of the units' values over those at risk at each failure time."""
        ends = (np.bincount(end, weights * values, len(times) + 1) for end in (start, stop))
        return np.subtract(*ends).cumsum()[:-1]

    def while_at_risk(values: Array) -> Array:
        """Return each group's sum of ``values`` over the times when its units were at risk."""
        passed = np.r_[0.0, values.cumsum()]
        return np.bincount(groups, weights * (passed[stop] - passed[start]), size)

    n = at_risk(1.0).clip(1)
    d = np.bincount(stop[failed] - 1, weights[failed], len(times))
    variance = d * (n - d) / (n - 1).clip(1)
    observed, expected = np.bincount(groups, weights * failed, size), while_at_risk(d / n)
    diagonal = while_at_risk(variance / n)
    scale = np.where(diagonal > 0, 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0)), 0.0)

    def covariance(v: Array) -> Array:
        """Multiply a vector by the covariance, scaled to have eigenvalues within [0, 1]."""
        v = scale * v
        return scale * (diagonal * v - while_at_risk(variance * at_risk(v[groups]) / n**2))

    gap = scale * (observed - expected)
    scores = np.arange(size) * np.sqrt(diagonal)
    trend = float(scores @ gap) ** 2 / max(float(scores @ covariance(scores)), 1e-9)
    if size <= _MOST_DENSE:
        values, vectors = np.linalg.eigh([covariance(unit) for unit in np.eye(size)])
        kept = values > 1e-9
        statistic = ((gap @ vectors[:, kept]) ** 2 / values[kept]).sum()
        return LogRank(observed, expected, float(statistic), int(kept.sum()), trend)

    from scipy.sparse.linalg import LinearOperator, cg

    operator = LinearOperator(shape=(size, size), matvec=covariance, dtype=float)
    solved = cg(operator, gap, rtol=1e-9, maxiter=1000)[0]
    informative = np.r_[0, (variance > 0).cumsum()]
    freedom = _rank(informative[start], informative[stop], groups)
    return LogRank(observed, expected, float(gap @ solved), freedom, trend)


def _rank(start: Array, stop: Array, groups: Array) -> int:
    """Return the rank of the log-rank covariance, which is the test's degrees of freedom.

    It is the number of groups minus the number of sets of groups linked by being at risk together.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    present = stop > start
    start, stop = start[present], stop[present]
    if not present.any():
        return 0
    width = stop.max() + 1
    changes = np.bincount(start + 1, minlength=width) - np.bincount(stop, minlength=width)
    bridged = changes.cumsum()
    distinct, own = np.unique(groups[present], return_inverse=True)
    period = len(distinct) + np.unique((bridged == 0).cumsum()[start], return_inverse=True)[1]
    links = coo_array((np.ones(len(own)), (own, period)), shape=(period.max() + 1,) * 2)
    return len(distinct) - int(connected_components(links, directed=False)[0])
