"""Maximum likelihood for ranked set samples."""

import attrs

import lifeframe as lf
from lifeframe_alpha_power.ranked_sets import RankedSet, RankedSetSample


@attrs.frozen(repr=False)
class RankedSetMle(lf.Estimator):
    """Maximum likelihood on a ranked set sample.

    A study draws a ranked set sample for this estimator. ``shrinkage(mle, rss_mle)`` averages its
    estimate with the estimate from a simple random sample.

    Parameters
    ----------
    set_size : int, default 3
        The number of units that are ranked in each set.
    stress_set_size : int, optional
        The set size for the stress sample of a stress-strength model, if it is different.
    """

    name = "rss_mle"
    formula = "maximise sum log f(x) + (i-1) log F(x) + (r-i) log R(x), for rank i in a set of r"

    set_size: int = 3
    stress_set_size: int | None = None

    def __attrs_post_init__(self) -> None:
        RankedSet(self.set_size, self.stress_set_size)

    @property
    def designs(self) -> tuple[lf.Design, ...]:
        return (RankedSet(self.set_size, self.stress_set_size),)

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        ranked = problem.drawn_by(self.designs[0], RankedSetSample)
        if ranked is None:
            raise lf.FitError(
                "rss_mle needs a ranked set sample, in which each value carries its rank and set "
                "size; sorting an ordinary sample does not make one. Use mle."
            )
        return ranked.solve(lf.estimator("mle"))
