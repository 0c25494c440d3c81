"""The full analysis of repairable systems: mean cumulative function, trend and current MTBF."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe_fleet.answer import BLUE, DARK, FleetResult
from lifeframe_fleet.repairs.growth import PowerLaw
from lifeframe_fleet.repairs.histories import Histories
from lifeframe_fleet.repairs.mcf import MeanCumulative, draw_mcf, mcf
from lifeframe_fleet.repairs.power_law import power_law
from lifeframe_fleet.repairs.reading import read_repairs
from lifeframe_fleet.wording import stated, titled


def repairable(
    table: Any,
    at: Any = None,
    level: float = 0.95,
    *,
    system: str | None = None,
    until: float | None = None,
    gaps: bool = False,
    grouped: bool | None = None,
) -> "Repairable":
    """Analyse repairable systems: their mean number of failures, trend and current MTBF.

    Parameters
    ----------
    table : path, data frame or DataTable
        Anything that ``lifeframe.read`` takes. A row holds a system, its age and an event: 1 for a
        failure, or 0 for the end of its observation. Or a row counts the failures in an interval,
        in the columns ``from``, ``to`` and ``failures``; such data give only the power-law process.
    at : array_like, optional
        The ages at which to estimate the mean cumulative function.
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
    Repairable
        The results of ``mcf`` and ``power_law`` together.

    Examples
    --------
    >>> import lifeframe_fleet as fleet
    >>> table = {"hours": [410, 760, 905, 1000], "event": [1, 1, 1, 0]}
    >>> round(fleet.repairable(table).power_law.shape, 2)
    2.37
    """
    histories = read_repairs(table, system, until, gaps, grouped)
    if not isinstance(histories, Histories):
        if at is not None:
            raise lf.DataError(
                "Counts by interval give no mean cumulative function. Leave out --at (at=)."
            )
        growth = power_law(histories, level)
        shared: dict[str, Any] = histories.shared_fields() | {"warnings": growth.warnings}
        return Repairable(mcf=None, power_law=growth, **shared)
    mean, fields = mcf(histories, at, level), histories.shared_fields()
    try:
        process = power_law(histories, level)
        fields["warnings"] = process.warnings
    except lf.LifeframeError as error:
        process = None
        fields["warnings"] = (*fields["warnings"], f"There is no MTBF or test of trend. {error}")
    return Repairable(mcf=mean, power_law=process, **fields)


@attrs.frozen(repr=False, eq=False, kw_only=True)
class Repairable(FleetResult):
    """The analysis of repairable systems, as ``repairable`` returns it.

    Attributes
    ----------
    mcf : MeanCumulative or None
        The mean cumulative function, or None if the data are counts by interval.
    power_law : PowerLaw or None
        The power-law process (Crow-AMSAA). It is None if it cannot be fitted, and a warning then
        says why.
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    record_kind, title = "fleet_repairable", "Repairable systems"
    record_version = 2

    mcf: MeanCumulative | None
    power_law: PowerLaw | None

    @property
    def _parts(self) -> list[FleetResult]:
        return [part for part in (self.power_law, self.mcf) if part is not None]

    @property
    def conclusion(self) -> str:
        return " ".join(part.conclusion for part in self._parts)

    @property
    def assumptions(self) -> str:
        return " ".join(part.assumptions for part in self._parts)

    def figures(self) -> dict[str, Any]:
        process = None if self.power_law is None else self.power_law.figures()
        return {"mcf": None if self.mcf is None else self.mcf.figures(), "power_law": process}

    def details(self) -> list[lf.Table]:
        return [table for part in self._parts for table in part.details()]

    def plots(self) -> list[lf.Plot]:
        if self.power_law is None or self.mcf is None:
            return self._parts[0].plots()
        parts = self.mcf, self.power_law
        return [
            lf.Plot("If the power law fits well, its curve follows the steps.", draw_counts, parts),
            lf.Plot("The MTBF as systems age, fitted and observed.", draw_mtbf, parts),
            *self.power_law.plots(),
        ]


def draw_counts(parts: tuple[MeanCumulative, PowerLaw], ax: Any) -> None:
    """Plot the fitted power law over the observed mean cumulative function."""
    mean, process = parts
    ages = np.linspace(0, process.end, 300)
    ax.plot(ages, process.expected(ages), color=BLUE, label="power law")
    draw_mcf(mean, ax)


def draw_mtbf(parts: tuple[MeanCumulative, PowerLaw], ax: Any) -> None:
    """Plot the fitted and the observed MTBF against age.

    The observed MTBF is computed in a few intervals that hold about equal numbers of failures.
    """
    mean, process = parts
    ages = np.linspace(0, process.end, 301)[1:]
    with np.errstate(divide="ignore", over="ignore"):
        fitted = ages / (process.shape * process.expected(ages))
    ax.plot(ages, fitted, color=BLUE, label="power law")
    spans = int(np.clip(np.sqrt(process.failures), 1, 8))
    cuts = np.unique(np.linspace(0, len(mean.steps) - 1, spans + 1).astype(int))
    edges = np.r_[mean.steps[cuts[:-1]], process.end]
    observed = np.diff(edges) / np.diff(mean.heights[cuts])
    ax.stairs(observed, edges, baseline=None, color=DARK, label="observed")
    top = 1.25 * max(observed.max(), min(process.mtbf_bounds[1], 4 * process.mtbf_at_end))
    label = f"now, with {stated(process.level)} bounds"
    ax.plot([process.end] * 2, np.minimum(process.mtbf_bounds, top), "_-", color=BLUE, label=label)
    ax.set_ylim(0, top)
    lf.plot.finish(ax, "MTBF", titled("age", process.unit), titled("MTBF", process.unit))
