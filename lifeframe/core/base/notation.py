"""Typeset plain text: Greek parameter names become letters, and powers of ten are raised."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

_GREEK_NAMES = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho"
_GREEK_NAMES += " sigma tau upsilon phi chi psi omega"
_GREEK_NAMES += " Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = {
    name: unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name}".replace("mbda", "mda")
    )
    for name in _GREEK_NAMES.split()
}
LETTERS = {name: letter for name, letter in GREEK.items() if name.islower()} | {
    "lam": GREEK["lambda"]
}
"""The Greek letter for each parameter name. ``lam`` is lambda, which is a Python keyword."""
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_UNRAISED = "0123456789-"

_SYMBOL = re.compile(rf"(?<![\w./\\-])({'|'.join(LETTERS)})(?![\w(/\\-]|\.\w)")
_ASSIGNED = re.compile(r"\s?[=<>]")
# Matches 2e+05 as Python writes it, but not a part number such as 2e5.
_EXPONENT = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([+-]\d{2,3})(?!\w)")
_COLUMNS_OF_NAMES = ("parameter", "target", "quantity")


def lowered(raised: str) -> str:
    """Return superscript digits and signs as ordinary characters."""
    return raised.translate(str.maketrans(RAISED, _UNRAISED))


def with_symbols(text: str, parameters: Collection[str] = ()) -> str:
    """Return text with Greek parameter names as letters, and with powers of ten raised.

    A name is replaced only before ``=``, ``<`` or ``>``, or if it is in ``parameters``. Elsewhere a
    word such as "gamma" may name a family or a supplier.
    """

    def letter(match: re.Match[str]) -> str:
        is_parameter = match[0] in parameters or _ASSIGNED.match(text, match.end())
        return LETTERS[match[0]] if is_parameter else match[0]

    def power(match: re.Match[str]) -> str:
        raised = str(int(match[2])).translate(str.maketrans(_UNRAISED, RAISED))
        return f"{match[1]}\N{MULTIPLICATION SIGN}10{raised}"

    return _EXPONENT.sub(power, _SYMBOL.sub(letter, text))


def cells_with_symbols(
    cells: Sequence[Sequence[str]], parameters: Collection[str] = ()
) -> list[list[str]]:
    """Apply ``with_symbols`` to a table. ``parameters`` applies to the header only."""
    header, *body = cells
    known = [LETTERS if name in _COLUMNS_OF_NAMES else () for name in header]
    rows = (list(map(with_symbols, row, known)) for row in body)
    return [[with_symbols(name, parameters) for name in header], *rows]


def parameters_in(cells: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield the Greek names that a table uses for parameters."""
    for row in cells:
        for name, cell in zip(cells[0], row, strict=True):
            for match in _SYMBOL.finditer(cell):
                if name in _COLUMNS_OF_NAMES or _ASSIGNED.match(cell, match.end()):
                    yield match[0]
