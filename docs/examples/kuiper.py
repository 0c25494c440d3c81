"""A whole plugin: Kuiper's test, the sum of the largest gaps above and below the cdf."""

import numpy as np

import lifeframe as lf


class Kuiper(lf.GofTest):
    name = "kuiper"

    def from_cdf(self, u):
        n = u.shape[-1]
        gaps = u - np.arange(n) / n
        return gaps.max(axis=-1) - gaps.min(axis=-1) + 1 / n


@lf.hookimpl
def lifeframe_gof_tests():
    return [Kuiper()]
