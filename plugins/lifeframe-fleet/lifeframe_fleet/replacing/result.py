"""A replacement policy in words, a table and a cost curve."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.answer import BLUE, DARK, ORANGE
from lifeframe_fleet.life import ResultFromLife
from lifeframe_fleet.replacing.optimum import Costs
from lifeframe_fleet.wording import number, percent, span, stated, titled

# The ages of the table of costs, as multiples of the best age or else of the median life.
_AGE_MULTIPLES = np.array([0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3])
_SLIGHT_SAVING = 0.01


@attrs.frozen(repr=False, eq=False, kw_only=True)
class Replacement(ResultFromLife):
    """The best age for planned replacement and its cost, as ``replacement`` returns it.

    The bounds are None unless the distribution was fitted to data.

    Attributes
    ----------
    age : float or None
        The best age, or None if running to failure is cheapest.
    reason : str
        Why ``age`` is None, or "" if it is not.
    cost_rate, run_to_failure_rate : float
        The long-run cost per unit of time under the best policy, and without planned replacement.
    planned_cost, failure_cost : float
        The cost of one planned replacement, and of one failure.
    age_lower, age_upper : float or None
        The confidence bounds on the best age. The upper one is infinite if running to failure may
        be best.
    saving_lower, saving_upper : float or None
        The confidence bounds on ``saving`` when units are replaced at ``age``.
    share_without_age : float or None
        The fraction of the refits under which running to failure is best.
    distribution, fit, rejected, families
        The lifetime distribution, its fit, whether a test rejected that fit, and the best age under
        each family that fits about as well.
    level, resamples, seed
        The two-sided level of the bounds, the number of bootstrap refits, and their seed.
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    record_kind, title = "fleet_replacement", "When to replace"

    age: float | None
    cost_rate: float
    run_to_failure_rate: float
    planned_cost: float
    failure_cost: float
    reason: str
    age_lower: float | None = None
    age_upper: float | None = None
    saving_lower: float | None = None
    saving_upper: float | None = None
    share_without_age: float | None = None

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that is saved."""
        return 0.0 if self.age is None else 1 - self.cost_rate / self.run_to_failure_rate

    def cost_rate_at(self, ages: Any) -> Array:
        """Return the long-run cost per unit of time of replacing at each age.

        Parameters
        ----------
        ages : float or array_like
            The replacement ages.

        Returns
        -------
        float or ndarray
            The cost rates, in the shape of ``ages``.
        """
        rates = self._costs().rate(np.asarray(ages, dtype=float).reshape(1, -1))
        return rates.reshape(np.shape(ages))[()]

    @property
    def answer(self) -> str:
        per = f"per {self.unit.removesuffix('s') or 'unit of time'}"
        never = number(self.run_to_failure_rate)
        if self.age is None:
            answer = f"Do not replace: {self.reason}. Running to failure costs {never} {per}."
        elif self.saving < _SLIGHT_SAVING:
            answer = (
                f"Running to failure, for {never} {per}, is as good as replacing: the best age, "
                f"{span(self.age, self.unit)}, saves only {percent(self.saving)}."
            )
        else:
            doubt = "The data do not prove that replacing pays. On the best estimate, replace"
            answer = (
                f"{doubt if self.age_upper == np.inf else 'Replace'} at an age of "
                f"{span(self.age, self.unit)}. That costs {number(self.cost_rate)} {per}, against "
                f"{never} for running to failure: a saving of {percent(self.saving)}."
            )
        return f"{answer} {self._on_bounds()}".strip()

    def _on_bounds(self) -> str:
        """Return the sentence on the confidence bounds of the age, or "" if there are none."""
        if self.age_lower is None or self.age_upper is None or self.age_lower == np.inf:
            return ""
        sure = f"With {stated(self.level)} confidence the best age is"
        if self.age_upper == np.inf:
            return f"{sure} anywhere from {number(self.age_lower)} to never."
        return f"{sure} between {number(self.age_lower)} and {number(self.age_upper)}."

    @property
    def assumptions(self) -> str:
        return (
            f"This assumes {self.on_life}; that a planned replacement costs "
            f"{self.planned_cost:,.10g} and a failure {self.failure_cost:,.10g} in all; and that "
            "both install a new unit. The costs are long-run averages over many replacements."
        )

    def figures(self) -> dict[str, Any]:
        ages = self._ages_shown()
        curve = {"age": ages.tolist(), "cost_rate": self.cost_rate_at(ages).tolist()}
        values = self.named(
            *("age", "cost_rate", "run_to_failure_rate", "saving", "reason"),
            *("age_lower", "age_upper", "saving_lower", "saving_upper", "share_without_age"),
            *("planned_cost", "failure_cost"),
        )
        return values | super().figures() | {"curve": curve}

    def details(self) -> list[lf.Table]:
        ages, never = self._ages_shown(), self.run_to_failure_rate
        rows: list[tuple[Any, ...]] = [
            (age, rate, 100 * (1 - rate / never) if never else None, 100 * failed)
            for age, rate, failed in zip(
                ages, self.cost_rate_at(ages), self.distribution.cdf(ages), strict=True
            )
        ]
        columns = (titled("replace at", self.unit), "cost rate", "saving (%)", "fail first (%)")
        rows.append(("never", never, 0.0, 100 * self.distribution.cdf(np.inf)))
        decimals = dict.fromkeys(columns[2:], 1)
        tables = [lf.Table("The cost of each age", columns, rows, decimals=decimals)]
        if self.share_without_age is None:
            return tables
        rows = [(titled("best age", self.unit), *map(_or_never, self._ages_with_bounds()))]
        if self.saving_lower is not None and self.saving_upper is not None:
            savings = 100 * np.array([self.saving, self.saving_lower, self.saving_upper])
            rows.append(("saving at the age advised (%)", *savings))
        title = f"Uncertainty, with {stated(self.level)} bounds ({self.resamples:,} refits)"
        note = f"Running to failure is best under {self.share_without_age:.0%} of the refits."
        bounds = lf.Table(title, ("quantity", "estimate", "lower", "upper"), rows, [note])
        return [bounds, *self.family_table("best age"), *tables]

    def plots(self) -> list[lf.Plot]:
        caption = "Replacing early wastes useful life. Replacing late leads to more failures."
        return [lf.Plot(caption, draw_costs, self), *super().plots()]

    def _costs(self) -> Costs:
        return Costs.of(self.distribution, self.planned_cost, self.failure_cost)

    def _ages_with_bounds(self) -> tuple[float | None, ...]:
        return self.age, self.age_lower, self.age_upper

    def _ages_shown(self) -> Array:
        """Return the ages for the table of costs: multiples of the best age, or of the median."""
        # Where some units never fail, the median may not exist.
        middle = self.distribution.ppf(
            (self.distribution.cdf(0.0) + self.distribution.cdf(1e300)) / 2
        )
        return _AGE_MULTIPLES * (self.age or middle)


def _or_never(age: float | None) -> float | str:
    return "never" if age is None or age == np.inf else age


def draw_costs(result: Replacement, ax: Any) -> None:
    """Plot the cost per unit of time against the replacement age, and mark the best age."""
    last = result._ages_shown()[-1]
    ages, never = np.linspace(0, last, 301)[1:], result.run_to_failure_rate
    rates = result.cost_rate_at(ages)
    ax.plot(ages, rates, color=BLUE, label="replace at this age")
    ax.axhline(never, color=ORANGE, linestyle="--", label="run to failure")
    if result.age is not None:
        ax.plot(result.age, result.cost_rate, "o", color=DARK, label="best age")
    if result.age_lower is not None and result.age_upper is not None and result.age_lower < last:
        look = {"color": BLUE, "alpha": 0.12, "linewidth": 0}
        label = f"{stated(result.level)} bounds on the age"
        ax.axvspan(result.age_lower, min(result.age_upper, last), label=label, **look)
    ax.set(xlim=(0, last), ylim=(0, max(1.25 * never, 2.2 * rates.min())))
    lf.plot.finish(ax, "Cost of replacing", titled("age", result.unit), "cost per unit of time")
