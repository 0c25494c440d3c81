"""The quantities that intervals and studies are about, and the scales on which they are bounded."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Parameter, Values
from lifeframe.core.estimation.model import Model
from lifeframe.numerics import Array, log_minus_log

# Maps parameter values (..., B, 1) and points (m,) or (B, 1) to values (..., B, m).
_Function = Callable[[Values, Array], Array]


@attrs.frozen(eq=False)
class Target:
    """A quantity to estimate: a function of a model's parameters, at m points.

    Confidence bounds are found on its link scale, a transformation such as the logarithm on which
    the quantity has no limits.

    Parameters
    ----------
    name : str
        The name of the quantity.
    function : callable
        Takes the parameter values, each (..., B, 1), and the points. Returns the quantity (..., B,
        m).
    linked : callable
        The same function on the link scale.
    unlink : callable
        Turns values on the link scale back into values of the quantity.
    at : ndarray, optional
        The m times or probabilities.
    relative : bool, optional
        Whether the link scale is logarithmic, so that a step on it does not depend on the unit.
    place : int, optional
        The position of the parameter, if the target is a parameter.
    furthest : float, optional
        The distance from the estimate, on a logarithmic link scale, beyond which a bound counts as
        infinite.
    open_ends : tuple of bool, optional
        Whether the data are known to give no lower bound, and no upper bound. Such a bound is not
        searched for.
    """

    name: str
    function: _Function
    linked: _Function
    unlink: Callable[[Array], Array]
    at: Array = attrs.field(factory=lambda: np.zeros(1))
    relative: bool = True
    place: int | None = None
    furthest: float = math.inf
    open_ends: tuple[bool, bool] = (False, False)

    @classmethod
    def within(
        cls, name: str, function: _Function, lower: float, upper: float, closed: bool = False
    ) -> Target:
        """Return a target with the usual link scale for its range.

        Parameters
        ----------
        name : str
            The name of the quantity.
        function : callable
            Returns the quantity from the parameter values and the points.
        lower, upper : float
            The ends of its range, which may be infinite.
        closed : bool, optional
            Whether the quantity can equal those ends. If so, it is not transformed.

        Returns
        -------
        Target
            The target, at one point.
        """
        if closed or (math.isinf(lower) and math.isinf(upper)):
            return cls(name, function, function, lambda y: np.clip(y, lower, upper), relative=False)
        scale = Parameter(name, lower=lower, upper=upper)
        return cls(
            name, function, lambda values, at: scale.link(function(values, at)), scale.unlink
        )

    def __call__(self, values: Values) -> Array:
        with np.errstate(all="ignore"):
            return _spread(self.function(values, self.at), values, self.at)

    def on_link_scale(self, values: Values, at: Array | None = None) -> Array:
        """Return the quantity on its link scale.

        Parameters
        ----------
        values : tuple of ndarray
            The value (..., B, 1) of each parameter.
        at : ndarray, optional
            Points to use in place of the target's own.

        Returns
        -------
        ndarray
            The transformed quantity (..., B, m).
        """
        at = self.at if at is None else at
        with np.errstate(all="ignore"):
            return _spread(self.linked(values, at), values, at)

    @property
    def rises(self) -> bool:
        """Whether the target grows along its link scale."""
        with np.errstate(all="ignore"):
            return bool(self.unlink(np.float64(-np.inf)) < self.unlink(np.float64(np.inf)))

    @property
    def limits(self) -> tuple[float, float]:
        """The lower and the upper end of the quantity's range."""
        lower, upper = self.bounds_from(np.float64(-np.inf), np.float64(np.inf))
        return float(lower), float(upper)

    def bounds_from(self, one: Array, other: Array) -> tuple[Array, Array]:
        """Return the bounds on the quantity that match two bounds on its link scale.

        Parameters
        ----------
        one, other : ndarray
            The lower and the upper bound on the link scale.

        Returns
        -------
        lower, upper : ndarray
            The bounds on the quantity. They are swapped if it falls along the link scale.
        """
        with np.errstate(all="ignore"):
            low, high = self.unlink(one), self.unlink(other)
        return (low, high) if self.rises else (high, low)


def _spread(result: Array, values: Values, at: Array) -> Array:
    """Return ``result`` broadcast to the joint shape of the parameter values and the points."""
    return np.broadcast_to(result, np.broadcast_shapes(np.shape(at), *map(np.shape, values)))


TIME_TARGETS = ("sf", "cdf", "pdf", "hazard", "cumulative_hazard", "mean_residual_life")
PROBABILITY_TARGETS = ("ppf", "isf")
PLAIN_TARGETS = ("mean", "median")
FUNCTIONS = (*TIME_TARGETS, *PROBABILITY_TARGETS, *PLAIN_TARGETS)
# The targets that are lengths of life, and so may be infinite.
LIFE_TARGETS = (*PROBABILITY_TARGETS, *PLAIN_TARGETS, "mean_residual_life")


def target_of(model: Model, name: str, at: Array | None = None) -> Target:
    """Return the target that a name stands for in a model.

    Parameters
    ----------
    model : Model
        The model, such as ``fit.solution.problem.model``.
    name : str
        A parameter, a derived quantity or, for a model of one family, a function of the
        distribution such as ``"sf"`` or ``"mean"``.
    at : float or array_like, optional
        The times or probabilities, for a function that needs them.

    Returns
    -------
    Target
        The quantity as a function of the model's parameters.
    """
    typical = tuple(parameter.typical for parameter in model.parameters)
    derived = model.derived(typical)
    functions = FUNCTIONS if len(model.families) == 1 else ()
    if name not in (known := (*model.names, *derived, *functions)):
        raise DataError(f"{model.title} has no quantity {name!r}. {suggest(name, known)}")
    on_grid = name in (*TIME_TARGETS, *PROBABILITY_TARGETS) and name not in model.names
    if on_grid != (at is not None):
        what = "a probability" if name in PROBABILITY_TARGETS else "a time"
        raise DataError(
            f"{name} needs at=, {what} or several." if on_grid else f"{name} takes no at=."
        )
    if name in model.names:
        place = model.names.index(name)
        p = model.parameters[place]
        target = Target.within(
            name, lambda values, _: values[place], p.lower, p.upper, bool(p.closed)
        )
        return attrs.evolve(target, place=place)
    if name in derived:
        lower = 0.0 if derived[name] > 0 else -math.inf
        return Target.within(name, lambda values, _: model.derived(values)[name], lower, math.inf)
    target = _distribution_target(model, name)
    return attrs.evolve(target, at=checked_points(name, at)) if on_grid else target


def through(target: Target, convert: Callable[[Values], Values]) -> Target:
    """Return ``target`` as a function of other parameters, which ``convert`` turns into its own."""
    return attrs.evolve(
        target,
        function=lambda values, at: target.function(convert(values), at),
        linked=lambda values, at: target.linked(convert(values), at),
        place=None,
    )


def checked_points(name: str, at: Array) -> Array:
    """Return ``at`` as a flat array, or raise ``DataError`` if it does not suit the quantity."""
    points = as_numbers(at, "at").ravel()
    if not points.size or np.isnan(points).any():
        raise DataError("at= must hold one or more numbers, and no NaN.")
    if name in PROBABILITY_TARGETS and ((points <= 0) | (points >= 1)).any():
        raise DataError(f"at= for {name} must lie between 0 and 1, such as 0.1 for the B10 life.")
    return points


@attrs.frozen
class OfFamily:
    """A method of a family's distribution, such as its mean, as the function of a target.

    Two of these are equal if they have the same family and name, so a search can recognise one.
    """

    family: Family
    name: str

    def __call__(self, values: Values, at: Array) -> Array:
        method = getattr(Distribution(self.family, values), self.name)
        return method() if self.name in PLAIN_TARGETS else method(at)


def _distribution_target(model: Model, name: str) -> Target:
    """Return the target for a function of the distribution, with a link scale that suits it."""
    family = model.families[0]
    function = OfFamily(family, name)

    def log_cumulative_hazard(values: Values, at: Array) -> Array:
        return log_minus_log(*Distribution(family, values).tails(at)[::-1])

    from_cloglog: dict[str, Callable[[Array], Array]] = {
        "sf": lambda y: np.exp(-np.exp(y)),
        "cdf": lambda y: -np.expm1(-np.exp(y)),
        "cumulative_hazard": np.exp,
    }
    if name in from_cloglog:
        return Target(name, function, log_cumulative_hazard, from_cloglog[name])
    if name in TIME_TARGETS:
        return Target.within(name, function, 0.0, math.inf)
    lower, upper = (
        getattr(family.parameters[family.names.index(end)], side) if isinstance(end, str) else end
        for end, side in zip(family.support, ("lower", "upper"), strict=True)
    )
    return Target.within(name, function, lower, upper)
