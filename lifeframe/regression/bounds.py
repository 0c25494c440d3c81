"""Bounds on a quantity from one fit, or from several with their weights."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifeframe.core.base.checks import check_resamples
from lifeframe.core.laws.distribution import Seed
from lifeframe.inference.choice.averaging import Confidence, averaged
from lifeframe.inference.choice.panel import CLEAR_WIN, tempered_weights
from lifeframe.inference.interval import Interval, two_sided
from lifeframe.inference.solution import Bounds, Solution
from lifeframe.numerics import Array
from lifeframe.regression.estimation.fitted import Quantity

# A mean that has grown by this power of e is on its way to a pole, which is slow to follow.
_FURTHEST_MEAN = 8.0
NO_ESTIMATE = "The data give no finite estimate of this, and only its profile can bound it."


def weights_among(scores: Mapping[str, float], sound: Sequence[str]) -> dict[str, float]:
    """The shares in the answer, largest first. As in ``compare``, a fit that is on a boundary, or
    has its shape built in, is not ``sound`` and joins only by a clear win."""
    to_beat = min((scores[name] for name in sound), default=np.inf) - CLEAR_WIN
    members = {
        name: score + CLEAR_WIN * (name not in sound)
        for name, score in scores.items()
        if name in sound or score < to_beat
    }
    return tempered_weights(dict(sorted(members.items(), key=lambda item: item[1])))


@attrs.frozen
class Asked:
    """How bounds are to be found."""

    method: str | None = None
    level: float = 0.95
    resamples: int | None = attrs.field(
        default=None, converter=attrs.converters.optional(check_resamples)
    )
    rng: Seed = None
    side: str = "both"

    def __attrs_post_init__(self) -> None:
        two_sided(self.level, self.side)

    def interval(
        self, members: Sequence[tuple[float, Solution, Quantity]], at: Array | None = None
    ) -> Interval:
        level, (_, solution, leading) = two_sided(self.level, self.side), members[0]
        method, simulated = solution.check_method(self.method), (self.resamples, self.rng)
        if len(members) == 1:
            bounds = solution.bounds(leading.target, method, level, *simulated)
        else:
            each = []
            for weight, own, quantity in members:
                target = quantity.target
                if target.name == "mean":
                    target = attrs.evolve(target, furthest=_FURTHEST_MEAN)
                each.append((weight, Confidence.of(own, target, level, method, *simulated)))
            bounds = averaged(each, level)
        if leading.runs_off:
            bounds = _opened(bounds, leading, method in ("profile", "calibrated"))
        notes = [NO_ESTIMATE] * leading.runs_off
        found = Interval.of(leading.target.name, bounds, self.level, at, *notes)
        return found.on_side(self.side, self.level, leading.target.limits)


def _opened(bounds: Bounds, quantity: Quantity, is_profile: bool) -> Bounds:
    """The estimate is merely where the search stopped, and so are bounds that rest on it."""
    missing = np.full(bounds.estimate.shape, np.nan)
    found = (bounds.lower, bounds.upper) if is_profile else (missing, missing)
    ends = zip(quantity.target.open_ends, quantity.target.limits, found, strict=True)
    lower, upper = (np.full(own.shape, limit) if is_open else own for is_open, limit, own in ends)
    return attrs.evolve(bounds, estimate=missing, lower=lower, upper=upper)
