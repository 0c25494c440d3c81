"""What the plugin's results share: the answer is shown first, and then what it rests on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import lifeframe as lf
from lifeframe.numerics import Array

# The first colours of lifeframe's own plots, and that of their data.
BLUE, ORANGE, DARK = "#0072B2", "#D55E00", "#333333"
_MOST_BARS = 12
_OPPOSITE_SIDE = {"lower": "upper", "upper": "lower", "both": "both"}


class SystemsResult(lf.Result):
    """A result that opens with its conclusion, its assumptions and its warnings."""

    __slots__ = ()

    _title: ClassVar[str]

    @property
    def notes(self) -> tuple[lf.Note, ...]:
        """What to know before trusting the result."""
        raise NotImplementedError

    def _conclusion(self) -> str:
        raise NotImplementedError

    def _assumptions(self) -> str:
        raise NotImplementedError

    def _details(self) -> list[lf.Table]:
        raise NotImplementedError

    def _plots(self) -> list[lf.Plot]:
        raise NotImplementedError

    def _values(self) -> dict[str, Any]:
        raise NotImplementedError

    def tables(self) -> list[lf.Table]:
        notes = [self._assumptions(), *(f"Note: {note}" for note in self.notes)]
        return [lf.Table(self._conclusion(), (), (), notes), *self._details()]

    def to_dict(self) -> dict[str, Any]:
        return {"conclusion": self._conclusion(), **self._values(), "notes": list(self.notes)}

    def report_contents(self) -> lf.Contents:
        opening = f"{self._conclusion()} {self._assumptions()}"
        return lf.Contents(self._title, opening, self.notes, self._plots(), self._details())


def bound_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options for confidence bounds, checked and complete, as plain values."""
    names = ("level", "side", "method", "resamples", "rng")
    for name in options.keys() - set(names):
        raise lf.DataError(f"There is no option {name!r}. The options are {', '.join(names)}.")
    return lf.Options(**options).to_record(*names)


def for_failure(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options for a measure of failure, whose cautious bound is the upper one."""
    return options | {"side": _OPPOSITE_SIDE[options.get("side", "both")]}


def bounds_text(bounds: lf.Interval | None) -> str:
    """Return confidence bounds in brackets, after a space; or nothing if there are none."""
    if bounds is None:
        return ""
    level = f"{100 * bounds.level:g}%"
    if bounds.side == "both":
        return f" ({level} confidence bounds: {bounds.lower:.3g} to {bounds.upper:.3g})"
    return f" ({level} {bounds.side} confidence bound: {getattr(bounds, bounds.side):.3g})"


def notes_from(pairs: Sequence[Sequence[str]]) -> tuple[lf.Note, ...]:
    """Return notes from the texts and codes in a saved record."""
    return tuple(lf.Note(text, code) for text, code in pairs)


def distribution_of(life: Any) -> lf.Distribution:
    """Return the distribution of a life model, an expression or a distribution."""
    return life.distribution if isinstance(life, lf.LifeModel) else lf.distribution(life)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place in front of the message of any error in the input."""
    try:
        yield
    except lf.LifeframeError as error:
        raise type(error)(f"{place}: {error}") from None


def draw_shares(shares: dict[str, Array], ax: Any, title: str, label: str) -> Any:
    """Draw a bar for each of the largest shares, and return the Axes."""
    names = sorted(shares, key=lambda name: -shares[name])[:_MOST_BARS]
    ax.barh(range(len(names)), [shares[name] for name in names], color=BLUE)
    ax.set_yticks(range(len(names)), [plain_label(name, 40) for name in names], parse_math=False)
    ax.set_ylim(len(names) - 0.5, -0.5)
    return lf.plot.finish(ax, title, label, "")


def plain_label(name: str, longest: int) -> str:
    """Return a name without control characters, and shortened to fit in a plot."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= longest else f"{text[: longest - 3]}..."
