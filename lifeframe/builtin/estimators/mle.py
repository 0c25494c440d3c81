"""Maximum likelihood."""

from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


class MaximumLikelihood(lf.Estimator):
    """Maximum likelihood, for every kind of sample."""

    name = "mle"
    formula = "maximise the log-likelihood; the objective is its negative"
    is_likelihood = True
    allows_cutoff = True
    covers_data = True
    objective_unit = 1.0
    if_unbounded = "Maximum product of spacings (the estimator mps) stays bounded; try that"

    def prepare(self, sample: lf.Sample) -> tuple[Any, ...]:
        return (sample.likelihood(),)

    def objective(self, distribution: lf.Distribution, likelihood: Any) -> Array:
        return -likelihood.loglik(distribution)

    def derivatives(
        self, distribution: lf.Distribution, likelihood: Any
    ) -> tuple[list[Array], list[list[Array]]] | None:
        exact = likelihood.exact_times() if hasattr(likelihood, "exact_times") else None
        found = exact and distribution.family.logpdf_derivatives(exact[0], *distribution.values)
        if not exact or not found:
            return None
        weight = np.full(exact[0].shape[-1], -1.0) if exact[1] is None else -exact[1]
        _, gradients, hessians = found
        return (
            [np.vecdot(weight, gradient) for gradient in gradients],
            [[np.vecdot(weight, second) for second in row] for row in hessians],
        )

    def estimate(self, problem: lf.Problem) -> lf.Estimates:
        estimates = self._by_shortcut(problem)
        if estimates is None:
            return super().estimate(problem)
        if (rest := np.flatnonzero(~np.isfinite(estimates.objective))).size:
            estimates.put(rest, super().estimate(problem[rest]))
        return estimates

    def _by_shortcut(self, problem: lf.Problem) -> lf.Estimates | None:
        """Return the estimates from the family's own formula or solver, or None if it has none."""
        sample, family = problem.samples[0], problem.model.families[0]
        if len(problem.samples) > 1 or not isinstance(sample, lf.CensoredSample):
            return None
        if sample.has_cutoff or not problem.free or any(map(np.ndim, problem.fixed.values())):
            return None
        values = family.maximum_likelihood(sample, {k: float(v) for k, v in problem.fixed.items()})
        if values is None:
            return None
        estimates = problem.estimates(dict(zip(family.names, values, strict=True)))
        estimates.objective[:] = -problem.loglik(estimates.columns)
        return estimates
