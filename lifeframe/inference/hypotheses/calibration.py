"""The p-values of tests of fit for a batch of fits, by simulation or from a formula."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from lifeframe.core.base.checks import check_resamples, random_generator
from lifeframe.core.base.errors import DataError, FitError, PluginError, suggest
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.gof import GofTest
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.hypotheses.pattern import with_fixed_pattern
from lifeframe.inference.hypotheses.simulated import SIGNIFICANCE, Progress, simulated_p_value
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Solution
from lifeframe.numerics import CACHE_ELEMENTS, Array
from lifeframe.registry import lookup

METHODS = ("bootstrap", "known", "asymptotic")
# Given a row and a count, yields that many samples simulated under the row's hypothesis. They come
# in batches, each with the distribution to test it against.
_Simulator = Callable[[int, int], Iterator[tuple[Distribution, Sample]]]


@attrs.frozen(eq=False)
class BatchPValues:
    """The results of several tests on B fits. Each array is (tests, B), with NaN where missing."""

    statistic: Array
    p_value: Array
    draws: Array
    """The number of simulated statistics behind each p-value; NaN if it comes from a formula."""
    failed: Array
    """The number of further resamples that gave no statistic."""
    freedom: Array


def p_values(
    solution: Solution,
    test: str | GofTest = "ad",
    *,
    method: str = "bootstrap",
    resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
) -> Array:
    """Return the p-value (B,) of each fit in a batch; NaN if it or most of its refits failed."""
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
) -> BatchPValues:
    """Return the statistics and p-values of several tests, for every fit in a batch.

    The tests share the refits of each row. With ``sequential``, a test stops as soon as the
    remaining resamples could not make it reject at ``SIGNIFICANCE``.
    """
    if method not in METHODS:
        raise DataError(f"There is no p-value method {method!r}. {suggest(method, METHODS)}")
    solution.problem.sample.refuse_cutoff("A test of fit")
    resamples = check_resamples(resamples)
    generator = random_generator(solution.problem.seed if rng is None else rng)
    results = np.full((5, len(tests), len(solution.problem)), np.nan)
    if not (rows := np.flatnonzero(~solution.estimates.failed)).size:
        return BatchPValues(*results)
    solved = solution if rows.size == len(solution.problem) else solution[rows]
    distribution, sample = fitted_population(solved)
    found = BatchPValues(*results[:, :, rows])
    found.statistic[:] = _statistics(tests, distribution, sample)

    simulated = []
    for place, test in enumerate(tests):
        if method == "asymptotic":
            from scipy.special import chdtrc

            found.freedom[place] = _freedom(test, sample, len(solved.problem.free))
            found.p_value[place] = chdtrc(found.freedom[place], found.statistic[place])
        elif (
            method == "known"
            and (p := test.known_p_value(found.statistic[place], sample)) is not None
        ):
            found.p_value[place] = p
        else:
            simulated.append(place)
    if simulated:
        refitting = method == "bootstrap" and bool(solved.problem.free)
        simulate = (_refits if refitting else _draws)(solved, generator)
        _count_exceedances(found, simulated, tests, simulate, resamples, progress, sequential)
    results[:, :, rows] = attrs.astuple(found, recurse=False)
    return BatchPValues(*results)


def _count_exceedances(
    found: BatchPValues,
    places: list[int],
    tests: Sequence[GofTest],
    simulate: _Simulator,
    resamples: int,
    progress: Progress | None,
    sequential: bool,
) -> None:
    """Simulate the tests at ``places``, and write their p-values and counts into ``found``.

    A sequential test stops when h simulated statistics have reached the observed one. Its p-value
    is then h divided by the number of draws (Besag and Clifford, 1991).
    """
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
                # A discrete statistic can equal the observed one, and rounding error must not hide
                # that.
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
        # An infinite statistic is no evidence if most simulated samples give one too.
        void = np.isnan(observed[:, 0]) | (np.isinf(observed[:, 0]) & (p_value > 0.5))
        found.p_value[places, row] = np.where(void, np.nan, p_value)
        found.draws[places, row], found.failed[places, row] = draws, failed


def _refits(solution: Solution, rng: np.random.Generator) -> _Simulator:
    """Return a simulator that refits each sample, so that the test allows for the estimation."""

    def simulate(row: int, resamples: int) -> Iterator[tuple[Distribution, Sample]]:
        for refits in with_fixed_pattern(solution[row : row + 1]).resample(0, resamples, rng):
            if (rows := np.flatnonzero(~refits.estimates.failed)).size:
                yield fitted_population(
                    refits if rows.size == len(refits.problem) else refits[rows]
                )

    return simulate


def _draws(solution: Solution, rng: np.random.Generator) -> _Simulator:
    """Return a simulator that tests each sample against the stated distribution, with no refit."""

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
    fitted = Distribution(problem.family, solution.estimates.columns)
    sample = _for_tests(problem.sample)
    # Units that each have their own distribution, as in a regression, are tested by their
    # residuals.
    pooled = getattr(sample, "as_one_population", None)
    return pooled(fitted) if pooled else (fitted, sample)


def _for_tests(sample: Sample) -> Sample:
    """Return the samples as the tests use them: rounded data are put in whole rounding cells."""
    if sample.rounding is None:
        return sample
    # Turnbull's estimate would crowd a cell's failures into the part after a withdrawal.
    return attrs.evolve(sample, **sample.rounding.in_whole_cells(sample.columns))


def _statistics(tests: Sequence[GofTest], distribution: Distribution, sample: Sample) -> Array:
    """Return the statistics (tests, B) of a batch, after checking the shape of each."""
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
    """Return a test's degrees of freedom, or raise ``FitError`` if it has none."""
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
