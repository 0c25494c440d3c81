"""A batch of estimation problems: what every estimator is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.notes import Note
from lifeframe.core.distributions.distribution import check_values
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.parameter import Values
from lifeframe.core.distributions.vetting import vetted
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.failures import FailureCode
from lifeframe.core.estimation.identifiability import redundant_parameters
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.screening import unusable_rows
from lifeframe.core.estimation.soundness import review
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import Array


class Solver(Protocol):
    """What a problem needs of an ``Estimator``."""

    needs_failures: bool
    allows_cutoff: bool

    @property
    def expression(self) -> str: ...

    def estimate(self, problem: Problem) -> Estimates: ...


@attrs.frozen(eq=False)
class Problem:
    """A batch of estimation problems: a model, B samples, and the values held fixed.

    Attributes
    ----------
    model : Model
        The families and their parameters. There is one family, except in a joint fit.
    samples : tuple of Sample
        A batch of B samples for each family.
    fixed : mapping
        The values that are not estimated, as numbers or arrays (B, 1). It includes ``held``.
    held : tuple of str
        The parameters that are fixed only because they are redundant.
    start : ndarray of shape (B, k), or None
        Values known to be near the answer. A search begins there.
    truth : tuple or None
        The values that generated the samples. Only a study knows them.
    companions : tuple
        Further, independent samples of the same model, drawn by other designs.
    seed : int
        The seed for estimators that simulate.
    resampled_from : tuple or None
        In a bootstrap, the fitted values that all the samples were drawn from.
    in_study : bool
        Whether the samples are the replications of a study.
    """

    model: Model
    samples: tuple[Sample, ...]
    fixed: Mapping[str, Array] = attrs.field(factory=dict)
    held: tuple[str, ...] = ()
    start: Array | None = None
    truth: Values | None = None
    companions: tuple[tuple[Sample, ...], ...] = ()
    seed: int = 0
    resampled_from: Values | None = None
    in_study: bool = False
    _solved: dict[Any, Estimates] = attrs.field(factory=dict, init=False, repr=False)

    @classmethod
    def create(
        cls,
        model: Model,
        samples: Sequence[Sample],
        fixed: Mapping[str, float] | None = None,
        **others: Any,
    ) -> Problem:
        """Return a problem whose fixed values are checked and whose redundant parameters are held.

        Parameters
        ----------
        model : Model
            The families and their parameters.
        samples : sequence of Sample
            A batch for each family.
        fixed : mapping, optional
            One number for each parameter that is not to be estimated.
        **others
            Further attributes of the problem, such as ``seed``.

        Returns
        -------
        Problem
            The problem.
        """
        given = check_values(model.title, model.parameters, fixed or {})
        if any(map(np.ndim, given.values())):
            raise DataError("Each fixed parameter takes a single number.")
        placed = tuple(zip(model.families, model.places, strict=True))
        with vetted(model.families):
            held = redundant_parameters(placed, model.names, given)
        return cls(model, tuple(samples), {**given, **held}, tuple(held), **others)

    @property
    def family(self) -> Family:
        """The one family. For a joint fit of several families, this raises ``FitError``."""
        self._refuse_joint()
        return self.model.families[0]

    @property
    def sample(self) -> Sample:
        """The one batch of samples. For a joint fit, this raises ``FitError``."""
        self._refuse_joint()
        return self.samples[0]

    @property
    def free(self) -> list[int]:
        """The positions of the parameters to estimate."""
        return [j for j, name in enumerate(self.model.names) if name not in self.fixed]

    def __len__(self) -> int:
        return self._size

    @cached_property
    def _size(self) -> int:
        # Searches ask at every step, and a sample works its shape out anew each time.
        return len(self.samples[0])

    def __getitem__(self, rows: Array) -> Problem:
        """Return the problems in ``rows``, an array of row numbers or a slice."""
        subset = attrs.evolve(
            self,
            samples=tuple(sample[rows] for sample in self.samples),
            fixed={name: v[rows] if np.ndim(v) else v for name, v in self.fixed.items()},
            start=None if self.start is None else self.start[rows],
            companions=tuple(tuple(s[rows] for s in group) for group in self.companions),
        )
        subset._solved.update({key: estimates[rows] for key, estimates in self._solved.items()})
        return subset

    def estimates(self, values: Mapping[str, Array], **others: Any) -> Estimates:
        """Return ``Estimates`` from the values of the free parameters.

        Parameters
        ----------
        values : mapping
            For each free parameter, one number or B numbers.
        **others
            Further arguments of ``Estimates``.

        Returns
        -------
        Estimates
            A table that holds the fixed values too.
        """
        named = {**values, **self.fixed}
        table = np.empty((len(self), len(self.model.names)))
        for j, name in enumerate(self.model.names):
            table[:, j] = np.ravel(named[name])
        return Estimates(table, **others)

    def solve(self, estimator: Solver) -> Estimates:
        """Apply an estimator to every sample. The result is kept for later calls.

        Parameters
        ----------
        estimator : Estimator
            The method of estimation.

        Returns
        -------
        Estimates
            A sample that cannot be fitted has a reason in ``failure``, and does not affect the
            others.
        """
        if estimator.expression not in self._solved:
            with np.errstate(all="ignore"):
                self._solved[estimator.expression] = self._within_range(self._run(estimator))
        return self._solved[estimator.expression]

    def loglik(self, values: Values) -> Array:
        """Return the log-likelihood of each sample.

        Parameters
        ----------
        values : tuple of ndarray
            One array (..., B, 1) for each parameter.

        Returns
        -------
        ndarray, shape (..., B)
            The log-likelihoods, summed over the families of a joint fit.
        """
        with np.errstate(all="ignore"):
            pairs = zip(self.samples, self.model.distributions(values), strict=True)
            return sum(sample.loglik(distribution) for sample, distribution in pairs)

    def simulate(self, row: int, values: Values, batch: int, rng: np.random.Generator) -> Problem:
        """Return new problems whose samples are drawn and censored as one row was.

        Parameters
        ----------
        row : int
            The sample to imitate.
        values : tuple of float
            The parameter values to draw from.
        batch : int
            The number of samples.
        rng : numpy.random.Generator
            The source of randomness.

        Returns
        -------
        Problem
            A batch of that size.
        """
        parts = self.model.distributions(values)

        def draw(group: tuple[Sample, ...]) -> tuple[Sample, ...]:
            return tuple(s[row].simulate(d, batch, rng) for s, d in zip(group, parts, strict=True))

        return attrs.evolve(
            self,
            samples=draw(self.samples),
            fixed={name: v[row, 0] if np.ndim(v) else v for name, v in self.fixed.items()},
            start=None,
            resampled_from=None,
            companions=tuple(map(draw, self.companions)),
            seed=int(rng.integers(2**63)),
        )

    def with_companions(self, companions: tuple[tuple[Sample, ...], ...]) -> Problem:
        """Return this problem with further samples. Results that were computed already are kept.

        Parameters
        ----------
        companions : tuple of tuple of Sample
            For each further design, a batch for each family.

        Returns
        -------
        Problem
            The wider problem.
        """
        wider = attrs.evolve(self, companions=companions)
        wider._solved.update(self._solved)
        return wider

    def drawn_by(self, design: Design, kind: type[Sample]) -> Problem | None:
        """Return this problem on those of its samples, or companions, that come from a design.

        Parameters
        ----------
        design : Design
            The wanted design.
        kind : type
            The class of sample to take if none has exactly that design.

        Returns
        -------
        Problem or None
            None if there are no such samples.
        """
        groups = (self.samples, *self.companions)
        exact = (g for g in groups if all(s.design == design.for_part(i) for i, s in enumerate(g)))
        alike = (g for g in groups if all(isinstance(sample, kind) for sample in g))
        group = next(exact, None) or next(alike, None)
        if group is None:
            return None
        return self if group is self.samples else attrs.evolve(self, samples=group, companions=())

    def _refuse_joint(self) -> None:
        if len(self.samples) > 1:
            raise FitError(
                "This estimator fits one sample at a time, so it cannot share parameters between "
                "two. Use an estimator that minimises an objective, such as the default."
            )

    def _run(self, estimator: Solver) -> Estimates:
        """Return the estimator's results, with those of unchecked families reviewed."""
        samples = (sample for group in (self.samples, *self.companions) for sample in group)
        if not estimator.allows_cutoff and any(sample.has_cutoff for sample in samples):
            raise FitError(
                f"{estimator.expression} cannot allow for right truncation (a cutoff). Use mle."
            )
        with vetted(self.model.families) as unfamiliar:
            estimates = self._estimate(estimator)
        is_refit = self.resampled_from is not None or self.start is not None
        for part, found in enumerate(() if is_refit else unfamiliar):
            if found and (rows := np.flatnonzero(~estimates.failed)).size:
                sound = estimates[rows]
                estimates.put(rows, review(self.model.distributions(sound.columns)[part], sound))
        return estimates

    def _estimate(self, estimator: Solver) -> Estimates:
        """Return the estimates of the usable rows, and a reason for each of the others."""
        reasons = unusable_rows(self.model, self.samples, self.fixed, estimator.needs_failures)
        if reasons is None:
            return estimator.estimate(self)
        result = Estimates(np.full((len(self), len(self.model.names)), np.nan), failure=reasons)
        if (usable := np.flatnonzero(reasons == "")).size:
            result.put(usable, estimator.estimate(self[usable]))
        return result

    def _within_range(self, estimates: Estimates) -> Estimates:
        """Return the estimates, with the rows failed that have a value outside its range."""
        for parameter, column in zip(self.model.parameters, estimates.values.T, strict=True):
            if not (allowed := parameter.allows(column)).all():
                outside = f"the estimate of {parameter.name} lies outside {parameter.range_text}"
                estimates = estimates.failing(~allowed, Note(outside, FailureCode.OUT_OF_RANGE))
        return estimates
