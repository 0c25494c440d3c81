"""Comparing groups: a fit for each, and an answer to whether they differ."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, Unpack

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Plot, Record, Result
from lifeframe.core.base.table import Table, table_of
from lifeframe.core.distributions.distribution import Seed
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.choice.candidates import Families
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit
from lifeframe.inference.hypotheses.simulated import HypothesisTest, table_of_tests
from lifeframe.inference.life.figures import without_empty_notes
from lifeframe.inference.life.summary import warnings_table
from lifeframe.inference.options import Options, seed_from
from lifeframe.inference.selection import check_criterion
from lifeframe.inference.wording import on_data, supported
from lifeframe.numerics import Array
from lifeframe.plot.levels import BAND_SHARES, Level, on_one_paper
from lifeframe.plot.subjects import Subject
from lifeframe.reading.options import ReadOptions
from lifeframe.reading.table import read_table, without_empty_rows
from lifeframe.registry import lookup
from lifeframe.regression.covariates import Observed, Variable, header_of, sample_and_rows
from lifeframe.regression.groups import wording
from lifeframe.regression.groups.grouping import FitsByLabel, Grouping
from lifeframe.regression.ranking import pool_from, pool_of, pool_record, ranking_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_GROUPS_DRAWN = 7


def compare_groups(
    table: Any,
    by: str,
    family: Families = "weibull",
    estimator: str | Estimator = DEFAULT_ESTIMATOR,
    *,
    fixed: Mapping[str, float] | None = None,
    criterion: str = "aic",
    at: Any = (),
    b_life: Any = (),
    level: float = 0.95,
    side: str = "both",
    method: str | None = None,
    resamples: int | None = None,
    rng: Seed = None,
    **options: Unpack[ReadOptions],
) -> GroupComparison:
    """Fit a distribution to each group of units, and test whether the groups differ.

    Parameters
    ----------
    table : path or table
        The data, in any form that `lifeframe.read` takes.
    by : str
        The column that names each unit's group.
    family : str, Family, list or None, optional
        The family to fit. From a list, or from the established families for None, one is chosen for
        all groups.
    estimator : str or Estimator, optional
        The estimation method. The default is maximum likelihood.
    fixed : dict of str to float, optional
        Parameters to hold at known values.
    criterion : str, optional
        The information criterion that chooses among several families.
    at : float or sequence of float, optional
        The times at which to estimate the reliability.
    b_life : float or sequence of float, optional
        The B-lives to estimate, as percentages failed: 10 gives the B10 life.
    level : float, optional
        The confidence level, between 0 and 1.
    side : {"both", "lower", "upper"}, optional
        Whether to give two-sided confidence bounds, or only the lower or the upper bound.
    method : str, optional
        The method for the confidence bounds, such as "wald". The default depends on the estimator.
    resamples : int, optional
        The number of simulated samples for a bootstrap or a simulated test.
    rng : int or numpy.random.Generator, optional
        The seed of any simulation. Results are repeatable without it too.
    **options : dict
        Options for reading the table, as for `lifeframe.read`.

    Returns
    -------
    GroupComparison
        The fit of each group, and the tests.

    Notes
    -----
    The tests are the log-rank test of Mantel (1966), and likelihood-ratio tests of a common
    distribution and of a common shape. With few failures, the p-values of the likelihood-ratio
    tests come from simulation.

    Examples
    --------
    >>> import lifeframe as lf
    >>> table = {"time": [3, 5, 8, 11, 12, 14], "supplier": ["a"] * 3 + ["b"] * 3}
    >>> list(lf.compare_groups(table, by="supplier").fits)
    ['a', 'b']
    """
    criterion, seed = check_criterion(criterion), seed_from(rng)
    asked = Options(
        at=at, b_life=b_life, level=level, side=side, method=method, resamples=resamples, rng=seed
    )
    pool, table = pool_of(family, fixed), without_empty_rows(read_table(table, **options), [by])
    variable, column = Variable.of_text(table.text(by)), header_of(table.names, str(by)) or str(by)
    sample, rows = sample_and_rows(table, {by: variable})
    labels, groups = variable[rows].coded
    if not labels[0]:
        Observed(sample, {column: variable[rows]}).refuse(column, groups == 0, "")
    if not sample.failures:
        raise DataError("There are no failures: every unit is censored.")
    order = np.arange(len(labels))
    with suppress(ValueError):
        order = np.argsort([float(label.replace(",", ".")) for label in labels], kind="stable")
    grouping = Grouping(
        sample,
        column,
        tuple(labels[j] for j in order),
        np.argsort(order)[groups],
        pool,
        lookup.estimator(estimator),
        criterion,
        asked.resamples,
        seed,
    )
    grouping.fits.solutions[0].check_method(method)
    return GroupComparison(grouping, tuple(sorted({*asked.b_life, 10.0})), asked.at, asked)


@attrs.frozen(repr=False, eq=False)
class GroupComparison(Result):
    """The fits of one family to several groups, and tests of whether the groups differ.

    The tests and confidence bounds are computed when they are first used.

    Attributes
    ----------
    grouping : object
        The sample, its groups and their fits.
    b_life : tuple of float
        The B-lives that the tables show, as percentages failed.
    times : tuple of float
        The times at which the tables show the reliability.
    asked : Options
        The level, side and method of the confidence bounds.
    """

    record_kind = "groups"

    grouping: Grouping
    b_life: tuple[float, ...]
    times: tuple[float, ...]
    asked: Options

    @property
    def sample(self) -> CensoredSample:
        """All the groups together."""
        return self.grouping.sample

    @cached_property
    def fits(self) -> Mapping[str, Fit]:
        """The fit of each group, by label. A group without a fit is in ``reasons``."""
        return FitsByLabel(self.grouping)

    @property
    def reasons(self) -> dict[str, str]:
        """The reason for each group that could not be fitted, by label."""
        failures = self.grouping.fits.gather(lambda solution: solution.estimates.failure)[0]
        return {k: v for k, v in zip(self.grouping.labels, failures.tolist(), strict=True) if v}

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each family in the confidence bounds. The first is that of ``fits``."""
        return dict(self.grouping.selection.weights)

    @property
    def log_rank(self) -> HypothesisTest | None:
        """The log-rank test, or None if the data do not allow it. A note then says why."""
        return self.grouping.tests[0].get("log-rank")

    @property
    def common_shape(self) -> HypothesisTest | None:
        """The likelihood-ratio test that the groups share a shape, or None if there is none."""
        return self.grouping.tests[0].get("common shape")

    @property
    def common_distribution(self) -> HypothesisTest | None:
        """The likelihood-ratio test that the groups share a distribution, or None."""
        return self.grouping.tests[0].get("common distribution")

    @property
    def conclusion(self) -> str:
        """Sentences that say whether the groups differ, and which have the extreme B10 lives."""
        return wording.conclusion(self.grouping, self._life_estimates["B10"])

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings about the data, the fits and the tests."""
        return (*self._warnings, *self.grouping.tests[1])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the groups on one probability plot.

        If there are many groups, a few are chosen from the shortest to the longest B10 life.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the plot.
        """
        grouping, fits = self.grouping, self.fits
        shown = np.flatnonzero(grouping.fits.failures[0] > 0)
        title = ""
        if len(shown) > _MOST_GROUPS_DRAWN:
            total = len(grouping.labels)
            title = f"{_MOST_GROUPS_DRAWN} of the {total:,} groups, from shortest to longest"
            shown = shown[np.argsort(self._life_estimates["B10"][0, shown])]
            count = max(np.isfinite(self._life_estimates["B10"][0]).sum(), _MOST_GROUPS_DRAWN)
            shown = shown[np.linspace(0, count - 1, _MOST_GROUPS_DRAWN).round().astype(int)]
        levels = []
        for group in shown:
            label = grouping.labels[group]
            distribution = fits[label].distribution if label in fits else None
            own = self.sample[grouping.groups == group]
            subject = Subject.of(fits[label]) if distribution else None
            band = subject.interval("ppf", BAND_SHARES, self.asked.level) if subject else None
            levels.append(Level(f"{grouping.column} = {label}", distribution, own, band))
        unit = self.sample.provenance.unit or "time"
        return on_one_paper(levels, grouping.fits.problem.family, ax, unit, title)

    def tables(self) -> list[Table]:
        groups, *others = self._details()
        return [Table(self.conclusion, (), ()), *warnings_table(self._warnings), groups, *others]

    def _data_tables(self) -> list[Table]:
        records = []
        for row in self._rows():
            record = {name: row[name] for name in ("group", "units", "failures")} | row["params"]
            for name, numbers in row["life"].items():
                record |= zip((name, f"{name} lower", f"{name} upper"), numbers, strict=True)
            records.append(record | {name: row[name] for name in ("loglik", "status", "note")})
        return [table_of(records), *(table for table in self._details()[1:] if table.rows)]

    def report_contents(self) -> Contents:
        caption = (
            f"Each group with its {100 * self.asked.level:g}% band. Parallel lines share a shape, "
            "and lines that coincide share a distribution."
        )
        facts = {"Data": on_data(self.sample), "Estimator": self.grouping.estimator.expression}
        return Contents(
            f"Life by {self.grouping.column}",
            self.conclusion,
            self._warnings,
            [Plot(caption, GroupComparison.plot, self)],
            self._details(),
            facts | {"Seed": self.grouping.seed},
        )

    def to_dict(self) -> dict[str, Any]:
        grouping, ends = self.grouping, ("estimate", "lower", "upper")
        tests = {"log_rank", "common_distribution", "common_shape"}
        return {
            "by": grouping.column,
            "distribution": grouping.name,
            "estimator": grouping.estimator.expression,
            "conclusion": self.conclusion,
            "level": self.asked.level,
            "side": self.asked.side,
            "weights": self.weights,
            "groups": [
                own | {"life": {k: dict(zip(ends, v, strict=True)) for k, v in own["life"].items()}}
                for own in self._rows()
            ],
            **{k: test.to_dict() if (test := getattr(self, k)) else None for k in sorted(tests)},
            "notes": list(self.notes),
        }

    def to_record(self) -> Record:
        own = attrs.asdict(self.grouping, recurse=False)
        del own["pool"]
        asked = self.asked.to_record("method", "level", "side")
        requested = {"b_life": self.b_life, "times": self.times}
        return own | asked | requested | {"families": pool_record(self.grouping.pool)}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        grouping = Grouping(
            record["sample"],
            record["column"],
            tuple(record["labels"]),
            np.array(record["groups"], dtype=int),
            pool_from(record["families"]),
            lookup.estimator(record["estimator"]),
            *(record[name] for name in ("criterion", "resamples", "seed")),
        )
        named = {name: record[name] for name in ("method", "level", "resamples", "side", "b_life")}
        asked = Options(**named, at=record["times"], rng=record["seed"])
        return cls(grouping, tuple(record["b_life"]), tuple(record["times"]), asked)

    @cached_property
    def _life_estimates(self) -> dict[str, Array]:
        """For each B-life and reliability, the estimates and both bounds (3, G)."""
        lives = self.grouping.estimates_and_bounds("ppf", np.array(self.b_life) / 100, self.asked)
        found = {f"B{percent:g}": lives[..., j] for j, percent in enumerate(self.b_life)}
        if self.times:
            shares = self.grouping.estimates_and_bounds("sf", np.array(self.times), self.asked)
            found |= {f"R({time:g})": shares[..., j] for j, time in enumerate(self.times)}
        return found

    @cached_property
    def _warnings(self) -> tuple[Note, ...]:
        return as_notes(wording.warnings(self.grouping, self.reasons, self._life_estimates["B10"]))

    def _rows(self) -> Iterator[dict[str, Any]]:
        """Return one dict for each group, with its counts, parameters, life estimates and note."""
        grouping, fits = self.grouping, self.grouping.fits
        names, ranks = fits.problem.model.names, grouping.ranks
        values = fits.gather(lambda solution: solution.estimates.values)[0].tolist()
        estimates = {name: each.T.tolist() for name, each in self._life_estimates.items()}
        columns = {
            "group": grouping.labels,
            "units": np.bincount(grouping.groups, self.sample.weights).astype(int).tolist(),
            "failures": fits.failures[0].tolist(),
            "expected": ranks.expected.tolist() if ranks else [None] * len(values),
            "params": [dict(zip(names, own, strict=True)) for own in values],
            "loglik": fits.loglik[0].tolist(),
            "status": fits.gather(lambda solution: solution.estimates.status)[0].tolist(),
            "life": [
                dict(zip(estimates, own, strict=True))
                for own in zip(*estimates.values(), strict=True)
            ],
            "note": wording.remarks(grouping, self._life_estimates, self.times),
        }
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))

    def _details(self) -> list[Table]:
        """Return the tables of the groups, the tests, and any ranking of families."""
        grouping, asked = self.grouping, self.asked
        ends = {j: end for j, end in ((1, "lower"), (2, "upper")) if asked.side in ("both", end)}
        rows = []
        for own in self._rows():
            rounded = [supported(*numbers) for numbers in own["life"].values()]
            life = [cells[j] for cells in rounded for j in (0, *ends)]
            counts = own["group"], own["units"], own["failures"]
            rows.append((*counts, *own["params"].values(), *life, own["note"]))
        headers = (
            text for k in self._life_estimates for text in (k, *(f"{k} {e}" for e in ends.values()))
        )
        columns = (
            grouping.column,
            "units",
            "failures",
            *grouping.fits.problem.model.names,
            *headers,
            "note",
        )
        family, (tests, notes) = grouping.fits.problem.family, grouping.tests
        meanings = filter(None, (family.meaning_of(name, np.nan, np.nan) for name in family.names))
        groups = Table(wording.title(grouping, asked), columns, rows, meanings, digits=4)
        return [
            without_empty_notes(groups),
            table_of_tests("Tests that the groups are alike", tests.values(), notes),
            *ranking_table(
                grouping.scores, grouping.selection, grouping.skipped, grouping.criterion
            ),
        ]
