"""The application section of a paper: a family fitted to data, against other families."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from lifeframe.core.base.errors import LifeframeError, reason_of
from lifeframe.core.base.result import Contents, Plot, Record, Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.samples.sample import Sample
from lifeframe.inference.describe import describe
from lifeframe.inference.fit import Fit, fit
from lifeframe.inference.hypotheses.simulated import SIGNIFICANCE, Progress
from lifeframe.inference.wording import listed, on_data
from lifeframe.manuscripts.entries import FitRow, journal_table, on_resamples, plain_tables
from lifeframe.manuscripts.subject import Subject, in_words
from lifeframe.manuscripts.submodels import SubModel, submodels_of, verdict
from lifeframe.registry import lookup

_RIVALS_DRAWN = 3


@attrs.frozen(repr=False, eq=False)
class Application(Result):
    """A new family fitted to data, and compared with competing families and its own sub-models.

    Attributes
    ----------
    families : sequence
        The maximum likelihood fit and tests of the new family, and then of each competitor.
    estimators : sequence
        The fit and tests of the new family by each estimator.
    submodels : sequence
        The special cases of the new family, each with its likelihood-ratio test.
    skipped : dict of str to str
        The reason for each competitor or estimator that could not be fitted.
    """

    record_kind = "application"

    families: Sequence[FitRow]
    estimators: Sequence[FitRow]
    submodels: Sequence[SubModel]
    skipped: Mapping[str, str]

    @classmethod
    def of(
        cls,
        subject: Subject,
        sample: Sample,
        rivals: Sequence[str | Family],
        estimators: Sequence[str | Estimator],
        resamples: int | None,
        seed: int,
        progress: Progress | None = None,
    ) -> Self:
        """Fit and test a family, its competitors and its sub-models.

        Parameters
        ----------
        subject : Subject
            The new family, with any fixed parameter values.
        sample : Sample
            The data.
        rivals : sequence of str or Family
            The competing families.
        estimators : sequence of str or Estimator
            Other estimators with which to fit the new family.
        resamples : int or None
            The number of bootstrap samples for each p-value. None chooses it for each fit.
        seed : int
            The seed of the simulations.
        progress : callable, optional
            Called with the number of fits tested so far and their total number.

        Returns
        -------
        Application
            The fits, their tests and the conclusion.
        """
        full = fit(sample, subject.family, fixed=subject.fixed, rng=seed)
        name, skipped = subject.label(), {}

        def attempts(choices: Mapping[str, tuple[Subject, Estimator]]) -> Iterator[tuple[str, Fit]]:
            """Yield each fit that succeeds, and record in ``skipped`` why the others fail."""
            for key, (who, how) in choices.items():
                try:
                    yield key, fit(sample, who.family, how, fixed=who.fixed, rng=seed)
                except LifeframeError as error:
                    skipped[key] = reason_of(error)

        others = _named([each for each in map(Subject.of, rivals) if each != subject], name)
        fits = dict(attempts({key: (each, full.estimator) for key, each in others.items()}))
        methods = {how.expression: (subject, how) for how in map(lookup.estimator, estimators)}
        methods.pop(full.estimator.expression, None)
        waiting = [(name, full), *fits.items(), *attempts(methods)]
        entries = []
        for key, each in waiting:
            entries.append(FitRow.of(key, each, resamples, seed))
            if progress:
                progress(len(entries), len(waiting))
        families, rest = entries[: 1 + len(fits)], entries[1 + len(fits) :]
        first = attrs.evolve(entries[0], name=full.estimator.expression)
        submodels = list(submodels_of(subject, full, fits, entries[0].resamples, seed))
        return cls(families, [first, *rest] if rest else [], submodels, skipped)

    @property
    def fit(self) -> Fit:
        """The maximum likelihood fit of the new family."""
        return self.families[0].fit

    @property
    def earns_its_parameters(self) -> bool | None:
        """Whether the data justify the family's extra parameters.

        True if AIC, BIC and every likelihood-ratio test prefer it to all simpler models. None if
        there is no simpler model.
        """
        return self._verdict()[0]

    @property
    def conclusion(self) -> str:
        """Sentences on whether the extra parameters are justified, the AIC rank and the tests."""
        own, ranked = self.families[0], self._ranked()
        sentences = [self._verdict()[1]]
        if ranked[1:]:
            place = f"By AIC it ranks {ranked.index(own) + 1} of {len(ranked)}"
            sentences.append(
                place + ("." if ranked[0] is own else f", and {ranked[0].name} ranks first.")
            )
        p_values = {test: p for test, (_, p) in own.tests.items() if p >= 0}
        if against := [f"{t} (p = {p:.2g})" for t, p in p_values.items() if p <= SIGNIFICANCE]:
            sentences.append(f"Its fit is rejected by {listed(against)}.")
        elif p_values:
            sentences.append(
                f"No test of fit rejects it (the least p is {min(p_values.values()):.2g})."
            )
        if own.fit.status == "boundary":
            sentences.append(
                "Its best fit lies on a boundary, so its parameter estimates are unreliable."
            )
        return " ".join(sentences)

    @property
    def notes(self) -> list[str]:
        """The warnings, each once. One that does not apply to every family names its rows."""
        entries = [*self.families, *self.estimators[1:]]
        rows: dict[str, list[str]] = {}
        for entry in entries:
            for note in entry.notes:
                rows.setdefault(note, []).append(entry.name)
        shared = set.intersection(*(set(entry.notes) for entry in self.families))
        notes = [n if n in shared else f"{listed(names)}: {n}" for n, names in rows.items()]
        return notes + [f"{name} is left out. {why}" for name, why in self.skipped.items()]

    def tables(self) -> list[Table]:
        heading = Table("Application", (), (), (self.conclusion, *self.notes))
        fits = [table for tables in self._of_fits(plain_tables) for table in tables]
        return [heading, *fits, *self._ratio_tests()]

    def to_dict(self) -> dict[str, Any]:
        return {
            "conclusion": self.conclusion,
            "earns_its_parameters": self.earns_its_parameters,
            "families": [entry.to_dict() for entry in self._ranked()],
            "estimators": [entry.to_dict() for entry in self.estimators],
            "submodels": [{"name": s.name, "held": dict(s.held), **s.test} for s in self.submodels],
            "skipped": dict(self.skipped),
            "notes": self.notes,
        }

    def report_contents(self) -> Contents:
        data = describe(self.fit.sample).tables()[:1]
        tables = [*data, *self._of_fits(journal_table), *self._ratio_tests()]
        plots, methods = list(self._plots()), self._methods()
        return Contents("Application", self.conclusion, self.notes, plots, tables, methods=methods)

    def to_record(self) -> Record:
        record = attrs.asdict(self, recurse=False)
        for key in ("families", "estimators", "submodels"):
            record[key] = [attrs.asdict(each, recurse=False) for each in record[key]]
        return record

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        kinds = {"families": FitRow, "estimators": FitRow, "submodels": SubModel}
        parts: Record = {key: [kind(**each) for each in record[key]] for key, kind in kinds.items()}
        return cls(**record | parts)

    def _verdict(self) -> tuple[bool | None, str]:
        own, *rivals = self.families
        return verdict(own.name, own.fit, {each.name: each.fit for each in rivals}, self.submodels)

    def _ranked(self) -> list[FitRow]:
        return sorted(self.families, key=lambda entry: round(entry.fit.aic, 6))

    def _of_fits(
        self, build: Callable[[str, str, Sequence[FitRow], Sequence[str]], Any]
    ) -> list[Any]:
        """Return what ``build`` makes of the families' fits, and of the estimators' fits if any."""
        title = "Fits by maximum likelihood, the lowest AIC first"
        found = [build(title, "family", self._ranked(), [on_resamples(self.families)])]
        if self.estimators:
            title = f"The {self.families[0].name} family under several estimators"
            caveat = (
                "Standard errors other than those of maximum likelihood are from a bootstrap. The "
                "criteria always favour maximum likelihood, so they do not rank estimators."
            )
            notes = [on_resamples(self.estimators), caveat]
            found.append(build(title, "estimator", self.estimators, notes))
        return found

    def _ratio_tests(self) -> list[Table]:
        """Return the table of likelihood-ratio tests, or no table if there are no sub-models."""
        keys = ("statistic", "degrees_of_freedom", "p_value", "method")
        rows = [
            (in_words(s.held), s.name or None, -2 * s.fit.loglik, *(s.test[key] for key in keys))
            for s in self.submodels
        ]
        columns = ("hypothesis", "sub-model", "-2 log L", "statistic", "df", "p-value", "method")
        notes = dict.fromkeys(note for each in self.submodels for note in each.test["notes"])
        title = f"Likelihood-ratio tests of sub-models against the {self.families[0].name} family"
        return [Table(title, columns, rows, notes, 3, decimals={"-2 log L": 2})] if rows else []

    def _methods(self) -> list[str]:
        """Return the paragraph that describes how the families were fitted and tested."""
        tests = (
            "W* and A* are the statistics of Chen and Balakrishnan (1995), which standardise "
            "normal scores and so can pass a fit whose centre or spread KS rejects"
            if "W*" in self.families[0].tests
            else "W2 and A2 are the Cramer-von Mises and Anderson-Darling statistics, which are "
            "used in place of W* and A* where not every failure time is known"
        )
        return [
            f"The data: {on_data(self.fit.sample)}. Each family is fitted by maximum likelihood, "
            "with standard errors from the observed information. The criteria count the free "
            f"parameters that can be identified. KS is the Kolmogorov-Smirnov distance; {tests}. "
            "Their p-values allow for the fitting, since every resample is fitted again. A family "
            "earns its extra parameters if AIC and BIC both prefer it to every simpler model, and "
            f"each sub-model is rejected at the {SIGNIFICANCE:.0%} level."
        ]

    def _plots(self) -> Iterator[Plot]:
        own = self.families[0]
        drawn = [own, *[entry for entry in self._ranked() if entry is not own][:_RIVALS_DRAWN]]
        fits, who = {entry.name: entry.fit for entry in drawn}, listed([e.name for e in drawn])
        caption = "The total time on test: above the diagonal the hazard rises, and below it falls."
        yield Plot(caption, "total_time_on_test", own.fit.sample)
        yield Plot(f"The fitted densities of {who}.", "histogram", fits)
        caption = "The fitted survival functions, against the nonparametric estimate."
        yield Plot(caption, "survival", fits, {"level": None})
        yield Plot("Fitted against observed probabilities.", "pp", fits)


def _named(rivals: Sequence[Subject], taken: str) -> dict[str, Subject]:
    """Return the distinct competing families under unique names, none of which is ``taken``."""
    named: dict[str, Subject] = {}
    for number, rival in enumerate(rivals, start=1):
        name = rival.label(unnamed=f"rival {number}")
        if rival not in named.values():
            named[f"{name} (rival {number})" if name in (*named, taken) else name] = rival
    return named
