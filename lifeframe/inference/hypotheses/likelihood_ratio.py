"""The likelihood-ratio test of one fit against a larger one."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import check_resamples, random_generator
from lifeframe.core.base.errors import DataError, FitError, suggest
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.laws.distribution import Seed
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.calibration import Progress, simulated_p_value
from lifeframe.inference.hypotheses.gof import monte_carlo_error, on_failed_resamples, title_of
from lifeframe.inference.hypotheses.nesting import Restriction, restrictions
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Solution
from lifeframe.numerics import Array

_METHODS = ("asymptotic", "bootstrap")
# Two searches that end at one optimum differ by less than this.
_NOISE = 1e-6


@attrs.frozen(repr=False)
class LikelihoodRatio(Result):
    """A small p-value says that the full model fits better than chance would let it."""

    null: str
    full: str
    statistic: float
    degrees_of_freedom: int
    p_value: float
    method: str
    """``chi-square``, ``chi-bar-square`` (for a null on a bound) or ``bootstrap``."""
    resamples: int = 0
    failed_resamples: int = 0
    notes: tuple[str, ...] = ()

    @property
    def monte_carlo_error(self) -> float:
        return monte_carlo_error(self.p_value, self.resamples - self.failed_resamples)

    def tables(self) -> list[Table]:
        error = round(self.monte_carlo_error, 4)
        return [
            Table(
                f"Likelihood-ratio test of {self.null} against {self.full}",
                ("statistic", "df", "p-value", "Monte Carlo error", "method"),
                [(self.statistic, self.degrees_of_freedom, self.p_value, error, self.method)],
                self.notes,
                digits=4,
            )
        ]

    def to_dict(self) -> dict[str, Any]:
        extra = {"notes": list(self.notes), "monte_carlo_error": self.monte_carlo_error}
        return attrs.asdict(self) | extra


def likelihood_ratio(
    null: Fit,
    full: Fit,
    *,
    method: str | None = None,
    resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = None,
    progress: Progress | None = None,
) -> LikelihoodRatio:
    """Test a fit against a larger one that contains it, both by ML on the same data.

    The p-value is ``asymptotic`` where a large-sample law holds, and otherwise by ``bootstrap``.
    Asking for the bootstrap also admits models that are not known to be nested.
    """
    _check_comparable(null, full, method)
    names, freedom = (title_of(null), title_of(full)), full.n_free - null.n_free
    held = restrictions(null, full) if freedom > 0 else None
    if held is None and method != "bootstrap":
        raise DataError(_explain_not_nested(null, full))
    statistic, notes = 2 * (full.loglik - null.loglik), []
    if held is None:
        notes.append("The models are not known to be nested, so the statistic may be negative.")
    elif statistic < _NOISE:
        if statistic < -1e-3:
            notes.append(f"{names[1]} stopped at a local optimum below that of {names[0]}.")
        statistic = 0.0
    if held is not None and method != "bootstrap":
        if not (obstacle := _obstacle(held, freedom, null)):
            return _by_limit_law(names, statistic, freedom, held, notes)
        if method == "asymptotic":
            raise FitError(f"No large-sample law applies: {obstacle}. Use method='bootstrap'.")
        notes.append(f"The p-value is simulated because {obstacle}.")

    resamples = check_resamples(resamples)
    draws = _simulate(null, full, resamples, rng, progress)
    exceeding = ((draws if held is None else draws.clip(0)) >= statistic - _NOISE).sum()
    p_value = float(simulated_p_value(exceeding, len(draws), resamples))
    failed = resamples - len(draws)
    notes += on_failed_resamples(failed, resamples)
    return LikelihoodRatio(
        *names, statistic, freedom, p_value, "bootstrap", resamples, failed, tuple(notes)
    )


def _check_comparable(null: Fit, full: Fit, method: str | None) -> None:
    if method is not None and method not in _METHODS:
        raise DataError(f"There is no p-value method {method!r}. {suggest(method, _METHODS)}")
    for fit in (null, full):
        if not isinstance(fit, Fit):
            raise DataError("likelihood_ratio takes two results of lifeframe.fit.")
        if not fit.estimator.is_likelihood:
            raise FitError(
                f"A likelihood-ratio test needs maximum likelihood, but {title_of(fit)} was "
                f"fitted by {fit.estimator.expression}."
            )
    if null.sample != full.sample:
        raise DataError("The two fits are of different data, so their likelihoods do not compare.")


def _explain_not_nested(null: Fit, full: Fit) -> str:
    if null.n_free > full.n_free and restrictions(full, null) is not None:
        return f"Give the smaller model first: {title_of(full)} lies within {title_of(null)}."
    return (
        f"{title_of(null)} is not known to be a special case of {title_of(full)} with fewer free "
        "parameters. method='bootstrap' tests any pair, and lifeframe.compare ranks them."
    )


def _on_bound(restriction: Restriction) -> bool:
    family, name, value = restriction
    parameter = family.parameters[family.names.index(name)]
    return value in (parameter.lower, parameter.upper)


def _obstacle(held: list[Restriction], freedom: int, null: Fit) -> str:
    """Why the statistic has no chi-square or chi-bar-square limit, or an empty string."""
    if not held:
        return "the null is a limit of the full model, or a special case that it does not declare"
    for family, name, value in held:
        if not family.parameters[family.names.index(name)].allows(value):
            return f"the null is a limit, with {name} towards {value:g}"
        if name in family.support:
            return f"{name} moves an end of the support"
    if len(held) != freedom:
        return "some parameters cannot be identified under the null"
    if sum(map(_on_bound, held)) > 1:
        return "the null puts several parameters on their bounds"
    return "the null fit lies on a boundary" if null.status == "boundary" else ""


def _by_limit_law(
    names: tuple[str, str],
    statistic: float,
    freedom: int,
    held: list[Restriction],
    notes: list[str],
) -> LikelihoodRatio:
    from scipy.special import chdtrc

    p_value, method = float(chdtrc(freedom, statistic)), "chi-square"
    for _, name, value in filter(_on_bound, held):
        fewer = float(chdtrc(freedom - 1, statistic)) if freedom > 1 else float(statistic == 0)
        p_value, method = (p_value + fewer) / 2, "chi-bar-square"
        notes.append(
            f"{name} = {value:g} lies on a bound, so the law is an equal mixture of chi-squares "
            f"with {freedom - 1} and {freedom} degrees of freedom."
        )
    return LikelihoodRatio(*names, statistic, freedom, p_value, method, notes=tuple(notes))


def _simulate(null: Fit, full: Fit, resamples: int, rng: Seed, progress: Progress | None) -> Array:
    """The statistics of the samples drawn under the null that both models could be fitted to."""
    generator = random_generator(null.solution.problem.seed if rng is None else rng)
    parts = []
    for refits in null.solution.resample(0, resamples, generator):
        larger = attrs.evolve(full.solution.problem, samples=refits.problem.samples)
        parts.append(2 * (Solution.of(larger, full.estimator).loglik - refits.loglik))
        if progress:
            progress(sum(map(len, parts)), resamples)
    draws = np.concatenate(parts)
    return draws[~np.isnan(draws)]
