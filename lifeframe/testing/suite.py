"""Find the checks for names and components, and run them directly or as pytest cases."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from lifeframe.core.base.component import options_of
from lifeframe.core.base.errors import LifeframeError, PluginError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.registry import lookup
from lifeframe.registry.entries import Entry
from lifeframe.registry.expressions import Call, parse
from lifeframe.registry.kinds import KINDS, class_of, flaw_of, kind_of
from lifeframe.registry.manager import normal, registry
from lifeframe.testing.cases import (
    Case,
    component_cases,
    family_cases,
    has_checks,
    has_examples,
    is_usable,
    specimen_of,
    specimen_with,
)
from lifeframe.testing.outcomes import Check, CheckReport
from lifeframe.testing.trials import Specimen

_CHECKED_ELSEWHERE = {
    "sample": "A kind of sample is checked through a design that draws it.",
    "replication": "A replication is checked by running it: lifeframe replicate.",
}
_CHECKED_KINDS = tuple(kind for kind in KINDS if kind not in _CHECKED_ELSEWHERE)


def check(
    *targets: Any,
    on: str | Family | None = None,
    strict: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> CheckReport:
    """Check that components behave as their base classes require.

    For example, a family's density must integrate to its cdf, and an estimator must approach the
    true values in large samples. Each failure is reported with its likely cause.

    Parameters
    ----------
    *targets : str, component or list
        What to check: components, their classes, names or name expressions, or names of plugins.
    on : str or Family, optional
        The family on which to try a generator, an estimator, a goodness-of-fit test or a design.
        Parameter values stated in it are held fixed.
    strict : bool, default False
        Whether a warning counts as a failure.
    progress : callable, optional
        Called after each check with the number of checks done and the total number.

    Returns
    -------
    CheckReport
        The outcome of each check. A failed check does not raise an error.

    Examples
    --------
    >>> from lifeframe.testing import check
    >>> check("exponential").passed
    True
    """
    checks, outcomes = _checks(targets, on, strict), []
    for each in checks:
        outcomes.append(each.run())
        if progress:
            progress(len(outcomes), len(checks))
    return CheckReport(tuple(outcomes))


def parametrize_with_checks(
    *targets: Any, on: str | Family | None = None, strict: bool = False
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Return a decorator that makes each conformance check a separate pytest case.

    Parameters
    ----------
    *targets : str, component or list
        What to check: components, their classes, names or name expressions, or names of plugins.
    on : str or Family, optional
        The family on which to try a generator, an estimator, a goodness-of-fit test or a design.
        Parameter values stated in it are held fixed.
    strict : bool, default False
        Whether a warning counts as a failure.

    Returns
    -------
    callable
        The decorator. The test that it decorates takes an argument named ``check``, and calls it.

    Examples
    --------
    >>> from lifeframe.testing import parametrize_with_checks
    >>> @parametrize_with_checks("weibull")
    ... def test_conformance(check):
    ...     check()
    """
    import pytest

    checks = _checks(targets, on, strict)
    return pytest.mark.parametrize("check", checks, ids=[f"{c.subject}-{c.name}" for c in checks])


def _checks(targets: Sequence[Any], on: str | Family | None, strict: bool) -> list[Check]:
    flat = [t for each in targets for t in (each if isinstance(each, list | tuple) else [each])]
    chosen = () if on is None else (specimen_of(on),)
    cases = [case for target in flat for case in _target_cases(target, chosen)]
    if not cases:
        raise PluginError("There is nothing to check: give a component, a name or a plugin.")
    return [
        Check(subject, function.__name__, partial(function, argument), strict)
        for subject, function, argument in cases
    ]


def _target_cases(target: Any, on: tuple[Specimen, ...]) -> Iterator[Case]:
    if isinstance(target, str):
        yield from _named_cases(target.strip(), on)
    elif isinstance(target, Distribution):
        yield from family_cases(specimen_with(target.family, target.params))
    elif (kind := kind_of(target)) is None or kind.name not in _CHECKED_KINDS:
        raise PluginError(f"There are no checks for a {class_of(target).__name__}.")
    elif flaw := flaw_of(target, kind):
        yield class_of(target).__name__, is_usable, f"{flaw}."
    else:
        build = getattr(lookup, kind.name) if inspect.isclass(target) else lambda built: built
        yield from component_cases(build(target), on)


def _named_cases(text: str, on: tuple[Specimen, ...]) -> Iterator[Case]:
    """Yield the checks of every component, and of any plugin, that has this name."""
    known, call = registry(), parse(text)
    entries = known.matches(call.name, *_CHECKED_KINDS)
    plugins = [p for p in known.plugins if normal(text) in (normal(p.name), normal(p.package))]
    if not entries and not plugins:
        if not (others := known.matches(text, *_CHECKED_ELSEWHERE)):
            advice = known.advice(call.name, *_CHECKED_KINDS)
            raise PluginError(f"There is no component or plugin named {text[:80]!r}. {advice}")
        yield from ((f"{e.kind} {text}", has_checks, _CHECKED_ELSEWHERE[e.kind]) for e in others)
    yield from _called_cases(entries, call, on)
    for plugin in plugins:
        if plugin.skipped:
            yield f"plugin {plugin.name}", is_usable, f"It was not loaded: {plugin.skipped}"
        for entry in known.of_kind(*_CHECKED_KINDS):
            if entry.plugin == plugin.name and not any(entry is other for other in entries):
                yield from _default_cases(entry, on)


def _called_cases(entries: list[Entry], call: Call, on: tuple[Specimen, ...]) -> Iterator[Case]:
    """Yield the checks of each registered component that accepts the options in ``call``."""
    refusals = []
    for entry in entries:
        expression = registry().shortest_name(entry) + repr(call).removeprefix(call.name)
        try:
            bare = not (call.args or call.kwargs)
            yield from _default_cases(entry, on) if bare else _entry_cases(entry, expression, on)
        except LifeframeError as refusal:
            refusals.append(refusal)
    # Options that suit the test named ad need not suit the estimator of that name.
    if refusals and len(refusals) == len(entries):
        raise refusals[0]


def _default_cases(entry: Entry, on: tuple[Specimen, ...]) -> Iterator[Case]:
    """Yield the checks of a component with its default options and with its ``examples``."""
    subject = f"{KINDS[entry.kind].title} {entry.name}"
    options = options_of(class_of(entry.component)).values()
    needed = [option.name for option in options if option.default is option.empty]
    name = registry().shortest_name(entry)
    expressions = [] if needed and inspect.isclass(entry.component) else [name]
    examples = getattr(entry.component, "examples", ())
    # A subclass inherits examples that name its parent.
    expressions += [name + e[len(entry.name) :] for e in examples if e.startswith(f"{entry.name}(")]
    if not expressions:
        usage = f"{entry.name}({', '.join(needed)})"
        yield subject, has_examples, f"Check it with options, as {usage}, or give it examples."
    try:
        for expression in expressions:
            yield from _entry_cases(entry, expression, on)
    except LifeframeError as error:
        yield subject, is_usable, str(error)


def _entry_cases(entry: Entry, expression: str, on: tuple[Specimen, ...]) -> list[Case]:
    if entry.kind == "dataset":
        return list(component_cases(entry.component, on))
    if entry.kind == "family" or (entry.kind == "generator" and parse(expression).args):
        return list(family_cases(specimen_of(expression)))
    return list(component_cases(getattr(lookup, entry.kind)(expression), on))
