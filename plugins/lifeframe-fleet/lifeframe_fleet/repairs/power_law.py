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

_FEW_REPAIRS = 5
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
    """Fit the power-law process (Crow-AMSAA), and give the current MTBF and tests for a trend.

    Parameters
    ----------
    table : path, data frame or DataTable
        The failures of the systems, in either form that ``repairable`` takes.
    level : float, default 0.95
        The two-sided level of the confidence bounds.
    system : str, optional
        The column that names the systems.
    until : float, optional
        The age at which observation ends, for each system that has no row for its end. By default
        observation ends at the system's last failure.
    gaps : bool, default False
        Whether the times are times between failures, and not ages.
    grouped : bool, optional
        Whether each row counts the failures in the interval that ends at its time. By default this
        is decided from the table.

    Returns
    -------
    PowerLaw
        The maximum likelihood estimates, their confidence bounds and the tests.

    Notes
    -----
    The expected number of failures by the age t is ``(t / scale) ** shape`` (Crow, 1974). The
    bounds are exact (Crow, 1982) if the data are ages at failure and every system's observation
    ends at the same age. Otherwise they come from the profile likelihood.

    Examples
    --------
    >>> import lifeframe_fleet as fleet
    >>> table = {"hours": [410, 760, 905, 1000], "event": [1, 1, 1, 0]}
    >>> round(fleet.power_law(table).mtbf_at_end)
    141
    """
    level, data = chance(level, "level"), read_repairs(table, system, until, gaps, grouped)
    if isinstance(data, IntervalCounts):
        return PowerLaw(**fit_counts(data, level), **_shared_fields(data, int(data.counts.sum())))
    return _fit_ages(data, level)


def _shared_fields(data: Histories | IntervalCounts, failures: int) -> dict[str, Any]:
    """Return the fields that describe the data, with a warning if there are few failures."""
    fields: dict[str, Any] = data.shared_fields() | {"failures": failures}
    if failures < _FEW_REPAIRS:
        few = f"The power law is fitted to only {counted(failures, 'failure')}, so it is imprecise."
        fields["warnings"] = (*fields["warnings"], few)
    return fields


def _fit_ages(histories: Histories, level: float) -> PowerLaw:
    """Fit the power-law process to exact ages at failure."""
    failures, end = len(histories.times), float(histories.ends.max())
    if (at_zero := histories.times == 0).any():
        raise lf.DataError(
            f"In row {histories.rows[at_zero][0]}: a power law cannot have a failure at age 0. "
            "Correct the age, or remove the row."
        )
    if not (histories.times < end).any():
        raise lf.FitError("A power law needs a failure before the greatest age observed.")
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
    """Return a sample whose Weibull likelihood equals the likelihood of the power-law process.

    Each failure becomes a lifetime that is left-truncated at the system's previous failure. The
    time from the last failure to the end of observation becomes a right-censored lifetime.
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
