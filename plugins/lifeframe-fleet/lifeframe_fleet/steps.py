"""The plugin's recipe steps. Each takes the arguments of the function of the same name."""

from typing import Any

import attrs

import lifeframe as lf
import lifeframe_fleet as fleet
from lifeframe_fleet.checks import chance, positive

Numbers = float | list[float] | tuple[float, ...] | None


def _options(step: lf.steps.Step) -> dict[str, Any]:
    """Return a step's options as keyword arguments for its function."""
    options = attrs.asdict(step, recurse=False)
    return {name: value for name, value in options.items() if name not in ("name", "of")}


_CHECKS = dict.fromkeys(("level", "confidence"), chance) | dict.fromkeys(
    ("period", "cost", "planned_cost", "failure_cost", "shape", "until"), positive
)


@attrs.frozen
class _Checked(lf.steps.Step):
    """A step that checks the range of its numeric options before the recipe runs."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for name, value in _options(self).items():
            if name in _CHECKS and value is not None:
                _CHECKS[name](value, name.replace("_", " "))


def _table(state: lf.steps.State) -> lf.DataTable:
    """Return the table that the recipe has read, or raise ``DataError`` if it has none."""
    if not isinstance(state.data, lf.DataTable):
        raise lf.DataError(
            "This step needs a table with columns, but the data are already a sample of "
            "lifetimes. Put it directly after a 'read' step that reads a file."
        )
    return state.data


@attrs.frozen
class Nevada(lf.steps.Step):
    """Convert the table that was read, a Nevada chart, to a sample of lifetimes."""

    keyword, gives = "nevada", "data"

    age_limit: float | None = None
    ages: str = "interval"

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Sample:
        state.data = fleet.read_nevada(_table(state), **_options(self))
        return state.data


@attrs.frozen
class Forecast(_Checked, lf.steps.OfFit):
    """Forecast the failures among running units, and the spares to stock."""

    keyword = "forecast"

    horizons: Numbers = None
    level: float = 0.9
    age_limit: float | None = None
    method: str = "bootstrap"
    ages: Numbers = None
    units: Numbers = None
    period: float | None = None
    shipments: Numbers = None
    cost: float | None = None
    confidence: float = 0.95
    resamples: int | None = None
    replace: bool = False

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return fleet.forecast(self.fit(state), rng=context.seed, **_options(self))


@attrs.frozen
class Replacement(_Checked, lf.steps.OfFit):
    """Find the replacement age with the lowest long-run cost."""

    keyword = "replacement"

    planned_cost: float
    failure_cost: float
    level: float = 0.9
    resamples: int | None = None

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return fleet.replacement(self.fit(state), rng=context.seed, **_options(self))


@attrs.frozen
class Demonstration(lf.steps.Step):
    """Plan a reliability demonstration test."""

    keyword, needs = "demonstration", None

    reliability: float | None = None
    confidence: float = 0.9
    allowed_failures: int = 0
    units: int | None = None
    mission_time: float | None = None
    test_time: float | None = None
    shape: float | None = None
    mtbf: float | None = None
    total_time: float | None = None
    true_reliability: float | None = None
    true_mtbf: float | None = None
    stopped_at_failure: bool = False

    def check(self, known: Any) -> list[Any]:
        fleet.demonstration(**_options(self))
        return []

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return fleet.demonstration(**_options(self))


@attrs.frozen
class Weibayes(_Checked):
    """Give lower confidence bounds on life, for an assumed Weibull shape."""

    keyword = "weibayes"

    shape: float
    confidence: float = 0.95
    at: Numbers = ()

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return fleet.weibayes(state.data, **_options(self))


@attrs.frozen
class Repairable(_Checked):
    """Analyse repairable systems: their mean number of failures, trend and current MTBF."""

    keyword = "repairable"

    at: Numbers = None
    level: float = 0.95
    system: str | None = None
    until: float | None = None
    gaps: bool = False
    grouped: bool | None = None

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return fleet.repairable(_table(state), **_options(self))


@attrs.frozen
class Mcf(Repairable):
    """Estimate the mean cumulative function of repairable systems."""

    keyword = "mcf"

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return fleet.mcf(_table(state), **_options(self))


@attrs.frozen
class PowerLaw(_Checked):
    """Fit the power-law process (Crow-AMSAA) to ages at failure or to counts by interval."""

    keyword = "power_law"

    level: float = 0.95
    system: str | None = None
    until: float | None = None
    gaps: bool = False
    grouped: bool | None = None

    def run(self, state: lf.steps.State, context: lf.steps.Context) -> lf.Result:
        return fleet.power_law(_table(state), **_options(self))


STEPS: list[type] = [
    Nevada,
    Forecast,
    Replacement,
    Demonstration,
    Weibayes,
    Repairable,
    Mcf,
    PowerLaw,
]
