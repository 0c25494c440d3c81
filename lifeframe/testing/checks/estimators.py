"""Checks of an estimator, on samples from distributions that it accepts."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import attrs
import numpy as np

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.numerics import Array
from lifeframe.testing.checks.sampling import Sampling
from lifeframe.testing.outcomes import FaultError, RefusedError, UndecidedError
from lifeframe.testing.trials import Specimen

# Multiples of 60 suit designs that draw in sets.
_SMALL_SIZE, _LARGE_SIZE, _SAMPLES_PER_SIZE = 60, 720, 4
_ESTIMATE_TOLERANCE = 1e-4


@attrs.frozen(eq=False)
class EstimatorSetting(Sampling):
    """An estimator under test, with one true distribution to draw its samples from."""

    estimator: Estimator

    def problem(self, size: int) -> Problem:
        """Return a fitting problem with shuffled, stratified samples of this size.

        Stratified samples have little noise, so a bias is easy to detect.
        """
        rng = np.random.default_rng(size)
        p = (np.arange(size) + rng.uniform(0.2, 0.8, (_SAMPLES_PER_SIZE, size))) / size
        times = self.truth.ppf(rng.permuted(p, axis=1))
        designs = self.estimator.designs
        return Problem.create(
            Model.single(self.truth.family),
            [CensoredSample(times, times)],
            self.fixed,
            truth=self.truth.values if self.estimator.is_oracle else None,
            companions=tuple((d.draw(self.truth, size, _SAMPLES_PER_SIZE, rng),) for d in designs),
        )

    def errors(self, problem: Problem) -> Array:
        """Return the estimation errors (B, k), on the unbounded scale of each parameter.

        Raises ``RefusedError`` if the estimator refuses the problem or fails on every sample.
        """
        try:
            estimates = problem.solve(self.estimator)
        except LifeframeError as refusal:
            raise RefusedError(str(refusal)) from None
        if estimates.failed.all():
            raise RefusedError(estimates.failure[0])
        columns = zip(problem.model.parameters, estimates.values.T, self.truth.values, strict=True)
        return np.stack([p.link(found) - p.link(true) for p, found, true in columns], axis=1)

    def estimate_text(self, j: int, error: Array) -> str:
        """Return ``name=value`` for the estimate of parameter ``j`` that has this error."""
        parameter = self.truth.family.parameters[j]
        value = parameter.unlink(parameter.link(self.truth.values[j]) + error)
        return f"{parameter.name}={value:.6g}"


@attrs.frozen(eq=False)
class EstimatorUnderTest:
    """An estimator under test, with the families to offer it in turn."""

    estimator: Estimator
    specimens: tuple[Specimen, ...]

    @cached_property
    def settings(self) -> list[EstimatorSetting]:
        """The settings for the first two families that the estimator can fit."""
        refusals: list[str] = []
        if accepted := list(islice(self._accepted(refusals), 2)):
            return accepted
        raise FaultError(
            f"It fitted no family that it was offered. {refusals[0].rstrip('.')}. Likely cause: "
            "an error in its formula; if it serves one family alone, name that with on= or --on."
        )

    def _accepted(self, refusals: list[str]) -> Iterator[EstimatorSetting]:
        for specimen in self.specimens:
            truth = specimen.trials[0].distribution
            held = Problem.create(Model.single(truth.family), [], specimen.stated).fixed
            fixed = {name: float(truth.params[name]) for name in held}
            setting = EstimatorSetting(truth, fixed, self.estimator)
            try:
                setting.errors(setting.problem(_SMALL_SIZE))
            except RefusedError as refusal:
                refusals.append(f"For {truth!r}: {refusal.reason}")
            else:
                yield setting


def is_consistent(candidate: EstimatorUnderTest) -> None:
    """Check that the estimates approach the true values as the sample grows."""
    for setting in candidate.settings:
        small = setting.errors(setting.problem(_SMALL_SIZE))
        large = setting.errors(setting.problem(_LARGE_SIZE))
        _check_approach(setting, small, large, "", "an error in its formula, or it is biased")


def _check_approach(
    setting: EstimatorSetting, small: Array, large: Array, kind: str, cause: str
) -> None:
    """Fail if the large samples show a clear bias that is over half that of the small ones."""
    if np.isnan(large).any():
        raise setting.fault(f"a{kind} sample of {_LARGE_SIZE} gets no estimate", cause)
    before, after = np.nanmean(small, axis=0), large.mean(axis=0)
    noise = 4 * large.std(axis=0, ddof=1) / np.sqrt(len(large))
    if (stuck := ~(abs(after) <= np.maximum(0.02 + noise, abs(before) / 2))).any():
        j = int(stuck.argmax())
        raise setting.fault(
            f"it gives {setting.estimate_text(j, before[j])} for {_SMALL_SIZE}{kind} units and "
            f"still {setting.estimate_text(j, after[j])} for {_LARGE_SIZE}",
            cause,
        )


def _with_sample(problem: Problem, sample: Sample) -> Problem:
    return attrs.evolve(problem, samples=(sample,))


def _check_same(
    setting: EstimatorSetting, usual: Array, changed: Array, change: str, cause: str
) -> None:
    """Fail if a ``change`` that should not matter has changed the estimates."""
    differ = ~np.isclose(changed, usual, rtol=0, atol=_ESTIMATE_TOLERANCE, equal_nan=True)
    if not differ.any():
        return
    reseeded = setting.errors(attrs.evolve(setting.problem(_SMALL_SIZE), seed=1))
    if not np.allclose(reseeded, usual, rtol=0, atol=_ESTIMATE_TOLERANCE, equal_nan=True):
        raise UndecidedError("The estimator simulates, so its results vary with the seed.")
    row, j = np.argwhere(differ)[0]
    raise setting.fault(
        f"the estimate {setting.estimate_text(j, usual[row, j])} becomes "
        f"{setting.estimate_text(j, changed[row, j])} {change}",
        cause,
    )


def results_repeat(candidate: EstimatorUnderTest) -> None:
    for setting in candidate.settings:
        first, second = (setting.errors(setting.problem(_SMALL_SIZE)) for _ in range(2))
        if not np.allclose(first, second, rtol=0, atol=1e-9, equal_nan=True):
            cause = "state kept between fits, or random numbers not drawn from problem.seed"
            raise setting.fault("the same problem gives two different estimates", cause)


def ignores_row_order(candidate: EstimatorUnderTest) -> None:
    for setting in candidate.settings:
        problem = setting.problem(_SMALL_SIZE)
        changed = setting.errors(_with_sample(problem, problem.sample[:, ::-1]))
        cause = "the times are assumed to be sorted"
        _check_same(setting, setting.errors(problem), changed, "with the rows reversed", cause)


def batch_equals_single(candidate: EstimatorUnderTest) -> None:
    for setting in candidate.settings:
        problem = setting.problem(_SMALL_SIZE)
        singles = (problem[row : row + 1] for row in range(_SAMPLES_PER_SIZE))
        alone = np.vstack([setting.errors(single) for single in singles])
        cause = "a sum or a mean lacks axis=-1, and so runs across the samples of the batch"
        _check_same(setting, setting.errors(problem), alone, "when it is fitted alone", cause)


def keeps_fixed_values(candidate: EstimatorUnderTest) -> None:
    setting = candidate.settings[0]
    for j, (name, value) in enumerate(setting.truth.params.items()):
        held = attrs.evolve(setting, fixed={**setting.fixed, name: float(value)})
        if (moved := abs(error := held.errors(held.problem(_SMALL_SIZE))[:, j]) > 1e-9).any():
            raise setting.fault(
                f"it gives {setting.estimate_text(j, error[moved][0])} although {name} is fixed",
                "problem.fixed is ignored; problem.estimates(...) puts the fixed values in",
            )


def censoring_is_used_or_refused(candidate: EstimatorUnderTest) -> None:
    """Check that the estimator either is consistent for censored samples, or refuses them."""
    setting = candidate.settings[0]
    end = setting.truth.ppf(0.7)

    def errors(size: int) -> Array:
        problem = setting.problem(size)
        times = problem.sample.as_censored().lower
        sample = CensoredSample(np.minimum(times, end), np.where(times > end, np.inf, times))
        return setting.errors(_with_sample(problem, sample))

    cause = "censored units are dropped or treated as failures; use them, or raise FitError"
    try:
        small, large = errors(_SMALL_SIZE), errors(_LARGE_SIZE)
        _check_approach(setting, small, large, " partly censored", cause)
    except UndecidedError:
        return


def counts_are_used_or_refused(candidate: EstimatorUnderTest) -> None:
    """Check that the estimator either treats counts like repeated rows, or refuses them."""
    setting = candidate.settings[0]
    problem = setting.problem(_SMALL_SIZE)
    times = np.sort(problem.sample.as_censored().lower)
    count = np.where(np.arange(_SMALL_SIZE) < _SMALL_SIZE / 2, 3, 1)
    repeated = times.repeat(count, axis=1)
    samples = (
        CensoredSample(times, times, count=count * np.ones(times.shape)),
        CensoredSample(repeated, repeated),
        CensoredSample(times, times),
    )
    try:
        counted, expanded, ignored = (setting.errors(_with_sample(problem, s)) for s in samples)
    except UndecidedError:
        return
    # Ties may be ranked in several ways, so counts need only come near to repeated rows.
    if abs(counted - expanded).max() > abs(ignored - expanded).max() / 2 + _ESTIMATE_TOLERANCE:
        j = int(abs(counted - expanded)[0].argmax())
        raise setting.fault(
            f"rows with counts give {setting.estimate_text(j, counted[0, j])}, but the same rows "
            f"repeated give {setting.estimate_text(j, expanded[0, j])}",
            "sample.weights is ignored; use it, or raise FitError",
        )
