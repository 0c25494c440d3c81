"""Straight lines on probability paper, through Benard's median ranks."""

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.builtin.estimators.positions import Positions, right_censored
from lifeframe.numerics import Array


class _RankRegression(lf.Estimator):
    """Solved in closed form; the objective serves fits with fixed or shared parameters."""

    def spread(self, xx: Array, xz: Array, zz: Array) -> Array:
        """The line's spread, from the centred sums of squares and products."""
        raise NotImplementedError

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        positions = Positions.of(right_censored(sample, self))
        return positions.time, positions.median_rank, positions.units

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        papers = [self._paper(family) for family in problem.model.families]
        if problem.fixed or len(papers) > 1:
            return super().estimate(problem)
        paper, data = papers[0], self.prepare(problem.sample)
        time, p, units = data
        x, z, share = paper.axis(time), paper.deviate(p), units / units.sum(axis=1, keepdims=True)
        x_mean, z_mean = np.vecdot(share, x), np.vecdot(share, z)
        spread: Array = paper.spread
        if spread is None:
            x, z = x - x_mean[:, None], z - z_mean[:, None]
            spread = self.spread(*(np.vecdot(share, ab) for ab in (x * x, x * z, z * z)))
        values = paper.values(x_mean - spread * z_mean, spread)
        estimates = problem.estimates(dict(zip(problem.family.names, values, strict=True)))
        estimates.objective[:] = self.objective(
            lf.Distribution(problem.family, estimates.columns), *data
        )
        alike = (time[:, 0] == time[:, -1]) & (paper.spread is None)
        return estimates.failing(
            alike, "a line needs two different failure times, and all are equal"
        )

    def _paper(self, family: lf.Family) -> lf.Paper:
        if family.paper is None:
            raise lf.FitError(
                f"{self.expression} needs probability paper, and {family.expression} has none. "
                "Use ols, which fits the same plotting positions for any family."
            )
        return family.paper


class RankRegressionX(_RankRegression):
    """Regression of time on probability, the usual choice for life data."""

    name = "rank_regression_x"
    formula = "least squares along the time axis of probability paper"

    def spread(self, xx: Array, xz: Array, zz: Array) -> Array:
        return xz / zz

    def objective(
        self, distribution: lf.Distribution, time: Array, p: Array, units: Array
    ) -> Array:
        paper = self._paper(distribution.family)
        return np.vecdot(units, (paper.axis(distribution.ppf(p)) - paper.axis(time)) ** 2)


class RankRegressionY(_RankRegression):
    """Regression of probability on time."""

    name = "rank_regression_y"
    formula = "least squares along the probability axis of probability paper"

    def spread(self, xx: Array, xz: Array, zz: Array) -> Array:
        return xx / xz

    def objective(
        self, distribution: lf.Distribution, time: Array, p: Array, units: Array
    ) -> Array:
        paper = self._paper(distribution.family)
        # Two quantiles fix the line; going through the cdf would round far points to 0 or 1.
        quartiles = np.array([0.25, 0.75])
        x, z = paper.axis(distribution.ppf(quartiles)), paper.deviate(quartiles)
        line = z[0] + (z[1] - z[0]) * (paper.axis(time) - x[..., :1]) / (x[..., 1:] - x[..., :1])
        return np.vecdot(units, (line - paper.deviate(p)) ** 2)
