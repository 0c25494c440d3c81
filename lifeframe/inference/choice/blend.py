"""Several fits of one sample, asked as one."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import FitError, LifeframeError
from lifeframe.core.laws.distribution import Distribution
from lifeframe.inference.bounds.targets import FUNCTIONS, target_of
from lifeframe.inference.choice.averaging import Confidence, averaged
from lifeframe.inference.choice.candidates import reason_of
from lifeframe.inference.fit import Fit, marked
from lifeframe.inference.interval import Interval, two_sided
from lifeframe.numerics import Array, log_minus_log

# The sizes of the two terms of ``_small_sample_roots``, chosen by simulation.
_SPREAD, _BARTLETT = 0.6, 0.7
# From so many failures on, the families' own error can outweigh that of sampling. The Kaplan-Meier
# curve then gets this weight, which keeps a bound honest where all of them are wrong.
_MANY_FAILURES, _WITHOUT_MODEL = 60, 0.2
# A mean that has grown by this power of e is on its way to a pole, which is slow to follow.
_FURTHEST_MEAN = 5.0


@attrs.frozen(eq=False)
class Blend:
    members: Mapping[str, Fit]
    weights: Mapping[str, float]
    leader: Fit
    had_choice: bool

    def interval(
        self, target: str, at: Any, *, method: str | None, level: float, side: str, **options: Any
    ) -> Interval:
        if not self.had_choice:
            return self.leader.interval(
                target, at, method=method, level=level, side=side, **options
            )
        if target not in FUNCTIONS or target in self.leader.params:
            own = self.leader.interval(target, at, method=method, level=level, side=side, **options)
            note = f"These bounds take {self.leader.family.expression} as the right family."
            return attrs.evolve(own, notes=(*own.notes, note))
        both, confidences, notes = two_sided(level, side), [], []
        asked = target_of(self.leader.solution.problem.model, target, at)
        for name, fit in self.members.items():
            try:
                quantity = target_of(fit.solution.problem.model, target, at)
                if target == "mean":
                    quantity = attrs.evolve(quantity, furthest=_FURTHEST_MEAN)
                correct = partial(_small_sample_roots, fit)
                own_bounds = Confidence.of(
                    fit.solution, quantity, both, method, correct=correct, **options
                )
                confidences.append((self.weights[name], own_bounds))
            except LifeframeError:
                raise
            except Exception as error:
                notes.append(f"{name} has no {target}, and is left out. {reason_of(error)}")
        if not confidences:
            raise FitError(" ".join(notes))
        if target in ("ppf", "median", "sf", "cdf") and self._has_full_curve:
            free = Confidence.without_model(self.leader.sample, asked, both)
            confidences.append((_WITHOUT_MODEL, free))
        bounds = averaged(confidences, both)
        found = Interval.of(target, bounds, level, at, *notes)
        return marked(found.on_side(side, level, asked.limits), self.leader)

    @property
    def _has_full_curve(self) -> bool:
        sample = self.leader.sample
        view = sample.as_censored()
        plain = view is sample and view.entry is None and not view.has_cutoff
        return bool(plain and view.is_right_censored and view.failures >= _MANY_FAILURES)


def _small_sample_roots(fit: Fit, roots: Array, values: Array) -> Array:
    """A profile's roots, lessened for what few failures hide.

    The likelihood underestimates the spread of the lives. So, as in Barndorff-Nielsen's modified
    root, a bound that is reached by widening the spread is nearer than its deviance says. A
    Bartlett factor covers the rest.
    """
    view = fit.sample.as_censored()
    failed = view.time[~view.running & (view.weights > 0)]

    def log_spread(own: Array) -> Array:
        law = Distribution(fit.family, tuple(np.moveaxis(own, -1, 0)))
        first, last = (log_minus_log(*law.tails(t)[::-1]) for t in (failed.min(), failed.max()))
        return -np.log(last - first)

    with np.errstate(all="ignore"):
        growth = log_spread(values) - log_spread(fit.solution.estimates.values[0])
    shift = _SPREAD * np.nan_to_num(growth, posinf=0.0, neginf=0.0) / roots
    lessened = (roots - shift.clip(0, roots / 2)) / np.sqrt(1 + _BARTLETT / max(view.failures, 1))
    return np.maximum.accumulate(lessened, axis=1) + 1e-3 * np.arange(len(roots))[:, None]
