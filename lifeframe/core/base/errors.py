"""The errors and warnings that lifeframe raises on purpose."""

import difflib
from collections.abc import Iterable


class LifeframeError(Exception):
    """The base of every error that has a cause the user can act on."""


class DataError(LifeframeError, ValueError):
    """Data, a file or an argument is invalid."""


class FitError(LifeframeError):
    """There is no estimate to give."""

    reason: str = ""
    """The cause alone, where the message also names what was being fitted."""


class PluginError(LifeframeError):
    """A name cannot be resolved, or a plugin breaks its contract."""


class MissingExtraError(LifeframeError, ImportError):
    """An optional dependency is not installed."""


class DataWarning(UserWarning):
    """The data were read, but something in them could change the answer."""


class PluginWarning(UserWarning):
    """A plugin, or part of one, was skipped."""


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of ``choices``, or all of them if none is near."""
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
