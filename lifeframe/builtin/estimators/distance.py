"""Estimators that minimise a distance between the fitted and the empirical cdf."""

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.builtin.estimators.positions import Positions, right_censored
from lifeframe.numerics import Array


class _SquaredDistance(lf.Estimator):
    ignores_outliers = True
    objective_unit = 1.0

    def terms(self, positions: Positions) -> tuple[Array, Array, Array]:
        """Return each failure's target probability and weight, and a constant (B,) to add."""
        raise NotImplementedError

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        positions = Positions.of(right_censored(sample, self))
        return positions.time, *self.terms(positions)

    def objective(
        self, distribution: lf.Distribution, time: Array, p: Array, weight: Array, constant: Array
    ) -> Array:
        gap = distribution.cdf(time) - p
        return np.vecdot(gap * weight, gap) + constant

    def derivatives(
        self, distribution: lf.Distribution, time: Array, p: Array, weight: Array, constant: Array
    ) -> tuple[list[Array], list[list[Array]]] | None:
        found = distribution.family.cdf_derivatives(time, *distribution.values)
        if found is None:
            return None
        cdf, firsts, seconds = found
        residual = 2 * weight * (cdf - p)
        weighted = [2 * weight * first for first in firsts]
        hessian = [
            [
                np.vecdot(residual, second) + np.vecdot(own, firsts[j])
                for j, second in enumerate(row)
            ]
            for own, row in zip(weighted, seconds, strict=True)
        ]
        return [np.vecdot(residual, first) for first in firsts], hessian


class LeastSquares(_SquaredDistance):
    """Ordinary least squares on the cdf."""

    name = "ols"
    formula = "minimise sum (F(x_i) - i/(n+1))^2"

    def terms(self, positions: Positions) -> tuple[Array, Array, Array]:
        return positions.mean_rank, positions.units, np.zeros(len(positions.n))


class WeightedLeastSquares(_SquaredDistance):
    """Least squares on the cdf, weighted by the inverse variance of each order statistic."""

    name = "wls"
    formula = "minimise sum w_i (F(x_i) - i/(n+1))^2, w_i = (n+1)^2 (n+2) / (i (n-i+1))"
    objective_unit = 100.0

    def terms(self, positions: Positions) -> tuple[Array, Array, Array]:
        p = positions.mean_rank
        return p, positions.units * (positions.n + 2) / (p * (1 - p)), np.zeros(len(p))


class CramerVonMises(_SquaredDistance):
    """The minimum of the Cramer-von Mises statistic."""

    name = "cvm"
    formula = "minimise 1/(12n) + sum (F(x_i) - (2i-1)/(2n))^2"

    def terms(self, positions: Positions) -> tuple[Array, Array, Array]:
        weight = positions.n * positions.mass
        return positions.midpoint, weight, np.vecdot(weight, positions.mass**2) / 12


class AndersonDarling(lf.Estimator):
    """The minimum of the Anderson-Darling statistic."""

    name = "ad"
    formula = "minimise -n - sum ((2i-1) log F(x_i) + (2n+1-2i) log R(x_i)) / n"
    covers_data = True
    objective_unit = 1.0

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        positions = Positions.of(right_censored(sample, self))
        return positions.time, positions.midpoint, positions.n * positions.mass

    def objective(
        self, distribution: lf.Distribution, time: Array, p: Array, weight: Array
    ) -> Array:
        logcdf, logsf = distribution.tails(time)
        return -np.vecdot(weight, 2 * (logsf + p * (logcdf - logsf)) + 1)
