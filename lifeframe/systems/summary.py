"""A system's main results as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers
from lifeframe.core.base.errors import DataError
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Plot, Result
from lifeframe.core.base.table import Table
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.figures import LifeEstimates, life_intervals, without_empty_notes
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.life.summary import LifeSummary
from lifeframe.inference.options import Options
from lifeframe.inference.wording import number_text, on_data, on_mean, supported
from lifeframe.numerics import Array
from lifeframe.systems.family import DependentFamily, SystemFamily
from lifeframe.systems.trees import walk

if TYPE_CHECKING:
    # A system gives its summary, and the summary keeps its system: the two belong together.
    from lifeframe.systems.lifetime import System

_MOST_LISTED = 50
_DEFAULT_SHARES = (0.01, 0.1, 0.5, 0.9)
_CRITICALITY = (
    "Criticality is the share of the system's failures by that time that would not have happened "
    "if this component had not failed. Improve the highest first."
)
_LIFE_TITLES = {"mttf": "mean (MTTF)", "median": "median"}


@attrs.frozen(repr=False, eq=False)
class ComponentSummary:
    """One component or block, at any depth."""

    name: str
    """Its label after those of the blocks around it, such as ``cooling/fan``."""
    component: Distribution | LifeModel
    reliability: Array
    importance: Array
    """Birnbaum's importance for the whole system."""
    criticality: Array
    """The chance that it has failed and that repairing it alone would restore a failed system."""

    @property
    def model(self) -> str:
        if isinstance(self.component, Distribution):
            family = self.component.family
            if isinstance(family, SystemFamily):
                return family.structure.expression
            return repr(self.component)
        return repr(self.component.distribution)

    @property
    def origin(self) -> str:
        """The data that it was fitted to, or else its model."""
        if isinstance(self.component, Distribution):
            return self.model
        solutions = self.component._members[0].solutions
        return "; ".join(on_data(each.problem.sample[0]) for each in solutions)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "model": self.model,
            "reliability": self.reliability.tolist(),
            "importance": self.importance.tolist(),
            "criticality": self.criticality.tolist(),
            "fit": self.component.to_dict() if isinstance(self.component, Result) else None,
        }


@attrs.frozen(repr=False, eq=False)
class SystemSummary(Result):
    """A system's reliability and hazard at some times, its lives, and its importances.

    Attributes
    ----------
    system : System
        The system.
    times : ndarray
        The times of the curves and the importances.
    lives : dict
        ``mttf``, ``b10``, any other B-lives, and ``median``.
    components : tuple
        The reliability, importance and criticality of each component and block.
    intervals : dict
        The bounds on ``reliability`` and on each life. It is empty if nothing was fitted.
    """

    system: System
    times: Array
    lives: Mapping[str, float]
    """``mttf``, ``b10`` and ``median``."""
    components: tuple[ComponentSummary, ...]
    intervals: Mapping[str, Interval]
    """For ``reliability`` and each of ``lives``; empty if no component is a fit."""
    _remarks: tuple[Note, ...] = attrs.field(default=(), kw_only=True)
    """Notes on how the system's file was read."""

    @property
    def curves(self) -> dict[str, Array]:
        """The reliability, unreliability and hazard at the times."""
        return {
            "reliability": self.system.sf(self.times),
            "unreliability": self.system.cdf(self.times),
            "hazard": self.system.hazard(self.times),
        }

    @property
    def _life(self) -> LifeSummary:
        """The summary of the intervals."""
        figures = LifeEstimates(self.intervals, self.system.extent)
        return LifeSummary("", figures, self.system._members, self.system.notes)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What to know before trusting the summary."""
        if not (band := self.intervals.get("reliability")):
            return self._remarks
        method = Note(f"Bounds: {100 * band.level:g}% ({band.method}), from the fits.", "method")
        return as_notes([*self._remarks, method, *self._life.notes])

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
            f"{first.name} and {len(rest):,} alike" if rest else first.name: first
            for first, *rest in alike.values()
        }

    @property
    def _ranked(self) -> dict[str, ComponentSummary]:
        """The components that are shown, without the blocks, the most critical first."""
        parts = [(name, p) for name, p in self._shown.items() if not _has_importances(p.component)]
        return dict(sorted(parts, key=lambda each: -np.nansum(each[1].criticality)))

    def tables(self) -> list[Table]:
        curves = self.curves
        columns = {"time": self.times, "reliability": curves.pop("reliability")}
        rows = [(_LIFE_TITLES.get(key, key.upper()), value) for key, value in self.lives.items()]
        life, marks = Table("Life", ("quantity", "estimate"), rows), [""] * len(self.times)
        if band := self.intervals.get("reliability"):
            ends = zip(band.estimate, band.lower, band.upper, strict=True)
            shown = zip(*(supported(*each) for each in ends), strict=True)
            columns |= dict(zip(("reliability", "lower", "upper"), shown, strict=True))
            marks = ["extrapolated" if beyond else "" for beyond in band.extrapolated]
            lives = {key: each for key, each in self.intervals.items() if each is not band}
            life = attrs.evolve(
                self._life, figures=LifeEstimates(lives, self.system.extent)
            ).life_table()
        life = attrs.evolve(life, notes=(*life.notes, *self.notes))
        columns |= curves | {"note": marks}
        title = f"System: {self.system.structure.expression}"
        tables = [
            without_empty_notes(Table(title, columns, zip(*columns.values(), strict=True))),
            life,
            Table(
                "Criticality, highest first",
                ("component", *(f"at {time:.6g}" for time in self.times)),
                [(name, *part.criticality) for name, part in self._ranked.items()],
                [_CRITICALITY],
                digits=3,
            ),
            Table(
                "Birnbaum importance",
                ("component", "model", *(f"at {time:.6g}" for time in self.times)),
                [(name, part.model, *part.importance) for name, part in self._shown.items()],
                digits=4,
            ),
        ]
        return [table for table in tables if table.rows]

    def report_contents(self) -> Contents:
        lives, band = self.lives, self.intervals.get("reliability")
        conclusion = (
            f"One system in ten has failed by time {number_text(lives['b10'])} (B10), and half by "
            f"{number_text(lives['median'])}. {on_mean(lives['mttf'])}"
        )
        if band:
            conclusion = self._life.figures.sentence("system")
        facts = {name: part.origin for name, part in self._shown.items()}
        caption = "The system, and the components or blocks that it is directly made of."
        plots = [
            Plot("How the components are joined.", "block_diagram", self),
            Plot(caption, "system", self, {"level": band.level if band else None}),
        ]
        if self.components:
            plots.append(Plot(_CRITICALITY, "criticality", self))
        return Contents(
            "System reliability",
            conclusion,
            [note for note in self.notes if note.code != "method"],
            plots,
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
    """Return the summary at ``at``, or at round times by which 1, 10, 50 and 90% have failed."""
    if any(map(np.ndim, system.values)):
        raise DataError("A summary needs components whose parameters are single numbers.")
    asked = Options(**options)
    if at is None:
        at = np.unique([float(f"{time:.3g}") for time in system.ppf(_DEFAULT_SHARES)])
    times = as_numbers(at, "times").ravel()
    if not times.size or np.isnan(times).any():
        raise DataError("The times must be one or more numbers, and no NaN.")
    intervals = {}
    if system.fits:
        intervals = life_intervals(asked, system._interval)
        intervals["reliability"] = system._interval("sf", times, asked)
    lives = {"mttf": float(system.mean())}
    lives |= {f"b{p:g}": float(system.ppf(p / 100)) for p in sorted({*asked.b_life, 10.0})}
    lives["median"] = float(system.median())
    return SystemSummary(system, times, lives, _parts(system, times), intervals)


def _has_importances(part: object) -> bool:
    """Return whether a part is a block of independent components."""
    family = part.family if isinstance(part, LifeModel) and isinstance(part, Distribution) else None
    return isinstance(family, SystemFamily) and not isinstance(family, DependentFamily)


def _parts(system: System, times: Array) -> tuple[ComponentSummary, ...]:
    """Return a summary of every component and block. Importances multiply by the chain rule."""
    known: dict[int, Array] = {}
    system_failed = system.cdf(times)

    def below(block: ComponentSummary) -> Iterator[ComponentSummary]:
        inner: Any = block.component
        if _has_importances(inner):
            path = "" if block is whole else f"{block.name}/"
            weights = block.importance * inner.importance(times)
            for label, part, weight in zip(inner.labels, inner.components, weights, strict=True):
                if id(part) not in known:
                    known[id(part)] = part.sf(times), part.cdf(times)
                works, failed = known[id(part)]
                with np.errstate(all="ignore"):
                    criticality = weight * failed / system_failed
                yield ComponentSummary(path + label, part, works, weight, criticality)

    whole = ComponentSummary("", system, system.sf(times), 1.0, 1.0)
    return tuple(walk(whole, below))[1:]
