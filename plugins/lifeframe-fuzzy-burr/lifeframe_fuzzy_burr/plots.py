"""Membership functions, and crisp survival beside fuzzy, as plots and as a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fuzzy_burr.numbers import FuzzyNumber
from lifeframe_fuzzy_burr.samples import FuzzySample
from lifeframe_fuzzy_burr.survival import alpha_cut_survival, zadeh_survival

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
_MOST_DRAWN = 200


def plot_membership(subject: Any, ax: Axes | None = None, *, alpha: float | None = None) -> Axes:
    """The membership of a fuzzy number, a list or dict of them, or a ``FuzzySample``.

    A plain number is a crisp one. With ``alpha``, each cut at that level is marked.
    """
    numbers = _named(subject)
    drawn = list(numbers.items())[:: -(-len(numbers) // _MOST_DRAWN)]
    corners = np.array([number.corners for _, number in drawn])
    low, high = corners.min(), corners[np.isfinite(corners)].max()
    margin = 0.15 * (high - low or abs(high) or 1.0)
    left, right = max(low - margin, 0.0) if low > 0 else low - margin, high + margin
    ax, crowded = _axes(ax), len(drawn) > len(_COLOURS)
    for index, (name, number) in enumerate(drawn):
        look: dict[str, Any] = {"color": _COLOURS[0], "linewidth": 0.7, "alpha": 0.5}
        if not crowded:
            look = {"color": _COLOURS[index], "linestyle": _DASHES[index % 4], "label": f" {name}"}
        end = float(number.high == np.inf)
        outline = np.array([left, *number.corners, right]).clip(max=right)
        ax.plot(outline, [0, 0, 1, 1, end, end], **look)
        if alpha is not None:
            cut = np.minimum(number.alpha_cut(alpha), right)
            ax.plot(cut, [alpha, alpha], color=look["color"], linewidth=3, alpha=0.5)
    ax.set(xlim=(left, right), ylim=(-0.02, 1.05))
    title = "Membership"
    if crowded:
        title += " of " + f"{len(drawn)} of the " * (len(drawn) < len(numbers))
        title += f"{len(numbers)} fuzzy numbers"
    if alpha is not None:
        title += f", with cuts at {alpha:g}"
    return lf.plot.finish(ax, title, "value", "degree of membership")


def survival_table(crisp: Any, fuzzy: Any, times: Any, *, alpha: float = 0.5) -> lf.Table:
    """The survival of a fit or distribution beside its fuzzy counterpart.

    ``fuzzy`` is another fit or distribution, a ``FuzzyNumber`` for Zadeh's survival, or a dict
    of fuzzy parameters for the range over their cuts at ``alpha``.
    """
    law, at = _law(crisp), _times(times)
    name, curves = _fuzzy_survival(law, fuzzy, at, alpha)
    columns = ["fuzzy"] if len(curves) == 1 else ["fuzzy, least", "fuzzy, greatest"]
    rows = zip(at, law.sf(at), *curves, strict=True)
    note = f"Crisp: {law!r}. Fuzzy: {name}."
    return lf.Table("Crisp and fuzzy survival", ["time", "crisp", *columns], rows, [note])


def plot_survival(
    crisp: Any, fuzzy: Any, ax: Axes | None = None, *, times: Any = None, alpha: float = 0.5
) -> Axes:
    """The curves of ``survival_table``, over the data's own if ``crisp`` is a fit."""
    law = _law(crisp)
    subject = {"crisp": crisp if isinstance(crisp, lf.Fit) else law}
    ax = lf.plot.survival(subject, ax, times=times, level=None)
    at = np.linspace(*ax.get_xlim(), 200) if times is None else np.sort(_times(times))
    name, curves = _fuzzy_survival(law, fuzzy, at, alpha)
    look: dict[str, Any] = {"color": _COLOURS[1], "label": f"fuzzy: {name}"}
    if len(curves) == 1:
        ax.plot(at, curves[0], linestyle="--", **look)
    else:
        ax.fill_between(at, curves[0], curves[1], alpha=0.25, linewidth=0, **look)
    return lf.plot.finish(ax, "Crisp and fuzzy survival", "time", "S(t)")


def _fuzzy_survival(
    law: lf.Distribution, fuzzy: Any, at: Array, alpha: float
) -> tuple[str, tuple[Array, ...]]:
    """What the fuzzy survival is, and its one curve or the two edges of its band."""
    if isinstance(fuzzy, FuzzyNumber):
        return f"Zadeh's, for the event {_text(fuzzy)}", (zadeh_survival(law, fuzzy, at),)
    if isinstance(fuzzy, Mapping):
        params: dict[str, Any] = {**law.params, **fuzzy}
        band = alpha_cut_survival(law.family, params, at, alpha)
        return f"the range over the cuts of {', '.join(fuzzy)} at {alpha:g}", band
    other = _law(fuzzy)
    return other.family.expression, (other.sf(at),)


def _law(given: Any) -> lf.Distribution:
    if not isinstance(given, lf.Fit | lf.Distribution | str):
        raise lf.DataError(f"Expected a fit or a distribution; got {type(given).__name__}.")
    return given.distribution if isinstance(given, lf.Fit) else lf.distribution(given)


def _times(times: Any) -> Array:
    try:
        return np.asarray(times, dtype=float).ravel()
    except (TypeError, ValueError):
        raise lf.DataError(f"times must be numbers; got {times!r}.") from None


def _named(subject: Any) -> dict[str, FuzzyNumber]:
    if isinstance(subject, FuzzySample):
        rows = np.transpose(subject.corners)[subject.weights > 0]
        subject = [FuzzyNumber(*row) for row in rows]
    if isinstance(subject, Mapping):
        named = {str(name): _number(each) for name, each in subject.items()}
    else:
        numbers = map(_number, subject if isinstance(subject, list | tuple) else [subject])
        named = {_text(number): number for number in numbers}
    if not named:
        raise lf.DataError("There is nothing to plot.")
    return named


def _number(given: Any) -> FuzzyNumber:
    if isinstance(given, int | float | np.number):
        return FuzzyNumber.triangle(*[float(given)] * 3)
    if not isinstance(given, FuzzyNumber):
        raise lf.DataError(f"Expected a fuzzy number; got {type(given).__name__}.")
    return given


def _text(number: FuzzyNumber) -> str:
    corners = list(number.corners)
    if number.peak == number.peak_end:
        del corners[2]
    return f"({', '.join(f'{corner:g}' for corner in corners)})"


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise lf.MissingExtraError('Plotting needs: pip install "lifeframe[plot]"') from error
    return pyplot.figure(figsize=(5.4, 4.0), layout="constrained").add_subplot()
