"""The cells of a study. A cell is one combination of model, sample size and design."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from lifeframe.core.distributions.parameter import Values
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.estimation.model import Model
from lifeframe.core.estimation.problem import Problem
from lifeframe.core.samples.design import Design
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.life.joint import Separately
from lifeframe.studies.entries import SIDES, EstimatorEntry, ModelEntry
from lifeframe.studies.scoring import Scoring
from lifeframe.studies.truth import ScoredTarget, equivalent_values, scored_targets, true_values

# Limits on one chunk. They are constants, so that a plan gives the same chunks on any machine.
_MOST_REPLICATIONS = 250
_MOST_OBSERVATIONS = 200_000


@attrs.frozen(eq=False)
class PreparedEstimator:
    """One estimator of a study, with the fitting problem and the targets for one model."""

    name: str
    estimator: Estimator
    designs: tuple[Design, ...]
    template: Problem
    """The problem without its samples."""
    interval: str | None
    targets: Mapping[str, ScoredTarget]


@attrs.frozen(eq=False)
class Cell:
    """One combination of model, sample size and design, whose replications run in chunks."""

    scoring: Scoring
    model: ModelEntry
    sizes: tuple[int, ...]
    design: Design

    @property
    def size(self) -> int | tuple[int, ...]:
        return self.sizes if len(self.sizes) > 1 else self.sizes[0]

    @property
    def batch(self) -> int:
        """The number of replications in a full chunk."""
        return max(1, min(_MOST_REPLICATIONS, _MOST_OBSERVATIONS // sum(self.sizes)))

    @property
    def chunks(self) -> list[int]:
        """The number of replications in each of the cell's chunks."""
        whole, rest = divmod(self.scoring.replications, self.batch)
        return [self.batch] * whole + ([rest] if rest else [])

    def generator(self, chunk: int, purpose: str) -> np.random.Generator:
        """Return the random generator for one chunk and purpose.

        Its seed depends on this cell alone, so a change to other cells does not change this cell's
        results.
        """
        distributions = [dist.expression for dist in self.model.distributions]
        text = repr((self.model.name, distributions, self.sizes, self.design.expression, purpose))
        key = int.from_bytes(hashlib.sha256(text.encode()).digest()[:12])
        return np.random.default_rng([self.scoring.seed, key, chunk])

    def draw(self, design: Design, chunk: int, batch: int) -> tuple[Sample, ...]:
        """Draw ``batch`` samples under a design from each distribution of the model."""
        rng = self.generator(chunk, design.expression)
        parts = enumerate(zip(self.model.distributions, self.sizes, strict=True))
        return tuple(design.for_part(i).draw(dist, size, batch, rng) for i, (dist, size) in parts)

    def prepared_estimators(self) -> Iterator[PreparedEstimator]:
        """Yield each estimator, set up for this cell's model.

        Estimators of the same family share one problem template, so that they can reuse each
        other's fits.
        """
        templates: dict[tuple[Model, str], tuple[Problem, dict[str, ScoredTarget]]] = {}
        for entry in self.scoring.estimators:
            model, fixed = self._fitted_model(entry), {**self.model.fixed, **entry.fixed}
            if (key := (model, repr(fixed))) not in templates:
                template = Problem.create(model, [], fixed)
                truth = true_values(self.model, model)
                targets = scored_targets(self.scoring, self.model, template, truth)
                templates[key] = (
                    attrs.evolve(
                        template, truth=self._oracle_values(template, truth), in_study=True
                    ),
                    targets,
                )
            template, targets = templates[key]
            estimator = entry.estimator
            if len(self.sizes) > 1 and not self.model.shared and not estimator.fits_jointly:
                estimator = Separately([estimator] * len(self.sizes))
            interval = entry.interval or self.scoring.interval
            yield PreparedEstimator(
                entry.name, estimator, entry.estimator.designs, template, interval, targets
            )

    def _fitted_model(self, entry: EstimatorEntry) -> Model:
        """Return the model that an estimator fits, which may differ from the true model."""
        families = [
            entry.family or self.model.family or dist.family for dist in self.model.distributions
        ]
        if len(families) == 1:
            return Model.single(families[0])
        return Model.joint(dict(zip(SIDES, families, strict=True)), self.model.shared)

    def _oracle_values(self, template: Problem, truth: Values | None) -> Values | None:
        """Return the true parameter values if an oracle estimator needs them, or else None."""
        if truth is None or not any(entry.estimator.is_oracle for entry in self.scoring.estimators):
            return None
        return equivalent_values(template, truth)
