"""Fitting a table's columns to a printed page. Widths are in ems of Latin Modern."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from itertools import accumulate

import attrs

Cells = Sequence[Sequence[str]]

_GLYPHS = {
    0.28: "!',.:;[]il|",
    0.34: " \xa0-fj",
    0.39: 'I"()rst⁰¹²³⁴⁵⁶⁷⁸⁹',
    0.45: "cez",
    0.5: "$*/0123456789?\\`ago{}",
    0.56: "JS^bdhknpquvxy~",
    0.68: "EFLPZ⁻",
    0.78: "&+<=>@ABCDGHKNOQRTUVXY_w\N{MINUS SIGN}",
    1.0: "∞",
    1.23: "\N{MULTIPLICATION SIGN}≤≥≈≠→",
}
_GLYPH_WIDTHS = {glyph: width for width, glyphs in _GLYPHS.items() for glyph in glyphs}
# Kerning and italic corrections are not measured.
_KERNING_ROOM = 0.15
# A longer word may be broken, and a column of sentences gets at least as much.
_LONGEST_WORD = 13.0
_SENTENCE = 30.0
# A letter that no font has is shown by its number.
_CODE_POINT = 5.2
_MOST_KEYS = 4


def width_of(text: str) -> float:
    return sum(_GLYPH_WIDTHS.get(character) or _width_of_rare(character) for character in text)


def _width_of_rare(character: str) -> float:
    if unicodedata.combining(character):
        return 0.0
    return 0.75 if character.islower() and character not in "mæœ" else 1.03


def pieces_of(word: str, room: float) -> list[str]:
    """Split a word that is wider than ``room``: after punctuation, or else between letters."""
    if width_of(word) <= room:
        return [word]
    parts = re.findall(r"(?:[^_(,/\\=:\xa0])*[_(,/\\=:\xa0]*", word)
    return [p for part in parts if part for p in ([part] if width_of(part) <= room else part)]


@attrs.frozen
class ColumnGroup:
    """A group of a table's columns that fit side by side on the page."""

    places: tuple[int, ...]
    widths: tuple[float, ...]
    cells: Cells
    """The header and the rows."""

    @property
    def heights(self) -> list[int]:
        """About how many lines the header and each row take."""
        return [max(map(_lines, row, self.widths)) for row in self.cells]


def _lines(text: str, width: float) -> int:
    return 1 if width_of(text) <= width else math.ceil(1.2 * width_of(text) / width)


def fits(cells: Cells, room: float, gap: float) -> bool:
    """Whether the table fits with every row on one line."""
    return sum(max(map(width_of, column)) + gap for column in zip(*cells, strict=True)) <= room


def column_groups(
    cells: Cells, numeric: Sequence[bool], room: float, gap: float
) -> list[ColumnGroup]:
    """Split a table's columns into the fewest groups that each fit across the page.

    Each group repeats the leading columns that identify the rows.
    """
    columns = list(zip(*cells, strict=True))
    needs = [_needs(column) for column in columns]
    least = [need[0] + gap for need in needs]
    groups = [list(range(len(columns)))]
    if sum(least) > room:
        keys = _keys(cells, numeric, least, room)
        rest = _share(cells[0], least, keys, room - sum(least[:keys]))
        groups = [[*range(keys), *own] for own in rest]
    return [
        ColumnGroup(
            tuple(places),
            _widths([needs[j] for j in places], room - gap * len(places)),
            [[row[j] for j in places] for row in cells],
        )
        for places in groups
    ]


def _needs(column: Sequence[str]) -> tuple[float, float, float]:
    """Return three widths for a column: the minimum, with no cell wrapped, and nothing wrapped."""
    header, *body = map(width_of, column)
    word = max(width_of(word) for cell in column for word in cell.split(" "))
    if any(c > "\u03ff" and c not in _GLYPH_WIDTHS for cell in column for c in cell):
        word = max(word, _CODE_POINT)
    longest = max(body, default=0.0)
    # Text gets a third of its length, so that a row seldom takes more than three lines.
    least = _LONGEST_WORD if longest > _SENTENCE else max(word, longest / 3, header / 4)
    least = min(least, _LONGEST_WORD)
    for_cells, for_header = max(least, longest), max(least, longest, header)
    return least + _KERNING_ROOM, for_cells + _KERNING_ROOM, for_header + _KERNING_ROOM


def _widths(needs: list[tuple[float, float, float]], room: float) -> tuple[float, ...]:
    """Return each column's width: its minimum, plus spare room for cells and then headers."""
    widths = [need[0] for need in needs]
    for stage in (1, 2):
        # Widen first the columns that need the least, so that few columns wrap.
        order = sorted(range(len(needs)), key=lambda j: needs[j][stage] - widths[j])
        for served, j in enumerate(order):
            share = (room - sum(widths)) / (len(order) - served)
            widths[j] = min(needs[j][stage], widths[j] + max(share, 0.0))
    return tuple(widths)


def _keys(cells: Cells, numeric: Sequence[bool], least: list[float], room: float) -> int:
    """Return the number of leading columns that are needed to identify each row."""
    most = min(_MOST_KEYS, sum(total <= 0.6 * room for total in accumulate(least)))
    # A rank tells rows apart, but the name beside it says what they are.
    count = 2 if list(numeric[:2]) == [True, False] else 1
    while count < most and len({tuple(row[:count]) for row in cells}) < len(cells):
        count += 1
    return min(count, most)


def _share(header: Sequence[str], least: list[float], keys: int, room: float) -> list[list[int]]:
    """Split the columns after the first ``keys`` into the fewest groups of similar width."""
    blocks: list[list[int]] = []
    for j in range(keys, len(header)):
        # Keep "its s.e." beside its estimate, and "mle MSE" beside "mle mean".
        stem, before = (header[i].rpartition(" ")[0] for i in (j, j - 1))
        follows = header.count(header[j]) > 1 or (stem and stem == before)
        if blocks and follows and sum(least[i] for i in (*blocks[-1], j)) <= room:
            blocks[-1].append(j)
        else:
            blocks.append([j])

    def fill(limit: float) -> list[list[int]]:
        groups: list[list[int]] = []
        for block in blocks:
            if not groups or sum(least[j] for j in (*groups[-1], *block)) > limit:
                groups.append([])
            groups[-1] += block
        return groups

    fewest = len(fill(room))
    tighter = (fill(room * share / 20) for share in range(10, 21))
    return next(groups for groups in tighter if len(groups) <= fewest)
