"""Run one conformance check, record its outcome, and report on many checks."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import PluginWarning
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.mistakes import describe_crash
from lifeframe.core.distributions.vetting import WrongFamilyError

_STATUSES = ("passed", "warning", "failed", "skipped")


class FaultError(AssertionError):
    """Raised by a check to report a failure: the component is wrong."""


class WeaknessError(Exception):
    """Raised by a check to warn that a component is inaccurate only in rare cases."""


class UndecidedError(Exception):
    """Raised by a check that must be skipped, because it cannot judge the component."""


class RefusedError(UndecidedError):
    """The component refused the case that the check gave it."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"It is refused: {reason}")
        self.reason = reason


@attrs.frozen
class CheckOutcome:
    """How one check ended: ``passed``, ``warning``, ``failed`` or ``skipped``."""

    subject: str
    check: str
    status: str
    message: str = ""


@attrs.frozen(repr=False)
class Check:
    """One named check of one component."""

    subject: str
    name: str
    body: Callable[[], None]
    strict: bool = False

    def run(self) -> CheckOutcome:
        """Run the check and return its outcome. A crash in the component is a failure."""
        try:
            self._perform()
        except FaultError as error:
            return CheckOutcome(self.subject, self.name, "failed", str(error))
        except WeaknessError as error:
            return CheckOutcome(self.subject, self.name, "warning", str(error))
        except UndecidedError as error:
            return CheckOutcome(self.subject, self.name, "skipped", str(error))
        return CheckOutcome(self.subject, self.name, "passed")

    def __call__(self) -> None:
        """Run as a pytest case."""
        import pytest

        __tracebackhide__ = True
        outcome = self.run()
        if outcome.status == "failed":
            raise AssertionError(f"{self!r}: {outcome.message}")
        if outcome.status == "warning":
            warnings.warn(f"{self!r}: {outcome.message}", PluginWarning, stacklevel=2)
        if outcome.status == "skipped":
            pytest.skip(outcome.message)

    def __repr__(self) -> str:
        return f"{self.subject}: {self.name}"

    def _perform(self) -> None:
        try:
            with np.errstate(all="ignore"):
                self.body()
        except (FaultError, UndecidedError):
            raise
        except WeaknessError as error:
            if self.strict:
                raise FaultError(str(error)) from None
            raise
        except WrongFamilyError as error:
            # The checks of its functions report the fault itself.
            raise UndecidedError("the family is too faulty to be fitted") from error
        except Exception as error:
            raise FaultError(describe_crash(error)) from error


@attrs.frozen(repr=False)
class CheckReport(Result):
    """The outcome of every conformance check that ``check`` ran. It prints as tables.

    Attributes
    ----------
    outcomes : tuple
        One item for each check, with the attributes ``subject``, ``check``, ``status`` and
        ``message``. The status is ``"passed"``, ``"warning"``, ``"failed"`` or ``"skipped"``.
    """

    outcomes: tuple[CheckOutcome, ...]

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return not self.failures

    @property
    def failures(self) -> tuple[CheckOutcome, ...]:
        """The outcomes of the checks that failed."""
        return tuple(outcome for outcome in self.outcomes if outcome.status == "failed")

    def tables(self) -> list[Table]:
        tables = []
        for subject in dict.fromkeys(outcome.subject for outcome in self.outcomes):
            own = [outcome for outcome in self.outcomes if outcome.subject == subject]
            rows = [(o.check, o.status.replace("failed", "FAILED"), o.message) for o in own]
            width = 3 if any(outcome.message for outcome in own) else 2
            columns = ("check", "result", "detail")[:width]
            tables.append(Table(subject, columns, [row[:width] for row in rows]))
        counts = ", ".join(f"{n} {status}" for status, n in self._counts().items() if n)
        return [*tables, Table(f"Checks: {counts}.", (), ())]

    def to_dict(self) -> dict[str, Any]:
        checks = [attrs.asdict(outcome) for outcome in self.outcomes]
        return {"passed": self.passed, "counts": self._counts(), "checks": checks}

    def _counts(self) -> dict[str, int]:
        counts = Counter(outcome.status for outcome in self.outcomes)
        return {status: counts[status] for status in _STATUSES}
