"""The fits, bounds and tests of a sample that is divided into groups."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, FitError, LifeframeError
from lifeframe.core.base.notes import Note
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.bounds.intervals import Estimate, interval_of
from lifeframe.inference.bounds.targets import target_of
from lifeframe.inference.choice.candidates import fit_each
from lifeframe.inference.fit import Fit, SelectedFit
from lifeframe.inference.hypotheses.simulated import (
    HypothesisTest,
    chi_square_test,
    simulated_rows,
    usual_resamples,
)
from lifeframe.inference.options import Options
from lifeframe.inference.selection import Scored, Selection, criterion_value, select
from lifeframe.numerics import Array
from lifeframe.regression.covariates import shown
from lifeframe.regression.groups.batches import GroupFits
from lifeframe.regression.groups.log_rank import LogRank, log_rank
from lifeframe.regression.groups.ratios import GroupTests, small_sample_bias
from lifeframe.regression.ranking import Pool

# The log-rank p-value is simulated only for many small groups, where chi-square is far too low.
_MANY_GROUPS, _HIGH_BIAS, _RESAMPLES_CAP = 20, 0.25, 19


@attrs.frozen(eq=False)
class Grouping:
    """A sample divided into groups. It computes their fits and tests when they are first used."""

    sample: CensoredSample
    column: str
    labels: tuple[str, ...]
    groups: Array
    """The index of each observation's group in ``labels``."""
    pool: Pool
    estimator: Estimator
    criterion: str
    resamples: int | None
    seed: int

    @cached_property
    def _fitted(self) -> tuple[dict[str, GroupFits], dict[str, str]]:
        """The group fits of each family, and the reason for each family that is left out."""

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
        """Each family's parameter count, log-likelihood and criterion, best first.

        They are summed over the groups that every family can fit.
        """
        fits, units = self._fitted[0], np.bincount(self.groups, self.sample.weights)
        common = np.isfinite([each.loglik[0] for each in fits.values()]).all(axis=0)
        found = {}
        for name, each in fits.items():
            k, loglik = len(each.problem.free) * int(common.sum()), each.loglik[0, common].sum()
            # Two more units than parameters give every criterion a value.
            value = criterion_value(self.criterion, loglik, k, max(units[common].sum(), k + 2))
            found[name] = k, float(loglik), float(value)
        return dict(sorted(found.items(), key=lambda item: item[1][2]))

    @cached_property
    def selection(self) -> Selection:
        """The recommended family, and the weight of each family in the confidence bounds."""
        candidates = []
        for name, each in self._fitted[0].items():
            is_regular = each.gather(lambda solution: solution.estimates.boundary).mean() <= 0.5
            family, free = each.problem.family, len(each.problem.free)
            candidates.append(Scored(name, family, self.scores[name][2], free, is_regular))
        return select(candidates, int(self.sample.failures))

    @property
    def name(self) -> str:
        return self.selection.recommended

    @property
    def fits(self) -> GroupFits:
        """The fits of the recommended family."""
        return self._fitted[0][self.name]

    def fit_of(self, group: int) -> Fit:
        """Return one group's fit, whose bounds allow for any choice of family."""
        alternatives = []
        for name, weight in self.selection.weights.items():
            if not (solution := self._fitted[0][name].one(group)).estimates.failed[0]:
                alternatives.append((name, weight, Fit(solution)))
        fit = alternatives[0][2]
        return SelectedFit(fit.solution, tuple(alternatives)) if alternatives[1:] else fit

    def has_bounds(self, options: Options) -> bool:
        """Return whether to compute bounds. Slow bootstrap bounds are computed only on request."""
        return bool(options.method) or self.fits.solutions[0].methods[0] != "bootstrap"

    def estimates_and_bounds(self, target: str, at: Array, options: Options) -> Array:
        """Return the estimates, lower bounds and upper bounds (3, G, m)."""
        weights, found = self.selection.weights, []
        for solutions in zip(*(self._fitted[0][name].solutions for name in weights), strict=True):
            estimates = [
                Estimate(solution, target_of(solution.problem.model, target, at), weight)
                for solution, weight in zip(solutions, weights.values(), strict=True)
            ]
            if self.has_bounds(options):
                own = interval_of(estimates, options, at, batch=True)
                found.append(np.array([own.estimate, own.lower, own.upper]))
            else:
                estimate = solutions[0].predict(estimates[0].target)
                missing = np.full(estimate.shape, np.nan)
                found.append(np.array([estimate, missing, missing]))
        return np.concatenate(found, axis=1)[:, np.argsort(np.concatenate(self.fits.places))]

    @cached_property
    def ranks(self) -> LogRank | None:
        """The log-rank statistics, or None unless there are several right-censored groups."""
        sample = self.sample
        if not sample.is_right_censored or len(self.labels) < 2:
            return None
        return log_rank(sample.lower, sample.exact, sample.weights, sample.entry, self.groups)

    @cached_property
    def tests(self) -> tuple[dict[str, HypothesisTest], list[Note]]:
        """The tests that the data allow, by name, and notes on those and on the missing ones."""
        family, fixed = self.pool[self.name]
        tests = GroupTests(
            self.sample, self.groups, self.labels, family, fixed, self.resamples, self.seed
        )
        found, notes = {}, list[Note]()
        for name, run in {
            "log-rank": lambda: self._log_rank(tests),
            "common distribution": tests.common_distribution,
            "common shape": tests.common_shape,
        }.items():
            try:
                found[name] = run()
                notes += found[name].notes
            except LifeframeError as error:
                notes.append(
                    Note(f"There is no {name} test: {str(error).rstrip('.')}.", "not_tested")
                )
        return found, notes

    def _log_rank(self, tests: GroupTests) -> HypothesisTest:
        """Return the log-rank test. With many small groups, its p-value is simulated."""
        if self.ranks is None and len(self.labels) > 1:
            raise DataError("it needs exact failure times, and no cutoffs")
        if self.ranks is None or not self.ranks.freedom:
            raise DataError("no two groups were at risk together")
        outcome = chi_square_test("log-rank", self.ranks.statistic, self.ranks.freedom)
        if len(self.labels) <= _MANY_GROUPS or small_sample_bias(self.ranks.expected) < _HIGH_BIAS:
            return outcome
        drawn = []
        resamples = min(
            _RESAMPLES_CAP, usual_resamples(simulated_rows(self.sample, self.groups), 2)
        )
        for batch, groups in tests.draws_alike(self.resamples or resamples):
            for one in (batch[row] for row in range(len(batch))):
                found = log_rank(one.lower, one.exact, one.weights, one.entry, groups)
                drawn.append((found.statistic, found.freedom))
        return outcome._simulated(*np.reshape(drawn, (-1, 2)).T)


class FitsByLabel(Mapping[str, Fit]):
    """A mapping from label to fit, for the groups that could be fitted. Fits are made on access."""

    def __init__(self, grouping: Grouping) -> None:
        self._grouping = grouping
        succeeded = grouping.fits.gather(lambda solution: ~solution.estimates.failed)[0]
        self._places = {grouping.labels[group]: int(group) for group in np.flatnonzero(succeeded)}

    def __getitem__(self, label: str | float) -> Fit:
        return self._grouping.fit_of(
            self._places[label if isinstance(label, str) else shown(label)]
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def __repr__(self) -> str:
        return f"<fits of {len(self)} groups>"
