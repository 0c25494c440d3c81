"""The mean cumulative function, with the robust variance of Lawless and Nadeau (1995)."""

from statistics import NormalDist
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.answer import BLUE, DARK, FleetResult, as_array
from lifeframe_fleet.checks import amounts, chance
from lifeframe_fleet.repairs.histories import Histories
from lifeframe_fleet.repairs.reading import read_repairs
from lifeframe_fleet.wording import counted, number, span, stated, titled

_ROWS_SHOWN = 12
_FEW_SYSTEMS = 5
# The variance is a difference of sums. Below this fraction of them, it is only rounding error.
_VARIANCE_ROUNDING = 1e-11


def mcf(
    table: Any,
    at: Any = None,
    level: float = 0.95,
    *,
    system: str | None = None,
    until: float | None = None,
    gaps: bool = False,
    grouped: bool | None = None,
) -> "MeanCumulative":
    """Estimate the mean cumulative function: the mean number of failures of a system by each age.

    Parameters
    ----------
    table : path, data frame or DataTable
        A row for each failure and each end of observation, as ``repairable`` describes.
    at : array_like, optional
        The ages. By default, every age at which a failure occurred, and the last age observed.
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
    MeanCumulative
        The estimate at each age, with its standard error and confidence bounds.

    Notes
    -----
    The estimate assumes no distribution. The bounds are normal on the log scale, with the robust
    variance of Lawless and Nadeau (1995).

    Examples
    --------
    >>> import lifeframe_fleet as fleet
    >>> table = {"system": list("AAABB"), "age": [2, 5, 9, 4, 9], "event": [1, 1, 0, 1, 0]}
    >>> fleet.mcf(table, at=[3, 8]).mcf
    array([0.5, 1.5])
    """
    level, histories = chance(level, "level"), read_repairs(table, system, until, gaps, grouped)
    if not isinstance(histories, Histories):
        raise lf.DataError(
            "The mean cumulative function needs the age of each failure, and these are counts by "
            "interval. Use power_law, or give grouped=False if the times are those of the failures."
        )
    steps, heights, errors = _steps(histories)
    ages = np.union1d(steps[1:], histories.ends.max()) if at is None else amounts(at, "ages")
    if not ages.size:
        raise lf.DataError("Give at least one age.")
    return MeanCumulative(
        at=ages,
        ages_given=at is not None,
        level=level,
        steps=steps,
        heights=heights,
        errors=errors,
        ends=np.sort(histories.ends),
        **histories.shared_fields(),
    )


def _steps(histories: Histories) -> tuple[Array, Array, Array]:
    """Return 0 and the ages of the failures, with the estimate and its standard error at each.

    The variance is the sum of the squared residuals of the systems. A system's residual is the sum
    of 1 / (systems at risk) over its failures, minus the expected value of that sum while it was
    observed. Cumulative sums give the variance at every age in one pass.
    """
    systems, ends = histories.systems, histories.ends
    ages, step = np.unique(histories.times, return_inverse=True)
    at_risk = len(ends) - np.searchsorted(np.sort(ends), ages)

    def running(places: Array, values: Array) -> Array:
        return np.bincount(places, values, len(ages) + 1).cumsum()[:-1]

    share = 1 / at_risk[step]
    height, mean = running(step, share), running(step, share**2)
    final = np.bincount(systems, share, len(ends))
    own = share.cumsum() - (final.cumsum() - final)[systems]
    squares = running(step, share * (2 * own - share))
    left = np.searchsorted(ages, ends, side="right")
    final_mean = np.r_[0.0, mean][left]
    variance = (
        squares
        + mean * (at_risk * mean - 2 * (height - running(left, final)))
        + running(left, final_mean * (final_mean - 2 * final))
    )
    errors = np.sqrt(np.where(variance > _VARIANCE_ROUNDING * squares, variance, 0.0))
    return np.r_[0.0, ages], np.r_[0.0, height], np.r_[0.0, errors]


@attrs.frozen(repr=False, eq=False, kw_only=True)
class MeanCumulative(FleetResult):
    """The mean cumulative function of repairable systems, as ``mcf`` returns it.

    Estimates are NaN beyond the last age observed. Bounds are also NaN where the standard error is
    0, as it is when all systems have the same history.

    Attributes
    ----------
    at : ndarray
        The ages to which ``mcf``, ``se``, ``lower``, ``upper`` and ``watched`` refer.
    ages_given : bool
        Whether the user chose those ages.
    level : float
        The two-sided level of the confidence bounds.
    steps, heights, errors : ndarray
        The whole step function from age 0: its ages, its values and their standard errors.
    ends : ndarray
        The ages at which the observation of the systems ended, in rising order.
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    record_kind, title = "fleet_mcf", "Mean cumulative function"

    at: Array = attrs.field(converter=as_array)
    ages_given: bool
    level: float
    steps: Array = attrs.field(converter=as_array)
    heights: Array = attrs.field(converter=as_array)
    errors: Array = attrs.field(converter=as_array)
    ends: Array = attrs.field(converter=as_array)

    @property
    def mcf(self) -> Array:
        """The mean number of failures of a system by each age in ``at``."""
        return self._at_ages(self.heights)

    @property
    def se(self) -> Array:
        """The standard error of ``mcf`` at each age."""
        return self._at_ages(self.errors)

    @property
    def lower(self) -> Array:
        """The lower confidence bound at each age."""
        return self.mcf / self._factor

    @property
    def upper(self) -> Array:
        """The upper confidence bound at each age."""
        return self.mcf * self._factor

    @property
    def watched(self) -> Array:
        """The number of systems still under observation at each age."""
        return len(self.ends) - np.searchsorted(self.ends, self.at)

    @property
    def _factor(self) -> Array:
        """The ratio of the upper bound to the estimate, and of the estimate to the lower bound."""
        error = np.where(self.se > 0, self.se, np.nan)
        return np.exp(NormalDist().inv_cdf((1 + self.level) / 2) * error / self.mcf)

    def _at_ages(self, values: Array) -> Array:
        """Return the values of a step function at the ages ``at``, with NaN beyond the data."""
        found = values[np.searchsorted(self.steps, self.at, side="right") - 1]
        return np.where(self.at <= self.ends[-1], found, np.nan)

    @property
    def conclusion(self) -> str:
        # By default, the greatest age that half of the systems reached.
        age = self.at.max() if self.ages_given else self.ends[len(self.ends) // 2]
        one = attrs.evolve(self, at=[min(age, self.ends[-1])])
        opening = f"By an age of {span(one.at[0], self.unit)}"
        if len(self.ends) == 1:
            return f"{opening} the system had {counted(one.mcf[0], 'failure')}."
        mean = f"{opening} a system has had {number(one.mcf[0])} failures on average"
        if np.isnan(one.lower[0]):
            return f"{mean}."
        between = f"between {number(one.lower[0])} and {number(one.upper[0])}"
        return f"{mean}, {between} with {stated(self.level)} confidence."

    @property
    def assumptions(self) -> str:
        return (
            "The mean number of failures needs no model. It assumes only that the end of each "
            "system's observation does not depend on how often that system failed."
        )

    def figures(self) -> dict[str, Any]:
        return self.named("level", "at", "mcf", "se", "lower", "upper", "watched")

    def details(self) -> list[lf.Table]:
        shown, notes = self, []
        if not self.ages_given and len(self.at) > _ROWS_SHOWN:
            places = np.linspace(0, len(self.at) - 1, _ROWS_SHOWN).round().astype(int)
            shown = attrs.evolve(self, at=self.at[places])
            notes.append(
                f"{_ROWS_SHOWN} of {len(self.at):,} ages are shown; the JSON has them all."
            )
        columns = {titled("age", self.unit): shown.at, "at risk": shown.watched, "mean": shown.mcf}
        title = "Failures of a system by each age"
        if len(self.ends) > 1:
            columns |= {"standard error": shown.se, "lower": shown.lower, "upper": shown.upper}
            title += f", with {stated(self.level)} bounds"
            if ((shown.watched > 0) & (shown.watched < _FEW_SYSTEMS)).any():
                notes.append(
                    f"With fewer than {_FEW_SYSTEMS} systems at risk, the bounds are too narrow."
                )
        else:
            notes.append("One system cannot show how systems vary, so there are no bounds.")
        if not shown.watched.all():
            notes.append(f"No system was observed beyond {span(self.ends[-1], self.unit)}.")
        return [lf.Table(title, columns, zip(*columns.values(), strict=True), notes, 5)]

    def plots(self) -> list[lf.Plot]:
        return [lf.Plot("A curve that bends upwards means more frequent failures.", draw_mcf, self)]


def draw_mcf(result: MeanCumulative, ax: Any) -> None:
    """Plot the mean cumulative function as steps, inside the band of its confidence bounds."""
    steps = result.steps[:: 1 + len(result.steps) // 2000]
    whole = attrs.evolve(result, at=np.r_[steps, result.ends[-1]])
    ax.step(whole.at, whole.mcf, where="post", color=DARK, linewidth=1.2, label="observed")
    if whole.se.any():
        look = {"step": "post", "color": BLUE, "alpha": 0.18, "linewidth": 0}
        label = f"{stated(result.level)} bounds"
        ax.fill_between(whole.at, whole.lower, whole.upper, label=label, **look)
    lf.plot.finish(
        ax, "Mean cumulative function", titled("age", result.unit), "failures per system"
    )
