"""A damped Newton method that advances many small minimisations together."""

from typing import Any

import attrs
import numpy as np

from lifeframe.numerics.arrays import Array
from lifeframe.numerics.differences import (
    FIRST_STEP,
    Derivatives,
    Objective,
    principal_derivatives,
    principal_form,
    rounding_noise,
    step_sizes,
)

_FIRST_RADIUS = 2.0
_LARGEST_RADIUS = 64.0
_SHORTER = np.array([0.45, 0.15, 0.04])[:, None, None]
_LONGER = np.array([2.0, 4.0, 10.0])[:, None, None]
# Steps usually fail early on because the start is poor, and later because the valley bends.
_CURVED_VALLEY_FROM = 4
# Along a flat ridge, the remaining decrease can be this many times what one step predicts.
_GAIN_FACTOR = 200.0


@attrs.frozen(eq=False)
class Minimum:
    """The results of R minimisations in k coordinates, as ``minimize`` returns them.

    Attributes
    ----------
    x : ndarray
        The best points, (R, k).
    value : ndarray
        The objective there, (R,). It is infinite where the start was unusable.
    converged : ndarray of bool
        Whether each search stopped because no further decrease was possible.
    gain : ndarray
        The further decrease that the last quadratic model predicted.
    curvature : ndarray
        The eigenvalues of the last Hessian in ascending order, (R, k).
    axes : ndarray
        Its eigenvectors, one in each row, (R, k, k).
    """

    x: Array
    value: Array
    converged: Array
    gain: Array
    curvature: Array
    axes: Array

    def __getitem__(self, rows: Array) -> "Minimum":
        return Minimum(*(getattr(self, field.name)[rows] for field in attrs.fields(Minimum)))

    def put(self, rows: Array, other: "Minimum") -> None:
        """Overwrite some of the results, in place.

        Parameters
        ----------
        rows : ndarray
            The indices or the mask of the searches to overwrite.
        other : Minimum
            Their new results.
        """
        for field in attrs.fields(Minimum):
            getattr(self, field.name)[rows] = getattr(other, field.name)


@attrs.define(eq=False)
class _Search:
    """The state of the unfinished rows."""

    rows: Array
    x: Array
    value: Array
    axes: Array
    steps: Array
    radius: Array
    stalls: Array

    def keep(self, mask: Array) -> None:
        for field in attrs.fields(_Search):
            setattr(self, field.name, getattr(self, field.name)[mask])


def minimize(
    objective: Objective,
    start: Array,
    *,
    derivatives: Derivatives | None = None,
    held: Array | None = None,
    rivals: int = 1,
    max_iterations: int = 150,
    tolerance: float = 0.0,
) -> Minimum:
    """Minimise many small problems at once, without constraints, by a damped Newton method.

    Parameters
    ----------
    objective : callable
        ``objective(points, rows)`` maps points (S, M, k) of the M unfinished rows to values (S, M),
        with NaN or infinity where a point is not allowed. Scale it so that a difference of 1
        matters and 1e-10 does not. Scale the coordinates so that a step of 1 is large but not
        absurd.
    start : ndarray
        The starting points (R, k), one for each search.
    derivatives : callable, optional
        ``derivatives(points, rows)`` returns the gradients (M, k) and Hessians (M, k, k) at points
        (M, k). Finite differences are used where these are absent or not finite.
    held : ndarray of bool, optional
        Marks (R, k) the coordinates that stay at their start, equally many in each row. The
        result's ``curvature`` and ``axes`` are then those of the other coordinates.
    rivals : int, optional
        The number of starts for each problem, if ``start`` stacks several. A search is stopped when
        it can no longer beat a finished search of the same problem.
    max_iterations : int, optional
        The most Newton steps in a search.
    tolerance : float, optional
        A search is stopped when its steps keep lowering the objective by less than this.

    Returns
    -------
    Minimum
        The best point of each search, and whether it converged.
    """
    if held is not None:
        options = {"rivals": rivals, "max_iterations": max_iterations, "tolerance": tolerance}
        return _minimize_holding(objective, start, derivatives, held, options)
    count, k = start.shape
    with np.errstate(all="ignore"):
        value = objective(start[None], np.arange(count))[0]
        result = Minimum(
            x=start.astype(float),
            value=np.where(np.isnan(value), np.inf, value),
            converged=np.zeros(count, dtype=bool),
            gain=np.full(count, np.inf),
            curvature=np.zeros((count, k)),
            axes=np.tile(np.eye(k), (count, 1, 1)),
        )
        rows = np.flatnonzero(np.isfinite(value))
        if k == 0:
            result.converged[rows], result.gain[rows] = True, 0.0
            return result
        search = _Search(
            rows=rows,
            x=result.x[rows],
            value=value[rows],
            axes=result.axes[rows],
            steps=np.full((rows.size, k), FIRST_STEP),
            radius=np.full(rows.size, _FIRST_RADIUS),
            stalls=np.zeros(rows.size, dtype=int),
        )
        for iteration in range(max_iterations):
            if not search.rows.size:
                break
            state, finished = _iterate(objective, derivatives, search, iteration, tolerance)
            if rivals > 1 and iteration >= _CURVED_VALLEY_FROM:
                finished |= _is_beaten(state, search.rows, result, rivals)
            if (finished := finished | (iteration == max_iterations - 1)).any():
                result.put(search.rows[finished], state[finished])
                search.keep(~finished)
    return result


def _minimize_holding(
    objective: Objective,
    start: Array,
    derivatives: Derivatives | None,
    held: Array,
    options: dict[str, Any],
) -> Minimum:
    """Return the result of ``minimize`` over the coordinates that are not ``held``."""
    count, k = start.shape
    moves = np.eye(k)[np.nonzero(~np.broadcast_to(held, start.shape))[1].reshape(count, -1)]

    def place(shift: Array, rows: Array) -> Array:
        return start[rows] + (shift[..., None] * moves[rows]).sum(axis=-2)

    def projected(shift: Array, rows: Array) -> tuple[Array, Array]:
        assert derivatives is not None
        gradient, hessian = derivatives(place(shift, rows), rows)
        return np.matvec(moves[rows], gradient), moves[rows] @ hessian @ moves[rows].mT

    found = minimize(
        lambda shift, rows: objective(place(shift, rows), rows),
        np.zeros(moves.shape[:2]),
        derivatives=None if derivatives is None else projected,
        **options,
    )
    return attrs.evolve(found, x=place(found.x, np.arange(count)))


def _is_beaten(state: Minimum, rows: Array, result: Minimum, rivals: int) -> Array:
    """Return which searches are unlikely to beat a finished search of the same problem."""
    best = np.where(result.converged, result.value, np.inf).reshape(rivals, -1).min(axis=0)
    best_possible = state.value - _GAIN_FACTOR * state.gain
    return (best_possible > best[rows % best.size] + 1e-4) & (state.curvature[:, 0] > -1e-6)


def _derivatives_at(
    objective: Objective, derivatives: Derivatives | None, search: _Search
) -> tuple[Array, Array, Array, Array]:
    """Return the derivatives in principal form: exact where possible, else by differences."""
    state = search.x, search.value, search.rows, search.axes, search.steps
    if derivatives is None:
        return principal_derivatives(objective, *state)
    found = principal_form(*derivatives(search.x, search.rows))
    if (lost := np.flatnonzero(~found[3])).size:
        differenced = principal_derivatives(objective, *(each[lost] for each in state))
        for whole, part in zip(found, differenced, strict=True):
            whole[lost] = part
    return found


def _iterate(
    objective: Objective,
    derivatives: Derivatives | None,
    search: _Search,
    iteration: int,
    tolerance: float,
) -> tuple[Minimum, Array]:
    """Take one step in every row; return where each now stands, and which have finished."""
    x, value = search.x, search.value
    gradient, curvature, search.axes, finite = _derivatives_at(objective, derivatives, search)
    noise = rounding_noise(value)
    ideal = step_sizes(curvature, x, noise)
    # Differences over too wide a step are biased, and over too narrow a step they are noise.
    misfit = search.steps.min(axis=1) / ideal.min(axis=1)
    trusted = finite & (misfit < 30) & (misfit > 1e-3)
    search.steps = ideal if finite.all() else np.where(finite[:, None], ideal, search.steps / 100)

    along, gain = _newton_step(gradient, curvature, noise[:, None] / ideal**2, search.radius)
    length = abs(along).max(axis=1)
    # One more Newton step from this close squares the error, so it needs no check of its own.
    arrived = (gain < 2e-8) & (length < 2e-4) & (curvature[:, 0] > 0)
    converged = trusted & (arrived | (gain < 1e-12 + 4 * noise))

    step = (along[:, None, :] @ search.axes)[:, 0]
    trial = x + step
    reached = objective(trial[None], search.rows)[0]
    good = reached < value + np.where(converged, 8 * noise, -0.05 * gain)
    moving = finite & ~converged
    if iteration >= _CURVED_VALLEY_FROM and (failed := np.flatnonzero(moving & ~good)).size:
        _return_to_valley(objective, search, failed, curvature, length, trial, reached)
        good |= moving & (reached < value - 0.05 * gain)
    search.x, search.value = np.where(good[:, None], trial, x), np.where(good, reached, value)

    if (failed := np.flatnonzero(moving & ~good)).size:
        _shorten(objective, search, failed, step, length)
    if (eager := np.flatnonzero(moving & good & (value - reached > 1.15 * gain))).size:
        _lengthen(objective, search, eager, x, step, length)
    grow = good & (length > 0.45 * search.radius)
    search.radius = np.where(grow, np.minimum(2 * search.radius, _LARGEST_RADIUS), search.radius)
    search.stalls = (search.stalls + 1) * (value - search.value <= noise + tolerance)

    finished = converged | (search.stalls >= np.where(trusted, 2, 5)) | (search.value == -np.inf)
    promise = np.where(trusted, gain, np.inf)
    return Minimum(search.x, search.value, converged, promise, curvature, search.axes), finished


def _newton_step(
    gradient: Array, curvature: Array, noise: Array, radius: Array
) -> tuple[Array, Array]:
    """Return the step along each principal axis, within ``radius``, and the predicted decrease.

    ``noise`` is the rounding error in each curvature.
    """
    stiffness = np.maximum(abs(curvature), noise)
    size = abs(gradient) / stiffness
    concave = curvature < -100 * noise
    if concave.any():
        # A saddle has no gradient to follow, so leave it by a step that would gain about 0.1.
        size = np.where(concave, np.maximum(size, np.minimum(0.5 / np.sqrt(stiffness), 1.0)), size)
    size = np.minimum(size, radius[:, None])
    model_curvature = np.where(concave, -0.1 * stiffness, stiffness)
    gains = size * (abs(gradient) - model_curvature * size / 2)
    return -np.copysign(size, gradient), gains.sum(axis=1)


def _return_to_valley(
    objective: Objective,
    search: _Search,
    which: Array,
    curvature: Array,
    length: Array,
    trial: Array,
    reached: Array,
) -> None:
    """Improve failed trial points, in place, by a Newton step along the most curved axes.

    A straight step leaves the floor of a curved valley, and this moves it back.
    """
    k = trial.shape[1]
    if k == 1:
        return
    axes, steps, rows = search.axes[which, 1:], search.steps[which, 1:], search.rows[which]
    offsets = (axes * steps[:, :, None]).transpose(1, 0, 2)
    around = objective(trial[which] + np.concatenate([offsets, -offsets]), rows)
    ahead, behind = around[: k - 1].T, around[k - 1 :].T
    local = (ahead + behind - 2 * reached[which, None]) / steps**2
    stiffness = np.where(local > 0, local, abs(curvature[which, 1:]))
    correction = (behind - ahead) / (2 * steps) / stiffness
    correction = np.where(abs(correction) < length[which, None], correction, 0.0)
    trial[which] += (correction[:, None, :] @ axes)[:, 0]
    reached[which] = objective(trial[which][None], rows)[0]


def _take_best(objective: Objective, search: _Search, which: Array, points: Array) -> Array:
    """Move rows to the best of their ``points`` (S, M, k); return its index, or -1 for none."""
    values = objective(points, search.rows[which])
    best = np.where(np.isnan(values), np.inf, values).argmin(axis=0)
    columns = np.arange(which.size)
    better = values[best, columns] < search.value[which]
    chosen = best[better], columns[better]
    search.x[which[better]], search.value[which[better]] = points[chosen], values[chosen]
    return np.where(better, best, -1)


def _shorten(
    objective: Objective, search: _Search, which: Array, step: Array, length: Array
) -> None:
    """Try ever shorter steps in the rows ``which``, and shrink their trust radius to match."""
    factors = _SHORTER
    for _ in range(4):
        best = _take_best(objective, search, which, search.x[which] + factors * step[which])
        search.radius[which] = np.maximum(2 * factors[best, 0, 0] * length[which], 1e-7)
        which, factors = which[best < 0], factors * 0.02
        if not which.size:
            return


def _lengthen(
    objective: Objective, search: _Search, which: Array, x: Array, step: Array, length: Array
) -> None:
    """Try longer steps in the rows where the objective fell more than its quadratic model said."""
    factors = np.minimum(_LONGER, (1.5 * search.radius[which] / length[which])[:, None])
    best = _take_best(objective, search, which, x[which] + factors * step[which])
    length[which] *= np.where(best < 0, 1.0, factors[best, np.arange(which.size), 0])
