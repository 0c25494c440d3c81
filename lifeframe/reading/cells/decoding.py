"""Decode the bytes of a text file, and detect its encoding."""

import codecs
import re

from lifeframe.core.base.errors import DataError
from lifeframe.reading.options import option

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# An Arabic word consists of non-ASCII bytes only. A European word mixes them with ASCII letters.
_ARABIC_WORD = re.compile(rb"(?<![A-Za-z])[\xc1-\xed]{2,}(?![A-Za-z])")
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
_BYTES_EXAMINED = 100_000


def decode(content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """Return the text of a file, with a note if its Windows code page had to be guessed."""
    declared = encoding or _detect_encoding(content)
    notes: tuple[str, ...] = ()
    try:
        text = content.decode(declared or "utf-8")
    except LookupError:
        raise DataError(f"There is no text encoding {encoding!r}.") from None
    except UnicodeError as error:
        if declared:
            raise DataError(
                f"The file is not valid {declared} ({error}). Give {option('encoding')}."
            ) from None
        # Digits are the same in both pages, so only names and words depend on this choice.
        page = "1256" if _ARABIC_WORD.search(content) else "1252"
        text, notes = content.decode(f"cp{page}", "replace"), (f"read as Windows-{page}",)
    if _BINARY.search(text, 0, _BYTES_EXAMINED) or "\x00" in text:
        raise DataError(
            "The file is neither text nor a workbook (xlsx, xls, ods). If it is text, give "
            f"{option('encoding')}."
        )
    return text.rstrip("\x1a"), notes


def _detect_encoding(content: bytes) -> str | None:
    """Return the encoding that the first bytes show, or None if they show none.

    A byte-order mark names the encoding. Without one, many zero bytes at only the odd or only the
    even positions mean UTF-16.
    """
    if marked := next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None
    ):
        return marked
    head = content[:_BYTES_EXAMINED]
    even, unreadable = head[0::2].count(0), head[1::2].count(0)
    if (
        max(even, unreadable) > len(head) / 20
        and min(even, unreadable) < max(even, unreadable) / 10
    ):
        return "utf-16-le" if unreadable > even else "utf-16-be"
    return None
