"""Bayes estimators of one free parameter: a prior, and a loss."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes.losses import Entropy, Linex, Loss, ModifiedSquared, Squared, as_loss
from lifeframe_beta_bayes.posterior import GammaPosterior, Posterior, by_quadrature, with_free

# The thesis's prior, so vague that its posterior mean is the ML estimate to six digits.
VAGUE = 0.1 * math.exp(-11)
_MIDPOINTS = (np.arange(400) + 0.5) / 400

_Quantity = Callable[[tuple[Array, ...]], Array]


def _prior_constant(value: Any) -> float:
    if not 0 <= float(value) < math.inf:
        raise lf.DataError(f"prior_shape and prior_rate must not be negative; got {value!r}.")
    return float(value)


def _optional_prior(prior: str | lf.Distribution | None) -> lf.Distribution | None:
    return None if prior is None else lf.distribution(prior)


@attrs.frozen(repr=False, kw_only=True)
class _BayesRule(lf.Estimator):
    """The prior is gamma with ``prior_shape`` and ``prior_rate``, unless ``prior`` gives another.

    With ``plug_in=False``, a target such as R(t) gets the loss's estimate from its own posterior.
    """

    needs_failures = False
    interval_methods = ("credible",)

    prior_shape: float = attrs.field(default=VAGUE, converter=_prior_constant)
    prior_rate: float = attrs.field(default=VAGUE, converter=_prior_constant)
    prior: lf.Distribution | None = attrs.field(default=None, converter=_optional_prior)
    plug_in: bool = attrs.field(default=True, validator=attrs.validators.instance_of(bool))

    def __attrs_post_init__(self) -> None:
        if self.prior is not None and (self.prior_shape, self.prior_rate) != (VAGUE, VAGUE):
            raise lf.DataError("Give prior, or prior_shape and prior_rate, but not both.")
        self.chosen_loss()

    def chosen_loss(self) -> Loss:
        raise NotImplementedError

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        value = self.chosen_loss().estimate(self.posterior(problem))[:, 0]
        reason = (
            f"the posterior, or its expected {self.chosen_loss().name} loss, is not finite. Use a "
            "more informative prior, or another loss"
        )
        name = problem.model.names[problem.free[0]]
        return problem.estimates({name: value}).failing(np.isnan(value), reason)

    def predict(self, problem: lf.Problem, estimates: lf.Estimates, quantity: _Quantity) -> Array:
        if self.plug_in:
            return quantity(estimates.columns)
        posterior = self.posterior(problem)
        figures = quantity(with_free(problem, posterior.values))
        return self.chosen_loss().estimate(Posterior(figures, posterior.log_weights))

    def interval(
        self, method: str, problem: lf.Problem, quantity: _Quantity, level: float
    ) -> tuple[Array, Array]:
        """Equal-tailed bounds; a quantity that is not monotone gets them from 400 quantiles."""
        tails = np.array([1 - level, 1 + level]) / 2
        figures = quantity(
            with_free(problem, self.posterior(problem).ppf(np.r_[tails, _MIDPOINTS]))
        )
        steps = np.diff(figures[2:], axis=0)
        monotone = ~(steps > 0).any(axis=0) | ~(steps < 0).any(axis=0)
        spread = np.quantile(figures[2:], tails, axis=0, method="hazen")
        lower, upper = np.where(monotone, np.sort(figures[:2], axis=0), spread)
        return lower, upper

    def posterior(self, problem: lf.Problem) -> Posterior:
        self._check(problem)
        if self.prior is not None:
            return by_quadrature(problem, self.prior.logpdf)
        # A family says that the gamma prior is conjugate by offering this method.
        offer = getattr(problem.family, "gamma_kernel", None)
        if offer and (kernel := offer(problem.sample)):
            return GammaPosterior.of(self.prior_shape + kernel[0], self.prior_rate + kernel[1])
        return by_quadrature(
            problem, lambda v: (self.prior_shape - 1) * np.log(v) - self.prior_rate * v
        )

    def _check(self, problem: lf.Problem) -> None:
        free = [problem.family.parameters[j] for j in problem.free]
        if len(free) != 1:
            raise lf.FitError(
                f"{self.name} estimates one free parameter, and {problem.model.title} has "
                f"{len(free)}. Fix the others, or use mle."
            )
        if free[0].name in problem.family.support:
            raise lf.FitError(
                f"{self.name} cannot estimate {free[0].name}, an end of the support. Use mps."
            )
        if self.prior is None and free[0].lower < 0:
            raise lf.FitError(
                f"The gamma prior suits a positive parameter, and {free[0].name} may be negative. "
                "Give another, as in prior=normal(mu=0, sigma=100)."
            )


@attrs.frozen(repr=False, kw_only=True)
class Bayes(_BayesRule):
    """Any prior with any loss."""

    name = "bayes"
    formula = "minimise the posterior expected loss"
    loss: Loss = attrs.field(default=Squared(), converter=as_loss)

    def chosen_loss(self) -> Loss:
        return self.loss


@attrs.frozen(repr=False, kw_only=True)
class BayesSquared(_BayesRule):
    """The posterior mean."""

    name = "bayes_squared"
    formula = "E[theta]"

    def chosen_loss(self) -> Loss:
        return Squared()


@attrs.frozen(repr=False, kw_only=True)
class BayesModifiedSquared(_BayesRule):
    """The Bayes estimate under the squared loss weighted by ``theta**r``."""

    name = "bayes_modified_squared"
    formula = "E[theta^(r+1)] / E[theta^r]"
    r: float = 1.0

    def chosen_loss(self) -> Loss:
        return ModifiedSquared(self.r)


@attrs.frozen(repr=False, kw_only=True)
class BayesLinex(_BayesRule):
    """The Bayes estimate under the LINEX loss."""

    name = "bayes_linex"
    formula = "-log(E[exp(-c theta)]) / c"
    c: float = 1.0

    def chosen_loss(self) -> Loss:
        return Linex(self.c)


@attrs.frozen(repr=False, kw_only=True)
class BayesEntropy(_BayesRule):
    """The Bayes estimate under the general entropy loss."""

    name = "bayes_entropy"
    formula = "E[theta^-q]^(-1/q)"
    q: float = 1.0

    def chosen_loss(self) -> Loss:
        return Entropy(self.q)
