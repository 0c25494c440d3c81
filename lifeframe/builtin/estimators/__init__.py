"""The built-in estimators."""

import lifeframe as lf
from lifeframe.builtin.estimators.distance import (
    AndersonDarling,
    CramerVonMises,
    LeastSquares,
    WeightedLeastSquares,
)
from lifeframe.builtin.estimators.jackknife import Jackknife
from lifeframe.builtin.estimators.l_moments import LMoments
from lifeframe.builtin.estimators.mle import MaximumLikelihood
from lifeframe.builtin.estimators.moments import Moments
from lifeframe.builtin.estimators.percentiles import Percentiles
from lifeframe.builtin.estimators.rank_regression import RankRegressionX, RankRegressionY
from lifeframe.builtin.estimators.shrinkage import Shrinkage
from lifeframe.builtin.estimators.spacings import MaximumSpacing


@lf.hookimpl
def lifeframe_estimators() -> list[type[lf.Estimator]]:
    return [
        MaximumLikelihood,
        LeastSquares,
        WeightedLeastSquares,
        CramerVonMises,
        AndersonDarling,
        MaximumSpacing,
        Moments,
        LMoments,
        Percentiles,
        RankRegressionX,
        RankRegressionY,
        Jackknife,
        Shrinkage,
    ]
