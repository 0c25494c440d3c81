"""The default competing families and simulation study of a manuscript."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.estimation.estimator import Estimator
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
# The trial simulation has 60 samples of 50 lifetimes.
_TRIAL_SHAPE = (60, 50)
_LARGE_LOG_ERROR = math.log(20)
_ACCEPTABLE_SHARE = 0.1


def rivals(subject: Subject, fitted: Fit) -> list[str]:
    """Return the names of the standard families to compare with.

    The generalized gamma is included if the new family has three or more free parameters.
    """
    names = list(_SIGNED) if subject.family.support[0] == -math.inf else []
    if not names or fitted.sample.as_censored().time.min() > 0:
        names += [*_LIFETIMES, "generalized_gamma"] if fitted.n_free > 2 else _LIFETIMES
    return [name for name in names if name != subject.family.expression]


def simulation(
    subject: Subject, models: Mapping[str, Distribution], estimators: Sequence[str | Estimator]
) -> dict[str, Any]:
    """Return the plan of the default simulation study, without its seed and replications."""
    held = {"fixed": dict(subject.fixed)} if subject.fixed else {}
    return {
        "title": "Simulation",
        # 25 lifetimes are seldom enough to estimate three or more parameters.
        "sizes": (25, 50, 100, 200) if _is_quick_to_fit(subject) else (50, 100, 200),
        "targets": ("params", "sf"),
        "quantile_levels": (0.1, 0.3, 0.5, 0.7, 0.9),
        "estimators": tuple(map(_with_interval, estimators)),
        "models": tuple(
            {"name": name, "distribution": dist, **held} for name, dist in models.items()
        ),
    }


def models(subject: Subject, fitted: Fit | None) -> dict[str, Distribution]:
    """Return the distributions to simulate from: two, or one if the family is slow to fit.

    The candidates are the fit to the data and members of the family with other hazard shapes. Those
    whose estimates are often extreme in a small trial are chosen last.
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
    count, instability = 2 if _is_quick_to_fit(subject) else 1, {}
    for name, distribution in choices.items():
        instability[name] = max(_unstable_share(subject, distribution), _ACCEPTABLE_SHARE)
        if list(instability.values()).count(_ACCEPTABLE_SHARE) == count:
            break
    most_stable = sorted(instability, key=instability.__getitem__)[:count]
    return {name: choices[name] for name in most_stable}


def _is_quick_to_fit(subject: Subject) -> bool:
    """Return whether the family has at most two free parameters and needs no integration."""
    return len(subject.free) < 3 and not subject.needs_integrals


def _unstable_share(subject: Subject, distribution: Distribution) -> float:
    """Return the fraction of fits in a small simulation that fail or are far from the truth."""
    fits = fit_many(distribution.rvs(_TRIAL_SHAPE, rng=0), subject.family, fixed=subject.fixed)
    unstable = fits.status == "failed"
    for parameter in subject.family.parameters:
        # Skip unbounded parameters, whose errors depend on the unit of time.
        if parameter.name in subject.free and parameter.lower > -math.inf:
            with np.errstate(all="ignore"):
                found, true = (
                    parameter.link(each.params[parameter.name]) for each in (fits, distribution)
                )
                unstable |= ~(abs(found - true) < _LARGE_LOG_ERROR)
    return float(unstable.mean())


def _rounded(value: float, error: float | None) -> float:
    """Round an estimate to the second significant digit of its standard error."""
    return round(value, 1 - math.floor(math.log10(error))) if error else value


def _with_interval(given: str | Estimator) -> dict[str, Any]:
    """Return a study's entry for an estimator, with an interval method if it has a quick one.

    Bootstrap intervals are not scored, since they would be repeated in every replication.
    """
    estimator = lookup.estimator(given)
    methods = [*estimator.interval_methods, *(["wald"] if estimator.is_likelihood else [])]
    return {"estimator": given, **({"interval": methods[0]} if methods else {})}
