"""Steps for systems and for stress against strength."""

from __future__ import annotations

from typing import Any

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.samples.validation import as_sample
from lifeframe.core.structure import Structure
from lifeframe.inference.fit import DEFAULT_ESTIMATOR
from lifeframe.pipeline.steps.base import Context, Known, State, Step, listed
from lifeframe.pipeline.steps.fitting import fit_of
from lifeframe.pipeline.steps.options import WithBounds, WithFigures
from lifeframe.registry import lookup
from lifeframe.systems.fitted import fit_stress_strength
from lifeframe.systems.interference import check_stresses, sized_structure, stress_strength
from lifeframe.systems.lifetime import system
from lifeframe.systems.summary import SystemSummary


def _check_part(step: Step, part: Any, known: Known, *kinds: str) -> Any:
    """Return the distribution that a part states, or None if it names an earlier step."""
    if isinstance(part, str) and (part in known or "(" not in part):
        step.refer(part, known, *kinds)
        return None
    return lookup.distribution(part)


def _model(part: Any, state: State) -> Any:
    """Return the life model of the earlier step that a part names, or else the part itself."""
    found = state.results.get(part, part) if isinstance(part, str) else part
    return found.system if isinstance(found, SystemSummary) else fit_of(found)


@attrs.frozen
class System(WithFigures):
    """A step that joins earlier fits, earlier systems and stated distributions in a system.

    Parameters
    ----------
    structure : str or Structure
        When the system works.
    components : sequence
        For each place, the name of an earlier step or a distribution.
    at, b_life : sequence of float, optional
        The times and the B-lives to report.
    name : str, optional
        The name by which later steps find the result.
    level, side, method, resamples : optional
        The options for confidence bounds, as in ``lifeframe.summarize``.
    """

    keyword, needs, gives = "system", None, "system"

    structure: str | Structure
    components: tuple[Any, ...] = attrs.field(converter=listed)

    def check(self, known: Known) -> list[Any]:
        structure = lookup.structure(self.structure)
        structure.check_size(len(self.components))
        return [structure, *(_check_part(self, c, known, "fit", "system") for c in self.components)]

    def run(self, state: State, context: Context) -> SystemSummary:
        parts = {
            f"{place} {part}" if part in state.results else str(place): _model(part, state)
            for place, part in enumerate(self.components, start=1)
        }
        options = self.options | {"at": self.at or None, "rng": context.seed}
        return system(self.structure, parts).summary(**options)


@attrs.frozen
class StressStrength(WithBounds):
    """A step that finds the probability that a strength exceeds a stress.

    Parameters
    ----------
    strength, stress : str or Distribution
        A stated distribution, or the name of an earlier step. With ``distribution`` that step
        gives data, and without it a fit or a system.
    distribution : str or pair of str, optional
        The family to fit, or the strength's and the stress's.
    estimator : str or Estimator, optional
        How to fit.
    shared : sequence of str, optional
        Parameters that both sides have in common.
    structure : str or Structure, optional
        How the components are joined, such as ``"k_out_of_n(2, 4)"``. The default is one
        component.
    stresses : {"common", "independent"}, optional
        Whether all components meet one stress, or each meets its own draw.
    name : str, optional
        The name by which later steps find the result.
    level, side, method, resamples : optional
        The options for confidence bounds, as in ``lifeframe.summarize``.
    """

    keyword, needs = "stress_strength", None

    strength: str | Distribution
    stress: str | Distribution
    distribution: tuple[Any, ...] = attrs.field(default=(), converter=listed, kw_only=True)
    estimator: str | Estimator = attrs.field(default=DEFAULT_ESTIMATOR, kw_only=True)
    shared: tuple[str, ...] = attrs.field(default=(), converter=listed, kw_only=True)
    structure: str | Structure | None = attrs.field(default=None, kw_only=True)
    stresses: Any = attrs.field(default="common", converter=check_stresses, kw_only=True)

    def check(self, known: Known) -> list[Any]:
        if not self.distribution and (self.shared or self.estimator != DEFAULT_ESTIMATOR):
            raise DataError("shared and estimator need a distribution to fit.")
        kinds = ("data",) if self.distribution else ("fit", "system")
        return [
            *(_check_part(self, side, known, *kinds) for side in (self.strength, self.stress)),
            *(lookup.family_and_values(name)[0] for name in self.distribution),
            lookup.estimator(self.estimator),
            sized_structure(self.structure),
        ]

    def run(self, state: State, context: Context) -> Any:
        sides = {"strength": _model(self.strength, state), "stress": _model(self.stress, state)}
        common = {"structure": self.structure, "stresses": self.stresses}
        if not self.distribution:
            options = self.options | {"rng": context.seed}
            return attrs.evolve(stress_strength(**sides, **common), options=options)
        data: Any = {
            s: lookup.distribution(v) if isinstance(v, str) else as_sample(v)
            for s, v in sides.items()
        }
        fit = fit_stress_strength(
            **data,
            **common,
            family=self.distribution,
            estimator=self.estimator,
            shared=self.shared,
            rng=context.seed,
        )
        return attrs.evolve(fit, shown=fit.interval(**self.options))
