"""Choose the conformance checks for each kind of component."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lifeframe.core.base.errors import DataError, LifeframeError
from lifeframe.core.distributions.distribution import check_values
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Composed, Generator
from lifeframe.core.structure import DependentStructure
from lifeframe.registry import lookup
from lifeframe.registry.kinds import kind_of
from lifeframe.registry.manager import registry
from lifeframe.testing.checks import (
    declarations,
    designs,
    estimators,
    fitting,
    functions,
    general,
    gof,
    overrides,
    structures,
)
from lifeframe.testing.outcomes import FaultError, UndecidedError
from lifeframe.testing.trials import Specimen, defines

# A light tail, a heavy tail and a support without ends.
_BASELINES = ("builtin:weibull", "builtin:lomax", "builtin:normal")
_USUAL = ("builtin:weibull", "builtin:exponential")

# Each check runs for a family that defines one of the listed methods, or always if none is listed.
_FAMILY_CHECKS: dict[Callable[[Specimen], None], tuple[str, ...]] = {
    declarations.passes_the_check_on_first_use: (),
    declarations.keywords_are_known: (),
    functions.cdf_rises_from_0_to_1: (),
    functions.density_integrates_to_one: (),
    functions.density_is_derivative_of_cdf: (),
    overrides.quantiles_invert: (),
    functions.tails_stay_finite_and_monotone: (),
    functions.closed_bounds_are_usable: (),
    functions.functions_broadcast: (),
    functions.samples_follow_cdf: (),
    overrides.plain_forms_agree: ("pdf", "sf", "cumulative_hazard"),
    overrides.own_draws_follow_cdf: ("rvs",),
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

# What is checked, the check, and what the check is called with.
Case = tuple[str, Callable[[Any], None], Any]


def specimen_of(name: str | Family) -> Specimen:
    """Return the family to check, with any parameter values that its expression states."""
    family, stated = lookup.family_and_values(name)
    return specimen_with(family, stated)


def specimen_with(family: Family, stated: Mapping[str, Any]) -> Specimen:
    """Return the family to check, after checking that each stated value is one legal number."""
    checked = check_values(family.expression, family.parameters, stated)
    if any(map(np.ndim, checked.values())):
        raise DataError("The checks take a single number for each parameter.")
    return Specimen(family, {name: float(value) for name, value in checked.items()})


def component_cases(component: Any, on: tuple[Specimen, ...]) -> Iterator[Case]:
    """Yield the checks of one component. ``on`` holds the families to try it on, if given."""
    kind = kind_of(component)
    assert kind is not None
    subject = f"{kind.title} {component.expression}"
    if kind.name == "family":
        yield from family_cases(Specimen(component))
        return
    if kind.name == "dataset":
        yield subject, general.file_is_readable, component
        return
    if kind.name == "generator":
        yield from _generator_cases(component, on or tuple(map(specimen_of, _BASELINES)))
    elif isinstance(component, DependentStructure):
        yield from ((subject, each, component) for each in structures.DEPENDENT_CHECKS)
    elif kind.name != "term":
        usual = on or tuple(map(specimen_of, _USUAL))
        offered = on or (*usual, *_other_specimens(usual))
        candidate = estimators.EstimatorUnderTest(component, offered)
        truth = usual[0].trials[0].distribution, usual[0].stated
        suites: dict[str, tuple[Sequence[Callable[[Any], None]], Any]] = {
            "estimator": (_ESTIMATOR_CHECKS, candidate),
            "gof_test": (_GOF_CHECKS, gof.GofUnderTest(*truth, component)),
            "structure": (_STRUCTURE_CHECKS, component),
            "design": (_DESIGN_CHECKS, designs.DesignUnderTest(*truth, component)),
        }
        yield from ((subject, each, suites[kind.name][1]) for each in suites[kind.name][0])
    yield subject, general.survives_pickling, component
    yield subject, general.expression_rebuilds_it, component


def _other_specimens(usual: tuple[Specimen, ...]) -> Iterator[Specimen]:
    """Yield the other registered families, for an estimator that refuses the usual ones."""
    for name in registry().names("family"):
        try:
            specimen = specimen_of(name)
        except LifeframeError:
            continue
        if all(specimen.family != other.family for other in usual):
            yield specimen


def _distribution_checks(family: Family) -> list[Callable[[Specimen], None]]:
    """Return the checks of a family's functions, including those for the methods it overrides."""
    return [
        each
        for each, methods in _FAMILY_CHECKS.items()
        if not methods or any(defines(family, method) for method in methods)
    ]


def family_cases(specimen: Specimen) -> Iterator[Case]:
    """Yield all the checks of one family."""
    family = specimen.family
    subject, checks = f"family {family.expression}", _distribution_checks(family)
    if family.paper is not None:
        checks.append(overrides.paper_is_straight)
    if family.submodels:
        checks.append(fitting.submodels_are_nested)
    if family.parameters:
        checks += [fitting.parameters_are_recovered, fitting.redundancy_is_declared]
    yield from ((subject, each, specimen) for each in checks)
    yield subject, general.survives_pickling, family
    yield subject, general.expression_rebuilds_it, family


def _generator_cases(generator: Generator, baselines: Sequence[Specimen]) -> Iterator[Case]:
    """Yield the checks of the family that a generator makes from each baseline."""
    for baseline in baselines:
        subject = f"generator {generator.expression} over {baseline.family.expression}"
        try:
            family = generator.apply(baseline.family)
        except LifeframeError as refusal:
            yield subject, takes_the_baseline, str(refusal)
            continue
        specimen, checks = Specimen(family, baseline.stated), _distribution_checks(family)
        if generator.identity and isinstance(family, Composed):
            checks.append(fitting.identity_gives_the_baseline)
        if baseline is baselines[0]:
            checks.append(fitting.parameters_are_recovered)
        yield from ((subject, each, specimen) for each in checks)


# These stand in for the checks of a component that cannot be tried, and give the reason.


def is_usable(reason: str) -> None:
    raise FaultError(reason)


def has_checks(reason: str) -> None:
    raise UndecidedError(reason)


def has_examples(reason: str) -> None:
    raise UndecidedError(reason)


def takes_the_baseline(reason: str) -> None:
    raise UndecidedError(reason)
