"""Any continuous SciPy distribution as a family."""

import math
import warnings
from itertools import product
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array


class ScipyFamily(lf.Family):
    """A continuous distribution of ``scipy.stats``, with its shapes, ``loc`` and ``scale``.

    Parameters
    ----------
    distribution : str or scipy.stats.rv_continuous
        The distribution or its name, such as ``"lognorm"``. It must not be frozen.
    with_loc : bool, optional
        Whether ``loc`` is a parameter, or is held at 0. By default it is a parameter only if the
        distribution's standard support has negative values.

    Examples
    --------
    >>> import lifeframe as lf
    >>> lf.ScipyFamily("lognorm").names
    ('s', 'scale')
    """

    name = "scipy"
    formula = "F(x) = distribution.cdf(x, *shapes, loc, scale)"
    examples = ("scipy(lognorm)", "scipy(norm)")

    def __init__(self, distribution: Any, *, with_loc: bool | None = None) -> None:
        if with_loc not in (None, True, False):
            raise lf.PluginError(f"with_loc must be True or False, not {with_loc!r}.")
        self.distribution, self.with_loc = _continuous(distribution), with_loc
        shapes = _shape_parameters(self.distribution)
        lower, upper = self._standard_ends(shapes)
        self._has_loc = bool(lower.min() < 0 if with_loc is None else with_loc)
        loc = [lf.Parameter("loc", lower=-math.inf, role="location")] if self._has_loc else []
        self.parameters = (*shapes, *loc, lf.Parameter("scale", role="scale"))
        floor = 0.0 if lower.min() >= 0 and not self._has_loc else -math.inf
        self.support = (self._declared(lower, floor), self._declared(upper, math.inf))
        self.closed = (self._is_closed(shapes, 0), self._is_closed(shapes, 1))

    @property
    def expression(self) -> str:
        option = "" if self.with_loc is None else f", with_loc={self.with_loc}"
        return f"{self.name}({self.distribution.name}{option})"

    def logpdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self._call("logpdf", x, values)

    def logcdf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self._call("logcdf", x, values)

    def logsf(self, x: Array, /, *values: Any, **_: Any) -> Array:
        return self._call("logsf", x, values)

    def bounds(self, /, *values: Any, **_: Any) -> tuple[Array, Array]:
        lower, upper = self.distribution.support(*self._in_scipy_order(values))
        return lower, upper

    def _in_scipy_order(self, values: tuple[Array, ...]) -> tuple[Array, ...]:
        return values if self._has_loc else (*values[:-1], 0.0, values[-1])

    def _call(self, method: str, x: Array, values: tuple[Array, ...]) -> Array:
        # A search tries extreme values, about which SciPy warns. The search handles the results
        # itself.
        with warnings.catch_warnings(action="ignore"):
            return getattr(self.distribution, method)(x, *self._in_scipy_order(values))

    def _standard_ends(self, shapes: tuple[lf.Parameter, ...]) -> tuple[Array, Array]:
        """Return the ends of the support at loc 0 and scale 1, for a range of valid shapes."""
        lower, upper = np.atleast_1d(*self.distribution.support(*_trial_shapes(shapes)))
        legal = ~np.isnan(lower)
        if not legal.any():
            raise lf.PluginError(f"No legal shapes were found for {self.distribution.name}.")
        return lower[legal], upper[legal]

    def _declared(self, ends: Array, otherwise: float) -> float | str:
        """Return an end of the support as 0, "loc" or "scale" if possible, or ``otherwise``."""
        if (ends == 0).all():
            return "loc" if self._has_loc else 0.0
        return "scale" if (ends == 1).all() and not self._has_loc else otherwise

    def _is_closed(self, shapes: tuple[lf.Parameter, ...], side: int) -> bool:
        """Return whether the density at one end is finite and positive for all trial shapes."""
        loc_and_scale = (0.0, 1.0) if self._has_loc else (1.0,)
        values = (*_trial_shapes(shapes), *loc_and_scale)
        with np.errstate(all="ignore"):
            end = self.bounds(*values)[side]
            return bool(np.all(np.isfinite(self.logpdf(end, *values)) | np.isnan(end)))


def _continuous(given: Any) -> Any:
    """Return the SciPy distribution that was given or named, or raise ``PluginError``."""
    from scipy import stats

    found = getattr(stats, given.strip("'\""), None) if isinstance(given, str) else given
    if isinstance(found, stats.rv_continuous):
        return found
    if isinstance(unfrozen := getattr(found, "dist", None), stats.rv_continuous):
        raise lf.PluginError(
            f"Give scipy.stats.{unfrozen.name} itself, and its values to lifeframe.distribution."
        )
    from difflib import get_close_matches

    known = [name for name, each in vars(stats).items() if isinstance(each, stats.rv_continuous)]
    nearest = get_close_matches(str(given), known)
    advice = f" Did you mean {' or '.join(nearest)}?" if nearest else ""
    label = getattr(given, "name", given)
    raise lf.PluginError(f"{label!r} is not a continuous distribution of scipy.stats.{advice}")


def _shape_parameters(distribution: Any) -> tuple[lf.Parameter, ...]:
    # SciPy offers no public access to the ranges. Where it has none, shapes are positive.
    if not hasattr(distribution, "_shape_info"):
        names = (distribution.shapes or "").replace(",", " ").split()
        return tuple(lf.Parameter(name, role="shape") for name in names)
    parameters = []
    for shape in distribution._shape_info():
        if shape.integrality:
            raise lf.PluginError(
                f"{distribution.name} needs a whole number for {shape.name}, "
                "and a family's parameters are continuous."
            )
        # SciPy moves an open end to the next double, which rounding undoes.
        lower, upper = (
            round(e, 12) + 0.0 if abs(e) < 1e300 else e * math.inf for e in map(float, shape.domain)
        )
        ends = (shape.domain[0] == lower > -math.inf, shape.domain[1] == upper < math.inf)
        closed: Any = (None, "lower", "upper", "both")[ends[0] + 2 * ends[1]]
        parameters.append(
            lf.Parameter(shape.name, lower=lower, upper=upper, closed=closed, role="shape")
        )
    return tuple(parameters)


def _trial_shapes(shapes: tuple[lf.Parameter, ...]) -> Array:
    """Return combinations (k, T) of shape values on both sides of the typical ones."""
    levels = (shape.near_typical(np.array([-1.3, 0.2, 1.7])) for shape in shapes)
    return np.array(list(product(*levels))).T
