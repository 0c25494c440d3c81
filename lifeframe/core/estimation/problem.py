"""A batch of estimation problems: what every estimator is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.notes import Note
from lifeframe.core.estimation.estimates import Estimates
from lifeframe.core.estimation.failures import FailureCode
from lifeframe.core.estimation.identifiability import redundant_parameters
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.screening import unusable_rows
from lifeframe.core.estimation.soundness import review
from lifeframe.core.laws.distribution import check_values
from lifeframe.core.laws.family import Family
from lifeframe.core.laws.parameter import Values
from lifeframe.core.laws.vetting import vetted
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
    """A model, one batch of B samples for each of its families, and the values held fixed."""

    model: Model
    samples: tuple[Sample, ...]
    fixed: Mapping[str, Array] = attrs.field(factory=dict)
    """Numbers, or (B, 1) arrays. It includes the redundant parameters."""
    held: tuple[str, ...] = ()
    """The parameters that are fixed only because they are redundant."""
    start: Array | None = None
    """(B, k) values known to be near the answer; a search then begins there alone."""
    truth: Values | None = None
    """The values that generated the samples. Only a study knows them."""
    companions: tuple[tuple[Sample, ...], ...] = ()
    """Further, independent samples of the same model, drawn by other designs."""
    seed: int = 0
    """For estimators that simulate."""
    resampled_from: Values | None = None
    """In a bootstrap, the fitted values that all the samples were drawn from."""
    in_study: bool = False
    """Whether the samples are a study's replications."""
    _solved: dict[Any, Estimates] = attrs.field(factory=dict, init=False, repr=False)

    @classmethod
    def create(
        cls,
        model: Model,
        samples: Sequence[Sample],
        fixed: Mapping[str, float] | None = None,
        **others: Any,
    ) -> Problem:
        """A problem with ``fixed`` checked and the redundant parameters held."""
        given = check_values(model.title, model.parameters, fixed or {})
        if any(map(np.ndim, given.values())):
            raise DataError("Each fixed parameter takes a single number.")
        placed = tuple(zip(model.families, model.places, strict=True))
        with vetted(model.families):
            held = redundant_parameters(placed, model.names, given)
        return cls(model, tuple(samples), {**given, **held}, tuple(held), **others)

    @property
    def family(self) -> Family:
        """The family; an estimator that asks for it refuses joint fits."""
        self._refuse_joint()
        return self.model.families[0]

    @property
    def sample(self) -> Sample:
        """The batch of samples; an estimator that asks for it refuses joint fits."""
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
        """The problems in ``rows``, an array of row numbers or a slice."""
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
        """Estimates from the free parameters' values by name, each a number or B of them."""
        named = {**values, **self.fixed}
        table = np.empty((len(self), len(self.model.names)))
        for j, name in enumerate(self.model.names):
            table[:, j] = np.ravel(named[name])
        return Estimates(table, **others)

    def solve(self, estimator: Solver) -> Estimates:
        """The estimator's results, computed once. A bad row fails alone, with its reason."""
        if estimator.expression not in self._solved:
            with np.errstate(all="ignore"):
                self._solved[estimator.expression] = self._within_range(self._run(estimator))
        return self._solved[estimator.expression]

    def loglik(self, values: Values) -> Array:
        with np.errstate(all="ignore"):
            pairs = zip(self.samples, self.model.distributions(values), strict=True)
            return sum(sample.loglik(distribution) for sample, distribution in pairs)

    def simulate(self, row: int, values: Values, batch: int, rng: np.random.Generator) -> Problem:
        """``batch`` problems drawn at ``values`` (numbers) and observed as ``row`` was."""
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
        """This problem with further samples; what was solved without them is kept."""
        wider = attrs.evolve(self, companions=companions)
        wider._solved.update(self._solved)
        return wider

    def drawn_by(self, design: Design, kind: type[Sample]) -> Problem | None:
        """This problem on its samples that come from ``design``, or else that are of ``kind``."""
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
        reasons = unusable_rows(self.model, self.samples, self.fixed, estimator.needs_failures)
        if reasons is None:
            return estimator.estimate(self)
        result = Estimates(np.full((len(self), len(self.model.names)), np.nan), failure=reasons)
        if (usable := np.flatnonzero(reasons == "")).size:
            result.put(usable, estimator.estimate(self[usable]))
        return result

    def _within_range(self, estimates: Estimates) -> Estimates:
        for parameter, column in zip(self.model.parameters, estimates.values.T, strict=True):
            if not (allowed := parameter.allows(column)).all():
                outside = f"the estimate of {parameter.name} lies outside {parameter.range_text}"
                estimates = estimates.failing(~allowed, Note(outside, FailureCode.OUT_OF_RANGE))
        return estimates
