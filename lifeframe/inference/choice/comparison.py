"""The result of a comparison: an answer that allows for the choice of family, and the ranking."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from lifeframe.core.base.result import Contents, Record
from lifeframe.core.base.table import Table
from lifeframe.core.laws.distribution import Seed
from lifeframe.inference.choice.answer import Answer
from lifeframe.inference.choice.blend import Blend
from lifeframe.inference.choice.panel import Panel, convene, is_established, is_regular
from lifeframe.inference.choice.populations import Populations, populations_in
from lifeframe.inference.choice.ranking import CRITERIA, Ranking, Request
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult
from lifeframe.inference.hypotheses.verdict import is_rejected
from lifeframe.inference.interval import Interval
from lifeframe.inference.life import wanted
from lifeframe.inference.records import solution_from, solution_record
from lifeframe.inference.summary import facts_of, fit_plots
from lifeframe.numerics import Array
from lifeframe.registry import lookup

_FURTHER = ("b_life", "side", "named", "populations")
_TOP_TESTED, _TOP_SHOWN = 3, 5


@attrs.frozen(repr=False, eq=False)
class Comparison(Ranking):
    """Fits of one sample, best first, and what to conclude from them."""

    record_kind = "comparison"

    findings: dict[str, Populations | None] = attrs.field(factory=dict)
    """What the search for several ``populations`` found, once it has run."""

    @property
    def recommended(self) -> Fit:
        """The fit to use: an established family, unless the data clearly prefer another."""
        return self._fit_named(self._panel.recommended)

    @property
    def all_rejected(self) -> bool:
        """Whether every fit that might be recommended is rejected, so that none should be used."""
        return self._panel.is_rejected

    @property
    def leading(self) -> dict[str, Fit]:
        """The recommended fit, and the others that the bounds rest on, by weight."""
        names = (self._panel.recommended, *self._panel.weights)
        return {name: self._fit_named(name) for name in names}

    def interval(
        self,
        target: str,
        at: Array | None = None,
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """As ``Fit.interval``, but the estimate and the bounds allow for the choice of family.

        A parameter belongs to one family, so it gets the recommended fit's own bounds.
        """
        options: Any = {"method": method, "level": level, "resamples": resamples, "rng": rng}
        found = self._blend.interval(target, at, side=side, **options)
        doubt = "Every family tested is rejected, so these figures may mislead."
        return attrs.evolve(found, notes=(*[doubt] * self._panel.is_rejected, *found.notes))

    @property
    def tested(self) -> list[str]:
        """The fits in ``tests``: those that the answer consulted, and the best few distinct."""
        return self._tested(_TOP_TESTED)

    @property
    def tests(self) -> dict[str, tuple[GofResult, ...]]:
        return {name: self.tests_of(name) for name in self.tested}

    @property
    def conclusion(self) -> str:
        """The recommendation and its reason, or that there is none."""
        return self._answer.headline

    def _tested(self, usual_top: int = 1) -> list[str]:
        if not self._runs_tests:
            return []
        distinct = [name for name in self.names if name not in self.same_as]
        if self.request.top is None and usual_top == 1 and _is_slow_to_test(self.best):
            distinct = []
        return list(
            dict.fromkeys([*distinct[: self.request.top or usual_top], *self._panel.tested])
        )

    @cached_property
    def _panel(self) -> Panel:
        return self._convened(self._distinct | self._compound, tuple(self._compound))

    @property
    def _distinct(self) -> dict[str, Fit]:
        """Of one law under several names, an established family keeps its place."""
        fits = dict(zip(self.names, self.fits, strict=True))
        twins = {other for name, other in self.same_as.items() if is_established(fits[name])}
        repeats = twins | self.same_as.keys()
        return {name: f for name, f in fits.items() if is_established(f) or name not in repeats}

    @property
    def _populations(self) -> Populations | None:
        if "populations" not in self.findings:
            regular = {name: f for name, f in self._distinct.items() if is_regular(f)}
            found = None
            if self.request.populations and regular:
                # A family without a scale would let the time unit decide what is looked for.
                panel = self._convened(regular)
                singles = [f for n, f in regular.items() if is_established(f) or n in panel.weights]
                found = populations_in(self.sample, singles, panel.is_rejected, self.seed)
            self.findings["populations"] = found
        return self.findings["populations"]

    @property
    def _compound(self) -> dict[str, Fit]:
        fits = self._populations.fits if self._populations else ()
        return {fit.family.expression: fit for fit in fits}

    def _fit_named(self, name: str) -> Fit:
        compound = {} if name in self.names else self._compound
        return compound[name] if name in compound else super()._fit_named(name)

    def _convened(self, fits: Mapping[str, Fit], proven: tuple[str, ...] = ()) -> Panel:
        scores = {name: getattr(fit, self.criterion) for name, fit in fits.items()}
        if not np.isfinite(list(scores.values())).all():
            scores = {name: fit.aic for name, fit in fits.items()}
        return convene(
            dict(sorted(fits.items(), key=lambda item: scores[item[0]])),
            scores,
            lambda name: self._runs_tests and is_rejected(self.tests_of(name)),
            named=self.request.named,
            proven=proven,
        )

    @cached_property
    def _blend(self) -> Blend:
        members = {name: self._fit_named(name) for name in self._panel.weights}
        # Past the cutoffs every family is the same power law, so there is nothing to average.
        had_choice = len(self.fits) > 1 and not self.recommended.solution.beyond_cutoffs[0]
        return Blend(members, self._panel.weights, self.recommended, had_choice)

    @cached_property
    def _answer(self) -> Answer:
        request, panel = self.request, self._panel
        asked = ("method", "level", "resamples", "side")
        options = {name: getattr(request, name) for name in asked} | {"rng": self.seed}
        tested = {name: self.tests_of(name) for name in panel.tested} if self._runs_tests else {}
        untested = self.outcomes[panel.recommended][1] if tested else ()
        return Answer(
            panel,
            self._blend,
            wanted(request.b_life, request.at),
            options,
            tested,
            (self.names[0], self.best),
            CRITERIA[self.criterion],
            untested,
            self._obstacle(),
            self._populations.sentence if self._populations else "",
        )

    def _obstacle(self) -> str:
        """A reason that rules out most candidates lies in the data, so the answer gives it."""
        if len(self.skipped) <= len(self.fits):
            return ""
        total = len(self.skipped) + len(self.fits)
        names, reason = max(self._reasons(), key=lambda group: len(group[0]))
        opening = f"Only {len(self.fits)} of {total} candidates could be fitted."
        return f"{opening} {reason}" if ", " in names else opening

    def tables(self) -> list[Table]:
        return [*self._answer.tables(), *self._details()]

    def _details(self) -> list[Table]:
        ranking = self._ranking()
        ranking = attrs.evolve(ranking, notes=(*ranking.notes, *filter(None, [self.caution])))
        tables = [self._answer.parameter_table(), ranking, *self._test_tables(self._tested())]
        if remarks := self._remarks(self.recommended.notes):
            tables.append(Table("Notes on the other fits", ("distribution", "note"), remarks))
        if self.skipped:
            tables.append(Table("Not fitted", ("distribution", "reason"), self._reasons()))
        return tables

    def brief_tables(self) -> list[Table]:
        """The answer and the top of the ranking, which fit on one screen."""
        criterion = CRITERIA[self.criterion]
        shown = (*self._compound, *self.names[:_TOP_SHOWN], self._panel.recommended)
        fits = {name: self._fit_named(name) for name in shown}
        values = {name: getattr(fit, self.criterion) for name, fit in fits.items()}
        rough = {name for name, fit in fits.items() if fit.status == "boundary"}
        rows = [
            (name + " *" * (name in rough), fits[name].n_free, value, value - min(values.values()))
            for name, value in sorted(values.items(), key=lambda item: item[1])
        ]
        notes = ["* On a bound or a ridge, where the criteria are rough."] * bool(rough)
        more = f"--all shows all {len(self.fits)} fits and their tests"
        more += f", and why {len(self.skipped)} more could not be fitted" * bool(self.skipped)
        columns = ("distribution", "k", criterion, "delta")
        top = Table(
            f"Top of the ranking by {criterion}",
            columns,
            rows,
            [*notes, f"{more}."],
            decimals={criterion: 1, "delta": 1},
        )
        return [*self._answer.tables(), top]

    def report_contents(self) -> Contents:
        answer = self._answer
        figures = [answer.life_table()] if answer.life else []
        return Contents(
            "Comparison of distributions",
            f"{answer.headline} {answer.life.sentence if answer.life else ''}".strip(),
            answer.warnings,
            fit_plots(self, self.recommended, self.request.level if answer.life else None),
            [*figures, *self._details()],
            facts_of(self.recommended, self.seed),
        )

    def to_dict(self) -> dict[str, Any]:
        head = {"answer": self._answer.to_dict(), "conclusion": self.conclusion}
        return head | self._figures(self._tested())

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
            "further": {name: getattr(request, name) for name in _FURTHER},
            "populations": self._populations and attrs.asdict(self._populations, recurse=False),
            "tests": {
                name: {"results": [attrs.asdict(test) for test in tests], "notes": notes}
                for name, (tests, notes) in self.outcomes.items()
            },
        }

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        asked, stored = (
            record["request"],
            record.get("further", {"named": [f["name"] for f in record["fits"]]}),
        )
        further = {key: tuple(v) if isinstance(v, list) else v for key, v in stored.items()}
        tests = tuple(map(lookup.gof_test, asked["tests"]))
        outcomes = {
            name: (
                tuple(GofResult(**r | {"notes": tuple(r["notes"])}) for r in own["results"]),
                tuple(own["notes"]),
            )
            for name, own in record["tests"].items()
        }
        found = record.get("populations")
        return cls(
            tuple(Fit(solution_from(fit, record["samples"])) for fit in record["fits"]),
            tuple(fit["name"] for fit in record["fits"]),
            record["skipped"],
            record["same_as"],
            record["criterion"],
            record["seed"],
            Request(**asked | further | {"tests": tests, "at": np.array(asked["at"], dtype=float)}),
            outcomes,
            {"populations": found and Populations(**found | {"fits": tuple(found["fits"])})},
        )


def _is_slow_to_test(fit: Fit) -> bool:
    return fit.status == "boundary" and fit.n_free > 2
