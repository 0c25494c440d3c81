"""The main job: fitting many families to one sample, and ranking them."""

from __future__ import annotations

import math
from typing import Any

from lifeframe.core.base.checks import check_level, check_resamples, check_whole
from lifeframe.core.base.errors import DataError, FitError, suggest
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.screening import NO_FAILURES_ADVICE
from lifeframe.core.laws.distribution import Seed
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.choice.candidates import (
    Candidate,
    Families,
    Generators,
    candidates,
    reason_of,
    twins,
)
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.choice.ranking import CRITERIA, Request
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit, fit, seed_from
from lifeframe.inference.hypotheses.calibration import Progress
from lifeframe.inference.hypotheses.gof import DEFAULT_TEST
from lifeframe.inference.hypotheses.verdict import Tests, check_tests
from lifeframe.inference.interval import two_sided
from lifeframe.inference.life import check_b_lives, check_times
from lifeframe.registry import lookup

__all__ = ["Comparison", "compare"]


def compare(
    data: Any,
    families: Families = None,
    estimator: str | Estimator = DEFAULT_ESTIMATOR,
    *,
    criterion: str = "aic",
    generators: Generators = False,
    design: str | Design | None = None,
    tests: Tests = DEFAULT_TEST,
    top: int | None = None,
    at: Any = (),
    level: float = 0.95,
    method: str | None = None,
    resamples: int | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
    b_life: Any = (),
    side: str = "both",
    also: Families | bool = None,
) -> Comparison:
    """Fit ``families``, by default all that are installed, rank them, and say which to use.

    ``also`` adds further families, or with True every optional one. ``generators`` adds every
    generator (True), or those named, over ``families`` or else over the common baselines. The fits
    that the answer rests on are tested, and the ``top`` best. ``at``, ``b_life`` and ``side`` are
    as for ``summarize``. The rest is worked out on first use, or at once given a ``progress``.
    """
    if (criterion := str(criterion).lower()) not in CRITERIA:
        raise DataError(f"There is no criterion {criterion!r}. {suggest(criterion, CRITERIA)}")
    two_sided(level, side)
    chosen, seed = lookup.estimator(estimator), seed_from(rng)
    pool, named = candidates(families, generators, also)
    request = Request(
        check_tests(tests),
        None if top is None else check_whole(top, "top", 0),
        check_times(at),
        check_level(level),
        method,
        None if resamples is None else check_resamples(resamples),
        check_b_lives(b_life),
        side,
        named,
        populations=families is None and chosen.is_likelihood,
    )
    sample = _checked_sample(data, {name: pool[name] for name in named}, design, chosen)

    # The tests take about as long as the fits, and so do the bounds.
    total = 3 * len(pool)
    fits, errors = {}, {}
    for done, (name, candidate) in enumerate(pool.items(), start=1):
        try:
            fits[name] = _fit_candidate(sample, candidate, chosen, seed)
        except Exception as error:
            errors[name] = error
        if progress:
            progress(done, total)
    if not fits:
        raise _nothing_fitted(errors)

    order = sorted(fits, key=lambda name: _score(fits[name], criterion))
    ranked = tuple(fits[name] for name in order)
    ranked[0].solution.check_method(method)
    skipped = {name: reason_of(error) for name, error in errors.items()}
    repeats = twins(dict(zip(order, ranked, strict=True)))
    result = Comparison(ranked, tuple(order), skipped, repeats, criterion, seed, request)
    if progress:
        result.recommended  # noqa: B018
        progress(2 * len(pool), total)
        result.brief_tables()
        progress(total, total)
    return result


def _checked_sample(
    data: Any, named: dict[str, Candidate], design: str | Design | None, estimator: Estimator
) -> Sample:
    """Faults of the data are raised here, once, and not as every candidate's reason."""
    signed = any(
        not isinstance(c, Exception) and c[0].support[0] == -math.inf for c in named.values()
    )
    sample = as_sample(data, signed=signed)
    if estimator.needs_failures and not sample.as_censored().failures:
        raise DataError(f"There are no failures: every unit is still running. {NO_FAILURES_ADVICE}")
    return sample if design is None else sample.with_design(lookup.design(design))


def _fit_candidate(sample: Sample, candidate: Candidate, estimator: Estimator, seed: int) -> Fit:
    if isinstance(candidate, Exception):
        raise candidate
    family, fixed = candidate
    result = fit(sample, family, estimator, fixed=fixed, rng=seed)
    if result.loglik == -math.inf:
        raise FitError("Some observations lie outside the fitted support.")
    if not math.isfinite(result.loglik):
        raise FitError("The likelihood at the estimate is unbounded or undefined.")
    # The notes run the family's code again, and a fault there must cost this candidate alone.
    result.notes  # noqa: B018
    return result


def _score(result: Fit, criterion: str) -> tuple[float, ...]:
    """A criterion that too few units leave undefined comes last, in the order of the AIC."""
    value = getattr(result, criterion)
    return math.inf if math.isnan(value) else value, result.aic, len(result.params)


def _nothing_fitted(errors: dict[str, Exception]) -> Exception:
    first = next(iter(errors.values()))
    if all(isinstance(error, DataError) for error in errors.values()):
        return first
    reasons = {reason_of(error): name for name, error in reversed(errors.items())}
    lines = [f"{name}: {reason}" for reason, name in reversed(reasons.items())]
    return FitError("\n".join(["No candidate could be fitted.", *lines[:5]]))
