"""A system's main figures as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_level
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Table
from lifeframe.core.laws.distribution import Distribution
from lifeframe.inference.fit import Fit
from lifeframe.inference.interval import Interval
from lifeframe.inference.life import Life, bounded
from lifeframe.inference.wording import figure, on_data, on_mean, supported
from lifeframe.numerics import Array
from lifeframe.systems.family import SystemFamily
from lifeframe.systems.trees import walk
from lifeframe.systems.uncertainty import extent_of

if TYPE_CHECKING:
    # A system gives its summary, and the summary keeps its system: the two belong together.
    from lifeframe.systems.lifetime import System

_MOST_LISTED = 50
_DEFAULT_SHARES = (0.01, 0.1, 0.5, 0.9)
_LIVES = {"mttf": ("mean", None), "b10": ("ppf", 0.1), "median": ("ppf", 0.5)}
_LIFE_TITLES = {"mttf": "mean (MTTF)", "b10": "B10", "median": "median"}


@attrs.frozen(repr=False, eq=False)
class ComponentSummary:
    """One component or block, at any depth."""

    name: str
    """Its label after those of the blocks around it, such as ``cooling/fan``."""
    component: Distribution | Fit
    reliability: Array
    importance: Array
    """Birnbaum's importance for the whole system."""

    @property
    def model(self) -> str:
        law = self.component.distribution if isinstance(self.component, Fit) else self.component
        return (
            law.family.structure.expression if isinstance(law.family, SystemFamily) else repr(law)
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "model": self.model,
            "reliability": self.reliability.tolist(),
            "importance": self.importance.tolist(),
            "fit": self.component.to_dict() if isinstance(self.component, Fit) else None,
        }


@attrs.frozen(repr=False, eq=False)
class SystemSummary(Result):
    """A system's reliability and hazard at some times, its lives, and what each part adds."""

    system: System
    times: Array
    lives: Mapping[str, float]
    """``mttf``, ``b10`` and ``median``."""
    components: tuple[ComponentSummary, ...]
    intervals: Mapping[str, Interval]
    """For ``reliability`` and each of ``lives``; empty if no component is a fit."""

    @property
    def curves(self) -> dict[str, Array]:
        return {
            "reliability": self.system.sf(self.times),
            "unreliability": self.system.cdf(self.times),
            "hazard": self.system.hazard(self.times),
        }

    @property
    def _life(self) -> Life:
        units = {fit.sample.provenance.unit for fit in self.system.fits}
        ordered = {key: self.intervals[key] for key in ("b10", "median", "mttf", "reliability")}
        return Life(
            ordered, extent_of(self.system.fits).last, units.pop() if len(units) == 1 else ""
        )

    @property
    def notes(self) -> tuple[str, ...]:
        notes = self._life.warnings if self.intervals else []
        if band := self.intervals.get("reliability"):
            notes.insert(0, f"Bounds: {100 * band.level:g}% ({band.method}), from the fits.")
        fitted = {id(c.component): c for c in reversed(self.components)}
        for part in reversed(fitted.values()):
            if isinstance(part.component, Fit):
                notes += [f"{part.name}: {note}" for note in part.component.notes]
        return tuple(dict.fromkeys(notes))

    @property
    def _shown(self) -> dict[str, ComponentSummary]:
        """The components by name; in a long list, one stands for all that are alike."""
        if len(self.components) <= _MOST_LISTED:
            return {part.name: part for part in self.components}
        alike: dict[tuple[int, bytes], list[ComponentSummary]] = {}
        for part in self.components:
            key = id(part.component), part.importance.astype(np.float32).tobytes()
            alike.setdefault(key, []).append(part)
        return {
            first.name + f" and {len(rest):,} alike" * bool(rest): first
            for first, *rest in alike.values()
        }

    def tables(self) -> list[Table]:
        def bounds(name: str) -> dict[str, Array]:
            found = self.intervals.get(name)
            return {"lower": found.lower, "upper": found.upper} if found else {}

        curves = self.curves
        columns = {"time": self.times, "reliability": curves.pop("reliability")}
        columns |= bounds("reliability") | curves
        rows = [(_LIFE_TITLES[key], value) for key, value in self.lives.items()]
        life = Table("Life", ("quantity", "estimate"), rows, self.notes)
        if band := self.intervals.get("reliability"):
            ends = zip(band.estimate, band.lower, band.upper, strict=True)
            shown = zip(*(supported(*each) for each in ends), strict=True)
            columns |= dict(zip(("reliability", "lower", "upper"), shown, strict=True))
            if band.extrapolated.any():
                columns["note"] = ["extrapolated" * beyond for beyond in band.extrapolated.tolist()]
            lives = {key: each for key, each in self._life.intervals.items() if key in _LIVES}
            life = attrs.evolve(self._life, intervals=lives).table("Life", self.notes)
        return [
            Table(
                f"System: {self.system.structure.expression}",
                columns,
                zip(*columns.values(), strict=True),
            ),
            life,
            Table(
                "Birnbaum importance",
                ("component", "model", *(f"at {time:.6g}" for time in self.times)),
                [(name, part.model, *part.importance) for name, part in self._shown.items()],
                digits=4,
            ),
        ]

    def report_contents(self) -> Contents:
        lives, band = self.lives, self.intervals.get("reliability")
        conclusion = (
            f"One system in ten has failed by time {figure(lives['b10'])} (B10), and half by "
            f"{figure(lives['median'])}. {on_mean(lives['mttf'])}"
        )
        if band:
            conclusion = self._life.sentence.replace("One unit", "One system")
        facts = {
            name: on_data(part.component.solution.problem.sample[0])
            if isinstance(part.component, Fit)
            else part.model
            for name, part in self._shown.items()
        }
        caption = "The system, and the components or blocks that it is directly made of."
        return Contents(
            "System reliability",
            conclusion,
            self.notes[1:] if band else self.notes,
            [
                Plot("How the components are joined.", "block_diagram", self),
                Plot(caption, "system", self, {"level": band.level if band else None}),
            ],
            self.tables(),
            facts,
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "structure": self.system.structure.expression,
            "times": self.times.tolist(),
            **{name: curve.tolist() for name, curve in self.curves.items()},
            **self.lives,
            "intervals": {name: each.to_dict() for name, each in self.intervals.items()},
            "components": [part.to_dict() for part in self.components],
            "notes": list(self.notes),
        }


def summarise(system: System, at: Array | None = None, **options: Any) -> SystemSummary:
    """The summary at ``at``, or else at round times by which 1, 10, 50 and 90% have failed."""
    if any(map(np.ndim, system.values)):
        raise DataError("A summary needs components whose parameters are single numbers.")
    check_level(options.get("level", 0.95))
    if at is None:
        at = np.unique([float(f"{time:.3g}") for time in system.ppf(_DEFAULT_SHARES)])
    times = as_numbers(at, "times").ravel()
    if not times.size or np.isnan(times).any():
        raise DataError("The times must be one or more numbers, and no NaN.")
    intervals = {}
    if system.fits:
        wanted = {"reliability": ("sf", times), **_LIVES}
        intervals = bounded(wanted, partial(system.interval, **options))
    b10, median = system.ppf([0.1, 0.5]).tolist()
    lives = {"mttf": float(system.mean()), "b10": b10, "median": median}
    return SystemSummary(system, times, lives, _parts(system, times), intervals)


def _parts(system: System, times: Array) -> tuple[ComponentSummary, ...]:
    """Every component and block; by the chain rule, importances multiply on the way down."""
    known: dict[int, Array] = {}

    def below(block: ComponentSummary) -> Iterator[ComponentSummary]:
        if isinstance(inner := block.component, type(system)):
            path = "" if block is whole else f"{block.name}/"
            weights = block.importance * inner.importance(times)
            for label, part, weight in zip(inner.labels, inner.components, weights, strict=True):
                if id(part) not in known:
                    law = part.distribution if isinstance(part, Fit) else part
                    known[id(part)] = law.sf(times)
                yield ComponentSummary(path + label, part, known[id(part)], weight)

    whole = ComponentSummary("", system, system.sf(times), 1.0)
    return tuple(walk(whole, below))[1:]
