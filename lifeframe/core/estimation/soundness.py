"""Checks that a family's functions are accurate at the values that a search has reached."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from lifeframe.core.base.notes import Note, code_of
from lifeframe.core.distributions.contradictions import misbehaviour, time_at, typed_cdf
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.vetting import unchecked_families
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.failures import FailureCode
from lifeframe.numerics import Array

ADVICE = (
    "If the family is a class, give its cdf to lifeframe.from_formula (or --cdf), which keeps the "
    "digits that formulas such as log(1 - exp(...)) lose"
)
# The code of a remark that holds advice already.
_ADVISED = "advised"
_NEVER_FAIL = (
    "The fitted cdf never reaches 1, so some units may never fail: {:.3g}% of them, by this fit. "
    "The mean life is then infinite."
)

# Steps in the log odds of failure. The long ones see through rounding, and the short ones, to
# either side alone, see a density that changes abruptly.
_STEPS = np.array([0.1, 0.2, 0.01, 0.02, 1e-5, 1e-8])
_OFFSETS = np.r_[_STEPS, -_STEPS]
_CENTRAL = np.kron(np.eye(2, 3), [8 / 12, -1 / 12]) / _STEPS[[0, 2], None]
_RULES = np.r_[np.c_[_CENTRAL, -_CENTRAL], np.diag(1 / _OFFSETS)[abs(_OFFSETS) < 1e-3]]
_TOLERATED = 1e-4
# Places on the line: close together over all that a unit of time could be, and then far out.
_LINE = np.r_[-36:36.1:0.75, 80, 160, 320]
_LOG_FAR_TAIL = np.log(1e-9)


def is_noise(distribution: Distribution, time: Array) -> Array:
    """Return whether the density disagrees with the derivative of the cdf.

    That shows rounding error in the formulas. The times (R, m) must be in ascending order.
    """
    logpdf, logcdf, logsf = distribution.logs(time)
    unit = np.exp(logcdf + logsf - logpdf)
    ahead = distribution.tails(time + _OFFSETS.reshape(-1, *[1] * unit.ndim) * unit)
    rises = (ahead[0] - ahead[1]) - (logcdf - logsf)
    slopes = np.tensordot(_RULES, np.where(np.isfinite(rises), rises, 1e9), axes=1)
    error = abs(slopes - 1).min(axis=0)
    # An outlier may lie beyond the digits of a careless cdf, or on an end of the support, and
    # still have the right density.
    extreme = (time == time[:, :1]) | (time == time[:, -1:])
    excused = (np.minimum(logcdf, logsf) < _LOG_FAR_TAIL) | (unit < 1e-8 * abs(time))
    lower, upper = distribution.support
    excused = (extreme & excused & (logpdf < np.inf)) | (time <= lower) | (time >= upper)
    return np.where(excused, 0.0, error).mean(axis=-1) > _TOLERATED


def review(distribution: Distribution, estimates: Estimates) -> Estimates:
    """Return the estimates, with those rows failed whose values give no valid distribution.

    A row whose cdf levels off below 1 gets a remark.
    """
    family, ends = distribution.family, distribution.support
    x = time_at(_LINE, *ends)
    cdf = np.broadcast_to(typed_cdf(distribution, x), (len(estimates), _LINE.size))
    middle = np.fmin(abs(cdf - 0.5), 1.0).argmin(axis=1, keepdims=True)
    wrong = misbehaviour(cdf, middle)
    levelled = (cdf[:, -1] < 1 - 1e-6) & (abs(cdf[:, -1] - cdf[:, -2]) < 1e-12) & (cdf[:, -1] > 0)
    levelled &= np.ravel(family.share_failing(*distribution.values)) == 1
    for row in np.flatnonzero(levelled):
        estimates.add_remark(row, _NEVER_FAIL.format(100 * (1 - cdf[row, -1])))
    reasons = np.full(len(estimates), "", dtype=object)
    for row in np.flatnonzero(wrong.any(axis=1)):
        i, values = wrong[row].argmax(), (np.ravel(v)[row] for v in distribution.values)
        fault = "has fallen to" if 0 <= cdf[row, i] <= 1 else "is"
        reasons[row] = Note(
            f"the best values, {', '.join(map('{}={:.4g}'.format, family.names, values))}, give no "
            f"distribution: the cdf {fault} {cdf[row, i]:.4g} at "
            f"x={np.broadcast_to(x, cdf.shape)[row, i]:.4g}. Narrow the parameters' ranges",
            FailureCode.NOT_A_DISTRIBUTION,
        )
    return estimates.failing(reasons != "", reasons)


def add_advised_remark(estimates: Estimates, row: np.integer, note: str, advice: str) -> None:
    """Add a note to a row's remark, followed by any advice unless the row has had advice."""
    had_advice = code_of(estimates.remark[row]) == _ADVISED
    if advice and not had_advice:
        note = f"{note} {advice}."
    estimates.add_remark(row, note)
    if advice or had_advice:
        estimates.remark[row] = Note(estimates.remark[row], _ADVISED)


def on_rounding(families: Iterable[Family]) -> list[str]:
    """Return a warning about rounding error if a family is unchecked, and else an empty list."""
    found = (stranger for family in families for stranger in unchecked_families(family))
    careful = all(getattr(stranger, "keeps_digits", False) for stranger in found)
    return [] if careful else [f"Rounding may be the cause, so this cannot be trusted. {ADVICE}."]
