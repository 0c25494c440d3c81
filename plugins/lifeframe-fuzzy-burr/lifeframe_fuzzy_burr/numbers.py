"""Triangular and trapezoidal fuzzy numbers."""

from __future__ import annotations

import math

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# The four corners of trapezoids, each an array.
Corners = tuple[Array, Array, Array, Array]


@attrs.frozen
class FuzzyNumber:
    """A fuzzy number whose membership function is a trapezoid.

    Parameters
    ----------
    low, peak : float
        The membership rises in a straight line from 0 at ``low`` to 1 at ``peak``.
    peak_end, high : float
        It stays 1 until ``peak_end``, and falls to 0 at ``high``. If both are infinite, it never
        falls.

    Examples
    --------
    >>> from lifeframe_fuzzy_burr import FuzzyNumber
    >>> float(FuzzyNumber.triangle(1, 2, 4).membership(3))
    0.5
    """

    low: float = attrs.field(converter=float)
    peak: float = attrs.field(converter=float)
    peak_end: float = attrs.field(converter=float)
    high: float = attrs.field(converter=float)

    def __attrs_post_init__(self) -> None:
        if not are_in_order(self.corners):
            raise lf.DataError(
                "The corners of a fuzzy number must not decrease, and only the last two "
                f"together may be inf; got {self.corners}."
            )

    @classmethod
    def triangle(cls, low: float, peak: float, high: float) -> FuzzyNumber:
        """Return a triangular fuzzy number, which can stand for "about 2".

        Parameters
        ----------
        low, peak, high : float
            The membership is 0 at ``low`` and at ``high``, and 1 at ``peak``.

        Returns
        -------
        FuzzyNumber
            The number, with ``peak_end`` equal to ``peak``.
        """
        return cls(low, peak, peak, high)

    @classmethod
    def ramp(cls, low: float, peak: float) -> FuzzyNumber:
        """Return a fuzzy number that rises and never falls, which can stand for "long-lived".

        Parameters
        ----------
        low, peak : float
            The membership is 0 up to ``low``, and 1 from ``peak`` on.

        Returns
        -------
        FuzzyNumber
            The number, with infinite ``peak_end`` and ``high``.
        """
        return cls(low, peak, math.inf, math.inf)

    @property
    def corners(self) -> Corners:
        """The tuple ``(low, peak, peak_end, high)``."""
        return self.low, self.peak, self.peak_end, self.high

    def membership(self, x: Array) -> Array:
        """Return the degree to which each value belongs to the fuzzy number.

        Parameters
        ----------
        x : float or array_like
            The values.

        Returns
        -------
        float or ndarray
            The degrees of membership, from 0 to 1.
        """
        return membership(self.corners, np.asarray(x, dtype=float))[()]

    def alpha_cut(self, alpha: Array) -> tuple[Array, Array]:
        """Return the interval in which the membership is at least ``alpha``.

        Parameters
        ----------
        alpha : float or array_like
            The level of the cut, from 0 to 1.

        Returns
        -------
        lower, upper : float or ndarray
            The ends of the interval.
        """
        level = np.asarray(alpha, dtype=float)
        if not ((level >= 0) & (level <= 1)).all():
            raise lf.DataError(f"alpha must lie in [0, 1]; got {alpha!r}.")
        return cut(self.corners, level)


def are_in_order(corners: Corners) -> Array:
    """Return whether the corners of each trapezoid form a valid fuzzy number."""
    low, peak, peak_end, high = corners
    ordered = (low <= peak) & (peak <= peak_end) & (peak_end <= high)
    return ordered & np.isfinite(low + peak) & (np.isinf(peak_end) == np.isinf(high))


def cut(corners: Corners, alpha: Array) -> tuple[Array, Array]:
    """Return the lower and the upper end of the alpha-cut of each trapezoid."""
    low, peak, peak_end, high = corners
    with np.errstate(invalid="ignore"):
        return low + alpha * (peak - low), high - alpha * np.nan_to_num(np.subtract(high, peak_end))


def membership(corners: Corners, x: Array) -> Array:
    """Return the degree of membership of ``x`` in each trapezoid."""
    low, peak, peak_end, high = corners
    with np.errstate(all="ignore"):
        rising = np.where(x >= peak, 1.0, (x - low) / (peak - low))
        falling = np.where(x <= peak_end, 1.0, (high - x) / (high - peak_end))
    return np.clip(np.minimum(rising, falling), 0.0, 1.0)
