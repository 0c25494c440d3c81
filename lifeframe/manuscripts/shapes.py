"""A search for round parameter values that show each shape of a family's hazard."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from lifeframe.core.distributions.derived.quantiles import at_logit
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.parameter import Parameter
from lifeframe.manuscripts.subject import Subject
from lifeframe.numerics import Array
from lifeframe.plot.subjects import span_of

# The directions of a hazard in order of time: 1 for a rise and -1 for a fall.
Pattern = tuple[int, ...]

CONSTANT = "constant"
_NAMES = {(1,): "increasing", (-1,): "decreasing", (-1, 1): "bathtub", (1, -1): "unimodal"}
# Multiples of a parameter's typical value, each with a cost: cheaper ones are tried first. The
# multiple 1 is not the cheapest, because there a family often reduces to a special case.
_MULTIPLE_COSTS = {2: 1.0, 0.5: 1.1, 3: 1.5, 1.5: 1.6, 0.8: 1.7, 0.3: 2.0, 5: 2.2, 1: 2.5, 0.2: 2.8}
_MULTIPLE_COSTS |= {10: 3.5, 0.1: 4.0, 20: 5.0, 0.05: 5.5}
_MOST_CANDIDATES, _FEW_CANDIDATES = 1500, 120
_FEWEST_SETS, _MOST_SETS = 3, 6
_SHORTLIST = 60
# The log odds of failure at which the hazard is examined; the body is from 0.1% to 99.9%.
_TAIL = np.geomspace(8, 1e6, 20)
_LOGITS = np.r_[-_TAIL[::-1], np.linspace(-6.9, 6.9, 31), _TAIL]
_BODY = abs(_LOGITS) < 7
# The least changes in the log hazard that exceed rounding error in an accurate family, that
# exceed it in any family, and that a reader would notice.
_STRICT, _TOLERANCE, _NOTICEABLE = 1e-8, 1e-5, 0.03
# A rise or fall by this share of a plot's height is plain to see.
_CLEAR_CHANGE = 0.25
_CENTRAL_RANGE = np.array([0.05, 0.85])


def example_values(subject: Subject) -> list[dict[str, float]]:
    """Return one set of parameter values for each hazard shape found, and a few sets at least."""
    candidates = _candidates(subject)
    distributions = [Distribution(subject.family, tuple(row)) for row in candidates.tolist()]
    logs = _log_hazards(subject, candidates)
    found = _by_pattern(distributions, logs, _STRICT)
    found = found or _by_pattern(distributions, logs, _TOLERANCE)
    order = sorted(found, key=lambda pattern: (not pattern, len(pattern), pattern[:1] != (1,)))
    chosen = [
        max(found[pattern][:_SHORTLIST], key=lambda distribution: _clarity(distribution, pattern))
        for pattern in order[:_MOST_SETS]
    ]
    spare = [
        dist for pattern in order for dist in found[pattern][:_FEWEST_SETS] if dist not in chosen
    ]
    chosen += spare[: max(0, _FEWEST_SETS - len(chosen))]
    return [_rescaled(chosen[0], dist, subject) for dist in chosen]


def shape_of(subject: Subject, values: dict[str, float]) -> str:
    """Return the name of the hazard's shape at these parameter values, such as "bathtub"."""
    row = np.array([[values[name] for name in subject.family.names]])
    pattern = _pattern(_log_hazards(subject, row)[0], _TOLERANCE)
    if not pattern:
        return "unknown" if pattern is None else CONSTANT
    turns = ("increasing" if sign > 0 else "decreasing" for sign in pattern)
    return _NAMES.get(pattern) or "-".join(turns)


def _by_pattern(
    distributions: list[Distribution], logs: Array, least: float
) -> dict[Pattern, list[Distribution]]:
    """Group the distributions by the pattern of rises and falls in their hazards.

    One is left out if its far tails show a different pattern from its central part.
    """
    found: dict[Pattern, list[Distribution]] = {}
    for distribution, own in zip(distributions, logs, strict=True):
        pattern = _pattern(own[_BODY], _NOTICEABLE)
        if pattern is not None and pattern == _pattern(own, least):
            found.setdefault(pattern, []).append(distribution)
    return found


def _rescaled(first: Distribution, distribution: Distribution, subject: Subject) -> dict[str, Any]:
    """Return a distribution's parameter values, with a scale that lets it share a plot.

    The scale is a round number that makes its spread close to that of ``first``.
    """
    scales = (p for p in distribution.family.parameters if p.name in subject.free and p.lower == 0)
    scale = next((p for p in scales if p.name not in subject.shapes), None)
    if scale is None or not subject.shapes:
        return distribution.params
    values, costs = _round_values(scale).T
    trials = {**distribution.params, scale.name: values[:, None]}
    ends = Distribution.of(distribution.family, trials).ppf(_CENTRAL_RANGE)
    with np.errstate(all="ignore"):
        misfit = abs(np.log(np.diff(ends) / np.diff(first.ppf(_CENTRAL_RANGE))))[:, 0]
    total_costs = misfit + 0.1 * costs - 0.6 * (values == scale.typical)
    best = np.nan_to_num(total_costs, nan=np.inf).argmin()
    return {**distribution.params, scale.name: float(values[best])}


def _candidates(subject: Subject) -> Array:
    """Return the sets of parameter values to try, one in each row, with the simplest first."""
    varied = subject.shapes or subject.free
    stated = {**subject.fixed, **subject.held}
    options = [
        _round_values(p) if p.name in varied else np.array([[stated.get(p.name, p.typical), 0.0]])
        for p in subject.family.parameters
    ]
    sizes = [len(choices) for choices in options]
    most = _FEW_CANDIDATES if subject.needs_integrals else _MOST_CANDIDATES
    if np.prod(sizes, dtype=float) <= 2 * most:
        picks = np.indices(sizes).reshape(len(sizes), -1).T
    else:
        # Squaring favours the first values, which are the simplest.
        shares = np.random.default_rng(0).random((most, len(sizes))) ** 2
        picks = np.unique((shares * sizes).astype(int), axis=0)
    picked = np.stack([choices[own] for choices, own in zip(options, picks.T, strict=True)], axis=1)
    return picked[np.argsort(picked[..., 1].sum(axis=1), kind="stable"), :, 0]


def _round_values(parameter: Parameter) -> Array:
    """Return round values to try for a parameter, as rows of (value, cost)."""
    digits = 2 if parameter.lower == 0 and parameter.upper == np.inf else 1
    costs: dict[float, float] = {}
    for multiple, cost in _MULTIPLE_COSTS.items():
        value = float(parameter.near_typical(np.log(multiple)))
        roundings = (float(f"{value:.{n}g}") for n in range(digits, 18))
        costs.setdefault(next(filter(parameter.allows, roundings), parameter.typical), cost)
    return np.array(list(costs.items()))


def _log_hazards(subject: Subject, rows: Array) -> Array:
    """Return the log hazard of each row of parameter values at each of ``_LOGITS``.

    It is NaN where the family's formulas lose numerical precision.
    """
    family, values = subject.family, tuple(rows.T[:, :, None])
    with np.errstate(all="ignore"):
        times = at_logit(family, _LOGITS, values)
        logcdf, logsf = family.tails(times, *values)
        sound = np.isclose(logcdf - logsf, _LOGITS, rtol=1e-9, atol=1e-7)
        logs = family.loghazard(times, *values)
    return np.broadcast_to(np.where(sound, logs, np.nan), (len(rows), len(_LOGITS)))


def _monotone_changes(heights: Array, least: float) -> Iterator[float]:
    """Yield the size of each rise and fall of a curve, ignoring those smaller than ``least``."""
    runs = (sum(run) for _, run in groupby(np.diff(heights).tolist(), key=lambda step: step > 0))
    for _, alike in groupby((run for run in runs if abs(run) > least), key=lambda run: run > 0):
        yield sum(alike)


def _pattern(logs: Array, least: float) -> Pattern | None:
    """Return the directions of a log hazard's changes, or None if too few values are finite."""
    if (known := logs[np.isfinite(logs)]).size < _BODY.sum() / 2:
        return None
    return tuple(1 if change > 0 else -1 for change in _monotone_changes(known, least))


def _clarity(distribution: Distribution, pattern: Pattern) -> float:
    """Return a score for how clearly a plot of the hazard shows the pattern.

    The score is the smallest rise or fall as a fraction of the plot's height, or 0 if the plot
    shows another pattern.
    """
    low, high = span_of([distribution])
    hazard = distribution.hazard(low + (high - low) * np.linspace(0.02, 1, 50))
    with np.errstate(all="ignore"):
        changes = list(_monotone_changes(hazard / hazard.max(), 0.0))
    return min([_CLEAR_CHANGE, *map(abs, changes)]) if tuple(np.sign(changes)) == pattern else 0.0
