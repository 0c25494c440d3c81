"""What a fit by mode says: the life of the whole, each mode's part, and what removing one gains."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.table import Table
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import title_of
from lifeframe.inference.hypotheses.verdict import (
    Outcome,
    cautions_of,
    check_tests,
    in_words,
    is_rejected,
    run_tests,
    worst_of,
)
from lifeframe.inference.interval import Interval
from lifeframe.inference.life import Life, wanted, warnings_table
from lifeframe.inference.wording import figure, listed, named_data, supported
from lifeframe.modes.incidence import Incidence
from lifeframe.systems.lifetime import series

_ASSUMPTION = (
    "This assumes that the modes act independently, so that removing one leaves the others as they "
    "are. The data cannot test that."
)
# Each needs bounds of its own, so only the modes that matter most are taken out in turn.
_MOST_REMOVED = 4


@attrs.frozen
class Request:
    """What is worked out when the result is first shown."""

    at: list[float]
    b_life: list[float]
    level: float
    side: str
    method: str | None
    tests: list[Any]
    resamples: int | None
    seed: int
    is_chosen: bool
    """Whether the data chose some mode's family."""


@attrs.frozen(eq=False)
class Summary:
    fits: Mapping[str, Fit]
    sample: CensoredSample
    request: Request
    incidence: Incidence
    notes: tuple[str, ...]

    def _life_of(self, modes: list[str], figures: Mapping[str, tuple[str, Any]]) -> Life:
        asked = self.request
        options: Any = {"level": asked.level, "side": asked.side, "rng": asked.seed}
        options["method"] = asked.method
        if asked.resamples:
            options["resamples"] = asked.resamples
        whole = self.fits[modes[0]] if len(modes) == 1 else series([self.fits[m] for m in modes])
        found = {key: whole.interval(*each, **options) for key, each in figures.items()}
        return Life(found, float(self.sample.lower.max()), self.sample.provenance.unit)

    @cached_property
    def life(self) -> Life:
        figures = wanted(tuple(self.request.b_life), np.array(self.request.at))
        return self._life_of(list(self.fits), figures)

    @cached_property
    def removals(self) -> dict[str, Life]:
        """The B10 life, and R at the times asked for, without each mode; the best gain first."""
        if len(self.fits) == 1:
            return {}
        rest = {mode: [other for other in self.fits if other != mode] for mode in self.fits}
        b10 = {mode: series([self.fits[m] for m in rest[mode]]).ppf(0.1) for mode in rest}
        figures: dict[str, tuple[str, Any]] = {"b10": ("ppf", 0.1)}
        figures |= {"reliability": ("sf", np.array(self.request.at))} if self.request.at else {}
        ordered = sorted(rest, key=lambda mode: -b10[mode])[:_MOST_REMOVED]
        return {mode: self._life_of(rest[mode], figures) for mode in ordered}

    @cached_property
    def tests(self) -> dict[str, Outcome]:
        asked, tests = self.request, check_tests(self.request.tests)
        return {m: run_tests(f, tests, asked.resamples, asked.seed) for m, f in self.fits.items()}

    @property
    def conclusion(self) -> str:
        counts = {mode: int(fit.sample.as_censored().failures) for mode, fit in self.fits.items()}
        named = [f"{mode} ({counts[mode]:,})" for mode in sorted(counts, key=lambda m: -counts[m])]
        opening = f"In {named_data(self.sample)}, the failures are by {listed(named)}."
        if rejected := [mode for mode, (results, _) in self.tests.items() if is_rejected(results)]:
            opening += f" The fit of {listed(rejected)} is rejected, so the figures may mislead."
        return " ".join(filter(None, (opening, self.life.sentence, self._best_removal)))

    @property
    def _best_removal(self) -> str:
        if not self.removals:
            return ""
        mode, life = next(iter(self.removals.items()))
        b10 = life.intervals["b10"]
        if not np.isfinite(b10.estimate):
            return f"Removing {mode} would gain most, if the modes are independent."
        shown = life.in_unit(supported(b10.estimate, b10.lower, b10.upper)[0].text)
        return (
            f"Removing {mode} would gain most: if the modes are independent, the B10 life would be "
            f"reached at {shown}{', by extrapolation' * bool(b10.extrapolated)}."
        )

    @property
    def warnings(self) -> list[str]:
        warnings = [*self.notes, *self.life.warnings]
        for mode, (results, refusals) in self.tests.items():
            if is_rejected(results):
                warnings.append(in_words(results, f"{title_of(self.fits[mode])} for {mode}"))
            warnings += [f"{mode}: {note}" for note in (*refusals, *cautions_of(results))]
        if self.request.is_chosen:
            warnings.append(
                "The bounds take each mode's family as right, though the data chose it."
            )
        return list(dict.fromkeys(warnings))

    def tables(self) -> list[Table]:
        life, *others = self.figures()
        return [Table(self.conclusion, (), ()), life, *warnings_table(self.warnings), *others]

    def figures(self) -> list[Table]:
        life, unit = self.life, f" in {self.life.unit}" * bool(self.life.unit)
        methods = listed(list(dict.fromkeys(found.method for found in life.intervals.values())))
        whole = life.table(f"Life{unit} under all modes, with {life.bounds_text} ({methods})")
        (shares,) = self.incidence.tables()
        shares = attrs.evolve(shares, notes=[n for n in shares.notes if n not in self.notes])
        return [whole, *self._removal_tables(), self._parameter_table(), shares]

    def _removal_tables(self) -> list[Table]:
        if not self.removals:
            return []
        b10, rows = self.life.intervals["b10"].estimate, []
        for mode, life in self.removals.items():
            own = life.table("")
            columns = tuple(dict.fromkeys((*own.columns, "note")))
            ratio = life.intervals["b10"].estimate / b10 if b10 > 0 else np.nan
            gain = f"{figure(ratio, 2)} times as long" if ratio >= 2 else f"{ratio - 1:.0%} longer"
            for row in own.rows:
                *cells, note = (*row, "")[: len(columns)]
                gain = gain if row is own.rows[0] and 0 < ratio < np.inf else ""
                rows.append((mode, *cells, "; ".join(filter(None, (gain, note)))))
        return [Table("Life with one mode removed", ("without", *columns), rows, [_ASSUMPTION])]

    @cached_property
    def _parameters(self) -> dict[str, dict[str, Interval]]:
        asked = self.request
        options: Any = {"level": asked.level, "method": asked.method, "resamples": asked.resamples}
        return {
            mode: {
                name: fit.interval(name, rng=asked.seed, **options)
                for name in fit.params
                if name not in fit.solution.problem.fixed
            }
            for mode, fit in self.fits.items()
        }

    def _parameter_table(self) -> Table:
        rows = []
        for mode, fit in self.fits.items():
            worst = worst_of(self.tests[mode][0])
            about: tuple[Any, ...] = title_of(fit), worst and float(f"{worst.p_value:.2g}")
            for name, value in fit.params.items():
                found = self._parameters[mode].get(name)
                cells = supported(value, found.lower, found.upper) if found else (value, None, None)
                rows.append((mode, name, *cells, *about))
                about = "", ""
        ends = (f"{end} {100 * self.request.level:g}%" for end in ("lower", "upper"))
        columns = ("mode", "parameter", "estimate", *ends, "family", "p-value of fit")
        loglik = sum(fit.loglik for fit in self.fits.values())
        note = (
            f"Log-likelihood {loglik:.6f}. It includes the modes, so it does not compare with that "
            "of a fit that ignores them."
        )
        return Table("Each mode, as if it acted alone", columns, rows, [note])

    def to_dict(self) -> dict[str, Any]:
        def of_mode(mode: str) -> dict[str, Any]:
            intervals = {
                name: {end: getattr(found, end) for end in ("estimate", "lower", "upper")}
                for name, found in self._parameters[mode].items()
            }
            tests = [test.to_dict() for test in self.tests[mode][0]]
            return self.fits[mode].to_dict() | {"intervals": intervals, "tests": tests}

        return {
            "conclusion": self.conclusion,
            "level": self.request.level,
            "side": self.request.side,
            "unit": self.life.unit,
            "fits": {mode: of_mode(mode) for mode in self.fits},
            "life": self.life.to_dict(),
            "incidence": self.incidence.rows,
            "without": {mode: life.to_dict() for mode, life in self.removals.items()},
            "assumption": _ASSUMPTION,
            "seed": self.request.seed,
            "notes": self.warnings,
        }
