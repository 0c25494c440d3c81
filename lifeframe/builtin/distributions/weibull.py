"""The Weibull distribution."""

import math
from collections.abc import Mapping

import numpy as np

import lifeframe as lf
from lifeframe.builtin.distributions.parts.weibull_likelihood import observed_information, solve
from lifeframe.numerics import Array, log_from_cloglog, log_minus_log


class Weibull(lf.Family):
    """A hazard that is a power of time."""

    name = "weibull"
    standing = "customary"
    formula = "R(x) = exp(-(x/scale)^shape)"
    parameters = (
        lf.Parameter("shape", role="shape", alias="beta"),
        lf.Parameter("scale", role="scale", alias="eta"),
    )
    submodels = {"exponential": {"shape": 1.0}, "rayleigh": {"shape": 2.0}}
    paper = lf.Paper(
        deviate=lambda p: np.log(-np.log1p(-p)),
        values=lambda location, spread: (1 / spread, np.exp(location)),
    )

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        logx = np.log(x)
        z = shape * (logx - np.log(scale))
        return np.log(shape) - logx + z - np.exp(z)

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return -np.exp(shape * (np.log(x) - np.log(scale)))

    def logcdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return log_from_cloglog(shape * (np.log(x) - np.log(scale)))

    def loghazard(self, x: Array, shape: Array, scale: Array) -> Array:
        return np.log(shape / scale) + (shape - 1) * (np.log(x) - np.log(scale))

    def quantile(self, logp: Array, logq: Array, shape: Array, scale: Array) -> Array:
        return np.exp(np.log(scale) + log_minus_log(logq, logp) / shape)

    def meaning_of(self, parameter: str, lower: float, upper: float) -> str:
        if parameter != "shape" or math.isnan(lower + upper):
            return ""
        if lower > 1:
            return "A shape above 1 means wear-out: failures become more frequent with age."
        if upper < 1:
            return "A shape below 1 means early failures: failures become less frequent with age."
        return (
            "The bounds include 1, so the failures may be random: the data do not show that the "
            "failure rate changes with age."
        )

    def moment_range(self, shape: Array, scale: Array) -> tuple[Array, Array]:
        return -shape, np.inf

    def moment(self, order: float, shape: Array, scale: Array) -> Array:
        # The default fit needs nothing else of SciPy, whose import would take a fifth of its time.
        argument = np.clip(1 + order / shape, 1e-300, 1e300)
        return np.exp(order * np.log(scale) + np.vectorize(math.lgamma, [float])(argument))

    def mode(self, shape: Array, scale: Array) -> Array:
        return scale * np.maximum(1 - 1 / shape, 0.0) ** (1 / shape)

    def maximum_likelihood(
        self, sample: lf.CensoredSample, fixed: Mapping[str, float]
    ) -> tuple[Array, Array] | None:
        if "scale" in fixed or sample.entry is not None or not sample.is_right_censored:
            return None
        return solve(sample, fixed.get("shape"))

    def information(self, sample: lf.CensoredSample, shape: Array, scale: Array) -> Array | None:
        if sample.entry is not None or not sample.is_right_censored:
            return None
        return observed_information(sample, shape, scale)
