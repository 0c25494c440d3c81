"""The power-law process (Crow-AMSAA), whose expected count by age t is (t / scale) ** shape."""

from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.answer import Answer
from lifeframe_fleet.assurance.passing import gamma_quantile
from lifeframe_fleet.checks import chance
from lifeframe_fleet.repairs.crow import mtbf_factors
from lifeframe_fleet.repairs.histories import Histories, read_histories
from lifeframe_fleet.repairs.trend import TrendTest, as_test, on_trend, trend_tests
from lifeframe_fleet.wording import counted, number, span, stated, titled

Ends = tuple[float, float]
_TESTS = {"laplace": "Laplace", "mil_hdbk_189": "MIL-HDBK-189", "lewis_robinson": "Lewis-Robinson"}
_FEW_FAILURES = 5


def power_law(
    table: Any,
    level: float = 0.95,
    *,
    system: str | None = None,
    until: float | None = None,
    gaps: bool = False,
) -> "PowerLaw":
    """The process fitted by maximum likelihood, with its current MTBF and the tests for a trend.

    Bounds are exact if every watch ends at one age, and otherwise from the profile likelihood.
    The table and the options are those of ``repairable``.
    """
    level, histories = chance(level, "level"), read_histories(table, system, until, gaps)
    failures, end = len(histories.times), float(histories.ends.max())
    if (at_zero := histories.times == 0).any():
        raise lf.DataError(
            f"In row {histories.rows[at_zero][0]}: a power law has no room for a failure at age 0."
        )
    if not (histories.times < end).any():
        raise lf.FitError("A power law needs a failure before the end of the longest watch.")
    fit = lf.fit(_as_lifetimes(histories), "builtin:weibull")
    shape, mtbf = fit.params["shape"], 1 / float(fit.distribution.hazard(end))
    stops = int(histories.stopped.sum())
    if exact := bool((histories.ends == end).all() and stops <= 1):
        free, tails = failures - stops, ((1 - level) / 2, (1 + level) / 2)
        shapes = [shape * gamma_quantile(tail, free) / failures for tail in tails]
        mtbfs = [mtbf * f for f in mtbf_factors(failures, level, stopped_at_failure=bool(stops))]
        unbiased = shape * (free - 1) / failures or None
    else:
        of_shape = fit.interval("shape", method="profile", level=level)
        of_rate = fit.interval("hazard", end, method="profile", level=level)
        shapes, unbiased = [float(of_shape.lower), float(of_shape.upper)], None
        mtbfs = [1 / float(rate) if rate else np.inf for rate in (of_rate.upper, of_rate.lower)]
    fields = histories.shared_fields()
    if failures < _FEW_FAILURES:
        few = f"The power law rests on {counted(failures, 'failure')}, so it is rough."
        fields["warnings"] = (*fields["warnings"], few)
    return PowerLaw(
        shape=shape,
        scale=fit.params["scale"],
        loglik=fit.loglik,
        mtbf_at_end=mtbf,
        shape_unbiased=unbiased,
        shape_bounds=shapes,
        mtbf_bounds=mtbfs,
        method="exact" if exact else "profile",
        level=level,
        failures=failures,
        systems=len(histories.ends),
        end=end,
        **{**fields, **trend_tests(histories)},
    )


def _as_lifetimes(histories: Histories) -> lf.Sample:
    """A sample whose Weibull likelihood is that of the process.

    Each failure is a life that came under observation at the failure before it, and the rest of
    each watch is a censored one.
    """
    times, ends = histories.times, histories.ends
    first = np.diff(histories.systems, prepend=-1) != 0
    last = np.zeros(len(ends))
    np.maximum.at(last, histories.systems, times)
    idle = last < ends
    return lf.CensoredSample(
        np.r_[times, ends[idle]],
        np.r_[times, np.full(idle.sum(), np.inf)],
        entry=np.r_[np.where(first, 0.0, np.roll(times, 1)), last[idle]],
    )


def _as_ends(ends: Any) -> Ends:
    return float(ends[0]), float(ends[1])


@attrs.frozen(repr=False, eq=False, kw_only=True)
class PowerLaw(Answer):
    record_kind, title = "fleet_power_law", "Power-law process"

    shape: float
    scale: float
    loglik: float
    mtbf_at_end: float
    """One over the rate of failure of a system at the age ``end``, the end of the longest watch."""
    shape_unbiased: float | None
    shape_bounds: Ends = attrs.field(converter=_as_ends)
    mtbf_bounds: Ends = attrs.field(converter=_as_ends)
    method: str
    """That of the bounds: ``"exact"`` or ``"profile"``."""
    level: float
    failures: int
    systems: int
    end: float
    laplace: TrendTest = attrs.field(converter=as_test)
    mil_hdbk_189: TrendTest = attrs.field(converter=as_test)
    lewis_robinson: TrendTest = attrs.field(converter=as_test)

    @property
    def shape_exact(self) -> Ends | None:
        return self.shape_bounds if self.method == "exact" else None

    @property
    def mtbf_exact(self) -> Ends | None:
        return self.mtbf_bounds if self.method == "exact" else None

    @property
    def shape_profile(self) -> Ends | None:
        return self.shape_bounds if self.method == "profile" else None

    @property
    def crow_lambda(self) -> float:
        """The expected count by an age of 1."""
        return float(self.expected(1.0))

    def expected(self, ages: Any) -> Array:
        """The expected number of failures of one system by each age."""
        with np.errstate(over="ignore"):
            return (np.asarray(ages, dtype=float) / self.scale) ** self.shape

    @property
    def conclusion(self) -> str:
        lower, upper = self.mtbf_bounds
        bounds = f"between {number(lower)} and {number(upper)}"
        return (
            f"{on_trend(self.laplace, self.mil_hdbk_189, self.lewis_robinson)} The MTBF now, at "
            f"an age of {span(self.end, self.unit)}, is {span(self.mtbf_at_end, self.unit)}: "
            f"{bounds if upper < np.inf else f'above {number(lower)}'} with {stated(self.level)} "
            "confidence."
        )

    @property
    def assumptions(self) -> str:
        shared = f", the same for all {self.systems:,} systems" * (self.systems > 1)
        return (
            f"The MTBF assumes a rate of failure that is a power of age{shared}, and repairs that "
            "leave a system as it was just before it failed."
        )

    def figures(self) -> dict[str, Any]:
        figures = self.named(
            *("shape", "scale", "crow_lambda", "loglik", "mtbf_at_end", "shape_unbiased"),
            *("shape_bounds", "mtbf_bounds", "method", "level", "failures", "systems", "end"),
            *("shape_exact", "mtbf_exact", "shape_profile"),
        )
        return figures | {name: attrs.asdict(getattr(self, name)) for name in _TESTS}

    def to_record(self) -> dict[str, Any]:
        return attrs.asdict(self)

    def details(self) -> list[lf.Table]:
        rows = [
            ("shape", self.shape, *self.shape_bounds),
            ("shape, unbiased", self.shape_unbiased, None, None),
            (titled("scale", self.unit), self.scale, None, None),
            ("Crow's lambda", self.crow_lambda, None, None),
            (titled("MTBF now", self.unit), self.mtbf_at_end, *self.mtbf_bounds),
        ]
        tests: dict[str, TrendTest] = {label: getattr(self, name) for name, label in _TESTS.items()}
        return [
            lf.Table(
                f"Power-law process, with {stated(self.level)} {self.method} bounds",
                ("quantity", "estimate", "lower", "upper"),
                [row for row in rows if row[1] is not None],
                [f"Above a shape of 1, failures quicken. Log-likelihood {self.loglik:.6f}."],
            ),
            lf.Table(
                "Tests for a trend",
                ("test", "statistic", "df", "p-value", "at the 5% level"),
                [(n, t.statistic, t.df, t.p_value, t.finding) for n, t in tests.items()],
                ["Only Lewis-Robinson allows for failures that come in bursts."],
                digits=4,
            ),
        ]
