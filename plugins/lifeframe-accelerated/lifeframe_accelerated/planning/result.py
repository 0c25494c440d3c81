"""The result of planning a test."""

from __future__ import annotations

from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe_accelerated.answer import COLOURS, notes_from, notes_record, warnings_table
from lifeframe_accelerated.wording import condition_text, counted, number, percent


@attrs.frozen(repr=False, eq=False, kw_only=True)
class Plan(lf.Result):
    """What a life test can be expected to show, if the planning values are true.

    ``plan_test`` returns it. Lists have one entry for each condition. A value that comes from
    simulation is None if no test was simulated, or if too few gave a fit.

    Attributes
    ----------
    distribution : str
        The planning value of the life in use.
    coefficients : dict
        The planning value of each term's coefficient.
    use : dict
        The stresses in use.
    conditions : list of dict
        The stresses of the test.
    acceleration : list of float
        How many times faster than in use the units age.
    units : list of int
        The number of units.
    stop_failures : list of int or None
        The failure at which each condition stops.
    durations : list of float
        The stop times, or the mean times of those failures.
    expected_failures : list of float
        The mean number of failures.
    level : float
        The two-sided level of the bounds.
    precision : float or None
        The precision factor that was asked for.
    b10 : float
        The true B10 life in use.
    no_fit : float
        The chance of too few failures for a fit, plus the share of simulated searches that failed.
    large_sample_se_log_b10 : float
        The standard error of log B10, from the expected information.
    large_sample_factor : float
        The factor by which the bounds then lie above and below the estimate.
    median_factor : float or None
        The median of that factor in the simulated tests, by Wald bounds.
    b10_estimate_05, b10_estimate_95 : float or None
        The 5% and 95% quantiles of the simulated estimates.
    simulations : int
        The number of simulated tests.
    seed : int
        Their seed.
    notes : tuple of Note
        What to know before running the test.
    """

    record_kind = "accelerated_plan"

    distribution: str
    coefficients: dict[str, float]
    use: dict[str, Any]
    conditions: list[dict[str, Any]]
    acceleration: list[float]
    units: list[int]
    stop_failures: list[int] | None
    durations: list[float]
    expected_failures: list[float]
    level: float
    precision: float | None
    b10: float
    no_fit: float
    large_sample_se_log_b10: float
    large_sample_factor: float
    median_factor: float | None
    b10_estimate_05: float | None
    b10_estimate_95: float | None
    simulations: int
    seed: int
    notes: tuple[lf.Note, ...]

    @property
    def expected_duration(self) -> float:
        """The stop time or the mean duration, of the condition where that is longest."""
        return max(self.durations)

    @property
    def conclusion(self) -> str:
        """The answer in words."""
        units, sentences = counted(sum(self.units), "unit"), []
        if self.precision is not None:
            sentences.append(f"Test {units} for a precision factor of {self.precision:g}.")
        sentences.append(f"The chance that the test gives no usable fit is {percent(self.no_fit)}.")
        end = "on average " if self.stop_failures else ""
        sentences.append(
            f"Expect {number(sum(self.expected_failures))} of the {units} to fail by the end, "
            f"{end}at time {number(self.expected_duration, 4)}."
        )
        factor = self.median_factor or self.large_sample_factor
        if np.isfinite(factor):
            where = f" at {condition_text(self.use)}" if self.use else ""
            sentences.append(
                f"With a fit, the {100 * self.level:g}% bounds on the B10 life{where} will "
                f"typically lie a factor of {number(factor)} from the estimate, such as "
                f"{number(self.b10 / factor)} to {number(self.b10 * factor)} around "
                f"{number(self.b10)}."
            )
        return " ".join(sentences)

    def plot(self, ax: Any = None) -> Any:
        """Draw the precision factor against the number of units.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        if not self.large_sample_factor < 1e50:
            raise lf.DataError("The test gives no finite precision, so there is nothing to draw.")
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(layout="constrained")[1]
        units, multiple = sum(self.units), np.linspace(0.5, 4, 100)
        factors = self.large_sample_factor ** (1 / np.sqrt(multiple))
        ax.plot(units * multiple, factors, color=COLOURS[0], label="large-sample formula")
        if self.median_factor is not None:
            ax.plot(units, self.median_factor, "o", color=COLOURS[1], label="this plan, simulated")
        ax.set_ylim(bottom=1)
        return lf.plot.finish(ax, "Precision of the B10 life", "units", "precision factor")

    def tables(self) -> list[lf.Table]:
        opening = lf.Table(self.conclusion, (), (), [self._assumptions])
        return [opening, self._outcome_table(), *warnings_table(self.notes), self._plan_table()]

    def report_contents(self) -> lf.Contents:
        caption = "More units, shared among the conditions in the same way, narrow the bounds."
        return lf.Contents(
            "Plan of a life test",
            f"{self.conclusion} {self._assumptions}",
            self.notes,
            [lf.Plot(caption, Plan.plot, self)],
            [self._outcome_table(), self._plan_table()],
            {"Simulated tests": self.simulations, "Seed": self.seed},
        )

    def to_dict(self) -> dict[str, Any]:
        own = attrs.asdict(self, recurse=False) | {"notes": list(self.notes)}
        return {"conclusion": self.conclusion, "expected_duration": self.expected_duration} | own

    def to_record(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False) | {"notes": notes_record(self.notes)}

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        restored: dict[str, Any] = {"notes": notes_from(record["notes"])}
        return cls(**record | restored)

    @property
    def _assumptions(self) -> str:
        effects = "".join(f", {name} = {value:g}" for name, value in self.coefficients.items())
        return f"This takes the planning values as true: {self.distribution}{effects}."

    def _outcome_table(self) -> lf.Table:
        rows = [
            ("chance of no usable fit", round(self.no_fit, 12)),
            ("expected failures", sum(self.expected_failures)),
            ("true B10 life", self.b10),
            ("precision factor, large-sample formula", self.large_sample_factor),
            ("precision factor, simulated median", self.median_factor),
            ("5% of B10 estimates lie below", self.b10_estimate_05),
            ("5% of B10 estimates lie above", self.b10_estimate_95),
        ]
        notes = [
            "The precision factor is the square root of the upper bound over the lower. It "
            "compares plans, and does not promise that the bounds hold the truth."
        ]
        if self.median_factor is not None:
            notes.append(f"Of {self.simulations:,} simulated tests, only those with a fit count.")
        rows = [row for row in rows if row[1] is not None]
        return lf.Table("What to expect", ("quantity", "value"), rows, notes, digits=5)

    def _plan_table(self) -> lf.Table:
        columns: list[tuple[str, Any]] = []
        if self.use:
            columns += [(name, [each[name] for each in self.conditions]) for name in self.use]
            columns.append(("acceleration", self.acceleration))
        columns.append(("units", self.units))
        columns.append(("mean duration" if self.stop_failures else "stop time", self.durations))
        columns.append(("expected failures", self.expected_failures))
        names, cells = zip(*columns, strict=True)
        return lf.Table("The plan", names, zip(*cells, strict=True), digits=5)
