"""Fits of one sample in the order of a criterion, with their tests and their tables."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError, FitError, LifeframeError, reason_of, suggest
from lifeframe.core.base.named import TupleByName
from lifeframe.core.base.notes import Note
from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.family import Family
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.choice.candidates import grouped
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult, gof_table
from lifeframe.inference.hypotheses.verdict import TestsRun, run_tests
from lifeframe.inference.options import Options
from lifeframe.inference.selection import CRITERIA, POLICY, is_established
from lifeframe.inference.summary import FitSummary
from lifeframe.registry.manager import registry

_FIT_KEYS = ("params", "loglik", "n_free", *CRITERIA, "status")


@attrs.frozen(repr=False, eq=False)
class RankedFits(Result):
    """Fits of one sample, ranked by an information criterion. The base of ``Comparison``."""

    fits: TupleByName[Fit] = attrs.field(converter=TupleByName[Fit])
    """The fits, best first. Index it by position or by name."""
    names: tuple[str, ...]
    """The name of each of ``fits``."""
    skipped: Mapping[str, str]
    """Why each other candidate has no fit."""
    same_as: Mapping[str, str]
    """The fits that repeat another's distribution, each with the name of that other."""
    criterion: str
    seed: int
    request: Options
    """What to report, and how to bound and test it."""
    outcomes: dict[str, TestsRun] = attrs.field(factory=dict)
    """The tests run so far, with the notes on any that were refused."""
    _top: int | None = attrs.field(default=None, kw_only=True)
    """How many of the best fits to test, beside those that the answer needs."""

    def __attrs_post_init__(self) -> None:
        self.fits.with_names(self.names)

    @property
    def best(self) -> Fit:
        """The fit with the lowest criterion, which is not always the recommended one."""
        return next(iter(self.fits))

    @property
    def sample(self) -> Sample:
        """The sample that the families were fitted to."""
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

    def tests_of(self, name: str) -> tuple[GofResult, ...]:
        """Return the tests of fit for one family. They are run when first asked for.

        Parameters
        ----------
        name : str
            The name of the fit.

        Returns
        -------
        tuple of GofResult
            One result for each test that could be run.
        """
        if name not in self.outcomes:
            fit, request = self._fit_named(name), self.request
            try:
                self.outcomes[name] = run_tests(fit, request.tests, request.resamples, self.seed)
            except Exception as error:
                text = f"{name} could not be tested. {reason_of(error)}"
                self.outcomes[name] = (), (Note(text, "not_tested"),)
        return self.outcomes[name][0]

    def _fit_named(self, name: str) -> Fit:
        if name not in self.names:
            raise DataError(f"There is no fit named {name!r}. {suggest(name, self.names)}")
        fit: Fit = self.fits[name]
        return fit

    @property
    def details(self) -> FitSummary:
        """The summary of the best fit. Its confidence bounds assume that its family is right."""
        tests = self.tests_of(self.names[0]) if self._runs_tests else ()
        return attrs.evolve(self._untested_details, tests=tests)

    @cached_property
    def _untested_details(self) -> FitSummary:
        try:
            return FitSummary._of(self.best, attrs.evolve(self.request, tests=()))
        except LifeframeError:
            raise
        except Exception as error:
            raise FitError(f"{self.names[0]} has no life estimates. {reason_of(error)}") from error

    @property
    def caution(self) -> str:
        """A sentence with the B10 lives of the families that fit about as well as the best.

        It shows how much the choice of family matters, and is empty if there are no such families.
        """
        lives = []
        for fit in self._rivals().values():
            # An error in one family's code must not stop the comparison.
            with suppress(Exception):
                lives.append(float(fit.distribution.ppf(0.1)))
        if not lives:
            return ""
        low, high = f"{min(lives):.6g}", f"{max(lives):.6g}"
        span = f"at {low}" if low == high else f"between {low} and {high}"
        return (
            f"The best fit's own bounds assume that {self.names[0]} is the right family. Other "
            f"families that fit about as well put the B10 life {span}."
        )

    @property
    def _runs_tests(self) -> bool:
        return bool(self.request.tests) and self._top != 0

    def _rivals(self) -> dict[str, Fit]:
        """Return the other distinct fits that the data support about as well as the best."""
        differences = self.differences
        return {
            name: fit
            for name, fit in zip(self.names[1:], self.fits[1:], strict=True)
            if differences[name] < POLICY.near_tie and name not in self.same_as
        }

    def _reasons(self) -> list[tuple[str, str]]:
        """Return each reason for not fitting a candidate, after the names that it applies to."""
        return grouped(self.skipped.items())

    def _marked(self, name: str) -> str:
        """Return a fit's name as the tables show it."""
        return f"{name} *" if self._fit_named(name).status == "boundary" else name

    def _ranking(self) -> Table:
        weights, differences = self.weights, self.differences
        rows = [
            (
                self._marked(name),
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
            notes.append(
                "* A parameter is at or tends to a limit of its range, so the criteria are "
                "approximate."
            )
        if not self.best.estimator.is_likelihood:
            notes.append("The criteria assume maximum likelihood, so here they are a rough guide.")
        origins = zip(self.names, (origin_of(fit.family) for fit in self.fits), strict=True)
        notes += [f"{origin.capitalize()}: {names}." for names, origin in grouped(origins)]
        columns = ("distribution", "k", "loglik", *CRITERIA.values(), "delta", "weight")
        decimals = dict.fromkeys(columns, 2) | {"loglik": 3, "weight": 3}
        return Table(
            f"Best fit by {CRITERIA[self.criterion]}: {self.names[0]}.",
            columns,
            rows,
            notes,
            decimals=decimals,
        )

    def _test_tables(self, tested: Sequence[str]) -> list[Table]:
        """Return a list with the table of these fits' tests, or an empty list if there are none."""
        named = [(name, result) for name in tested for result in self.tests_of(name)]
        refusals = dict.fromkeys(note for name in tested for note in self.outcomes[name][1])
        if not named:
            return [Table("Tests of fit", ("note",), zip(refusals))] if refusals else []
        plain = gof_table([result for _, result in named])
        rows = [(name, *row) for (name, _), row in zip(named, plain.rows, strict=True)]
        remarks = grouped((name, note) for name, result in named for note in result.notes)
        everyone = ", ".join(dict.fromkeys(name for name, _ in named))
        notes = [note if names == everyone else f"{names}: {note}" for names, note in remarks]
        columns = ("distribution", *plain.columns)
        return [Table("Tests of fit", columns, rows, (*notes, *refusals), plain.digits)]

    def _remarks(self, said: Sequence[str]) -> list[tuple[str, str]]:
        """Return the names and notes of the fits, except for the notes in ``said``."""
        remarks = []
        for name, fit in zip(self.names, self.fits, strict=True):
            if name in self.same_as:
                same = (
                    f"The same fitted curve as {self.same_as[name]}, so it has no weight of its "
                    "own."
                )
                remarks.append((name, same))
            else:
                remarks += [(name, note) for note in fit.notes if note not in said]
        return grouped(remarks)

    def _as_dict(self, tested: Sequence[str]) -> dict[str, Any]:
        weights, differences = self.weights, self.differences
        tests = {name: self.tests_of(name) for name in tested}
        try:
            own = tests.get(self.names[0], ())
            details = attrs.evolve(self._untested_details, tests=own).to_dict()
        except FitError as error:
            details = self.best.to_dict() | {"notes": [*self.best.notes, str(error)]}
        return {
            "best": self.names[0],
            "caution": self.caution,
            "criterion": self.criterion,
            "estimator": self.best.estimator.expression,
            "n": self.best.n,
            "fits": [
                {
                    "name": name,
                    "distribution": fit.family.expression,
                    **{key: getattr(fit, key) for key in _FIT_KEYS},
                    "origin": origin_of(fit.family),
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


def origin_of(family: Family) -> str:
    """Return whether a family is established, and otherwise where it comes from."""
    if is_established(family):
        return "established"
    if packages := registry().packages_of(family):
        return f"plugin {', '.join(each.removeprefix('lifeframe-') for each in packages)}"
    return "built in" if registry().provider(family) else "your own"
