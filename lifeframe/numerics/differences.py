"""Gradients and Hessians by finite differences along each problem's own principal axes.

Differencing along the Hessian's eigenvectors, with steps sized by their curvature, keeps the
derivatives accurate when one direction is a billion times stiffer than another.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from lifeframe.numerics.arrays import Array

# Maps points (S, R, k) and the row numbers (R,) they belong to onto values (S, R).
Objective = Callable[[Array, Array], Array]

# Maps points (R, k) and their row numbers onto gradients (R, k) and Hessians (R, k, k).
Derivatives = Callable[[Array, Array], tuple[Array, Array]]

FIRST_STEP = 1e-4
_WIDEST_STEP = 1e-3


@cache
def stencil(k: int, symmetric: bool) -> tuple[Array, Array]:
    """Return the offsets (S, k) of a finite-difference stencil, and its weights (S, k + k*k).

    The weights turn the changes in a function at unit offsets into its gradient and Hessian.
    """
    eye = np.eye(k)
    pairs = list(combinations(range(k), 2))
    signs = (1, -1) if symmetric else (1,)
    corners = [(i, j, sign) for i, j in pairs for sign in signs]
    offsets = np.vstack([eye, -eye, *(sign * (eye[i] + eye[j]) for i, j, sign in corners)])
    gradient, hessian = np.zeros((len(offsets), k)), np.zeros((len(offsets), k, k))
    gradient[: 2 * k] = offsets[: 2 * k] / 2
    for i in range(k):
        hessian[[i, k + i], i, i] = 1
    for corner, (i, j, sign) in enumerate(corners, start=2 * k):
        shift = 0 if sign > 0 else k
        for a, b in ((i, j), (j, i)):
            hessian[[corner, shift + i, shift + j], a, b] += np.array([1, -1, -1]) / len(signs)
    return offsets, np.hstack([gradient, hessian.reshape(len(offsets), -1)])


def rounding_noise(value: Array) -> Array:
    """Return the size of the rounding error in an objective of order one or more."""
    return 4e-16 * abs(value) + 1e-16


def step_sizes(curvature: Array, x: Array, noise: Array) -> Array:
    """Return steps (R, k) over which the objective changes by far more than its rounding error."""
    reach = np.maximum(3e-4, 0.6 * noise**0.25)[:, None]
    smallest = 1e-14 * abs(x).max(axis=1, keepdims=True) + 1e-17
    return np.maximum(np.minimum(reach / np.sqrt(abs(curvature)), _WIDEST_STEP), smallest)


def principal_derivatives(
    objective: Objective,
    x: Array,
    value: Array,
    rows: Array,
    axes: Array,
    steps: Array,
    *,
    symmetric: bool = False,
) -> tuple[Array, Array, Array, Array]:
    """Return the gradient and Hessian by differences along ``axes`` (R, k, k), in four parts.

    These are the gradient along the Hessian's eigenvectors, its eigenvalues (ascending), the
    eigenvectors as new axes, and a mask of the rows whose differences were all finite.
    """
    count, k = x.shape
    offsets, weights = stencil(k, symmetric)
    points = x + (offsets @ (axes * steps[:, :, None])).transpose(1, 0, 2)
    rises = objective(points, rows) - value
    finite = abs(rises).max(axis=0) < 1e250 * np.minimum(1e30 * steps.min(axis=1) ** 2, 1.0)
    if not finite.all():
        rises[:, ~finite] = 0.0
    # One product per row, so that a row's result does not depend on the size of its batch.
    both = (np.ascontiguousarray(rises.T)[:, None, :] @ weights)[:, 0]
    hessian = both[:, k:].reshape(count, k, k) / (steps[:, :, None] * steps[:, None, :])
    if not finite.all():
        hessian[~finite] = 0.0
    curvature, vectors = np.linalg.eigh(hessian)
    gradient = ((both[:, :k] / steps)[:, None, :] @ vectors)[:, 0]
    return gradient, curvature, vectors.transpose(0, 2, 1) @ axes, finite


def plain_derivatives(objective: Objective, x: Array, rows: Array) -> tuple[Array, Array]:
    """Return the gradients (R, k) and Hessians (R, k, k) of a well-scaled function."""
    count, k = x.shape
    offsets, weights = stencil(k, True)
    rises = objective(x + FIRST_STEP * offsets[:, None], rows) - objective(x[None], rows)
    both = rises.T @ weights
    return both[:, :k] / FIRST_STEP, both[:, k:].reshape(count, k, k) / FIRST_STEP**2


def principal_form(gradient: Array, hessian: Array) -> tuple[Array, Array, Array, Array]:
    """Return the results of ``principal_derivatives`` from an exact gradient and Hessian."""
    finite: Array = np.isfinite(hessian.sum(axis=(1, 2)) + gradient.sum(axis=1))
    curvature, vectors = np.linalg.eigh(np.where(finite[:, None, None], hessian, 0.0))
    return (gradient[:, None, :] @ vectors)[:, 0], curvature, vectors.transpose(0, 2, 1), finite


def principal_curvatures(objective: Objective, x: Array) -> tuple[Array, Array]:
    """Return the Hessian's eigenvalues (R, k) and eigenvectors (R, k, k; one a row) at ``x``."""
    count, k = x.shape
    rows = np.arange(count)
    value = objective(x[None], rows)[0]
    noise = rounding_noise(np.where(np.isfinite(value), value, 0.0))
    curvature = np.full((count, k), np.nan)
    axes, steps = np.tile(np.eye(k), (count, 1, 1)), np.full((count, k), FIRST_STEP)
    for attempt in range(6):
        _, found, axes[rows], finite = principal_derivatives(
            objective, x[rows], value[rows], rows, axes[rows], steps[rows], symmetric=True
        )
        curvature[rows] = np.where(finite[:, None], found, np.nan)
        ideal = np.where(
            finite[:, None], step_sizes(found, x[rows], noise[rows]), steps[rows] / 100
        )
        misfit = abs(np.log(ideal / steps[rows])).max(axis=1) > 1.0
        steps[rows] = ideal
        rows = rows[misfit | (attempt == 0)]
        if not rows.size:
            break
    return curvature, axes
