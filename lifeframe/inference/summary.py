"""The summary of one fit: its conclusion, life estimates, warnings, parameters and tests."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Rounded, Table, table_of
from lifeframe.core.distributions.distribution import Seed
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult, gof_table, title_of
from lifeframe.inference.hypotheses.simulated import Progress
from lifeframe.inference.hypotheses.verdict import cautions_of, in_words, is_rejected, run_tests
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.figures import LifeEstimates
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.life.summary import LifeSummary
from lifeframe.inference.options import DEFAULT_TEST, Options, Tests
from lifeframe.inference.wording import named_data, number_text, on_data, supported

# Beyond this share of units still running, plots over all times are nearly blank.
_HEAVY_CENSORING = 0.7
_LEAST_FOR_BARS = 10


@attrs.frozen(repr=False, eq=False)
class FitSummary(Result):
    """A fit with its confidence bounds and tests of fit, as ``summarize`` returns it.

    Attributes
    ----------
    fit : Fit
        The fit.
    parameters : mapping of str to Interval
        The intervals of the estimated parameters, and of the quantities derived from them.
    life : mapping of str to Interval
        The intervals of B-lives such as ``b10``, of ``median`` and of ``mttf``. If times were
        given, there are also ``reliability`` and ``hazard``.
    tests : tuple of GofResult
        The tests of fit.
    level : float
        The confidence level.
    method : str
        How the bounds were found.
    seed : int
        The seed of the simulations.
    notes : tuple of Note
        Why any test could not be run.
    """

    fit: Fit
    parameters: Mapping[str, Interval]
    life: Mapping[str, Interval]
    tests: tuple[GofResult, ...]
    level: float
    method: str
    seed: int
    notes: tuple[Note, ...] = attrs.field(default=(), converter=as_notes)

    @classmethod
    def _of(cls, fit: Fit, options: Options, progress: Progress | None = None) -> Self:
        """Compute the bounds and tests of a fit, and return its summary."""
        method = fit.solution.check_method(options.method)
        seed = fit.solution.problem.seed if options.rng is None else options.rng
        names = [name for name in fit.params if name not in fit.solution.problem.fixed]
        parameters = {
            name: fit._interval(name, None, options.on_both_sides)
            for name in (*names, *fit.derived)
        }
        life = fit._life_estimates(options).intervals
        tests, notes = run_tests(fit, options.tests, options.resamples, seed, progress)
        return cls(fit, parameters, life, tests, options.level, method, seed, notes)

    @cached_property
    def _summary(self) -> LifeSummary:
        name, data = title_of(self.fit), named_data(self.fit.sample)
        if is_rejected(self.tests):
            opening = (
                f"{name} does not fit {data}, so its estimates may mislead; compare other families."
            )
        else:
            opening = (
                f"{name} {'fitted to' if self.fit.n_free else 'is stated, not fitted, for'} {data}."
            )
        headline = f"{opening} {in_words(self.tests) or 'The fit was not tested.'}"
        notes = (*self.fit.notes, *self.notes, *cautions_of(self.tests))
        figures = LifeEstimates(self.life, self.fit.extent)
        remarks = list(on_shapes(self.fit, self.parameters))
        return LifeSummary(headline, figures, self.fit._members, notes, remarks=remarks)

    def tables(self) -> list[Table]:
        return [*self._summary.tables(), *self._details()]

    def _data_tables(self) -> list[Table]:
        errors = self.fit.standard_errors
        records = self._summary.figures.records()
        for name, value in (self.fit.params | self.fit.derived).items():
            numbers = numbers_of(self.parameters[name]) if name in self.parameters else {}
            error = {"standard_error": errors.get(name)}
            records.append({"quantity": name, "estimate": value} | numbers | error)
        return [table_of(records), *([gof_table(self.tests)] if self.tests else [])]

    def _details(self) -> list[Table]:
        """Return the parameters and the tests, without the notes that the warnings have given."""
        tables, said = [self.parameter_table()], self._summary.notes
        if self.tests:
            tables.append(gof_table(self.tests))
        return [attrs.evolve(t, notes=[n for n in t.notes if n not in said]) for t in tables]

    def parameter_table(self) -> Table:
        """Return the table of the parameters.

        Returns
        -------
        Table
            Each estimate with its standard error and confidence bounds.
        """
        table = with_bounds(self.fit.tables()[0], self.parameters, self.level)
        own = (f"{name}: {note}" for name, note in self._on_parameters())
        return attrs.evolve(table, notes=(*table.notes, *own))

    def _on_parameters(self) -> Iterator[tuple[str, Note]]:
        """Yield each note on a parameter's bounds that is not yet a warning, with its name."""
        for name, found in self.parameters.items():
            for note in found.notes:
                if note.code != "critical_values" and note not in self._summary.notes:
                    yield name, note

    def life_table(self) -> Table:
        """Return the table of the life estimates.

        Returns
        -------
        Table
            The B-lives, median, MTTF and any reliabilities and hazards, with bounds and warnings.
        """
        warnings = (*self._summary.figures.warnings, *self.notes)
        return attrs.evolve(self._summary.life_table(), notes=warnings)

    def report_contents(self) -> Contents:
        return Contents(
            f"Fit of {title_of(self.fit)}",
            self._summary.conclusion,
            self._summary.notes,
            fit_plots(self, self.fit, self.level),
            [self._summary.life_table(), *self._details()],
            facts_of(self.fit, self.seed),
        )

    def to_dict(self) -> dict[str, Any]:
        notes = (*self._summary.notes, *(note for _, note in self._on_parameters()))
        return {
            **self.fit.to_dict(),
            **self._summary.to_dict(),
            "intervals": {name: numbers_of(found) for name, found in self.parameters.items()},
            "tests": [test.to_dict() for test in self.tests],
            "seed": self.seed,
            "notes": list(as_notes(notes)),
        }


def summarize(
    fit: LifeModel,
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
) -> Any:
    """Return the B10 life, median and MTTF of a life model, with their bounds and any warnings.

    Parameters
    ----------
    fit : LifeModel
        A fit, or any other life model.
    at : float or sequence of float, optional
        Times at which to give the reliability and the hazard too.
    level : float, optional
        The confidence level.
    method : str, optional
        How to find the bounds; see ``LifeModel.interval``.
    tests : str, GofTest or a sequence of them, optional
        The tests of fit to run on a single fit. None runs none.
    resamples : int, optional
        The number of samples to simulate, for the tests and for simulated bounds. By default a
        test stops as soon as its outcome is clear.
    rng : int or numpy.random.Generator, optional
        The seed of those simulations. The default is the seed of the fit.
    progress : callable, optional
        Called with the work done and the total, as the tests run.
    b_life : float or sequence of float, optional
        Further B-lives to give, as percentages failed.
    side : {"both", "lower", "upper"}, optional
        ``"lower"`` gives the cautious bound of each quantity: the lower bound on a life or a
        reliability, and the upper bound on a hazard. ``"upper"`` gives upper bounds.

    Returns
    -------
    Result
        Its ``life`` holds the intervals. For a fit it is a ``FitSummary``, which adds the
        parameters and the tests.

    Examples
    --------
    >>> import lifeframe as lf
    >>> summary = lf.summarize(lf.fit("dataset:example", "weibull"), at=500)
    >>> list(summary.life)
    ['b10', 'median', 'mttf', 'reliability', 'hazard']
    >>> round(summary.life["b10"].lower)
    1361
    """
    if not isinstance(fit, LifeModel):
        raise DataError("summarize takes the result of lifeframe.fit, or another life model.")
    options = Options(
        at=at,
        b_life=b_life,
        level=level,
        side=side,
        method=method,
        tests=tests,
        resamples=resamples,
        rng=rng,
    )
    return (
        FitSummary._of(fit, options, progress)
        if isinstance(fit, Fit)
        else fit._full_summary(options)
    )


def shape_names(fit: Fit) -> list[str]:
    """Return the names of a fit's estimated shape parameters."""
    shapes = (each.name for each in fit.distribution.family.parameters if each.role == "shape")
    return [name for name in shapes if name not in fit.solution.problem.fixed]


def on_shapes(fit: Fit, intervals: Mapping[str, Interval]) -> Iterator[str]:
    """Yield sentences that give each shape parameter with its bounds, and what it means."""
    family = fit.distribution.family
    for name in (name for name in shape_names(fit) if name in intervals):
        found = intervals[name]
        if not np.isnan([found.estimate, found.lower, found.upper]).any():
            estimate, lower, upper = (cell.text for cell in cells_of(found))
            subject = "shape" if name == "shape" else f"shape parameter {name}"
            yield (
                f"The {subject} is {estimate} ({100 * found.level:g}% bounds: {lower} to {upper}). "
                f"{family.meaning_of(name, float(found.lower), float(found.upper))}"
            ).strip()


def cells_of(found: Interval) -> tuple[Any, ...]:
    """Return an estimate and its bounds, rounded to the digits that their uncertainty justifies."""
    return supported(found.estimate, found.lower, found.upper)


def numbers_of(found: Interval) -> dict[str, Any]:
    """Return an estimate and its bounds, for JSON."""
    return {name: getattr(found, name) for name in ("estimate", "lower", "upper")}


def with_bounds(table: Table, intervals: Mapping[str, Interval], level: float) -> Table:
    """Return a fit's table of parameters with two more columns, for their bounds."""
    rows = []
    for name, estimate, error in table.rows:
        ends: Any = None, None
        if found := intervals.get(name):
            # A reader checks the estimates against a paper, so they keep all their usual digits.
            estimate, ends = found.estimate, cells_of(found)[1:]
            error = Rounded(error, number_text(error)) if isinstance(error, float) else error
        rows.append((name, estimate, error, *ends))
    headers = (f"{end} {100 * level:g}%" for end in ("lower", "upper"))
    return attrs.evolve(table, columns=(*table.columns, *headers), rows=rows)


def facts_of(fit: Fit, seed: int) -> dict[str, Any]:
    """Return the data, design, estimator and seed of a fit, by their labels in a report."""
    design = {"Design": fit.sample.design.expression} if fit.sample.design else {}
    return {
        "Data": on_data(fit.sample),
        **design,
        "Estimator": fit.estimator.expression,
        "Seed": seed,
    }


def fit_plots(subject: Any, fit: Fit, level: float | None) -> list[Plot]:
    """Return the plots for a fit's report, leaving out those that need more failures."""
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
    if (
        sample.failures >= max(_LEAST_FOR_BARS, (1 - _HEAVY_CENSORING) * sample.n)
        and not sample.has_cutoff
    ):
        tails = "A good fit keeps the points near the diagonal; this shows the tails best."
        plots += [
            Plot("Where in time the failures fall.", "histogram", subject),
            Plot(tails, "qq", subject),
        ]
        if sample.is_right_censored and sample.entry is None:
            caption = "Above the diagonal the hazard rises, and below it falls."
            plots.append(Plot(caption, "total_time_on_test", subject))
    return plots
