"""A study's cells: one model, size and design, with everything needed to work on them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.laws.parameter import Values
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.life.joint import Separately
from lifeframe.studies.entries import SIDES, EstimatorEntry, ModelEntry
from lifeframe.studies.scoring import Scoring
from lifeframe.studies.truth import Scored, equivalent_values, scored_targets, true_values

# A chunk's size depends on the plan alone, and so do its random numbers.
_MOST_REPLICATIONS = 250
_MOST_OBSERVATIONS = 200_000


@attrs.frozen(eq=False)
class Contender:
    """One estimator, set up for one model."""

    name: str
    estimator: Estimator
    designs: tuple[Design, ...]
    template: Problem
    """The problem without its samples."""
    interval: str | None
    targets: Mapping[str, Scored]


@attrs.frozen(eq=False)
class Cell:
    scoring: Scoring
    model: ModelEntry
    sizes: tuple[int, ...]
    design: Design

    @property
    def size(self) -> int | tuple[int, ...]:
        return self.sizes if len(self.sizes) > 1 else self.sizes[0]

    @property
    def batch(self) -> int:
        """The replications in a whole chunk."""
        return max(1, min(_MOST_REPLICATIONS, _MOST_OBSERVATIONS // sum(self.sizes)))

    @property
    def chunks(self) -> list[int]:
        """The replications in each chunk."""
        whole, rest = divmod(self.scoring.replications, self.batch)
        return [self.batch] * whole + [rest] * bool(rest)

    def generator(self, chunk: int, purpose: str) -> np.random.Generator:
        """A stream that no change elsewhere in the plan disturbs."""
        laws = [law.expression for law in self.model.laws]
        text = repr((self.model.name, laws, self.sizes, self.design.expression, purpose))
        key = int.from_bytes(hashlib.sha256(text.encode()).digest()[:12])
        return np.random.default_rng([self.scoring.seed, key, chunk])

    def draw(self, design: Design, chunk: int, batch: int) -> tuple[Sample, ...]:
        rng = self.generator(chunk, design.expression)
        parts = enumerate(zip(self.model.laws, self.sizes, strict=True))
        return tuple(design.for_part(i).draw(law, size, batch, rng) for i, (law, size) in parts)

    def contenders(self) -> Iterator[Contender]:
        """Estimators of the same family share one template, and so reuse each other's fits."""
        templates: dict[tuple[Model, str], tuple[Problem, dict[str, Scored]]] = {}
        for entry in self.scoring.estimators:
            model, fixed = self._fitted_model(entry), {**self.model.fixed, **entry.fixed}
            if (key := (model, repr(fixed))) not in templates:
                template = Problem.create(model, [], fixed)
                truth = true_values(self.model, model)
                targets = scored_targets(self.scoring, self.model, template, truth)
                templates[key] = (
                    attrs.evolve(template, truth=self._oracle(template, truth), in_study=True),
                    targets,
                )
            template, targets = templates[key]
            estimator = entry.estimator
            if len(self.sizes) > 1 and not self.model.shared and not estimator.fits_jointly:
                estimator = Separately([estimator] * len(self.sizes))
            interval = entry.interval or self.scoring.interval
            yield Contender(
                entry.name, estimator, entry.estimator.designs, template, interval, targets
            )

    def _fitted_model(self, entry: EstimatorEntry) -> Model:
        families = [entry.family or self.model.family or law.family for law in self.model.laws]
        if len(families) == 1:
            return Model.single(families[0])
        return Model.joint(dict(zip(SIDES, families, strict=True)), self.model.shared)

    def _oracle(self, template: Problem, truth: Values | None) -> Values | None:
        if truth is None or not any(entry.estimator.is_oracle for entry in self.scoring.estimators):
            return None
        return equivalent_values(template, truth)
