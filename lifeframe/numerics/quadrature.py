"""Adaptive quadrature of many positive integrands at once, in log space."""

from collections.abc import Callable

import numpy as np

from lifeframe.numerics.arrays import CACHE_ELEMENTS, Array

# The 15-point Kronrod rule with its embedded 7-point Gauss rule: node, weight, Gauss weight.
_HALF_RULE = np.array(
    [
        [0.991455371120812639206854697526329, 0.022935322010529224963732008058970, 0.0],
        [0.949107912342758524526189684047851, 0.063092092629978553290700663189204, 0.0],
        [0.864864423359769072789712788640926, 0.104790010322250183839876322541518, 0.0],
        [0.741531185599394439863864773280788, 0.140653259715525918745189590510238, 0.0],
        [0.586087235467691130294144838258730, 0.169004726639267902826583426598550, 0.0],
        [0.405845151377397166906606412076961, 0.190350578064785409913256402421014, 0.0],
        [0.207784955007898467600689403773245, 0.204432940075298892414161999234649, 0.0],
        [0.0, 0.209482141084727828012999174891714, 0.0],
    ]
)
_HALF_RULE[1::2, 2] = np.polynomial.legendre.leggauss(7)[1][:4]
_NODES, _KRONROD, _GAUSS = np.vstack([_HALF_RULE * [-1, 1, 1], _HALF_RULE[-2::-1]]).T
_MAX_ROUNDS = 50
_MAX_PIECES_PER_ROW = 400

LogIntegrand = Callable[[Array, Array], Array]


def log_integral(
    log_integrand: LogIntegrand, edges: Array, *, tolerance: float = 1e-11
) -> tuple[Array, Array]:
    """Return the logs of R integrals of positive functions, by adaptive Gauss-Kronrod quadrature.

    Parameters
    ----------
    log_integrand : callable
        ``log_integrand(x, rows)`` returns the log of the integrand at nodes ``x`` (M, 15). ``rows``
        (M,) says which integral each line of nodes belongs to.
    edges : ndarray
        The finite, ascending break points (R, E) of each integral, including both limits. Put them
        at kinks and around peaks.
    tolerance : float, optional
        The relative error to aim for.

    Returns
    -------
    log_value : ndarray
        The log of each integral, (R,).
    error : ndarray
        An estimate of each integral's relative error, (R,).
    """
    count = len(edges)
    rows = np.repeat(np.arange(count), edges.shape[1] - 1)
    left, right = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    wide = right > left
    rows, left, right = rows[wide], left[wide], right[wide]
    settled, settled_error = np.full(count, -np.inf), np.full(count, -np.inf)
    with np.errstate(all="ignore"):
        for remaining in reversed(range(_MAX_ROUNDS)):
            if not rows.size:
                break
            value, error = _apply_rule(log_integrand, left, right, rows)
            total = np.logaddexp(settled, _sum_by_row(value, rows, count))
            split = error > total[rows] + np.log(tolerance / 4)
            split &= np.bincount(rows, minlength=count)[rows] < _MAX_PIECES_PER_ROW
            split &= remaining > 0
            done = ~split
            settled = np.logaddexp(settled, _sum_by_row(value[done], rows[done], count))
            settled_error = np.logaddexp(settled_error, _sum_by_row(error[done], rows[done], count))
            middle = (left[split] + right[split]) / 2
            left, right = np.r_[left[split], middle], np.r_[middle, right[split]]
            rows = np.tile(rows[split], 2)
        return settled, np.where(np.isinf(settled), 0.0, np.exp(settled_error - settled))


def _apply_rule(
    log_integrand: LogIntegrand, left: Array, right: Array, rows: Array
) -> tuple[Array, Array]:
    """Return the log of the integral over each piece, and the log of its error."""
    half = (right - left) / 2
    x = (left + half)[:, None] + half[:, None] * _NODES
    step = CACHE_ELEMENTS // _NODES.size
    logs = np.concatenate(
        [log_integrand(x[i : i + step], rows[i : i + step]) for i in range(0, len(x), step)]
    )
    peak = logs.max(axis=1)
    heights = np.exp(logs - np.where(np.isfinite(peak), peak, 0.0)[:, None])
    fine = (heights * _KRONROD).sum(axis=1)
    gap = np.nan_to_num(abs((heights * _GAUSS).sum(axis=1) / fine - 1))
    value = np.where(np.isfinite(peak), peak + np.log(fine * half), peak)
    # The gap is the coarse rule's error; the fine rule's is far smaller once both are close.
    return value, value + np.log(np.maximum(np.minimum(gap, (200 * gap) ** 1.5), 2e-16))


def _sum_by_row(logs: Array, rows: Array, count: int) -> Array:
    """Return, for each of ``count`` rows, the log of the sum of its terms, from their logs."""
    peak = np.full(count, -np.inf)
    np.maximum.at(peak, rows, logs)
    shift = np.where(np.isfinite(peak), peak, 0.0)
    return shift + np.log(np.bincount(rows, np.exp(logs - shift[rows]), minlength=count))
