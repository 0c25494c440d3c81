"""Checks of a regression: its life-stress law, its common shape, and its residuals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import FitError, LifeframeError
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.gof import GofTest
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.calibration import SIGNIFICANCE
from lifeframe.inference.hypotheses.gof import GofResult
from lifeframe.inference.hypotheses.verdict import run_tests, worst_of
from lifeframe.inference.solution import Solution
from lifeframe.inference.wording import listed
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.regression.covariates import Observed, Variable
from lifeframe.regression.estimation.fitted import Fitted
from lifeframe.regression.groups.outcome import (
    NEGLIGIBLE_BIAS,
    Outcome,
    affordable_resamples,
    outcomes_table,
    p_cell,
    p_text,
    small_sample_bias,
)
from lifeframe.regression.groups.ratios import GroupTests
from lifeframe.regression.ranking import Ranking

_MOST_LEVELS, _BANDS = 40, 4
_ENOUGH = 199
_SURPRISING = 0.005


@attrs.frozen(repr=False, eq=False)
class Checks(Result):
    """Tests of a regression's assumptions. One that these data do not allow is None."""

    lack_of_fit: Outcome | None
    common_shape: Outcome | None
    residuals: tuple[GofResult, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    has_law: bool
    """Whether some term is a function of a number, and not all are factors."""

    @property
    def p_values(self) -> dict[str, float]:
        """By the assumption that each test is of."""
        tests: dict[str, Any] = {
            "the life-stress law" if self.has_law else "the lack of interactions": self.lack_of_fit,
            "the common shape": self.common_shape,
            "the fit of the residuals": worst_of(self.residuals),
        }
        return {name: test.p_value for name, test in tests.items() if test}

    @property
    def is_rejected(self) -> bool:
        """At the usual level over all the tests together."""
        found = self.p_values
        return any(p_value <= SIGNIFICANCE / len(found) for p_value in found.values())

    @property
    def verdict(self) -> str:
        found = self.p_values
        doubted = [f"{name} ({p_text(p)})" for name, p in found.items() if p <= SIGNIFICANCE]
        if self.is_rejected:
            return f"The data speak against {listed(doubted)}, so the figures may mislead."
        if not found:
            return "The model could not be checked."
        passed = listed(list(found)).replace(" and ", " or ")
        said = f"cast doubt on {listed(doubted)}" if doubted else f"find no fault with {passed}"
        unchecked = " The law itself could not be checked." * (
            self.has_law and not self.lack_of_fit
        )
        return f"The checks {said}.{unchecked}"

    def tables(self) -> list[Table]:
        rows = [test.row for test in (self.lack_of_fit, self.common_shape) if test]
        for test in self.residuals:
            method = f"{test.method}, {test.resamples} resamples"
            rows.append(
                (f"residuals, {test.test}", test.statistic, None, p_cell(test.p_value), method)
            )
        return [outcomes_table("Checks", rows, (*self.warnings, *self.notes))]

    def to_dict(self) -> dict[str, Any]:
        return {
            "lack_of_fit": self.lack_of_fit and self.lack_of_fit.to_dict(),
            "common_shape": self.common_shape and self.common_shape.to_dict(),
            "residuals": [test.to_dict() for test in self.residuals],
            "notes": [*self.warnings, *self.notes],
        }


def check(ranking: Ranking, tests: Sequence[GofTest], resamples: int | None, seed: int) -> Checks:
    """The checks of the leading family."""
    fitted, notes = ranking.leader, []

    def attempt(name: str, test: Callable[[Ranking, int | None, int], Outcome]) -> Outcome | None:
        try:
            outcome = test(ranking, resamples, seed)
        except LifeframeError as error:
            notes.append(f"There is no test of {name}: {str(error).rstrip('.')}.")
            return None
        notes.extend(outcome.on_left_out)
        return outcome

    law, shape = attempt("lack of fit", _lack_of_fit), attempt("a common shape", _common_shape)
    # Where resamples are dear, the test is left to stop as soon as it is clear.
    count = resamples or (cheap if (cheap := _affordable(fitted)) >= _ENOUGH else None)
    residuals, refusals = run_tests(Fit(fitted.solution), tests, count, seed)
    notes += [*refusals, *(note for test in residuals for note in test.notes)]
    warnings, has_law = tuple(_on_spared_cells(fitted)), ranking.specification.has_law
    return Checks(law, shape, residuals, tuple(dict.fromkeys(notes)), warnings, has_law)


def _affordable(fitted: Fitted) -> int:
    """Resamples. Each parameter makes a refit dearer, and a ridge or a far origin far more so."""
    data = fitted.sample.units.data
    rows = (len(data) + int(data.failures.sum()) // 2) * len(fitted.values)
    is_easy = fitted.is_centred and not fitted.solution.estimates.boundary[0]
    return affordable_resamples(rows * (1 if is_easy else 4), fitted.own_parameters)


def has_levels(data: Observed, most: int = _MOST_LEVELS) -> bool:
    """Whether the units were tested at a few conditions, and not each at its own."""
    first, cell = data.cells
    failing = (np.bincount(cell, data.failures) > 0).sum()
    return len(first) <= most and bool(data.failures.sum() >= 2 * failing)


def _labels(data: Observed) -> list[str]:
    return [str(data.condition_of(row)) for row in data.cells[0]]


def _common_shape(ranking: Ranking, resamples: int | None, seed: int) -> Outcome:
    data = ranking.specification.data
    if ranking.specification.vary:
        raise FitError("the model lets a second parameter vary")
    if not has_levels(data):
        raise FitError("too few units share each condition")
    family, fixed = ranking.pool[ranking.name]
    tests = GroupTests(data.sample, data.cells[1], _labels(data), family, fixed, resamples, seed)
    return tests.common_shape()


def _lack_of_fit(ranking: Ranking, resamples: int | None, seed: int) -> Outcome:
    """The law against a free life at each level that has failures, both on those levels' rows."""
    specification, null = ranking.specification, ranking.leader
    data, pair = specification.data, ranking.pool[ranking.name]
    levels = data.cells[1] if has_levels(data) else _bands(null)
    failures = np.bincount(levels, data.failures)
    if not (kept := failures[levels] > 0).all():
        specification = attrs.evolve(specification, data=data[kept])
        null = specification.fit(*pair)
    column = "level".ljust(1 + max(map(len, data.variables)), "_")  # No other is so long.
    widened = attrs.evolve(
        specification,
        data=Observed(
            specification.data.sample,
            {**specification.data.variables, column: Variable(levels[kept])},
        ),
        terms=(*specification.terms, lookup.term(f"builtin:factor('{column}')")),
    )
    full, failures = widened.fit(*pair), failures[failures > 0]
    freedom = len(full.solution.problem.free) - len(null.solution.problem.free)
    if freedom < 1:
        raise FitError(f"the terms fit the {len(failures)} conditions with failures exactly")
    spared = np.unique(levels[~kept]) if has_levels(data) else ()
    statistic = 2 * (full.solution.loglik[0] - null.solution.loglik[0])
    outcome = Outcome.of("lack of fit", statistic, freedom, (_labels(data)[j] for j in spared))
    if not resamples and small_sample_bias(failures) < NEGLIGIBLE_BIAS:
        return outcome
    count = resamples or _affordable(full)
    drawn = np.concatenate(list(_simulated_gains(null, full, count, seed)))
    return outcome.calibrated(drawn, np.full(len(drawn), freedom))


def _bands(fitted: Fitted) -> Array:
    """Where conditions do not repeat, units are banded by their predictor."""
    units = fitted.sample.units
    eta = np.broadcast_to(units.law(fitted.centre, np.s_[:]).values[-1], len(units.data))
    edges = np.quantile(eta[units.data.failures > 0], np.arange(1, _BANDS) / _BANDS, method="lower")
    return np.searchsorted(edges, eta)


def _simulated_gains(null: Fitted, full: Fitted, resamples: int, seed: int) -> Iterator[Array]:
    for refits in null.solution.resample(0, resamples, np.random.default_rng(seed)):
        sample: Any = refits.problem.sample
        problem = attrs.evolve(
            full.solution.problem,
            samples=(attrs.evolve(sample, units=full.sample.units),),
            start=np.tile(full.values, (len(sample), 1)),
        )
        yield 2 * (Solution.of(problem, refits.estimator).loglik - refits.loglik)


def _on_spared_cells(fitted: Fitted) -> Iterator[str]:
    """The tests leave out a level without failures, though it too can contradict the law."""
    units = fitted.sample.units
    if not has_levels(data := units.data):
        return
    terms = data.sample.log_terms(units.law(fitted.centre, np.s_[:])) * data.sample.weights
    chances, failures = (np.bincount(data.cells[1], each) for each in (terms, data.failures))
    for cell in np.flatnonzero((failures == 0) & (chances < np.log(_SURPRISING))):
        yield (
            f"Nothing failed at {_labels(data)[cell]}, which under this model has a chance of only "
            f"{np.exp(chances[cell]):.1g}."
        )
