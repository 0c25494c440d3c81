"""The plugin's steps for recipes."""

from collections.abc import Mapping
from typing import Any

import attrs

import lifeframe as lf
import lifeframe_systems as systems


def _listed(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _model(name: Any, state: lf.steps.State) -> Any:
    """Return the life model of an earlier step with this name, or else the name itself."""
    found = state.results.get(name, name) if isinstance(name, str) else name
    if isinstance(found, lf.SystemSummary):
        return found.system
    return found.fit if isinstance(found, lf.FitSummary) else found


@attrs.frozen
class _WithBounds(lf.steps.WithFigures):
    """A step that takes the shared options for bounds, but no B-lives."""

    def check(self, known: Mapping[str, str]) -> list[Any]:
        if self.b_life or (self.at and self.keyword != "availability"):
            raise lf.DataError(
                f"The step {self.keyword} takes no {'b_life' if self.b_life else 'at'}."
            )
        return []

    def bound_options(self, context: lf.steps.Context) -> dict[str, Any]:
        names = ("level", "side", "method", "resamples")
        return {name: getattr(self, name) for name in names} | {"rng": context.seed}

    def check_model(self, name: Any, known: Mapping[str, str]) -> None:
        """Raise an error unless ``name`` is an earlier fit or system, or a distribution."""
        if isinstance(name, str) and "(" not in name:
            self.refer(name, known, "fit", "system")
        else:
            lf.distribution(name)


@attrs.frozen
class Availability(_WithBounds):
    """The availability of the system in a ``source`` file, or of an earlier step's ``system``.

    With ``system``, ``repair`` names earlier fits or distributions: one, or one for each unit.
    """

    keyword, needs = "availability", None

    source: str | None = None
    system: str | None = None
    repair: tuple[Any, ...] = attrs.field(default=(), converter=_listed)

    def check(self, known: Mapping[str, str]) -> list[Any]:
        if (self.source is None) == (self.system is None) or bool(self.system) != bool(self.repair):
            raise lf.DataError("The step availability takes either source, or system and repair.")
        for name in filter(None, (self.system, *self.repair)):
            self.check_model(name, known)
        return super().check(known)

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> systems.Availability:
        options: dict[str, Any] = self.bound_options(context) | {"at": self.at or None}
        if self.source is not None:
            return systems.read_availability(context.source(self.source), **options)
        repairs = [_model(name, state) for name in self.repair]
        repair = repairs if len(repairs) > 1 else repairs[0]
        return systems.availability(_model(self.system, state), repair, **options)


@attrs.frozen
class FaultTree(lf.steps.Step):
    """The fault tree in a TOML or Open-PSA file, at the mission time ``at``."""

    keyword, needs = "fault_tree", None

    source: str
    at: float | None = None
    top: str | None = None

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> systems.FaultTree:
        tree = systems.read_fault_tree(context.source(self.source), top=self.top, time=self.at)
        # This raises an error if the tree needs a mission time and has none.
        tree.probability()
        return tree


@attrs.frozen
class FitPairs(_WithBounds):
    """Strength, stress and copula, fitted to two columns of the table in ``source``."""

    keyword, needs = "fit_pairs", None

    source: str
    strength: str = "strength"
    stress: str = "stress"
    distribution: tuple[Any, ...] = attrs.field(default=(), converter=_listed)
    copulas: tuple[Any, ...] = attrs.field(default=(), converter=_listed)
    read: dict[str, Any] = attrs.field(factory=dict)

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> systems.PairedFit:
        from lifeframe_systems.pairs.reading import read_pairs

        table = lf.read_table(context.source(self.source), **self.read)
        return systems.fit_pairs(
            **read_pairs(table, self.strength, self.stress, self.read),
            family=self.distribution or None,
            copulas=self.copulas or None,
            **self.bound_options(context),
        )


@attrs.frozen
class DependentStressStrength(_WithBounds):
    """A strength and a stress joined by a copula. Each is a distribution or an earlier fit."""

    keyword, needs = "dependent_stress_strength", None

    strength: str
    stress: str
    copula: str

    def check(self, known: Mapping[str, str]) -> list[Any]:
        from lifeframe_systems.copulas import as_copula

        as_copula(self.copula)
        self.check_model(self.strength, known)
        self.check_model(self.stress, known)
        return super().check(known)

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return systems.stress_strength(
            strength=_model(self.strength, state),
            stress=_model(self.stress, state),
            copula=self.copula,
            **self.bound_options(context),
        )


STEPS: list[type] = [Availability, DependentStressStrength, FaultTree, FitPairs]
