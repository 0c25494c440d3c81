"""Find contradictions between a family's functions, at one set of parameter values."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifeframe.core.distributions import mistakes
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.mistakes import MISTAKE_TOLERANCE, agree
from lifeframe.numerics import Array

_SCAN_POINTS = np.sinh(np.linspace(-7.2, 7.2, 145))
_BODY_INTERVALS = 24
_LEGENDRE_NODES, _LEGENDRE_WEIGHTS = np.polynomial.legendre.leggauss(5)
# Beyond a tail probability this small, wrong values may come from overflow and are ignored.
_SETTLED = 1e-7
# A cdf that is wrong by less than this may be a deliberate approximation.
_CDF_SLACK = 1e-3
_OTHERWISE = (
    "a sign or a constant is wrong, a parameter's range is too wide, or the support is not as "
    "declared (it is (0, inf) unless you set support)"
)


class Contradiction(NamedTuple):
    finding: str
    cause: str


class TooFewValuesError(Exception):
    """Raised when a family's functions give too few finite values to be checked."""


def time_at(y: Array, lower: Array, upper: Array) -> Array:
    """Map points ``y`` of the real line onto times in the support ``(lower, upper)``."""
    if np.isinf(upper).all():
        return np.sinh(y) if np.isinf(lower).all() else lower + np.exp(y)
    if np.isinf(lower).all():
        return upper - np.exp(-y)
    return lower + (upper - lower) / (1 + np.exp(-y))


def typed_cdf(distribution: Distribution, x: Array) -> Array:
    """Return the family's own cdf, not clipped to [0, 1], and NaN outside the open support."""
    logcdf, logsf = distribution.family.tails(x, *distribution.values)
    cdf = np.where((logsf > 0) | np.isnan(logcdf), -np.expm1(logsf), np.exp(logcdf))
    lower, upper = distribution.support
    return np.where((x > lower) & (x < upper), cdf, np.nan)


def misbehaviour(cdf: Array, middle: Array) -> Array:
    """Return where cdf values (R, m) at ascending times leave [0, 1] or decrease.

    Each tail is followed outwards from the column ``middle``, until its probability is negligible.
    """
    place = np.arange(cdf.shape[1])
    above, below = place > middle, place < middle
    beyond = np.logical_or.accumulate(above & (abs(1 - cdf) < _SETTLED), axis=1)
    before = np.logical_or.accumulate((below & (abs(cdf) < _SETTLED))[:, ::-1], axis=1)[:, ::-1]
    cdf = np.where(beyond | before, np.nan, cdf)
    decreases = cdf < np.fmax.accumulate(cdf, axis=1) - _CDF_SLACK
    return (abs(cdf - 0.5) > 0.5 + _CDF_SLACK) | decreases


def contradiction_in(distribution: Distribution) -> Contradiction | None:
    """Return the first contradiction among the cdf, density, hazard and quantiles, or None."""
    if total_of := getattr(distribution.family, "total_probability", None):
        total = total_of(*distribution.values)
        if abs(total - 1) > _CDF_SLACK:
            cause = mistakes.constant_factor(distribution, "the density", np.full(2, total))
            return Contradiction(
                f"the density integrates to {total:.4g}",
                cause if "missing" in cause else _OTHERWISE,
            )
    x = time_at(_SCAN_POINTS, *distribution.support)
    cdf = typed_cdf(distribution, x)
    known: Array = ~np.isnan(cdf)
    if known.sum() < 5:
        raise TooFewValuesError
    y, x, cdf = _SCAN_POINTS[known], x[known], cdf[known]
    if found := _in_cdf(distribution, y, x, cdf):
        return found
    y, cdf = _body(distribution, y, cdf)
    if np.ptp(cdf[~np.isnan(cdf)]) < _CDF_SLACK:
        raise TooFewValuesError
    x = time_at(y, *distribution.support)
    central = (cdf > 1e-4) & (cdf < 1 - 1e-4)
    inner = distribution, x[central], cdf[central]
    return (
        _in_functions(*inner, ("logcdf", "logsf", "cdf"))
        or _in_density(distribution, y, x, cdf)
        or _in_functions(*inner, ("hazard", "loghazard"))
        or _in_quantiles(*inner)
    )


def _in_cdf(distribution: Distribution, y: Array, x: Array, cdf: Array) -> Contradiction | None:
    """Return a contradiction if the cdf does not rise steadily from 0 to 1, or else None."""
    middle = np.argmin(np.minimum(abs(cdf - 0.5), 0.49) + 1e-3 * abs(y))
    if (wrong := misbehaviour(cdf[None], middle)[0]).any():
        i = np.flatnonzero(wrong)[np.argmin(abs(y[wrong]))]
        if abs(cdf[i] - 0.5) > 0.5 + _CDF_SLACK:
            finding = f"the cdf is {cdf[i]:.4g} at x={x[i]:.4g}, outside [0, 1]"
        else:
            near = np.flatnonzero(cdf[:i] > cdf[i] + _CDF_SLACK)[-1]
            finding = (
                f"the cdf falls from {cdf[near]:.4g} at x={x[near]:.4g} to {cdf[i]:.4g} at "
                f"x={x[i]:.4g}"
            )
        return Contradiction(finding, mistakes.in_cdf(distribution, x, cdf) or _OTHERWISE)
    first, last = cdf[: middle + 1].min(), cdf[middle:].max()
    # A cdf that is still changing may reach 0 or 1 beyond the range of floating-point numbers.
    if first > _CDF_SLACK and abs(cdf[min(3, int(middle))] - first) < 1e-6:
        finding = f"the cdf starts at {first:.4g}, at x={x[0]:.4g}, and not at 0"
    elif np.isfinite(distribution.support[1]) and last < 1 - _CDF_SLACK and np.ptp(cdf[-2:]) < 1e-6:
        finding = f"the cdf ends at {last:.4g}, at x={x[-1]:.4g}, and not at 1"
    elif last - first < _SETTLED and y[0] < -20 < 20 < y[-1]:
        finding = f"the cdf is {last:.4g} everywhere"
    else:
        return None
    finding += f", so the total probability is {last - first:.4g}"
    return Contradiction(finding, mistakes.in_cdf(distribution, x, cdf) or _OTHERWISE)


def _body(distribution: Distribution, y: Array, cdf: Array) -> tuple[Array, Array]:
    """Return evenly spaced points that span most of the probability, and the cdf at each."""
    low, high = np.clip(cdf.min(), 0, 1), np.clip(cdf.max(), 0, 1)
    for _ in range(6):
        share = (cdf - low) / (high - low)
        if not (risen := np.flatnonzero(share > 0.02)).size:
            break
        ends = max(risen[0] - 1, 0), min(np.argmax(np.r_[share, 1] > 0.98), y.size - 1)
        if y.size == _BODY_INTERVALS + 1 and ends[1] - ends[0] > _BODY_INTERVALS / 2:
            return y, cdf
        y = np.linspace(y[ends[0]], y[ends[1]], _BODY_INTERVALS + 1)
        cdf = typed_cdf(distribution, time_at(y, *distribution.support))
    raise TooFewValuesError


def _in_density(distribution: Distribution, y: Array, x: Array, cdf: Array) -> Contradiction | None:
    """Return a contradiction if the density does not integrate to the cdf, or else None."""
    half = (y[1] - y[0]) / 2
    places = y[:-1, None] + half * (1 + _LEGENDRE_NODES)
    nodes, behind, ahead = (time_at(places + d, *distribution.support) for d in (0, -1e-4, 1e-4))
    weights = _LEGENDRE_WEIGHTS * half * (ahead - behind) / 2e-4
    rise = np.diff(cdf)
    if not (kept := rise > _CDF_SLACK * rise.max()).any():
        raise TooFewValuesError
    cells = mistakes.QuadratureCells(nodes[kept], weights[kept], rise[kept])
    mass = cells.mass(distribution)
    # A few cells may hold a jump in the density, which the rule cannot follow.
    if (wrong := ~agree(mass, cells.rise)).sum() <= max(2, kept.sum() / 4):
        return None
    i = np.argmax(wrong * cells.rise)
    start, end = x[:-1][kept][i], x[1:][kept][i]
    return Contradiction(
        f"from x={start:.4g} to x={end:.4g} the density integrates to {mass[i]:.4g}, but the cdf "
        f"rises by {cells.rise[i]:.4g}",
        mistakes.in_density(distribution, cells),
    )


def _in_functions(
    distribution: Distribution, x: Array, cdf: Array, names: tuple[str, ...]
) -> Contradiction | None:
    """Return a contradiction if a named function disagrees with the cdf and density, or None."""
    family, values = distribution.family, distribution.values
    at_times: dict[str, Callable[[], Array]] = {
        "logcdf": lambda: np.log(cdf),
        "logsf": lambda: np.log1p(-cdf),
        "cdf": lambda: cdf,
        "hazard": lambda: distribution.pdf(x) / (1 - cdf),
        "loghazard": lambda: distribution.logpdf(x) - np.log1p(-cdf),
    }
    for name in filter(family.overrides, names):
        found, expected = getattr(family, name)(x, *values) + 0 * x, at_times[name]()
        if (wrong := ~agree(found, expected, _CDF_SLACK if "log" in name else 0.0)).mean() > 0.25:
            i = np.argmax(wrong)
            return Contradiction(
                f"{name}({x[i]:.4g}) is {found[i]:.4g}, but the others give {expected[i]:.4g}",
                mistakes.constant_factor(distribution, name, found / expected)
                or f"{name} and the other functions are not of the same distribution",
            )
    return None


def _in_quantiles(distribution: Distribution, x: Array, cdf: Array) -> Contradiction | None:
    """Return a contradiction if a quantile function does not invert the cdf, or else None."""
    family, values = distribution.family, distribution.values
    inverses = {"ppf": (cdf,), "isf": (1 - cdf,), "quantile": (np.log(cdf), np.log1p(-cdf))}
    for name in filter(family.overrides, inverses):
        times = getattr(family, name)(*inverses[name], *values)
        back = distribution.cdf(times)
        if (wrong := ~(abs(back - cdf) < MISTAKE_TOLERANCE)).mean() > 0.25:
            i = np.argmax(wrong * cdf * (1 - cdf))
            swapped = agree(back, 1 - cdf, MISTAKE_TOLERANCE).all()
            return Contradiction(
                f"{name} puts the quantile {cdf[i]:.4g} at x={times[i]:.4g}, where the cdf is "
                f"{back[i]:.4g}",
                f"{name} has p and 1 - p swapped"
                if swapped
                else mistakes.constant_factor(distribution, name, times / x)
                or f"an error in the formula of {name}",
            )
    return None
