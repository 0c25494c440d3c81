"""The power-law process (Crow-AMSAA), whose expected count by age t is (t / scale) ** shape."""

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe_fleet.assurance.passing import gamma_quantile
from lifeframe_fleet.checks import chance
from lifeframe_fleet.repairs.crow import mtbf_factors
from lifeframe_fleet.repairs.grouped import fit_counts
from lifeframe_fleet.repairs.growth import PowerLaw
from lifeframe_fleet.repairs.histories import Histories
from lifeframe_fleet.repairs.intervals import IntervalCounts
from lifeframe_fleet.repairs.mcf import mcf
from lifeframe_fleet.repairs.reading import read_repairs
from lifeframe_fleet.repairs.trend import trend_tests
from lifeframe_fleet.wording import counted

_FEW_FAILURES = 5
_MOST_POINTS = 500


def power_law(
    table: Any,
    level: float = 0.95,
    *,
    system: str | None = None,
    until: float | None = None,
    gaps: bool = False,
    grouped: bool | None = None,
) -> PowerLaw:
    """Fit the power-law process by maximum likelihood, with its current MTBF and any trend.

    The table and the options are those of ``repairable``. It may hold the age of each failure, or
    counts by interval. Bounds are exact for ages if every observation ends at one age, and
    otherwise they come from the profile likelihood.
    """
    level, data = chance(level, "level"), read_repairs(table, system, until, gaps, grouped)
    if isinstance(data, IntervalCounts):
        return PowerLaw(**fit_counts(data, level), **_shared_fields(data, int(data.counts.sum())))
    return _fit_ages(data, level)


def _shared_fields(data: Histories | IntervalCounts, failures: int) -> dict[str, Any]:
    fields: dict[str, Any] = data.shared_fields() | {"failures": failures}
    if failures < _FEW_FAILURES:
        few = f"The power law rests on {counted(failures, 'failure')}, so it is rough."
        fields["warnings"] = (*fields["warnings"], few)
    return fields


def _fit_ages(histories: Histories, level: float) -> PowerLaw:
    failures, end = len(histories.times), float(histories.ends.max())
    if (at_zero := histories.times == 0).any():
        raise lf.DataError(
            f"In row {histories.rows[at_zero][0]}: a power law has no room for a failure at age 0."
        )
    if not (histories.times < end).any():
        raise lf.FitError("A power law needs a failure before the end of the longest watch.")
    fit = lf.fit(_as_lifetimes(histories), "builtin:weibull")
    shape, mtbf = fit.params["shape"], 1 / float(fit.distribution.hazard(end))
    stops = int(histories.stopped.sum())
    if exact := bool((histories.ends == end).all() and stops <= 1):
        free, tails = failures - stops, ((1 - level) / 2, (1 + level) / 2)
        shapes = [shape * gamma_quantile(tail, free) / failures for tail in tails]
        mtbfs = [mtbf * f for f in mtbf_factors(failures, level, stopped_at_failure=bool(stops))]
        unbiased = shape * (free - 1) / failures or None
    else:
        of_shape = fit.interval("shape", method="profile", level=level)
        of_rate = fit.interval("hazard", end, method="profile", level=level)
        shapes, unbiased = [float(of_shape.lower), float(of_shape.upper)], None
        mtbfs = [1 / float(rate) if rate else np.inf for rate in (of_rate.upper, of_rate.lower)]
    fields: dict[str, Any] = _shared_fields(histories, failures) | trend_tests(histories)
    steps = mcf(histories)
    shown = np.unique(np.geomspace(1, len(steps.steps) - 1, _MOST_POINTS).round().astype(int))
    return PowerLaw(
        shape=shape,
        scale=fit.params["scale"],
        loglik=fit.loglik,
        mtbf_at_end=mtbf,
        shape_unbiased=unbiased,
        shape_bounds=shapes,
        mtbf_bounds=mtbfs,
        method="exact" if exact else "profile",
        level=level,
        systems=len(histories.ends),
        end=end,
        observed=np.c_[steps.steps, steps.heights][shown].tolist(),
        **fields,
    )


def _as_lifetimes(histories: Histories) -> lf.Sample:
    """A sample whose Weibull likelihood is that of the process.

    Each failure is a life that came under observation at the failure before it, and the rest of
    each watch is a censored one.
    """
    times, ends = histories.times, histories.ends
    first = np.diff(histories.systems, prepend=-1) != 0
    last = np.zeros(len(ends))
    np.maximum.at(last, histories.systems, times)
    idle = last < ends
    return lf.CensoredSample(
        np.r_[times, ends[idle]],
        np.r_[times, np.full(idle.sum(), np.inf)],
        entry=np.r_[np.where(first, 0.0, np.roll(times, 1)), last[idle]],
    )
