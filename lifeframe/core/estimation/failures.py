"""The reasons why a sample has no estimate, with codes that a program can test."""

from __future__ import annotations

from enum import StrEnum

from lifeframe.core.base.notes import Note


class FailureCode(StrEnum):
    """The ways in which a fit fails. Each member is equal to its name in lower case."""

    NO_FAILURES = "no_failures"
    """Every unit is still running."""
    NEVER_FAILS = "never_fails"
    """A unit has an infinite lifetime."""
    INVALID_TIME = "invalid_time"
    """A time is missing, or lies outside the support of the family."""
    NO_SPREAD = "no_spread"
    """A single time agrees with every observation."""
    NO_START = "no_start"
    """The objective is not finite at any starting values."""
    UNBOUNDED = "unbounded"
    """The objective improves without limit."""
    SPURIOUS = "spurious"
    """At every maximum found, a part of the model rests on too few failures."""
    END_OF_SUPPORT = "end_of_support"
    """The best value lies where the support ends, and the search cannot follow that end."""
    ROUNDING = "rounding"
    """The objective is only rounding error where the search ended."""
    PRECISION_LIMIT = "precision_limit"
    """The search stopped at values beyond which the family loses its precision."""
    NOT_CONVERGED = "not_converged"
    """The search ended before it found an optimum."""
    NOT_A_DISTRIBUTION = "not_a_distribution"
    """The family's formula is no distribution at the best values."""
    OUT_OF_RANGE = "out_of_range"
    """An estimate lies outside the range of its parameter."""


# The failures to which a search adds the estimator's advice ``if_unbounded``.
TAKE_ESTIMATOR_ADVICE = (FailureCode.UNBOUNDED, FailureCode.END_OF_SUPPORT)


class Failure(Note):
    """Why a search failed. Its text is the ``cause``, followed by any ``advice``."""

    cause: str
    advice: str

    def __new__(cls, cause: str, code: str = "other", advice: str = "") -> Failure:
        text = f"{cause}. {advice}" if advice else cause
        failure = str.__new__(cls, text)
        failure.code, failure.cause, failure.advice = code, cause, advice
        return failure


def without_estimator_advice(reason: str) -> str:
    """Return an entry of ``Estimates.failure`` without the estimator's advice ``if_unbounded``."""
    if isinstance(reason, Failure) and reason.code in TAKE_ESTIMATOR_ADVICE:
        return Failure(reason.cause, reason.code)
    return reason
