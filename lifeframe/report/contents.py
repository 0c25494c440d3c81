"""What a report says about each kind of result."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, singledispatch
from itertools import islice
from typing import Any

import attrs
import numpy as np

from lifeframe import plot
from lifeframe.core.base.errors import DataError, FitError
from lifeframe.core.base.table import Result, Table
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.choice.comparison import Comparison
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import title_of
from lifeframe.inference.summary import SIGNIFICANCE, FitSummary, summarize
from lifeframe.numerics import Array
from lifeframe.studies.result import StudyResult
from lifeframe.systems.fitted import StressStrengthFit
from lifeframe.systems.interference import StressStrength
from lifeframe.systems.lifetime import System
from lifeframe.systems.summary import SystemSummary

# Draws on the Axes given as ``ax``.
Drawing = Callable[..., Any]
_MOST_PLOTS = 32


@attrs.frozen
class Contents:
    """One result's part of a page, in the order shown."""

    title: str
    conclusion: str = ""
    warnings: Sequence[str] = ()
    plots: Mapping[str, Drawing] = attrs.field(factory=dict)
    """Each drawing under its caption."""
    tables: Iterable[Table] = ()
    facts: Mapping[str, Any] = attrs.field(factory=dict)
    """What is needed to repeat the result."""
    parts: Iterable[Contents] = ()


@singledispatch
def contents_of(result: Any) -> Contents:
    """The contents for a result. Layers above this one register their own kinds."""
    if not isinstance(result, Result):
        raise DataError(f"A report shows a result, such as a fit; got {type(result).__name__}.")
    return Contents("Results", tables=result.tables())


@contents_of.register
def _of_contents(result: Contents) -> Contents:
    return result


@contents_of.register
def _of_fit(result: Fit) -> Contents:
    return contents_of(summarize(result))


@contents_of.register
def _of_summary(result: FitSummary) -> Contents:
    fit = result.fit
    verdicts = [
        f"The {test.test} test {'rejects' if test.p_value <= SIGNIFICANCE else 'does not reject'} "
        f"it (p = {test.p_value:.2g})."
        for test in result.tests
        if not np.isnan(test.p_value)
    ]
    opening = f"The {title_of(fit)} distribution was fitted to {fit.n} units."
    return Contents(
        f"Fit of {title_of(fit)}",
        " ".join([opening, *verdicts, _on_life(result)]),
        _warnings(result),
        _fit_plots(result, result.level),
        result.tables(),
        _facts(fit, result.seed),
    )


@contents_of.register
def _of_comparison(result: Comparison) -> Contents:
    try:
        life, warnings, level = (
            _on_life(result.details),
            _warnings(result.details),
            result.details.level,
        )
    except FitError as error:
        life, warnings, level = "", [str(error)], None
    warnings += filter(None, [result.caution])
    if result.skipped:
        warnings.append(
            f"Not fitted, for the reasons in the last table: {', '.join(result.skipped)}."
        )
    ranking, *others = result.tables()
    return Contents(
        "Comparison of distributions",
        f"{result.conclusion} {life}",
        warnings,
        _fit_plots(result, level),
        [attrs.evolve(ranking, title="Ranking"), *others],
        _facts(result.best, result.seed),
    )


@contents_of.register
def _of_stress_strength(result: StressStrength | StressStrengthFit) -> Contents:
    if np.ndim(result.reliability):
        return Contents("Stress and strength", tables=result.tables())
    subject = f"a {result.structure.expression} system" if result.structure else "a component"
    conclusion = (
        f"The probability that {subject} withstands the stress is "
        f"{_figure(result.reliability)}, and "
        f"that it fails {_figure(result.unreliability)}."
    )
    facts: dict[str, Any] = {
        "Strength": result.strength.expression,
        "Stress": result.stress.expression,
    }
    if isinstance(result, StressStrengthFit):
        bounds = result.shown or result.interval()
        conclusion += f" Its reliability lies {_between(bounds.lower, bounds.upper, bounds.level)}."
        facts |= {
            f"Data on the {side}": _on_data(sample) for side, sample in result.samples.items()
        }
        facts |= {"Estimator": result.estimator.expression, "Seed": result.solution.problem.seed}
    caption = "Failures come from where the two densities overlap."
    plots = {caption: partial(plot.stress_strength, result)}
    notes = result.to_dict()["notes"]
    return Contents("Stress and strength", conclusion, notes, plots, result.tables(), facts)


@contents_of.register
def _of_system(result: System) -> Contents:
    return contents_of(result.summary())


@contents_of.register
def _of_system_summary(result: SystemSummary) -> Contents:
    lives, band = result.lives, result.intervals.get("reliability")
    conclusion = (
        f"One system in ten has failed by time {_figure(lives['b10'])} (B10), and half by "
        f"{_figure(lives['median'])}. {_on_mean(lives['mttf'])}"
    )
    facts = {
        part.name: _on_data(part.component.sample)
        if isinstance(part.component, Fit)
        else part.model
        for part in result.components
    }
    drawing = partial(plot.system, result, level=band.level if band else None)
    return Contents(
        "System reliability",
        conclusion,
        result.notes[1:] if band else result.notes,
        {"The system, and the components or blocks that it is directly made of.": drawing},
        result.tables(),
        facts,
    )


@contents_of.register
def _of_study(result: StudyResult) -> Contents:
    plots: dict[str, Drawing] = {}
    scored = dict.fromkeys(
        (r["model"], r["target"], r["is_parameter"]) for r in result.rows if r["mse"]
    )
    gridded = {(row["model"], row["target"]) for row in result.points}
    # Parameters are plotted only where they are all that was scored.
    for model, target, _ in [key for key in scored if not key[2]] or scored:
        chosen = {"model": model, "target": target}
        caption = f"Error in {target} for {model}, with bars of two Monte Carlo standard errors."
        plots[caption] = partial(plot.study_errors, result, **chosen)
        if (model, target) in gridded:
            caption = f"The true and the mean estimated {target} for {model}, at the first size."
            plots[caption] = partial(plot.study_curves, result, **chosen)
    heading, *tables = result.tables()
    plan = {
        key: json.dumps(value, ensure_ascii=False)
        for key, value in result.plan.items()
        if value != []
    }
    facts = {**plan, "computed with": ", ".join(map(" ".join, result.versions.items()))}
    shown = dict(islice(plots.items(), _MOST_PLOTS))
    return Contents(heading.title, result.conclusion, result.notes, shown, tables, facts)


def _fit_plots(subject: FitSummary | Comparison, level: float | None) -> dict[str, Drawing]:
    captions: dict[str, Drawing] = {
        "Where the fit is good, the points follow its line.": partial(
            plot.probability, level=level
        ),
        "The share still working, fitted and observed.": partial(plot.survival, level=level),
        "The rate of failure among the units still working.": partial(plot.hazard, level=level),
        "Where in time the failures fall.": plot.histogram,
        "A good fit keeps the points near the diagonal; this shows the tails best.": plot.qq,
        "Above the diagonal the hazard rises, and below it falls.": plot.total_time_on_test,
    }
    return {caption: partial(draw, subject) for caption, draw in captions.items()}


def _on_life(summary: FitSummary) -> str:
    b10, median = summary.life["b10"], summary.life["median"]
    return (
        f"One unit in ten has failed by time {_figure(b10.estimate)} (the B10 life, "
        f"{_between(b10.lower, b10.upper, summary.level)}), and half by "
        f"{_figure(median.estimate)}. "
        f"{_on_mean(summary.life['mttf'].estimate)}"
    )


def _figure(value: Array) -> str:
    """Four significant digits, without an exponent for ordinary sizes."""
    return f"{float(f'{value:.4g}'):,.10g}"


def _on_mean(mean: Array) -> str:
    if np.isfinite(mean):
        return f"The mean time to failure is {_figure(mean)}."
    return "The tail is so heavy that there is no finite mean time to failure."


def _between(lower: Array, upper: Array, level: float) -> str:
    if np.isnan(lower) or np.isnan(upper):
        return "within bounds that could not be found"
    return f"between {_figure(lower)} and {_figure(upper)} with {100 * level:g}% confidence"


def _warnings(summary: FitSummary) -> list[str]:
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
            f"No unit was observed beyond time {_figure(longest)}, so the median and the mean are "
            "extrapolations that depend on the choice of distribution."
        )
    return warnings


def _on_data(sample: Sample) -> str:
    time = sample.as_censored().time
    span = f"times from {time.min():g} to {time.max():g}"
    return "; ".join(filter(None, (sample.describe(), span, sample.source)))


def _facts(fit: Fit, seed: int) -> dict[str, Any]:
    design = {"Design": fit.sample.design.expression} if fit.sample.design else {}
    return {
        "Data": _on_data(fit.sample),
        **design,
        "Estimator": fit.estimator.expression,
        "Seed": seed,
    }
