"""A demonstration test, and the chance that a product passes it."""

import math
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe_fleet.answer import BLUE, DARK, ORANGE, FleetResult
from lifeframe_fleet.assurance import passing
from lifeframe_fleet.wording import counted, number, percent, rounded_down, rounded_up, stated

_CHANCES_SHOWN = (0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_LIKELY_TO_PASS = 0.9


@attrs.frozen(repr=False, eq=False, kw_only=True)
class Demonstration(FleetResult):
    """The plan of a reliability demonstration test, as ``demonstration`` returns it.

    An attribute that this kind of plan does not use is None.

    Attributes
    ----------
    solved_for : str
        The name of the quantity that was computed from the others.
    confidence : float
        The one-sided confidence level.
    allowed_failures : int
        The largest number of failures with which the test is passed.
    stopped_at_failure : bool
        Whether an MTBF test ends at the last of its allowed failures.
    reliability, mission_time : float or None
        The reliability that the test demonstrates, and the age to which it refers.
    units : int or None
        The number of units on test.
    test_time, total_time : float or None
        The time on test of each unit, and of all units together.
    shape : float or None
        The assumed Weibull shape.
    mtbf : float or None
        The MTBF that the test demonstrates, or the mean life if there is a ``shape``.
    true_reliability, true_mtbf : float or None
        The supposed true value, at which ``pass_probability`` is computed.
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    """

    record_kind, title = "fleet_demonstration", "Demonstration test"

    solved_for: str
    confidence: float
    allowed_failures: int
    stopped_at_failure: bool = False
    reliability: float | None = None
    units: int | None = None
    mission_time: float | None = None
    test_time: float | None = None
    shape: float | None = None
    mtbf: float | None = None
    total_time: float | None = None
    true_reliability: float | None = None
    true_mtbf: float | None = None

    @property
    def plan(self) -> str:
        """The kind of plan: ``"binomial"``, ``"weibull"``, ``"mtbf"`` or ``"mean_life"``."""
        if self.mtbf and self.shape:
            return "mean_life"
        return "mtbf" if self.mtbf else "weibull" if self.shape else "binomial"

    @property
    def pass_probability(self) -> float | None:
        """The probability of passing at the true reliability or MTBF; None if none was given."""
        if self.true_mtbf and self.total_time:
            return passing.gamma_survival(self.total_time / self.true_mtbf, self._order)
        if self.true_mtbf and self.units and self.shape and self.test_time:
            hazard = passing.hazard_at_mean(self.shape)
            log_survival = -hazard * (self.test_time / self.true_mtbf) ** self.shape
            return passing.chance_of_passing(self.units, self.allowed_failures, log_survival)
        if self.true_reliability and self.units:
            log_survival = self._missions * math.log(self.true_reliability)
            return passing.chance_of_passing(self.units, self.allowed_failures, log_survival)
        return None

    def needed_to_pass(self, chance: float) -> float:
        """Return how good a product must be to pass the test with a given probability.

        Parameters
        ----------
        chance : float
            The probability of passing, between 0 and 1.

        Returns
        -------
        float
            The true reliability, MTBF or mean life, whichever the test demonstrates.
        """
        if self.total_time:
            return self.total_time / passing.gamma_quantile(1 - chance, self._order)
        assert self.units is not None
        log_survival = passing.log_survival_passing(self.units, self.allowed_failures, chance)
        if self.mtbf and self.shape and self.test_time:
            ratio = passing.hazard_at_mean(self.shape) / -log_survival
            return float(self.test_time * ratio ** (1 / self.shape))
        return math.exp(log_survival / self._missions)

    @property
    def _order(self) -> int:
        """The number of the failure that ends an MTBF test: half its degrees of freedom."""
        return self.allowed_failures if self.stopped_at_failure else self.allowed_failures + 1

    @property
    def _missions(self) -> float:
        """The cumulative hazard of one unit's test, as a multiple of that of one mission."""
        return float(((self.test_time or 1) / (self.mission_time or 1)) ** (self.shape or 1))

    @property
    def conclusion(self) -> str:
        shown, failures = self.solved_for in ("reliability", "mtbf"), self.allowed_failures
        outcome = f"at most {counted(failures, 'failure')}" if failures else "no failure"
        outcome = f"a stop at failure {failures}" if self.stopped_at_failure else outcome
        claim = f"{self._claim} with {stated(self.confidence)} confidence"
        if shown:
            answer = f"Testing {self._effort}, with {outcome}, shows {claim}."
        else:
            answer = f"Test {self._effort}. With {outcome}, that shows {claim}."
        if (chance := self.pass_probability) is not None:
            true = (
                f"{self.true_mtbf:,.10g}" if self.true_mtbf else stated(self.true_reliability or 0)
            )
            answer += (
                f" A product whose true {self._measure} is {true} passes {percent(chance)} of the "
                "time."
            )
        good = (number if self.mtbf else percent)(self.needed_to_pass(_LIKELY_TO_PASS))
        return (
            f"{answer} To pass nine times in ten, a product needs a true {self._measure} of {good}."
        )

    @property
    def _measure(self) -> str:
        """The name of the quantity that the test demonstrates."""
        if self.plan == "mean_life":
            return "mean life"
        return "MTBF" if self.mtbf else "reliability"

    @property
    def _effort(self) -> str:
        """The number of units and the test time, in words."""
        units = counted(self.units or 0, "unit")
        each = f"{units} for a time of {rounded_up(self.test_time)} each" if self.test_time else ""
        if self.total_time:
            total = f"for a total time of {rounded_up(self.total_time)}"
            return f"{total} ({each})" if each else total
        return each or units

    @property
    def _claim(self) -> str:
        """What a passed test demonstrates, in words."""
        if self.mtbf:
            measure = "a mean life" if self.shape else "an MTBF"
            return f"{measure} of at least {rounded_down(self.mtbf)}"
        assert self.reliability is not None
        mission = f" over a mission of {self.mission_time:,.10g}" if self.mission_time else ""
        solved = self.solved_for == "reliability"
        least = percent(self.reliability, down=True) if solved else stated(self.reliability)
        return f"a reliability of at least {least}{mission}"

    @property
    def assumptions(self) -> str:
        if self.plan == "mtbf":
            return (
                "This assumes a constant failure rate, with failed units repaired or replaced. It "
                "says nothing about wear-out at ages beyond those tested."
            )
        if not self.shape:
            return "This assumes independent, typical units, each tested for one whole mission."
        assumed = f"This assumes independent, typical units with a Weibull shape of {self.shape:g}."
        if self.mtbf:
            return (
                f"{assumed} Failed units are not replaced. If the true shape is different, the "
                "test demonstrates a different mean life."
            )
        if self._missions == 1:
            return assumed
        length, side = ("longer", "lower") if self._missions > 1 else ("shorter", "higher")
        return (
            f"{assumed} The test is {length} than the mission, so if the true shape is {side} it "
            "demonstrates a lower reliability than is stated here."
        )

    def _terms(self) -> dict[str, Any]:
        """Return the quantities of the plan by name, with None for those that it does not use."""
        return self.named(
            *("reliability", "mtbf", "confidence", "units", "allowed_failures", "mission_time"),
            *("test_time", "total_time", "shape", "true_reliability", "true_mtbf"),
            "pass_probability",
        )

    def figures(self) -> dict[str, Any]:
        needed = [{"chance": c, "needed": self.needed_to_pass(c)} for c in _CHANCES_SHOWN]
        kind = self.named("plan", "solved_for", "stopped_at_failure")
        return kind | self._terms() | {"passing": needed}

    def details(self) -> list[lf.Table]:
        terms = [(n.replace("_", " "), v) for n, v in self._terms().items() if v is not None]
        needed = [(self.needed_to_pass(chance), chance) for chance in _CHANCES_SHOWN]
        digits = 6 if self.mtbf else max(6, len(percent(needed[-1][0])))
        columns = (f"true {self._measure}", "chance of passing")
        return [
            lf.Table("The test", ("term", "value"), terms, digits=digits),
            lf.Table("How good a product must be to pass", columns, needed, digits=digits),
        ]

    def plots(self) -> list[lf.Plot]:
        return [
            lf.Plot("A product that only just meets the target seldom passes.", draw_passing, self)
        ]


def draw_passing(test: Demonstration, ax: Any) -> None:
    """Plot the probability of passing against the true reliability or MTBF."""
    chances = np.linspace(0.01, 0.9 if test.mtbf else 0.999, 200)
    ax.plot([test.needed_to_pass(chance) for chance in chances], chances, color=BLUE)
    ax.axvline(test.mtbf or test.reliability, color=ORANGE, linestyle="--", label="target")
    if test.pass_probability is not None:
        true = test.true_mtbf or test.true_reliability
        ax.plot(true, test.pass_probability, "o", color=DARK, label="the stated true value")
    ax.set_ylim(0, 1)
    lf.plot.finish(ax, "Chance of passing", f"true {test._measure}", "chance of passing")
