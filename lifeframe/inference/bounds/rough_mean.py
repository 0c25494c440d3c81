"""A fast approximation of the mean, for a profile that would otherwise integrate at every step."""

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.surface import Surface
from lifeframe.inference.bounds.targets import OfFamily, Target
from lifeframe.numerics import Array

_SHARES = 1 / (1 + np.exp(-np.linspace(-5.0, 7.0, 40)))
# The sum reaches this many powers of e to either side of the median.
_LOG_RANGE, _GRID = 20.0, np.linspace(-1, 1, 56)


def rough_mean(surface: Surface, estimates: Estimates, target: Target) -> Target | None:
    """Return a target that approximates the mean by a trapezoid rule on fixed times, or None.

    It applies only to the mean of one lifetime fit whose objective is slow to evaluate.
    """
    family = surface.problem.model.families[0]
    is_mean = target.function == OfFamily(family, "mean")
    alone = len(estimates) == len(surface.problem.model.families) == 1
    if not (is_mean and alone and surface.is_difficult and family.support == (0, np.inf)):
        return None
    fitted = Distribution(family, estimates.columns)
    with np.errstate(all="ignore"):
        early, middle, late = np.log(fitted.ppf([0.25, 0.5, 0.75])[0])
        spread = late - early
        # The fit's own quantiles are dense where its curve drops. The other times serve
        # distributions that are far from the fit.
        around = np.exp(middle + spread * np.sinh(_GRID * np.arcsinh(_LOG_RANGE / spread)))
        times = np.unique(np.r_[fitted.ppf(_SHARES)[0], around])
        gaps = np.diff(np.log(times))
    weights = times * (np.r_[0, gaps] + np.r_[gaps, 0]) / 2

    def log_mean(values: Values, _: Array) -> Array:
        return np.log(Distribution(family, values).sf(times) @ weights)[..., None]

    rough = attrs.evolve(target, linked=log_mean)
    # The rule is not accurate for a heavy tail, so check it at the estimates.
    error = rough.on_link_scale(estimates.columns) - target.on_link_scale(estimates.columns)
    return rough if abs(error) < 0.05 else None
