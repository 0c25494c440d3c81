"""A fault tree with its top probability, minimal cut sets and importances."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from itertools import islice
from numbers import Real
from typing import Any, Self

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_systems.answer import (
    SystemsResult,
    bound_options,
    bounds_text,
    draw_shares,
    for_failure,
    notes_from,
)
from lifeframe_systems.trees.cut_sets import CutSets
from lifeframe_systems.trees.diagram import Diagram, TooLargeError, build
from lifeframe_systems.trees.drawing import draw_tree
from lifeframe_systems.trees.gates import Event, Gate, bottom_up, checked_tree, top_of

_CUT_SETS_SHOWN, _CUT_SETS_IN_JSON, _EVENTS_SHOWN = 20, 100, 30
_MEASURES = ("probability", "birnbaum", "criticality", "raw", "rrw")
_ON_MEASURES = (
    "Criticality is the share of the top probability that would go if the event could not occur; "
    "some programs call it Fussell-Vesely. RAW (risk achievement worth) multiplies the top "
    "probability if the event is certain. RRW (risk reduction worth) divides it if the event is "
    "impossible."
)


class _Importances(dict[str, float]):
    """The importances of one event. Fussell-Vesely is slow, so it is found when first asked for."""

    def __init__(self, values: Mapping[str, float], fussell_vesely: Callable[[], float]) -> None:
        super().__init__(values)
        self._fussell_vesely = fussell_vesely

    def __missing__(self, key: str) -> float:
        if key != "fussell_vesely":
            raise KeyError(key)
        return self.setdefault(key, self._fussell_vesely())


@attrs.frozen(repr=False, eq=False)
class FaultTree(SystemsResult):
    """A coherent fault tree of independent basic events, solved exactly.

    Attributes
    ----------
    top : str
        The name of the top event.
    time : float or None
        The mission time, which is used wherever no other time is given.
    """

    record_kind = "systems_fault_tree"
    _title = "Fault tree"

    top: str
    time: float | None
    _gates: dict[str, Gate]
    _events: dict[str, Event]
    _constants: dict[str, bool]
    _remarks: tuple[lf.Note, ...]
    _options: dict[str, Any]

    @property
    def basic_events(self) -> list[str]:
        """The names of the basic events under the top event."""
        return list(self._events)

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        return (*self._remarks, *(self._fitted.notes if self._fitted else ()))

    def probability(self, at: Any = None) -> Array:
        """Return the exact probability of the top event.

        Parameters
        ----------
        at : float or array_like, optional
            The times. The default is the mission time. Fixed probabilities need none.

        Returns
        -------
        float or ndarray
            The probability at each time.
        """
        return self._solved[1].probability(self._chances(at))[()]

    def interval(self, at: float | None = None, **options: Any) -> lf.Interval:
        """Return the top probability with confidence bounds, from the events that were fitted.

        Parameters
        ----------
        at : float, optional
            The time. The default is the mission time.
        **options
            ``method``, ``level``, ``side``, ``resamples`` and ``rng``, as for any life model.

        Returns
        -------
        lifeframe.Interval
            The estimate and its bounds.
        """
        if (fitted := self._fitted) is None:
            raise lf.DataError("No event was fitted to data, so there are no confidence bounds.")
        self._chances_at_one_time(at)

        def top_probability(lives: list[lf.Distribution]) -> Array:
            named = dict(zip(fitted.labels, lives, strict=True))
            return self._solved[1].probability(self._chances(at, named))

        return fitted.interval_of(top_probability, "probability", (0, 1), **bound_options(options))

    def count_cut_sets(self, by_order: bool = False) -> Any:
        """Return the number of minimal cut sets, without listing them.

        Parameters
        ----------
        by_order : bool, default False
            Whether to count the sets of one event, of two events and so on separately.

        Returns
        -------
        int or list of int
            The total, or the count for each order from 1.
        """
        counts = self._cut_sets.counts[self._cut_sets.root]
        if by_order:
            return [counts[order] for order in range(1, max(counts, default=0) + 1)]
        return counts.total()

    def cut_sets(self, limit: int = 100) -> list[list[str]]:
        """Return minimal cut sets, those with the fewest events first.

        Parameters
        ----------
        limit : int, default 100
            The most to return. ``count_cut_sets`` says how many there are.

        Returns
        -------
        list of list of str
            The names of the events in each set.
        """
        chosen = islice(self._cut_sets.smallest_first(), lf.check_whole(limit, "limit", 0, 10**6))
        named = (sorted(self._solved[0][event] for event in events) for events in chosen)
        return sorted(named, key=lambda names: (len(names), names))

    def rare_event(self, at: float | None = None) -> float:
        """Return the sum of the probabilities of the minimal cut sets.

        Parameters
        ----------
        at : float, optional
            The time. The default is the mission time.

        Returns
        -------
        float
            An upper bound on the top probability, which may exceed 1.
        """
        return self._cut_sets.rare_event_sum(self._chances_at_one_time(at))

    def importance(self, at: float | None = None) -> dict[str, dict[str, float]]:
        """Return the importances of each basic event, the most critical first.

        Parameters
        ----------
        at : float, optional
            The time. The default is the mission time.

        Returns
        -------
        dict
            For each event, its ``probability``, ``birnbaum``, ``criticality``, ``raw`` and
            ``rrw``. The key ``fussell_vesely`` is computed when it is first asked for.

        Notes
        -----
        Let P be the top probability, and P1 and P0 its values if the event is certain and
        impossible. Birnbaum's importance is P1 - P0, the criticality is 1 - P0 / P, RAW is P1 / P
        and RRW is P / P0. Fussell-Vesely is the probability that a minimal cut set with the event
        has occurred, divided by P.
        """
        (names, diagram), q = self._solved, self._chances_at_one_time(at)
        top = diagram.probability(q)
        birnbaum, without = diagram.conditional(q)

        def fussell_vesely(event: int) -> float:
            with np.errstate(all="ignore"):
                return float(self._cut_sets.union_with(event).probability(q) / top)

        with np.errstate(all="ignore"):
            ratios = q * birnbaum / top, (without + birnbaum) / top, top / without
        rows = np.array([q, birnbaum, *ratios]).T.tolist()
        order = sorted(range(len(names)), key=lambda i: (-q[i] * birnbaum[i], names[i]))
        return {
            names[i]: _Importances(
                dict(zip(_MEASURES, rows[i], strict=True)), partial(fussell_vesely, i)
            )
            for i in order
        }

    def plot(self, ax: Any = None) -> Any:
        """Draw the tree from left to right. Of a large tree, only the upper levels are drawn.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The drawing.
        """
        return draw_tree(self._gates, self.top, ax)

    def to_record(self) -> dict[str, Any]:
        events = {name: attrs.astuple(own, recurse=False) for name, own in self._events.items()}
        return {
            "top": self.top,
            "time": self.time,
            "gates": self._gates,
            "events": events,
            "constants": self._constants,
            "remarks": [(str(note), note.code) for note in self._remarks],
            "options": self._options,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any], version: int) -> Self:
        restored: dict[str, Any] = {
            "gates": {name: Gate(own[0], tuple(own[1])) for name, own in record["gates"].items()},
            "events": {name: Event(*own) for name, own in record["events"].items()},
            "remarks": notes_from(record["remarks"]),
        }
        return cls(**(record | restored))

    @cached_property
    def _solved(self) -> tuple[list[str], Diagram]:
        return build(self._gates, self.top, self._constants)

    @cached_property
    def _cut_sets(self) -> CutSets:
        return CutSets(self._solved[1])

    @cached_property
    def _has_cut_sets(self) -> bool:
        """Whether the cut sets can be counted. The top probability does not need them."""
        try:
            self.count_cut_sets()
        except TooLargeError:
            return False
        return True

    @cached_property
    def _fitted(self) -> lf.System | None:
        """The lives that were fitted to data, as the components of one system."""
        lives = {
            n: own.life for n, own in self._events.items() if isinstance(own.life, lf.LifeModel)
        }
        joined = lf.series(lives) if lives else None
        return joined if joined and joined.fits else None

    @cached_property
    def _bounds(self) -> lf.Interval | None:
        return self.interval(**for_failure(self._options)) if self._fitted else None

    @property
    def _lacks_time(self) -> bool:
        return self.time is None and any(event.needs_time for event in self._events.values())

    def _chances(self, at: Any, lives: Mapping[str, lf.Distribution] | None = None) -> Array:
        """Return the probability of each basic event, on a first axis in the diagram's order."""
        if at is None and self._lacks_time:
            name = next(name for name, event in self._events.items() if event.needs_time)
            raise lf.DataError(
                f"The probability of the event {name!r} depends on the time. Give the mission "
                "time, with at= in Python or --at on the command line."
            )
        at = (self.time or 0.0) if at is None else at
        times = np.reshape(lf.Options(at=at).at, np.shape(at))
        if (times < 0).any():
            raise lf.DataError(f"A mission time cannot be negative; got {times.min():g}.")
        chances = []
        for name in self._solved[0]:
            chances.append(self._events[name].probability(times, (lives or {}).get(name)))
            if np.any(chances[-1] > 1):
                raise lf.DataError(f"The probability of the event {name!r} exceeds 1 at this time.")
        return np.array(np.broadcast_arrays(times, *chances))[1:]

    def _chances_at_one_time(self, at: Any) -> Array:
        if np.ndim(at):
            raise lf.DataError("Give one time here, and not a list.")
        return self._chances(at)

    def _conclusion(self) -> str:
        if self._lacks_time:
            return f"The probability of the top event {self.top!r} needs a mission time."
        when = "" if self.time is None else f" by time {self.time:g}"
        return (
            f"The probability of the top event {self.top!r}{when} is "
            f"{self.probability():.6g}{bounds_text(self._bounds)}."
        )

    def _assumptions(self) -> str:
        count = f"{self.count_cut_sets():,}" if self._has_cut_sets else "too complex to count"
        return (
            f"Basic events: {len(self._events):,}. Minimal cut sets: {count}. "
            "The result is exact for independent events that are not repaired. A name that appears "
            "several times is one event."
        )

    def _details(self) -> list[lf.Table]:
        tables = []
        if not self._lacks_time:
            rows = [(name, *own.values()) for name, own in self.importance().items()]
            columns = ("event", "probability", "Birnbaum", "criticality", "RAW", "RRW")
            title = "Importance, most critical first"
            tables.append(lf.Table(title, columns, rows, [_ON_MEASURES], digits=4))
        if not self._has_cut_sets:
            return tables
        if not self._lacks_time:
            q = dict(zip(self._solved[0], self._chances(None), strict=True))
            shown = self.cut_sets(_CUT_SETS_SHOWN)
            sets = [(", ".join(names), np.prod([q[name] for name in names])) for names in shown]
            sets.sort(key=lambda row: -row[1])
            title = f"Shortest minimal cut sets: {len(sets)} of {self.count_cut_sets():,}"
            tables.append(lf.Table(title, ("events", "probability"), sets, digits=4))
        counts = enumerate(self.count_cut_sets(by_order=True), start=1)
        by_order = [(order, count) for order, count in counts if count]
        return [*tables, lf.Table("Minimal cut sets by order", ("order", "count"), by_order)]

    def _terminal_tables(self) -> list[lf.Table]:
        """Return the tables with long lists cut short, as they are printed."""
        shown = []
        for table in self.tables():
            if len(table.rows) > _EVENTS_SHOWN:
                text = f"{_EVENTS_SHOWN} of {len(table.rows):,} rows are shown. Exports have all."
                rows = table.rows[:_EVENTS_SHOWN]
                table = attrs.evolve(table, rows=rows, notes=(text, *table.notes))
            shown.append(table)
        return shown

    def _plots(self) -> list[lf.Plot]:
        caption = "The top event is on the left. Boxes are gates, and dots are basic events."
        plots = [lf.Plot(caption, FaultTree.plot, self, wide=True)]
        if not self._lacks_time and self.probability() > 0:
            shares = {name: own["criticality"] for name, own in self.importance().items()}
            labels = {"title": "Criticality", "label": "share of the top probability"}
            plots.append(lf.Plot("The events that matter most.", draw_shares, shares, labels))
        return plots

    def _values(self) -> dict[str, Any]:
        values: dict[str, Any] = {
            "top": self.top,
            "time": self.time,
            "basic_events": len(self._events),
        }
        if self._has_cut_sets:
            values["cut_sets"] = self.count_cut_sets()
            values["cut_sets_by_order"] = self.count_cut_sets(by_order=True)
            values["minimal_cut_sets"] = self.cut_sets(_CUT_SETS_IN_JSON)
        if self._lacks_time:
            return values
        return values | {
            "probability": float(self.probability()),
            "interval": self._bounds.to_dict() if self._bounds else None,
            "rare_event": self.rare_event() if self._has_cut_sets else None,
            "importance": {name: dict(own) for name, own in self.importance().items()},
        }


def fault_tree(
    gates: Mapping[str, Any],
    events: Mapping[str, Any],
    *,
    top: str | None = None,
    time: float | None = None,
    **options: Any,
) -> FaultTree:
    """Return a fault tree, which gives its exact top probability, cut sets and importances.

    Parameters
    ----------
    gates : dict
        Each gate by name: ``{"and": [...]}``, ``{"or": [...]}`` or ``{"vote": m, "of": [...]}``.
        Gates speak of failures, and a name that appears twice is one event.
    events : dict
        Each basic event by name: a probability, a life distribution or a fitted life model. True
        or False makes it a constant, also called a house event.
    top : str, optional
        The top gate. The default is the one gate that no other uses.
    time : float, optional
        The mission time.
    **options
        ``level``, ``side``, ``method``, ``resamples`` and ``rng``, for the bounds that are shown.

    Returns
    -------
    FaultTree
        The tree. It is solved by a binary decision diagram when first needed.

    Examples
    --------
    >>> import lifeframe_systems as systems
    >>> gates = {"top": {"or": ["power", "pumps"]}, "pumps": {"and": ["a", "b"]}}
    >>> tree = systems.fault_tree(gates, {"power": 0.01, "a": 0.1, "b": 0.1})
    >>> print(tree.probability().round(6), tree.cut_sets())
    0.0199 [['power'], ['a', 'b']]
    """
    if time is not None and not (isinstance(time, Real) and 0 <= time < np.inf):
        raise lf.DataError(f"The mission time must be a number that is not negative; got {time!r}.")
    own_gates, own_events = checked_tree(gates, events)
    top = top_of(own_gates, top)
    used = bottom_up(own_gates, [top])
    remarks = []
    if unused := sorted(own_events.keys() - set(used)):
        names = ", ".join(unused[:5]) + (f" and {len(unused) - 5} more" if unused[5:] else "")
        text = f"Some events are not under the top event, and have no effect: {names}."
        remarks.append(lf.Note(text, "left_out"))
    leaves = {name: own_events[name] for name in used if name in own_events}
    return FaultTree(
        top,
        time,
        {name: own_gates[name] for name in used if name in own_gates},
        {name: event for name, event in leaves.items() if isinstance(event, Event)},
        {name: event for name, event in leaves.items() if isinstance(event, bool)},
        tuple(remarks),
        bound_options(options),
    )
