"""The life of a structure whose components fail together more often than by chance."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array, log1mexp, log_integral, log_sum, power_tails
from lifeframe_systems.blocks.frailty import frailty_of
from lifeframe_systems.calculus import LOG_ZERO, from_smaller_tail
from lifeframe_systems.copulas import Copula, Tails

Lives = Sequence[lf.Distribution]
_MOST_MARKED = 3
_POINTS_AT_ONCE = 100


@attrs.frozen
class BetaFactor:
    """A shock has the share ``beta`` of each component's hazard, and fails all (Fleming, 1975)."""

    structure: lf.Structure
    beta: float

    def tails(self, x: Array, lives: Lives) -> Tails:
        """Return the block's log cdf and log survival."""
        logcdf, logsf = lives[0].tails(x)
        if self.beta == 1:
            return logcdf, logsf
        failed, works = self.structure.identical_tails(*self._alone(logcdf, logsf), len(lives))
        if self.beta == 0:
            return failed, works
        no_shock, shock = power_tails(logsf, logcdf, self.beta)
        return from_smaller_tail(np.logaddexp(shock, no_shock + failed), no_shock + works)

    def logpdf(self, x: Array, lives: Lives) -> Array:
        """Return the block's log density."""
        logpdf, logcdf, logsf = lives[0].logs(x)
        if self.beta == 1:
            return logpdf
        own = np.log1p(-self.beta) + logpdf - logsf
        alone = self.structure.identical_loghazard(*self._alone(logcdf, logsf), own, len(lives))
        loghazard = np.logaddexp(np.log(self.beta) + logpdf - logsf, alone)
        return np.where(logsf == -np.inf, -np.inf, loghazard + self.tails(x, lives)[1])

    def draw(self, lives: Lives, size: Any, rng: np.random.Generator) -> Array:
        """Return random lives of the block, drawn on the scale of the cumulative hazard."""
        alone = np.array([rng.exponential(size=size) for _ in lives]) / (1 - self.beta)
        shock = np.divide(rng.exponential(size=size), self.beta)
        hazard = self.structure.lifetime(np.minimum(alone, shock))
        return lives[0].quantile(log1mexp(-hazard), -hazard)

    def _alone(self, logcdf: Array, logsf: Array) -> Tails:
        """Return a component's tails for the failures that are its own."""
        works, failed = power_tails(logsf, logcdf, 1 - self.beta)
        return failed, works


@attrs.frozen
class CopulaBlock:
    """Averages the structure's probabilities over the variable that its components share."""

    structure: lf.Structure
    copula: Copula

    def tails(self, x: Array, lives: Lives) -> Tails:
        """Return the block's log cdf and log survival."""
        distinct, places = _distinct(lives)
        logs, shape = _in_columns([life.tails(x) for life in distinct])
        frailty = frailty_of(self.copula)
        positions = frailty.position(self._rotated(logs[0], logs[1]))

        def average(side: int, points: Array) -> Array:
            def log_probability(s: Array, rows: Array) -> Array:
                logcdf, logsf = self._rotated(*frailty.given(s, positions[:, points[rows], None]))
                if len(distinct) == 1:
                    return self.structure.identical_tails(logcdf[0], logsf[0], len(places))[side]
                return self.structure.tails(logcdf[places], logsf[places])[side]

            return self._average(log_probability, positions[:, points])

        # Only the smaller tail is integrated. The independent block suggests which that is.
        guess = self.structure.tails(logs[0, places], logs[1, places])
        is_early, found = guess[0] < guess[1], np.zeros((2, logs.shape[-1]))
        for side, chosen in enumerate((is_early, ~is_early)):
            found[side, chosen] = average(side, np.flatnonzero(chosen))
        for side, chosen in enumerate((~is_early, is_early)):
            points = np.flatnonzero(chosen & (found[1 - side] > -0.1))
            found[side, points] = average(side, points)
        logcdf, logsf = from_smaller_tail(*np.where(found < LOG_ZERO / 1.5, -np.inf, found))
        return logcdf.reshape(shape), logsf.reshape(shape)

    def logpdf(self, x: Array, lives: Lives) -> Array:
        """Return the block's log density."""
        distinct, places = _distinct(lives)
        logs, shape = _in_columns([life.logs(x) for life in distinct])
        frailty, own = frailty_of(self.copula), self._rotated(logs[1], logs[2])
        positions = frailty.position(own)

        def log_density(s: Array, rows: Array) -> Array:
            position, tails = (
                positions[:, rows, None],
                (own[0][:, rows, None], own[1][:, rows, None]),
            )
            logcdf, logsf = self._rotated(*frailty.given(s, position))
            densities = frailty.log_density_given(s, position, tails) + logs[0][:, rows, None]
            importance = self.structure.log_importance(logcdf[places], logsf[places])
            return log_sum(np.fmax(importance + densities[places], -np.inf))

        return self._average(log_density, positions).reshape(shape)

    def draw(self, lives: Lives, size: Any, rng: np.random.Generator) -> Array:
        """Return random lives of the block. The shared variable is drawn first."""
        frailty = frailty_of(self.copula)
        shared = frailty.draw(size, rng)
        tails = [self._rotated(*frailty.draw_component(shared, size, rng)) for _ in lives]
        times = [life.quantile(*own) for life, own in zip(lives, tails, strict=True)]
        return self.structure.lifetime(np.array(np.broadcast_arrays(*times)))

    def _rotated(self, logcdf: Array, logsf: Array) -> Tails:
        return (logsf, logcdf) if self.copula.rotation == 180 else (logcdf, logsf)

    def _average(self, log_value: Callable[[Array, Array], Array], positions: Array) -> Array:
        """Return the log of the mean (m,) of a value over the shared variable."""
        frailty, count = frailty_of(self.copula), positions.shape[1]
        if not count:
            return np.zeros(0)
        if len(positions) > _MOST_MARKED:
            positions = np.quantile(positions, [0.0, 0.5, 1.0], axis=0)

        def log_integrand(s: Array, rows: Array) -> Array:
            return np.fmax(frailty.log_weight(s) + log_value(s, rows), -np.inf)

        edges = np.sort(frailty.edges(np.nan_to_num(positions)), axis=1)
        result = log_integral(log_integrand, edges, tolerance=1e-10)[0]
        if (atoms := frailty.atoms()) is not None:
            for rows in np.array_split(np.arange(count), 1 + count // _POINTS_AT_ONCE):
                terms = np.fmax(atoms[1] + log_value(atoms[0], rows), -np.inf)
                result[rows] = np.logaddexp(result[rows], log_sum(terms.T))
        return np.where(np.isnan(positions).any(axis=0), np.nan, result)


def _distinct(lives: Lives) -> tuple[list[lf.Distribution], list[int]]:
    """Return the distinct distributions, and the position among them of each place's."""
    distinct = {id(life): life for life in lives}
    numbers = {key: number for number, key in enumerate(distinct)}
    return list(distinct.values()), [numbers[id(life)] for life in lives]


def _in_columns(logs: Sequence[Sequence[Array]]) -> tuple[Array, tuple[int, ...]]:
    """Return the components' logarithms as finite (kinds, components, m), and their shape."""
    arrays = np.array(np.broadcast_arrays(*(each for own in logs for each in own)))
    columns = arrays.reshape(len(logs), len(logs[0]), -1).swapaxes(0, 1)
    return np.maximum(columns, LOG_ZERO), arrays.shape[1:]
