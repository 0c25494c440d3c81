"""The plots of a regression. They show its leading family."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.plot.levels import MOST_LEVELS, Level, on_one_paper
from lifeframe.plot.subjects import thin
from lifeframe.regression.checks import has_levels
from lifeframe.regression.condition import ConditionFit
from lifeframe.regression.covariates import Condition, header_of
from lifeframe.regression.estimation.sample import carried
from lifeframe.regression.estimation.search import states_a_law
from lifeframe.regression.ranking import Ranking

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = {"B10": 0.1, "median": 0.5, "B90": 0.9}
_BAND = np.array([0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99])


def probability(
    ranking: Ranking, ax: Axes | None = None, uses: Sequence[ConditionFit] = ()
) -> Axes:
    """Each tested condition with its fitted line, and each use with its bounds."""
    data, fitted = ranking.specification.data, ranking.leader
    if has_levels(data, MOST_LEVELS):
        conditions = map(data.condition_of, data.cells[0])
        levels = [
            Level(str(condition), _law_at(ranking, condition), data.sample[data.cells[1] == cell])
            for cell, condition in enumerate(conditions)
        ]
        levels = [level for level in levels if level.sample and level.sample.failures]
    else:
        centre, rows = fitted.centre, np.s_[:]
        moved = carried(data.sample, fitted.sample.units.law(centre, rows), centre)
        levels = [Level("all units, carried to a middling condition", centre, moved)]
    for use in uses[:2]:
        band = use.interval("ppf", _BAND, method="wald" if len(data) > 5000 else None)
        law = use.distribution if np.isfinite(band.estimate).all() else None
        levels.append(Level(f"use: {use.condition}, with 95% band", law, None, band))
    return on_one_paper(levels, fitted.baseline, ax, _time_label(ranking))


def stresses(ranking: Ranking) -> list[str]:
    """The columns of numbers that a law reads, and that vary."""
    specification = ranking.specification
    parts, variables = specification.parts, specification.data.variables
    names = [name for name in variables if all(states_a_law(p) for p in parts if p.column == name)]
    return [name for name in names if np.ptp(variables[name].values)]


def life_stress(
    ranking: Ranking,
    ax: Axes | None = None,
    uses: Sequence[ConditionFit] = (),
    column: str | None = None,
) -> Axes:
    """Life against one stress. Units are carried to one value of each of the other columns."""
    data, fitted, known = ranking.specification.data, ranking.leader, stresses(ranking)
    if (name := header_of(known, column) if column else next(iter(known), None)) is None:
        raise DataError(
            f"This plot needs a stress that a law reads. {suggest(column or '', known)}"
        )
    base = uses[0].condition if uses else data.condition_of(int(data.failures.argmax()))
    rows = thin(len(data))
    tested = data.variables[name].values[rows]

    def laws(values: Array) -> Distribution:
        distinct, places = np.unique(values, return_inverse=True)
        at = [fitted.columns_at(Condition(data, {**base.values, name: v})) for v in distinct]
        columns = [
            (np.array([x for x, _ in own]).T[:, places], np.array([o for _, o in own])[places])
            for own in zip(*at, strict=True)
        ]
        return fitted.layout.law(fitted.values, columns)

    marks = [use.condition.values[name] for use in uses]
    ends = np.r_[data.variables[name].values, marks]
    grid, ax = np.linspace(ends.min(), ends.max(), 60), style.axes_or_new(ax)
    curves = laws(grid)
    for index, (label, share) in enumerate(_SHARES.items()):
        ax.plot(grid, curves.ppf(share), label=label, **style.line(index))
    moved = carried(data.sample[rows], fitted.sample.units.law(fitted.centre, rows), laws(tested))
    _units(ax, tested, moved.time, moved)
    for index, mark in enumerate(marks):
        ax.axvline(mark, color=style.GUIDE, linewidth=0.8, label=None if index else "use")
    if (moved.time > 0).all():
        style.log_axis(ax, "y")
    others = Condition(data, {k: v for k, v in base.values.items() if k != name})
    unit = next((p.column_unit for p in ranking.specification.parts if p.column == name), "")
    title = f"Life against {name}" + f", at {others}" * bool(others.values)
    return style.finish(ax, title, name + f" ({unit})" * bool(unit), _time_label(ranking))


def residuals(ranking: Ranking, ax: Axes | None = None) -> Axes:
    """The units' cumulative hazards, which under the model are a sample of a unit exponential."""
    law, found = ranking.leader.sample.as_one_population(ranking.leader.centre)
    level = Level("residuals", law, found[0])
    return on_one_paper([level], law.family, ax, "Cox-Snell residual", "Residuals")


def residuals_by_life(ranking: Ranking, ax: Axes | None = None) -> Axes:
    """Each unit's residual against the median life that the model gives it."""
    fitted, rows = ranking.leader, thin(len(ranking.specification.data))
    found, ax = fitted.sample.as_one_population(fitted.centre)[1][0][rows], style.axes_or_new(ax)
    medians = np.broadcast_to(fitted.sample.units.law(fitted.centre, rows).median(), found.shape)
    _units(ax, medians, found.time, found)
    ax.axhline(np.log(2), color=style.GUIDE, linewidth=0.8, label="median under the model")
    for which in "xy" if (medians > 0).all() else "y":
        style.log_axis(ax, which)
    ax.set_ylim(bottom=found.time[~found.running].min(initial=0.3) / 3, top=3 * found.time.max())
    return style.finish(
        ax, "Residuals against fitted life", "fitted median life", "Cox-Snell residual"
    )


KINDS: dict[str, Callable[..., Axes]] = {
    each.__name__: each for each in (probability, life_stress, residuals, residuals_by_life)
}


def _law_at(ranking: Ranking, condition: Condition) -> Distribution:
    return ranking.leader.distribution(ranking.leader.columns_at(condition))


def _units(ax: Axes, x: Array, y: Array, sample: CensoredSample) -> None:
    kinds = (
        ("failed", sample.exact, "o", style.DATA),
        ("failed between looks", ~(sample.exact | sample.running), "s", style.DATA),
        ("still running", sample.running, "^", "none"),
    )
    for label, rows, shape, fill in kinds:
        if rows.any():
            ax.plot(
                x[rows], y[rows], shape, ms=4, color=style.DATA, mfc=fill, alpha=0.7, label=label
            )


def _time_label(ranking: Ranking) -> str:
    return ranking.specification.data.sample.provenance.unit or "time"
