"""Maximum likelihood on ranked sets, as an estimator that a study draws its own samples for."""

import attrs

import lifeframe as lf
from lifeframe_alpha_power.ranked_sets import RankedSet, RankedSetSample


@attrs.frozen(repr=False)
class RankedSetMle(lf.Estimator):
    """Maximum likelihood on the ranked set sample, where a study or a fit has several samples.

    ``shrinkage(mle, rss_mle)`` blends it with the fit to a simple random sample.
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
