"""The conformance kit: checks that a plugin's component behaves as its base class requires."""

from lifeframe.testing.outcomes import CheckReport
from lifeframe.testing.suite import check, parametrize_with_checks

__all__ = ["CheckReport", "check", "parametrize_with_checks"]
