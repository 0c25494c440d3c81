"""From bytes to text."""

import codecs
import re

from lifeframe.core.base.errors import DataError
from lifeframe.reading.options import option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Arabic words are runs of high bytes, where accented letters stand among plain ones.
_ARABIC_WORD = re.compile(rb"(?<![A-Za-z])[\xc1-\xed]{2,}(?![A-Za-z])")
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
_LOOKED_AT = 100_000


def decode(content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its code page had to be inferred."""
    declared = encoding or _from_pattern(content)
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
    if _BINARY.search(text, 0, _LOOKED_AT) or "\x00" in text:
        raise DataError(
            "The file is neither text nor a workbook (xlsx, xls, ods). If it is text, give "
            f"{option('encoding')}."
        )
    return text.rstrip("\x1a"), notes


def _from_pattern(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16 if every other byte is zero."""
    if marked := next((name for mark, name in _MARKS.items() if content.startswith(mark)), None):
        return marked
    head = content[:_LOOKED_AT]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 20 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
