"""The built-in estimators."""

import lifeframe as lf
from lifeframe.builtin.estimators.mle import MaximumLikelihood


@lf.hookimpl
def lifeframe_estimators() -> list[type[lf.Estimator]]:
    return [MaximumLikelihood]
