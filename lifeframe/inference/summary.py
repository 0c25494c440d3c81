"""One fit as an engineer reads it: the verdict, life figures and warnings, then the parameters."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import starmap
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import check_resamples
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Table
from lifeframe.core.laws.distribution import Seed
from lifeframe.inference.bounds.targets import Target, target_of
from lifeframe.inference.extent import Extent
from lifeframe.inference.fit import Fit, default_method, marked, seed_from
from lifeframe.inference.hypotheses.calibration import Progress
from lifeframe.inference.hypotheses.gof import DEFAULT_TEST, GofResult, gof_table, title_of
from lifeframe.inference.hypotheses.verdict import (
    Tests,
    cautions_of,
    check_tests,
    in_words,
    is_rejected,
    run_tests,
)
from lifeframe.inference.interval import CUT_OFFS, Interval, two_sided
from lifeframe.inference.life import (
    Life,
    bounded,
    check_b_lives,
    check_times,
    wanted,
    warnings_table,
)
from lifeframe.inference.wording import named_data, on_data, supported

# Beyond this share of units still running, plots over all times are nearly blank.
_HEAVY = 0.7
_LEAST_FOR_BARS = 10


@attrs.frozen(repr=False, eq=False)
class FitSummary(Result):
    """A fit with its bounds and tests."""

    fit: Fit
    parameters: Mapping[str, Interval]
    """Those that were estimated, and the quantities derived from them."""
    life: Mapping[str, Interval]
    """B-lives such as ``b10``, ``median``, ``mttf``; with times, ``reliability``, ``hazard``."""
    tests: tuple[GofResult, ...]
    level: float
    method: str
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def _life(self) -> Life:
        extent = Extent.of(self.fit.sample)
        return Life(self.life, extent.last, self.fit.sample.provenance.unit, extent.start)

    @property
    def _headline(self) -> str:
        name, data = title_of(self.fit), named_data(self.fit.sample)
        if is_rejected(self.tests):
            return (
                f"{name} does not fit {data}, so its figures may mislead; compare other families. "
                f"{in_words(self.tests)}"
            )
        how = "fitted to" if self.fit.n_free else "is stated, not fitted, for"
        return f"{name} {how} {data}. {in_words(self.tests) or 'The fit was not tested.'}"

    @property
    def _warnings(self) -> list[str]:
        tested = cautions_of(self.tests)
        return list(dict.fromkeys([*self.fit.notes, *self._life.warnings, *self.notes, *tested]))

    def tables(self) -> list[Table]:
        opening = Table(self._headline, (), ())
        life, *others = self._figures()
        return [opening, life, *warnings_table(self._warnings), *others]

    def _figures(self) -> list[Table]:
        tables, said = [self.parameter_table()], self._warnings
        tables += [gof_table(self.tests)] if self.tests else []
        unsaid = (attrs.evolve(t, notes=[n for n in t.notes if n not in said]) for t in tables)
        return [self._life_table(), *unsaid]

    def parameter_table(self) -> Table:
        (plain,) = self.fit.tables()
        rows = []
        for name, estimate, error in plain.rows:
            if found := self.parameters.get(name):
                estimate, *ends = supported(estimate, found.lower, found.upper)
                error = supported(error, -np.inf, np.inf)[0] if isinstance(error, float) else error
            rows.append((name, estimate, error, *(ends if found else (None, None))))
        columns = (*plain.columns, *(f"{end} {100 * self.level:g}%" for end in ("lower", "upper")))
        own = (
            f"{n}: {note}"
            for n, found in self.parameters.items()
            for note in found.notes
            if not note.startswith(CUT_OFFS)
        )
        return attrs.evolve(plain, columns=columns, rows=rows, notes=(*plain.notes, *own))

    def life_table(self) -> Table:
        return attrs.evolve(self._life_table(), notes=(*self._life.warnings, *self.notes))

    def _life_table(self) -> Table:
        life = self._life
        methods = " and ".join(dict.fromkeys(found.method for found in self.life.values()))
        unit = f" in {life.unit}" * bool(life.unit)
        family = self.fit.family.expression
        title = f"Life{unit} if {family} is right, with {life.bounds_text} ({methods})"
        if self.fit.n_free:
            return life.table(title)
        return life.table(f"Life{unit} at the stated values, which have no bounds", bounded=False)

    def report_contents(self) -> Contents:
        return Contents(
            f"Fit of {title_of(self.fit)}",
            f"{self._headline} {self._life.sentence}",
            self._warnings,
            fit_plots(self, self.fit, self.level),
            self._figures(),
            facts_of(self.fit, self.seed),
        )

    def to_dict(self) -> dict[str, Any]:
        ends = ("estimate", "lower", "upper")
        intervals = (*self.parameters.values(), *self.life.values())
        own = (note for found in intervals for note in found.notes if not note.startswith(CUT_OFFS))
        return self.fit.to_dict() | {
            "conclusion": f"{self._headline} {self._life.sentence}",
            "level": self.level,
            "side": self.life["b10"].side,
            "method": self.method,
            "unit": self._life.unit,
            "intervals": {
                name: {end: getattr(found, end) for end in ends}
                for name, found in self.parameters.items()
            },
            "life": self._life.to_dict(),
            "tests": [test.to_dict() for test in self.tests],
            "seed": self.seed,
            "notes": list(dict.fromkeys([*self._warnings, *own])),
        }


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
    b_life: Any = (),
    side: str = "both",
) -> FitSummary:
    """Bounds on the parameters, B10, median and MTTF, and on R and the hazard at the times ``at``.

    ``b_life`` gives further percentages failed, and ``side`` makes the life bounds one-sided.
    ``resamples`` serves the tests and simulated bounds; by default a test stops once it is clear.
    """
    if not isinstance(fit, Fit):
        raise DataError("summarize takes the result of lifeframe.fit.")
    life, chosen = wanted(check_b_lives(b_life), check_times(at)), check_tests(tests)
    two_sided(level, side)
    resamples, seed = None if resamples is None else check_resamples(resamples), seed_from(rng)
    usual = fit.solution.check_method(method or default_method(fit.solution))
    names = [*(name for name in fit.params if name not in fit.solution.problem.fixed), *fit.derived]
    asked = [*((name, None, "both") for name in names), *((*each, side) for each in life.values())]
    if usual == "bootstrap" and type(fit) is Fit:
        found = _sharing_refits(fit, asked, level, resamples, seed)
    else:
        options: Any = {"method": method, "level": level, "resamples": resamples, "rng": seed}
        on_side = partial(fit.interval, side=side, **options)
        lives = (
            bounded(life, on_side).values()
            if usual == "profile"
            else starmap(on_side, life.values())
        )
        found = [*(fit.interval(name, **options) for name in names), *lives]
    results, notes = run_tests(fit, chosen, resamples, seed, progress)
    parameters = dict(zip(names, found[: len(names)], strict=True))
    figures = dict(zip(life, found[len(names) :], strict=True))
    return FitSummary(fit, parameters, figures, results, float(level), usual, seed, notes)


def _sharing_refits(
    fit: Fit, asked: list[tuple[str, Any, str]], level: float, resamples: int | None, seed: int
) -> list[Interval]:
    """Bootstrap bounds. As one target, all the quantities of a side share one set of refits."""
    targets = [target_of(fit.solution.problem.model, name, at) for name, at, _ in asked]
    ends = np.cumsum([0, *(target.at.size for target in targets)])
    together = Target.within(
        "all", lambda values, _: np.concatenate([t(values) for t in targets], -1), -np.inf, np.inf
    )
    together = attrs.evolve(together, at=np.zeros(ends[-1]))
    by_side = {
        side: fit.solution.bounds(together, "bootstrap", two_sided(level, side), resamples, seed)
        for side in {side for _, _, side in asked}
    }
    intervals = []
    for place, (name, at, side) in enumerate(asked):
        whole, part = by_side[side], np.s_[:, ends[place] : ends[place + 1]]
        own = {end: getattr(whole, end)[part] for end in ("estimate", "lower", "upper")}
        found = Interval.of(
            name, attrs.evolve(whole, **own, notes=fit.solution.notes_on(targets[place])), level, at
        )
        intervals.append(marked(found.on_side(side, level, targets[place].limits), fit))
    return intervals


def facts_of(fit: Fit, seed: int) -> dict[str, Any]:
    design = {"Design": fit.sample.design.expression} if fit.sample.design else {}
    return {
        "Data": on_data(fit.sample),
        **design,
        "Estimator": fit.estimator.expression,
        "Seed": seed,
    }


def fit_plots(subject: Any, fit: Fit, level: float | None) -> list[Plot]:
    """The plots that these data can fill."""
    sample, band = fit.sample.as_censored(), {"level": level}
    plots = [
        Plot(
            "Where the fit is good, the points follow its line.",
            "probability",
            subject,
            band,
            wide=True,
        ),
        Plot("The share still working, fitted and observed.", "survival", subject, band),
        Plot("The rate of failure among the units still working.", "hazard", subject, band),
    ]
    if sample.failures >= max(_LEAST_FOR_BARS, (1 - _HEAVY) * sample.n) and not sample.has_cutoff:
        tails = "A good fit keeps the points near the diagonal; this shows the tails best."
        plots += [
            Plot("Where in time the failures fall.", "histogram", subject),
            Plot(tails, "qq", subject),
        ]
        if sample.is_right_censored and sample.entry is None:
            caption = "Above the diagonal the hazard rises, and below it falls."
            plots.append(Plot(caption, "total_time_on_test", subject))
    return plots
