"""An estimator's objective as a function of unconstrained coordinates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.axes import Axis, axis_for, axis_up_to_data, link_axis
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.ranks import start_points, thinned
from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import CACHE_ELEMENTS, Array, Minimum, minimize
from lifeframe.numerics.differences import Derivatives, plain_derivatives

# Nearer than this to its limits, a coordinate is no longer the plain logarithm.
_PLAIN_LOGS = 600
_Penalty = Callable[[Array, Array], Array]


class Criterion(Protocol):
    """What the search needs of an ``Estimator``, which documents each member."""

    is_likelihood: bool
    covers_data: bool
    ignores_outliers: bool
    objective_unit: float | None
    if_unbounded: str

    def prepare(self, sample: Sample) -> tuple[Any, ...]: ...

    def objective(self, distribution: Distribution, /, *data: Any) -> Array: ...

    def derivatives(self, distribution: Distribution, /, *data: Any) -> Any: ...


class Objective:
    """An estimator's objective for a batch of samples, on coordinates without bounds.

    There is one coordinate for each free parameter. ``coordinates`` and ``table`` convert between
    those and the parameters' values, and a call evaluates the objective. ``search`` minimises it,
    with a penalty or with some coordinates held, and ``search_best`` does so from several starts.

    Parameters
    ----------
    problem : Problem
        The model, the samples and the fixed values.
    estimator : Estimator
        One that has an ``objective``.
    linked : bool, default False
        Whether each coordinate is the parameter's ``link``, such as its log or its log odds. By
        default the coordinates also reach closed bounds, and keep the support clear of the data.
    """

    def __init__(self, problem: Problem, estimator: Criterion, *, linked: bool = False) -> None:
        self.problem, self.estimator = problem, estimator
        self.data = [estimator.prepare(sample) for sample in problem.samples]
        self._width = sum(sample.shape[1] for sample in problem.samples)
        self.points = [start_points(thinned(sample).as_censored()) for sample in problem.samples]
        self.free = problem.free
        self.axes = [self._axis(place, linked) for place in self.free]
        self._all_logs = bool(self.axes) and all(axis.is_log for axis in self.axes)
        unit = estimator.objective_unit
        self.unit: Array | None = None if unit in (None, 1) else np.full(len(problem), unit)
        """(B,) divisors that bring each objective to the scale that the optimiser expects."""
        self._template = [problem.fixed.get(name) for name in problem.model.names]

    def values(self, u: Array, rows: Array) -> Values:
        """Convert coordinates to the values of every parameter.

        Parameters
        ----------
        u : ndarray, shape (..., R, free)
            The coordinates.
        rows : ndarray of int, shape (R,)
            The sample that each point belongs to.

        Returns
        -------
        tuple of ndarray
            One array (..., R, 1) for each parameter, the fixed ones too.
        """
        values = [v[rows] if isinstance(v, np.ndarray) else v for v in self._template]
        plain = np.exp(u) if self._all_logs and abs(u).max() < _PLAIN_LOGS else None
        for j, (place, axis) in enumerate(zip(self.free, self.axes, strict=True)):
            own = np.s_[..., j : j + 1]
            values[place] = axis.value(u[own], rows) if plain is None else plain[own]
        return tuple(values)

    def table(self, u: Array, rows: Array) -> Array:
        """Convert coordinates to a table of the values of every parameter.

        Parameters
        ----------
        u : ndarray, shape (R, free)
            The coordinates.
        rows : ndarray of int, shape (R,)
            The sample that each point belongs to.

        Returns
        -------
        ndarray, shape (R, k)
            One row of values for each point.
        """
        table = np.empty((len(u), len(self._template)))
        for place, column in enumerate(self.values(u, rows)):
            table[:, place : place + 1] = column
        return table

    def coordinates(self, table: Array, rows: Array) -> Array:
        """Convert a table of parameter values to coordinates.

        Parameters
        ----------
        table : ndarray, shape (..., R, k)
            The values of every parameter.
        rows : ndarray of int, shape (R,)
            The sample that each point belongs to.

        Returns
        -------
        ndarray, shape (..., R, free)
            The coordinates, which are NaN for a value outside its range.
        """
        u = np.empty((*table.shape[:-1], len(self.free)))
        for j, (place, axis) in enumerate(zip(self.free, self.axes, strict=True)):
            u[..., j : j + 1] = axis.coordinate(table[..., place : place + 1], rows)
        return u

    def at_values(self, values: Values, rows: Array) -> Array:
        """Evaluate the objective at parameter values.

        Parameters
        ----------
        values : tuple of ndarray
            One array (..., R, 1) for each parameter.
        rows : ndarray of int, shape (R,)
            The sample that each point belongs to.

        Returns
        -------
        ndarray, shape (..., R)
            The objective, divided by ``unit`` if there is one.
        """
        total: Array = 0.0
        for distribution, data in zip(
            self.problem.model.distributions(values), self.data, strict=True
        ):
            total = total + self.estimator.objective(distribution, *self._picked(data, rows))
        return total if self.unit is None else total / self.unit[rows]

    def __call__(self, u: Array, rows: Array) -> Array:
        """Return the scaled objective (S, R) at coordinates (S, R, free).

        The points are evaluated in blocks that fit in the processor's cache.
        """
        points, count = u.shape[:2]
        result = np.empty((points, count))
        row_step = max(1, CACHE_ELEMENTS // (points * self._width))
        point_step = max(1, CACHE_ELEMENTS // (row_step * self._width))
        for first in range(0, count, row_step):
            some = rows[first : first + row_step]
            for point in range(0, points, point_step):
                part = np.s_[point : point + point_step, first : first + row_step]
                result[part] = self.at_values(self.values(u[part], some), some)
        # No density is infinite at an observation, except by overflow.
        result[result == -np.inf] = np.nan
        return result

    def search(
        self, u: Array, owners: Array, *, penalty: _Penalty | None = None, **options: Any
    ) -> Minimum:
        """Minimise the objective from many points at once.

        Parameters
        ----------
        u : ndarray, shape (R, free)
            The coordinates to start from.
        owners : ndarray of int, shape (R,)
            The sample that each search belongs to.
        penalty : callable, optional
            Added to the objective, as a constraint or a prior. It maps points (S, M, free), and
            the numbers of their M searches, to values (S, M).
        **options
            Those of ``lifeframe.numerics.minimize``, such as ``held``.

        Returns
        -------
        Minimum
            Where each search ended. Its ``value`` includes the penalty.
        """
        known = self._chain_rule
        if not known and penalty is None and "held" not in options and self._has_derivatives:
            known = self._derivatives

        def objective(points: Array, rows: Array) -> Array:
            value = self(points, owners[rows])
            return value if penalty is None else value + penalty(points, rows)

        def derivatives(at: Array, rows: Array) -> tuple[Array, Array]:
            assert known is not None
            gradient, hessian = known(at, owners[rows])
            if penalty is None:
                return gradient, hessian
            added = plain_derivatives(penalty, at, rows)
            return gradient + added[0], hessian + added[1]

        options.setdefault("derivatives", derivatives if known else None)
        return minimize(objective, u, **options)

    def search_best(self, u: Array, owners: Array, **options: Any) -> Minimum:
        """Minimise from several starts for each sample, and keep the best admissible end.

        Parameters
        ----------
        u : ndarray, shape (S, R, free)
            The coordinates of S starts for each of R samples.
        owners : ndarray of int, shape (R,)
            The numbers of those samples.
        **options
            As for ``search``. Start s of sample r has the search number ``s * R + r``.

        Returns
        -------
        Minimum
            One end for each sample. Its ``value`` is infinite if no end is admissible.
        """
        count, size, k = u.shape
        every = np.tile(owners, count)
        found = self.search(u.reshape(count * size, k), every, **options)
        found.value[~self.is_admissible(found.x, every)] = np.inf
        return found[found.value.reshape(count, size).argmin(axis=0) * size + np.arange(size)]

    def is_admissible(self, u: Array, owners: Array) -> Array:
        """Return whether each point may be an estimate, and is no spurious maximum.

        A maximum is spurious if a part of the model, such as one population of a mixture, rests on
        too few failures.

        Parameters
        ----------
        u : ndarray, shape (R, free)
            The coordinates.
        owners : ndarray of int, shape (R,)
            The sample that each point belongs to.

        Returns
        -------
        ndarray of bool, shape (R,)
            False for a spurious maximum.
        """
        spare = np.full(len(u), np.inf)
        for j, family in enumerate(self.problem.model.families):
            if family.has_spikes and self.estimator.is_likelihood:
                part = self.problem.model.distributions(self.values(u, owners))[j]
                (sample,) = self._picked((self.problem.samples[j],), owners)
                if of_each_unit := getattr(sample, "of_each_unit", None):
                    own = of_each_unit(part)
                    # Each coefficient can line up one more failure with the others.
                    spent, part = len(part.values) - len(own.values) + 1, own
                else:
                    spent = 0
                found = part.family.spare_failures(sample.as_censored(), *part.values)
                spare = np.minimum(spare, found - spent)
        return spare > -1e-6

    @cached_property
    def _chain_rule(self) -> Derivatives | None:
        """The derivatives that prepared data offer through ``derivatives_on(surface)``.

        Where many parameters act through a few predictors, they spare most of the differences.
        """
        offer = getattr(self.data[0][0], "derivatives_on", None) if self.data[0] else None
        return offer(self) if offer and len(self.data) == 1 and self.unit is None else None

    @cached_property
    def _has_derivatives(self) -> bool:
        family, *others = self.problem.model.families
        offered = family.overrides("logpdf_derivatives") or family.overrides("cdf_derivatives")
        if others or not offered or not self._all_logs:
            return False
        return self._offered(np.zeros((1, len(self.free))), np.zeros(1, dtype=int)) is not None

    def _offered(self, u: Array, rows: Array) -> Any:
        """Return the gradient and the Hessian that the estimator offers, or None."""
        distribution = self.problem.model.distributions(self.values(u, rows))[0]
        return self.estimator.derivatives(distribution, *self._picked(self.data[0], rows))

    def _derivatives(self, u: Array, rows: Array) -> tuple[Array, Array]:
        """Return the exact gradient (R, free) and Hessian (R, free, free) at coordinates."""
        gradient, hessian = np.empty(u.shape), np.empty((*u.shape, u.shape[1]))
        # Derivatives keep some twenty temporaries alive, so fewer rows fit in the cache.
        step = max(1, CACHE_ELEMENTS // (3 * self._width))
        for first in range(0, len(u), step):
            some = np.s_[first : first + step]
            first_order, second_order = self._offered(u[some], rows[some])
            for i, place in enumerate(self.free):
                gradient[some, i] = first_order[place]
                for j, other in enumerate(self.free[: i + 1]):
                    hessian[some, i, j] = hessian[some, j, i] = second_order[place][other]
        gradient[abs(u) > _PLAIN_LOGS] = np.nan
        unit = np.ones(len(u)) if self.unit is None else self.unit[rows]
        return gradient / unit[:, None], hessian / unit[:, None, None]

    def _picked(self, data: tuple[Any, ...], rows: Array) -> Sequence[Any]:
        """Return the prepared data of some rows."""
        # A batch of one broadcasts against any number of rows, so it needs no copy.
        return data if len(self.problem) == 1 else [item[rows] for item in data]

    def _axis(self, place: int, linked: bool) -> Axis:
        """Return the map from a coordinate to the parameter at position ``place``."""
        model = self.problem.model
        parameter = model.parameters[place]
        users = [part for part, places in enumerate(model.places) if place in places]
        time = self.points[users[0]][0]
        if linked:
            return link_axis(
                parameter, np.ptp(self.problem.samples[users[0]].as_censored().time, 1)
            )
        middle, spread = time[:, 4:5], time[:, 7:8] - time[:, 1:2]
        spread = np.where(spread > 0, spread, np.where(middle == 0, 1.0, abs(middle)))
        if self.estimator.covers_data:
            for side, sign in enumerate((-1.0, 1.0)):
                limits = [
                    _data_limit(self.problem, part, side)
                    for part in users
                    if (family := model.families[part]).support[side]
                    == family.names[model.places[part].index(place)]
                ]
                if limits:
                    limit = sign * np.max(sign * np.array(limits), axis=0)
                    return axis_up_to_data(parameter, limit, sign, spread)
        return axis_for(parameter, middle, spread)


def _data_limit(problem: Problem, part: int, side: int) -> Array:
    """Return the time (B, 1) that the lower (0) or upper (1) end of the support must not pass."""
    sample = problem.samples[part].as_censored()
    counted = sample.weights > 0
    if side == 0:
        return np.where(counted, sample.upper, np.inf).min(axis=1, keepdims=True)
    return np.where(counted, sample.lower, -np.inf).max(axis=1, keepdims=True)
