"""The recipe step ``posterior``."""

from collections.abc import Mapping
from typing import Any

import attrs

import lifeframe as lf
from lifeframe_beta_bayes.analysis.joint import JointPosterior, posterior_of
from lifeframe_beta_bayes.losses import as_loss
from lifeframe_beta_bayes.priors import Priors


@attrs.frozen
class PosteriorStep(lf.steps.WithFigures):
    """Compute the Bayesian posterior of a family, with the options of ``posterior_of``."""

    keyword = "posterior"

    distribution: str | lf.Family
    priors: Mapping[str, Any] = attrs.field(factory=dict)
    fixed: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    loss: str = attrs.field(default="squared", kw_only=True)

    def check(self, known: Mapping[str, str]) -> list[Any]:
        if self.method or self.resamples:
            raise lf.DataError(
                "A posterior has credible bounds, so it takes no method or resamples."
            )
        Priors.of(self.priors)
        as_loss(self.loss)
        return lf.steps.Fit(self.distribution, fixed=self.fixed).check(known)

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> JointPosterior:
        options = {
            name: getattr(self, name) for name in ("fixed", "at", "b_life", "level", "side", "loss")
        }
        return posterior_of(
            state.sample, self.distribution, self.priors, **options, rng=context.seed
        )
