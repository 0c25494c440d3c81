"""The rivals and the simulation that a manuscript has unless its author says otherwise."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from lifeframe.core.base.errors import DataError
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.laws.distribution import Distribution
from lifeframe.inference.fit import Fit
from lifeframe.manuscripts.properties import sets_to_show
from lifeframe.manuscripts.shapes import CONSTANT, shape_of
from lifeframe.manuscripts.subject import Subject
from lifeframe.registry import lookup

ESTIMATORS = ("mle", "mps", "wls", "cvm")
REPLICATIONS = 1000
_LIFETIMES = ("weibull", "gamma", "lognormal", "loglogistic", "exponential")
_SIGNED = ("normal", "logistic", "gumbel_min", "gumbel_max")
_MODELS = 2


def rivals(subject: Subject, fitted: Fit) -> list[str]:
    """The usual families, with one of three parameters if the new one has as many."""
    names = list(_SIGNED) if subject.family.support[0] == -math.inf else []
    if not names or fitted.sample.as_censored().time.min() > 0:
        names += [*_LIFETIMES, *["generalized_gamma"] * (fitted.n_free > 2)]
    return [name for name in names if name != subject.family.expression]


def simulation(
    subject: Subject,
    fitted: Fit | None,
    estimators: Sequence[str | Estimator],
    sizes: Sequence[int],
    replications: int,
    seed: int,
) -> dict[str, Any]:
    """The keys of a study's file."""
    if not subject.free:
        raise DataError(f"{subject.label()} has no parameter left to estimate.")
    # Three or more parameters are seldom pinned down by 25 lifetimes.
    usual = (25, 50, 100, 200) if len(subject.free) < 3 else (50, 100, 200)
    models = _models(subject, fitted)
    held = {"fixed": dict(subject.fixed)} if subject.fixed else {}
    return {
        "title": "Simulation",
        "seed": seed,
        "replications": replications,
        "sizes": tuple(sizes) or usual,
        "targets": ("params", "sf"),
        "quantile_levels": (0.1, 0.3, 0.5, 0.7, 0.9),
        "estimators": tuple(map(_with_interval, estimators)),
        "models": tuple(
            {"name": name, "distribution": law, **held} for name, law in models.items()
        ),
    }


def _models(subject: Subject, fitted: Fit | None) -> dict[str, Distribution]:
    """The fit to the data if it is a sound one, and members with other shapes of hazard."""
    models, seen = {}, {CONSTANT}
    if fitted and fitted.status == "converged":
        errors = fitted.standard_errors
        values = {name: _rounded(v, errors.get(name)) for name, v in fitted.params.items()}
        known = {p.name: p for p in subject.family.parameters}
        values = values if all(known[n].allows(v) for n, v in values.items()) else fitted.params
        models["fitted"] = subject.at(values)
        seen.add(shape_of(subject, values))
    sets = [(shape_of(subject, values), values) for values in sets_to_show(subject)]
    for shape, values in sorted(sets, key=lambda each: each[0] in seen)[: _MODELS - len(models)]:
        models[f"{shape} 2" if shape in models else shape] = subject.at(values)
    return models


def _rounded(value: float, error: float | None) -> float:
    """To two digits of its standard error."""
    return round(value, 1 - math.floor(math.log10(error))) if error else value


def _with_interval(given: str | Estimator) -> dict[str, Any]:
    """Intervals are scored where they need no bootstrap within each replication."""
    estimator = lookup.estimator(given)
    methods = [*estimator.interval_methods, *["wald"] * estimator.is_likelihood]
    return {"estimator": given, **({"interval": methods[0]} if methods else {})}
