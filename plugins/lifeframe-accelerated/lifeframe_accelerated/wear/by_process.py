"""The life model of a Wiener or a gamma process."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.answer import COLOURS, Details, Model, unique
from lifeframe_accelerated.wear.increments import Steps
from lifeframe_accelerated.wear.plots import draw_readings
from lifeframe_accelerated.wear.processes import PROCESSES
from lifeframe_accelerated.wear.readings import Readings
from lifeframe_accelerated.wording import span

_REJECTED_BELOW = 0.05
# A scatter below this share of the mean step is rounding error.
_NO_SCATTER = 1e-7


class EqualRates(NamedTuple):
    """The F test of whether all units degrade at one rate."""

    statistic: float
    p_value: float


@attrs.frozen(repr=False, eq=False, slots=False, kw_only=True)
class ProcessDegradation(Model):
    """The time at which a random process, fitted to the readings, reaches a threshold.

    ``degradation`` returns it when it is given a ``process``.

    Attributes
    ----------
    threshold : float
        The value at which a unit has failed.
    process : str
        ``wiener`` or ``gamma``.
    start : float
        The value of a new unit.
    condition : None
        A process has no stress.
    """

    record_kind = "accelerated_process"
    title = "Degradation to a threshold"

    threshold: float
    process: str
    start: float
    _readings: Readings
    _seed: int = 0

    def __attrs_post_init__(self) -> None:
        # Faults in the data are raised now, and not when the model is first used.
        self._fit  # noqa: B018

    @property
    def units(self) -> list[str]:
        """The names of the units, in order of first appearance."""
        return list(self._readings.units)

    @property
    def params(self) -> dict[str, float]:
        """``drift`` and ``sigma``, or ``shape_rate`` and ``scale``, towards the threshold."""
        return {name: value for name, value in self._fit.params.items() if name != "distance"}

    @property
    def loglik(self) -> float:
        """The log-likelihood of the steps between the readings."""
        return self._fit.loglik

    @cached_property
    def remaining_b10(self) -> Array:
        """The time after its last reading that each unit survives with a chance of 90%."""
        return self._remaining(0.1)

    @cached_property
    def remaining_median(self) -> Array:
        """The median of each unit's life after its last reading."""
        return self._remaining(0.5)

    @property
    def remaining(self) -> Array:
        """Another name for ``remaining_median``."""
        return self.remaining_median

    @cached_property
    def equal_rates(self) -> EqualRates | None:
        """The ``statistic`` and ``p_value`` of the test of one rate; None with one step a unit."""
        from scipy.special import fdtrc

        owner, length, change = self._steps
        units = len(self._readings.units)
        if len(owner) == units:
            return None
        times = np.bincount(owner, length)
        rates = np.bincount(owner, change) / times
        between = times @ (rates - change.sum() / length.sum()) ** 2 / (units - 1)
        within = ((change - rates[owner] * length) ** 2 / length).sum() / (len(owner) - units)
        statistic = float(between / within) if within else np.inf
        return EqualRates(statistic, float(fdtrc(units - 1, len(owner) - units, statistic)))

    @property
    def members(self) -> Sequence[lf.Member]:
        return [lf.Member(self._fit.solution, name=f"the {PROCESSES[self.process].title}")]

    @cached_property
    def extent(self) -> Any:
        return attrs.evolve(self._fit.extent, first=-np.inf, is_cut=True)

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        notes = []
        if self.equal_rates is None:
            text = "Each unit has only two readings, so equal rates cannot be tested."
            notes.append(lf.Note(text, "not_tested"))
        elif self.equal_rates.p_value < _REJECTED_BELOW:
            text = (
                f"The units do not degrade at one rate (p = {self.equal_rates.p_value:.1g}), as "
                "this process assumes. Its early lives are too long and its bounds too narrow. "
                "Leave out --process to use each unit's own path."
            )
            notes.append(lf.Note(text, "rejected"))
        if (count := len(self._steps[0])) < 10:
            text = f"The fit rests on {count} steps between readings, so the bounds are rough."
            notes.append(lf.Note(text, "few_failures"))
        fitted = (note for note in self._fit.notes if note.code != "few_failures")
        return unique([*notes, *self._readings.notes, *fitted])

    def plot(self, kind: str = "paths", ax: Any = None, **options: Any) -> Any:
        """Draw the readings with the process and the threshold, or the life distribution.

        Parameters
        ----------
        kind : str, optional
            ``paths``, or a kind that every life model has, such as ``survival``.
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
        title = f"Readings and the {PROCESSES[self.process].title}"
        return draw_readings(self._readings, self.threshold, ax, title, self._draw_process)

    def to_record(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("threshold", "process", "start")}
        return own | {"readings": self._readings.to_record(), "seed": self._seed}

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        restored: dict[str, Any] = {"readings": Readings.from_record(record["readings"])}
        return cls(**record | restored)

    @cached_property
    def _direction(self) -> int:
        return self._readings.direction(self.threshold)

    @cached_property
    def _steps(self) -> tuple[Array, Array, Array]:
        """The unit of each step, its length of time, and its change towards the threshold."""
        readings = self._readings
        follows = np.diff(readings.owner, prepend=-1) == 0
        length = np.diff(readings.time, prepend=0.0)
        change = self._direction * np.diff(readings.value, prepend=0.0)
        readings.refuse(
            follows & (length == 0),
            "the unit has two readings at this time, and a process allows one. Keep their mean, "
            "or leave out --process.",
        )
        if self.process == "gamma":
            readings.refuse(
                follows & (change <= 0),
                "the reading is no nearer to the threshold than the one before, which a gamma "
                "process does not allow. Use --process wiener, or leave out --process.",
            )
        return readings.owner[follows], length[follows], change[follows]

    @cached_property
    def _fit(self) -> lf.Fit:
        readings, (_, length, change) = self._readings, self._steps
        distance = self._direction * (self.threshold - self.start)
        if distance <= 0:
            raise lf.DataError(
                f"The start, {self.start:g}, is at or past the threshold, {self.threshold:g}. "
                "The start is the value of a new unit."
            )
        steps = Steps.of(length, change, readings.time.max())
        drift, variance = steps.moments()
        if drift <= 0:
            raise lf.DataError(
                f"On average the readings do not move towards the threshold, {self.threshold:g}, "
                f"so the process gives no life. Is the threshold right? {readings.on_range()}"
            )
        if np.sqrt(variance / length.mean()) < _NO_SCATTER * drift:
            raise lf.DataError(
                "Every step has the same rate, so there is no scatter from which to estimate a "
                "process. Check that these are measured values."
            )
        provenance = attrs.evolve(steps.provenance, unit=readings.time_unit)
        steps = attrs.evolve(steps, provenance=provenance)
        return lf.fit(steps, PROCESSES[self.process], fixed={"distance": distance}, rng=self._seed)

    def _remaining(self, share: float) -> Array:
        readings = self._readings
        distances = self._direction * (self.threshold - readings.value)
        working = readings.total(distances <= 0) == 0
        remaining = np.zeros(len(working))
        if working.any():
            values = (*self.params.values(), distances[readings.last][working])
            remaining[working] = lf.Distribution(self._fit.family, values).ppf(share)
        return remaining

    def _details(self, options: lf.Options) -> Details:
        readings, title = self._readings, PROCESSES[self.process].title
        sentence = (
            f"A unit fails when {readings.label!r} goes from {self.start:.6g} to "
            f"{self.threshold:g}. The model is a {title}, which assumes that all units degrade "
            f"at one mean rate and that the readings have no error. It is fitted to "
            f"{len(readings.units):,} units, read up to "
            f"{span(readings.time.max(), readings.time_unit)}."
        )
        caption = "If the process is right, nine readings in ten lie in the band."
        plots = [
            lf.Plot(caption, ProcessDegradation.plot, self),
            lf.Plot("The share of units that have not reached the threshold.", "survival", self),
        ]
        values = {
            "threshold": self.threshold,
            "process": self.process,
            "start": self.start,
            "params": self.params,
            "loglik": self.loglik,
            "equal_rates": self.equal_rates and self.equal_rates._asdict(),
            "units": self.units,
            "remaining_b10": self.remaining_b10.tolist(),
            "remaining_median": self.remaining_median.tolist(),
        }
        tables = [self._unit_table(), self._parameter_table()]
        return Details([sentence], tables, plots, values, readings.describe())

    def _unit_table(self) -> lf.Table:
        readings, last = self._readings, self._readings.last
        columns = {
            "unit": readings.units,
            "last time": readings.time[last].tolist(),
            "last reading": readings.value[last].tolist(),
            "remaining B10": self.remaining_b10.tolist(),
            "remaining median": self.remaining_median.tolist(),
        }
        rows = sorted(zip(*columns.values(), strict=True), key=lambda row: row[-1])
        note = "The remaining lives take the estimates as exact."
        title = "Units, with the least remaining life first"
        return lf.Table(title, columns, rows, [note], digits=5)

    def _parameter_table(self) -> lf.Table:
        errors = self._fit.standard_errors
        rows = [(name, value, errors.get(name)) for name, value in self.params.items()]
        notes = [f"Log-likelihood {self.loglik:.6f}."]
        if test := self.equal_rates:
            notes.append(f"Test of equal rates: F = {test.statistic:.3g}, p = {test.p_value:.2g}.")
        title = f"Parameters of the {PROCESSES[self.process].title}"
        return lf.Table(title, ("parameter", "estimate", "standard error"), rows, notes)

    def _draw_process(self, ax: Any, units: Array, colours: list[str]) -> None:
        end = max(self.ppf(0.9), self._readings.time.max())
        time = np.linspace(end / 1000, end, 200)
        first, second = self.params.values()
        if self.process == "gamma":
            change = lf.Distribution(lf.family("builtin:gamma"), (first * time, second))
        else:
            values = (first * time, second * np.sqrt(time))
            change = lf.Distribution(lf.family("builtin:normal"), values)
        low, mean, high = (
            self.start + self._direction * each
            for each in (change.ppf(0.05), change.mean(), change.ppf(0.95))
        )
        ax.plot(time, mean, color=COLOURS[1], label="mean of the process")
        ax.fill_between(time, low, high, color=COLOURS[1], alpha=0.2, lw=0, label="90% of units")
