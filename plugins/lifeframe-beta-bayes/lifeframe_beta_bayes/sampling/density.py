"""The posterior density of a batch of samples, in unbounded coordinates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import CACHE_ELEMENTS, Array, softplus
from lifeframe_beta_bayes.defaults import DefaultPrior, default_priors
from lifeframe_beta_bayes.priors import Prior


@attrs.frozen(eq=False)
class ParameterTransform:
    """The map between one parameter and a coordinate u that can be any real number.

    ``lower`` and ``upper`` (B,) are the range that the prior and the data allow.
    """

    lower: Array
    upper: Array
    origin: Array
    unit: Array
    """A parameter without bounds is ``origin + unit * u``."""

    @property
    def bounded(self) -> tuple[bool, bool]:
        return bool(np.isfinite(self.lower[0])), bool(np.isfinite(self.upper[0]))

    def value(self, u: Array) -> Array:
        """Return the parameter's value at the coordinate ``u``."""
        below, above = self.bounded
        if below and above:
            return self.lower + (self.upper - self.lower) / (1 + np.exp(-u))
        if below or above:
            return self.lower + np.exp(u) if below else self.upper - np.exp(-u)
        return self.origin + self.unit * u

    def log_jacobian(self, u: Array) -> Array:
        """Return the log of the derivative of the parameter with respect to ``u``."""
        below, above = self.bounded
        if below and above:
            return np.log(self.upper - self.lower) - softplus(u) - softplus(-u)
        return u if below else -u if above else np.log(self.unit)

    def coordinate(self, value: Array) -> Array:
        """Return the coordinate u of a value of the parameter."""
        below, above = self.bounded
        if not (below or above):
            return (value - self.origin) / self.unit
        return (np.log(value - self.lower) if below else 0.0) - (
            np.log(self.upper - value) if above else 0.0
        )

    def __getitem__(self, rows: Array) -> ParameterTransform:
        return ParameterTransform(*(field[rows] for field in attrs.astuple(self, recurse=False)))


@attrs.frozen(eq=False)
class Density:
    """The unnormalised log posterior, as a function of points (K, B, d).

    There are K points for each of B samples, and each holds the d free parameters' coordinates.
    """

    model: Any
    likelihoods: tuple[Any, ...]
    columns: int
    """The number of observations in one sample, which decides the cost of an evaluation."""
    fixed: Mapping[str, Array]
    priors: tuple[Prior, ...]
    axes: tuple[ParameterTransform, ...]
    anchor: Array
    """(B, d): a typical point for these data, around which the search for the mode starts."""
    without_spread: Array
    """(B,): whether a sample is consistent with every unit failing at one and the same time."""

    @classmethod
    def of(cls, problem: lf.Problem, stated: Sequence[Prior | None]) -> Density:
        defaults = default_priors(problem)
        priors = [prior or default for prior, default in zip(stated, defaults, strict=True)]
        axes = [_axis(problem, *each) for each in zip(problem.free, priors, defaults, strict=True)]
        extremes = map(_extremes, problem.samples)
        return cls(
            problem.model,
            tuple(sample.likelihood() for sample in problem.samples),
            sum(sample.shape[1] for sample in problem.samples),
            problem.fixed,
            tuple(priors),
            tuple(axes),
            np.stack([_anchor(*pair) for pair in zip(axes, defaults, strict=True)], axis=-1),
            np.any([(last <= first) & (first < np.inf) for first, last in extremes], axis=0),
        )

    @property
    def parameters(self) -> list[lf.Parameter]:
        """The free parameters."""
        return [p for p in self.model.parameters if p.name not in self.fixed]

    @property
    def has_proper_priors(self) -> bool:
        return all(prior.proper for prior in self.priors)

    def __len__(self) -> int:
        return len(self.anchor)

    def __getitem__(self, rows: Array) -> Density:
        if np.array_equal(rows, np.arange(len(self))):
            return self
        return attrs.evolve(
            self,
            likelihoods=tuple(each[rows] for each in self.likelihoods),
            fixed={name: v[rows] if np.ndim(v) else v for name, v in self.fixed.items()},
            priors=tuple(prior[rows] for prior in self.priors),
            axes=tuple(axis[rows] for axis in self.axes),
            anchor=self.anchor[rows],
            without_spread=self.without_spread[rows],
        )

    def values(self, u: Array) -> tuple[Array, ...]:
        """Return the values of all the parameters at points ``u``; a free one's are (K, B, 1)."""
        return self._with_fixed(self._free(u))

    def coordinates(self, free: Array) -> Array:
        """Return the points that correspond to values (..., B, d) of the free parameters."""
        return np.stack([axis.coordinate(free[..., j]) for j, axis in enumerate(self.axes)], -1)

    def log_prior(self, u: Array) -> Array:
        return self._log_prior(u, self._free(u))

    def loglik(self, u: Array) -> Array:
        """Return the log-likelihood at points ``u``, or -inf where it cannot be computed."""
        return self._loglik(self._free(u))

    def __call__(self, u: Array) -> Array:
        free = self._free(u)
        return self._loglik(free) + self._log_prior(u, free)

    def log_prior_mass(self) -> float:
        """Return the log prior probability that the parameters lie within their ranges.

        Priors are truncated to those ranges, so the marginal likelihood is divided by this
        probability.
        """
        total = 0.0
        for prior, p in zip(self.priors, self.parameters, strict=True):
            below = prior.cdf(p.lower) if p.lower > prior.support[0] else 0.0
            total += math.log((prior.cdf(p.upper) if p.upper < prior.support[1] else 1.0) - below)
        return total

    def _free(self, u: Array) -> list[Array]:
        return [axis.value(u[..., j]) for j, axis in enumerate(self.axes)]

    def _with_fixed(self, free: Iterable[Array]) -> tuple[Array, ...]:
        columns = (value[..., None] for value in free)
        return tuple(self.fixed[n] if n in self.fixed else next(columns) for n in self.model.names)

    def _log_prior(self, u: Array, free: list[Array]) -> Array:
        parts = enumerate(zip(self.axes, self.priors, free, strict=True))
        total = sum(prior.logpdf(v) + axis.log_jacobian(u[..., j]) for j, (axis, prior, v) in parts)
        return np.where(total < np.inf, total, -np.inf)

    def _loglik(self, free: list[Array]) -> Array:
        legal = np.all([p.allows(v) for p, v in zip(self.parameters, free, strict=True)], axis=0)
        if not legal.all():
            # A family must never be called with parameters outside their ranges.
            pairs = zip(free, self.parameters, strict=True)
            free = [np.where(legal, value, parameter.typical) for value, parameter in pairs]
        total, step = np.zeros(legal.shape), max(1, CACHE_ELEMENTS // len(self) // self.columns)
        for first in range(0, len(total), step):
            part = np.s_[first : first + step]
            distributions = self.model.distributions(
                self._with_fixed(value[part] for value in free)
            )
            for likelihood, distribution in zip(self.likelihoods, distributions, strict=True):
                total[part] += likelihood.loglik(distribution)
        return np.where(legal & (total < np.inf), total, -np.inf)


def _extremes(sample: lf.Sample) -> tuple[Array, Array]:
    """Return each sample's earliest age by which a unit had failed, and its greatest age."""
    view = sample.as_censored()
    return (
        np.min(view.upper, axis=1, where=view.weights > 0, initial=np.inf),
        np.max(view.lower, axis=1, where=view.weights > 0, initial=-np.inf),
    )


def _axis(
    problem: lf.Problem, place: int, prior: Prior, default: DefaultPrior
) -> ParameterTransform:
    """Return the transform of one parameter, for the range that its prior and the data allow."""
    model, size = problem.model, len(problem)
    lower = np.full(size, max(default.parameter.lower, prior.support[0]))
    upper = np.full(size, min(default.parameter.upper, prior.support[1]))
    # The support must contain the data, so they limit a parameter that is one of its ends.
    for family, places, sample in zip(model.families, model.places, problem.samples, strict=True):
        name = family.names[places.index(place)] if place in places else None
        first, last = _extremes(sample)
        if name == family.support[0] and np.isfinite(first).all():
            upper = np.minimum(upper, first)
        if name == family.support[1] and np.isfinite(last).all():
            lower = np.maximum(lower, last)
    return ParameterTransform(lower, upper, default.centre, default.width / 3)


def _anchor(axis: ParameterTransform, default: DefaultPrior) -> Array:
    """Return the coordinate of the default prior's centre, or of a point well inside the range."""
    centre = default.parameter.unlink(default.centre)
    below, above = axis.bounded
    if below == above:
        return np.zeros(len(centre))
    gap = abs(centre - (axis.lower if below else axis.upper))
    return np.log(np.where(gap > 0, gap, 1.0)) * (1 if below else -1)
