"""The probability that a strength exceeds a stress, for many pairs of distributions at once.

The integral runs over the stress's log odds, where every stress is the same logistic curve however
narrow or heavy-tailed it is. A double exponential rule settles the smooth cases with few nodes,
and adaptive quadrature takes the rest.
"""

import attrs
import numpy as np

from lifeframe.core.diagram import from_smaller
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.numerics import CACHE_ELEMENTS, Array, log_integral, softplus
from lifeframe.systems.family import SystemFamily, landmarks, leaves
from lifeframe.systems.rows import at_logit, in_rows, shape_of, take

# Log odds of 2 sinh(t), for t out to 14 steps, span all but 1e-16 of each tail of the stress.
_FIRST_STEP, _HALF_COUNT, _HALVINGS = 0.26, 14, 3
_AGREEMENT = 1e-9
# Below this probability, the far tails that the fixed rule leaves out would matter.
_LEAST_FOR_RULE = 1e-4
_REACH = np.array([2.0, 6.0, 15.0, 40.0, 100.0, 250.0, 750.0])
_STRESS_EDGES = np.r_[-_REACH[::-1], 0.0, _REACH]


@attrs.frozen(eq=False)
class Overlap:
    """The logs of the unreliability and the reliability, and their relative error."""

    failed: Array
    works: Array
    error: Array


def common_stress(strength: Distribution, stress: Distribution) -> Overlap:
    """Return the probabilities when one stress acts on the whole of ``strength``."""
    shape = shape_of(strength, stress)
    strength, stress = (in_rows(each, shape) for each in (strength, stress))
    count = int(np.prod(shape))
    with np.errstate(all="ignore"):
        chances, error = _by_rule(strength, stress, count)
        smaller, fails_less = np.log(chances.min(axis=0)), chances[0] < chances[1]
        settled = (error < _AGREEMENT) & (chances.min(axis=0) > _LEAST_FOR_RULE)
        settled &= ~_has_kink(strength, stress, count)
        if (rows := np.flatnonzero(~settled & ~np.isnan(smaller))).size:
            hard = take(strength, rows), take(stress, rows)
            smaller[rows], error[rows] = _adaptively(*hard, fails_less[rows])
        smaller = np.minimum(smaller, 0.0)
        logs = from_smaller(np.where(fails_less, smaller, 1.0), np.where(fails_less, 1.0, smaller))
    return Overlap(*(np.reshape(values, shape)[()] for values in (*logs, error)))


def independent_stresses(strength: Distribution, stress: Distribution) -> Overlap:
    """Return the probabilities when each component of ``strength`` meets its own stress."""
    family = strength.family
    if not isinstance(family, SystemFamily):
        return common_stress(strength, stress)

    def of_block(block: SystemFamily, parts: list[Overlap]) -> Overlap:
        failed, works = block.combine([(part.failed, part.works) for part in parts])
        return Overlap(failed[()], works[()], sum(parts[place].error for place in block.places))

    with np.errstate(all="ignore"):
        return family.fold(
            strength.values, lambda leaf: independent_stresses(leaf, stress), of_block
        )


def _by_rule(strength: Distribution, stress: Distribution, count: int) -> tuple[Array, Array]:
    """Return both probabilities (2, B) by the tanh-sinh rule, and an estimate of their error."""

    def sums(t: Array, rows: Array) -> Array:
        logit = 2 * np.sinh(t)
        weights = np.cosh(t) / (1 + np.cosh(logit))
        result, step = np.empty((2, rows.size)), CACHE_ELEMENTS // t.size
        for first in range(0, rows.size, step):
            some = rows[first : first + step]
            tails = take(strength, some).tails(at_logit(take(stress, some), logit[None]))
            for side, logs in enumerate(tails):
                result[side, first : first + step] = np.vecdot(np.exp(logs), weights)
        return result

    rows, step, half = np.arange(count), _FIRST_STEP, _HALF_COUNT
    chances, error = step * sums(step * np.arange(-half, half + 1), rows), np.ones(count)
    for _ in range(_HALVINGS):
        finer = (chances[:, rows] + step * sums(step * (np.arange(-half, half) + 0.5), rows)) / 2
        error[rows] = (abs(chances[:, rows] / finer - 1) + 2e-16 / finer).max(axis=0)
        chances[:, rows] = finer
        worth_refining = (error[rows] >= _AGREEMENT) & (finer.min(axis=0) > _LEAST_FOR_RULE)
        rows, step, half = rows[worth_refining], step / 2, half * 2
    return chances, error


def _has_kink(strength: Distribution, stress: Distribution, count: int) -> Array:
    """Return whether the support of any component ends within that of the stress."""
    lower, upper = stress.support
    kinked = np.zeros((count, 1), dtype=bool)
    for leaf in leaves(strength):
        for end in leaf.support:
            kinked |= (end > lower) & (end < upper)
    return kinked[:, 0]


def _adaptively(strength: Distribution, stress: Distribution, failing: Array) -> Array:
    """Return the log unreliability where ``failing``, else the log reliability, and its error."""

    def log_integrand(logit: Array, rows: Array) -> Array:
        tails = take(strength, rows).tails(at_logit(take(stress, rows), logit))
        return np.where(failing[rows, None], *tails) - softplus(logit) - softplus(-logit)

    logs, error = log_integral(log_integrand, _edges(strength, stress, failing.size))
    unresolved = _unresolved(strength, stress, failing.size)
    return logs, error + np.where(unresolved > 0, unresolved / np.exp(logs), 0.0)


def _edges(strength: Distribution, stress: Distribution, count: int) -> Array:
    """Return break points (B, E): fixed ones, and where each cdf begins, rises and ends."""
    logcdf, logsf = stress.tails(landmarks(strength, count))
    own = np.clip(np.nan_to_num(logcdf - logsf), -_REACH[-1], _REACH[-1])
    return np.sort(np.hstack([own, np.tile(_STRESS_EDGES, (count, 1))]), axis=1)


def _unresolved(strength: Distribution, stress: Distribution, count: int) -> Array:
    """Return the probability too near an end of the stress's support for doubles to resolve."""
    total = np.zeros((count, 1))
    for side, end in enumerate(stress.support):
        inner = stress.inside_support(end)
        near, at = (np.exp(strength.tails(x)[side]) for x in (inner, end))
        total += np.nan_to_num(np.exp(stress.tails(inner)[side]) * (near - at))
    return total[:, 0]
