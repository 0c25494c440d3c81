"""Forecasting failures, by the direct bootstrap of Tian, Meng, Nordman and Meeker (2021)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.charts.sample import NevadaSample
from lifeframe_fleet.checks import ages_and_units, chance, positive
from lifeframe_fleet.forecasting.bounds import band_at, bounds_at, spanning, times_to_plot
from lifeframe_fleet.forecasting.fleet import Fleet
from lifeframe_fleet.forecasting.renewal import COARSE, FINE, RenewedFleet
from lifeframe_fleet.forecasting.result import NOTABLE, Forecast
from lifeframe_fleet.forecasting.schedule import period_ends, planned_shipments, usual_horizon
from lifeframe_fleet.life import AssumedLife, pivotal_draws, seed_of
from lifeframe_fleet.wording import number, percent, span

_METHODS = ("bootstrap", "plug_in")
_FORECAST_RESAMPLES, _RESAMPLES_WITH_REPLACEMENT = 1999, 399
# Replacement matters if it raises the spares and the mean number of failures by these factors.
_MORE_SPARES, _MORE_FAILURES = 1.05, 1.03
# If the renewal process cannot be computed, replacement matters when this share of units fail.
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
    replace: bool = False,
    resamples: int | None = None,
    rng: int | np.random.Generator | None = None,
) -> Forecast:
    """Forecast the failures among running units, with prediction bounds and the spares to stock.

    Parameters
    ----------
    model : life model, distribution, path or data frame
        A model of the lifetimes, or data to fit as ``lifeframe forecast`` does. If several families
        fit about as well, the bounds are wide enough to cover those of each.
    horizons : float or array_like, optional
        Times from now. By default a year, if the unit of time tells how long that is.
    level : float, default 0.9
        The two-sided level of the bounds.
    age_limit : float, optional
        Failures past this age do not count, as under a warranty.
    method : {"bootstrap", "plug_in"}
        ``bootstrap`` includes the uncertainty of the fit. ``plug_in`` takes the fit as exact.
    ages, units : array_like, optional
        The ages of the running units, and how many have each. By default they are the censored
        units of the data.
    period : float, optional
        Cuts the horizons into periods of this length.
    shipments : int, list or dict, optional
        New units at the start of each period: one number for all, a list, or units by time.
    cost : float, optional
        The cost of one failure.
    confidence : float, default 0.95
        The probability of having enough spares.
    replace : bool, default False
        Whether each failed unit is replaced at once by a new one, which can fail too.
    resamples, rng : optional
        The number of bootstrap refits, and their seed or random generator.

    Returns
    -------
    Forecast
        With ``expected``, ``lower``, ``upper`` and ``spares`` for each horizon.

    Notes
    -----
    For known parameters, the number of failures is a sum of binomial counts, whose distribution is
    computed exactly. The bootstrap averages that distribution over refits (Tian, Meng, Nordman and
    Meeker, 2021). With ``replace``, each position is a renewal process (Cox, 1962).

    Examples
    --------
    >>> import lifeframe as lf
    >>> import lifeframe_fleet as fleet
    >>> life = lf.distribution("exponential", rate=0.01)
    >>> fleet.forecast(life, horizons=10, ages=[0], units=[100]).expected.round(1)
    array([9.5])
    """
    life, seed = AssumedLife.of(model), seed_of(rng)
    level, confidence = chance(level, "level"), chance(confidence, "confidence")
    cost = None if cost is None else positive(cost, "cost")
    if not isinstance(replace, bool | np.bool_):
        raise lf.DataError(f"replace must be True or False; got {replace!r}.")
    if method not in _METHODS:
        raise lf.DataError(f"The method must be 'bootstrap' or 'plug_in'; got {method!r}.")
    chart = life.sample if isinstance(life.sample, NevadaSample) else None
    if age_limit is None:
        age_limit = np.inf if chart is None else chart.age_limit
    age_limit = positive(age_limit, "age limit", allow_inf=True)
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
    fine = RenewedFleet.of(fleet, life.distribution, ends, FINE) if replace else fleet
    lives = [member.distribution for member in life.members] or [life.distribution]
    totals = [fine.expected(each, ends[-1:])[0] for each in lives]
    counted = fine
    if method == "bootstrap" and life.members:
        if resamples is None:
            most = _RESAMPLES_WITH_REPLACEMENT if replace else _FORECAST_RESAMPLES
            resamples = life.usual_resamples(most, len(fleet.ages))
        lives, draw_warnings = life.draws(resamples, rng)
        warnings += draw_warnings
        if len(lives) > 1:
            lives = list(map(pivotal_draws, lives, life.members))
        if replace:
            counted = RenewedFleet.of(fleet, life.distribution, ends, COARSE)
    else:
        resamples = 0
    each = bounds_at(counted, lives, ends, level, confidence)
    answers = [(n, own["lower"][-1], own["upper"][-1]) for n, own in zip(totals, each, strict=True)]
    between = times_to_plot(ends)
    times = np.r_[ends, between]
    expected = fine.expected(life.distribution, times)
    beyond = fine.expected(life.distribution, times, min(life.oldest, age_limit))
    curve = np.c_[between, expected[len(ends) :], beyond[len(ends) :]]
    if life.members and not resamples:
        warnings.append(
            "Plug-in bounds take the fit as exact, so they are too narrow. Use the method "
            "'bootstrap' to include the uncertainty of the fit."
        )
    warnings += _warnings(life, totals, beyond[len(ends) - 1])
    return Forecast(
        horizons=ends,
        expected=expected[: len(ends)],
        beyond_data=beyond[: len(ends)],
        **spanning(each),
        between_horizons=np.c_[curve, *band_at(counted, lives, between, level)].tolist(),
        families=life.family_rows(answers),
        replace=bool(replace),
        **(
            {} if replace else _effect_of_replacing(fleet, life.distribution, ends[-1:], confidence)
        ),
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


def _running_in(life: AssumedLife) -> tuple[Array, Array]:
    """Return the ages and the numbers of the right-censored units in the fitted data."""
    # A regression's units ran under other conditions than the one that is forecast.
    if life.sample is None or isinstance(life.fit, lf.ConditionFit):
        return np.zeros(0), np.zeros(0)
    seen = life.sample.as_censored()
    ages = seen.age if isinstance(seen, NevadaSample) else seen.lower
    if (negative := seen.running & (ages < 0)).any():
        raise lf.DataError(f"A running unit has a negative age in {seen.name_rows(negative)}.")
    return ages[seen.running], seen.weights[seen.running]


def _refuse_impossible(fleet: Fleet, life: AssumedLife) -> None:
    """Raise ``DataError`` if a unit is running at an age where the reliability is 0."""
    if (dead := life.distribution.logsf(fleet.ages.clip(0)) == -np.inf).any():
        raise lf.DataError(
            f"A unit is running at the age {fleet.ages[dead][0]:g}, which no unit reaches under "
            f"{life.distribution!r}."
        )


def _effect_of_replacing(
    fleet: Fleet, life: lf.Distribution, end: Array, confidence: float
) -> dict[str, Any]:
    """Return the fields of a ``Forecast`` that say whether replacement would need more spares."""

    def spares_and_mean(own: Fleet | RenewedFleet) -> Array:
        spares = own.counts(life, [(0.0, end[0])])[0].least_reaching(confidence)
        return np.array([spares, own.expected(life, end)[0]])

    without = spares_and_mean(fleet)
    try:
        renewed = spares_and_mean(RenewedFleet.of(fleet, life, end, COARSE))
    except lf.LifeframeError:
        return {"replacing_matters": bool(without[1] > _MANY_FAIL * fleet.units.sum())}
    matters = bool((renewed > without * [_MORE_SPARES, _MORE_FAILURES]).all())
    return {"replacing_matters": matters, "expected_if_replaced": float(renewed[1])}


def _warnings(life: AssumedLife, totals: list[float], beyond: float) -> Iterator[str]:
    """Yield a warning if the forecast is an extrapolation, and one if families disagree."""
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
