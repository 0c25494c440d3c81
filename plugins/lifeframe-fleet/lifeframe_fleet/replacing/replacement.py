"""The age at which replacing a working unit costs least, after Barlow and Hunter (1960)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.checks import chance, positive
from lifeframe_fleet.life import Life, in_parts, pivotal_draws, seed_of
from lifeframe_fleet.replacing.optimum import Costs
from lifeframe_fleet.replacing.result import Replacement
from lifeframe_fleet.wording import number, percent, span, stated

_RESAMPLES = 999
_LIVES_AT_ONCE = 250
# Ages that differ by this factor make different plans.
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
    """The best age at which to replace a unit; the age is None if running to failure is cheapest.

    ``model`` is any life model, such as a fit or a comparison, a distribution, or a path or a data
    frame to fit. ``failure_cost`` is the whole cost of a failure, the new unit included. A life
    model gives bounds on the age and the saving. If several families fit about as well, the bounds
    span theirs.
    """
    life, level, seed = Life.of(model), chance(level, "level"), seed_of(rng)
    prices = positive(planned_cost, "planned cost"), positive(failure_cost, "failure cost")
    costs = Costs.of(life.distribution, *prices)
    age, rate, never = (float(figure[0]) for figure in costs.best())
    if not (costs.ages.any() and never >= 0):
        raise lf.FitError(f"The time in service under {life.distribution!r} cannot be worked out.")
    warnings: list[str] = list(life.warnings)
    ages = [float(Costs.of(each.distribution, *prices).best()[0][0]) for each in life.members]
    bounds = {}
    if life.members and failure_cost > planned_cost:
        resamples = life.usual_resamples(_RESAMPLES) if resamples is None else resamples
        draws, doubts = life.draws(resamples, rng)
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
            doubts.append(
                f"The {stated(level)} interval of the shape, {number(shape.lower)} to "
                f"{number(shape.upper)}, includes 1: the data do not settle whether units wear out."
            )
        warnings += doubts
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
        warnings=[*warnings, *_doubts(life, ages, age)],
        **life.shared_fields(),
    )


def _bounds(
    refits: lf.Distribution, prices: tuple[float, float], own_age: float, age: float, level: float
) -> dict[str, Any]:
    """Return one family's bounds on its best age, and on the saving from the ``age`` advised.

    An age of inf stands for never.
    """
    ages, savings = [], []
    for part in in_parts(refits, _LIVES_AT_ONCE):
        costs = Costs.of(part, *prices)
        best, _, never = costs.best()
        ages.append(best)
        if np.isfinite(age):
            with np.errstate(divide="ignore"):
                savings.append(1 - costs.rate(np.full((len(best), 1), age))[:, 0] / never)

    def ends(figures: list[Array]) -> list[float]:
        tails = [(1 - level) / 2, (1 + level) / 2]
        return list(np.nanquantile(np.concatenate(figures), tails, method="inverted_cdf").tolist())

    # The best age is least at a middling shape, so most refits can lie to one side of it.
    lower, upper = ends(ages)
    bounds = {"age_lower": min(lower, own_age), "age_upper": max(upper, own_age)}
    if savings:
        bounds |= zip(("saving_lower", "saving_upper"), ends(savings), strict=True)
    return bounds | {"share_without_age": float(np.isinf(np.concatenate(ages)).mean())}


def _spanning(each: list[dict[str, Any]], weights: list[float]) -> dict[str, Any]:
    """Return bounds that span those of several families."""
    found = {name: max(own[name] for own in each) for name in each[0]}
    found |= {
        name: min(own[name] for own in each)
        for name in ("age_lower", "saving_lower")
        if name in found
    }
    shares = [own["share_without_age"] for own in each]
    return found | {"share_without_age": float(np.average(shares, weights=weights))}


def _shape_if_wear_is_unproven(life: Life, level: float) -> lf.Interval | None:
    """The interval of a shape whose value 1 means a constant hazard, if it includes 1."""
    fit, law = life.fit, life.distribution
    if fit is None or "shape" not in fit.standard_errors or "shape" not in law.params:
        return None
    values = tuple({**law.params, "shape": 1.0}.values())
    hazard = lf.Distribution(law.family, values).hazard(law.ppf([0.1, 0.5, 0.9]))
    if not np.allclose(hazard, hazard[0], atol=0):
        return None
    shape = fit.interval("shape", level=level)
    return shape if shape.lower <= 1 <= shape.upper else None


def _why_not(costs: Costs, never: float) -> str:
    if costs.failure <= costs.planned:
        return "a failure costs no more than a planned replacement"
    if not never:
        return "the mean life is infinite, so in the long run failures cost nothing"
    hazard = costs.lives.hazard(costs.ages[costs.ages > 0])[0]
    if not (hazard[1:] > hazard[:-1] * (1 + 1e-6)).any():
        return "the hazard never rises, so a new unit is no safer than an old one"
    age, rate = (figure[0] for figure in costs.least_local_minimum())
    if never * 1.001 < rate < np.inf:
        return f"the cost dips at an age of {number(age)}, but only to {number(rate)}"
    return "the hazard does not rise far enough to repay the cost of replacing early"


def _doubts(life: Life, ages: list[float], age: float) -> Iterator[str]:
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
