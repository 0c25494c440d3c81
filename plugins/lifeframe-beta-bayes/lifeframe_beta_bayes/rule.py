"""Computing Bayes estimates and credible bounds from priors and a loss function."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_beta_bayes import notes
from lifeframe_beta_bayes.defaults import StatedPriors
from lifeframe_beta_bayes.losses import Absolute, Loss, estimate_by
from lifeframe_beta_bayes.one_parameter import VAGUE_PRIOR, OneParameter, parts_of
from lifeframe_beta_bayes.posterior import Posterior
from lifeframe_beta_bayes.priors import RECIPROCAL, Prior, Priors
from lifeframe_beta_bayes.sampling.drawn import Drawn
from lifeframe_beta_bayes.sampling.draws import Draws, draws_of


@attrs.frozen(eq=False)
class Rule:
    """The priors and the loss of a Bayes estimator, applied to one batch of samples."""

    problem: lf.Problem
    loss: Loss
    plug_in: bool
    named: Priors | None
    common: Prior | None
    """The prior of parameters not in ``named``. None gives the defaults, even without failures."""
    positive_only: bool = False

    def estimates(self) -> lf.Estimates:
        """Return the Bayes estimates of the parameters, for every sample."""
        problem = self.problem
        if not problem.free:
            raise lf.FitError("Every parameter is fixed, so there is no posterior. Use mle.")
        if parts := self.by_quadrature():
            return self._joined(parts)
        found, first = lf.Estimates.none(len(problem), len(problem.model.names), ""), 0
        for draws in self.draws():
            rows, first = np.s_[first : first + len(draws)], first + len(draws)
            found.put(rows, self._from_draws(problem[rows], draws))
        return found.failing(self._left_to_defaults(), notes.NO_FAILURES)

    def predict(self, estimates: lf.Estimates, quantity: lf.Target) -> Array:
        """Return the estimates (B, m) of a quantity."""
        if self._plugs_in(estimates, quantity):
            return quantity(estimates.columns)
        return np.concatenate([self._estimate(quantity, p) for p in self._posteriors(quantity)])

    def _estimate(self, quantity: lf.Target, posterior: Posterior) -> Array:
        """Return the estimates under the loss, or the median and a warning where there are none."""
        found = estimate_by(self.loss, posterior)
        missing = np.isnan(found)
        # A study must not score the median as if the loss had given it.
        if self.problem.in_study or not missing.any():
            return found
        names = [notes.name_of(quantity, int(missing.any(axis=0).argmax()))]
        warnings.warn(notes.on_dashes(names, self.loss), lf.DataWarning, stacklevel=2)
        return np.where(missing, Absolute().estimate(posterior), found)

    def bounds(self, quantity: lf.Target, level: float, shortest: bool) -> tuple[Array, Array]:
        """Return the credible bounds on a quantity: equal-tailed, or else the ``shortest``."""
        tails = np.array([1 - level, 1 + level]) / 2
        ends = [p.shortest(level) if shortest else p.ppf(tails) for p in self._posteriors(quantity)]
        lower, upper = np.concatenate(ends, axis=1)
        return lower, upper

    def notes_on(self, estimates: lf.Estimates, quantity: lf.Target) -> list[str]:
        """Return notes on an estimate that does not exist, is unreliable, or lies in a tail."""
        (posterior,) = self._posteriors(quantity)
        found = estimate_by(self.loss, posterior)[0]
        missing = notes.on_missing(quantity, self.loss, posterior, found)
        if self._plugs_in(estimates, quantity):
            return [f"{missing} The value shown is the fitted distribution's."] if missing else []
        if missing:
            missing += " The median is shown in its place."
        doubts = notes.on_roughness(quantity, posterior), notes.on_skew(quantity, posterior, found)
        return [note for note in (missing, *doubts) if note]

    def covariance(self, estimates: lf.Estimates) -> Array | None:
        """Return the posterior covariance (B, k, k), or None if the bootstrap should be used.

        The bootstrap is used if each sample has one parameter, which the data decide.
        """
        if parts := self.by_quadrature():
            failures = all(part.problem.sample.as_censored().failures.any() for part in parts)
            if failures and not (len(self.problem) == 1 and any(p.is_decided for p in parts)):
                return None
        blocks = [_covariance(self.problem, draws) for draws in self.draws()]
        return np.where(estimates.failed[:, None, None], np.nan, np.concatenate(blocks))

    def by_quadrature(self) -> list[OneParameter]:
        """Return each sample's one-parameter posterior, or an empty list if draws are needed."""
        prior = self.common
        return [OneParameter.of(part, prior) for part in self._parts] if prior else []

    def draws(self) -> Iterator[Draws]:
        """Return an iterator over weighted draws of the free parameters, in blocks of samples."""
        return draws_of(self.problem, self._stated)

    def draw_parameters(self, count: int, rng: np.random.Generator) -> Array:
        """Return unweighted draws (count, k) of all the parameters, for a batch of one."""
        problem = self.problem
        if len(parts := self.by_quadrature()) == 1:
            columns = [parts[0].posterior.ppf(rng.random(count)).ravel()]
        else:
            draws = next(self.draws())
            weights = np.exp(draws.weighted.log_weights[:, 0])
            points = rng.choice(draws.weighted.points[:, 0], count, p=weights / weights.sum())
            columns = [axis.value(u) for axis, u in zip(draws.density.axes, points.T, strict=True)]
        values = {problem.model.names[j]: own for j, own in zip(problem.free, columns, strict=True)}
        every = ({**problem.fixed, **values}[name] for name in problem.model.names)
        return np.column_stack(np.broadcast_arrays(*every))

    @property
    def _parts(self) -> list[lf.Problem]:
        """Each sample's own one-parameter problem, or an empty list if draws are needed."""
        return [] if self.named or not self.common else parts_of(self.problem, self.common)

    @property
    def _stated(self) -> list[Prior | None]:
        """The prior of each free parameter, with None where the default applies."""
        if self.common != VAGUE_PRIOR:
            return StatedPriors(self.named, self.common, self.positive_only).stated(self.problem)
        return StatedPriors(self.named, RECIPROCAL if self._parts else None).stated(self.problem)

    def _posteriors(self, quantity: lf.Target) -> Iterator[Posterior]:
        """Yield the posterior of a quantity, in blocks of samples."""
        if len(self._parts) == len(self.problem.samples) == 1:
            yield self.by_quadrature()[0].of_quantity(quantity)
        else:
            yield from (Drawn.of(draws, quantity) for draws in self.draws())

    def _plugs_in(self, estimates: lf.Estimates, quantity: Any) -> bool:
        """Return whether to compute a quantity from the estimated parameters, not its posterior."""
        if self._parts:
            return self.plug_in
        if getattr(quantity, "place", None) is not None:
            # Where a median stands in for a parameter's estimate, there is a remark.
            return quantity.place not in self.problem.free or not any(estimates.remark)
        if not self.plug_in:
            return False
        return len(self.problem) > 1 or next(self.draws()).supports(estimates.values[0])

    def _joined(self, parts: Sequence[OneParameter]) -> lf.Estimates:
        """Combine the one-parameter estimates of the samples, and add notes on their priors."""
        each = [part.estimates(self.loss) for part in parts]
        found = lf.Estimates(np.hstack([estimates.values for estimates in each]))
        for label, own in zip(self.problem.model.labels, each, strict=True):
            place = f"in the {label} sample, " if label else ""
            found = found.failing(own.failed, place + own.failure)
        if len(found) == 1 and not found.failed[0]:
            priors = [RECIPROCAL if part.uses_reciprocal[0] else part.prior for part in parts]
            default = [self.common == VAGUE_PRIOR] * len(parts)
            sway = notes.on_sway(self.problem, [part.name for part in parts if part.is_decided])
            stated = notes.on_priors([part.name for part in parts], priors, default)
            found.remark[0] = f"{sway}\n{stated}".strip()
        return found

    def _from_draws(self, problem: lf.Problem, draws: Draws) -> lf.Estimates:
        """Return the estimates from weighted draws, using the median where one does not exist."""
        values, lacking = {}, {}
        for name in (parameter.name for parameter in draws.density.parameters):
            posterior = Drawn.of(draws, lf.target_of(problem.model, name))
            values[name] = estimate_by(self.loss, posterior)[:, 0]
            if (lacks := np.isnan(values[name])).any():
                values[name][lacks] = Absolute().estimate(posterior)[lacks, 0]
                lacking[name] = lacks
        found = problem.estimates(values)
        for row in range(len(problem) if problem.resampled_from is None else 0):
            names = [name for name, lacks in lacking.items() if lacks[row]]
            remarks = [notes.on_doubt(draws.doubts[row]), notes.on_stand_ins(names, self.loss)]
            if len(self.problem) == 1 and not draws.failure[0]:
                default = [prior is None for prior in self._stated]
                remarks += notes.on_draws(problem, draws)
                remarks.append("" if draws.supports(found.values[0]) else notes.UNSUPPORTED)
                remarks.append(notes.on_priors(list(values), draws.density.priors, default))
            found.remark[row] = "\n".join(filter(None, dict.fromkeys(remarks)))
        return found.failing(draws.failure != "", draws.failure)

    def _left_to_defaults(self) -> Array:
        """Return which rows (B,) have a sample with no failures and only default priors."""
        problem, found = self.problem, np.zeros(len(self.problem), dtype=bool)
        stated = dict(zip(problem.free, self._stated, strict=True))
        for places, sample in zip(problem.model.places, problem.samples, strict=True):
            if self.common and {stated[j] for j in places if j in stated} == {None}:
                found |= sample.as_censored().failures == 0
        return found


def _covariance(problem: lf.Problem, draws: Draws) -> Array:
    """Return the posterior covariance (B, k, k), with NaN where a variance is infinite."""
    names = problem.model.names
    each = [Drawn.of(draws, lf.target_of(problem.model, names[j])) for j in problem.free]
    weights = np.exp(each[0].log_weights)
    values = np.concatenate([posterior.values for posterior in each], axis=-1)
    gaps = np.sqrt(weights) * (values - (weights * values).sum(axis=0))
    errors = np.sqrt(np.hstack([posterior.variance() for posterior in each]))
    gaps *= errors / np.linalg.norm(gaps, axis=0)
    found = np.zeros((len(draws), len(names), len(names)))
    free = np.array(problem.free)
    found[:, free[:, None], free] = np.einsum("kbi,kbj->bij", gaps, gaps)
    return found
