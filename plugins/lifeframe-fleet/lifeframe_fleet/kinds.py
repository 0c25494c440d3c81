"""The kinds of table that the plugin recognises, for ``lifeframe inspect`` and its hints."""

import lifeframe as lf
from lifeframe_fleet.charts.layout import layout_of
from lifeframe_fleet.repairs.intervals import are_counts_of_repairs


def _nevada_chart(table: lf.DataTable) -> list[str] | None:
    """Return the options to suggest for ``forecast``, or None if this is not a Nevada chart."""
    return None if layout_of(table) is None else ["--horizon", "PERIODS"]


def _counts_by_interval(table: lf.DataTable) -> list[str] | None:
    """Return an empty list of options if the table counts repairs by interval, or else None."""
    return [] if are_counts_of_repairs(table) else None


KINDS = [
    lf.TableKind(
        "nevada_chart",
        "a Nevada chart: shipments, and their returns in each period",
        "forecast",
        _nevada_chart,
    ),
    lf.TableKind(
        "counts_by_interval",
        "the failures of one repaired system, counted by interval",
        "repairable",
        _counts_by_interval,
        may_be_lives=True,
    ),
]
