"""The life model of pseudo-lifetimes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.answer import DARK, Condition, Details, Model, effect_sentence, unique
from lifeframe_accelerated.wear.paths import PATHS, Paths
from lifeframe_accelerated.wear.plots import draw_readings
from lifeframe_accelerated.wear.readings import Readings
from lifeframe_accelerated.wording import condition_text, number, some_of, span

# A plot shows the paths up to this many times the median pseudo-lifetime.
_PLOTTED = 3.0


@attrs.frozen(repr=False, eq=False, slots=False, kw_only=True)
class PathDegradation(Model):
    """A life distribution fitted to the times at which the units' paths reach a threshold.

    ``degradation`` returns it. With a stress, ``at`` gives the life model at a condition.

    Attributes
    ----------
    threshold : float
        The value at which a unit has failed.
    path : str
        ``linear``, ``exponential`` or ``power``.
    fit : Fit, Comparison or Regression
        The analysis of the pseudo-lifetimes.
    condition : dict or None
        The stresses at which the model gives the life.
    """

    record_kind = "accelerated_paths"
    title = "Degradation to a threshold"

    threshold: float
    path: str
    fit: Any
    _readings: Readings
    _stresses: lf.ModelMatrix | None
    """The terms, with a row for each unit."""

    @property
    def units(self) -> list[str]:
        """The names of the units, in order of first appearance."""
        return list(self._readings.units)

    @property
    def lives(self) -> Array:
        """When each unit's path reaches the threshold; NaN if it never does."""
        return self._paths.lives

    @property
    def remaining(self) -> Array:
        """Each unit's life after its last reading, at its own stress; NaN if it never fails."""
        return np.maximum(self.lives - self._paths.last_times, 0.0)

    @property
    def params(self) -> dict[str, float]:
        """The parameters of the recommended family, at the condition if there is one."""
        return dict(self._leading.params)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the pseudo-lifetimes."""
        return float(self._leading.loglik)

    @property
    def sample(self) -> lf.Sample:
        """The pseudo-lifetimes, carried to the condition if there is one."""
        sample: lf.Sample = self._leading.sample
        return sample

    @property
    def members(self) -> Sequence[lf.Member]:
        return self._life.members

    @cached_property
    def extent(self) -> Any:
        # The pseudo-lifetimes were not observed, so only the readings count.
        last = float(self._readings.time.max())
        return attrs.evolve(self._life.extent, first=-np.inf, last=last, is_cut=True)

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        fitted = self.fit if self.condition is None else self._life
        return unique([*self._own_notes, *(n for n in fitted.notes if n.code != "extrapolation")])

    def plot(self, kind: str = "paths", ax: Any = None, **options: Any) -> Any:
        """Draw the readings with their paths and the threshold, or the life distribution.

        Parameters
        ----------
        kind : str, optional
            ``paths``, or a kind that every life model has, such as ``probability``.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        **options
            Those of ``LifeModel.plot``, for its kinds.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        if kind != "paths":
            return super().plot(kind, ax, **options)
        groups = [condition_text(each) for each in self._unit_conditions] or None
        title = f"Readings and {self.path} paths"
        return draw_readings(self._readings, self.threshold, ax, title, self._draw_paths, groups)

    def to_record(self) -> dict[str, Any]:
        return {
            "threshold": self.threshold,
            "path": self.path,
            "fit": self.fit,
            "condition": self.condition,
            "readings": self._readings.to_record(),
            "stresses": self._stresses and self._stresses.to_record(),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        readings = Readings.from_record(record["readings"])
        stresses = record["stresses"] and lf.ModelMatrix.from_record(record["stresses"])
        restored: dict[str, Any] = {"readings": readings, "stresses": stresses}
        return cls(**record | restored)

    @cached_property
    def _paths(self) -> Paths:
        return Paths.of(self._readings, self.threshold, self.path)

    @cached_property
    def _life(self) -> lf.LifeModel:
        life: lf.LifeModel = self.fit.at(self._needed_condition()) if self._stresses else self.fit
        return life

    @property
    def _leading(self) -> Any:
        if self.condition is not None:
            return self._life
        return self.fit.recommended if isinstance(self.fit, lf.Comparison) else self.fit

    @property
    def _family_name(self) -> str:
        return str((self.fit if self._stresses else self._leading).family.expression)

    @cached_property
    def _unit_conditions(self) -> list[Condition]:
        if self._stresses is None:
            return []
        return [self._stresses.condition(unit) for unit in range(len(self._readings.units))]

    def _checked(self, condition: Condition) -> Condition:
        if self._stresses is None:
            return super()._checked(condition)
        self._stresses.evaluate(condition)
        return self._stresses.condition(condition)

    def _mildest(self) -> Condition | None:
        if self._stresses is None:
            return None
        matrix, offset = self._stresses.evaluate()
        coefficients = [self.fit.params[name] for name in self._stresses.names]
        return self._stresses.condition(int(np.argmax(matrix @ coefficients + offset)))

    @cached_property
    def _own_notes(self) -> tuple[lf.Note, ...]:
        return (*self._on_fit(), *self._readings.notes, *self._on_lives())

    def _on_fit(self) -> Iterator[lf.Note]:
        if curved := self._paths.curvature():
            trend, error = ("speeds up", "long") if curved[0] > 0 else ("slows down", "short")
            yield lf.Note(
                f"The {self.path} path does not fit: the degradation {trend} more than that path "
                f"allows (p = {curved[1]:.1g}). Lives beyond the readings are probably too "
                f"{error}. Look at the plot, and try another --path.",
                "rejected",
            )
        if self._stresses and (checks := self.fit.check(None)).is_rejected:
            yield lf.Note(checks.verdict, "rejected")

    def _on_lives(self) -> Iterator[lf.Note]:
        if (never := np.isnan(self.lives)).any():
            yield lf.Note(
                f"The path of {self._readings.name_units(never)} is flat or leads away from the "
                "threshold. Such a unit counts as still running at its last reading.",
                "never_crosses",
            )
        ratios = self.lives[~never] / self._paths.last_times[~never]
        if beyond := int((ratios > 1).sum()):
            some = "all" if beyond == len(never) else f"{beyond:,} of the"
            yield lf.Note(
                f"For {some} {len(never):,} units the life lies beyond the readings, "
                f"at up to {number(ratios.max(), 2)} times the time of the last one. The bounds "
                f"take the path and these lives as known.{self._on_other_paths()}",
                "extrapolation",
            )

    def _on_other_paths(self) -> str:
        """Return a sentence that shows how much the lives depend on the choice of path."""
        medians = []
        for kind in PATHS:
            with suppress(lf.DataError):
                lives = Paths.of(self._readings, self.threshold, kind).lives
                if np.isfinite(median := np.median(np.where(np.isnan(lives), np.inf, lives))):
                    medians.append(f"{number(median)} by {kind} paths")
        return f" The units' median life is {some_of(medians)}." if len(medians) > 1 else ""

    def _details(self, options: lf.Options) -> Details:
        readings, stresses = self._readings, self._stresses
        direction = "rises" if readings.direction(self.threshold) > 0 else "falls"
        sentences = [
            f"A unit fails when {readings.label!r} {direction} to {self.threshold:g}. The lives "
            f"are those of {self.path} paths through the readings of {len(readings.units):,} "
            f"units, which end at {span(readings.time.max(), readings.time_unit)}."
        ]
        plots = [
            lf.Plot("Each path is extended to the threshold.", PathDegradation.plot, self),
            lf.Plot("The points are the pseudo-lifetimes.", "probability", self),
        ]
        if stresses:
            for name in stresses.names[:3]:
                found = self.fit.interval(name, level=options.level, method=options.method)
                sentences.append(effect_sentence(name, stresses.terms, found))
            plots[1] = lf.Plot(plots[1].caption, self._draw_regression, "probability")
            plots.append(lf.Plot("Life against stress.", self._draw_regression, "life_stress"))
        values = {
            "threshold": self.threshold,
            "path": self.path,
            "distribution": self._family_name,
            "params": self.params,
            "loglik": self.loglik,
            "units": self.units,
            "lives": _with_nulls(self.lives),
            "remaining": _with_nulls(self.remaining),
        }
        if stresses:
            values["coefficients"] = {name: self.fit.params[name] for name in stresses.names}
        parameters = (self.fit if stresses else self._leading).tables()[0]
        title = f"Parameters of {self._family_name}, fitted to the pseudo-lifetimes"
        parameters = attrs.evolve(parameters, title=title, notes=parameters.notes[:1])
        tables = [self._unit_table(), parameters]
        return Details(sentences, tables, plots, values, readings.describe())

    def _unit_table(self) -> lf.Table:
        readings = self._readings
        columns = [
            ("unit", readings.units),
            *(
                (name, [each[name] for each in self._unit_conditions])
                for name in (self._unit_conditions[0] if self._stresses else ())
            ),
            ("last time", readings.time[readings.last].tolist()),
            ("last reading", readings.value[readings.last].tolist()),
            ("life", _with_nulls(self.lives)),
            ("remaining life", _with_nulls(self.remaining)),
        ]
        names, cells = zip(*columns, strict=True)
        rows = list(zip(*cells, strict=True))
        order = np.lexsort((self.lives, self.remaining))
        title = "Units, with the least remaining life first"
        return lf.Table(title, names, [rows[unit] for unit in order], digits=5)

    def _draw_regression(self, kind: str, ax: Any) -> Any:
        return self.fit.plot(kind, ax, [self.condition])

    def _draw_paths(self, ax: Any, units: Array, colours: list[str]) -> None:
        readings, lives = self._paths.readings, self.lives
        limit = max(_PLOTTED * np.nanmedian(lives), readings.time.max())
        ends = np.minimum(np.fmax(lives, self._paths.last_times), limit)
        starts = readings.time[readings.first]
        for unit, colour in zip(units, colours, strict=True):
            time = np.linspace(starts[unit], ends[unit], 60)
            ax.plot(time, self._paths.value_at(unit, time), "--", color=colour, lw=0.7)
        ax.plot([], [], "--", color=DARK, lw=0.7, label="fitted paths")
        crossings = lives[units][lives[units] <= limit]
        level = np.full(len(crossings), self.threshold)
        ax.plot(crossings, level, "x", color=DARK, label="pseudo-lifetimes")


def _with_nulls(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
