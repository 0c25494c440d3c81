"""Maximum product of spacings."""

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.builtin.estimators.positions import right_censored
from lifeframe.numerics import Array, logdiffexp

# Failures closer than this share of the data's own scale have a spacing too small to subtract.
_CLOSE = 1e-5


class MaximumSpacing(lf.Estimator):
    """Cheng and Amin's estimator, which stays bounded where the likelihood does not.

    A tied failure contributes its density in place of a zero spacing, and a running unit its
    survival. Failures tied at an end of a moving support share the spacing there instead, since
    their density could grow without limit.
    """

    name = "mps"
    formula = "maximise sum log(F(x_i) - F(x_(i-1))) over the n + 1 spacings"
    covers_data = True
    objective_unit = 1.0

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        censored = right_censored(sample, self)
        order = np.lexsort((censored.lower, censored.running | (censored.weights == 0)))
        time, running, units = (
            np.take_along_axis(column, order, axis=1)
            for column in (censored.lower, censored.running, censored.weights)
        )
        failed = np.where(running, 0.0, units)
        last = np.where(failed > 0, time, -np.inf).max(axis=1, keepdims=True)
        # The failures are sorted first. Later entries repeat the last failure time, so their
        # spacings are zero.
        steps = np.where(failed > 0, time, last)
        gap = np.diff(steps, axis=1)
        scale = np.minimum(steps[:, :-1] - steps[:, :1], last - steps[:, 1:])
        return steps, failed, gap, gap > _CLOSE * scale, time, units - failed

    def objective(
        self,
        distribution: lf.Distribution,
        steps: Array,
        failed: Array,
        gap: Array,
        apart: Array,
        time: Array,
        running: Array,
    ) -> Array:
        logcdf, logsf = distribution.tails(steps)
        left = logcdf[..., 1:] < logsf[..., :-1]
        inner = logdiffexp(
            np.where(left, logcdf[..., 1:], logsf[..., :-1]),
            np.where(left, logcdf[..., :-1], logsf[..., 1:]),
        )
        total = logcdf[..., 0] + logsf[..., -1] + np.where(apart, inner, 0.0).sum(axis=-1)
        # The failures that have no spacing of their own.
        extra = failed - np.c_[np.ones(len(failed)), apart]
        if extra.any():
            density = distribution.logpdf(steps)
            lower, upper = distribution.family.support
            if isinstance(lower, str):
                density = np.where(steps == steps[:, :1], logcdf, density)
            if isinstance(upper, str):
                density = np.where(steps == steps[:, -1:], logsf, density)
            close = ~apart & (gap > 0)
            trapezoid = np.log(gap) + (density[..., :-1] - density[..., 1:]) / 2
            total += np.where(extra > 0, extra * density, 0.0).sum(axis=-1)
            total += np.where(close, trapezoid, 0.0).sum(axis=-1)
        if running.any():
            total += np.where(running > 0, running * distribution.logsf(time), 0.0).sum(axis=-1)
        return -total
