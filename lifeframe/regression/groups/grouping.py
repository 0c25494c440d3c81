"""The fits, bounds and tests of a sample that is divided into groups."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, FitError, LifeframeError
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.bounds.targets import target_of
from lifeframe.inference.fit import Fit
from lifeframe.inference.interval import two_sided
from lifeframe.inference.solution import Solution
from lifeframe.numerics import Array
from lifeframe.regression.bounds import Asked, weights_among
from lifeframe.regression.covariates import shown
from lifeframe.regression.estimation.fitted import Quantity
from lifeframe.regression.groups.batches import GroupFits
from lifeframe.regression.groups.log_rank import LogRank, log_rank
from lifeframe.regression.groups.outcome import Outcome, affordable_resamples, small_sample_bias
from lifeframe.regression.groups.ratios import GroupTests
from lifeframe.regression.ranking import Pool, fit_each

# Bounds are averaged over families for up to so many groups, which are then taken one by one.
MOST_AVERAGED = 50
# The log-rank test keeps its textbook p-value, unless many small groups would drive it to 0.
_MANY_GROUPS, _GRAVE_BIAS, _MOST_RANKED = 20, 0.25, 19


@attrs.frozen(eq=False)
class Grouping:
    sample: CensoredSample
    column: str
    labels: tuple[str, ...]
    groups: Array
    """The place of each observation's group among the labels."""
    pool: Pool
    estimator: Estimator
    criterion: str
    resamples: int | None
    seed: int

    @cached_property
    def _fitted(self) -> tuple[dict[str, GroupFits], dict[str, str]]:
        def fit(family: Any, fixed: Any) -> GroupFits:
            fits = GroupFits.of(
                self.sample[None], self.groups, family, fixed, self.estimator, self.seed
            )
            if len(self.pool) > 1 and np.isnan(fits.loglik).all():
                raise FitError(fits.solutions[0].estimates.failure[0])
            return fits

        fits, skipped = fit_each(self.pool, fit)
        fitted = {name: int(np.isfinite(each.loglik).sum()) for name, each in fits.items()}
        for name, count in fitted.items():
            if 2 * count < max(fitted.values()):
                skipped[name] = f"It can be fitted to only {count} of the groups."
        return {name: each for name, each in fits.items() if name not in skipped}, skipped

    @property
    def skipped(self) -> dict[str, str]:
        return self._fitted[1]

    @cached_property
    def scores(self) -> dict[str, tuple[int, float, float]]:
        """Each family's parameters, log-likelihood and criterion, best first. They are summed over
        the groups that every family fits."""
        fits, units = self._fitted[0], np.bincount(self.groups, self.sample.weights)
        common = np.isfinite([each.loglik[0] for each in fits.values()]).all(axis=0)
        found, n = {}, max(units[common].sum(), 3)
        for name, each in fits.items():
            k, loglik = len(each.problem.free) * int(common.sum()), each.loglik[0, common].sum()
            penalties = {"aic": 2, "bic": np.log(n), "hqic": 2 * np.log(np.log(n))}
            penalties["aicc"] = 2 * n / max(n - k - 1, 1)
            found[name] = k, float(loglik), float(k * penalties[self.criterion] - 2 * loglik)
        return dict(sorted(found.items(), key=lambda item: item[1][2]))

    @cached_property
    def weights(self) -> dict[str, float]:
        fits = self._fitted[0]
        regular = [
            name
            for name, each in fits.items()
            if each.gather(lambda solution: solution.estimates.boundary).mean() <= 0.5
        ]
        shaped = [name for name in regular if len(fits[name].problem.free) > 1]
        return weights_among({k: v[2] for k, v in self.scores.items()}, shaped or regular)

    @property
    def name(self) -> str:
        return next(iter(self.weights))

    @property
    def fits(self) -> GroupFits:
        return self._fitted[0][self.name]

    @property
    def is_averaged(self) -> bool:
        return len(self.weights) > 1 and len(self.labels) <= MOST_AVERAGED

    def figures(self, target: str, at: Array | None, asked: Asked) -> Array:
        """The estimates, lower bounds and upper bounds (3, G, m)."""
        quantity = target_of(self.fits.problem.model, target, at)
        method = self.fits.solutions[0].check_method(asked.method)
        if self.is_averaged:
            found = np.full((3, len(self.labels), quantity.at.size), np.nan)
            for group in np.flatnonzero(np.isfinite(self.fits.loglik[0])):
                one = asked.interval(list(self._members(int(group), target, at)), at)
                found[:, group] = np.reshape([one.estimate, one.lower, one.upper], (3, -1))
            return found

        def bounded(solution: Solution) -> Array:
            if method == "bootstrap" and not asked.method:
                # Simulation for every group is slow, and so waits to be asked for.
                estimate = solution.predict(quantity)
                return np.stack([estimate, estimate * np.nan, estimate * np.nan], axis=1)
            level = two_sided(asked.level, asked.side)
            bounds = solution.bounds(quantity, method, level, asked.resamples, asked.rng)
            return np.stack([bounds.estimate, bounds.lower, bounds.upper], axis=1)

        found = self.fits.gather(bounded)[0].swapaxes(0, 1)
        if asked.side != "both":
            end = int(asked.side == "lower")
            found[1 + end] = np.where(np.isnan(found[0]), np.nan, quantity.limits[end])
        return found

    def _members(
        self, group: int, target: str, at: Array | None
    ) -> Iterator[tuple[float, Solution, Quantity]]:
        for name, weight in self.weights.items():
            one = self._fitted[0][name].one(group)
            if not one.estimates.failed[0]:
                yield weight, one, Quantity(target_of(one.problem.model, target, at))

    @cached_property
    def ranks(self) -> LogRank | None:
        sample = self.sample
        if not sample.is_right_censored or len(self.labels) < 2:
            return None
        return log_rank(sample.lower, sample.exact, sample.weights, sample.entry, self.groups)

    @cached_property
    def tests(self) -> tuple[dict[str, Outcome], list[str]]:
        """Those that can be had, and notes on them and on the others."""
        family, fixed = self.pool[self.name]
        tests = GroupTests(
            self.sample, self.groups, self.labels, family, fixed, self.resamples, self.seed
        )
        found, notes = {}, []
        for name, run in {
            "log-rank": lambda: self._log_rank(tests),
            "common distribution": tests.common_distribution,
            "common shape": tests.common_shape,
        }.items():
            try:
                found[name] = run()
                notes += found[name].on_left_out
            except LifeframeError as error:
                notes.append(f"There is no {name} test: {str(error).rstrip('.')}.")
        return found, notes

    def _log_rank(self, tests: GroupTests) -> Outcome:
        if self.ranks is None and len(self.labels) > 1:
            raise DataError("it needs exact failure times, and no cutoffs")
        if self.ranks is None or not self.ranks.freedom:
            raise DataError("no two groups were at risk together")
        outcome = Outcome.of("log-rank", self.ranks.statistic, self.ranks.freedom)
        if len(self.labels) <= _MANY_GROUPS or small_sample_bias(self.ranks.expected) < _GRAVE_BIAS:
            return outcome
        drawn = []
        resamples = min(_MOST_RANKED, affordable_resamples(len(self.sample), 2))
        for batch, groups in tests.draws_alike(self.resamples or resamples):
            for one in (batch[row] for row in range(len(batch))):
                found = log_rank(one.lower, one.exact, one.weights, one.entry, groups)
                drawn.append((found.statistic, found.freedom))
        return outcome.calibrated(*np.reshape(drawn, (-1, 2)).T)


class FitsByLabel(Mapping[str, Fit]):
    """The groups that could be fitted. Each fit is made when it is asked for."""

    def __init__(self, grouping: Grouping) -> None:
        self._fits = grouping.fits
        sound = grouping.fits.gather(lambda solution: ~solution.estimates.failed)[0]
        self._places = {grouping.labels[group]: int(group) for group in np.flatnonzero(sound)}

    def __getitem__(self, label: str | float) -> Fit:
        return Fit(self._fits.one(self._places[label if isinstance(label, str) else shown(label)]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return f"<fits of {len(self)} groups>"
