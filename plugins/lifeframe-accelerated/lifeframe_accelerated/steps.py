"""The plugin's recipe steps. Their options are the arguments of the functions of their names."""

from collections.abc import Mapping
from typing import Any

import attrs

import lifeframe as lf
import lifeframe_accelerated as accelerated

Names = str | list[str] | tuple[str, ...] | None
Numbers = float | list[float] | tuple[float, ...] | None
Table = str | Mapping[str, Any]


def _source(table: Table, context: lf.steps.Context) -> Any:
    """Return a table that is written in the recipe, or the path of one that is named there."""
    return context.source(table) if isinstance(table, str) else table


@attrs.frozen(kw_only=True)
class _GivesLife(lf.steps.WithFigures):
    """A step whose model serves later steps as a fit. With a stress, that needs a condition."""

    gives = "fit"

    family: Names = None
    terms: Names = None
    condition: Mapping[str, Any] | None = None

    def check(self, known: Any) -> list[Any]:
        from lifeframe_accelerated.exposure import family_and_fixed

        names = [self.family] if isinstance(self.family, str) else self.family or ()
        return [family_and_fixed(name)[0] for name in names]

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> Any:
        if not isinstance(state.data, lf.DataTable):
            raise lf.DataError("This step needs a table with columns, and the data are a sample.")
        model = self.model(state.data, context)
        if self.condition is not None:
            model = model.at(self.condition)
        state.fit = attrs.evolve(model, shown=self.options)
        return state.fit

    def model(self, table: lf.DataTable, context: lf.steps.Context) -> Any:
        raise NotImplementedError


@attrs.frozen(kw_only=True)
class Degradation(_GivesLife):
    """Estimate the life from the readings in the table."""

    keyword = "degradation"

    threshold: float
    path: str | None = None
    process: str | None = None
    start: float | None = None
    unit_column: str | None = None
    value: str | None = None
    wide: bool = False

    def check(self, known: Any) -> list[Any]:
        from lifeframe_accelerated.wear.analysis import check_method

        check_method(self.path, self.family, self.process, self.start, self.terms)
        return super().check(known)

    def model(self, table: lf.DataTable, context: lf.steps.Context) -> Any:
        names = ("path", "family", "process", "start", "terms", "unit_column", "value", "wide")
        options = {name: getattr(self, name) for name in names}
        return accelerated.degradation(table, self.threshold, rng=context.seed, **options)


@attrs.frozen(kw_only=True)
class StepStress(_GivesLife):
    """Fit the lives in the table, which followed the steps in ``profiles``."""

    keyword = "step_stress"

    profiles: Table

    def model(self, table: lf.DataTable, context: lf.steps.Context) -> Any:
        profiles = _source(self.profiles, context)
        return accelerated.step_stress(
            table, self.family, self.terms or (), profiles=profiles, rng=context.seed
        )


@attrs.frozen(kw_only=True)
class PlanTest(lf.steps.Step):
    """Plan a test. Without a ``distribution``, the latest fit gives the planning values."""

    keyword, needs = "plan_test", None

    distribution: str | None = None
    units: Numbers = None
    stop_time: Numbers = None
    stop_failures: Numbers = None
    coefficients: Mapping[str, float] | None = None
    use: Mapping[str, Any] | None = None
    conditions: Table | None = None
    precision: float | None = None
    level: float = 0.95
    simulations: int | None = None

    def check(self, known: Any) -> list[Any]:
        lf.Options(level=self.level)
        if self.distribution is not None:
            return [lf.distribution(self.distribution).family]
        if "fit" not in known.values():
            raise lf.DataError("It needs a distribution, or a step before it that gives a fit.")
        return []

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        options = attrs.asdict(self, recurse=False)
        del options["name"]
        options["distribution"] = self.distribution or state.fit
        if self.conditions is not None:
            options["conditions"] = _source(self.conditions, context)
        return accelerated.plan_test(**options, rng=context.seed)


STEPS: list[type] = [Degradation, StepStress, PlanTest]
