"""The errors and warnings that lifeframe raises on purpose."""

import difflib
from collections.abc import Iterable


class LifeframeError(Exception):
    """The base class of all errors that lifeframe raises for a cause that the user can fix."""


class DataError(LifeframeError, ValueError):
    """Data, a file or an argument is invalid."""


class FitError(LifeframeError):
    """A fit or an estimate cannot be computed from these data. The message says why.

    Attributes
    ----------
    reason : str
        The cause alone, without the name of what was being fitted. It may be empty.
    """

    reason: str = ""


class PluginError(LifeframeError):
    """A name is unknown or ambiguous, or a plugin does not behave as required."""


class MissingExtraError(LifeframeError, ImportError):
    """An optional dependency is not installed."""


class DataWarning(UserWarning):
    """The data were read, but something in them could change the answer."""


class PluginWarning(UserWarning):
    """A plugin, or part of one, was skipped."""


def suggest(name: str, choices: Iterable[str]) -> str:
    """Return a sentence that suggests the choices closest to a misspelt name, or lists all."""
    known = sorted(choices)
    if nearest := difflib.get_close_matches(str(name).lower(), known, n=3, cutoff=0.55):
        return f"Did you mean {' or '.join(map(repr, nearest))}?"
    return f"Choose from: {', '.join(known)}." if known else "There are none to choose from."


def cannot_fit(title: str, reason: str) -> FitError:
    """Return the error for a fit that failed. ``reason`` continues the sentence."""
    error = FitError(f"Cannot fit {title}: {reason.rstrip('. ')}.")
    error.reason = f"{reason.rstrip('. ')}."
    return error


def reason_of(error: Exception) -> str:
    """Return why a fit failed. An error that lifeframe did not raise is a fault in the family."""
    if not isinstance(error, LifeframeError):
        return f"Its code raised {type(error).__name__}: {error}"
    if isinstance(error, FitError) and error.reason:
        return error.reason[:1].upper() + error.reason[1:]
    return str(error)
