"""Forecasting failures, by the direct bootstrap of Tian, Meng, Nordman and Meeker (2021)."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.charts.sample import NevadaSample
from lifeframe_fleet.checks import ages_and_units, chance, positive
from lifeframe_fleet.forecasting.fleet import Fleet
from lifeframe_fleet.forecasting.result import NOTABLE, Forecast
from lifeframe_fleet.forecasting.schedule import period_ends, planned_shipments, usual_horizon
from lifeframe_fleet.life import Life, pivotal_draws, seed_of
from lifeframe_fleet.wording import number, percent, span

_METHODS = ("bootstrap", "plug_in")
_RESAMPLES = 1999
_WINDOWS_AT_ONCE = 24
_MANY_FAIL = 0.2


def forecast(
    model: Any,
    horizons: Any = None,
    *,
    level: float = 0.9,
    age_limit: float | None = None,
    method: str = "bootstrap",
    ages: Any = None,
    units: Any = None,
    period: float | None = None,
    shipments: Any = None,
    cost: float | None = None,
    confidence: float = 0.95,
    resamples: int | None = None,
    rng: int | np.random.Generator | None = None,
) -> Forecast:
    """The failures to come by each of ``horizons``, counted from now, with prediction bounds.

    ``model`` is any life model, such as a fit or a comparison, or a distribution. If several
    families fit about as well, the bounds span theirs. The running units are the model's censored
    ones, or else ``units`` of each of ``ages``. Failures past ``age_limit`` do not count.
    ``period`` cuts the horizons into periods of that length. ``shipments`` enter service at the
    start of each period: one number for all, a list, or a dict from times to units. ``cost`` is
    that of one failure, and ``confidence`` is the chance that the spares suffice.
    """
    life, seed = Life.of(model), seed_of(rng)
    level, confidence = chance(level, "level"), chance(confidence, "confidence")
    cost = None if cost is None else positive(cost, "cost")
    if method not in _METHODS:
        raise lf.DataError(f"The method must be 'bootstrap' or 'plug_in'; got {method!r}.")
    chart = life.sample if isinstance(life.sample, NevadaSample) else None
    if age_limit is None:
        age_limit = np.inf if chart is None else chart.age_limit
    age_limit = positive(age_limit, "age limit", endless=True)
    listed = ages is not None or units is not None
    ages, units = ages_and_units(ages, units) if listed else _running_in(life)
    if not units.sum() and shipments is None:
        raise lf.DataError(
            "There are no running units to forecast for. Give the ages and the numbers of the "
            "units in service (the options 'ages' and 'units'), or future shipments."
        )
    chosen = horizons is not None
    if not chosen:
        oldest = ages.max(initial=0.0)
        horizons, usual = usual_horizon(life.unit, oldest, charted=chart is not None)
        period = (usual if chart is None else 1.0) if period is None else period
    ends = period_ends(horizons, period)
    starts, shipped = planned_shipments(shipments, ends, period or (None if chart is None else 1.0))
    fleet = Fleet.of(np.r_[ages, -starts], np.r_[units, shipped], age_limit)
    _refuse_impossible(fleet, life)

    warnings: list[str] = list(life.warnings)
    lives = [member.distribution for member in life.members] or [life.distribution]
    totals = [fleet.expected(each, ends[-1:])[0] for each in lives]
    if method == "bootstrap" and life.members:
        if resamples is None:
            resamples = life.usual_resamples(_RESAMPLES, len(fleet.ages))
        lives, doubts = life.draws(resamples, rng)
        warnings += doubts
        if len(lives) > 1:
            lives = list(map(pivotal_draws, lives, life.members))
    else:
        resamples = 0
    each = [_bounds(fleet, own, ends, level, confidence) for own in lives]
    answers = [(n, own["lower"][-1], own["upper"][-1]) for n, own in zip(totals, each, strict=True)]
    expected = fleet.expected(life.distribution, ends)
    beyond = fleet.expected(life.distribution, ends, min(life.oldest, age_limit))
    if life.members and not resamples:
        warnings.append("Plug-in bounds take the fit as exact, so they are too narrow.")
    warnings += _doubts(life, fleet, totals, beyond[-1])
    return Forecast(
        horizons=ends,
        expected=expected,
        beyond_data=beyond,
        **_spanning(each),
        families=life.family_rows(answers),
        running=int(units[ages < age_limit].sum()),
        retired=int(units[ages >= age_limit].sum()),
        shipped=int(shipped.sum()),
        from_sample=not listed and chart is None,
        horizon_given=chosen,
        age_limit=None if age_limit == np.inf else age_limit,
        cost=cost,
        confidence=confidence,
        level=level,
        resamples=resamples,
        seed=seed,
        warnings=warnings,
        **life.shared_fields(),
    )


def _running_in(life: Life) -> tuple[Array, Array]:
    # The units behind a regression ran under conditions of their own.
    if life.sample is None or isinstance(life.fit, lf.ConditionFit):
        return np.zeros(0), np.zeros(0)
    seen = life.sample.as_censored()
    ages = seen.age if isinstance(seen, NevadaSample) else seen.lower
    if (negative := seen.running & (ages < 0)).any():
        raise lf.DataError(f"A running unit has a negative age in {seen.name_rows(negative)}.")
    return ages[seen.running], seen.weights[seen.running]


def _refuse_impossible(fleet: Fleet, life: Life) -> None:
    if (dead := life.distribution.logsf(fleet.ages.clip(0)) == -np.inf).any():
        raise lf.DataError(
            f"A unit is running at the age {fleet.ages[dead][0]:g}, which no unit reaches under "
            f"{life.distribution!r}."
        )


def _bounds(
    fleet: Fleet, lives: lf.Distribution, ends: Array, level: float, confidence: float
) -> dict[str, Any]:
    """The bounds on the totals and on the periods, and the spares."""
    edges, tail = [0.0, *ends.tolist()], (1 - level) / 2
    totals, periods = [(0.0, end) for end in edges[1:]], list(pairwise(edges))
    windows = sorted({*totals, *periods}, key=lambda window: window[1])
    lower, upper, spares = {}, {}, {}
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        some = windows[first : first + _WINDOWS_AT_ONCE]
        for window, counts in zip(some, fleet.counts(lives, some), strict=True):
            lower[window] = counts.least_reaching(tail, strictly=True)
            upper[window] = counts.least_reaching(1 - tail)
            if not window[0]:
                spares[window] = counts.least_reaching(confidence)
    return {
        "lower": [lower[window] for window in totals],
        "upper": [upper[window] for window in totals],
        "spares": [spares[window] for window in totals],
        "period_lower": [lower[window] for window in periods],
        "period_upper": [upper[window] for window in periods],
    }


def _spanning(each: list[dict[str, Any]]) -> dict[str, Any]:
    """Return bounds that span those of several families.

    An average of the families' forecasts would leave one tail at twice its level.
    """
    lowest = {
        name: np.min([own[name] for own in each], axis=0) for name in ("lower", "period_lower")
    }
    return {name: np.max([own[name] for own in each], axis=0) for name in each[0]} | lowest


def _doubts(life: Life, fleet: Fleet, totals: list[float], beyond: float) -> Iterator[str]:
    total = totals[0]
    if beyond > NOTABLE * total:
        yield (
            f"This is an extrapolation: {percent(beyond / total)} of these failures come at ages "
            f"beyond {span(life.oldest, life.unit)}, which no unit in the data has passed. The "
            "bounds do not allow for a different pattern of failure there."
        )
    furthest = int(np.argmax(abs(np.array(totals) - total)))
    if abs(totals[furthest] - total) > NOTABLE * total:
        yield (
            f"The choice of family matters: {life.members[furthest].name} fits the data about as "
            f"well, and expects {number(totals[furthest])} failures."
        )
    if total > _MANY_FAIL * (units := fleet.units.sum()):
        yield (
            f"{percent(total / units)} of the units are expected to fail. If "
            "they are replaced, some replacements will fail too, and more spares will be needed."
        )
