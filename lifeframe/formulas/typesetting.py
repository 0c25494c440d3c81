"""Write the functions of a formula's distribution as SymPy expressions, text and LaTeX."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from lifeframe.formulas.definition import Definition
from lifeframe.formulas.evaluators import ClosedFormEvaluator
from lifeframe.formulas.numerical import evaluator_of
from lifeframe.formulas.symbols.algebra import LOWER, Expr
from lifeframe.formulas.symbols.calculus import solve
from lifeframe.formulas.syntax import Node

# Simplifying takes SymPy minutes beyond about this many operations.
_MOST_OPERATIONS = 150
# So does factoring a sum that has more terms than this when it is multiplied out.
_MOST_TERMS_TO_FACTOR = 300


def _special(
    name: str, latex: str, definition: Callable[..., Any], value: Callable[..., Any]
) -> Any:
    """Return a SymPy function that prints as papers print it.

    Its derivatives are those of its ``definition`` in SymPy, and its ``value`` comes from mpmath.
    """

    def _latex(self: Any, printer: Any, exp: str | None = None) -> str:
        text = latex % tuple(map(printer._print, self.args))
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def fdiff(self: Any, argindex: int = 1) -> Any:
        variables = [sympy.Dummy() for _ in self.args]
        derivative = definition(*variables).diff(variables[argindex - 1])
        at = dict(zip(variables, self.args, strict=True))
        # SymPy would work out the gamma function of a large whole number to its last digit.
        kept = {g: _FUNCTIONS["gamma"](at[g.args[0]]) for g in derivative.atoms(sympy.gamma)}
        return derivative.xreplace(at | kept)

    members = {
        "fdiff": fdiff,
        "_latex": _latex,
        "_sympystr": lambda self, printer: f"{name}({printer.stringify(self.args, ', ')})",
        "_eval_mpmath": lambda self: (value, self.args),
        "_imp_": staticmethod(np.vectorize(value, otypes=[float])),
    }
    # SymPy goes by a class's name, and there gammainc and betainc are not regularised.
    return type(f"lifeframe_{name}", (sympy.Function,), members)


def _incomplete_beta(a: Any, b: Any, u: Any) -> Any:
    t = sympy.Dummy("t")
    return sympy.Integral(t ** (a - 1) * (1 - t) ** (b - 1), (t, 0, u)) / sympy.beta(a, b)


def _power(base: Any, exponent: Any) -> Any:
    # SymPy would work out a huge power of a whole number to its last digit.
    coefficient, rest = base.as_coeff_Mul()
    if exponent.is_Rational and abs(exponent) > 100 and base.is_Mul and abs(coefficient) != 1:
        base = sympy.Float(coefficient, 30) * rest
    huge = (
        base.is_number and exponent.is_number and not (exponent.is_Rational and abs(exponent) < 9)
    )
    return sympy.Pow(base, exponent, evaluate=not huge or base == sympy.E)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sum": sympy.Add,
    "product": sympy.Mul,
    "power": _power,
    "negative": lambda u: -u,
    "reciprocal": lambda u: 1 / u,
    "abs": sympy.Abs,
    "expm1": lambda u: sympy.exp(u) - 1,
    "log1p": lambda u: sympy.log(1 + u),
    "gamma": lambda u: sympy.gamma(u, evaluate=False),
    "probit": _special(
        "probit",
        r"\Phi^{-1}\left(%s\right)",
        lambda p: sympy.sqrt(2) * sympy.erfinv(2 * p - 1),
        lambda p: mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(p) - 1),
    ),
    "Phi": _special(
        "Phi", r"\Phi\left(%s\right)", lambda z: sympy.erfc(-z / sympy.sqrt(2)) / 2, mpmath.ncdf
    ),
    "gammainc": _special(
        "gammainc",
        r"P\left(%s, %s\right)",
        lambda a, u: sympy.lowergamma(a, u) / sympy.gamma(a),
        lambda a, u: mpmath.gammainc(a, 0, u, regularized=True),
    ),
    "betainc": _special(
        "betainc",
        r"I\left(%s, %s; %s\right)",
        _incomplete_beta,
        lambda a, b, u: mpmath.betainc(a, b, 0, u, regularized=True),
    ),
}


@lru_cache(maxsize=256)
def symbolic(definition: Definition, function: str) -> Any:
    """Return the named function as a SymPy expression, or None if it has no closed form.

    The density and the hazard of a generator are derivatives with respect to G.
    """
    evaluator = evaluator_of(definition)
    names = {"e": sympy.E, "pi": sympy.pi}
    names |= {name: sympy.Symbol(name, real=True) for name in ("x", "G", "p")}
    names |= {p.name: sympy.Symbol(p.name, real=True) for p in definition.parameters}
    typed = _from_tree(definition.tree, names)
    if function == definition.function:
        return typed
    x = names["G" if definition.variable == "G" else "x"]
    if isinstance(evaluator, ClosedFormEvaluator):
        if function == "quantile":
            share = sympy.Symbol("u" if "p" in (p.name for p in evaluator.parameters) else "p")
            inverse = solve(evaluator.cdf, LOWER)
            return inverse and _from_expr(inverse, names | {"lower": share, "upper": 1 - share})
        forms = {"cdf": 1 - typed, "sf": typed, "cumulative_hazard": sympy.exp(-typed)}
        sf = forms.get(definition.function)
        sf = 1 - _from_expr(evaluator.cdf, names) if sf is None else sf
    elif definition.function == "quantile":
        return None
    else:
        t = sympy.Symbol("u" if "t" in names else "t")
        end = definition.support[0]
        start = names[end] if isinstance(end, str) else sympy.nsimplify(end)
        integral = sympy.Integral(typed.subs(x, t), (t, start, x))
        sf = 1 - integral if definition.function == "pdf" else sympy.exp(-integral)
    if function in ("cdf", "sf", "quantile"):
        return {"cdf": 1 - sf, "sf": sf}.get(function)
    if definition.function == "hazard" and function == "pdf":
        return typed * sf
    if definition.function == "pdf" and function == "hazard":
        return typed / sf
    if function == "cumulative_hazard":
        return -sympy.expand_log(sympy.log(sf), force=True)
    return _tidied(-sf.diff(x) / (sf if function == "hazard" else 1))


def _tidied(expr: Any) -> Any:
    """Return the shorter of a SymPy expression and its factored form, if that is quick to find."""
    if sympy.count_ops(expr) > _MOST_OPERATIONS or expr.has(sympy.Integral):
        return expr
    # Whatever is no polynomial is hidden, so that factoring leaves it as it was typed.
    hidden = {
        part: sympy.Dummy()
        for part in sympy.ordered(expr.atoms(sympy.Function, sympy.Pow))
        if not (part.is_Pow and part.exp.is_Integer)
    }
    fraction = sympy.together(expr.xreplace(hidden))
    if any(_terms_in(total) > _MOST_TERMS_TO_FACTOR for total in fraction.atoms(sympy.Add)):
        return sympy.powsimp(expr, combine="exp")
    factored = sympy.factor(fraction).xreplace({v: k for k, v in hidden.items()})
    forms = (sympy.powsimp(form, combine="exp") for form in (expr, factored))
    return min(forms, key=sympy.count_ops)


def _terms_in(expr: Any) -> int:
    """Return about how many terms a polynomial has when it is multiplied out or factored."""
    if expr.is_Pow:
        degree = min(abs(int(expr.exp)), _MOST_TERMS_TO_FACTOR)
        return max(math.comb(_terms_in(expr.base) + degree - 1, degree), degree**2 // 4)
    counts = [_terms_in(arg) for arg in expr.args]
    return min(sum(counts) if expr.is_Add else math.prod(counts), _MOST_TERMS_TO_FACTOR + 1)


def _from_tree(node: Node, names: Mapping[str, Any]) -> Any:
    if node.kind == "number":
        return sympy.Integer(node.text) if node.text.isdigit() else sympy.Float(float(node.text))
    if node.kind == "name":
        return names[node.text]
    operands = (_from_tree(operand, names) for operand in node.operands)
    return _function(node.text if node.kind == "call" else node.kind)(*operands)


def _from_expr(expr: Expr, names: Mapping[str, Any]) -> Any:
    if expr.op == "number":
        return sympy.Rational(*expr.number.as_integer_ratio())
    if not expr.args:
        return {"e": sympy.E, "pi": sympy.pi}.get(expr.op) or names[expr.name or expr.op]
    args = [_from_expr(arg, names) for arg in expr.args]
    if expr.op == "gammaincc":
        return 1 - _FUNCTIONS["gammainc"](*args)
    return _function(expr.op)(*args)


def _function(name: str) -> Any:
    """Return the SymPy function for a name that the formula parser knows."""
    return _FUNCTIONS.get(name) or getattr(sympy, name)


def as_text(expr: Any) -> str:
    """Return a SymPy expression in the syntax that ``from_formula`` reads."""
    printer = type("Printer", (StrPrinter,), {"_print_Exp1": lambda *_: "exp(1)"})
    text: str = printer({"full_prec": False}).doprint(expr)
    return text.replace("**", "^").replace("Abs(", "abs(")


def as_latex(expr: Any) -> str:
    names = {symbol: r"\lambda" for symbol in expr.free_symbols if symbol.name == "lam"}
    text: str = LatexPrinter({"symbol_names": names}).doprint(expr)
    return text
