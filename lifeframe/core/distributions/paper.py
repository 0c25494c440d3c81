"""Probability paper: the axes on which a family's cdf is a straight line."""

from collections.abc import Callable

import attrs
import numpy as np

from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array


@attrs.frozen(kw_only=True)
class Paper:
    """Probability paper: the axes on which a family's cdf is a straight line.

    The line is ``axis(time) = location + spread * deviate(p)``. A family with a paper gets starting
    values, rank regression and probability plots.

    Parameters
    ----------
    deviate : callable
        Maps a probability to its standardised quantile, such as ``log(-log(1 - p))`` for the
        Weibull.
    values : callable
        Maps the line's location and spread to the family's parameter values.
    log_time : bool, default True
        Whether the time axis is logarithmic.
    spread : float, optional
        The spread, if the family fixes it, as the exponential does.
    """

    deviate: Callable[[Array], Array]
    values: Callable[[Array, Array], Values]
    log_time: bool = True
    spread: float | None = None

    def axis(self, time: Array) -> Array:
        """Return the position of times on the paper's time axis.

        Parameters
        ----------
        time : ndarray
            The times.

        Returns
        -------
        ndarray
            Their logarithms if ``log_time`` is true, and otherwise the times.
        """
        return np.log(time) if self.log_time else time

    def through(self, time: Array, p: Array) -> Values:
        """Return the parameter values of the least-squares line through points on the paper.

        Parameters
        ----------
        time, p : ndarray of shape (B, m)
            The times and the probabilities of m points, for each of B samples.

        Returns
        -------
        tuple of ndarray
            An array (B, 1) for each parameter.
        """
        x, z = self.axis(time), self.deviate(p)
        x_mean, z_mean = x.mean(axis=-1, keepdims=True), z.mean(axis=-1, keepdims=True)
        spread: Array = self.spread
        if spread is None:
            z = z - z_mean
            spread = (x * z).sum(axis=-1, keepdims=True) / (z * z).sum(axis=-1, keepdims=True)
            # A single distinct time says nothing about the spread.
            size = 1.0 if self.log_time else abs(x_mean)
            spread = np.where(spread > 1e-12 * size, spread, 0.5 * size)
        return self.values(x_mean - spread * z_mean, spread)
