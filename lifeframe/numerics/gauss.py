"""Replacing many points by a few weighted ones that give the same sums of smooth functions."""

import numpy as np

from lifeframe.numerics.arrays import Array

# The nodes of each bin. Their sums are exact for polynomials of degree 7.
_NODES = 4
# The bins that are spread evenly over the points, and again over their range.
_BINS = 16


def gauss_rule(x: Array, weights: Array) -> tuple[Array, Array]:
    """Return some 200 nodes and weights whose sums of smooth functions equal those of the points.

    ``x`` must be ascending and distinct. It is cut into bins, and each bin is replaced by the Gauss
    rule of its own points. The bins shrink towards both ends, where a function may be singular.
    """
    rank = (np.arange(x.size) + 0.5) / x.size
    place = _BINS * (rank + (x - x[0]) / (x[-1] - x[0])) + 1.5 * np.log(rank / (1 - rank))
    sizes = np.unique(np.floor(place), return_counts=True)[1]
    is_kept = np.repeat(sizes <= _NODES, sizes)
    nodes, masses = _rules_of_bins(x[~is_kept], weights[~is_kept], sizes[sizes > _NODES])
    return np.r_[x[is_kept], nodes.ravel()], np.r_[weights[is_kept], masses.ravel()]


def _rules_of_bins(x: Array, weights: Array, sizes: Array) -> tuple[Array, Array]:
    """Return the nodes and weights of each bin, by the method of Golub and Welsch (1969)."""
    firsts = sizes.cumsum() - sizes
    origin, width = x[firsts], x[firsts + sizes - 1] - x[firsts]
    total = np.add.reduceat(weights, firsts)
    z = (x - origin.repeat(sizes)) / width.repeat(sizes)

    # The recurrence of each bin's orthonormal polynomials fills its Jacobi matrix.
    jacobi = np.zeros((len(sizes), _NODES + 1, _NODES + 1))
    previous, current = np.zeros(x.size), np.sqrt(weights / total.repeat(sizes))
    for j in range(_NODES):
        jacobi[:, j, j] = np.add.reduceat(z * current**2, firsts)
        following = (z - jacobi[:, j, j].repeat(sizes)) * current - previous
        norm = np.sqrt(np.add.reduceat(following**2, firsts)).clip(1e-100)
        jacobi[:, j + 1, j] = norm
        previous, current = current * norm.repeat(sizes), following / norm.repeat(sizes)
    nodes, vectors = np.linalg.eigh(jacobi[:, :_NODES, :_NODES])
    return origin[:, None] + width[:, None] * nodes.clip(0, 1), total[:, None] * vectors[:, 0] ** 2
