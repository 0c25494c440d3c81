"""Extract the formula from a user's family class, to evaluate it without loss of precision."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.vetting import trial_distributions
from lifeframe.formulas.definition import Definition
from lifeframe.formulas.family import FormulaFamily
from lifeframe.formulas.syntax import MAX_LENGTH

_SAME = "exp expm1 log log1p sqrt sin cos tan sinh cosh tanh erf erfc gamma arcsin arccos arctan"
# NumPy's and SciPy's functions as formulas.
_TEMPLATES = {name: f"{name}({{}})" for name in (*_SAME.split(), "arcsinh", "arccosh", "arctanh")}
_TEMPLATES |= {
    "add": "({}+{})",
    "subtract": "({}-{})",
    "multiply": "({}*{})",
    "divide": "({}/{})",
    "power": "({}^{})",
    "negative": "(-{})",
    "square": "({}^2)",
    "ndtr": "Phi({})",
    "log_ndtr": "log(Phi({}))",
    "gammaln": "log(gamma({}))",
    "beta": "beta({},{})",
    "betaln": "log(beta({},{}))",
    "gammainc": "gammainc({},{})",
    "gammaincc": "(1-gammainc({},{}))",
    "betainc": "betainc({},{},{})",
}
_REPLACED = ("logpdf", "logcdf", "logsf", "tails", "cdf")
_PROBABILITIES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])

# The classes that are accurate already, or whose formula cannot be extracted.
_left_alone: set[type] = set()


def _operator(function: np.ufunc, *, reflected: bool = False) -> Callable[..., Any]:
    return lambda *pair: function(*(pair[::-1] if reflected else pair))


@attrs.frozen(eq=False)
class _Trace:
    """A stand-in for an array that records the NumPy operations on it as the text of a formula.

    Any operation that a formula cannot express raises an error.
    """

    text: str
    varies: bool = False
    may_underflow: bool = False
    loses_precision: bool = False

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name, traces = function.__name__, list(map(_as_trace, inputs))
        text = _TEMPLATES[name].format(*(trace.text for trace in traces))
        if method != "__call__" or options or len(text) > MAX_LENGTH:
            raise TypeError(name)
        varies, small = any(t.varies for t in traces), any(t.may_underflow for t in traces)
        # The two ways to lose digits: 1 - p or 1 + u, and the logarithm of what has underflown.
        imprecise = name in ("add", "subtract") and "1" in (t.text for t in traces) and varies
        imprecise |= (name == "log" and small) or any(t.loses_precision for t in traces)
        shrinks = name in ("exp", "power", "ndtr", "erfc", "gammainc", "gammaincc", "betainc")
        return _Trace(text, varies, small or (shrinks and varies), imprecise)

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("array")

    def __eq__(self, other: object) -> bool:
        raise TypeError("comparison")

    __bool__ = __array__
    __neg__ = _operator(np.negative)
    __add__, __radd__ = _operator(np.add), _operator(np.add, reflected=True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, reflected=True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, reflected=True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, reflected=True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, reflected=True)


def _as_trace(value: Any) -> _Trace:
    if isinstance(value, _Trace):
        return value
    if np.ndim(value) or not math.isfinite(value):
        raise TypeError("constant")
    text = {math.e: "e", math.pi: "pi"}.get(float(value), repr(float(value)).removesuffix(".0"))
    return _Trace(text if value >= 0 else f"({text})")


def with_stable_functions(family: Family) -> Family:
    """Return a copy of the family whose functions stay accurate in the tails.

    The family itself is returned unless its code is a plain formula that loses precision there.
    """
    if type(family) in _left_alone or "as_typed" in vars(family):
        return family
    try:
        with np.errstate(all="ignore"):
            rebuilt = _formula_family_of(family)
    except Exception:
        # Whatever a trace cannot follow is left to run as it was written.
        rebuilt = None
    if rebuilt is None:
        _left_alone.add(type(family))
        return family
    names = list(_REPLACED)
    if not family.overrides("hazard"):
        names.append("loghazard")
    if not any(map(family.overrides, ("quantile", "ppf", "isf"))):
        names.append("quantile")
    careful = copy.copy(family)
    vars(careful).update(
        {name: getattr(rebuilt, name) for name in names}, as_typed=family, keeps_digits=True
    )
    return careful


def _formula_family_of(family: Family) -> FormulaFamily | None:
    """Return the family rebuilt from its formula, or None if that is needless or impossible."""
    given = [name for name in ("logsf", "logcdf") if family.overrides(name)]
    if not given or any(map(family.overrides, ("tails", "logs", "bounds"))):
        return None
    arguments = [_Trace("x", varies=True), *(_Trace(f"v{j}") for j in range(len(family.names)))]
    traces = [getattr(family, name)(*arguments) for name in (*given, "logpdf")]
    if not any(trace.loses_precision for trace in traces):
        return None
    ends = [f"v{family.names.index(e)}" if isinstance(e, str) else e for e in family.support]
    definition = Definition.of({given[0][3:]: f"exp({traces[0].text})"}, None, None, ends)
    parameters = tuple(attrs.evolve(p, name=f"v{j}") for j, p in enumerate(family.parameters))
    definition = attrs.evolve(definition, parameters=parameters)
    return _confirmed(definition, family, tuple(trace.text for trace in traces))


@lru_cache(maxsize=256)
def _confirmed(definition: Definition, family: Family, _: tuple[str, ...]) -> FormulaFamily | None:
    """Return the formula's family if it agrees with the class at trial points, or else None."""
    # A class that contradicts itself must reach the check on first use as it is.
    rebuilt, values = FormulaFamily.of(definition), next(trial_distributions(family)).values
    x = rebuilt.ppf(_PROBABILITIES, *values)
    for name in filter(family.overrides, (*_REPLACED, "loghazard")):
        typed, derived = (getattr(each, name)(x, *values) for each in (family, rebuilt))
        if not (abs(typed - derived) < 1e-7).all():
            return None
    return rebuilt
