"""Plots of membership functions, and comparisons of crisp with fuzzy survival."""

from __future__ import annotations

import math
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
    """Plot the membership functions of fuzzy numbers.

    Parameters
    ----------
    subject : FuzzyNumber, float, list, dict or FuzzySample
        The numbers to draw. The keys of a dict become labels. A plain number is drawn as a vertical
        line.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    alpha : float, optional
        If given, each number's alpha-cut at this level is marked.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the plot.
    """
    numbers = _named(subject)
    drawn = list(numbers.items())[:: math.ceil(len(numbers) / _MOST_DRAWN)]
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
        some = f"{len(drawn)} of the " if len(drawn) < len(numbers) else ""
        title += f" of {some}{len(numbers)} fuzzy numbers"
    if alpha is not None:
        title += f", with cuts at {alpha:g}"
    return lf.plot.finish(ax, title, "value", "degree of membership")


def survival_table(crisp: Any, fuzzy: Any, times: Any, *, alpha: float = 0.5) -> lf.Table:
    """Return a table that compares crisp survival with fuzzy survival.

    Parameters
    ----------
    crisp : Fit, Distribution or str
        The ordinary model, without fuzziness.
    fuzzy : Fit, Distribution, str, FuzzyNumber or dict
        Another fit or distribution gives its own survival. A ``FuzzyNumber`` gives Zadeh's survival
        for that event. A dict of fuzzy parameters gives the range of the survival over their
        alpha-cuts.
    times : array_like
        The times, one for each row.
    alpha : float, default 0.5
        The level of the cuts, if ``fuzzy`` is a dict.

    Returns
    -------
    Table
        The time, the crisp survival, and the fuzzy survival or its range.
    """
    distribution, at = _distribution_of(crisp), _times(times)
    name, curves = _fuzzy_survival(distribution, fuzzy, at, alpha)
    columns = ["fuzzy"] if len(curves) == 1 else ["fuzzy, least", "fuzzy, greatest"]
    rows = zip(at, distribution.sf(at), *curves, strict=True)
    note = f"Crisp: {distribution!r}. Fuzzy: {name}."
    return lf.Table("Crisp and fuzzy survival", ["time", "crisp", *columns], rows, [note])


def plot_survival(
    crisp: Any, fuzzy: Any, ax: Axes | None = None, *, times: Any = None, alpha: float = 0.5
) -> Axes:
    """Plot crisp survival and fuzzy survival together.

    If ``crisp`` is a fit, the nonparametric estimate from its data is drawn too.

    Parameters
    ----------
    crisp : Fit, Distribution or str
        The ordinary model, without fuzziness.
    fuzzy : Fit, Distribution, str, FuzzyNumber or dict
        Another fit or distribution gives its own survival. A ``FuzzyNumber`` gives Zadeh's survival
        for that event. A dict of fuzzy parameters gives the range of the survival over their
        alpha-cuts.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    times : array_like, optional
        The times at which the curves are computed.
    alpha : float, default 0.5
        The level of the cuts, if ``fuzzy`` is a dict.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the plot.
    """
    distribution = _distribution_of(crisp)
    subject = {"crisp": crisp if isinstance(crisp, lf.Fit) else distribution}
    ax = lf.plot.survival(subject, ax, times=times, level=None)
    at = np.linspace(*ax.get_xlim(), 200) if times is None else np.sort(_times(times))
    name, curves = _fuzzy_survival(distribution, fuzzy, at, alpha)
    look: dict[str, Any] = {"color": _COLOURS[1], "label": f"fuzzy: {name}"}
    if len(curves) == 1:
        ax.plot(at, curves[0], linestyle="--", **look)
    else:
        ax.fill_between(at, curves[0], curves[1], alpha=0.25, linewidth=0, **look)
    return lf.plot.finish(ax, "Crisp and fuzzy survival", "time", "S(t)")


def _fuzzy_survival(
    distribution: lf.Distribution, fuzzy: Any, at: Array, alpha: float
) -> tuple[str, tuple[Array, ...]]:
    """Return a description of the fuzzy survival, with its curve or the two edges of its band."""
    if isinstance(fuzzy, FuzzyNumber):
        return f"Zadeh's, for the event {_text(fuzzy)}", (zadeh_survival(distribution, fuzzy, at),)
    if isinstance(fuzzy, Mapping):
        params: dict[str, Any] = {**distribution.params, **fuzzy}
        band = alpha_cut_survival(distribution.family, params, at, alpha)
        return f"the range over the cuts of {', '.join(fuzzy)} at {alpha:g}", band
    other = _distribution_of(fuzzy)
    return other.family.expression, (other.sf(at),)


def _distribution_of(given: Any) -> lf.Distribution:
    if not isinstance(given, lf.Fit | lf.Distribution | str):
        raise lf.DataError(f"Expected a fit or a distribution; got {type(given).__name__}.")
    return given.distribution if isinstance(given, lf.Fit) else lf.distribution(given)


def _times(times: Any) -> Array:
    try:
        return np.asarray(times, dtype=float).ravel()
    except (TypeError, ValueError):
        raise lf.DataError(f"times must be numbers; got {times!r}.") from None


def _named(subject: Any) -> dict[str, FuzzyNumber]:
    """Return the fuzzy numbers that ``plot_membership`` was given, by their labels."""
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
    """Return a fuzzy number, converting a plain number to a triangle of zero width."""
    if isinstance(given, int | float | np.number):
        return FuzzyNumber.triangle(*[float(given)] * 3)
    if not isinstance(given, FuzzyNumber):
        raise lf.DataError(f"Expected a fuzzy number; got {type(given).__name__}.")
    return given


def _text(number: FuzzyNumber) -> str:
    """Format the corners of a fuzzy number, such as "(1, 2, 4)" for a triangle."""
    corners = list(number.corners)
    if number.peak == number.peak_end:
        del corners[2]
    return f"({', '.join(f'{corner:g}' for corner in corners)})"


def _axes(ax: Axes | None) -> Axes:
    """Return ``ax``, or the axes of a new figure if it is None."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise lf.MissingExtraError('Plotting needs: pip install "lifeframe[plot]"') from error
    return pyplot.figure(figsize=(5.4, 4.0), layout="constrained").add_subplot()
