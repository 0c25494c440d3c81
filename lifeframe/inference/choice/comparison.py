"""The result of a comparison, and what it concludes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, FitError, LifeframeError, suggest
from lifeframe.core.base.result import Contents, Record, Result
from lifeframe.core.base.table import Table
from lifeframe.core.gof import GofTest
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.choice.candidates import reason_of
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult, gof_table
from lifeframe.inference.notes import listed
from lifeframe.inference.records import solution_from, solution_record
from lifeframe.inference.summary import (
    SIGNIFICANCE,
    FitSummary,
    facts_of,
    fit_plots,
    on_life,
    run_tests,
    summarize,
    warnings_of,
)
from lifeframe.numerics import Array
from lifeframe.registry import lookup

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
# Fits whose criteria differ by less than this are about equally well supported.
_CLOSE = 2.0
_FIGURES = ("params", "loglik", "n_free", *CRITERIA, "status")
_Outcome = tuple[tuple[GofResult, ...], tuple[str, ...]]


@attrs.frozen(eq=False)
class Request:
    """What a comparison works out when it is first asked."""

    tests: tuple[GofTest, ...]
    top: int
    at: Array
    level: float
    method: str | None
    resamples: int | None


@attrs.frozen(repr=False, eq=False)
class Comparison(Result):
    """Fits of one sample, best first."""

    record_kind = "comparison"

    fits: tuple[Fit, ...]
    names: tuple[str, ...]
    """The name of each of ``fits``."""
    skipped: Mapping[str, str]
    """Why each other candidate has no fit."""
    same_as: Mapping[str, str]
    """The fits that repeat another's distribution, each with the name of that other."""
    criterion: str
    seed: int
    request: Request
    outcomes: dict[str, _Outcome] = attrs.field(factory=dict)
    """The tests run so far, with the notes on any that were refused."""

    @property
    def best(self) -> Fit:
        return self.fits[0]

    @property
    def sample(self) -> Sample:
        return self.best.sample

    @property
    def differences(self) -> dict[str, float]:
        """How far each fit's criterion lies above the best."""
        values = [getattr(fit, self.criterion) for fit in self.fits]
        return {n: max(v - values[0], 0.0) for n, v in zip(self.names, values, strict=True)}

    @property
    def weights(self) -> dict[str, float]:
        """Akaike weights, which sum to 1. A distribution under several names counts once."""
        support = {
            name: 0.0 if name in self.same_as else math.exp(-difference / 2)
            for name, difference in self.differences.items()
        }
        total = sum(support.values())
        return {name: value / total for name, value in support.items()}

    @property
    def tested(self) -> list[str]:
        """The names of the best few distinct fits, which are tested."""
        distinct = [name for name in self.names if name not in self.same_as]
        return distinct[: self.request.top] if self.request.tests else []

    @property
    def tests(self) -> dict[str, tuple[GofResult, ...]]:
        return {name: self.tests_of(name) for name in self.tested}

    def tests_of(self, name: str) -> tuple[GofResult, ...]:
        """The tests of any one fit, run on first use."""
        if name not in self.names:
            raise DataError(f"There is no fit named {name!r}. {suggest(name, self.names)}")
        if name not in self.outcomes:
            fit, request = self.fits[self.names.index(name)], self.request
            try:
                self.outcomes[name] = run_tests(fit, request.tests, request.resamples, self.seed)
            except Exception as error:
                self.outcomes[name] = (), (f"{name} could not be tested. {reason_of(error)}",)
        return self.outcomes[name][0]

    @cached_property
    def details(self) -> FitSummary:
        """The best fit's parameters and life figures, with bounds."""
        options = {
            name: getattr(self.request, name) for name in ("at", "level", "method", "resamples")
        }
        try:
            summary = summarize(self.best, tests=None, rng=self.seed, **options)
        except LifeframeError:
            raise
        except Exception as error:
            raise FitError(f"{self.names[0]} has no life figures. {reason_of(error)}") from error
        return attrs.evolve(summary, tests=self.tests.get(self.names[0], ()))

    @property
    def conclusion(self) -> str:
        """The outcome in a few sentences."""
        best, criterion = self.names[0], CRITERIA[self.criterion]
        aliases = [name for name, original in self.same_as.items() if original == best]
        also = f", here the same distribution as {listed(aliases)}" if aliases else ""
        sentences = [f"Best fit by {criterion}: {best}{also}."]
        if self.best.status == "boundary":
            sentences.append("It lies on a boundary; see its notes.")
        sentences.append(self._verdict())
        if close := list(self._rivals()):
            shown = close if len(close) <= 4 else [*close[:3], f"{len(close) - 3} more"]
            sentences.append(f"The data support {listed(shown)} about as well.")
        if len(self.skipped) > len(self.fits):
            total = len(self.skipped) + len(self.fits)
            names, reason = max(self._reasons(), key=lambda group: len(group[0]))
            sentences.append(f"Only {len(self.fits)} of {total} candidates could be fitted.")
            sentences.append(reason * (", " in names))
        return " ".join(filter(None, sentences))

    @property
    def caution(self) -> str:
        """How much the choice of family matters, which the best fit's own bounds leave out."""
        lives = []
        for fit in self._rivals().values():
            # A fault in one rival's code must not cost the result.
            with suppress(Exception):
                lives.append(float(fit.distribution.ppf(0.1)))
        if not lives:
            return ""
        low, high = f"{min(lives):.6g}", f"{max(lives):.6g}"
        span = f"at {low}" if low == high else f"between {low} and {high}"
        return (
            f"The bounds assume that {self.names[0]} is the right family. What fits about as well "
            f"puts the B10 life {span}."
        )

    def _rivals(self) -> dict[str, Fit]:
        """The other distinct fits that the data support about as well as the best."""
        differences = self.differences
        return {
            name: fit
            for name, fit in zip(self.names[1:], self.fits[1:], strict=True)
            if differences[name] < _CLOSE and name not in self.same_as
        }

    def _verdict(self) -> str:
        worst = {
            name: min(found, key=lambda result: result.p_value)
            for name, results in self.tests.items()
            if (found := [result for result in results if not math.isnan(result.p_value)])
        }
        if (best := worst.get(self.names[0])) is None:
            return ""
        test = f"the {best.test} test (p = {best.p_value:.2g})"
        if best.p_value > SIGNIFICANCE:
            return f"It passes {test}."
        if passing := [name for name, result in worst.items() if result.p_value > SIGNIFICANCE]:
            return f"It is rejected by {test}, which {listed(passing)} would pass."
        others = ", and so is every other fit tested" * (len(worst) > 1)
        return (
            f"It is rejected by {test}{others}: none describes these data well. Look for mixed "
            "failure modes, rounding or errors in the data."
        )

    def tables(self) -> list[Table]:
        tables = [self._ranking(), *self._test_tables()]
        try:
            life = self.details.life_table()
            life = attrs.evolve(life, notes=(*life.notes, *filter(None, [self.caution])))
            tables += [self.details.parameter_table(), life]
        except FitError as error:
            tables.append(Table("Best fit", ("note",), [(str(error),)]))
        if remarks := self._remarks():
            tables.append(Table("Notes on the other fits", ("distribution", "note"), remarks))
        if self.skipped:
            tables.append(Table("Not fitted", ("distribution", "reason"), self._reasons()))
        return tables

    def report_contents(self) -> Contents:
        try:
            life, warnings, level = (
                on_life(self.details),
                warnings_of(self.details),
                self.details.level,
            )
        except FitError as error:
            life, warnings, level = "", [str(error)], None
        warnings += filter(None, [self.caution])
        if self.skipped:
            warnings.append(
                f"Not fitted, for the reasons in the last table: {', '.join(self.skipped)}."
            )
        ranking, *others = self.tables()
        return Contents(
            "Comparison of distributions",
            f"{self.conclusion} {life}",
            warnings,
            fit_plots(self, level),
            [attrs.evolve(ranking, title="Ranking"), *others],
            facts_of(self.best, self.seed),
        )

    def to_record(self) -> Record:
        request = self.request
        options = ("tests", "top", "at", "level", "method", "resamples")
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
            "request": {name: getattr(request, name) for name in options},
            "tests": {
                name: {"results": [attrs.asdict(test) for test in tests], "notes": notes}
                for name, (tests, notes) in self.outcomes.items()
            },
        }

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        asked = record["request"]
        tests = tuple(map(lookup.gof_test, asked["tests"]))
        outcomes = {
            name: (
                tuple(GofResult(**r | {"notes": tuple(r["notes"])}) for r in own["results"]),
                tuple(own["notes"]),
            )
            for name, own in record["tests"].items()
        }
        return cls(
            tuple(Fit(solution_from(fit, record["samples"])) for fit in record["fits"]),
            tuple(fit["name"] for fit in record["fits"]),
            record["skipped"],
            record["same_as"],
            record["criterion"],
            record["seed"],
            Request(**asked | {"tests": tests, "at": np.array(asked["at"], dtype=float)}),
            outcomes,
        )

    def _reasons(self) -> list[tuple[str, str]]:
        """Without its candidate's name, a reason can be shared."""
        return _grouped((n, why.replace(f" of {n},", ",")) for n, why in self.skipped.items())

    def _ranking(self) -> Table:
        weights, differences = self.weights, self.differences
        rows = [
            (
                name + " *" * (fit.status == "boundary"),
                fit.n_free,
                fit.loglik,
                *(getattr(fit, criterion) for criterion in CRITERIA),
                differences[name],
                None if name in self.same_as else weights[name],
            )
            for name, fit in zip(self.names, self.fits, strict=True)
        ]
        notes = [
            f"{self.sample.describe()}. Fitted by {self.best.estimator.expression}; k counts the "
            f"free parameters, and delta is the {CRITERIA[self.criterion]} less the best."
        ]
        if any(fit.status == "boundary" for fit in self.fits):
            notes.append("* The best value lies on a bound or a ridge, so the criteria are rough.")
        if not self.best.estimator.is_likelihood:
            notes.append("The criteria assume maximum likelihood, so here they are a rough guide.")
        columns = ("distribution", "k", "loglik", *CRITERIA.values(), "delta", "weight")
        decimals = dict.fromkeys(columns, 2) | {"loglik": 3, "weight": 3}
        return Table(self.conclusion, columns, rows, notes, decimals=decimals)

    def _test_tables(self) -> list[Table]:
        named = [(name, result) for name, results in self.tests.items() for result in results]
        refusals = dict.fromkeys(note for name in self.tested for note in self.outcomes[name][1])
        if not named:
            return [Table("Tests of fit", ("note",), zip(refusals))] if refusals else []
        plain = gof_table([result for _, result in named])
        rows = [(name, *row) for (name, _), row in zip(named, plain.rows, strict=True)]
        remarks = _grouped((name, note) for name, result in named for note in result.notes)
        everyone = ", ".join(dict.fromkeys(name for name, _ in named))
        notes = [note if names == everyone else f"{names}: {note}" for names, note in remarks]
        columns = ("distribution", *plain.columns)
        return [Table("Tests of fit", columns, rows, (*notes, *refusals), plain.digits)]

    def _remarks(self) -> list[tuple[str, str]]:
        """The first sentence of each note, which names the matter; a fit has the rest."""
        remarks = []
        for name, fit in zip(self.names[1:], self.fits[1:], strict=True):
            if name in self.same_as:
                same = f"The same fitted curve as {self.same_as[name]}, which takes the weight."
                remarks.append((name, same))
            else:
                own = (note for note in fit.notes if note not in self.best.notes)
                remarks += [(name, note.partition(". ")[0].rstrip(".") + ".") for note in own]
        return _grouped(remarks)

    def to_dict(self) -> dict[str, Any]:
        weights, differences, tests = self.weights, self.differences, self.tests
        try:
            details = self.details.to_dict()
        except FitError as error:
            details = self.best.to_dict() | {"notes": [*self.best.notes, str(error)]}
        return {
            "best": self.names[0],
            "conclusion": self.conclusion,
            "caution": self.caution,
            "criterion": self.criterion,
            "estimator": self.best.estimator.expression,
            "n": self.best.n,
            "fits": [
                {
                    "name": name,
                    "distribution": fit.family.expression,
                    **{figure: getattr(fit, figure) for figure in _FIGURES},
                    "difference": differences[name],
                    "weight": weights[name],
                    "same_as": self.same_as.get(name),
                    "tests": [result.to_dict() for result in tests.get(name, ())],
                    "notes": [*fit.notes, *(self.outcomes[name][1] if name in tests else ())],
                }
                for name, fit in zip(self.names, self.fits, strict=True)
            ],
            "details": details,
            "skipped": dict(self.skipped),
            "seed": self.seed,
        }


def _grouped(remarks: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Each distinct remark once, with all the names that it is about."""
    names: dict[str, dict[str, None]] = {}
    for name, remark in remarks:
        names.setdefault(remark, {})[name] = None
    return [(", ".join(about), remark) for remark, about in names.items()]
