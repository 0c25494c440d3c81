"""The cumulative exposure model of Nelson (1980), as a family and a kind of sample.

A unit's exposure w(t) is the time that it spent in each step, times exp(-eta) for that step's
predictor eta. Then R(t) = R0(w(t)) for a baseline R0. A constant stress is a profile of one step.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

Values = tuple[Array, ...]
_NEUTRAL = {"lower": math.nan, "upper": math.nan, "count": 1.0, "entry": 0.0, "cutoff": math.inf}


def family_and_fixed(family: str | lf.Family) -> tuple[lf.Family, dict[str, Any]]:
    """Return a family with the values that a fit holds: those stated, and any redundant ones."""
    problem = lf.fit_many([[0.1, 0.2, 0.3, 0.5, 0.8]], family).solution.problem
    return problem.family, dict(problem.fixed)


class Exposed(lf.Composite):
    """A baseline family, followed by the coefficients of a predictor.

    As a distribution it is the baseline, where the predictor is 0. A coefficient is held as its
    exponential, because the search takes the logarithm of a positive parameter.
    """

    name = "exposed"

    def __init__(
        self,
        title: str,
        baseline: lf.Family,
        fixed: Mapping[str, Any],
        coefficients: Sequence[str],
        start: Sequence[Sequence[float]] = (),
    ) -> None:
        self.title, self.baseline, self.fixed, self.start = title, baseline, fixed, start
        self.own = tuple(each for each in baseline.parameters if each.name not in fixed)
        added = (lf.Parameter(f"effect_{j + 1}", role="shape") for j in range(len(coefficients)))
        self.parameters = (*self.own, *added)
        self.sample_parameters = self.names[len(self.own) :]
        self.support = (-math.inf if baseline.support[0] == -math.inf else 0.0, math.inf)
        # The coefficients must not make a family without a shape pass for one that has it.
        self.standing = baseline.standing if len(self.own) > 1 else "ordinary"

    @property
    def expression(self) -> str:
        return self.title

    def __eq__(self, other: object) -> bool:
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def base(self, values: Values) -> lf.Distribution:
        """Return the baseline distribution."""
        named = dict(zip(self.names, values, strict=True)) | dict(self.fixed)
        return lf.Distribution(self.baseline, tuple(named[name] for name in self.baseline.names))

    def predictor(self, values: Values, columns: Array, offset: Array) -> Array:
        """Return eta for some columns, with one column for each coefficient."""
        pairs = zip(values[len(self.own) :], columns, strict=True)
        return sum((np.log(value) * column for value, column in pairs), offset)

    def life(self, columns: Array, offset: float, values: Values) -> lf.Distribution:
        """Return the life at one constant condition."""
        return lf.stretch(self.base(values), self.predictor(values, columns, offset))

    def components(self, values: Values) -> list[lf.Distribution]:
        return [self.base(values)]

    def contained_models(self) -> Sequence[Mapping[str, float]]:
        return [each for each in super().contained_models() if each.keys() <= set(self.names)]

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self.base(values).logpdf(x)

    def tails(self, x: Array, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        return self.base(values).tails(x)

    def quantile(self, logp: Array, logq: Array, /, *values: Any, **_: Any) -> Array:
        return self.base(values).quantile(logp, logq)

    def starts(self, time: Array, p: Array) -> Sequence[Values]:
        return [tuple(each) for each in self.start]


@attrs.frozen(eq=False)
class Schedule:
    """The steps of P profiles, each padded to M steps with ones that never start."""

    starts: Array
    """(P, M): when each step starts."""
    columns: Array
    """(coefficients, P * M): the centred and scaled stresses of each step."""
    offset: Array
    """(P * M,)."""

    def step_of(self, time: Array, profile: Array) -> Array:
        """Return the place among P * M of the step at each time. A step includes its end."""
        steps = self.starts.shape[1]
        within = (time[..., None] > self.starts[profile, 1:]).sum(axis=-1)
        return profile * steps + within

    def at_starts(self, rate: Array) -> Array:
        """Return the exposure (..., P * M) at the start of each step, given each step's rate."""
        with np.errstate(invalid="ignore"):
            lengths = np.nan_to_num(np.diff(self.starts), posinf=0.0)
        rates = rate.reshape(*rate.shape[:-1], *self.starts.shape)
        total = np.zeros(rates.shape)
        total[..., 1:] = np.cumsum(rates[..., :-1] * lengths, axis=-1)
        return total.reshape(rate.shape)

    def time_of(self, exposure: Array, profile: int, rate: Array) -> Array:
        """Return the times at which one profile reaches these exposures."""
        real = np.isfinite(self.starts[profile])
        rates = rate.reshape(self.starts.shape)[profile, real]
        reached = self.at_starts(rate).reshape(self.starts.shape)[profile, real]
        step = np.searchsorted(reached[1:], exposure)
        return self.starts[profile, step] + (exposure - reached[step]) / rates[step]


def _pick(by_step: Array, steps: Array) -> Array:
    """Return the values (..., S) at the steps (..., n); the leading axes broadcast."""
    if by_step.ndim == 1:
        return by_step[steps]
    if steps.ndim == 2 and by_step.shape[-2] == len(steps):
        return by_step[..., np.arange(len(steps))[:, None], steps]
    leading = np.broadcast_shapes(by_step.shape[:-1], steps.shape[:-1])
    table = np.broadcast_to(by_step, (*leading, by_step.shape[-1]))
    places = np.arange(math.prod(leading)).reshape(*leading, 1) * by_step.shape[-1]
    return table.ravel()[places + steps]


@attrs.frozen(eq=False, repr=False)
class SteppedSample(lf.Sample):
    """Censored lives, each under one of the profiles of a schedule."""

    name: ClassVar[str] = "step_stress"

    lower: Array
    upper: Array
    profile: Array
    schedule: Schedule
    entry: Array | None = attrs.field(default=None, kw_only=True)
    cutoff: Array | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def of(cls, sample: lf.CensoredSample, profile: Array, schedule: Schedule) -> SteppedSample:
        return cls(**attrs.asdict(sample, recurse=False), profile=profile, schedule=schedule)

    def as_censored(self) -> lf.CensoredSample:
        names = (field.name for field in attrs.fields(lf.CensoredSample))
        return lf.CensoredSample(**{name: getattr(self, name) for name in names})

    def describe(self) -> str:
        return self.as_censored().describe()

    def exposures(self, predictor: Array) -> lf.CensoredSample:
        """Return the sample with exposures in place of times, given each step's predictor."""
        rate = np.exp(-predictor)
        times: Any = {name: self._exposure(name, rate) for name in self._steps}
        return attrs.evolve(self.as_censored(), **times, rounding=None, design=None)

    def log_terms(self, distribution: lf.Distribution) -> Array:
        base, predictor = self._parts(distribution)
        with np.errstate(all="ignore"):
            exact = self.lower == self.upper
            log_rate = -_pick(predictor, self._steps["lower"])
            if self._is_plain:
                exposure = self._exposure("lower", np.exp(-predictor))
                return np.where(exact, base.logpdf(exposure) + log_rate, base.logsf(exposure))
            return self.exposures(predictor).log_terms(base) + np.where(exact, log_rate, 0.0)

    def draw_like(
        self, distribution: lf.Distribution, batch: int, rng: np.random.Generator
    ) -> SteppedSample:
        base, predictor = self._parts(distribution)
        sample = self
        if self.rounding is not None:
            # As exposures, rounded times would pass for inspections, so they are drawn as exact.
            view = self.as_censored()
            sample = attrs.evolve(
                self, lower=view.time, upper=np.where(view.running, np.inf, view.time)
            )
        exposures, rate, parts = sample.exposures(predictor), np.exp(-predictor), []
        for profile in np.unique(self.profile).tolist():
            drawn = exposures[self.profile == profile].simulate(base, batch, rng).as_censored()
            part = {"profile": np.full(drawn.shape, profile)}
            for name, neutral in _NEUTRAL.items():
                column = drawn.columns.get(name, np.full(drawn.shape, neutral))
                is_time = name != "count"
                part[name] = self.schedule.time_of(column, profile, rate) if is_time else column
            parts.append(part)
        names = ["profile", "count", *self._steps]
        columns: Any = {name: np.hstack([part[name] for part in parts]) for name in names}
        return SteppedSample(**columns, schedule=self.schedule)

    def _parts(self, distribution: lf.Distribution) -> tuple[lf.Distribution, Array]:
        """Return the baseline, and the predictor of each step."""
        family, values, schedule = distribution.family, distribution.values, self.schedule
        assert isinstance(family, Exposed)
        return family.base(values), family.predictor(values, schedule.columns, schedule.offset)

    def _exposure(self, column: str, rate: Array) -> Array:
        steps, schedule = self._steps[column], self.schedule
        if schedule.starts.shape[1] == 1:
            return getattr(self, column) * _pick(rate, steps)
        within = getattr(self, column) - schedule.starts.ravel()[steps]
        return _pick(schedule.at_starts(rate), steps) + within * _pick(rate, steps)

    @cached_property
    def _steps(self) -> dict[str, Array]:
        """The step in which each time lies, for each column of times."""
        times = {name: getattr(self, name) for name in ("lower", "upper", "entry", "cutoff")}
        return {
            name: self.schedule.step_of(time, self.profile)
            for name, time in times.items()
            if time is not None
        }

    @cached_property
    def _is_plain(self) -> bool:
        return self.entry is None and self.as_censored().is_right_censored
