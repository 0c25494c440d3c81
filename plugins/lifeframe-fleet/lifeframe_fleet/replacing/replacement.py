"""The age at which replacing a working unit costs least, after Barlow and Hunter (1960)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.checks import chance, positive
from lifeframe_fleet.life import AssumedLife, in_parts, pivotal_draws, seed_of
from lifeframe_fleet.replacing.optimum import Costs
from lifeframe_fleet.replacing.result import Replacement
from lifeframe_fleet.wording import number, percent, span, stated

_REPLACEMENT_RESAMPLES = 999
_COST_CURVES_AT_ONCE = 250
# Warn if another family's best age differs from the advised age by more than this factor.
_OTHER_AGE = 1.25


def replacement(
    model: Any,
    planned_cost: float,
    failure_cost: float,
    *,
    level: float = 0.9,
    resamples: int | None = None,
    rng: int | np.random.Generator | None = None,
) -> Replacement:
    """Find the age at which replacing a working unit gives the lowest long-run cost.

    Parameters
    ----------
    model : life model, distribution, path or data frame
        A model of the lifetimes, such as a fit or a comparison, or data to fit.
    planned_cost : float
        The cost of replacing a unit that still works.
    failure_cost : float
        The whole cost of a failure, including the new unit.
    level : float, default 0.9
        The two-sided level of the confidence bounds.
    resamples : int, optional
        The number of bootstrap refits. The default is 999, or fewer for large data.
    rng : int or Generator, optional
        The seed or the random generator for the refits.

    Returns
    -------
    Replacement
        The best age, which is None if running to failure is cheapest, and the costs.

    Notes
    -----
    The cost per unit of time of replacing at the age t is ``planned_cost * R(t) + failure_cost *
    F(t)``, divided by the integral of R from 0 to t (Barlow and Hunter, 1960).

    A life model also gives confidence bounds on the age and the saving. If several families fit
    about as well, the bounds are wide enough to cover those of each.

    Examples
    --------
    >>> import lifeframe as lf
    >>> import lifeframe_fleet as fleet
    >>> life = lf.distribution("weibull", shape=2.5, scale=1000)
    >>> round(fleet.replacement(life, planned_cost=1, failure_cost=5).age)
    493
    """
    life, level, seed = AssumedLife.of(model), chance(level, "level"), seed_of(rng)
    prices = positive(planned_cost, "planned cost"), positive(failure_cost, "failure cost")
    costs = Costs.of(life.distribution, *prices)
    age, rate, never = (float(value[0]) for value in costs.best())
    if not (costs.ages.any() and never >= 0):
        raise lf.FitError(
            f"The mean time in service under {life.distribution!r} cannot be computed, so there is "
            "no replacement age. Choose another family."
        )
    warnings: list[str] = list(life.warnings)
    ages = [float(Costs.of(each.distribution, *prices).best()[0][0]) for each in life.members]
    bounds = {}
    if life.members and failure_cost > planned_cost:
        resamples = life.usual_resamples(_REPLACEMENT_RESAMPLES) if resamples is None else resamples
        draws, draw_warnings = life.draws(resamples, rng)
        each = [
            _bounds(pivotal_draws(own, member), prices, own_age, age, level)
            for own, member, own_age in zip(draws, life.members, ages, strict=True)
        ]
        bounds = _spanning(each, [member.weight for member in life.members])
        answers = [
            (a, own["age_lower"], own["age_upper"]) for a, own in zip(ages, each, strict=True)
        ]
        bounds["families"] = life.family_rows(answers)
        if shape := _shape_if_wear_is_unproven(life, level):
            bounds["age_upper"] = np.inf
            draw_warnings.append(
                f"The {stated(level)} interval of the shape, {number(shape.lower)} to "
                f"{number(shape.upper)}, includes 1: the data do not settle whether units wear out."
            )
        warnings += draw_warnings
    else:
        resamples = 0
    return Replacement(
        age=age if np.isfinite(age) else None,
        cost_rate=rate,
        run_to_failure_rate=never,
        planned_cost=prices[0],
        failure_cost=prices[1],
        reason="" if np.isfinite(age) else _why_not(costs, never),
        **bounds,
        level=level,
        resamples=resamples,
        seed=seed,
        warnings=[*warnings, *_warnings(life, ages, age)],
        **life.shared_fields(),
    )


def _bounds(
    refits: lf.Distribution, prices: tuple[float, float], own_age: float, age: float, level: float
) -> dict[str, Any]:
    """Return one family's bounds on its best age, and on the saving from the ``age`` advised.

    An age of inf stands for never.
    """
    ages, savings = [], []
    for part in in_parts(refits, _COST_CURVES_AT_ONCE):
        costs = Costs.of(part, *prices)
        best, _, never = costs.best()
        ages.append(best)
        if np.isfinite(age):
            with np.errstate(divide="ignore"):
                savings.append(1 - costs.rate(np.full((len(best), 1), age))[:, 0] / never)

    def ends(values: list[Array]) -> list[float]:
        tails = [(1 - level) / 2, (1 + level) / 2]
        return list(np.nanquantile(np.concatenate(values), tails, method="inverted_cdf").tolist())

    # The best age has a minimum as a function of the shape, so most refits can lie on one side of
    # the estimate. The bounds are widened to include it.
    lower, upper = ends(ages)
    bounds = {"age_lower": min(lower, own_age), "age_upper": max(upper, own_age)}
    if savings:
        bounds |= zip(("saving_lower", "saving_upper"), ends(savings), strict=True)
    return bounds | {"share_without_age": float(np.isinf(np.concatenate(ages)).mean())}


def _spanning(each: list[dict[str, Any]], weights: list[float]) -> dict[str, Any]:
    """Return the lowest lower bounds and the highest upper bounds of several families."""
    found = {name: max(own[name] for own in each) for name in each[0]}
    found |= {
        name: min(own[name] for own in each)
        for name in ("age_lower", "saving_lower")
        if name in found
    }
    shares = [own["share_without_age"] for own in each]
    return found | {"share_without_age": float(np.average(shares, weights=weights))}


def _shape_if_wear_is_unproven(life: AssumedLife, level: float) -> lf.Interval | None:
    """Return the confidence interval of the shape if it includes 1, or else None.

    This applies only to a family in which a shape of 1 means a constant hazard.
    """
    fit, distribution = life.fit, life.distribution
    if fit is None or "shape" not in fit.standard_errors or "shape" not in distribution.params:
        return None
    values = tuple({**distribution.params, "shape": 1.0}.values())
    hazard = lf.Distribution(distribution.family, values).hazard(distribution.ppf([0.1, 0.5, 0.9]))
    if not np.allclose(hazard, hazard[0], atol=0):
        return None
    shape = fit.interval("shape", level=level)
    return shape if shape.lower <= 1 <= shape.upper else None


def _why_not(costs: Costs, never: float) -> str:
    """Return the reason why no replacement age is cheaper than running to failure."""
    if costs.failure <= costs.planned:
        return "a failure costs no more than a planned replacement"
    if not never:
        return "the mean life is infinite, so in the long run failures cost nothing"
    hazard = costs.lives.hazard(costs.ages[costs.ages > 0])[0]
    if not (hazard[1:] > hazard[:-1] * (1 + 1e-6)).any():
        return "the hazard never rises, so a new unit is no safer than an old one"
    age, rate = (value[0] for value in costs.least_local_minimum())
    if never * 1.001 < rate < np.inf:
        return (
            f"the cost has a local minimum at age {number(age)}, but falls only to {number(rate)}"
        )
    return "the hazard does not rise far enough to repay the cost of replacing early"


def _warnings(life: AssumedLife, ages: list[float], age: float) -> Iterator[str]:
    """Yield a warning if the result is an extrapolation, and one if families disagree."""
    oldest = f"No unit in the data has passed an age of {span(life.oldest, life.unit)}"
    if life.oldest < age < np.inf:
        yield f"{oldest}, so the best age is an extrapolation."
    elif np.isfinite(life.oldest) and (left := life.distribution.sf(life.oldest)) > 0.5:
        yield (
            f"{oldest}, which {percent(left)} will outlive, so the cost of running to failure is "
            "an extrapolation."
        )
    for member, other in zip(life.members, ages, strict=True):
        if max(age, other) > _OTHER_AGE * min(age, other):
            advice = f"an age of {number(other)}" if np.isfinite(other) else "no replacement"
            yield (
                f"The choice of family matters: {member.name} fits the data about as well, and "
                f"advises {advice}."
            )
            break
