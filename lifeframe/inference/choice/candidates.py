"""The candidate families of a comparison: listing them, fitting them, and finding repeats."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from lifeframe.core.base.component import options_of
from lifeframe.core.base.errors import DataError, FitError, LifeframeError, reason_of
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generator
from lifeframe.inference.fit import Fit, fit
from lifeframe.inference.selection import is_established
from lifeframe.registry import lookup
from lifeframe.registry.kinds import class_of
from lifeframe.registry.manager import registry

DEFAULT_BASELINES = ("exponential", "weibull", "lognormal", "gamma", "loglogistic")
_MOST_REASONS = 5

T = TypeVar("T")
Families = str | Family | Sequence[str | Family] | None
Generators = bool | str | Generator | Sequence[str | Generator]
# A family with the values to fix, or the error that kept it from being built.
Prepared = tuple[Family, dict[str, Any]] | Exception


def candidates(
    families: Families, generators: Generators, also: Families | bool = None
) -> tuple[dict[str, Prepared], tuple[str, ...]]:
    """Return all the candidates by name, and the names of those that the user gave.

    An error in a family that the user gave is raised. Any other is kept in the candidate's place.
    """
    named: dict[str, Prepared] = {}
    for given in (*_listed(families), *_listed(also)):
        family, values = lookup.family_and_values(given)
        named[given.strip() if isinstance(given, str) else family.expression] = family, values
    found, baselines = dict(named), dict(named)
    if families is None or also is True:
        installed = _without_options("family", also is True)
        found = {name: _attempt(name) for name in installed} | named
    if families is None:
        baselines = {name: found[name] for name in DEFAULT_BASELINES if name in found}
    if not found:
        raise DataError("There are no families to compare.")
    rules: list[Any] = _without_options("generator", also is True) if generators is True else []
    if generators and generators is not True:
        rules = [lookup.generator(given) for given in _listed(generators)]
    for rule in rules:
        for name, baseline in baselines.items():
            if not isinstance(baseline, Exception):
                label = rule if isinstance(rule, str) else rule.name
                found.setdefault(f"{label}({name})", _attempt(baseline[0], rule, baseline[1]))
    return found, tuple(named)


def _listed(given: Any) -> list[Any]:
    """Return one item or a sequence as a list. None, True and False give an empty list."""
    if given is None or isinstance(given, bool):
        return []
    return [given] if isinstance(given, str) or not hasattr(given, "__iter__") else list(given)


def _without_options(kind: str, optional_too: bool) -> list[str]:
    """Return the names of the registered components of a kind that need no arguments."""

    def is_ready(component: Any) -> bool:
        options = options_of(component).values() if class_of(component) is component else ()
        is_wanted = optional_too or getattr(component, "standing", "") != "optional"
        return is_wanted and all(option.default is not option.empty for option in options)

    entries = zip(registry().names(kind), registry().of_kind(kind), strict=True)
    return [name for name, entry in entries if is_ready(entry.component)]


def _attempt(
    family: str | Family, rule: str | Generator | None = None, fixed: Mapping[str, Any] = {}
) -> Prepared:
    """Return a family with the generator ``rule`` applied, or the error that prevented it."""
    try:
        built = lookup.family(family)
        return built if rule is None else lookup.generator(rule).apply(built), dict(fixed)
    except Exception as error:
        return error


def fit_each(
    pool: Mapping[str, Any], fit_one: Callable[..., T]
) -> tuple[dict[str, T], dict[str, str]]:
    """Return the candidates' fits by name, and the reason for each candidate that has none.

    ``fit_one`` takes a family and the values to fix. If nothing is fitted, this raises an error.
    """
    fits, errors = {}, {}
    for name, candidate in pool.items():
        try:
            if isinstance(candidate, Exception):
                raise candidate
            fits[name] = fit_one(*candidate)
        except Exception as error:
            errors[name] = error
    reasons = {name: reason_of(error) for name, error in errors.items()}
    if fits:
        return fits, reasons
    first, *others = errors.values()
    is_alone = isinstance(first, LifeframeError) and not others
    if is_alone or all(isinstance(error, DataError) for error in errors.values()):
        raise first
    lines = [f"{names}: {reason}" for names, reason in grouped(reasons.items())]
    raise FitError("\n".join(["No candidate could be fitted.", *lines[:_MOST_REASONS]]))


def grouped(remarks: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Return each distinct remark once, after all the names that it is about."""
    names: dict[str, dict[str, None]] = {}
    for name, remark in remarks:
        names.setdefault(remark, {})[name] = None
    return [(", ".join(about), remark) for remark, about in names.items()]


def twins(fits: Mapping[str, Fit]) -> dict[str, str]:
    """Return, for each fit that gives the same distribution as an earlier one, that one's name."""
    originals: list[str] = []
    found = {}
    for name in fits:
        if twin := next((o for o in originals if _is_same_distribution(fits[o], fits[name])), None):
            found[name] = twin
        else:
            originals.append(name)
    return found


def _is_same_distribution(one: Fit, other: Fit) -> bool:
    """Return whether two fits have the same free parameter count, likelihood and quantiles."""
    if one.n_free != other.n_free or abs(one.loglik - other.loglik) > 1e-5:
        return False
    shares = np.array([0.001, 0.05, 0.25, 0.5, 0.75, 0.95, 0.999])
    try:
        return bool(abs(other.distribution.cdf(one.distribution.ppf(shares)) - shares).max() < 1e-4)
    except Exception:
        return False  # An error in a family's code is reported when its estimates are used.


def has_scale(one: Fit) -> bool:
    """Return whether a fit's family gives the same fit in any time unit.

    It is refitted to its own quantiles in two units, and the log-likelihoods are compared.
    """
    if is_established(one.family) and not one.fixed:
        return True
    factor, shares = 12.0, (np.arange(24) + 0.5) / 24
    try:
        times = one.distribution.ppf(shares)
        own, other = (fit(times * c, one.family, fixed=one.fixed).loglik for c in (1.0, factor))
    except Exception:
        return False  # Its support or its formulas are valid in only one time unit.
    return bool(abs(other + shares.size * math.log(factor) - own) < 0.01)
