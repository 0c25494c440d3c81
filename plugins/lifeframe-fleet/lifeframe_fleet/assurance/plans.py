"""Planning a demonstration test, by computing the one quantity that the user leaves out."""

import math
from typing import Any

import lifeframe as lf
from lifeframe_fleet.assurance.demonstration import Demonstration
from lifeframe_fleet.assurance.passing import (
    gamma_quantile,
    hazard_at_mean,
    least_units,
    log_survival_passing,
)
from lifeframe_fleet.checks import chance, positive

_CHANCES = ("reliability", "true_reliability")
_OF_MTBF = ("mtbf", "total_time", "true_mtbf")
_OF_MISSION = ("mission_time", "test_time", "shape")
_NOT_OF_MEAN_LIFE = (*_CHANCES, "mission_time", "total_time")


def demonstration(
    reliability: float | None = None,
    confidence: float = 0.9,
    allowed_failures: int = 0,
    *,
    units: int | None = None,
    mission_time: float | None = None,
    test_time: float | None = None,
    shape: float | None = None,
    mtbf: float | None = None,
    total_time: float | None = None,
    true_reliability: float | None = None,
    true_mtbf: float | None = None,
    stopped_at_failure: bool = False,
) -> Demonstration:
    """Plan a test that demonstrates a reliability, an MTBF or a mean life.

    Leave out the quantity that you want to compute. There are four kinds of plan:

    - Binomial: give ``reliability`` or ``units``.
    - Weibull: give ``mission_time``, ``shape``, and two of ``reliability``, ``units`` and
      ``test_time``.
    - MTBF, with a constant failure rate: give ``mtbf`` or ``total_time``.
    - Weibull mean life: give ``shape``, and two of ``mtbf``, ``units`` and ``test_time``.

    Parameters
    ----------
    reliability : float, optional
        The reliability to demonstrate, between 0 and 1.
    confidence : float, default 0.9
        The one-sided confidence level.
    allowed_failures : int, default 0
        The largest number of failures with which the test is passed.
    units : int, optional
        The number of units on test.
    mission_time : float, optional
        The age to which ``reliability`` refers.
    test_time : float, optional
        The time for which each unit is tested.
    shape : float, optional
        The assumed Weibull shape.
    mtbf : float, optional
        The mean time between failures to demonstrate; with ``shape``, the mean life.
    total_time : float, optional
        The time on test of all units together, in an MTBF test.
    true_reliability, true_mtbf : float, optional
        A supposed true value, at which the probability of passing is computed.
    stopped_at_failure : bool, default False
        Whether an MTBF test ends at the last of its allowed failures, and not at a fixed time.

    Returns
    -------
    Demonstration
        The complete plan.

    Notes
    -----
    A product that only just meets the target passes with a probability of at most ``1 -
    confidence``. The number of failures is binomial, or Poisson in an MTBF test.

    Examples
    --------
    >>> import lifeframe_fleet as fleet
    >>> fleet.demonstration(reliability=0.9, confidence=0.9).units
    22
    """
    offered = {
        "reliability": reliability,
        "mission_time": mission_time,
        "test_time": test_time,
        "shape": shape,
        "mtbf": mtbf,
        "total_time": total_time,
        "true_reliability": true_reliability,
        "true_mtbf": true_mtbf,
    }
    terms: dict[str, Any] = {
        name: (chance if name in _CHANCES else positive)(value, _in_words(name))
        for name, value in offered.items()
        if value is not None
    }
    if units is not None:
        terms["units"] = lf.check_whole(units, "The number of units")
    confidence = chance(confidence, "confidence")
    allowed = lf.check_whole(allowed_failures, "The number of failures allowed", 0)
    if _is_for_mean_life(terms) and not stopped_at_failure:
        solved = _solve_mean_life(terms, confidence, allowed)
    elif stopped_at_failure or terms.keys() & _OF_MTBF:
        solved = _solve_mtbf(terms, confidence, allowed if stopped_at_failure else allowed + 1)
    else:
        solved = _solve_reliability(terms, confidence, allowed)
    if not 0 < terms[solved] < (1 if solved == "reliability" else math.inf):
        raise lf.DataError(
            f"The {_in_words(solved)} comes out as {terms[solved]:g}. Check the shape, and that "
            "the times are in one unit."
        )
    return Demonstration(
        **terms,
        solved_for=solved,
        confidence=confidence,
        allowed_failures=allowed,
        stopped_at_failure=stopped_at_failure,
    )


def _is_for_mean_life(terms: dict[str, Any]) -> bool:
    """Return whether the given quantities describe a test of a Weibull mean life."""
    if "shape" not in terms or terms.keys() & _NOT_OF_MEAN_LIFE:
        return False
    return "mtbf" in terms or terms.keys() >= {"units", "test_time"}


def _solve_mean_life(terms: dict[str, Any], confidence: float, allowed: int) -> str:
    """Add the missing quantity of a mean-life plan to ``terms``, and return its name.

    The plan is solved as a reliability plan whose mission is as long as the mean life.
    """
    solved, shape = _left_out(terms, "mtbf", "units", "test_time"), terms["shape"]
    _check_can_fail(terms, allowed)
    try:
        hazard = hazard_at_mean(shape)
        if solved == "mtbf":
            needed = -log_survival_passing(terms["units"], allowed, 1 - confidence)
            terms["mtbf"] = terms["test_time"] * (hazard / needed) ** (1 / shape)
        else:
            mission = {"mission_time": terms["mtbf"], "reliability": math.exp(-hazard)}
            terms[solved] = _missing_term(solved, terms | mission, confidence, allowed)
    except (OverflowError, ZeroDivisionError, ValueError):
        terms[solved] = math.inf
    return solved


def _solve_mtbf(terms: dict[str, Any], confidence: float, order: int) -> str:
    """Add the missing quantities of an MTBF plan to ``terms``, and return the main one's name.

    ``order`` is half the degrees of freedom of the chi-square bound.
    """
    if stray := sorted(terms.keys() & {*_CHANCES, "mission_time", "shape"}):
        raise lf.DataError(
            f"An MTBF test assumes a constant failure rate, so it takes no {_in_words(stray[0])}. "
            "For a mean life under a Weibull, give the shape and two of the MTBF, the units and "
            "the test time."
        )
    if not order:
        raise lf.DataError("A test that stops at a failure must allow at least one.")
    if "test_time" in terms:
        if "total_time" in terms:
            raise lf.DataError("Give the total time or the test time of each unit, not both.")
        if "units" in terms:
            terms["total_time"] = terms["units"] * terms["test_time"]
    solved, factor = _left_out(terms, "mtbf", "total_time"), gamma_quantile(confidence, order)
    if solved == "mtbf":
        terms["mtbf"] = terms["total_time"] / factor
    else:
        terms["total_time"] = terms["mtbf"] * factor
    if "units" in terms:
        terms["test_time"] = terms["total_time"] / terms["units"]
    elif "test_time" in terms:
        terms["units"] = math.ceil(terms["total_time"] / terms["test_time"])
    return solved


def _solve_reliability(terms: dict[str, Any], confidence: float, allowed: int) -> str:
    """Add the missing quantity of a reliability plan to ``terms``, and return its name."""
    if terms.keys() & _OF_MISSION:
        for name in ("mission_time", "shape"):
            if name not in terms:
                raise lf.DataError(
                    "A plan with test times needs both a mission time and a Weibull shape; the "
                    f"{_in_words(name)} is missing."
                )
        solved = _left_out(terms, "reliability", "units", "test_time")
    else:
        solved = _left_out(terms, "reliability", "units")
    _check_can_fail(terms, allowed)
    try:
        terms[solved] = _missing_term(solved, terms, confidence, allowed)
    except (OverflowError, ZeroDivisionError):
        terms[solved] = math.inf
    return solved


def _check_can_fail(terms: dict[str, Any], allowed: int) -> None:
    """Raise ``DataError`` if the plan allows every unit to fail."""
    if terms.get("units", math.inf) <= allowed:
        raise lf.DataError(
            f"A test that allows {allowed} of its {terms['units']} units to fail cannot be failed, "
            "so it demonstrates nothing. Test more units, or allow fewer failures."
        )


def _missing_term(solved: str, terms: dict[str, Any], confidence: float, allowed: int) -> Any:
    """Return the test time, the number of units or the reliability, as ``solved`` says."""
    if solved == "test_time":
        needed = log_survival_passing(terms["units"], allowed, 1 - confidence)
        missions = needed / math.log(terms["reliability"])
        return terms["mission_time"] * missions ** (1 / terms["shape"])
    # One unit's test has the same cumulative hazard as this many missions.
    missions = (terms.get("test_time", 1) / terms.get("mission_time", 1)) ** terms.get("shape", 1)
    if solved == "units":
        return least_units(missions * math.log(terms["reliability"]), allowed, 1 - confidence)
    return math.exp(log_survival_passing(terms["units"], allowed, 1 - confidence) / missions)


def _left_out(terms: dict[str, Any], *names: str) -> str:
    """Return the one name that is not in ``terms``, or raise ``DataError``."""
    if len(missing := [name for name in names if name not in terms]) != 1:
        *first, last = (f"the {_in_words(name)}" for name in names)
        raise lf.DataError(
            f"Give {'two' if first[1:] else 'one'} of {', '.join(first)} and {last}, and the other "
            f"is computed; got {len(names) - len(missing)}."
        )
    return missing[0]


def _in_words(name: str) -> str:
    return name.replace("_", " ").replace("mtbf", "MTBF")
