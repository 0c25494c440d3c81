"""The summary of a fit by mode: the overall life, each mode, and the gain from removing one."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.table import Table
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import title_of
from lifeframe.inference.hypotheses.verdict import (
    TestsRun,
    cautions_of,
    in_words,
    is_rejected,
    run_tests,
    worst_of,
)
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.figures import LifeEstimates
from lifeframe.inference.life.summary import LifeSummary, warnings_table
from lifeframe.inference.notes import notes_by_part
from lifeframe.inference.options import Options, seed_from
from lifeframe.inference.summary import cells_of, numbers_of
from lifeframe.inference.wording import listed, named_data, number_text
from lifeframe.modes.incidence import Incidence
from lifeframe.systems.lifetime import series

_ASSUMPTION = (
    "This assumes that the modes act independently, so that removing one leaves the others as they "
    "are. The data cannot test that."
)
# Each removal needs its own confidence bounds, which are slow, so only the best few are shown.
_MOST_REMOVED = 4


@attrs.frozen(eq=False)
class ModesSummary:
    """The conclusion, warnings and tables of a fit by mode."""

    fits: Mapping[str, Fit]
    sample: CensoredSample
    request: Options
    incidence: Incidence
    life: LifeSummary
    """The life under all modes."""

    @cached_property
    def removals(self) -> dict[str, LifeEstimates]:
        """The B10 life and the requested reliabilities without each mode, largest gain first."""
        if len(self.fits) == 1:
            return {}
        rest = {
            mode: series([fit for other, fit in self.fits.items() if other != mode])
            for mode in self.fits
        }
        found, options = {}, self.request
        for mode in sorted(rest, key=lambda mode: -rest[mode].ppf(0.1))[:_MOST_REMOVED]:
            intervals = {"b10": rest[mode]._interval("ppf", 0.1, options)}
            if options.at:
                intervals["reliability"] = rest[mode]._interval("sf", np.array(options.at), options)
            found[mode] = LifeEstimates(intervals, self.life.figures.extent)
        return found

    @cached_property
    def tests(self) -> dict[str, TestsRun]:
        settings = self.request.tests, self.request.resamples, seed_from(self.request.rng)
        return {mode: run_tests(fit, *settings) for mode, fit in self.fits.items()}

    @property
    def conclusion(self) -> str:
        counts = {mode: int(fit.sample.as_censored().failures) for mode, fit in self.fits.items()}
        named = [f"{mode} ({counts[mode]:,})" for mode in sorted(counts, key=lambda m: -counts[m])]
        opening = f"In {named_data(self.sample)}, the failures are by {listed(named)}."
        if rejected := [mode for mode, (results, _) in self.tests.items() if is_rejected(results)]:
            opening += f" The fit of {listed(rejected)} is rejected, so the estimates may be wrong."
        return " ".join(filter(None, (opening, self.life.conclusion, self._best_removal)))

    @property
    def _best_removal(self) -> str:
        """A sentence on the mode whose removal would lengthen the B10 life most."""
        if not self.removals:
            return ""
        mode, life = next(iter(self.removals.items()))
        b10 = life.intervals["b10"]
        if not np.isfinite(b10.estimate):
            return f"Removing {mode} would gain most, if the modes are independent."
        shown = life.in_unit(cells_of(b10)[0].text)
        how = ", by extrapolation" if b10.extrapolated else ""
        return (
            f"Removing {mode} would gain most: if the modes are independent, the B10 life would be "
            f"reached at {shown}{how}."
        )

    @property
    def warnings(self) -> tuple[Note, ...]:
        rejections = [
            Note(in_words(results, f"{title_of(self.fits[mode])} for {mode}"), "rejected")
            for mode, (results, _) in self.tests.items()
            if is_rejected(results)
        ]
        cautions = {
            m: (*notes, *cautions_of(results)) for m, (results, notes) in self.tests.items()
        }
        return as_notes([*self.life.notes, *rejections, *notes_by_part(cautions)])

    def tables(self) -> list[Table]:
        life, *others = self.value_tables()
        return [Table(self.conclusion, (), ()), life, *warnings_table(self.warnings), *others]

    def value_tables(self) -> list[Table]:
        """Return the tables of the life, the removals, the parameters and the incidence."""
        (shares,) = self.incidence.tables()
        shares = attrs.evolve(shares, notes=[n for n in shares.notes if n not in self.warnings])
        return [self.life.life_table(), *self._removal_tables(), self._parameter_table(), shares]

    def _removal_tables(self) -> list[Table]:
        """Return the table of the life with each mode removed, or no table for a single mode."""
        if not self.removals:
            return []
        b10, rows = self.life.life["b10"].estimate, []
        for mode, life in self.removals.items():
            own = life.table("")
            columns = tuple(dict.fromkeys((*own.columns, "note")))
            ratio = life.intervals["b10"].estimate / b10 if b10 > 0 else np.nan
            gain = (
                f"{number_text(ratio, 2)} times as long"
                if ratio >= 2
                else f"{ratio - 1:.0%} longer"
            )
            for row in own.rows:
                *cells, note = (*row, "")[: len(columns)]
                gain = gain if row is own.rows[0] and 0 < ratio < np.inf else ""
                rows.append((mode, *cells, "; ".join(filter(None, (gain, note)))))
        return [Table("Life with one mode removed", ("without", *columns), rows, [_ASSUMPTION])]

    @cached_property
    def _parameters(self) -> dict[str, dict[str, Interval]]:
        """The two-sided confidence interval of each free parameter, by mode."""
        return {
            mode: {
                name: fit._interval(name, None, self.request.on_both_sides)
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
                cells = cells_of(found) if found else (value, None, None)
                rows.append((mode, name, *cells, *about))
                about = "", ""
        ends = (f"{end} {100 * self.request.level:g}%" for end in ("lower", "upper"))
        columns = ("mode", "parameter", "estimate", *ends, "family", "p-value of fit")
        loglik = sum(fit.loglik for fit in self.fits.values())
        note = (
            f"Log-likelihood {loglik:.6f}. It includes the modes, so do not compare it with that "
            "of a fit that ignores them."
        )
        return Table("Each mode, as if it acted alone", columns, rows, [note])

    def to_dict(self) -> dict[str, Any]:
        def of_mode(mode: str) -> dict[str, Any]:
            intervals = {name: numbers_of(found) for name, found in self._parameters[mode].items()}
            tests = [test.to_dict() for test in self.tests[mode][0]]
            return self.fits[mode].to_dict() | {"intervals": intervals, "tests": tests}

        return {
            **self.life.to_dict(),
            "conclusion": self.conclusion,
            "fits": {mode: of_mode(mode) for mode in self.fits},
            "incidence": self.incidence.rows,
            "without": {mode: life.to_dict() for mode, life in self.removals.items()},
            "assumption": _ASSUMPTION,
            "seed": self.request.rng,
            "notes": list(self.warnings),
        }
