"""The declaration of one parameter."""

import math
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from lifeframe.numerics import Array

Role = Literal["shape", "scale", "rate", "location"]

# One array a parameter, in declared order, each broadcasting against the data.
Values = tuple[Array, ...]


def _inside_the_range(parameter: "Parameter") -> float:
    if math.isfinite(parameter.lower):
        return parameter.lower + min(1.0, (parameter.upper - parameter.lower) / 2)
    return min(0.0, parameter.upper - 1.0)


@attrs.frozen
class Parameter:
    """A parameter's name and range. It is positive unless ``lower`` or ``upper`` say otherwise."""

    name: str
    lower: float = attrs.field(default=0.0, converter=float, kw_only=True)
    upper: float = attrs.field(default=math.inf, converter=float, kw_only=True)
    closed: Literal["lower", "upper", "both"] | None = attrs.field(default=None, kw_only=True)
    """Which bounds are themselves legal values."""
    role: Role | None = attrs.field(default=None, kw_only=True)
    """How the value follows the time unit; it narrows the search for starting values."""
    typical: float = attrs.field(
        default=attrs.Factory(_inside_the_range, takes_self=True), converter=float, kw_only=True
    )
    """An unremarkable value, around which checks and searches begin."""
    default: float | None = attrs.field(default=None, kw_only=True)
    """The value of a distribution that states none. A fit still estimates the parameter."""
    wide: bool = attrs.field(default=False, kw_only=True)
    """Whether the logarithm of this positive parameter itself ranges over magnitudes."""
    alias: str | None = attrs.field(default=None, kw_only=True)
    """Another name that users may give, such as ``beta`` for the shape of a Weibull."""

    def __attrs_post_init__(self) -> None:
        if not self.lower < self.upper:
            raise ValueError(f"Parameter {self.name!r}: lower must be below upper.")
        if not self.allows(self.typical):
            raise ValueError(f"Parameter {self.name!r}: typical must lie in {self.range_text}.")

    @property
    def closed_below(self) -> bool:
        return self.closed in ("lower", "both")

    @property
    def closed_above(self) -> bool:
        return self.closed in ("upper", "both")

    @property
    def range_text(self) -> str:
        opening, closing = "(["[self.closed_below], ")]"[self.closed_above]
        return f"{opening}{self.lower:g}, {self.upper:g}{closing}"

    def allows(self, value: Array) -> Array:
        """Whether each value lies in the range."""
        above = value >= self.lower if self.closed_below else value > self.lower
        below = value <= self.upper if self.closed_above else value < self.upper
        return above & below

    def link(self, value: Array) -> Array:
        """A value on a scale without bounds: its log, its log odds, or itself."""
        if math.isinf(self.lower) and math.isinf(self.upper):
            return value
        above = np.log(value - self.lower) if math.isfinite(self.lower) else 0.0
        return above - (np.log(self.upper - value) if math.isfinite(self.upper) else 0.0)

    def unlink(self, y: Array) -> Array:
        """The inverse of ``link``."""
        if math.isfinite(self.upper - self.lower):
            return self.lower + (self.upper - self.lower) / (1 + np.exp(-y))
        if math.isfinite(self.lower):
            return self.lower + np.exp(y)
        return self.upper - np.exp(-y) if math.isfinite(self.upper) else y

    def near_typical(self, offset: Array) -> Array:
        """Legal values around ``typical``; an offset of 1 is about a factor of e."""
        on_bound = self.typical in (self.lower, self.upper)
        return self.unlink((-0.7 if on_bound else self.link(self.typical)) + offset)


def declared_name(given: str, parameters: Sequence[Parameter]) -> str:
    """Return the name of the one parameter whose alias is ``given``, or else ``given`` itself."""
    matches = [each.name for each in parameters if given in (each.name, each.alias)]
    return matches[0] if len(matches) == 1 else given
