"""Choosing the prior of each free parameter, and the wide, proper priors that are the default."""

from __future__ import annotations

import difflib
import math
from functools import lru_cache

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes.priors import Gamma, Prior, Priors

# The standard deviations of the default priors, on each parameter's unbounded scale. That of a
# location is a multiple of the standard deviation of the data.
_PURE_NUMBER, _WITH_UNIT, _LOCATION = 1.5, 3.0, 10.0
_POWERS = {"shape": 0.0, "scale": 1.0, "rate": -1.0, "location": 1.0}
_QUANTILE_LEVELS = np.linspace(0.02, 0.9, 12)
_DIFFERENCE_STEP, _AGREE = 1e-4, 1e-3


@attrs.frozen(eq=False)
class DefaultPrior(Prior):
    """A normal prior on the parameter's unbounded scale, such as its logarithm.

    ``centre`` and ``width`` are the mean and the standard deviation, one for each sample.
    """

    parameter: lf.Parameter
    centre: Array
    width: Array

    @property
    def support(self) -> tuple[float, float]:
        return self.parameter.lower, self.parameter.upper

    @property
    def expression(self) -> str:
        """The prior of the first sample as text, such as ``lognormal(mu=0, sigma=3)``."""
        (lower, upper), values = self.support, f"mu={self.centre[0]:.4g}, sigma={self.width[0]:.3g}"
        if math.isfinite(upper - lower):
            return f"normal({values}) for the log odds within {self.parameter.range_text}"
        if math.isfinite(upper):
            return f"{upper:g} - 1 / lognormal({values})"
        if math.isfinite(lower):
            return f"{lower:g} + lognormal({values})" if lower else f"lognormal({values})"
        return f"normal({values})"

    def logpdf(self, value: Array) -> Array:
        lower, upper = self.support
        gaps = ((lower, value - lower), (upper, upper - value))
        log_jacobian = sum(np.log(gap) for bound, gap in gaps if math.isfinite(bound))
        span = upper - lower if math.isfinite(upper - lower) else 1.0
        z = (self.parameter.link(value) - self.centre) / self.width
        return np.log(span / math.sqrt(2 * math.pi) / self.width) - z * z / 2 - log_jacobian

    def cdf(self, value: Array) -> Array:
        from scipy.special import ndtr

        return ndtr((self.parameter.link(value) - self.centre) / self.width)

    def __getitem__(self, rows: Array) -> DefaultPrior:
        return DefaultPrior(self.parameter, self.centre[rows], self.width[rows])


@attrs.frozen
class StatedPriors:
    """The priors that the user gave: some by name, and one for all the other parameters."""

    named: Priors | None = None
    others: Prior | None = None
    positive_only: bool = False
    """Whether ``others`` applies only to the parameters that cannot be negative."""

    def stated(self, problem: lf.Problem) -> list[Prior | None]:
        """Return the prior of each free parameter, with None where the default applies."""
        model, named = problem.model, {}
        for name, prior in self.named.pairs if self.named else ():
            own = [key for label in model.labels if (key := f"{label}_{name}") in model.names]
            if name in model.names:
                named[name] = prior
            named = dict.fromkeys(own, prior) | named
            _check_name(problem, name, [name] if name in model.names else own)
        found: list[Prior | None] = []
        for parameter in (model.parameters[j] for j in problem.free):
            is_skipped = self.positive_only and parameter.lower < 0
            found.append(named.get(parameter.name, None if is_skipped else self.others))
            _check_suits(found[-1], parameter)
        if self.positive_only and not any(found):
            _check_suits(self.others, model.parameters[problem.free[0]])
        return found


def _check_name(problem: lf.Problem, name: str, meant: list[str]) -> None:
    """Raise ``DataError`` unless the name of a prior refers to a free parameter."""
    free = [problem.model.names[j] for j in problem.free]
    if not meant:
        near = difflib.get_close_matches(name, free, 1)
        raise lf.DataError(
            f"{problem.model.title} has no parameter {name!r} to take a prior. "
            + (f"Did you mean {near[0]!r}?" if near else f"It has {', '.join(free)}.")
        )
    if not set(meant) & set(free):
        why = "redundant and held" if meant[0] in problem.held else "fixed"
        raise lf.DataError(
            f"{name} is {why}, so it takes no prior. The free parameters are {', '.join(free)}."
        )


def _check_suits(prior: Prior | None, parameter: lf.Parameter) -> None:
    """Raise an error if a prior does not suit the range of its parameter."""
    if isinstance(prior, Gamma) and parameter.lower < 0:
        raise lf.FitError(
            f"The prior {prior.expression} suits a positive parameter, and {parameter.name} may be "
            "negative. Use flat for it, or one such as normal(mu=0, sigma=100)."
        )
    if prior and max(prior.support[0], parameter.lower) >= min(prior.support[1], parameter.upper):
        raise lf.DataError(
            f"The prior {prior.expression} lies outside the range of {parameter.name}, "
            f"{parameter.range_text}."
        )


def default_priors(problem: lf.Problem) -> list[DefaultPrior]:
    """Return the default prior of each free parameter.

    For a parameter that several samples share, their centres and widths are averaged.
    """
    model = problem.model
    suggested: dict[int, list[Array]] = {j: [] for j in range(len(model.names))}
    for family, places, sample in zip(model.families, model.places, problem.samples, strict=True):
        held = tuple(model.names[j] in problem.held for j in places)
        for j, pair in zip(places, _suggested(family, held, sample.as_censored()), strict=True):
            suggested[j].append(np.broadcast_arrays(*pair))
    return [DefaultPrior(model.parameters[j], *np.mean(suggested[j], axis=0)) for j in problem.free]


def _suggested(
    family: lf.Family, held: tuple[bool, ...], sample: lf.CensoredSample
) -> list[tuple[Array, Array]]:
    """Return the centre and the width of the default prior of each parameter of a family."""
    kinds, powers = _units_of(family, held)
    weights = sample.weights / sample.n[:, None]
    time = np.nan_to_num(sample.time, posinf=0.0, neginf=0.0)
    middle, size = np.vecdot(weights, time), np.vecdot(weights, abs(time))
    size = np.where(size > 0, size, 1.0)
    # The time on test for each failure, which allows for the units still running.
    life = size * sample.n / np.maximum(sample.failures, 1)
    if "location" in kinds:
        deviation = size * np.sqrt(np.vecdot(weights, ((time.T - middle) / size).T ** 2))
        life = np.where(deviation > 1e-14 * size, deviation + (life - size), life)
    pairs = []
    for parameter, kind, power in zip(family.parameters, kinds, powers, strict=True):
        centre = parameter.link(parameter.near_typical(0.0)) + power * np.log(life)
        width = _WITH_UNIT if power or parameter.wide else _PURE_NUMBER
        if kind == "location":
            pairs.append((middle, _LOCATION * life))
        elif kind == "mixed":
            pairs.append((centre, width + abs(np.log(life)) * (1 + abs(power))))
        else:
            pairs.append((centre, width))
    return pairs


@lru_cache(maxsize=256)
def _units_of(family: lf.Family, held: tuple[bool, ...]) -> tuple[list[str], Array]:
    """Return how each parameter changes with the unit of time: its kind, and its power.

    If all times are multiplied by c, a ``plain`` parameter is multiplied by ``c**power``, and a
    ``location`` changes as the times do. A parameter is ``mixed`` if its power depends on the other
    parameters, or if the family has no scale.
    """
    real = np.array([(p.lower, p.upper) == (-math.inf, math.inf) for p in family.parameters])
    located = real & [p.role == "location" for p in family.parameters]
    unknown = np.array([p.role is None for p in family.parameters]) & ~np.array(held)
    declared = np.array([_POWERS.get(p.role or "", 0.0) for p in family.parameters])
    rates, points, scales = [], [], True
    for offset in (0.1, 0.4):
        point = np.array([p.link(p.near_typical(offset)) for p in family.parameters])
        rate = np.where(located, point, declared)
        times, jacobian = _quantile_jacobian(family, point)
        rate[unknown] = np.linalg.lstsq(jacobian[:, unknown], times - jacobian @ rate)[0]
        scales &= bool(times.size) and np.allclose(jacobian @ rate, times, _AGREE, _DIFFERENCE_STEP)
        rates.append(rate)
        points.append(point)
    if scales:
        located |= real & unknown & (abs(np.subtract(rates, points)) < _AGREE).all(axis=0)
    steady = np.where(scales, abs(rates[0] - rates[1]) < _AGREE, declared != 0)
    kinds = np.where(located, "location", np.where(steady, "plain", "mixed")).tolist()
    return kinds, np.round(rates[0], 3) if scales else declared


def _quantile_jacobian(family: lf.Family, point: Array) -> tuple[Array, Array]:
    """Return m quantiles, and their derivatives (m, k) in the k unbounded parameters."""
    k = len(point)
    moved = point + _DIFFERENCE_STEP * np.r_[np.zeros((1, k)), np.eye(k), -np.eye(k)]
    values = tuple(p.unlink(moved[:, [j]]) for j, p in enumerate(family.parameters))
    times = np.broadcast_to(
        lf.Distribution(family, values).ppf(_QUANTILE_LEVELS), (2 * k + 1, _QUANTILE_LEVELS.size)
    )
    times = times[:, np.isfinite(times).all(axis=0)]
    return times[0], (times[1 : k + 1] - times[k + 1 :]).T / (2 * _DIFFERENCE_STEP)
