"""The main job: fitting many families to one sample, and ranking them."""

from __future__ import annotations

import math
from typing import Any

from lifeframe.core.base.checks import check_level, check_whole
from lifeframe.core.base.errors import DataError, FitError, suggest
from lifeframe.core.estimation.estimator import Estimator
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
from lifeframe.inference.choice.comparison import CRITERIA, Comparison, Request
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit, fit, seed_from
from lifeframe.inference.hypotheses.calibration import Progress
from lifeframe.inference.hypotheses.gof import DEFAULT_TEST
from lifeframe.inference.summary import Tests, check_resamples, check_tests, check_times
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
    top: int = 3,
    at: Any = (),
    level: float = 0.95,
    method: str | None = None,
    resamples: int | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
) -> Comparison:
    """Fit ``families``, by default all that are installed, and rank them by ``criterion``.

    ``generators`` adds every generator (True), or those named, over ``families`` or else over the
    common baselines. The ``top`` best fits are tested, and the best is summarised as by
    ``summarize``; both happen on first use, or at once if there is a ``progress`` to report to.
    """
    if (criterion := str(criterion).lower()) not in CRITERIA:
        raise DataError(f"There is no criterion {criterion!r}. {suggest(criterion, CRITERIA)}")
    request = Request(
        check_tests(tests),
        check_whole(top, "top", 0),
        check_times(at),
        check_level(level),
        method,
        check_resamples(resamples),
    )
    chosen, seed = lookup.estimator(estimator), seed_from(rng)
    pool = candidates(families, generators)
    sample = _checked_sample(data, pool if families is not None else {}, design, chosen)

    # Testing a fit takes about as long as this many fits.
    cost = 10
    total = len(pool) + cost * min(request.top, len(pool)) * bool(request.tests)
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
        for done, name in enumerate(result.tested, start=1):
            result.tests_of(name)
            progress(len(pool) + cost * done, total)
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
        raise DataError(
            "There are no failures: every unit is still running. At least one failure is needed "
            "to estimate a distribution."
        )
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
