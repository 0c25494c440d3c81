"""The result of a comparison: the recommended fit, its confidence bounds, and the ranking."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import Any, Self

import attrs

from lifeframe.core.base.errors import FitError
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table, table_of
from lifeframe.inference.bounds.intervals import MODEL_AVERAGE
from lifeframe.inference.choice.candidates import has_scale
from lifeframe.inference.choice.extra import Finding, find_extra
from lifeframe.inference.choice.ranking import RankedFits, origin_of
from lifeframe.inference.choice.recommendation import Recommendation
from lifeframe.inference.fit import Fit, SelectedFit
from lifeframe.inference.hypotheses.gof import GofResult
from lifeframe.inference.hypotheses.verdict import is_rejected
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.figures import LifeEstimates, life_intervals
from lifeframe.inference.life.member import Member
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.life.summary import LifeSummary, warnings_table
from lifeframe.inference.nonparametric import turnbull
from lifeframe.inference.options import Options
from lifeframe.inference.records import solution_from, solution_record
from lifeframe.inference.selection import (
    CRITERIA,
    POLICY,
    Reason,
    Scored,
    Selection,
    is_established,
    select,
)
from lifeframe.inference.summary import facts_of, fit_plots, numbers_of, on_shapes, shape_names

_TOP_TESTED, _TOP_SHOWN = 3, 5


@attrs.frozen(repr=False, eq=False)
class Comparison(RankedFits, LifeModel):
    """Several families fitted to one sample and ranked, as ``lifeframe.compare`` returns them.

    It is a life model. Its estimates are those of the recommended fit, and its confidence bounds
    allow for the choice of family.

    Attributes
    ----------
    fits : tuple of Fit
        The fits, best first. Index it by position or by name.
    names : tuple of str
        The name of each fit.
    skipped : mapping of str to str
        The candidates that could not be fitted, each with the reason.
    same_as : mapping of str to str
        The fits that give the same distribution as an earlier fit, each with that fit's name.
    criterion : str
        The information criterion of the ranking.
    seed : int
        The seed of the simulations.
    request : Options
        Which quantities to report, and how to bound and test them.
    outcomes : dict
        For each fit tested so far, its test results and the notes on tests that could not run.
    findings : dict
        Under ``"populations"``, the result of the search for several populations or causes of
        failure, once that has run.
    """

    record_kind = "comparison"

    findings: dict[str, Finding | None] = attrs.field(factory=dict)
    _named: Sequence[str] = attrs.field(default=(), kw_only=True)
    """The candidates that the user chose."""
    _tries_extra: bool = attrs.field(default=False, kw_only=True)
    """Whether to try the extra candidates that families offer, such as mixtures."""

    @property
    def recommended(self) -> Fit:
        """The fit to use: an established family, unless the data clearly prefer another.

        Its own bounds take its family as right. Those of the comparison allow for the choice.
        """
        return self._fit_named(self._selection.recommended)

    @property
    def all_rejected(self) -> bool:
        """Whether the tests reject every fit that could be recommended. If so, use none of them."""
        return self._selection.is_rejected

    @property
    def leading(self) -> dict[str, Fit]:
        """The fits that the confidence bounds use: the recommended one, then the rest by weight."""
        return {name: self._fit_named(name) for name in self._selection.weights}

    @property
    def members(self) -> Sequence[Member]:
        return self._as_fit.members

    @property
    def notes(self) -> tuple[Note, ...]:
        _, refusals = self.outcomes.get(self._selection.recommended, ((), ()))
        return as_notes([*self._recommendation.notes(), *refusals])

    @property
    def tested(self) -> list[str]:
        """The names of the tested fits: the best few, and those that the recommendation needed."""
        return self._tested(_TOP_TESTED)

    @property
    def tests(self) -> dict[str, tuple[GofResult, ...]]:
        """The results of the tests of fit, by the name of the fit."""
        return {name: self.tests_of(name) for name in self.tested}

    @property
    def conclusion(self) -> str:
        """The recommendation and its reason in words, or a statement that no family fits."""
        return self._recommendation.headline

    def _tested(self, usual_top: int = 1) -> list[str]:
        """Return the names of the fits to test; ``usual_top`` applies if no ``top`` was given."""
        if not self._runs_tests:
            return []
        distinct = [name for name in self.names if name not in self.same_as]
        if self._top is None and usual_top == 1 and _is_slow_to_test(self.best):
            distinct = []
        return list(dict.fromkeys([*distinct[: self._top or usual_top], *self._selection.tested]))

    @cached_property
    def _as_fit(self) -> SelectedFit:
        """The recommended fit, with the bounds and notes of this comparison."""
        weights, fit = self._selection.weights, self.recommended
        # On a ridge past the truncation times every family tends to the same power law, so there is
        # nothing to average.
        if fit.solution.beyond_cutoffs[0]:
            weights = {self._selection.recommended: 1.0}
        alternatives = tuple((name, w, self._fit_named(name)) for name, w in weights.items())
        return SelectedFit(fit.solution, alternatives, self.notes)

    @cached_property
    def _selection(self) -> Selection:
        """The outcome of model selection among the distinct fits and the extra candidates."""
        extra = self._extra
        fits = self._distinct | extra
        scores = {name: getattr(fit, self.criterion) for name, fit in fits.items()}
        if not all(map(math.isfinite, scores.values())):
            scores = {name: fit.aic for name, fit in fits.items()}
        candidates = [
            Scored(
                name,
                fit.family,
                scores[name],
                fit.n_free,
                _is_regular(fit),
                name in self._named,
                cache(partial(has_scale, fit)) if name not in extra else lambda: True,
                name in extra,
                bool(extra and fit.median() > POLICY.endless_median * fit.extent.last),
            )
            for name, fit in fits.items()
        ]
        return select(
            candidates,
            int(self.sample.as_censored().failures),
            lambda name: self._runs_tests and is_rejected(self.tests_of(name)),
        )

    @property
    def _distinct(self) -> dict[str, Fit]:
        """The fits without repeats. Of two that are the same, an established family stays."""
        fits = dict(zip(self.names, self.fits, strict=True))
        established = {name for name, fit in fits.items() if is_established(fit.family)}
        repeats = {*self.same_as, *(self.same_as[name] for name in established & {*self.same_as})}
        return {
            name: fit for name, fit in fits.items() if name in established or name not in repeats
        }

    @property
    def _finding(self) -> Finding | None:
        """The extra candidates, such as mixtures, that the data support. Searched for once."""
        if "populations" not in self.findings:
            usual = [f.aic for f in self.fits if _is_regular(f) and is_established(f.family)]
            found = (
                find_extra(self.sample, min(usual), self.seed)
                if self._tries_extra and usual
                else None
            )
            self.findings["populations"] = found
        return self.findings["populations"]

    @property
    def _extra(self) -> dict[str, Fit]:
        """The fit of the best extra candidate and of those close to it, by name."""
        return {fit.family.expression: fit for fit in self._finding.fits} if self._finding else {}

    def _fit_named(self, name: str) -> Fit:
        extra = {} if name in self.names else self._extra
        return extra[name] if name in extra else super()._fit_named(name)

    def _marked(self, name: str) -> str:
        is_recommended = name == self._selection.recommended and not self.all_rejected
        return f"{super()._marked(name)} (recommended)" if is_recommended else super()._marked(name)

    @cached_property
    def _recommendation(self) -> Recommendation:
        selection = self._selection
        tests = {name: self.tests_of(name) for name in selection.tested if self._runs_tests}
        found = self._finding if selection.reason is Reason.STRUCTURE else None
        return Recommendation(
            selection,
            self.recommended,
            tests,
            self._why_few_fits(),
            found.sentence if found else "",
        )

    def _life_summary(self, options: Options) -> LifeSummary:
        if not self.all_rejected:
            shapes = on_shapes(self.recommended, self._shapes(options))
            remarks = [*shapes, self._selection.remark]
            return LifeSummary(
                self.conclusion,
                self._life_estimates(options),
                self._members,
                self.notes,
                remarks=remarks,
            )
        curve = turnbull(self.sample, level=options.level)

        def from_curve(target: str, at: Any, asked: Options) -> Interval:
            return curve.interval("sf" if target == "hazard" else target, at, side=asked.side)

        intervals = life_intervals(options, from_curve)
        intervals.pop("hazard", None)  # A step curve has no hazard rate.
        return LifeSummary(self.conclusion, LifeEstimates(intervals, self.extent), (), self.notes)

    def _shapes(self, options: Options) -> dict[str, Interval]:
        """Return the bounds on the shape parameters of a recommended single family."""
        fit = self.recommended
        names = [] if self._recommendation.finding or self.all_rejected else shape_names(fit)
        return {name: fit._interval(name, None, options.on_both_sides) for name in names}

    @cached_property
    def _opening(self) -> LifeSummary | FitError:
        """The summary that was asked for, or the error in a family's code that prevented it."""
        try:
            return self._life_summary(self.request)
        except FitError as error:
            return error

    @property
    def _warnings(self) -> tuple[Note, ...]:
        if isinstance(self._opening, FitError):
            return (*self.notes, Note(str(self._opening), "no_estimate"))
        return self._opening.notes

    def _opening_tables(self) -> list[Table]:
        life = [] if isinstance(self._opening, FitError) else [self._opening.life_table()]
        return [Table(self.conclusion, (), ()), *life, *warnings_table(self._warnings)]

    def _why_few_fits(self) -> str:
        """Return a sentence on why most candidates could not be fitted, or "" if most could."""
        if len(self.skipped) <= len(self.fits):
            return ""
        total = len(self.skipped) + len(self.fits)
        names, reason = max(self._reasons(), key=lambda group: len(group[0]))
        opening = f"Only {len(self.fits)} of {total} candidates could be fitted."
        return f"{opening} {reason}" if ", " in names else opening

    def tables(self) -> list[Table]:
        return [*self._opening_tables(), *self._details()]

    def _details(self) -> list[Table]:
        """Return the tables that follow the summary: parameters, ranking, tests and notes."""
        ranking = self._ranking()
        ranking = attrs.evolve(ranking, notes=(*ranking.notes, *filter(None, [self.caution])))
        (parameters,) = self.recommended.tables()
        unsaid = [note for note in parameters.notes if note not in self._warnings]
        parameters = attrs.evolve(parameters, notes=unsaid)
        tables = [parameters, ranking, *self._test_tables(self._tested())]
        if remarks := self._remarks(self.recommended.notes):
            tables.append(Table("Notes on the other fits", ("distribution", "note"), remarks))
        if self.skipped:
            tables.append(Table("Not fitted", ("distribution", "reason"), self._reasons()))
        return tables

    def _data_tables(self) -> list[Table]:
        weights, least = self.weights, getattr(self.best, self.criterion)
        records = []
        for name in dict.fromkeys([*self.names, self._selection.recommended]):
            fit = self._fit_named(name)
            records.append(
                {"distribution": name, "k": fit.n_free, "loglik": fit.loglik}
                | {title: getattr(fit, criterion) for criterion, title in CRITERIA.items()}
                | {
                    "delta": getattr(fit, self.criterion) - least,
                    "weight": weights.get(name),
                    "recommended": fit is self.recommended and not self.all_rejected,
                    "status": fit.status.value,
                    "origin": origin_of(fit.family),
                    "parameters": ", ".join(f"{k}={v!r}" for k, v in fit.params.items()),
                }
            )
        life = [] if isinstance(self._opening, FitError) else self._opening._data_tables()
        parameters, _, *others = self._details()
        return [table_of(records), *life, attrs.evolve(parameters, title="Parameters"), *others]

    def _notebook_tables(self) -> list[Table]:
        return self._short_form("print()")

    def brief_tables(self) -> list[Table]:
        """Return the recommendation and the top of the ranking, which fit on one screen.

        Returns
        -------
        list of Table
            The conclusion, the life estimates, any warnings, and the best few fits.
        """
        return self._short_form("--all")

    def _short_form(self, way_to_see_all: str) -> list[Table]:
        """Return the brief tables, with a note that ``way_to_see_all`` shows the rest."""
        criterion = CRITERIA[self.criterion]
        shown = [*self.names[:_TOP_SHOWN], *self.leading][: _TOP_SHOWN + 1]
        fits = {name: self._fit_named(name) for name in shown}
        values = {name: getattr(fit, self.criterion) for name, fit in fits.items()}
        least = min(values.values())
        rows = [
            (
                self._marked(name),
                fits[name].n_free,
                value,
                value - least,
                origin_of(fits[name].family),
            )
            for name, value in sorted(values.items(), key=lambda item: item[1])
        ]
        notes = []
        if any(fit.status == "boundary" for fit in fits.values()):
            notes.append(
                "* A parameter is at or tends to a limit of its range, so the criteria are "
                "approximate."
            )
        if not all(is_established(fit.family) for fit in fits.values()):
            notes.append("A family that is not established is recommended only if it clearly wins.")
        unfitted = f", and why {len(self.skipped)} more could not be fitted" if self.skipped else ""
        notes.append(f"{way_to_see_all} shows all {len(self.fits)} fits and their tests{unfitted}.")
        columns = ("distribution", "k", criterion, "delta", "origin")
        title, decimals = f"Top of the ranking by {criterion}", {criterion: 1, "delta": 1}
        return [*self._opening_tables(), Table(title, columns, rows, notes, decimals=decimals)]

    def report_contents(self) -> Contents:
        life = None if isinstance(self._opening, FitError) else self._opening
        return Contents(
            "Comparison of distributions",
            life.conclusion if life else self.conclusion,
            self._warnings,
            fit_plots(self, self.recommended, self.request.level if life else None),
            [*([life.life_table()] if life else []), *self._details()],
            facts_of(self.recommended, self.seed),
        )

    def to_dict(self) -> dict[str, Any]:
        life = None if isinstance(self._opening, FitError) else self._opening.figures
        shapes = self._shapes(self.request) if life else {}
        answer = {
            "conclusion": self.conclusion,
            "recommended": self._selection.recommended,
            "all_rejected": self.all_rejected,
            "params": self.recommended.params,
            "intervals": {name: numbers_of(found) for name, found in shapes.items()},
            "method": life.first.method if life else MODEL_AVERAGE,
            "populations": self._recommendation.finding,
            "weights": dict(self._selection.weights),
            **self.request.to_record("level", "side"),
            "unit": self.extent.unit,
            "life": life.to_dict() if life else {},
            "warnings": list(self._warnings),
        }
        return {"answer": answer, "conclusion": self.conclusion} | self._as_dict(self._tested())

    def to_record(self) -> Record:
        finding = self._finding and attrs.asdict(self._finding, recurse=False) | {"is_clear": True}
        asked = self.request.to_record("tests", "at", "level", "method", "resamples")
        further = {"named": self._named, "populations": self._tries_extra}
        return {
            "samples": [self.sample],
            "fits": [
                {"name": name, **solution_record(fit.solution)}
                for name, fit in zip(self.names, self.fits, strict=True)
            ],
            "skipped": self.skipped,
            "same_as": self.same_as,
            "criterion": self.criterion,
            "seed": self.seed,
            "request": asked | {"top": self._top},
            "further": self.request.to_record("b_life", "side") | further,
            "populations": finding,
            "tests": {
                name: {"results": [_test_record(test) for test in tests], "notes": notes}
                for name, (tests, notes) in self.outcomes.items()
            },
        }

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        names = tuple(fit["name"] for fit in record["fits"])
        asked = (
            {"named": names, "populations": False} | record["request"] | record.get("further", {})
        )
        own = {key: asked.pop(key) for key in ("top", "named")}
        own["tries_extra"], found = asked.pop("populations"), record.get("populations")
        outcomes = {
            name: (
                tuple(GofResult(**each) for each in run["results"]),
                as_notes(run["notes"], "not_tested"),
            )
            for name, run in record["tests"].items()
        }
        finding = Finding(found["fits"], found["sentence"]) if found and found["is_clear"] else None
        return cls(
            tuple(Fit(solution_from(fit, record["samples"])) for fit in record["fits"]),
            names,
            record["skipped"],
            record["same_as"],
            record["criterion"],
            record["seed"],
            Options(**asked, rng=record["seed"]),
            outcomes,
            {"populations": finding},
            **own,
        )


def _test_record(test: GofResult) -> Record:
    return attrs.asdict(test, filter=attrs.filters.exclude("asymptotic_p_value", "left_out"))


def _is_regular(fit: Fit) -> bool:
    """Return whether a fit's information criterion can be compared with those of other fits.

    That holds if it converged. It also holds on a ridge that leads past the truncation times
    (cutoffs), because the data cause that ridge in every suitable family.
    """
    return fit.status == "converged" or bool(fit.solution.beyond_cutoffs[0])


def _is_slow_to_test(fit: Fit) -> bool:
    return fit.status == "boundary" and fit.n_free > 2
