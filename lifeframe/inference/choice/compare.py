"""The main job: fitting many families to one sample, and ranking them."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

from lifeframe.core.base.checks import check_whole
from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.screening import NO_FAILURES_ADVICE
from lifeframe.core.laws.distribution import Seed
from lifeframe.core.laws.family import Family
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.core.samples.validation import as_sample
from lifeframe.inference.choice.candidates import (
    Families,
    Generators,
    Prepared,
    candidates,
    fit_each,
    twins,
)
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit, fit
from lifeframe.inference.hypotheses.simulated import Progress
from lifeframe.inference.options import DEFAULT_TEST, Options, Tests, seed_from
from lifeframe.inference.selection import check_criterion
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
    criterion, chosen, seed = (
        check_criterion(criterion),
        lookup.estimator(estimator),
        seed_from(rng),
    )
    options = Options(
        at=at,
        b_life=b_life,
        level=level,
        side=side,
        method=method,
        tests=tests,
        resamples=resamples,
        rng=seed,
    )
    top = None if top is None else check_whole(top, "top", 0)
    pool, named = candidates(families, generators, also)
    sample = _checked_sample(data, {name: pool[name] for name in named}, design, chosen)

    # The tests take about as long as the fits, and so do the bounds.
    total, done = 3 * len(pool), count(1)

    def fit_one(family: Family, fixed: dict[str, float]) -> Fit:
        if progress:
            progress(next(done), total)
        return _checked_fit(fit(sample, family, chosen, fixed=fixed, rng=seed))

    fits, skipped = fit_each(pool, fit_one)
    ranked = dict(sorted(fits.items(), key=lambda item: _score(item[1], criterion)))
    result = Comparison(
        tuple(ranked.values()),
        tuple(ranked),
        skipped,
        twins(ranked),
        criterion,
        seed,
        options,
        top=top,
        named=named,
        tries_extra=families is None and chosen.is_likelihood,
    )
    result.best.solution.check_method(method)
    if progress:
        result.recommended  # noqa: B018
        progress(2 * len(pool), total)
        result.brief_tables()
        progress(total, total)
    return result


def _checked_sample(
    data: Any, named: dict[str, Prepared], design: str | Design | None, estimator: Estimator
) -> Sample:
    """Faults of the data are raised here, once, and not as every candidate's reason."""
    signed = any(
        not isinstance(c, Exception) and c[0].support[0] == -math.inf for c in named.values()
    )
    sample = as_sample(data, signed=signed)
    if estimator.needs_failures and not sample.as_censored().failures:
        raise DataError(f"There are no failures: every unit is still running. {NO_FAILURES_ADVICE}")
    return sample if design is None else sample.with_design(lookup.design(design))


def _checked_fit(result: Fit) -> Fit:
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
