"""One fit as an engineer reads it: parameters and life figures with bounds, and tests of fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_level, check_whole
from lifeframe.core.base.errors import DataError, LifeframeError
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Table
from lifeframe.core.gof import GofTest
from lifeframe.core.laws.distribution import Seed
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.bounds.targets import Target, target_of
from lifeframe.inference.fit import Fit, seed_from
from lifeframe.inference.hypotheses.calibration import Progress
from lifeframe.inference.hypotheses.gof import DEFAULT_TEST, GofResult, gof, gof_table, title_of
from lifeframe.inference.interval import Interval
from lifeframe.inference.solution import DEFAULT_RESAMPLES, Bounds
from lifeframe.inference.wording import between, figure, on_data, on_mean
from lifeframe.numerics import Array
from lifeframe.registry import lookup

Tests = str | GofTest | Sequence[str | GofTest] | None
SIGNIFICANCE = 0.05
# The default resamples of a test, for samples of up to so many rows; larger ones are not tested.
_RESAMPLES_BY_ROWS = {500: DEFAULT_RESAMPLES, 5_000: 199, 50_000: 39}
_LIFE = {"mttf": ("mean", None), "b10": ("ppf", 0.1), "median": ("median", None)}
_LABELS = {"mttf": "MTTF", "b10": "B10 life", "median": "median life", "reliability": "R"}


@attrs.frozen(repr=False, eq=False)
class FitSummary(Result):
    """A fit with its bounds and tests."""

    fit: Fit
    parameters: Mapping[str, Interval]
    """Those that were estimated, and the quantities derived from them."""
    life: Mapping[str, Interval]
    """``mttf``, ``b10`` and ``median``; with times, also ``reliability`` and ``hazard``."""
    tests: tuple[GofResult, ...]
    level: float
    method: str
    seed: int
    notes: tuple[str, ...] = ()

    def tables(self) -> list[Table]:
        tests = [gof_table(self.tests)] if self.tests else []
        if any(test.p_value <= SIGNIFICANCE for test in self.tests):
            verdict = (
                f"The fit is rejected at the {SIGNIFICANCE:.0%} level; compare other families."
            )
            tests = [attrs.evolve(tests[0], notes=(verdict, *tests[0].notes))]
        return [self.parameter_table(), self.life_table(), *tests]

    def report_contents(self) -> Contents:
        fit = self.fit
        verdicts = [
            f"The {test.test} test "
            f"{'rejects' if test.p_value <= SIGNIFICANCE else 'does not reject'} "
            f"it (p = {test.p_value:.2g})."
            for test in self.tests
            if not np.isnan(test.p_value)
        ]
        opening = f"The {title_of(fit)} distribution was fitted to {fit.n} units."
        return Contents(
            f"Fit of {title_of(fit)}",
            " ".join([opening, *verdicts, on_life(self)]),
            warnings_of(self),
            fit_plots(self, self.level),
            self.tables(),
            facts_of(fit, self.seed),
        )

    def parameter_table(self) -> Table:
        (plain,) = self.fit.tables()
        ends = {name: (found.lower, found.upper) for name, found in self.parameters.items()}
        rows = [(*row, *ends.get(row[0], (None, None))) for row in plain.rows]
        return attrs.evolve(plain, columns=(*plain.columns, *self._ends), rows=rows)

    def life_table(self) -> Table:
        rows = [
            (_LABELS.get(key, key) + (f"({at:g})" if key not in _LIFE else ""), *figures)
            for key, found in self.life.items()
            for at, *figures in _points(found)
        ]
        intervals = (*self.parameters.values(), *self.life.values())
        notes = dict.fromkeys((*(note for i in intervals for note in i.notes), *self.notes))
        title = f"Life of {self.fit.family.expression}, with {self.method} bounds"
        return Table(title, ("quantity", "estimate", *self._ends), rows, notes)

    @property
    def _ends(self) -> tuple[str, str]:
        return f"lower {100 * self.level:g}%", f"upper {100 * self.level:g}%"

    def to_dict(self) -> dict[str, Any]:
        def plain(interval: Interval) -> Any:
            names = ("at", "estimate", "lower", "upper")
            rows = [dict(zip(names, point, strict=True)) for point in _points(interval)]
            on_grid = isinstance(interval.at, np.ndarray)
            return rows if on_grid else {name: rows[0][name] for name in names[1:]}

        return self.fit.to_dict() | {
            "level": self.level,
            "method": self.method,
            "intervals": {name: plain(found) for name, found in self.parameters.items()},
            "life": {name: plain(found) for name, found in self.life.items()},
            "tests": [test.to_dict() for test in self.tests],
            "seed": self.seed,
            "notes": [*self.fit.notes, *self.life_table().notes],
        }


def _points(interval: Interval) -> list[tuple[Any, ...]]:
    columns: tuple[Any, ...] = (interval.at, interval.estimate, interval.lower, interval.upper)
    return list(zip(*(np.ravel(column).tolist() for column in columns), strict=True))


def summarize(
    fit: Fit,
    *,
    at: Any = (),
    level: float = 0.95,
    method: str | None = None,
    tests: Tests = DEFAULT_TEST,
    resamples: int | None = None,
    rng: Seed = None,
    progress: Progress | None = None,
) -> FitSummary:
    """Bounds on the parameters, MTTF, B10 and median, and on R and the hazard at the times ``at``.

    ``resamples`` serves the tests and bootstrap bounds; by default a large sample is tested with
    fewer.
    """
    if not isinstance(fit, Fit):
        raise DataError("summarize takes the result of lifeframe.fit.")
    times, level, chosen = check_times(at), check_level(level), check_tests(tests)
    method, seed = fit.solution.check_method(method), seed_from(rng)
    resamples = check_resamples(resamples)
    estimated = [name for name in fit.params if name not in fit.solution.problem.fixed]
    wanted: list[tuple[str, Any]] = [(name, None) for name in (*estimated, *fit.derived)]
    life: dict[str, tuple[str, Any]] = dict(_LIFE)
    if times.size:
        life |= {"reliability": ("sf", times), "hazard": ("hazard", times)}
    options = (method, level, resamples or DEFAULT_RESAMPLES, seed)
    found = _intervals(fit, [*wanted, *life.values()], *options)
    results, notes = run_tests(fit, chosen, resamples, seed, progress)
    parameters = {interval.target: interval for interval in found[: len(wanted)]}
    figures = dict(zip(life, found[len(wanted) :], strict=True))
    return FitSummary(fit, parameters, figures, results, level, method, seed, notes)


def check_times(at: Any) -> Array:
    times = as_numbers(() if at is None else at, "at").ravel()
    if not np.isfinite(times).all():
        raise DataError(f"The times asked for must be finite; got {times[~np.isfinite(times)][0]}.")
    return times


def check_tests(tests: Tests) -> tuple[GofTest, ...]:
    given = tests if isinstance(tests, list | tuple) else [tests] * bool(tests)
    return tuple(dict.fromkeys(map(lookup.gof_test, given)))


def check_resamples(resamples: int | None) -> int | None:
    return None if resamples is None else check_whole(resamples, "resamples", 19)


def run_tests(
    fit: Fit,
    tests: Sequence[GofTest],
    resamples: int | None,
    seed: int,
    progress: Progress | None = None,
) -> tuple[tuple[GofResult, ...], tuple[str, ...]]:
    """The tests that can be run on a fit, and a note on why any other cannot."""
    if not tests:
        return (), ()
    if (resamples := resamples or _usual_resamples(fit.sample)) is None:
        return (), ("A sample this large is tested only if a number of resamples is given.",)
    try:
        return tuple(gof(fit, list(tests), resamples=resamples, rng=seed, progress=progress)), ()
    except LifeframeError as error:
        if len(tests) == 1:
            return (), (f"There is no {tests[0].expression} test: {error}",)
    # One refusal must not cost the other tests.
    results, notes = zip(*(run_tests(fit, [t], resamples, seed) for t in tests), strict=True)
    return sum(results, ()), sum(notes, ())


def _usual_resamples(sample: Sample) -> int | None:
    view = sample.as_censored()
    rows = max(len(view), view.weights[view.exact].sum())
    return next((count for most, count in _RESAMPLES_BY_ROWS.items() if rows <= most), None)


def _intervals(
    fit: Fit, wanted: list[tuple[str, Any]], method: str, level: float, resamples: int, seed: int
) -> list[Interval]:
    if method != "bootstrap":
        return [fit.interval(name, at, method=method, level=level) for name, at in wanted]
    # As one target, all the quantities share one set of refits.
    targets = [target_of(fit.solution.problem.model, name, at) for name, at in wanted]
    ends = np.cumsum([target.at.size for target in targets])
    together = Target.within(
        "all", lambda values, _: np.concatenate([t(values) for t in targets], -1), -np.inf, np.inf
    )
    together = attrs.evolve(together, at=np.zeros(ends[-1]))
    found = fit.solution.bounds(together, method, level, resamples, seed)
    parts = np.split(np.array([found.estimate, found.lower, found.upper]), ends[:-1], axis=-1)
    return [
        Interval.of(name, Bounds(estimate, lower, upper, method, found.failed_resamples), level, at)
        for (name, at), (estimate, lower, upper) in zip(wanted, parts, strict=True)
    ]


def on_life(summary: FitSummary) -> str:
    b10, median = summary.life["b10"], summary.life["median"]
    return (
        f"One unit in ten has failed by time {figure(b10.estimate)} (the B10 life, "
        f"{between(b10.lower, b10.upper, summary.level)}), and half by "
        f"{figure(median.estimate)}. "
        f"{on_mean(summary.life['mttf'].estimate)}"
    )


def warnings_of(summary: FitSummary) -> list[str]:
    warnings = [*summary.fit.notes, *summary.life_table().notes]
    for test in summary.tests:
        if test.p_value <= SIGNIFICANCE:
            warnings.insert(
                0, f"The {test.test} test rejects this fit, so its figures may mislead."
            )
        warnings += test.notes
    longest = summary.fit.sample.as_censored().time.max()
    if summary.life["median"].estimate > longest:
        warnings.append(
            f"No unit was observed beyond time {figure(longest)}, so the median and the mean are "
            "extrapolations that depend on the choice of distribution."
        )
    return warnings


def facts_of(fit: Fit, seed: int) -> dict[str, Any]:
    design = {"Design": fit.sample.design.expression} if fit.sample.design else {}
    return {
        "Data": on_data(fit.sample),
        **design,
        "Estimator": fit.estimator.expression,
        "Seed": seed,
    }


def fit_plots(subject: Any, level: float | None) -> list[Plot]:
    band = {"level": level}
    return [
        Plot("Where the fit is good, the points follow its line.", "probability", subject, band),
        Plot("The share still working, fitted and observed.", "survival", subject, band),
        Plot("The rate of failure among the units still working.", "hazard", subject, band),
        Plot("Where in time the failures fall.", "histogram", subject),
        Plot(
            "A good fit keeps the points near the diagonal; this shows the tails best.",
            "qq",
            subject,
        ),
        Plot(
            "Above the diagonal the hazard rises, and below it falls.",
            "total_time_on_test",
            subject,
        ),
    ]
