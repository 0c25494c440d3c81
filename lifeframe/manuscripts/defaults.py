"""The rivals and the simulation that a manuscript has unless its author says otherwise."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.laws.distribution import Distribution
from lifeframe.inference.fit import Fit
from lifeframe.inference.many import fit_many
from lifeframe.manuscripts.properties import sets_to_show
from lifeframe.manuscripts.shapes import CONSTANT, shape_of
from lifeframe.manuscripts.subject import Subject
from lifeframe.registry import lookup

ESTIMATORS = ("mle", "mps", "ad", "wls")
REPLICATIONS = 1000
_LIFETIMES = ("weibull", "gamma", "lognormal", "loglogistic", "exponential")
_SIGNED = ("normal", "logistic", "gumbel_min", "gumbel_max")
_PILOT = (60, 50)
_FAR = math.log(20)
_TAME = 0.1


def rivals(subject: Subject, fitted: Fit) -> list[str]:
    """The usual families, with one of three parameters if the new one has as many."""
    names = list(_SIGNED) if subject.family.support[0] == -math.inf else []
    if not names or fitted.sample.as_censored().time.min() > 0:
        names += [*_LIFETIMES, *["generalized_gamma"] * (fitted.n_free > 2)]
    return [name for name in names if name != subject.family.expression]


def simulation(
    subject: Subject, models: Mapping[str, Distribution], estimators: Sequence[str | Estimator]
) -> dict[str, Any]:
    """The keys of a study's file, but for its seed and replications."""
    held = {"fixed": dict(subject.fixed)} if subject.fixed else {}
    return {
        "title": "Simulation",
        # Three or more parameters are seldom pinned down by 25 lifetimes.
        "sizes": (25, 50, 100, 200) if _is_small(subject) else (50, 100, 200),
        "targets": ("params", "sf"),
        "quantile_levels": (0.1, 0.3, 0.5, 0.7, 0.9),
        "estimators": tuple(map(_with_interval, estimators)),
        "models": tuple(
            {"name": name, "distribution": law, **held} for name, law in models.items()
        ),
    }


def models(subject: Subject, fitted: Fit | None) -> dict[str, Distribution]:
    """What to simulate: the fit to the data, and members with other shapes of hazard.

    Those whose estimates often run away come last. A family whose fits are slow gets one.
    """
    choices, seen = {}, set()
    if fitted and fitted.status == "converged":
        errors, ranges = fitted.standard_errors, subject.family.parameters
        values = {name: _rounded(v, errors.get(name)) for name, v in fitted.params.items()}
        values = values if all(p.allows(values[p.name]) for p in ranges) else fitted.params
        choices["fitted"] = subject.at(values)
        seen.add(shape_of(subject, values))
    sets = [(shape_of(subject, values), values) for values in sets_to_show(subject)]
    for shape, values in sorted(sets, key=lambda each: (each[0] == CONSTANT, each[0] in seen)):
        name = f"{shape} {len(choices) + 1}" if shape in choices else shape
        choices[name] = subject.at(values)
    count, wildness = 2 if _is_small(subject) else 1, {}
    for name, law in choices.items():
        wildness[name] = max(_wild_share(subject, law), _TAME)
        if list(wildness.values()).count(_TAME) == count:
            break
    return {name: choices[name] for name in sorted(wildness, key=wildness.__getitem__)[:count]}


def _is_small(subject: Subject) -> bool:
    return len(subject.free) < 3 and not subject.needs_integrals


def _wild_share(subject: Subject, law: Distribution) -> float:
    """In a small pilot study, the share of fits that fail or that miss a value by far."""
    fits = fit_many(law.rvs(_PILOT, rng=0), subject.family, fixed=subject.fixed)
    wild = fits.status == "failed"
    for parameter in subject.family.parameters:
        # Without a bound, a value's distance from another depends on the unit of time.
        if parameter.name in subject.free and parameter.lower > -math.inf:
            with np.errstate(all="ignore"):
                found, true = (parameter.link(each.params[parameter.name]) for each in (fits, law))
                wild |= ~(abs(found - true) < _FAR)
    return float(wild.mean())


def _rounded(value: float, error: float | None) -> float:
    """To two digits of its standard error."""
    return round(value, 1 - math.floor(math.log10(error))) if error else value


def _with_interval(given: str | Estimator) -> dict[str, Any]:
    """Intervals are scored where they need no bootstrap within each replication."""
    estimator = lookup.estimator(given)
    methods = [*estimator.interval_methods, *["wald"] * estimator.is_likelihood]
    return {"estimator": given, **({"interval": methods[0]} if methods else {})}
