"""A search for round parameter values that show each shape of a family's hazard."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from lifeframe.core.laws.derived.quantiles import at_logit
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.laws.parameter import Parameter
from lifeframe.manuscripts.subject import Subject
from lifeframe.numerics import Array
from lifeframe.plot.subjects import span_of

# Whether the hazard rises or falls, in turn.
Pattern = tuple[int, ...]

CONSTANT = "constant"
_NAMES = {(1,): "increasing", (-1,): "decreasing", (-1, 1): "bathtub", (1, -1): "unimodal"}
# Multiples of a parameter's typical value, and how far-fetched each is. At the typical value
# itself a family is apt to be one of its own special cases.
_RUNGS = {2: 1.0, 0.5: 1.1, 3: 1.5, 1.5: 1.6, 0.8: 1.7, 0.3: 2.0, 5: 2.2, 1: 2.5, 0.2: 2.8}
_RUNGS |= {10: 3.5, 0.1: 4.0, 20: 5.0, 0.05: 5.5}
_MOST_CANDIDATES, _FEW_CANDIDATES = 1500, 120
_FEWEST_SETS, _MOST_SETS = 3, 6
_SHORTLIST = 60
# The log odds of failure at which the hazard is examined; the body is from 0.1% to 99.9%.
_TAIL = np.geomspace(8, 1e6, 20)
_LOGITS = np.r_[-_TAIL[::-1], np.linspace(-6.9, 6.9, 31), _TAIL]
_BODY = abs(_LOGITS) < 7
# Changes in the log hazard: more than rounding in a careful family, in any, and to a reader.
_FAINT, _REAL, _NOTICEABLE = 1e-8, 1e-5, 0.03
# A rise or fall by this share of a plot's height is plain to see.
_PLAIN = 0.25
_BULK = np.array([0.05, 0.85])


def showcase(subject: Subject) -> list[dict[str, float]]:
    """One set of values for each shape that is found, and at least a few sets in all."""
    candidates = _candidates(subject)
    laws = [Distribution(subject.family, tuple(row)) for row in candidates.tolist()]
    logs = _log_hazards(subject, candidates)
    found = _by_pattern(laws, logs, _FAINT) or _by_pattern(laws, logs, _REAL)
    order = sorted(found, key=lambda pattern: (not pattern, len(pattern), pattern[:1] != (1,)))
    chosen = [
        max(found[pattern][:_SHORTLIST], key=lambda law: _clarity(law, pattern))
        for pattern in order[:_MOST_SETS]
    ]
    spare = [law for pattern in order for law in found[pattern][:_FEWEST_SETS] if law not in chosen]
    chosen += spare[: max(0, _FEWEST_SETS - len(chosen))]
    return [_beside(chosen[0], law, subject) for law in chosen]


def shape_of(subject: Subject, values: dict[str, float]) -> str:
    """The hazard's shape in a word."""
    row = np.array([[values[name] for name in subject.family.names]])
    pattern = _pattern(_log_hazards(subject, row)[0], _REAL)
    if not pattern:
        return "unknown" if pattern is None else CONSTANT
    turns = ("increasing" if sign > 0 else "decreasing" for sign in pattern)
    return _NAMES.get(pattern) or "-".join(turns)


def _by_pattern(
    laws: list[Distribution], logs: Array, least: float
) -> dict[Pattern, list[Distribution]]:
    """A shape counts only where the far tails keep to what the body shows."""
    found: dict[Pattern, list[Distribution]] = {}
    for law, own in zip(laws, logs, strict=True):
        pattern = _pattern(own[_BODY], _NOTICEABLE)
        if pattern is not None and pattern == _pattern(own, least):
            found.setdefault(pattern, []).append(law)
    return found


def _beside(first: Distribution, law: Distribution, subject: Subject) -> dict[str, Any]:
    """The law's values, with a scale at which it can share a plot with the first."""
    scales = (p for p in law.family.parameters if p.name in subject.free and p.lower == 0)
    scale = next((p for p in scales if p.name not in subject.shapes), None)
    if scale is None or not subject.shapes:
        return law.params
    values, costs = _ladder(scale).T
    ends = Distribution.of(law.family, {**law.params, scale.name: values[:, None]}).ppf(_BULK)
    with np.errstate(all="ignore"):
        misfit = abs(np.log(np.diff(ends) / np.diff(first.ppf(_BULK))))[:, 0]
    best = np.nan_to_num(
        misfit + 0.1 * costs - 0.6 * (values == scale.typical), nan=np.inf
    ).argmin()
    return {**law.params, scale.name: float(values[best])}


def _candidates(subject: Subject) -> Array:
    """Sets of values (C, k), the plainest first."""
    varied = subject.shapes or subject.free
    stated = {**subject.fixed, **subject.held}
    ladders = [
        _ladder(p) if p.name in varied else np.array([[stated.get(p.name, p.typical), 0.0]])
        for p in subject.family.parameters
    ]
    sizes = [len(ladder) for ladder in ladders]
    most = _FEW_CANDIDATES if subject.needs_integrals else _MOST_CANDIDATES
    if np.prod(sizes, dtype=float) <= 2 * most:
        picks = np.indices(sizes).reshape(len(sizes), -1).T
    else:
        # Squaring favours the early rungs.
        shares = np.random.default_rng(0).random((most, len(sizes))) ** 2
        picks = np.unique((shares * sizes).astype(int), axis=0)
    rungs = np.stack([ladder[own] for ladder, own in zip(ladders, picks.T, strict=True)], axis=1)
    return rungs[np.argsort(rungs[..., 1].sum(axis=1), kind="stable"), :, 0]


def _ladder(parameter: Parameter) -> Array:
    """Round values of a parameter with their costs (L, 2)."""
    digits = 2 if parameter.lower == 0 and parameter.upper == np.inf else 1
    costs: dict[float, float] = {}
    for multiple, cost in _RUNGS.items():
        value = float(parameter.near_typical(np.log(multiple)))
        roundings = (float(f"{value:.{n}g}") for n in range(digits, 18))
        costs.setdefault(next(filter(parameter.allows, roundings), parameter.typical), cost)
    return np.array(list(costs.items()))


def _log_hazards(subject: Subject, rows: Array) -> Array:
    """At each of the log odds (C, M); NaN where the family's arithmetic gives out."""
    family, values = subject.family, tuple(rows.T[:, :, None])
    with np.errstate(all="ignore"):
        times = at_logit(family, _LOGITS, values)
        logcdf, logsf = family.tails(times, *values)
        sound = np.isclose(logcdf - logsf, _LOGITS, rtol=1e-9, atol=1e-7)
        logs = family.loghazard(times, *values)
    return np.broadcast_to(np.where(sound, logs, np.nan), (len(rows), len(_LOGITS)))


def _legs(heights: Array, least: float) -> Iterator[float]:
    """The rises and falls of a curve, leaving out those that are smaller than ``least``."""
    runs = (sum(run) for _, run in groupby(np.diff(heights).tolist(), key=lambda step: step > 0))
    for _, alike in groupby((run for run in runs if abs(run) > least), key=lambda run: run > 0):
        yield sum(alike)


def _pattern(logs: Array, least: float) -> Pattern | None:
    if (known := logs[np.isfinite(logs)]).size < _BODY.sum() / 2:
        return None
    return tuple(1 if leg > 0 else -1 for leg in _legs(known, least))


def _clarity(law: Distribution, pattern: Pattern) -> float:
    """How well an ordinary plot shows the pattern: by the smallest of its rises and falls."""
    low, high = span_of([law])
    hazard = law.hazard(low + (high - low) * np.linspace(0.02, 1, 50))
    with np.errstate(all="ignore"):
        legs = list(_legs(hazard / hazard.max(), 0.0))
    return min([_PLAIN, *map(abs, legs)]) if tuple(np.sign(legs)) == pattern else 0.0
