"""Split delimited text, such as CSV, into cells, and detect the delimiter."""

import csv
import re
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.reading.cells.grid import TEXT, CellGrid, plain
from lifeframe.reading.options import MOST_CELLS, option

_CHARACTERS_EXAMINED = 200_000
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
_SEPARATOR_LINE = re.compile(r"\A\"?sep=(.)\"?[ \t]*(?=\n)", re.IGNORECASE)
_FENCE = re.compile(r"^```.*$|^\|?(?: *:?-{3,}:? *\|)+(?: *:?-{3,}:? *)?$", re.MULTILINE)
_VECTOR = re.compile(
    r"\A\s*(?:[\w.]+\s*(?:<-|=)\s*)?(?:c\(|\[|\{|\()([^()\[\]{}]*)[)\]}]\s*;?\s*\Z"
)
_FULL_STOP = re.compile(r"\d(?:[.,]\d+|\+)\.\s*\Z")
_DECIMALS_BETWEEN_SPACES = re.compile(r"\d+(?:,\d+)?\+?(?: +\d+(?:,\d+)?\+?)+")
_PRINTED_INDEX = re.compile(r"^ *\[\d+\]", re.MULTILINE)
_QUOTED = re.compile(r'"[^"\n]*"')
_ONE_NUMBER = re.compile(r"[-+<>]?\d[\d.\xa0 ]*+(?:,\d+)*(?:\.\d+)?(?:[eE][-+]?\d+)?\s*\+?")
_SPACED_THOUSANDS = re.compile(r"\d{1,3}(?: \d{3})*(?:[.,]\d+)?\+?")
_STARTS_A_NUMBER = re.compile(r"(?:^|[\s,;|\"])[-+<>]?[.,]?\d")


def split_text(text: str, options: Mapping[str, Any]) -> CellGrid:
    """Return the cells of a text as a grid.

    The text may be delimited, a Markdown table, or a list of numbers as R or Python prints it.
    """
    text = plain(text)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    delimiter = _NAMED_DELIMITERS.get(options.get("delimiter", ""), options.get("delimiter"))
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\n'):
        raise DataError(f"The delimiter is one character, 'tab' or 'space'; got {delimiter!r}.")
    if hint := _SEPARATOR_LINE.match(text):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    if _FULL_STOP.search(text[-50:]):
        text = text.rstrip().removesuffix(".")
    if "```" in text or "---" in text:
        text = _FENCE.sub("", text)
    if vector := _VECTOR.match(text):
        blank = "\n" * text.count("\n", 0, vector.start(1))
        return _as_list(blank + vector[1], options, ";" if ";" in vector[1] else ",")
    if _PRINTED_INDEX.match(text.lstrip("\n")):
        return _as_list(_PRINTED_INDEX.sub("", text), options, " ")
    lines = [line.strip(" ") for line in text[:_CHARACTERS_EXAMINED].split("\n") if line.strip()]
    lines = lines[:-1] if len(text) > _CHARACTERS_EXAMINED and len(lines) > 1 else lines
    delimiter = _find_delimiter(lines, options) if delimiter is None else delimiter
    if options.get("as_list") or (
        len(lines) == 1 and delimiter and not re.search(r"[^\W\deE]", lines[0])
    ):
        return _as_list(text, options, delimiter)
    if text.count("\n") > MOST_CELLS:
        raise DataError(f"The file has more than the limit of {MOST_CELLS:,} lines.")
    if delimiter == " ":
        return CellGrid.of_text(map(_split_at_spaces(lines), _lines(text)), delimiter=" ")
    return _split_as_csv(text, delimiter)


def _lines(text: str) -> Iterator[str]:
    """Yield the lines of a text. It is split in blocks, so that a long file is not copied whole."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_EXAMINED)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def _split_as_csv(text: str, delimiter: str) -> CellGrid:
    """Return the cells that the csv module finds, and raise an error for an unclosed quote."""

    def lines_of(text: str) -> Iterator[str]:
        return (line + "\n" for line in _lines(text)) if '"' in text else _lines(text)

    # The unit separator never occurs, so it keeps each line of a single column whole.
    reader = csv.reader(lines_of(text), delimiter=delimiter or "\x1f", skipinitialspace=True)
    ends: list[int] = []

    def rows() -> Iterator[list[str]]:
        for row in reader:
            ends.append(reader.line_num)
            yield row

    try:
        grid = CellGrid.of_text(rows() if '"' in text else reader, delimiter=delimiter)
    except csv.Error as error:
        raise DataError(
            f"Line {reader.line_num} cannot be read: {error}. Is a quote left open?"
        ) from None
    if not ends:
        return grid
    first = np.r_[1, np.array(ends[:-1], dtype=int) + 1]
    lines = text.split("\n") if ends[-1] > len(ends) else []
    for start, end in zip(first.tolist(), ends, strict=True):
        # A quote that is left open would swallow the rows after it.
        if end > start and any(_is_row(line, delimiter) for line in lines[start:end]):
            raise DataError(
                f"A quote opens in line {start} and is not closed there, so the next rows would be "
                "read as one cell. Close the quote or remove it."
            )
    return attrs.evolve(grid, row_numbers=first)


def _is_row(line: str, delimiter: str) -> bool:
    """Return whether a line looks like a row of data: it has a number and no quote."""
    return '"' not in line and any(
        _ONE_NUMBER.fullmatch(c.strip()) for c in line.split(delimiter or "\n")
    )


def _split_at_spaces(lines: list[str]) -> Any:
    """Return a function that splits a line into cells at its spaces.

    If the cells of these lines are separated by two or more spaces, a name may contain single
    spaces.
    """
    gaps = [len(re.split(r" {2,}", line)) for line in lines[-20:]]
    wide = min(gaps) > 1 and gaps[-1] == len(lines[-1].split())
    pattern = re.compile(r'"([^"]*)"|([^ \t]+(?: [^ \t\d]+)*)' if wide else r'"([^"]*)"|([^ \t]+)')
    return lambda line: [quoted or bare for quoted, bare in pattern.findall(line)]


def _as_list(text: str, options: Mapping[str, Any], delimiter: str) -> CellGrid:
    """Return a grid of one column that holds every value of the text, with its line number."""
    commas_separate = delimiter == "," and options.get("decimal") != ","
    spaced = re.search(r", +\d", text) is not None and re.search(r"\d,\d", text) is not None
    separators = r"[ \t;|,]+" if commas_separate and not spaced else r",?[ \t;|]+|,$"
    cells = [
        (cell, number)
        for number, line in enumerate(_lines(text), start=1)
        for cell in (re.split(separators, line) if _STARTS_A_NUMBER.match(line.strip()) else [line])
        if cell.strip()
    ]
    column = np.array([cell.strip() for cell, _ in cells], dtype=TEXT)
    numbers = np.array([number for _, number in cells], dtype=int)
    return CellGrid(
        column[:, None], numbers, delimiter="," if commas_separate and not spaced else ""
    )


def _find_delimiter(lines: list[str], options: Mapping[str, Any]) -> str:
    """Return the delimiter of the lines, or an empty string if they have a single column."""
    bare = [_QUOTED.sub(_without_separators, line) for line in lines if not line.startswith("#")]
    data = [line for line in bare if _STARTS_A_NUMBER.search(line)] or bare
    for mark in "\t;|":
        if sum(mark in line for line in data) * 2 > len(data):
            return mark
    spaced = sum(bool(re.search(r"[^\s,] +[^\s,+]", line)) for line in data) * 2 > len(data)
    numbers = [line for line in data if _ONE_NUMBER.fullmatch(line)]
    valued = set(data)
    names = [line for line in bare if line not in valued][-1:]
    if any("," in line for line in numbers) and len(numbers) * 2 > len(data) and not spaced:
        # A header may hold numbers too, as in "status (1 = failed)".
        names = names or [line for line in bare[:1] if re.search(r"[^\W\d]{3}", line)]
        return "," if _commas_separate(numbers, names, options) else ""
    decimal_commas = all(re.fullmatch(r"[^,]*(?:\d,\d[^,]*)*", line) for line in data[-20:])
    has_commas = sum("," in line for line in data) * 2 > len(data)
    commas_in_header = any("," in line for line in names)
    may_be_decimals = spaced and decimal_commas and not commas_in_header
    if has_commas and not (may_be_decimals and len(numbers) + _count_space_separated(data) > 0):
        return ","
    if spaced and all(map(_SPACED_THOUSANDS.fullmatch, data)) and any(" " not in n for n in names):
        return ""
    has_one_name = len(names) == 1 and " " not in names[0]
    if spaced and has_one_name and all(re.fullmatch(r"\S+ [^\W\d]+", line) for line in data):
        # Each line is one number with its unit, such as "120 h".
        return ""
    return " " if spaced or any(re.fullmatch(r"[\d.]+(?: +[\d.]+)+", d) for d in data[:1]) else ""


def _without_separators(quoted: re.Match[str]) -> str:
    """Return a quoted cell without the characters that could be taken for delimiters."""
    return re.sub(r'[\s,;|"]', "", quoted[0])


def _count_space_separated(data: list[str]) -> int:
    """Count the lines in which only spaces separate a number from the next cell."""
    return sum(
        bool(re.search(r"\d\+? +[^\s,]+$", line) or _DECIMALS_BETWEEN_SPACES.fullmatch(line))
        for line in data
    )


def _commas_separate(numbers: list[str], names: list[str], options: Mapping[str, Any]) -> bool:
    """Return whether a line such as ``12,5`` holds two cells, and not one decimal number.

    ``numbers`` are the lines of data, and ``names`` holds the header line, if there is one. If both
    readings are possible, an error asks the user to choose.
    """
    if any("," in line for line in names) and all("," in line for line in numbers):
        # A single name such as "time, hours" has a space after its comma, and its data have none.
        worded = re.fullmatch(r"[^,]+, [^,]+", names[0]) and not any(", " in n for n in numbers)
        fractions = {line.partition(",")[2] for line in numbers}
        return not (
            worded
            and (options.get("decimal") == "," or any(re.match(r"0\d", f) for f in fractions))
        )
    if any("," in line for line in names):
        return sum("," in line for line in numbers) * 2 > len(numbers)
    if any("." in line.partition(",")[0] and line.count(",") == 1 for line in numbers):
        return not all(re.fullmatch(r"\d{1,3}(\.\d{3})*(,\d+)?\+?", line) for line in numbers)
    if any(line.count(",") > 1 or "." in line for line in numbers):
        return not all(re.fullmatch(r"\d{1,3}(,\d{3})*(\.\d+)?\+?", line) for line in numbers)
    if names or "decimal" in options:
        return False
    pairs = [line.rstrip("+ ").partition(",") for line in numbers]
    if any(not comma or whole == "0" or re.match(r"0\d", rest) for whole, comma, rest in pairs):
        return False
    if {rest for _, _, rest in pairs} <= {"0", "1"}:
        return True
    raise DataError(
        f"{numbers[0]!r} could be one number or two cells. Give {option('decimal', ',')} for one "
        f"number, or {option('delimiter', ',')} for two cells."
    )
