"""Straight lines on probability paper, through median ranks."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.wrappers.shifted import ShiftedFamily
from lifeframe.builtin.estimators.positions import Positions, right_censored
from lifeframe.builtin.estimators.straightening import straightest_threshold
from lifeframe.numerics import Array


@attrs.frozen(repr=False)
class _RankRegression(lf.Estimator):
    """The base of rank regression: a least-squares line on probability paper.

    The line has a closed form. The objective is used only if parameters are fixed or shared.
    """

    ranks: str = attrs.field(default="benard", validator=attrs.validators.in_(("benard", "exact")))
    ties: str = attrs.field(default="each", validator=attrs.validators.in_(("each", "group")))

    def spread(self, xx: Array, xz: Array, zz: Array) -> Array:
        """Return the line's spread parameter, from the centred sums of squares and products."""
        raise NotImplementedError

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        positions = Positions.of(right_censored(sample, self))
        time, units = positions.time, positions.units
        if self.ties == "group":
            # One point stands for a group, at the rank of its last failure.
            follows = (time[:, 1:] == time[:, :-1]) & (units[:, 1:] > 0)
            units = ((units > 0) & ~np.c_[follows, np.zeros(len(time), dtype=bool)]).astype(float)
        exact = self.ranks == "exact"
        return time, positions.exact_median_rank if exact else positions.median_rank, units

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        if len(problem.samples) == 1 and (shifted := _threshold_of(problem.family)):
            return self._beyond_threshold(problem, *shifted)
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

    def _beyond_threshold(
        self, problem: lf.Problem, baseline: lf.Family, name: str
    ) -> lf.Estimates:
        """Return the estimates of a family with a threshold.

        The threshold is the one that makes the plot straightest. The baseline is then fitted to the
        times since the threshold.
        """
        sample = right_censored(problem.sample, self)
        time, p, units = self.prepare(sample)
        threshold, edge = problem.fixed.get(name), np.zeros(len(time))
        if threshold is None:
            if problem.fixed:
                raise lf.FitError(
                    f"{self.expression} finds {name} only with the other parameters free. Use ols."
                )
            threshold, edge = straightest_threshold(self._paper(baseline), time, p, units)
        moved = attrs.evolve(sample, lower=sample.lower - threshold, upper=sample.upper - threshold)
        # A unit withdrawn before the threshold keeps its place ahead of every failure.
        moved = attrs.evolve(moved, lower=np.where(moved.running, moved.lower.clip(0), moved.lower))
        fixed = {key: value for key, value in problem.fixed.items() if key != name}
        model = type(problem.model).single(baseline)
        line = lf.Problem(model, (moved,), fixed).solve(self)
        values = dict(zip(baseline.names, line.values.T, strict=True))
        estimates = problem.estimates({**values, name: threshold}, failure=line.failure)
        estimates.objective[:] = line.objective
        estimates.edge[:, problem.family.names.index(name)] = np.nan_to_num(edge)
        return estimates.failing(np.isnan(edge), "a threshold needs three different failure times")

    def _paper(self, family: lf.Family) -> lf.Paper:
        if family.paper is None:
            raise lf.FitError(
                f"{self.expression} needs probability paper, and {family.expression} has none. "
                "Use ols, which fits the same plotting positions for any family."
            )
        return family.paper


def _threshold_of(family: lf.Family) -> tuple[lf.Family, str] | None:
    """Return a shifted family's baseline and threshold name, if it has log-time paper; or None."""
    if not isinstance(family, ShiftedFamily) or family.baseline.paper is None:
        return None
    return (
        (family.baseline, family.own_names["threshold"]) if family.baseline.paper.log_time else None
    )


class RankRegressionX(_RankRegression):
    """Regression of time on probability, the usual choice for life data."""

    name = "rank_regression_x"
    examples = ("rank_regression_x(ranks='exact', ties='group')",)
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
