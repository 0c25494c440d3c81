"""Maps from the whole real line onto one parameter's range, for the optimiser to work in."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import attrs
import numpy as np

from lifeframe.core.distributions.parameter import Parameter
from lifeframe.numerics import Array

_LOG_LARGEST = 690.0
_Shape = Literal["exp", "wide", "sinh", "square", "logistic", "sine", "sech", "linear"]


@attrs.frozen(eq=False)
class Axis:
    """A map from an unbounded coordinate to the range of one parameter.

    The value is ``origin + unit * shape(z)``, where z is the coordinate kept in [floor, ceiling].
    Each field is a number, or an array (B, 1) if it depends on the data.
    """

    shape: _Shape
    origin: Array
    unit: Array
    floor: Array
    ceiling: Array
    meets_data: Literal["floor", "ceiling"] | None = None
    """The limit at which an end of the support touches the data."""

    @cached_property
    def is_log(self) -> bool:
        """Whether the coordinate is simply the parameter's logarithm."""
        plain = self.shape == "exp" and isinstance(self.origin, float)
        return plain and (self.origin, self.unit) == (0.0, 1.0)

    @property
    def has_closed_bound(self) -> bool:
        """Whether the parameter reaches a legal bound at a finite coordinate."""
        return self.shape in ("square", "sine", "sech")

    def value(self, u: Array, rows: Array) -> Array:
        """Return the parameter's values at coordinates (..., R, 1)."""
        origin, unit, floor, ceiling = self._of(rows)
        z = _fold(u, floor, ceiling)
        if self.shape == "exp":
            return np.exp(z) if self.is_log else origin + unit * np.exp(z)
        return origin + unit * _FORWARD[self.shape](z)

    def coordinate(self, value: Array, rows: Array) -> Array:
        """Return the coordinates of values, with NaN for a value outside the range."""
        origin, unit, floor, ceiling = self._of(rows)
        z = _BACKWARD[self.shape]((value - origin) / unit)
        if self.meets_data:
            # A start that leaves some data outside the support is moved clear of them.
            z = np.where(np.isnan(z) & ~np.isnan(value), 0.0, z)
        return _unfold(z, floor, ceiling)

    def limit_side(self, u: Array, rows: Array) -> Array:
        """Return -1 where a coordinate (R, 1) is at its floor, 1 at its ceiling, and else 0."""
        _, _, floor, ceiling = self._of(rows)
        z = _fold(u, floor, ceiling)
        # The fold holds a search that is still gaining a little short of the limit.
        margin = 0.5 if self.shape == "exp" and not self.meets_data else 0.02
        return (z > ceiling - margin).astype(int) - (z < floor + margin)

    def nearby_bound(self, u: Array, rows: Array) -> tuple[Array, Array]:
        """Return any allowed bound near the coordinate (R, 1), else NaN, and its side, -1 or 1."""
        origin, unit, floor, ceiling = self._of(rows)
        if self.shape == "square":
            return np.where(abs(u) < 0.02, origin, np.nan), -np.sign(unit)
        if self.shape == "sech":
            return np.where(abs(u) < 0.02, origin + unit, np.nan), np.sign(unit)
        if self.shape == "sine":
            side = np.sign(np.sin(u) ** 2 - 0.5)
            return np.where(abs(np.sin(2 * u)) < 0.04, origin + unit * (side > 0), np.nan), side
        if self.meets_data == "floor":
            return np.where(u < floor + 9, origin, np.nan), -np.sign(unit)
        return np.where(u > ceiling - 9, origin + unit, np.nan), 1

    def direction(self, u: Array) -> Array:
        """Return the sign of the parameter's change as the coordinate rises."""
        turn = {"square": np.sign(u), "sech": -np.sign(u)}.get(self.shape, 1)
        return np.sign(np.ravel(self.unit)[0]) * turn

    def _of(self, rows: Array) -> list[Array]:
        """Return the origin, unit, floor and ceiling of some rows."""
        fields = (self.origin, self.unit, self.floor, self.ceiling)
        return [field if isinstance(field, float) else field[rows] for field in fields]


_FORWARD: dict[str, Callable[[Array], Array]] = {
    "linear": np.positive,
    "wide": lambda z: np.exp(np.sinh(z)),
    "sinh": np.sinh,
    "square": lambda z: np.sinh(z) ** 2,
    "logistic": lambda z: 1 / (1 + np.exp(-z)),
    "sine": lambda z: np.sin(z) ** 2,
    "sech": lambda z: np.cosh(z) ** -2,
}
_BACKWARD: dict[str, Callable[[Array], Array]] = {
    "linear": np.positive,
    "exp": np.log,
    "wide": lambda v: np.arcsinh(np.log(v)),
    "sinh": np.arcsinh,
    "square": lambda v: np.arcsinh(np.sqrt(v)),
    "logistic": lambda v: np.log(v) - np.log1p(-v),
    "sine": lambda v: np.arcsin(np.sqrt(v)),
    "sech": lambda v: np.arcsinh(np.sqrt((1 - v) / v)),
}


def _fold(u: Array, floor: Array, ceiling: Array) -> Array:
    """Return the coordinate kept within its limits.

    It bends smoothly near each limit, so that the optimiser sees a limit as an ordinary optimum.
    """
    if (
        isinstance(floor, float)
        and isinstance(ceiling, float)
        and floor + 1 < u.min() <= u.max() < ceiling - 1
    ):
        return u
    over, under = np.maximum(u - ceiling + 1, 0.0), np.maximum(floor + 1 - u, 0.0)
    return np.clip(u - (over * over - under * under) / 4, floor, ceiling)


def _unfold(z: Array, floor: Array, ceiling: Array) -> Array:
    """Return the coordinate that ``_fold`` maps to ``z``."""
    z = np.clip(z, floor, ceiling)
    over, under = np.clip(z - ceiling + 1, 0.0, 1.0), np.clip(floor + 1 - z, 0.0, 1.0)
    return z + (1 - np.sqrt(1 - over)) ** 2 - (1 - np.sqrt(1 - under)) ** 2


def axis_for(parameter: Parameter, middle: Array, spread: Array) -> Axis:
    """Return the axis of a parameter, given the median and the spread (B, 1) of the data."""
    lower, upper = parameter.lower, parameter.upper
    if math.isfinite(upper - lower):
        if parameter.closed == "both":
            return Axis("sine", lower, upper - lower, -1e6, 1e6)
        if parameter.closed:
            # Towards the open bound the axis is logarithmic, so that a run there shows as a ridge.
            origin, end = (lower, upper) if parameter.closed_above else (upper, lower)
            reach = 15.0 if origin else 300.0
            return Axis("sech", origin, end - origin, -reach, reach)
        return Axis("logistic", lower, upper - lower, -30.0 if lower else -_LOG_LARGEST, 30.0)
    if math.isinf(lower) and math.isinf(upper):
        if parameter.role == "location":
            return Axis("sinh", middle, spread, -40.0, 40.0)
        return Axis("sinh", 0.0, 1.0 if parameter.role else np.minimum(spread, 1.0), -80.0, 80.0)
    origin, sign = (lower, 1.0) if math.isfinite(lower) else (upper, -1.0)
    if parameter.closed:
        size = np.maximum(abs(middle), spread)
        unit = {"scale": size, "location": size, "rate": 1 / size}.get(parameter.role or "", 1.0)
        return Axis("square", origin, sign * unit, -300.0, 300.0)
    if parameter.wide:
        return Axis("wide", origin, sign, -math.asinh(700), math.asinh(700))
    floor = math.log(1e-13 * abs(origin)) if origin else -_LOG_LARGEST
    return Axis("exp", origin, sign, floor, _LOG_LARGEST)


def link_axis(parameter: Parameter, span: Array) -> Axis:
    """Return the axis of a parameter's link. A location's unit is a quarter of ``span``."""
    lower, upper = parameter.lower, parameter.upper
    if math.isfinite(upper - lower):
        return Axis("logistic", lower, upper - lower, -_LOG_LARGEST, _LOG_LARGEST)
    if math.isfinite(lower) or math.isfinite(upper):
        origin, sign = (lower, 1.0) if math.isfinite(lower) else (upper, -1.0)
        return Axis("exp", origin, sign, -_LOG_LARGEST, _LOG_LARGEST)
    unit = np.where(span > 0, span / 4, 1.0)[:, None] if parameter.role == "location" else 1.0
    return Axis("linear", 0.0, unit, -1e15, 1e15)


def axis_up_to_data(parameter: Parameter, limit: Array, sign: float, spread: Array) -> Axis:
    """Return the axis of a parameter that is an end of the support.

    The end must stay below (``sign`` -1) or above (``sign`` 1) the time ``limit`` (B, 1).
    """
    # Any closer, and the gap to the data would lose too many digits to rounding.
    gap = np.clip(
        1e-6 * spread, 1e-13 * abs(limit), np.where(limit == 0, np.inf, 1e-9 * abs(limit))
    )
    far = parameter.upper if sign > 0 else parameter.lower
    if math.isinf(far):
        return Axis("exp", limit, sign * spread, np.log(gap / spread), 40.0, "floor")
    return Axis("logistic", far, limit - far, -600.0, np.log(abs(limit - far) / gap), "ceiling")
