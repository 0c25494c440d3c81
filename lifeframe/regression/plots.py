"""The plots of a regression. They show its recommended family."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.levels import BAND_SHARES, MOST_LEVELS, Level, on_one_paper
from lifeframe.plot.subjects import Subject, thin
from lifeframe.regression.checks import has_levels
from lifeframe.regression.condition import ConditionFit
from lifeframe.regression.covariates import Condition, header_of
from lifeframe.regression.estimation.sample import carried
from lifeframe.regression.estimation.search import states_a_law
from lifeframe.regression.ranking import FamilyRanking

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = {"B10": 0.1, "median": 0.5, "B90": 0.9}
_BOUNDED_STRESSES = 7
_MOST_GROUPS, _LEAST_EXPECTED = 8, 5


def probability(
    ranking: FamilyRanking, ax: Axes | None = None, uses: Sequence[ConditionFit] = ()
) -> Axes:
    """Draw a probability plot of each test condition, and of the use conditions with bands."""
    data, fitted = ranking.specification.data, ranking.leader
    if has_levels(data, MOST_LEVELS):
        levels = []
        for cell, condition in enumerate(map(data.condition_of, data.cells[0])):
            line = fitted.distribution(fitted.columns_at(condition))
            sample = data.sample[data.cells[1] == cell]
            if sample.failures:
                levels.append(Level(str(condition), line, sample))
    else:
        moved = carried(data.sample, fitted.of_units(), fitted.centre)
        levels = [Level("all units, converted to an average condition", fitted.centre, moved)]
    for use in uses[:2]:
        band = use.interval("ppf", BAND_SHARES, method="wald" if len(data) > 5000 else None)
        distribution = use.distribution if np.isfinite(band.estimate).all() else None
        levels.append(Level(f"use: {use.condition}, with 95% band", distribution, None, band))
    return on_one_paper(levels, fitted.baseline, ax, _time_label(ranking))


def stresses(ranking: FamilyRanking) -> list[str]:
    """Return the numeric columns that vary and that only life-stress terms use."""
    specification = ranking.specification
    parts, variables = specification.parts, specification.data.variables
    names = [name for name in variables if all(states_a_law(p) for p in parts if p.column == name)]
    return [name for name in names if np.ptp(variables[name].values)]


def life_stress(
    ranking: FamilyRanking,
    ax: Axes | None = None,
    uses: Sequence[ConditionFit] = (),
    column: str | None = None,
) -> Axes:
    """Draw life against one stress.

    Each unit's time is converted to its equivalent at one fixed value of every other covariate.
    """
    data, fitted, known = ranking.specification.data, ranking.leader, stresses(ranking)
    if (name := header_of(known, column) if column else next(iter(known), None)) is None:
        raise DataError(
            f"This plot needs a stress: a numeric term that varies. {suggest(column or '', known)}"
        )
    base = uses[0].condition if uses else data.condition_of(int(data.failures.argmax()))
    rows = thin(len(data))
    tested = data.variables[name].values[rows]

    def distributions_at(values: Array) -> Distribution:
        distinct, places = np.unique(values, return_inverse=True)
        at = [fitted.columns_at(Condition(data, {**base.values, name: v})) for v in distinct]
        columns = [
            (np.array([x for x, _ in own]).T[:, places], np.array([o for _, o in own])[places])
            for own in zip(*at, strict=True)
        ]
        return fitted.layout.distributions(fitted.values, columns)

    marks = [use.condition.values[name] for use in uses]
    ends = np.r_[data.variables[name].values, marks]
    grid, ax = np.linspace(ends.min(), ends.max(), 60), style.axes_or_new(ax)
    curves = distributions_at(grid)
    for index, (label, share) in enumerate(_SHARES.items()):
        ax.plot(grid, curves.ppf(share), label=label, **style.line(index))
    bounded_at = np.linspace(ends.min(), ends.max(), _BOUNDED_STRESSES)
    _draw_bounds(ax, ranking, [Condition(data, {**base.values, name: v}) for v in bounded_at], name)
    moved = carried(data.sample[rows], fitted.of_units(rows), distributions_at(tested))
    _draw_units(ax, tested, moved.time, moved)
    for index, mark in enumerate(marks):
        ax.axvline(mark, color=style.GUIDE, linewidth=0.8, label=None if index else "use")
    if (moved.time > 0).all():
        # The bands may be far wider than the lines, which must stay readable.
        lives = np.r_[moved.time, np.ravel([curves.ppf(share) for share in _SHARES.values()])]
        lives = lives[np.isfinite(lives) & (lives > 0)]
        ax.set_ylim(lives.min() / 3, 3 * lives.max())
        style.log_axis(ax, "y")
    others = Condition(data, {k: v for k, v in base.values.items() if k != name})
    unit = next((p.column_unit for p in ranking.specification.parts if p.column == name), "")
    title = f"Life against {name}, at {others}" if others.values else f"Life against {name}"
    return style.finish(ax, title, f"{name} ({unit})" if unit else name, _time_label(ranking))


def _draw_bounds(
    ax: Axes, ranking: FamilyRanking, conditions: list[Condition], column: str
) -> None:
    """Draw the 95% bands of the B10 life and the median through some conditions."""
    shares = np.array([_SHARES["B10"], _SHARES["median"]])
    stresses, lower, upper = [], [], []
    for condition in conditions:
        model = ConditionFit(ranking.leader.solution, ranking, condition)
        if band := Subject({}, model, None).interval("ppf", shares, 0.95):
            stresses.append(condition.values[column])
            lower.append(band.lower.clip(1e-100, 1e100))
            upper.append(band.upper.clip(1e-100, 1e100))
    for index, (low, high) in enumerate(zip(np.transpose(lower), np.transpose(upper), strict=True)):
        label = f"95% band of {list(_SHARES)[index]}"
        ax.fill_between(stresses, low, high, label=label, **style.band(index))


def residuals(ranking: FamilyRanking, ax: Axes | None = None) -> Axes:
    """Draw a probability plot of the Cox-Snell residuals.

    These are the units' fitted cumulative hazards, which follow a unit exponential distribution if
    the model is right.
    """
    distribution, found = ranking.leader.sample.as_one_population(ranking.leader.centre)
    level = Level("residuals", distribution, found[0])
    return on_one_paper([level], distribution.family, ax, "Cox-Snell residual", "Residuals")


def residuals_by_life(ranking: FamilyRanking, ax: Axes | None = None) -> Axes:
    """Draw the failures minus those expected, for groups of units with a similar fitted life.

    These are sums of martingale residuals, whose mean is zero under any censoring. The residuals
    of single units would show a trend wherever long lives are censored.
    """
    fitted, ax = ranking.leader, style.axes_or_new(ax)
    found = fitted.sample.as_one_population(fitted.centre)[1][0]
    medians = np.broadcast_to(fitted.of_units().median(), found.shape)
    failed, expected = found.weights * ~found.running, found.weights * _exposure(found)
    groups = _groups_of_similar_life(medians, expected)
    failed, expected = np.bincount(groups, failed), np.bincount(groups, expected)
    middles = [np.median(medians[groups == group]) for group in range(len(expected))]
    # The signed root of the Poisson deviance is close to normal even for a few failures.
    with np.errstate(all="ignore"):
        deviance = 2 * (np.nan_to_num(failed * np.log(failed / expected)) - failed + expected)
    scores = np.sign(failed - expected) * np.sqrt(deviance.clip(0))
    ax.axhspan(-2, 2, color="#f1f1f1", zorder=0, label="usual range under the model")
    ax.axhline(0, color=style.GUIDE, linewidth=0.8)
    ax.plot(middles, scores, "o", color=style.DATA, label="units with a similar fitted life")
    reach = max(3.0, 1.15 * np.abs(scores[np.isfinite(scores)]).max(initial=0))
    ax.set_ylim(-reach, reach)
    if (medians > 0).all():
        ax.set_xscale("log")
        style.log_axis(ax, "x")
    return style.finish(
        ax,
        "Residuals against fitted life",
        "fitted median life",
        "excess of failures, in standard deviations",
    )


def _exposure(residuals: CensoredSample) -> Array:
    """Return the cumulative hazard that each unit met while it was observed."""
    width = residuals.upper - residuals.lower
    with np.errstate(all="ignore"):
        # A unit that failed within an interval counts with its mean time there.
        within = np.where((width > 0) & (width < np.inf), 1 - width / np.expm1(width), 0.0)
    entry = 0.0 if residuals.entry is None else residuals.entry
    return residuals.lower + within - entry


def _groups_of_similar_life(medians: Array, expected: Array) -> Array:
    """Return a group number for each unit, by its fitted median life.

    With few distinct medians each is a group. Otherwise the groups have about equal expected
    failures.
    """
    distinct, places = np.unique(medians, return_inverse=True)
    if len(distinct) <= MOST_LEVELS:
        return places
    count = np.clip(expected.sum() // _LEAST_EXPECTED, 2, _MOST_GROUPS)
    each = np.bincount(places, expected)
    middle = (each.cumsum() - each / 2) / each.sum()
    groups = (middle * count).astype(int).clip(max=count - 1)
    return np.unique(groups, return_inverse=True)[1][places]


KINDS: dict[str, Callable[..., Axes]] = {
    each.__name__: each for each in (probability, life_stress, residuals, residuals_by_life)
}


def _draw_units(ax: Axes, x: Array, y: Array, sample: CensoredSample) -> None:
    """Draw the units as points, with a symbol for each kind of censoring."""
    kinds = (
        ("failed", sample.exact, "o", style.DATA),
        ("failed between inspections", ~(sample.exact | sample.running), "s", style.DATA),
        ("censored", sample.running, "^", "none"),
    )
    for label, rows, shape, fill in kinds:
        if rows.any():
            ax.plot(
                x[rows], y[rows], shape, ms=4, color=style.DATA, mfc=fill, alpha=0.7, label=label
            )


def _time_label(ranking: FamilyRanking) -> str:
    return ranking.specification.data.sample.provenance.unit or "time"
