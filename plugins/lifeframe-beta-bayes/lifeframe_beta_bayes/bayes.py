"""The Bayes estimators. Their numerical code is imported on first use, to keep start-up fast."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes.losses import Entropy, Linex, Loss, ModifiedSquared, Squared, as_loss
from lifeframe_beta_bayes.posterior import VAGUE, Posterior

if TYPE_CHECKING:
    from lifeframe_beta_bayes.priors import Prior, Priors
    from lifeframe_beta_bayes.rule import Rule


def _prior_constant(value: Any) -> float:
    """Return the shape or the rate of a gamma prior, checked to be finite and not negative."""
    if not 0 <= float(value) < math.inf:
        raise lf.DataError(f"prior_shape and prior_rate must not be negative; got {value!r}.")
    return float(value)


def _optional_prior(given: Any) -> lf.Distribution | Prior | None:
    """Convert the option ``prior`` to a distribution or a ``Prior``. None stays None."""
    if given is None:
        return None
    from lifeframe_beta_bayes.priors import DistributionPrior, as_prior

    prior = as_prior(given)
    return prior.distribution if isinstance(prior, DistributionPrior) else prior


def _optional_priors(given: Any) -> Priors | None:
    """Convert the option ``priors`` to ``Priors``. None stays None."""
    if given is None:
        return None
    from lifeframe_beta_bayes.priors import Priors

    return Priors.of(given)


@attrs.frozen(repr=False, kw_only=True)
class _BayesRule(lf.Estimator):
    """The base class of the Bayes estimators, which differ only in their loss function.

    Parameters
    ----------
    prior_shape, prior_rate : float, optional
        The constants of a gamma prior for every positive parameter that is not in ``priors``.
    prior : Distribution or str, optional
        The prior of every parameter that is not in ``priors``, in place of that gamma prior.
    plug_in : bool, default True
        If True, a quantity such as R(t) is computed from the estimated parameters. If False, it is
        estimated from its own posterior.
    priors : dict or str, optional
        Priors by the names of their parameters. A parameter without any prior gets a wide default.
    """

    needs_failures = False
    allows_cutoff = True
    fits_jointly = True
    interval_methods = ("credible", "hpd")
    unequal_tails = ("hpd",)
    error_name = "posterior standard deviation"

    prior_shape: float = attrs.field(default=VAGUE, converter=_prior_constant)
    prior_rate: float = attrs.field(default=VAGUE, converter=_prior_constant)
    prior: lf.Distribution | Prior | None = attrs.field(default=None, converter=_optional_prior)
    plug_in: bool = attrs.field(default=True, validator=attrs.validators.instance_of(bool))
    priors: Priors | None = attrs.field(default=None, converter=_optional_priors)

    def __attrs_post_init__(self) -> None:
        if self.prior is not None and (self.prior_shape, self.prior_rate) != (VAGUE, VAGUE):
            raise lf.DataError("Give prior, or prior_shape and prior_rate, but not both.")
        self.chosen_loss()

    def chosen_loss(self) -> Loss:
        """Return the loss function whose posterior expectation this estimator minimises.

        Returns
        -------
        Loss
            The loss function.
        """
        raise NotImplementedError

    def rule(self, problem: lf.Problem) -> Rule:
        """Return the object that applies this estimator's priors and loss to a problem.

        Parameters
        ----------
        problem : Problem
            The model and its batch of samples.

        Returns
        -------
        Rule
            An object that computes the estimates and the credible bounds.
        """
        from lifeframe_beta_bayes.priors import Gamma, as_prior
        from lifeframe_beta_bayes.rule import Rule

        common = as_prior(self.prior or Gamma(self.prior_shape, self.prior_rate))
        return Rule(problem, self.chosen_loss(), self.plug_in, self.priors, common, not self.prior)

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        return self.rule(problem).estimates()

    def predict(self, problem: lf.Problem, estimates: lf.Estimates, quantity: Any) -> Array:
        return self.rule(problem).predict(estimates, quantity)

    def interval(
        self, method: str, problem: lf.Problem, quantity: Any, level: float
    ) -> tuple[Array, Array]:
        """Return credible bounds on a quantity.

        Parameters
        ----------
        method : {"credible", "hpd"}
            The equal-tailed interval, or the shortest one (highest posterior density).
        problem : Problem
            The model and its batch of samples.
        quantity : Target
            The function of the parameters to bound.
        level : float
            The posterior probability between the bounds.

        Returns
        -------
        lower, upper : ndarray
            The bounds, with one row for each sample.
        """
        return self.rule(problem).bounds(quantity, level, shortest=method == "hpd")

    def notes_on(self, problem: lf.Problem, estimates: lf.Estimates, quantity: Any) -> list[str]:
        return self.rule(problem).notes_on(estimates, quantity)

    def covariance_of(self, problem: lf.Problem, estimates: lf.Estimates) -> Array | None:
        return self.rule(problem).covariance(estimates)

    def draw_parameters(self, problem: lf.Problem, count: int, rng: np.random.Generator) -> Array:
        return self.rule(problem).draw_parameters(count, rng)

    def posterior(self, problem: lf.Problem) -> Posterior:
        """Return the posterior of a problem that has only one free parameter.

        Parameters
        ----------
        problem : Problem
            The model and its batch of samples.

        Returns
        -------
        Posterior
            The posterior of that parameter, for each sample.
        """
        if len(parts := self.rule(problem).by_quadrature()) != 1:
            raise lf.FitError("For several parameters, or priors by name, use posterior_of.")
        return parts[0].posterior


@attrs.frozen(repr=False, kw_only=True)
class Bayes(_BayesRule):
    """The Bayes estimator for any priors and any loss function.

    Parameters
    ----------
    prior_shape, prior_rate : float, optional
        The constants of a gamma prior for every positive parameter that is not in ``priors``.
    prior : Distribution or str, optional
        The prior of every parameter that is not in ``priors``, in place of that gamma prior.
    plug_in : bool, default True
        If True, a quantity such as R(t) is computed from the estimated parameters. If False, it is
        estimated from its own posterior.
    priors : dict or str, optional
        Priors by the names of their parameters. A parameter without any prior gets a wide default.
    loss : str or Loss, default "squared"
        The loss function, such as ``"absolute"`` or ``"linex(0.5)"``.
    """

    name = "bayes"
    formula = "minimise the posterior expected loss"
    loss: Loss = attrs.field(default=Squared(), converter=as_loss)

    def chosen_loss(self) -> Loss:
        return self.loss


@attrs.frozen(repr=False, kw_only=True)
class BayesSquared(_BayesRule):
    """The Bayes estimate under the squared-error loss, which is the posterior mean."""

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
