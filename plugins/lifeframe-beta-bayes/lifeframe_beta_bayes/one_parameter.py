"""The posterior of a single free parameter, in closed form or by numerical integration."""

from __future__ import annotations

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes import notes
from lifeframe_beta_bayes.losses import Loss
from lifeframe_beta_bayes.posterior import (
    VAGUE,
    GammaPosterior,
    Posterior,
    by_quadrature,
    with_free,
)
from lifeframe_beta_bayes.priors import RECIPROCAL, DistributionPrior, Gamma, Prior

VAGUE_PRIOR = Gamma(VAGUE, VAGUE)
_MIDPOINTS = (np.arange(400) + 0.5) / 400
# The vague prior is replaced if it shifts the median by the first of these fractions. It is said
# to decide the answer if it shifts the mean by the second.
_NOTICEABLE_SHIFT, _DECISIVE_SHIFT = 0.01, 0.1


def parts_of(problem: lf.Problem, prior: Prior) -> list[lf.Problem]:
    """Return a problem for each sample, if each can be solved by numerical integration.

    Each sample must have exactly one free parameter of its own, which is not an end of the support.
    Otherwise the list is empty.
    """
    model, parts = problem.model, []
    shares = sum(map(len, model.places)) > len(model.names)
    if shares or not isinstance(prior, Gamma | DistributionPrior):
        return []
    for i, (family, places) in enumerate(zip(model.families, model.places, strict=True)):
        free = [p for p, j in zip(family.parameters, places, strict=True) if j in problem.free]
        if len(free) != 1 or free[0].name in family.support:
            return []
        if isinstance(prior, Gamma) and free[0].lower < 0:
            return []
        own = attrs.evolve(
            model,
            families=(family,),
            parameters=tuple(model.parameters[j] for j in places),
            places=(tuple(range(len(places))),),
            labels=(model.labels[i],),
        )
        fixed = {name: value for name, value in problem.fixed.items() if name in own.names}
        parts.append(lf.Problem(own, (problem.samples[i],), fixed))
    return parts


@attrs.frozen(eq=False)
class OneParameter:
    """The posterior of a problem's only free parameter."""

    problem: lf.Problem
    prior: Prior
    posterior: Posterior
    uses_reciprocal: Array
    """(B,): where 1/theta replaces the vague prior, which is not vague in that unit of time."""

    @classmethod
    def of(cls, problem: lf.Problem, prior: Prior) -> OneParameter:
        """Compute the posterior, using the prior 1/theta where the vague prior would shift it."""
        posterior, uses_reciprocal = _posterior(problem, prior), np.zeros(len(problem), dtype=bool)
        if prior == VAGUE_PRIOR:
            lower, median, upper = posterior.ppf(np.array([0.16, 0.5, 0.84]))[..., 0]
            uses_reciprocal = VAGUE * ((upper - lower) / 2) ** 2 > _NOTICEABLE_SHIFT * median
        if uses_reciprocal.any():
            posterior = posterior.replaced(uses_reciprocal, _posterior(problem, RECIPROCAL))
        return cls(problem, prior, posterior, uses_reciprocal)

    @property
    def name(self) -> str:
        return self.problem.model.names[self.problem.free[0]]

    def estimates(self, loss: Loss) -> lf.Estimates:
        """Return the estimates under a loss, marking as failed the samples that have none."""
        value = loss.estimate(self.posterior)[:, 0]
        found = self.problem.estimates({self.name: value})
        if self.prior == VAGUE_PRIOR:
            found = found.failing(
                self.problem.sample.as_censored().failures == 0, notes.NO_FAILURES
            )
        improper = np.isnan(self.posterior.log_moment(0.0)[:, 0])
        advice = "Use a more informative prior"
        found = found.failing(
            improper, f"the posterior is improper: its area is not finite. {advice}"
        )
        reason = f"the expected {loss.name} loss is not finite. {advice}, or another loss"
        if len(value) == 1:
            median = self.posterior.ppf(np.array([0.5])).item()
            reason += (
                f": bayes(loss=absolute) gives the posterior median, {notes.formatted(median)}"
            )
        return found.failing(np.isnan(value), reason)

    @property
    def is_decided(self) -> bool:
        """Whether the prior decides the first row's answer."""
        values, log_weights = self.posterior.values[:, 0, 0], self.posterior.log_weights[:, 0, 0]
        if self.uses_reciprocal[0]:
            return False
        if self.prior == VAGUE_PRIOR:
            mean, second = (np.exp(self.posterior.log_moment(k)[0, 0]) for k in (1.0, 2.0))
            return bool(VAGUE * (second - mean * mean) > _DECISIVE_SHIFT * mean)
        parameter = self.problem.model.parameters[self.problem.free[0]]
        return notes.prior_decides(parameter, self.prior, values, log_weights)

    def of_quantity(self, quantity: lf.Target) -> Posterior:
        """Return the posterior of a function of the parameter, such as R(t)."""
        values = quantity(with_free(self.problem, self.posterior.values))
        return _TransformedPosterior(values, self.posterior.log_weights, self, quantity)


@attrs.frozen(eq=False)
class _TransformedPosterior(Posterior):
    """The posterior of a function of the parameter."""

    source: OneParameter
    quantity: lf.Target

    def ppf(self, p: Array) -> Array:
        """Return the quantiles of the function.

        They are exact if it is monotone. Otherwise they come from 400 quantiles of the parameter.
        """
        quantiles = self.source.posterior.ppf(np.r_[p, 1 - p, _MIDPOINTS])
        values = self.quantity(with_free(self.source.problem, quantiles))
        rising, falling, spread = np.split(values, [len(p), 2 * len(p)])
        steps = np.diff(spread, axis=0)
        rises, falls = (steps > 0).any(axis=0), (steps < 0).any(axis=0)
        monotone = np.where(falls | (rising[:1] > rising[-1:]), falling, rising)
        return np.where(rises & falls, np.quantile(spread, p, axis=0, method="hazen"), monotone)


def _posterior(problem: lf.Problem, prior: Prior) -> Posterior:
    """Return the conjugate gamma posterior if the family has one, or else a numerical one."""
    # A family says that the gamma prior is conjugate by offering this method.
    offer = getattr(problem.family, "gamma_kernel", None)
    if isinstance(prior, Gamma) and offer and (kernel := offer(problem.sample)):
        return GammaPosterior.of(prior.shape + kernel[0], prior.rate + kernel[1])
    return by_quadrature(problem, prior.log_kernel if isinstance(prior, Gamma) else prior.logpdf)
