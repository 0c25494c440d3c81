"""What a comparison says first: the recommendation and why, the life figures and the warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import attrs

from lifeframe.core.base.errors import FitError
from lifeframe.core.base.table import Table
from lifeframe.inference.choice.averaging import METHOD
from lifeframe.inference.choice.blend import Blend
from lifeframe.inference.choice.panel import Panel
from lifeframe.inference.extent import Extent
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult, name_of
from lifeframe.inference.hypotheses.verdict import cautions_of, in_words, worst_of
from lifeframe.inference.interval import Interval
from lifeframe.inference.life import Life, bounded, warnings_table
from lifeframe.inference.nonparametric import turnbull
from lifeframe.inference.wording import figure, listed, named_data

_GROUNDS = {
    "customary": "It is the customary life model, and no other fits clearly better.",
    "established": "It fits best of the established families, and no other fits clearly better.",
    "clear win": "It fits clearly better than the usual families.",
    "not rejected": "It is the best supported fit that is not rejected.",
    "no other": "It fits best of those that could be used.",
}
# The least weight for a family to be named beside the bounds.
_NAMED_FROM = 0.05


@attrs.frozen(eq=False)
class Answer:
    panel: Panel
    blend: Blend
    wanted: Mapping[str, tuple[str, Any]]
    options: Mapping[str, Any]
    """Those of ``Blend.interval``."""
    tests: Mapping[str, Sequence[GofResult]]
    top: tuple[str, Fit]
    """The fit that ranks first."""
    criterion: str
    notes: tuple[str, ...] = ()
    obstacle: str = ""
    """What in the data ruled out most of the candidates."""
    finding: str = ""
    """What the data show of several populations or causes."""

    @property
    def _fit(self) -> Fit:
        return self.blend.leader

    @property
    def headline(self) -> str:
        panel, data = self.panel, named_data(self._fit.sample)
        if panel.is_rejected:
            worst = [found for own in self.tests.values() if (found := worst_of(own))]
            tests = listed(list(dict.fromkeys(map(name_of, worst))))
            return (
                f"Every family tested is rejected: none describes these data well, so the figures "
                f"assume no distribution. In {data}, the {tests} test rejects "
                f"{listed(list(self.tests))} (p at most {max(t.p_value for t in worst):.2g}). "
                f"{self.finding}"
            ).strip()
        values = ", ".join(f"{name} {figure(value, 3)}" for name, value in self._fit.params.items())
        values = "" if self._fit.solution.beyond_cutoffs[0] else f" ({values})"
        sentences = [
            f"Recommended for {data}: {panel.recommended}{values}.",
            self.finding if panel.grounds == "proven" else _GROUNDS[panel.grounds],
            in_words(self.tests.get(panel.recommended, ())) or "It was not tested.",
            self.obstacle,
        ]
        return " ".join(filter(None, sentences))

    @cached_property
    def _figures(self) -> Life | FitError:
        sample = self._fit.sample
        try:
            found = self._from_curve() if self.panel.is_rejected else self._from_fits()
        except FitError as error:
            return error
        extent = Extent.of(sample)
        return Life(found, extent.last, sample.provenance.unit, extent.start)

    @property
    def life(self) -> Life | None:
        """None if a fault in the families' code leaves no figures."""
        return None if isinstance(self._figures, FitError) else self._figures

    def _from_fits(self) -> dict[str, Interval]:
        return bounded(self.wanted, partial(self.blend.interval, **self.options))

    def _from_curve(self) -> dict[str, Interval]:
        curve = turnbull(self._fit.sample, level=self.options["level"])
        return {
            key: curve.interval(target, at, side=self.options["side"])
            for key, (target, at) in self.wanted.items()
            if target != "hazard"
        }

    @property
    def warnings(self) -> list[str]:
        fit, panel = self._fit, self.panel
        warnings = [*fit.sample.provenance.warnings, *self.notes]
        if panel.is_rejected:
            warnings += [
                self.obstacle,
                "Look for mixed failure modes, rounding or errors in the data."
                * (not self.finding),
            ]
        else:
            warnings += [self.finding * (panel.grounds != "proven"), *fit.notes]
        if panel.depends_on_unit and not panel.is_rejected:
            warnings.append(
                f"{panel.recommended} has no scale parameter, so this answer depends on the time "
                "unit: in another, a different family may be recommended."
            )
        if fit.n_free < 2 and not (fit.fixed or panel.is_rejected):
            warnings.append(
                f"{panel.recommended} has a single parameter, so the bounds take the shape of the "
                "distribution as known."
            )
        warnings += self.life.warnings if self.life else [str(self._figures)]
        warnings += cautions_of(self.tests.get(panel.recommended, ()))
        return list(dict.fromkeys(filter(None, warnings)))

    @property
    def _on_the_ranking(self) -> str:
        """Why the fit that ranks first is not the one recommended."""
        name, fit = self.top
        if name == self.panel.recommended or self.panel.is_rejected:
            return ""
        if self.panel.grounds == "proven":
            return ""
        if name in self.panel.tested:
            why = "is rejected by its test"
        elif fit.status == "boundary":
            why = "lies on a bound or a ridge, where that criterion misleads"
        elif fit.n_free < 2:
            why = "has its shape built in, which would make the bounds too narrow"
        else:
            why = "its lead is within what chance gives to one of many families"
        return f"{name} ranks first by {self.criterion}, but {why}."

    def life_table(self) -> Table:
        assert self.life
        life, unit = self.life, f" in {self.life.unit}" * bool(self.life.unit)
        if self.panel.is_rejected:
            method = life.intervals["b10"].method
            return life.table(f"Life{unit} from the {method} curve, with {life.bounds_text}")
        shares = [f"{n} {w:.0%}" for n, w in self.panel.weights.items() if w >= _NAMED_FROM]
        mixed = f"They weigh {listed(shares)}." if len(shares) > 1 and self.blend.had_choice else ""
        notes = " ".join(filter(None, (mixed, self._on_the_ranking)))
        basis = "that allow for the choice of family"
        if not self.blend.had_choice:
            basis = f"that take {self.panel.recommended} as right"
        title = f"Life{unit}, with {life.bounds_text} {basis}"
        return life.table(title, (notes,) * bool(notes))

    def parameter_table(self) -> Table:
        (table,) = self._fit.tables()
        return attrs.evolve(table, notes=[n for n in table.notes if n not in self.warnings])

    def tables(self) -> list[Table]:
        figures = [self.life_table()] if self.life else []
        return [Table(self.headline, (), ()), *figures, *warnings_table(self.warnings)]

    def to_dict(self) -> dict[str, Any]:
        panel, life = self.panel, self.life
        return {
            "conclusion": self.headline,
            "recommended": panel.recommended,
            "all_rejected": panel.is_rejected,
            "params": self._fit.params,
            "method": life.intervals["b10"].method if life else METHOD,
            "populations": self.finding,
            "weights": dict(panel.weights),
            "level": self.options["level"],
            "side": self.options["side"],
            "unit": self._fit.sample.provenance.unit,
            "life": life.to_dict() if life else {},
            "warnings": self.warnings,
        }
