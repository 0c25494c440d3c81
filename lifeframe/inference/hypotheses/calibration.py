"""The p-values of a batch of fits: simulated, or from a statistic's own law."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from lifeframe.core.base.checks import check_resamples, random_generator
from lifeframe.core.base.errors import DataError, FitError, PluginError, suggest
from lifeframe.core.gof import GofTest
from lifeframe.core.laws.distribution import Distribution, Seed
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.hypotheses.pattern import with_fixed_pattern
from lifeframe.inference.hypotheses.simulated import SIGNIFICANCE, Progress, simulated_p_value
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Solution
from lifeframe.numerics import CACHE_ELEMENTS, Array
from lifeframe.registry import lookup

METHODS = ("bootstrap", "known", "asymptotic")
# Yields so many samples under one row's hypothesis, in batches, with what each is tested against.
_Simulator = Callable[[int, int], Iterator[tuple[Distribution, Sample]]]


@attrs.frozen(eq=False)
class Calibrated:
    """Figures (tests, B), NaN where there are none."""

    statistic: Array
    p_value: Array
    draws: Array
    """The simulated statistics behind each p-value; NaN for one that comes from a formula."""
    failed: Array
    """The resamples beside those that gave no statistic."""
    freedom: Array


def p_values(
    solution: Solution,
    test: str | GofTest = "ad",
    *,
    method: str = "bootstrap",
    resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
) -> Array:
    """The p-value (B,) of every fit in a batch, NaN where the fit or most of its refits failed."""
    return calibrate(solution, [lookup.gof_test(test)], method, resamples, rng).p_value[0]


def calibrate(
    solution: Solution,
    tests: Sequence[GofTest],
    method: str = "bootstrap",
    resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    progress: Progress | None = None,
    *,
    sequential: bool = False,
) -> Calibrated:
    """Several tests of every fit in a batch, which share each row's refits.

    A ``sequential`` test stops once all its resamples could no longer reject at ``SIGNIFICANCE``.
    """
    if method not in METHODS:
        raise DataError(f"There is no p-value method {method!r}. {suggest(method, METHODS)}")
    solution.problem.sample.refuse_cutoff("A test of fit")
    resamples = check_resamples(resamples)
    generator = random_generator(solution.problem.seed if rng is None else rng)
    figures = np.full((5, len(tests), len(solution.problem)), np.nan)
    if not (rows := np.flatnonzero(~solution.estimates.failed)).size:
        return Calibrated(*figures)
    sound = solution if rows.size == len(solution.problem) else solution[rows]
    distribution, sample = fitted_population(sound)
    found = Calibrated(*figures[:, :, rows])
    found.statistic[:] = _statistics(tests, distribution, sample)

    simulated = []
    for place, test in enumerate(tests):
        if method == "asymptotic":
            from scipy.special import chdtrc

            found.freedom[place] = _freedom(test, sample, len(sound.problem.free))
            found.p_value[place] = chdtrc(found.freedom[place], found.statistic[place])
        elif (
            method == "known"
            and (p := test.known_p_value(found.statistic[place], sample)) is not None
        ):
            found.p_value[place] = p
        else:
            simulated.append(place)
    if simulated:
        refitting = method == "bootstrap" and bool(sound.problem.free)
        simulate = (_refits if refitting else _draws)(sound, generator)
        _count_exceedances(found, simulated, tests, simulate, resamples, progress, sequential)
    figures[:, :, rows] = attrs.astuple(found, recurse=False)
    return Calibrated(*figures)


def _count_exceedances(
    found: Calibrated,
    places: list[int],
    tests: Sequence[GofTest],
    simulate: _Simulator,
    resamples: int,
    progress: Progress | None,
    sequential: bool,
) -> None:
    """A stop at the h-th exceedance gives Besag and Clifford's p-value, h over the draws."""
    chosen, size = [tests[place] for place in places], found.statistic.shape[1]
    enough = math.ceil(SIGNIFICANCE * (resamples + 1)) + 1 if sequential else math.inf
    for row in range(size):
        observed = found.statistic[places, row, None]
        exceeding, draws, failed = np.zeros((3, len(places)))
        asked = 0
        while asked < resamples and (going := exceeding < enough).any():
            more = int(min(resamples - asked, max(3 * enough, 2 * asked)))
            before, counted = asked, np.zeros(len(places))
            for distribution, sample in simulate(row, more):
                values = _statistics(chosen, distribution, sample)
                # A discrete statistic ties, and rounding must not break the tie.
                above = (values >= observed) | np.isclose(values, observed, 1e-9, 0)
                in_time = exceeding[:, None] + above.cumsum(axis=1) - above < enough
                exceeding += (above & in_time).sum(axis=1)
                draws += (~np.isnan(values) & in_time).sum(axis=1)
                counted += (~np.isnan(values)).sum(axis=1)
                if progress:
                    progress(row * resamples + before + int(counted[0]), size * resamples)
            asked, failed = asked + more, failed + going * (more - counted)
        stopped = exceeding >= enough
        p_value = simulated_p_value(exceeding, draws, resamples)
        p_value[stopped] = np.where(draws >= failed, exceeding / draws.clip(1), np.nan)[stopped]
        # A statistic that is infinite for most true samples too says nothing.
        void = np.isnan(observed[:, 0]) | (np.isinf(observed[:, 0]) & (p_value > 0.5))
        found.p_value[places, row] = np.where(void, np.nan, p_value)
        found.draws[places, row], found.failed[places, row] = draws, failed


def _refits(solution: Solution, rng: np.random.Generator) -> _Simulator:
    def simulate(row: int, resamples: int) -> Iterator[tuple[Distribution, Sample]]:
        for refits in with_fixed_pattern(solution[row : row + 1]).resample(0, resamples, rng):
            if (rows := np.flatnonzero(~refits.estimates.failed)).size:
                yield fitted_population(
                    refits if rows.size == len(refits.problem) else refits[rows]
                )

    return simulate


def _draws(solution: Solution, rng: np.random.Generator) -> _Simulator:
    def simulate(row: int, resamples: int) -> Iterator[tuple[Distribution, Sample]]:
        stated = Distribution(solution.problem.family, tuple(solution.estimates.values[row]))
        sample = solution.problem.sample[row]
        left, width = resamples, sample.n
        while left:
            batch = sample.simulate(stated, min(left, 1 + 16 * CACHE_ELEMENTS // width), rng)
            yield stated, _for_tests(batch)
            # Counted units may stay grouped, and then many more samples fit in a batch.
            left, width = left - len(batch), batch.shape[1]

    return simulate


def fitted_population(solution: Solution) -> tuple[Distribution, Sample]:
    """Return the fitted distributions of a batch, and the samples to compare them with."""
    problem = solution.problem
    law, sample = (
        Distribution(problem.family, solution.estimates.columns),
        _for_tests(problem.sample),
    )
    # Units that each have a law of their own, as in a regression, are tested by their residuals.
    pooled = getattr(sample, "as_one_population", None)
    return pooled(law) if pooled else (law, sample)


def _for_tests(sample: Sample) -> Sample:
    """Return a batch in the form that a statistic is measured on."""
    if sample.rounding is None:
        return sample
    # Turnbull's estimate would crowd a cell's failures into the part after a withdrawal.
    return attrs.evolve(sample, **sample.rounding.in_whole_cells(sample.columns))


def _statistics(tests: Sequence[GofTest], distribution: Distribution, sample: Sample) -> Array:
    with np.errstate(all="ignore"):
        values = [np.asarray(test.statistic(distribution, sample), float) for test in tests]
    for test, value in zip(tests, values, strict=True):
        if value.shape != (len(sample),):
            raise PluginError(
                f"The test {test.expression} must give one statistic for each sample, of shape "
                f"({len(sample)},), but gave shape {value.shape}. Reduce along axis=-1."
            )
    return np.array(values)


def _freedom(test: GofTest, sample: Sample, estimated: int) -> Array:
    freedom = test.degrees_of_freedom(sample, estimated)
    if freedom is None:
        raise FitError(
            f"{test.expression} has no chi-square limit for this kind of sample. "
            "Use method='bootstrap'."
        )
    if np.min(freedom) < 1:
        raise FitError(
            f"{test.expression} has no degrees of freedom left after {estimated} estimated "
            "parameters. Use more cells."
        )
    return freedom
