"""Exact derivatives of the log-likelihood when every part is Weibull or lognormal.

Each row of a sample adds the logarithm of a sum of terms, so one chain rule serves every kind of
row and of compound. Coordinates are those of ``Parameter.link``.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.lognormal import Lognormal
from lifeframe.builtin.distributions.parts.standard import LOG_ROOT_TWO_PI, NORMAL
from lifeframe.builtin.distributions.populations.compound import Compound
from lifeframe.builtin.distributions.weibull import Weibull
from lifeframe.numerics import CACHE_ELEMENTS, Array, softplus

# A log time that stands for age 0, and a standard score beyond which a Weibull part is spent.
_FROM_NEW, _LARGEST_SCORE = -1e4, 100.0
_DENSITY, _SURVIVAL, _HAZARD = range(3)


@attrs.frozen(eq=False)
class _Term:
    """A logarithm (R, n), with its derivatives in the coordinates that it depends on."""

    value: Array
    gradients: dict[int, Array]
    hessians: dict[tuple[int, int], Array]

    def __add__(self, other: _Term) -> _Term:
        """Return the logarithm of the product of two terms that share no coordinate."""
        return _Term(
            self.value + other.value,
            self.gradients | other.gradients,
            self.hessians | other.hessians,
        )


def _smallest_extreme(z: Array, function: int) -> tuple[Array, Array, Array]:
    """Return a log function of the smallest extreme value distribution, with two derivatives."""
    if function == _HAZARD:
        return z, np.ones(z.shape), np.zeros(z.shape)
    fall = -np.exp(np.minimum(z, _LARGEST_SCORE))
    return (z + fall, 1 + fall, fall) if function == _DENSITY else (fall, fall, fall)


def _normal(z: Array, function: int) -> tuple[Array, Array, Array]:
    """Return a log function of the standard normal distribution, with two derivatives."""
    logpdf = -0.5 * z * z - LOG_ROOT_TWO_PI
    if function == _DENSITY:
        return logpdf, -z, np.full(z.shape, -1.0)
    logsf = NORMAL.logsf(z)
    hazard = np.exp(logpdf - logsf)
    rise = hazard * (hazard - z)
    return (
        (logsf, -hazard, -rise) if function == _SURVIVAL else (logpdf - logsf, hazard - z, rise - 1)
    )


# For each family: the function of its standard distribution, the position of the location of log
# time among its parameters, and the sign that makes the other coordinate the log of the spread.
_LINES: dict[type, tuple[Callable[[Array, int], tuple[Array, Array, Array]], int, float]] = {
    Weibull: (_smallest_extreme, 1, -1.0),
    Lognormal: (_normal, 0, 1.0),
}


@attrs.frozen(eq=False)
class _Rows:
    """Observations of one kind, in log time (B, n). A truncation term has a negative count."""

    function: int
    count: Array
    lower: Array
    upper: Array | None = None


class Derivatives:
    """The gradient and the Hessian of minus the log-likelihood of a batch."""

    def __init__(self, family: Compound, sample: lf.CensoredSample) -> None:
        self.family = family
        self.blocks: list[_Rows] = []
        count, exact, running = sample.weights, sample.exact, sample.running
        self._add(_DENSITY, exact * count, sample.lower)
        self._add(_SURVIVAL, running * count, sample.lower)
        self._add(_SURVIVAL, ~(exact | running) * count, sample.lower, sample.upper)
        entry = np.zeros(sample.shape) if sample.entry is None else sample.entry
        cut: Array = np.False_ if sample.cutoff is None else sample.cutoff < np.inf
        self._add(_SURVIVAL, ((entry > 0) & ~cut) * -count, entry)
        self._add(_SURVIVAL, cut * -count, entry, sample.cutoff)

    @classmethod
    def of(cls, family: Compound, sample: lf.Sample) -> Derivatives | None:
        """Return the exact derivatives, or None if the family or the sample has none."""
        known = all(type(part) in _LINES for part in family.parts)
        return cls(family, sample) if known and type(sample) is lf.CensoredSample else None

    def _add(self, function: int, count: Array, *times: Array) -> None:
        if len(count) == len(times) == 1:
            # Units that differ in other ways often share a time, such as their entry.
            distinct, where = np.unique(times[0][0], return_inverse=True)
            count, times = np.bincount(where, count[0])[None], (distinct[None],)
        used = count != 0
        if (columns := np.flatnonzero(used.any(axis=0))).size:
            with np.errstate(divide="ignore"):
                logs = [np.log(np.where(used, t, t[used][0]).clip(0)) for t in times]
            logs = [y.clip(_FROM_NEW) for y in logs]
            for some in np.array_split(columns, 1 + 3 * columns.size // CACHE_ELEMENTS):
                self.blocks.append(_Rows(function, count[:, some], *(y[:, some] for y in logs)))

    def __call__(self, u: Array, owners: Array) -> tuple[Array, Array]:
        """Return the gradient and Hessian at coordinates (R, k), for the samples ``owners``."""
        gradient, hessian = np.zeros(u.shape), np.zeros((*u.shape, u.shape[1]))
        for block in self.blocks:
            step = max(1, CACHE_ELEMENTS // (2 * block.count.shape[1]))
            for first in range(0, len(u), step):
                some = np.s_[first : first + step]
                own = owners[some] if len(block.count) > 1 else np.s_[:]
                for terms, negative in self._sums(block, own, u[some]):
                    _gather(terms, negative, -block.count[own], gradient[some], hessian[some])
        return gradient, hessian

    def information(self, table: Array) -> Array:
        """Return the Hessian (B, k, k) in the parameters themselves, at values (B, k)."""
        links, derivative, curvature = np.empty((3, *table.shape))
        for j, (parameter, v) in enumerate(zip(self.family.parameters, table.T, strict=True)):
            # A value's derivative in its link, and its second derivative divided by the first.
            if parameter.upper == 1:
                derivative[:, j], curvature[:, j] = v * (1 - v), 1 - 2 * v
            else:
                derivative[:, j], curvature[:, j] = (v, 1.0) if parameter.lower == 0 else (1.0, 0.0)
            links[:, j] = parameter.link(v)
        gradient, hessian = self(links, np.arange(len(table)))
        hessian -= (gradient * curvature)[:, :, None] * np.eye(table.shape[1])
        return hessian / derivative[:, :, None] / derivative[:, None, :]

    def _sums(self, block: _Rows, own: Array, u: Array) -> list[tuple[list[_Term], int]]:
        """Return the sums of terms whose logarithms add up to a row's log-likelihood.

        Each sum comes with the number of its last terms that are negative.
        """
        y = block.lower[own]
        if block.upper is not None:
            after = self._survival(u, block.upper[own])
            return [(self._survival(u, y) + after, len(after))]
        if block.function == _SURVIVAL:
            return [(self._survival(u, y), 0)]
        if not self.family.places[0].start:
            return [(self._parts(u, y, _HAZARD), 0), (self._survival(u, y), 0)]
        pairs = zip(self._weights(u), self._parts(u, y, _DENSITY), strict=False)
        return [([weight + part for weight, part in pairs], 0)]

    def _survival(self, u: Array, y: Array) -> list[_Term]:
        parts = self._parts(u, y, _SURVIVAL)
        if not self.family.places[0].start:
            return [reduce(_Term.__add__, parts)]
        weights = self._weights(u)
        # A weight without a part is that of the units that never fail.
        return [w + part for w, part in zip(weights, parts, strict=False)] + weights[len(parts) :]

    def _weights(self, u: Array) -> list[_Term]:
        weights, rest = [], _Term(0.0, {}, {})
        for j in range(self.family.places[0].start):
            logit = u[:, j : j + 1]
            logp, logq = -softplus(-logit), -softplus(logit)
            curvature = {(j, j): -np.exp(logp + logq)}
            weights.append(rest + _Term(logp, {j: np.exp(logq)}, curvature))
            rest = rest + _Term(logq, {j: -np.exp(logp)}, curvature)
        return [*weights, rest]

    def _parts(self, u: Array, y: Array, function: int) -> list[_Term]:
        terms = []
        for part, place in zip(self.family.parts, self.family.places, strict=True):
            standard, index, sign = _LINES[type(part)]
            m, s = place.start + index, place.start + 1 - index
            log_spread = sign * u[:, s : s + 1]
            rate = np.exp(-log_spread)
            z = (y - u[:, m : m + 1]) * rate
            value, derivative, curvature = standard(z, function)
            mixed, outward = derivative + z * curvature, z * derivative
            if function != _SURVIVAL:
                value, outward = value - log_spread, outward + 1
            gradients = {m: -rate * derivative, s: -sign * outward}
            hessians = {
                (m, m): rate * rate * curvature,
                (m, s): sign * rate * mixed,
                (s, s): z * mixed,
            }
            terms.append(_Term(value, gradients, hessians))
        return terms


def _gather(
    terms: Sequence[_Term], negative: int, count: Array, gradient: Array, hessian: Array
) -> None:
    """Add the derivatives of ``count`` times the log of a sum of terms."""
    top = reduce(np.maximum, (term.value for term in terms))
    sizes = [np.exp(term.value - top) for term in terms]
    sizes[len(sizes) - negative :] = [-size for size in sizes[len(sizes) - negative :]]
    total = sum(sizes)
    whole = np.zeros((*gradient.shape, top.shape[1]))
    for term, size in zip(terms, sizes, strict=True):
        share, places = size / total, list(term.gradients)
        weight = share * count
        gradients = np.empty((len(top), len(places), top.shape[1]))
        for i, (place, derivative) in enumerate(term.gradients.items()):
            gradients[:, i] = derivative
            whole[:, place] += derivative * share
        if len(terms) > 1:
            hessian[:, np.array(places)[:, None], places] += (
                gradients * weight[:, None]
            ) @ gradients.swapaxes(1, 2)
        for (i, j), curvature in term.hessians.items():
            hessian[:, i, j] += (weight * curvature).sum(axis=1)
            hessian[:, j, i] = hessian[:, i, j]
    counted = whole * count[:, None]
    gradient += counted.sum(axis=2)
    if len(terms) > 1:
        hessian -= counted @ whole.swapaxes(1, 2)
