"""Which checks a component gets, and the two ways to run them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from lifeframe.core.component import options_of
from lifeframe.core.distribution import Distribution, check_values
from lifeframe.core.errors import LifeframeError, PluginError
from lifeframe.core.family import Family
from lifeframe.core.generator import Composed, Generator
from lifeframe.registry import lookup
from lifeframe.registry.entries import Entry
from lifeframe.registry.expressions import parse
from lifeframe.registry.kinds import KINDS, class_of, flaw_of, kind_of
from lifeframe.registry.manager import normal, registry
from lifeframe.testing import (
    designs,
    estimators,
    fitting,
    functions,
    general,
    gof,
    overrides,
    structures,
)
from lifeframe.testing.outcomes import Check, CheckReport, FaultError, UndecidedError
from lifeframe.testing.trials import Specimen

# A light tail, a heavy tail and a support without ends.
_BASELINES = ("builtin:weibull", "builtin:lomax", "builtin:normal")
_USUAL = ("builtin:weibull", "builtin:exponential")

# Each check of a family, with the overrides that call for it; with none listed, all get it.
_FAMILY_CHECKS: dict[Callable[[Specimen], None], tuple[str, ...]] = {
    functions.cdf_rises_from_0_to_1: (),
    functions.density_integrates_to_one: (),
    functions.density_is_derivative_of_cdf: (),
    overrides.quantiles_invert: (),
    functions.tails_stay_finite_and_monotone: (),
    functions.closed_bounds_are_usable: (),
    functions.functions_broadcast: (),
    functions.samples_follow_cdf: (),
    overrides.cdf_agrees: ("cdf",),
    overrides.hazard_agrees: ("hazard", "loghazard"),
    overrides.joint_forms_agree: ("tails", "logs"),
    overrides.moment_range_agrees: ("moment_range",),
    overrides.moments_agree: ("moment",),
    overrides.variance_agrees: ("var",),
    overrides.mode_agrees: ("mode",),
    overrides.mgf_agrees: ("mgf",),
    overrides.derivatives_agree: ("logpdf_derivatives", "cdf_derivatives"),
    fitting.maximum_likelihood_agrees: ("maximum_likelihood",),
    fitting.information_agrees: ("information",),
}
_ESTIMATOR_CHECKS = (
    estimators.is_consistent,
    estimators.results_repeat,
    estimators.ignores_row_order,
    estimators.batch_equals_single,
    estimators.keeps_fixed_values,
    estimators.censoring_is_used_or_refused,
    estimators.counts_are_used_or_refused,
)
_GOF_CHECKS = (
    gof.batch_equals_single,
    gof.ignores_row_order,
    gof.holds_its_size,
    gof.p_values_hold_their_size,
    gof.is_large_for_a_bad_fit,
    gof.censoring_is_used_or_refused,
    gof.counts_are_used_or_refused,
)
_STRUCTURE_CHECKS = (
    structures.works_when_all_work,
    structures.fails_when_all_fail,
    structures.is_monotone,
    structures.is_a_probability_of_states,
    structures.reliability_broadcasts,
    structures.shortcuts_agree,
)
_DESIGN_CHECKS = (
    designs.draws_the_batch_asked_for,
    designs.draws_follow_the_seed,
    designs.accepts_its_own_samples,
    designs.likelihood_broadcasts,
    designs.likelihood_matches_draws,
    designs.resamples_match_likelihood,
)
# A kind of sample is checked through its designs, and a replication by running it.
_CHECKED_KINDS = tuple(kind for kind in KINDS if kind not in ("sample", "replication"))

# What is checked, the check, and what the check is called with.
_Case = tuple[str, Callable[[Any], None], Any]


def check(
    *targets: Any,
    on: str | Family | None = None,
    strict: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> CheckReport:
    """Run every check of the targets: components, their names or expressions, or plugins' names.

    ``on`` is the family on which to try a generator, an estimator, a test of fit or a design;
    values stated in it are held fixed. ``strict`` turns warnings into failures.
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
    """Make each check a pytest case. The arguments are those of ``check``::

    @parametrize_with_checks(Chen())
    def test_conformance(check):
        check()
    """
    import pytest

    checks = _checks(targets, on, strict)
    return pytest.mark.parametrize("check", checks, ids=[f"{c.subject}-{c.name}" for c in checks])


def _checks(targets: Sequence[Any], on: str | Family | None, strict: bool) -> list[Check]:
    flat = [t for each in targets for t in (each if isinstance(each, list | tuple) else [each])]
    chosen = () if on is None else (_specimen(on),)
    cases = [case for target in flat for case in _target_cases(target, chosen)]
    if not cases:
        raise PluginError("There is nothing to check: give a component, a name or a plugin.")
    return [
        Check(subject, function.__name__.lstrip("_"), partial(function, argument), strict)
        for subject, function, argument in cases
    ]


def _specimen(name: str | Family) -> Specimen:
    family, stated = lookup.family_and_values(name)
    return Specimen(family, check_values(family.expression, family.parameters, stated))


def _target_cases(target: Any, on: tuple[Specimen, ...]) -> Iterator[_Case]:
    if isinstance(target, str):
        yield from _named_cases(target.strip(), on)
    elif isinstance(target, Distribution):
        yield from _family_cases(Specimen(target.family, target.params))
    elif (kind := kind_of(target)) is None or kind.name not in _CHECKED_KINDS:
        raise PluginError(f"There are no checks for a {class_of(target).__name__}.")
    elif flaw := flaw_of(target, kind):
        yield class_of(target).__name__, _is_usable, f"{flaw}."
    else:
        build = getattr(lookup, kind.name) if inspect.isclass(target) else lambda built: built
        yield from _component_cases(build(target), on)


def _named_cases(text: str, on: tuple[Specimen, ...]) -> Iterator[_Case]:
    """Everything that a name means: components of any kind, and the plugin of that name."""
    known, call = registry(), parse(text)
    entries = known.matches(call.name, *_CHECKED_KINDS)
    plugins = [p for p in known.plugins if normal(text) in (normal(p.name), normal(p.package))]
    if not entries and not plugins:
        advice = known.advice(call.name, *_CHECKED_KINDS)
        raise PluginError(f"There is no component or plugin to check named {text!r}. {advice}")
    refusals = []
    for entry in entries:
        expression = known.shortest_name(entry) + repr(call).removeprefix(call.name)
        try:
            bare = not (call.args or call.kwargs)
            yield from _default_cases(entry, on) if bare else _entry_cases(entry, expression, on)
        except LifeframeError as refusal:
            refusals.append(refusal)
    # Options that suit the test named ad need not suit the estimator of that name.
    if refusals and len(refusals) == len(entries):
        raise refusals[0]
    for plugin in plugins:
        if plugin.skipped:
            yield f"plugin {plugin.name}", _is_usable, f"It was not loaded: {plugin.skipped}"
        for entry in known.of_kind(*_CHECKED_KINDS):
            if entry.plugin == plugin.name and not any(entry is other for other in entries):
                yield from _default_cases(entry, on)


def _default_cases(entry: Entry, on: tuple[Specimen, ...]) -> Iterator[_Case]:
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
        yield subject, _has_examples, f"Check it with options, as {usage}, or give it examples."
    try:
        for expression in expressions:
            yield from _entry_cases(entry, expression, on)
    except LifeframeError as error:
        yield subject, _is_usable, str(error)


def _entry_cases(entry: Entry, expression: str, on: tuple[Specimen, ...]) -> list[_Case]:
    if entry.kind == "dataset":
        return list(_component_cases(entry.component, on))
    if entry.kind == "family" or (entry.kind == "generator" and parse(expression).args):
        return list(_family_cases(_specimen(expression)))
    return list(_component_cases(getattr(lookup, entry.kind)(expression), on))


def _component_cases(component: Any, on: tuple[Specimen, ...]) -> Iterator[_Case]:
    kind = kind_of(component)
    assert kind is not None
    subject = f"{kind.title} {component.expression}"
    if kind.name == "family":
        yield from _family_cases(Specimen(component))
        return
    if kind.name == "dataset":
        yield subject, general.file_is_readable, component
        return
    if kind.name == "generator":
        yield from _generator_cases(component, on or tuple(map(_specimen, _BASELINES)))
    else:
        usual = on or tuple(map(_specimen, _USUAL))
        candidate = estimators.Candidate(component, on or (*usual, *_other_specimens(usual)))
        bench, plan = gof.Bench(component, usual[0]), designs.Plan(component, usual[0])
        suites: dict[str, tuple[Sequence[Callable[[Any], None]], Any]] = {
            "estimator": (_ESTIMATOR_CHECKS, candidate),
            "gof_test": (_GOF_CHECKS, bench),
            "structure": (_STRUCTURE_CHECKS, component),
            "design": (_DESIGN_CHECKS, plan),
        }
        yield from ((subject, each, suites[kind.name][1]) for each in suites[kind.name][0])
    yield subject, general.survives_pickling, component
    yield subject, general.expression_rebuilds_it, component


def _other_specimens(usual: tuple[Specimen, ...]) -> Iterator[Specimen]:
    """The other registered families, for an estimator that serves few."""
    for name in registry().names("family"):
        try:
            specimen = _specimen(name)
        except LifeframeError:
            continue
        if all(specimen.family != other.family for other in usual):
            yield specimen


def _law_checks(family: Family) -> list[Callable[[Specimen], None]]:
    return [
        each
        for each, methods in _FAMILY_CHECKS.items()
        if not methods or any(map(family.overrides, methods))
    ]


def _family_cases(specimen: Specimen) -> Iterator[_Case]:
    family = specimen.family
    subject, checks = f"family {family.expression}", _law_checks(family)
    checks += [overrides.paper_is_straight] * (family.paper is not None)
    checks += [fitting.submodels_are_nested] * bool(family.submodels)
    if family.parameters:
        checks += [fitting.parameters_are_recovered, fitting.redundancy_is_declared]
    yield from ((subject, each, specimen) for each in checks)
    yield subject, general.survives_pickling, family
    yield subject, general.expression_rebuilds_it, family


def _generator_cases(generator: Generator, baselines: Sequence[Specimen]) -> Iterator[_Case]:
    for baseline in baselines:
        subject = f"generator {generator.expression} over {baseline.family.expression}"
        try:
            family = generator.apply(baseline.family)
        except LifeframeError as refusal:
            yield subject, _takes_the_baseline, str(refusal)
            continue
        specimen, checks = Specimen(family, baseline.stated), _law_checks(family)
        if generator.identity and isinstance(family, Composed):
            checks.append(fitting.identity_gives_the_baseline)
        if baseline is baselines[0]:
            checks.append(fitting.parameters_are_recovered)
        yield from ((subject, each, specimen) for each in checks)


def _is_usable(reason: str) -> None:
    raise FaultError(reason)


def _has_examples(reason: str) -> None:
    raise UndecidedError(reason)


def _takes_the_baseline(reason: str) -> None:
    raise UndecidedError(reason)
