"""A whole plugin: the estimator that minimises the right-tail Anderson-Darling distance."""

import numpy as np

import lifeframe as lf


class RightTail(lf.Estimator):
    name = "right_tail"
    objective_unit = 1.0

    def objective(self, distribution, times):
        n = times.shape[-1]
        logsf = distribution.logsf(times)
        weights = (2 * np.arange(n, 0, -1) - 1) / n
        return (2 * np.expm1(logsf) - weights * logsf).sum(axis=-1) + n / 2


@lf.hookimpl
def lifeframe_estimators():
    return [RightTail()]
