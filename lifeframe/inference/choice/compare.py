"""The function ``compare``, which fits many families to one sample and ranks them."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

from lifeframe.core.base.checks import check_whole
from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.distributions.distribution import Seed
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.screening import NO_FAILURES_ADVICE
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
    """Fit many families of distributions to one sample, rank them, and recommend one.

    Parameters
    ----------
    data : Sample, array_like, str, path, data frame or scipy.stats.CensoredData
        The sample, or anything that can be read as one: failure times, a file, a table, or the name
        of a data set such as ``"dataset:example"``.
    families : str, Family or a sequence of them, optional
        The candidates. The default is every installed family that is not marked as optional and
        needs no arguments.
    estimator : str or Estimator, optional
        The method of estimation. The default is maximum likelihood.
    criterion : {"aic", "aicc", "bic", "hqic"}, optional
        The information criterion by which the fits are ranked.
    generators : bool, str, Generator or a sequence of them, optional
        Generators that make further candidates from ``families``, or by default from five common
        families. True uses every installed generator.
    design : str or Design, optional
        How the sample was censored. Simulated samples are censored in the same way.
    tests : str, GofTest or a sequence of them, optional
        The tests of fit. The default is Anderson-Darling, and None runs no test.
    top : int, optional
        How many of the best fits to test, besides those that the recommendation depends on. 0 runs
        no test.
    at : float or sequence of float, optional
        Times at which to report the reliability and the hazard.
    level : float, optional
        The confidence level.
    method : str, optional
        How to find the confidence bounds; see ``LifeModel.interval``.
    resamples : int, optional
        The number of samples to simulate, for the tests and for simulated bounds. By default a test
        stops as soon as it can no longer reject.
    rng : int or numpy.random.Generator, optional
        The seed of those simulations. The default is 0, so that results repeat.
    progress : callable, optional
        Called with the work done so far and the total. If it is given, the tests and bounds are
        computed at once. Otherwise they are computed when first used.
    b_life : float or sequence of float, optional
        B-lives to report besides B10, as percentages failed.
    side : {"both", "lower", "upper"}, optional
        Which confidence bounds to report; see ``summarize``.
    also : str, Family, a sequence of them, or True, optional
        Families to add to the candidates. True adds every optional family.

    Returns
    -------
    Comparison
        The ranked fits and the recommendation. Its confidence bounds allow for the choice of
        family. A candidate that could not be fitted is in ``skipped``, with the reason.

    Raises
    ------
    DataError
        If the data cannot be read or have no failures.
    FitError
        If no candidate can be fitted.

    See Also
    --------
    fit : Fit one family.

    Notes
    -----
    The best of many candidates often wins by chance. So an established family is recommended,
    unless another has a criterion that is lower by more than 6. The Weibull is preferred if it is
    within 2 of the best established family. A fit that its test rejects at the 5% level is passed
    over. The confidence bounds average the tail areas of the plausible families with their Akaike
    weights (Turek and Fletcher, 2012).

    Examples
    --------
    >>> import lifeframe as lf
    >>> result = lf.compare("dataset:example", ["weibull", "lognormal", "gamma"])
    >>> result.recommended.family.name
    'weibull'
    >>> {name: round(weight, 2) for name, weight in result.weights.items()}
    {'weibull': 0.6, 'gamma': 0.3, 'lognormal': 0.1}
    >>> b10 = result.interval("b10")
    >>> round(b10.estimate), round(b10.lower), round(b10.upper)
    (2089, 1380, 2706)
    """
    criterion = check_criterion(criterion)
    chosen, seed = lookup.estimator(estimator), seed_from(rng)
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

    # For the progress count: the fits, the tests and the bounds take about a third each.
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
    """Return the data as a sample, so that an error in them is raised once, before any fit."""
    signed = any(
        not isinstance(c, Exception) and c[0].support[0] == -math.inf for c in named.values()
    )
    sample = as_sample(data, signed=signed)
    if estimator.needs_failures and not sample.as_censored().failures:
        raise DataError(f"There are no failures: every unit is censored. {NO_FAILURES_ADVICE}")
    return sample if design is None else sample.with_design(lookup.design(design))


def _checked_fit(result: Fit) -> Fit:
    """Return the fit, or raise ``FitError`` if it has no finite likelihood to be ranked by."""
    if result.loglik == -math.inf:
        raise FitError(
            "Some observations lie outside the fitted support: the fitted distribution gives "
            "them no probability, so it cannot be ranked."
        )
    if not math.isfinite(result.loglik):
        raise FitError(
            "The likelihood at the estimate is unbounded or undefined, so the fit cannot be ranked."
        )
    # Computing the notes runs the family's code. Do it now, so that an error there excludes only
    # this candidate.
    result.notes  # noqa: B018
    return result


def _score(result: Fit, criterion: str) -> tuple[float, ...]:
    """Return the key that sorts fits. Those whose criterion is undefined come last, by AIC."""
    value = getattr(result, criterion)
    return math.inf if math.isnan(value) else value, result.aic, len(result.params)
