"""The targets of a study and their true values, against which estimates are scored."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.bounds.targets import PROBABILITY_TARGETS, TIME_TARGETS, Target, target_of
from lifeframe.numerics import Array
from lifeframe.studies.entries import SIDES, ModelEntry
from lifeframe.studies.scoring import Scoring
from lifeframe.systems.interference import reliability_target

_MATCHED_CDF = np.linspace(0.05, 0.95, 19)


@attrs.frozen(eq=False)
class ScoredTarget:
    """A quantity that a study estimates, with its true value."""

    target: Target
    truth: Array
    """(m,): the true value at each point."""
    on_grid: bool = False
    is_parameter: bool = False


def true_values(entry: ModelEntry, fitted: Model) -> Values | None:
    """Return the true values of the fitted model's parameters.

    Return None if the fitted model does not include the distribution that generates the samples.
    """
    if fitted.families != tuple(dist.family for dist in entry.distributions):
        return None
    values: dict[int, Array] = {}
    for distribution, places in zip(entry.distributions, fitted.places, strict=True):
        for place, value in zip(places, distribution.values, strict=True):
            if values.setdefault(place, value) != value:
                return None
    return tuple(values[place] for place in range(len(values)))


def scored_targets(
    scoring: Scoring, entry: ModelEntry, template: Problem, truth: Values | None
) -> dict[str, ScoredTarget]:
    """Return the study's targets for one fitted model, each with its true value.

    Parameters are left out if the fitted family is not the true one, since they then have no true
    values.
    """
    own = _generating_model(entry)
    own_values = tuple(value for dist in entry.distributions for value in dist.values)
    identified = [] if truth is None else _identified(template, truth)
    scored = {}
    names = [n for each in scoring.targets for n in (identified if each == "params" else [each])]
    for name in names:
        if name in identified and truth is not None:
            target = target_of(template.model, name)
            scored[name] = ScoredTarget(target, target(truth), is_parameter=True)
        elif truth is not None and name in template.model.names:
            raise DataError(f"{name} is fixed or not identified, so it cannot be scored.")
        elif name not in (*own.names, *own.derived(own_values), *template.model.names):
            pairs = (_functions(scoring, entry, model, name) for model in (template.model, own))
            for (label, target), (_, true) in zip(*pairs, strict=True):
                scored[label] = ScoredTarget(
                    target, true(own_values), name in (*TIME_TARGETS, *PROBABILITY_TARGETS)
                )
    for name, each in scored.items():
        if not np.isfinite(each.truth).all():
            raise DataError(f"The true {name} is not finite, so its error cannot be scored.")
    if not scored and not scoring.tests:
        raise DataError(
            f"The parameters of {template.model.title} have no true values here. Add a target "
            "such as sf, which every family has."
        )
    return scored


def _generating_model(entry: ModelEntry) -> Model:
    if len(entry.distributions) == 1:
        return Model.single(entry.distributions[0].family)
    return Model.joint(
        {side: dist.family for side, dist in zip(SIDES, entry.distributions, strict=True)}
    )


def _identified(template: Problem, truth: Values) -> list[str]:
    """Return the names of the identifiable free parameters and of the derived quantities."""
    model = template.model
    given = {name: v for name, v in template.fixed.items() if name not in template.held}

    def is_identifiable(place: int) -> bool:
        fixed: dict[str, Any] = {**given, model.names[place]: truth[place]}
        return not template.held or len(Problem.create(model, [], fixed).held) == len(template.held)

    return [*(model.names[j] for j in template.free if is_identifiable(j)), *model.derived(truth)]


def _functions(
    scoring: Scoring, entry: ModelEntry, model: Model, name: str
) -> Iterator[tuple[str, Target]]:
    """Yield the label and target of a function such as ``sf``, or of each system's reliability."""
    if name == "reliability" and len(entry.distributions) > 1:
        for structure in scoring.structures or [None]:
            label = (
                f"reliability of {structure.expression}"
                if len(scoring.structures) > 1 and structure
                else name
            )
            yield label, reliability_target(model, structure)
        return
    at = scoring.probabilities if name in PROBABILITY_TARGETS else None
    if name in TIME_TARGETS:
        first = entry.distributions[0]
        at = entry.times or scoring.times or tuple(first.ppf(scoring.quantile_levels))
        if not at:
            raise DataError(f"The target {name} needs times or quantile_levels.")
    yield name, target_of(model, name, at)


def equivalent_values(template: Problem, truth: Values) -> Values:
    """Return parameter values that give the true distributions when redundant ones are held.

    A fit holds redundant parameters at values of its own, so the others must change to match.
    """
    if not template.held:
        return truth
    quantiles = (dist.ppf(_MATCHED_CDF)[None] for dist in template.model.distributions(truth))
    problem = attrs.evolve(template, samples=tuple(CensoredSample(q, q) for q in quantiles))
    return tuple(problem.solve(_ThroughQuantiles()).values[0])


class _ThroughQuantiles(Estimator):
    """An estimator that makes a distribution pass through given quantiles."""

    name = "quantile_match"
    objective_unit = 1.0

    def objective(self, distribution: Distribution, time: Array) -> Array:
        logcdf, logsf = distribution.tails(time)
        return ((logcdf - logsf - np.log(_MATCHED_CDF / (1 - _MATCHED_CDF))) ** 2).sum(axis=-1)
