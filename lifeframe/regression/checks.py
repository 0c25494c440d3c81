"""Checks of a regression: its life-stress law, its common shape, and its residuals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import FitError, LifeframeError
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult
from lifeframe.inference.hypotheses.simulated import (
    SIGNIFICANCE,
    HypothesisTest,
    chi_square_test,
    p_text,
    simulated_ratios,
    simulated_rows,
    table_of_tests,
    usual_resamples,
)
from lifeframe.inference.hypotheses.verdict import run_tests, worst_of
from lifeframe.inference.options import Options
from lifeframe.inference.wording import listed
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.regression.covariates import Observed, Variable
from lifeframe.regression.estimation.fitted import Fitted
from lifeframe.regression.groups.ratios import NEGLIGIBLE_BIAS, GroupTests, small_sample_bias
from lifeframe.regression.ranking import FamilyRanking

_MOST_TESTED_CONDITIONS = 40
_UNLIKELY = 0.005


@attrs.frozen(repr=False, eq=False)
class Checks(Result):
    """Tests of a regression's assumptions. A test is None if the data do not allow it."""

    lack_of_fit: HypothesisTest | None
    common_shape: HypothesisTest | None
    residuals: tuple[GofResult, ...]
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    has_law: bool
    """Whether the model has a life-stress law: a term of a numeric column, and not a factor."""

    @property
    def p_values(self) -> dict[str, float]:
        """The p-value of each test, keyed by the assumption that it tests."""
        tests: dict[str, Any] = {
            "the life-stress law" if self.has_law else "the lack of interactions": self.lack_of_fit,
            "the common shape": self.common_shape,
            "the fit of the residuals": worst_of(self.residuals),
        }
        return {name: test.p_value for name, test in tests.items() if test}

    @property
    def is_rejected(self) -> bool:
        """Whether any test rejects the model, with a Bonferroni correction for their number."""
        found = self.p_values
        return any(p_value <= SIGNIFICANCE / len(found) for p_value in found.values())

    @property
    def verdict(self) -> str:
        """A sentence that says which assumptions the tests reject or put in doubt."""
        found = self.p_values
        doubted = [f"{name} ({p_text(p)})" for name, p in found.items() if p <= SIGNIFICANCE]
        if self.is_rejected:
            return f"The data speak against {listed(doubted)}, so the estimates may be wrong."
        if not found:
            return "The model could not be checked."
        passed = listed(list(found), "or")
        said = f"cast doubt on {listed(doubted)}" if doubted else f"find no fault with {passed}"
        if self.has_law and not self.lack_of_fit:
            return f"The checks {said}. The life-stress law could not be checked."
        return f"The checks {said}."

    def tables(self) -> list[Table]:
        residuals = (attrs.evolve(test, test=f"residuals, {test.test}") for test in self.residuals)
        tests = filter(None, (self.lack_of_fit, self.common_shape, *residuals))
        return [table_of_tests("Checks", tests, (*self.warnings, *self.notes))]

    def to_dict(self) -> dict[str, Any]:
        return {
            "lack_of_fit": self.lack_of_fit and self.lack_of_fit.to_dict(),
            "common_shape": self.common_shape and self.common_shape.to_dict(),
            "residuals": [test.to_dict() for test in self.residuals],
            "notes": [*self.warnings, *self.notes],
        }


def check(ranking: FamilyRanking, options: Options) -> Checks:
    """Test the recommended family's regression for lack of fit, common shape and residuals."""
    fitted, resamples, notes = ranking.leader, options.resamples, []
    seed = ranking.specification.seed if options.rng is None else options.rng

    def attempt(
        name: str, test: Callable[[FamilyRanking, int | None, int], HypothesisTest]
    ) -> HypothesisTest | None:
        """Run one test and keep its notes. If it cannot be run, note why and return None."""
        try:
            outcome = test(ranking, resamples, seed)
        except LifeframeError as error:
            notes.append(
                Note(f"There is no test of {name}: {str(error).rstrip('.')}.", "not_tested")
            )
            return None
        notes.extend(outcome.notes)
        return outcome

    lack_of_fit = attempt("lack of fit", _lack_of_fit)
    shape = attempt("a common shape", _common_shape)
    residuals, refusals = run_tests(Fit(fitted.solution), options.tests, resamples, seed)
    notes += [*refusals, *(note for test in residuals for note in test.notes)]
    warnings = as_notes(_on_conditions_without_failures(fitted), "life_stress_law")
    return Checks(
        lack_of_fit, shape, residuals, as_notes(notes), warnings, ranking.specification.has_law
    )


def has_levels(data: Observed, most: int = _MOST_TESTED_CONDITIONS) -> bool:
    """Return whether the units were tested at a few shared conditions.

    That means at most ``most`` conditions, with two failures on average at those that have any.
    """
    first, cell = data.cells
    failing = (np.bincount(cell, data.failures) > 0).sum()
    return len(first) <= most and bool(data.failures.sum() >= 2 * failing)


def _labels(data: Observed) -> list[str]:
    return [str(data.condition_of(row)) for row in data.cells[0]]


def _common_shape(ranking: FamilyRanking, resamples: int | None, seed: int) -> HypothesisTest:
    """Test whether all the test conditions share the same shape parameter."""
    data = ranking.specification.data
    if ranking.specification.vary:
        raise FitError("the model lets a second parameter vary")
    if not has_levels(data):
        raise FitError("too few units share each condition")
    family, fixed = ranking.pool[ranking.name]
    tests = GroupTests(data.sample, data.cells[1], _labels(data), family, fixed, resamples, seed)
    return tests.common_shape()


def _lack_of_fit(ranking: FamilyRanking, resamples: int | None, seed: int) -> HypothesisTest:
    """Test the model against one with a separate life at each condition, by likelihood ratio.

    Both models are fitted only to the conditions that have failures.
    """
    specification, null = ranking.specification, ranking.leader
    data, pair = specification.data, ranking.pool[ranking.name]
    levels = data.cells[1] if has_levels(data) else _bands(null)
    failures = np.bincount(levels, data.failures)
    if not (kept := failures[levels] > 0).all():
        specification = attrs.evolve(specification, data=data[kept])
        null = specification.fit(*pair)
    # A name longer than every other column's is sure to be unused.
    column = "level".ljust(1 + max(map(len, data.variables)), "_")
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
    left_out = np.unique(levels[~kept]) if has_levels(data) else ()
    statistic = 2 * (full.solution.loglik[0] - null.solution.loglik[0])
    outcome = chi_square_test(
        "lack of fit", statistic, freedom, (_labels(data)[j] for j in left_out)
    )
    if not resamples and small_sample_bias(failures) < NEGLIGIBLE_BIAS:
        return outcome
    rows = simulated_rows(full.sample[0], full.sample[0].conditions)
    is_hard = not full.is_centred or full.solution.estimates.boundary[0]
    count = resamples or usual_resamples(rows, full.own_parameters, is_hard)
    drawn = simulated_ratios(null.solution, full.solution, count, np.random.default_rng(seed))
    return outcome._simulated(np.concatenate(list(drawn)), np.full(count, freedom))


def _bands(fitted: Fitted) -> Array:
    """Return a group number for each unit, from the quartiles of its linear predictor.

    These groups replace the test conditions when conditions do not repeat.
    """
    units = fitted.sample.units
    eta = np.broadcast_to(fitted.of_units().values[-1], len(units.data))
    edges = np.quantile(eta[units.data.failures > 0], [0.25, 0.5, 0.75], method="lower")
    return np.searchsorted(edges, eta)


def _on_conditions_without_failures(fitted: Fitted) -> Iterator[str]:
    """Yield a warning for each condition without failures where the model expects some.

    The tests leave out such conditions, although they too can contradict the model.
    """
    if not has_levels(data := fitted.sample.units.data):
        return
    terms = data.sample.log_terms(fitted.of_units()) * data.sample.weights
    log_chances, failures = (np.bincount(data.cells[1], each) for each in (terms, data.failures))
    for cell in np.flatnonzero((failures == 0) & (log_chances < np.log(_UNLIKELY))):
        yield (
            f"Nothing failed at {_labels(data)[cell]}, which under this model has a chance of only "
            f"{np.exp(log_chances[cell]):.1g}."
        )
