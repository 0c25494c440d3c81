"""Many bracketed roots at once."""

from collections.abc import Callable

import numpy as np

from lifeframe.numerics.arrays import Array


def find_root(
    function: Callable[[Array, Array], Array],
    lower: Array,
    upper: Array,
    *,
    tolerance: float = 1e-15,
) -> Array:
    """Solve many equations at once, each within a bracket, by Chandrupatla's method (1997).

    Parameters
    ----------
    function : callable
        ``function(x, rows)`` returns the values at the unfinished points ``x``. ``rows`` says which
        equation each point belongs to.
    lower, upper : array_like
        The ends of the brackets, which broadcast to the shape (R,).
    tolerance : float, optional
        The absolute error allowed in a root, besides rounding error.

    Returns
    -------
    ndarray
        The roots (R,). If a bracket holds no change of sign, the end with the smaller absolute
        value of the function is returned. Where the function is NaN, so is the root.
    """
    a, b = (np.array(end, dtype=float) for end in np.broadcast_arrays(lower, upper))
    rows = np.arange(a.size)
    with np.errstate(all="ignore"):
        fa, fb = function(a, rows), function(b, rows)
        root = np.where(np.isnan(fa) | np.isnan(fb), np.nan, np.where(abs(fa) < abs(fb), a, b))
        open_ = np.sign(fa) * np.sign(fb) < 0
        rows, a, b, fa, fb = (v[open_] for v in (rows, a, b, fa, fb))
        share = np.full(rows.size, 0.5)
        for _ in range(200):
            if not rows.size:
                break
            x = a + share * (b - a)
            fx = function(x, rows)
            same_side = np.sign(fx) == np.sign(fa)
            c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
            b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
            a, fa = x, fx
            best = np.where(np.isnan(fa), np.nan, np.where(abs(fa) < abs(fb), a, b))
            root[rows] = best
            least = (4e-16 * abs(best) + tolerance) / abs(b - a)
            open_ = (least < 0.5) & (fa != 0)
            share = np.clip(_interpolated_share(a, b, c, fa, fb, fc), least, 1 - least)
            if not open_.all():
                rows, a, b, fa, fb, share = (v[open_] for v in (rows, a, b, fa, fb, share))
    return root


def _interpolated_share(a: Array, b: Array, c: Array, fa: Array, fb: Array, fc: Array) -> Array:
    """Return the next point as a share of the way from a to b.

    It comes from inverse quadratic interpolation, or is one half where that is unsafe.
    """
    xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
    safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
    share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return np.where(safe, share, 0.5)
