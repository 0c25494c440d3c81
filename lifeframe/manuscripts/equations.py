"""A family's functions as equations, from its formula or from its line in the catalogue."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import sympy
from sympy.printing.latex import LatexPrinter

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.base.notation import GREEK, LETTERS
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generated
from lifeframe.formulas.family import FormulaFamily, from_formula
from lifeframe.formulas.typesetting import as_text

_LEFT_SIDES = {"cdf": "F(x)", "pdf": "f(x)", "sf": "R(x)", "hazard": "h(x)", "quantile": "Q(p)"}
# A survival function or hazard with more operations is written in terms of F and f.
_MOST_OPERATIONS = 45
_IN_SHORT = {"sf": ("1 - F(x)", "1 - F(x)"), "hazard": ("f(x)/R(x)", r"\frac{f(x)}{R(x)}")}
_CHECKED_CDF = np.array([0.1, 0.4, 0.9])


def equations_of(family: Family) -> list[tuple[str, str]]:
    """Return the equation of each function that has a closed form, as text and as LaTeX."""
    if (formula := family if isinstance(family, FormulaFamily) else _rebuilt(family)) is None:
        return []
    found = []
    for function, side in _LEFT_SIDES.items():
        if (expr := formula.symbolic(function)) is None:
            continue
        text, latex = as_text(expr), _EquationPrinter({"mul_symbol": r"\,"}).doprint(expr)
        is_long = expr.has(sympy.Integral) or expr.count_ops() > _MOST_OPERATIONS
        if is_long and function in _IN_SHORT and function != formula.definition.function:
            text, latex = _IN_SHORT[function]
        left = "Q(u)" if function == "quantile" and "p" in family.names else side
        found.append((f"{left} = {text}", f"{left} = {latex}"))
    return found


def _rebuilt(family: Family) -> FormulaFamily | None:
    """Parse a family's descriptive formula, and return it as a symbolic family.

    Return None if it cannot be parsed or does not give the same probabilities as the family.
    """
    function, text = _catalogued(family)
    ranges = {p.name: (p.lower, p.upper) for p in family.parameters}
    values = {p.name: p.near_typical(0.3 + 0.2 * j) for j, p in enumerate(family.parameters)}
    try:
        stated: dict[str, Any] = {function: text, "ranges": ranges, "support": family.support}
        formula: FormulaFamily = from_formula(**stated)
        times = Distribution.of(family, values).ppf(_CHECKED_CDF)
        agrees = np.allclose(Distribution.of(formula, values).cdf(times), _CHECKED_CDF, 1e-6)
    except LifeframeError:
        return None
    return formula if agrees else None


def _catalogued(family: Family) -> tuple[str, str]:
    """Return the name of the function that a family's formula defines, and its expression.

    For a generated family, the baseline's cdf is substituted into the generator's formula.
    """
    if isinstance(family, Generated) and not family.formula:
        function, text = _read(family.generator.formula)
        kind, inner = _catalogued(family.baseline)
        baseline = {"cdf": f"({inner})", "sf": f"(1 - ({inner}))"}.get(kind, "?")
        names = {**family.own_names, "G": baseline}
        return function, re.sub(r"[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), text)
    return _read(family.formula)


def _read(line: str) -> tuple[str, str]:
    """Parse a formula line, and return its function's name and an expression with explicit ``*``.

    An example of a line is ``F(x) = (y (2 - y))^theta, y = x/b, 0 < x < b``.
    """
    first, *clauses = re.split(r", (?=\w+ [<>=])", line)
    side, _, text = first.partition(" = ")
    for clause in clauses:
        if (definition := re.fullmatch(r"(\w+) = (.+)", clause)) is not None:
            text = f"({definition[2]})".join(re.split(rf"\b{definition[1]}\b", text))
    text = re.sub(r"\bB\(", "beta(", re.sub(r"\blog (\w+)", r"log(\1)", text))
    functions = {"F": "cdf", "R": "sf", "f": "pdf", "h": "hazard", "Q": "quantile"}
    function = functions.get(side[:1], "cumulative_hazard")
    return function, re.sub(r"(?<=[\w)]) +(?=[\w(])", "*", text)


class _EquationPrinter(LatexPrinter):  # type: ignore[misc]
    """A LaTeX printer that writes exp(...) where an exponent would be too small to read."""

    def _print_ExpBase(self, expr: Any, exp: str | None = None) -> str:  # noqa: N802
        inner = self._print(expr.args[0])
        text = rf"\exp\left({inner}\right)" if re.search(r"\^|\\frac", inner) else f"e^{{{inner}}}"
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def _print_Symbol(self, expr: Any, style: str = "plain") -> str:  # noqa: N802
        names = {letter: name for name, letter in GREEK.items()}
        if expr.name in LETTERS:
            return f"\\{names[LETTERS[expr.name]]}"
        if re.fullmatch(rf"(?:[A-Za-z]|{'|'.join(GREEK)})_?\d*(?<!_)", expr.name):
            return str(super()._print_Symbol(expr, style))
        return r"\mathit{" + str(expr.name).replace("_", r"\_") + "}"

    def _print_Integral(self, expr: Any) -> str:  # noqa: N802
        return str(super()._print_Integral(expr)).replace(r"\limits", "")
