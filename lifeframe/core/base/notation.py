"""Plain text as print would have it: Greek parameters as letters, and powers of ten raised."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_NAMES = f"{_SMALL} upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = {
    name: unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name}".replace("mbda", "mda")
    )
    for name in _NAMES.split()
}
LETTERS = {name: letter for name, letter in GREEK.items() if name.islower()} | {
    "lam": GREEK["lambda"]
}
"""The names that parameters have, since Python keeps the word lambda for itself."""
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LEVEL = "0123456789-"

_SYMBOL = re.compile(rf"(?<![\w./\\-])({'|'.join(LETTERS)})(?![\w(/\\-]|\.\w)")
_ASSIGNED = re.compile(r"\s?[=<>]")
# As Python writes it, with a sign and two digits, so that a part number such as 2e5 is left.
_EXPONENT = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([+-]\d{2,3})(?!\w)")
_COLUMNS_OF_NAMES = ("parameter", "target", "quantity")


def lowered(raised: str) -> str:
    return raised.translate(str.maketrans(RAISED, _LEVEL))


def with_symbols(text: str, parameters: Collection[str] = ()) -> str:
    """A Greek name becomes its letter before "=", or if it is one of ``parameters``.

    Anywhere else it may be a family's name or a supplier's.
    """

    def letter(match: re.Match[str]) -> str:
        is_parameter = match[0] in parameters or _ASSIGNED.match(text, match.end())
        return LETTERS[match[0]] if is_parameter else match[0]

    def power(match: re.Match[str]) -> str:
        raised = str(int(match[2])).translate(str.maketrans(_LEVEL, RAISED))
        return f"{match[1]}\N{MULTIPLICATION SIGN}10{raised}"

    return _EXPONENT.sub(power, _SYMBOL.sub(letter, text))


def cells_with_symbols(
    cells: Sequence[Sequence[str]], parameters: Collection[str] = ()
) -> list[list[str]]:
    """A table's header and rows. ``parameters`` are looked for in the header alone."""
    header, *body = cells
    known = [LETTERS if name in _COLUMNS_OF_NAMES else () for name in header]
    rows = (list(map(with_symbols, row, known)) for row in body)
    return [[with_symbols(name, parameters) for name in header], *rows]


def parameters_in(cells: Sequence[Sequence[str]]) -> Iterator[str]:
    """The Greek names that a table uses for parameters."""
    for row in cells:
        for name, cell in zip(cells[0], row, strict=True):
            for match in _SYMBOL.finditer(cell):
                if name in _COLUMNS_OF_NAMES or _ASSIGNED.match(cell, match.end()):
                    yield match[0]
