"""Finding which of a family's parameters can absorb a constant added to the predictor.

A Weibull's scale absorbs a constant under either model. A lognormal's mu does so only under
accelerated failure time. If no parameter can, centring a column would change the model. The rule is
found numerically from the family's own functions, so that no family needs to declare it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

import attrs
import numpy as np

from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Values
from lifeframe.numerics import Array
from lifeframe.regression.estimation.effects import Effect

_TRIAL_PROBABILITIES = np.array([0.01, 0.04, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.99])
_LINK_STEP = 1e-3
_TRIAL_SHIFT = 0.7


@attrs.frozen
class Absorption:
    """How a family's parameters change to absorb a constant added to the predictor."""

    family: Family
    rates: Mapping[int, tuple[float, int, int]]
    """(c, m, power) for each parameter that changes: on its link scale, it changes at the rate ``c
    * values[m] ** power``.
    """

    def linked(self, values: Values, place: int, shift: Array) -> Array:
        """Return one parameter on its link scale, after it has absorbed ``shift``."""
        link = self.family.parameters[place].link(values[place])
        if place not in self.rates:
            return link
        factor, other, power = self.rates[place]
        if power and other == place:
            return link * np.exp(factor * shift)
        return link + factor * values[other] ** power * shift

    def moved(self, values: Values, shift: Array) -> Values:
        """Return the baseline values whose distribution is that of ``values`` under ``shift``."""
        return tuple(
            parameter.unlink(self.linked(values, j, shift)) if j in self.rates else values[j]
            for j, parameter in enumerate(self.family.parameters)
        )

    @property
    def intercept(self) -> tuple[int, float] | None:
        """The index and rate of the parameter that acts as an intercept, or None.

        One does if it is the only parameter that changes, and its rate is constant.
        """
        (place, (factor, _, power)), *others = self.rates.items()
        return None if others or power else (place, factor)

    def commutes_with(self, place: int) -> bool:
        """Return whether the rates stay the same when the parameter at ``place`` changes."""
        return all(not power or other != place for _, other, power in self.rates.values())


def absorption(
    effect: Callable[[Family], Effect], family: Family, fixed: Mapping[str, Array]
) -> Absorption | None:
    """Return how the family absorbs a constant in the predictor, or None if it cannot."""
    return _find(effect, family, tuple(sorted((k, float(v)) for k, v in fixed.items())))


@lru_cache(maxsize=256)
def _find(
    effect: Callable[[Family], Effect], family: Family, fixed: tuple[tuple[str, float], ...]
) -> Absorption | None:
    """Guess the absorption rule from derivatives at trial values, and verify it at another."""
    known, model = dict(fixed), effect(family)
    free = [j for j, name in enumerate(family.names) if name not in known]
    trials = [
        tuple(
            known.get(p.name, p.near_typical(0.2 + 0.7 * ((0.618 * (j + 1) + 0.37 * trial) % 1)))
            for j, p in enumerate(family.parameters)
        )
        for trial in range(4)
    ]
    with np.errstate(all="ignore"):
        speeds = np.array([_speeds(model, values, free) for values in trials[1:]])
        rates = {}
        for place, speed in zip(free, speeds.T, strict=True):
            if not (abs(speed) < 1e-4).all():
                if (rate := next(_rules(speed, np.array(trials[1:])), None)) is None:
                    return None
                rates[place] = rate
        found = Absorption(family, rates)
        times = model.ppf(_TRIAL_PROBABILITIES, *trials[0], _TRIAL_SHIFT)
        wanted = model.logsf(times, *trials[0], _TRIAL_SHIFT)
        reached = family.logsf(times, *found.moved(trials[0], _TRIAL_SHIFT))
    usable = np.isfinite(times)
    agree = usable.sum() > 2 and np.allclose(wanted[usable], reached[usable], rtol=1e-8, atol=0)
    return found if rates and agree else None


def _speeds(model: Effect, values: Values, free: list[int]) -> Array:
    """Return the rates at which the free parameters' links best imitate a predictor change."""
    places = [*free, len(values)]
    shifts = np.kron([[1], [-1], [2], [-2]], np.eye(len(places))) * _LINK_STEP
    moved = [*values, 0.0]
    for place, shift in zip(places, shifts.T, strict=True):
        parameter = model.parameters[place]
        moved[place] = parameter.unlink(parameter.link(moved[place]) + shift[:, None])
    logcdf, logsf = model.tails(model.baseline.ppf(_TRIAL_PROBABILITIES, *values), *moved)
    ahead, behind, far_ahead, far_behind = (logcdf - logsf).reshape(4, len(places), -1)
    jacobian = (8 * (ahead - behind) - (far_ahead - far_behind)).T
    jacobian = jacobian[np.isfinite(jacobian).all(axis=1)]
    return np.linalg.lstsq(jacobian[:, :-1], jacobian[:, -1])[0]


def _rules(speed: Array, trials: Array) -> Iterator[tuple[float, int, int]]:
    """Yield each rule (c, m, power) that gives these rates at all the trial values."""
    forms = [(0, 0), *((other, power) for other in range(trials.shape[1]) for power in (1, -1))]
    for other, power in forms:
        twelfths = 12 * speed / trials[:, other] ** power
        if (nearest := twelfths[0].round()) and (abs(twelfths - nearest) < 1e-3).all():
            yield float(nearest / 12), other, power
