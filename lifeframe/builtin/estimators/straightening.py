"""The threshold that puts the failures nearest to a straight line on probability paper."""

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, minimize

# Logs of the gap between the threshold and the first failure, in ranges of the failures.
_LOG_GAPS = np.linspace(-14.0, 8.0, 45)


def straightest_threshold(
    paper: lf.Paper, time: Array, p: Array, units: Array
) -> tuple[Array, Array]:
    """Return the thresholds (B, 1) that give the highest correlation, and a flag (B,) for each.

    The flag is -1 or 1 if the threshold is at the lower or upper end of the search, 0 if it is
    inside, and NaN if too few times differ. The squared residuals cannot be the criterion, because
    they tend to 0 as the threshold falls.
    """
    share = units / units.sum(axis=1, keepdims=True)
    first, span = time[:, :1], np.ptp(time, axis=1, keepdims=True)
    placed, z = (time - first) / span, paper.deviate(p)
    z = z - np.vecdot(share, z)[:, None]

    def unexplained(log_gap: Array, rows: Array) -> Array:
        x, own = np.log1p(placed[rows] * np.exp(-log_gap.clip(*_LOG_GAPS[[0, -1]]))), share[rows]
        x = x - np.vecdot(own, x)[..., None]
        explained = np.vecdot(own, x * z[rows]) ** 2 / np.vecdot(own, x * x)
        return 100 * (1 - explained / np.vecdot(own, z[rows] ** 2))

    rows = np.arange(len(time))
    best = np.array([unexplained(gap, rows) for gap in _LOG_GAPS]).argmin(axis=0)
    edge = np.select([best == 0, best == len(_LOG_GAPS) - 1], [1.0, -1.0], 0.0)
    polished = minimize(unexplained, _LOG_GAPS[best, None]).x
    log_gap = np.where(edge[:, None] == 0, polished, _LOG_GAPS[best, None])
    enough = (np.diff(time) > 0).sum(axis=1) >= 2
    gap = np.where(enough[:, None], span * np.exp(log_gap), 1.0)
    return first - gap, np.where(enough, edge, np.nan)
