"""The availability of a system, as a result."""

from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_systems.answer import (
    BLUE,
    ORANGE,
    SystemsResult,
    bound_options,
    bounds_text,
    distribution_of,
    draw_shares,
    for_failure,
    notes_from,
)
from lifeframe_systems.repair.plant import at_times, steady_state, units_of, up_to_times

_STEADY = {
    "availability": "availability",
    "unavailability": "unavailability",
    "failure_frequency": "failures per unit of time",
    "mtbf": "MTBF (up and down time)",
    "mean_up_time": "mean up time",
    "mean_down_time": "mean down time",
}
_AT_TIMES = ("availability", "unavailability", "failure_intensity")
_OF_UNITS = {
    "mttf": "MTTF",
    "mttr": "MTTR",
    "unit_unavailability": "unavailability",
    "downtime_share": "downtime share",
    "failure_share": "failure share",
}
_ON_SHARES = (
    "The downtime share is the part of the system's downtime that would go if the unit were never "
    "down. Redundant units are down together, so these shares can add up to more than 1. The "
    "failure share is the part of the system's failures that the unit triggers."
)
_ROUGH = 1e-4


@attrs.frozen(repr=False, eq=False)
class Availability(SystemsResult):
    """The availability of a system whose units are repaired independently.

    Attributes
    ----------
    system : lifeframe.System
        The block diagram, with the life of each unit.
    times : tuple of float
        The times that the tables show beside the steady state.
    """

    record_kind = "systems_availability"
    _title = "Availability"

    system: lf.System
    times: tuple[float, ...]
    _repairs: lf.System
    """The repair time of each unit, held as the components of a series system."""
    _remarks: tuple[lf.Note, ...]
    _options: dict[str, Any]

    @property
    def steady(self) -> dict[str, float]:
        """The long-run measures, which depend only on the mean lives and repair times.

        They are ``availability``, ``unavailability``, ``failure_frequency``, ``mtbf``,
        ``mean_up_time`` and ``mean_down_time``. The MTBF includes the down time.
        """
        return {key: float(self._steady[key]) for key in _STEADY}

    @property
    def components(self) -> dict[str, dict[str, float]]:
        """Each unit's long-run measures, with the unit that causes the most downtime first.

        They are ``mttf``, ``mttr``, ``unavailability``, ``downtime_share`` and ``failure_share``.
        """
        rows = {
            name: {key.removeprefix("unit_"): float(self._steady[key][i]) for key in _OF_UNITS}
            for i, name in enumerate(self._repairs.labels)
        }
        return dict(sorted(rows.items(), key=lambda row: -round(row[1]["downtime_share"], 12)))

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        notes = [*self._remarks, *self._models.notes]
        notes += [note for each in self._bounds.values() for note in each.notes]
        if self.times and (error := self._curves["error"].max()) > _ROUGH:
            text = (
                f"The values at single times are rough: their relative error is about {error:.1g}."
            )
            notes.append(lf.Note(text, "rough_integral"))
        return tuple(dict.fromkeys(notes))

    def at(self, times: Any) -> dict[str, Array]:
        """Return the measures at some times after a start with all units new.

        Parameters
        ----------
        times : float or array_like
            The times.

        Returns
        -------
        dict of ndarray
            ``availability``, ``unavailability`` and ``failure_intensity`` at each time;
            ``expected_failures`` and ``mean_unavailability`` from 0 to each time; and ``error``,
            an estimate of the relative numerical error of the first three.
        """
        flat, model = checked_times(times), (self.system, *self._distributions)
        found = at_times(*model, flat) | up_to_times(*model, flat)
        return {key: values.reshape(np.shape(times))[()] for key, values in found.items()}

    def interval(
        self, target: str = "availability", at: float | None = None, **options: Any
    ) -> lf.Interval:
        """Return a measure with confidence bounds, from the lives and repairs that were fitted.

        Parameters
        ----------
        target : str, optional
            A key of ``steady``. With ``at``, one of ``availability``, ``unavailability`` and
            ``failure_intensity``.
        at : float, optional
            The time. The default is the steady state.
        **options
            ``method``, ``level``, ``side``, ``resamples`` and ``rng``, as for any life model. With
            ``at``, the default method is ``wald``, because a profile would be slow.

        Returns
        -------
        lifeframe.Interval
            The estimate and its bounds.
        """
        options, known = bound_options(options), _STEADY if at is None else _AT_TIMES
        if target not in known:
            raise lf.DataError(f"There is no quantity {target!r} here. Use {', '.join(known)}.")
        if at is None:
            self._check_means()
        elif checked_times(at).size != 1:
            raise lf.DataError("Give one time here, and not a list.")
        else:
            options["method"] = options["method"] or "wald"

        def measure(parts: list[lf.Distribution]) -> Array:
            lives, repairs = parts[: len(parts) // 2], parts[len(parts) // 2 :]
            if at is None:
                return steady_state(self.system, lives, repairs)[target]
            return at_times(self.system, lives, repairs, checked_times(at))[target]

        limits = (0.0, 1.0 if target.endswith("availability") else np.inf)
        return self._models.interval_of(measure, target, limits, **options)

    def plot(self, ax: Any = None) -> Any:
        """Draw the unavailability against time, with its steady state.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The plot.
        """
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(layout="constrained")[1]
        lives, repairs = self._distributions
        last = max(self.times, default=0.0) or 3 * max(life.median() for life in lives)
        times = last * np.linspace(0, 1, 120) ** 2
        down = at_times(self.system, lives, repairs, times)["unavailability"]
        ax.plot(times, down, color=BLUE, label="starting with all units new")
        if not self._without_mean:
            ax.axhline(self.steady["unavailability"], color=ORANGE, ls="--", label="steady state")
        ax.set_ylim(bottom=0)
        return lf.plot.finish(ax, "Unavailability", "time", "probability of being down")

    def to_record(self) -> dict[str, Any]:
        return {
            "system": self.system,
            "times": self.times,
            "repairs": self._repairs,
            "remarks": [(str(note), note.code) for note in self._remarks],
            "options": self._options,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        restored: dict[str, Any] = {
            "times": tuple(record["times"]),
            "remarks": notes_from(record["remarks"]),
        }
        return cls(**(record | restored))

    @cached_property
    def _models(self) -> lf.System:
        """All the lives and then all the repair times, as the components of one system."""
        lives = {f"life of {name}": life for name, life in units_of(self.system)}
        return lf.series(lives | {f"repair of {n}": own for n, own in units_of(self._repairs)})

    @cached_property
    def _distributions(self) -> tuple[list[lf.Distribution], list[lf.Distribution]]:
        parts = [distribution_of(part) for part in self._models.components]
        return parts[: len(parts) // 2], parts[len(parts) // 2 :]

    @cached_property
    def _without_mean(self) -> list[str]:
        """The names of the lives and repair times whose mean is infinite."""
        lives, repairs = self._distributions
        means = {each: each.mean() for each in {*lives, *repairs}}
        named = zip(self._models.labels, (*lives, *repairs), strict=True)
        return [name for name, each in named if not np.isfinite(means[each])]

    def _check_means(self) -> None:
        if self._without_mean:
            raise lf.DataError(
                f"The {self._without_mean[0]} has no finite mean, so there is no steady state. Use "
                "another distribution, or ask only for given times."
            )

    @cached_property
    def _steady(self) -> dict[str, Array]:
        self._check_means()
        return steady_state(self.system, *self._distributions)

    @cached_property
    def _curves(self) -> dict[str, Array]:
        return self.at(self.times)

    @property
    def _shows_steady(self) -> bool:
        return not (self.times and self._without_mean)

    @cached_property
    def _bounds(self) -> dict[str, lf.Interval]:
        """The bounds that the tables show. A one-sided bound is the cautious one."""
        if not (self._models.fits and self._shows_steady):
            return {}
        down = self.interval("unavailability", **for_failure(self._options))
        ends: Any = {
            "estimate": 1 - down.estimate,
            "lower": 1 - down.upper,
            "upper": 1 - down.lower,
        }
        return {
            "availability": attrs.evolve(
                down, target="availability", side=self._options["side"], **ends
            ),
            "unavailability": down,
            "mtbf": self.interval("mtbf", **self._options),
            "mean_down_time": self.interval("mean_down_time", **for_failure(self._options)),
        }

    def _conclusion(self) -> str:
        if not self._shows_steady:
            return (
                f"The unavailability at time {self.times[-1]:g} is "
                f"{self._curves['unavailability'][-1]:.3g}. There is no steady state, because the "
                f"{self._without_mean[0]} has no finite mean."
            )
        steady, (worst, own) = self.steady, next(iter(self.components.items()))
        down = steady["unavailability"]
        decimals = int(np.clip(np.ceil(-np.log10(max(down, 1e-300))), 1, 12))
        return (
            f"In the long run the availability is {100 * steady['availability']:.{decimals}f}%, "
            f"and the unavailability {down:.3g}{bounds_text(self._bounds.get('unavailability'))}. "
            f"On average the system fails every {steady['mtbf']:.5g} time units, and is then down "
            f"for {steady['mean_down_time']:.3g}. The largest share of the downtime, "
            f"{own['downtime_share']:.0%}, is due to {'unit ' if worst.isdigit() else ''}{worst}."
        )

    def _assumptions(self) -> str:
        return (
            "Each unit has its own repair crew, is as good as new after a repair, and keeps ageing "
            "while the system is down. Lives and repair times must be in the same unit of time."
        )

    def _details(self) -> list[lf.Table]:
        tables = self._steady_tables() if self._shows_steady else []
        if self.times:
            keys = (*_AT_TIMES, "expected_failures", "mean_unavailability")
            rows = zip(self.times, *(self._curves[key] for key in keys), strict=True)
            columns = ("time", *(key.replace("_", " ") for key in keys))
            tables.append(lf.Table("Starting with all units new", columns, rows))
        lives, repairs = (map(repr, each) for each in self._distributions)
        models = zip(self._repairs.labels, lives, repairs, strict=True)
        return [*tables, lf.Table("Distributions", ("unit", "life", "repair time"), models)]

    def _steady_tables(self) -> list[lf.Table]:
        rows: list[list[Any]] = [[_STEADY[key], value] for key, value in self.steady.items()]
        columns, notes = ["quantity", "estimate"], []
        if self._bounds:
            first = self._bounds["unavailability"]
            columns += ["lower", "upper"]
            notes.append(f"Bounds: {100 * first.level:g}% ({first.method}).")
            for row, key in zip(rows, _STEADY, strict=True):
                own = self._bounds.get(key)
                row += [own.lower, own.upper] if own else [None, None]
        units = [(name, *own.values()) for name, own in self.components.items()]
        headings = ("unit", *_OF_UNITS.values())
        return [
            lf.Table("Steady state", columns, rows, notes),
            lf.Table("Units, most downtime first", headings, units, [_ON_SHARES], digits=5),
        ]

    def _plots(self) -> list[lf.Plot]:
        plots = [
            lf.Plot("How the units are joined.", "block_diagram", self.system),
            lf.Plot("The probability that the system is down.", Availability.plot, self),
        ]
        if self._shows_steady:
            shares = {name: own["downtime_share"] for name, own in self.components.items()}
            labels = {"title": "Causes of downtime", "label": "share of the system's downtime"}
            plots.append(lf.Plot("The units to improve first.", draw_shares, shares, labels))
        return plots

    def _values(self) -> dict[str, Any]:
        curves = self._curves if self.times else {}
        return {
            "steady": self.steady if self._shows_steady else None,
            "components": self.components if self._shows_steady else None,
            "intervals": {key: each.to_dict() for key, each in self._bounds.items()},
            "times": list(self.times),
            **{key: values.tolist() for key, values in curves.items()},
        }


def checked_times(times: Any) -> Array:
    """Return one or more times as a flat array, or raise ``DataError``."""
    flat = np.array(lf.Options(at=times).at)
    if not flat.size or (flat < 0).any():
        raise lf.DataError("Give one or more times that are not negative.")
    return flat
