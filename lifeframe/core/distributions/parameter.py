"""The declaration of one parameter."""

import math
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from lifeframe.numerics import Array

Role = Literal["shape", "scale", "rate", "location"]

# One array for each parameter, in declared order, each broadcasting against the data.
Values = tuple[Array, ...]


def _inside_the_range(parameter: "Parameter") -> float:
    """Return the default ``typical`` value, which lies inside the parameter's range."""
    if math.isfinite(parameter.lower):
        return parameter.lower + min(1.0, (parameter.upper - parameter.lower) / 2)
    return min(0.0, parameter.upper - 1.0)


@attrs.frozen
class Parameter:
    """The name and the range of one parameter of a family or a generator.

    Parameters
    ----------
    name : str
        The name.
    lower, upper : float, default 0 and inf
        The ends of the range. By default the parameter is positive.
    closed : {"lower", "upper", "both"}, optional
        Which ends are themselves legal values. By default neither is.
    role : {"shape", "scale", "rate", "location"}, optional
        How the value depends on the unit of time. It helps the search for starting values.
    typical : float, optional
        An ordinary value, around which checks and searches begin.
    default : float, optional
        The value to use if a distribution is made without one. A fit still estimates the parameter.
    wide : bool, default False
        Whether even the logarithm of this positive parameter can span orders of magnitude.
    alias : str, optional
        Another name that users may give, such as ``beta`` for the shape of a Weibull.

    Examples
    --------
    >>> import lifeframe as lf
    >>> lf.Parameter("weight", upper=1, closed="upper").range_text
    '(0, 1]'
    """

    name: str
    lower: float = attrs.field(default=0.0, converter=float, kw_only=True)
    upper: float = attrs.field(default=math.inf, converter=float, kw_only=True)
    closed: Literal["lower", "upper", "both"] | None = attrs.field(default=None, kw_only=True)
    role: Role | None = attrs.field(default=None, kw_only=True)
    typical: float = attrs.field(
        default=attrs.Factory(_inside_the_range, takes_self=True), converter=float, kw_only=True
    )
    default: float | None = attrs.field(default=None, kw_only=True)
    wide: bool = attrs.field(default=False, kw_only=True)
    alias: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not self.lower < self.upper:
            raise ValueError(f"Parameter {self.name!r}: lower must be below upper.")
        if not self.allows(self.typical):
            raise ValueError(f"Parameter {self.name!r}: typical must lie in {self.range_text}.")

    @property
    def closed_below(self) -> bool:
        """Whether ``lower`` is itself a legal value."""
        return self.closed in ("lower", "both")

    @property
    def closed_above(self) -> bool:
        """Whether ``upper`` is itself a legal value."""
        return self.closed in ("upper", "both")

    @property
    def range_text(self) -> str:
        """The range in interval notation, such as ``(0, 1]``."""
        opening = "[" if self.closed_below else "("
        closing = "]" if self.closed_above else ")"
        return f"{opening}{self.lower:g}, {self.upper:g}{closing}"

    def allows(self, value: Array) -> Array:
        """Return whether values lie in the parameter's range.

        Parameters
        ----------
        value : float or ndarray
            The values.

        Returns
        -------
        bool or ndarray of bool
            True for each legal value.
        """
        above = value >= self.lower if self.closed_below else value > self.lower
        below = value <= self.upper if self.closed_above else value < self.upper
        return above & below

    def link(self, value: Array) -> Array:
        """Map values from the parameter's range onto the whole real line.

        Parameters
        ----------
        value : float or ndarray
            Values in the range.

        Returns
        -------
        float or ndarray
            The log odds if both ends are finite, the log distance from the end if one is (negated
            for an upper end), and otherwise the value itself.
        """
        if math.isinf(self.lower) and math.isinf(self.upper):
            return value
        above = np.log(value - self.lower) if math.isfinite(self.lower) else 0.0
        return above - (np.log(self.upper - value) if math.isfinite(self.upper) else 0.0)

    def unlink(self, y: Array) -> Array:
        """Map numbers from the real line into the parameter's range. This inverts ``link``.

        Parameters
        ----------
        y : float or ndarray
            Any real numbers.

        Returns
        -------
        float or ndarray
            The parameter values.
        """
        if math.isfinite(self.upper - self.lower):
            return self.lower + (self.upper - self.lower) / (1 + np.exp(-y))
        if math.isfinite(self.lower):
            return self.lower + np.exp(y)
        return self.upper - np.exp(-y) if math.isfinite(self.upper) else y

    def near_typical(self, offset: Array) -> Array:
        """Return legal values around ``typical``.

        Parameters
        ----------
        offset : float or ndarray
            The distance on the scale of ``link``. An offset of 1 is about a factor of e.

        Returns
        -------
        float or ndarray
            The parameter values.
        """
        on_bound = self.typical in (self.lower, self.upper)
        return self.unlink((-0.7 if on_bound else self.link(self.typical)) + offset)


def declared_name(given: str, parameters: Sequence[Parameter]) -> str:
    """Return the name of the one parameter whose alias is ``given``, or else ``given`` itself."""
    matches = [each.name for each in parameters if given in (each.name, each.alias)]
    return matches[0] if len(matches) == 1 else given
