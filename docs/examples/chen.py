"""A whole plugin: Chen's distribution, whose hazard rises or is bathtub-shaped."""

import numpy as np

import lifeframe as lf


class Chen(lf.Family):
    name = "chen"
    parameters = (lf.Parameter("lam"), lf.Parameter("beta"))

    def logsf(self, x, lam, beta):
        return -lam * np.expm1(x**beta)

    def logpdf(self, x, lam, beta):
        return np.log(lam * beta) + (beta - 1) * np.log(x) + x**beta + self.logsf(x, lam, beta)


@lf.hookimpl
def lifeframe_distributions():
    return [Chen()]
