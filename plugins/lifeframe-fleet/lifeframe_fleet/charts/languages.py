"""Month names in any language that Babel knows."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

import attrs

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# Loading every language takes a second or two, so the most used ones are tried first.
_COMMON = ("de", "fr", "es", "it", "pt", "nl", "ar", "ru", "pl", "tr", "sv", "id")
# These regions and scripts have month names of their own.
_VARIANTS = ("ar_DZ", "ar_MA", "ar_SY", "ar_TN", "de_AT", "es_PE", "sr_Latn", "uz_Cyrl")
# Spreadsheets write these, and Babel does not list them.
_OTHER_NAMES = {"de": {"mrz": 2, "maerz": 2}, "de_AT": {"mrz": 2}}
_SHORTEST_ABBREVIATION = 3


def _folded(text: str) -> str:
    """Return the text in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@attrs.frozen
class Language:
    """The month names of one language."""

    months: dict[str, int]
    """Each name or abbreviation, with its month from 0."""
    pattern: re.Pattern[str]

    def month_in(self, text: str) -> int | None:
        """Return the month that a text names, from 0, or None."""
        found = self.pattern.findall(_folded(text))
        return self.months[max(found, key=len)] if found else None

    def in_english(self, text: str) -> str:
        """Return the English month with the text's numbers, or the text if it names no month."""
        if (month := self.month_in(text)) is None:
            return text
        numbers = re.findall(r"\d+", text)
        return " ".join([MONTHS[month], *numbers])


@cache
def _language(code: str) -> Language:
    """Load the month names of one language from Babel, with their unambiguous abbreviations."""
    from babel import Locale

    names = dict(_OTHER_NAMES.get(code, {}))
    for forms in Locale.parse(code).months.values():
        for width in ("abbreviated", "wide"):
            names |= {_folded(name).rstrip("."): month - 1 for month, name in forms[width].items()}
    names = {name: month for name, month in names.items() if not re.search(r"\d", name)}
    beginnings: dict[str, set[int]] = {}
    for name, month in names.items():
        for length in range(_SHORTEST_ABBREVIATION, len(name)):
            beginnings.setdefault(name[:length], set()).add(month)
    names = {short: own.pop() for short, own in beginnings.items() if len(own) == 1} | names
    choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True))) or "(?!)"
    return Language(names, re.compile(rf"(?<![^\W\d_])(?:{choices})(?![^\W\d_])"))


def _languages() -> Iterator[Language]:
    """Yield every language that Babel knows, the most common ones first."""
    from babel.localedata import locale_identifiers

    yield from map(_language, (*_COMMON, *_VARIANTS))
    yield from (_language(code) for code in sorted(locale_identifiers()) if code.isalpha())


def language_of(texts: Sequence[str]) -> Language | None:
    """Return the language in which the most texts name a month, if at least half of them do.

    One word can name different months in two languages. In a tie, the language that makes the
    months consecutive is chosen.
    """
    best, best_score = None, (len(texts) / 2, -1)
    for language in _languages():
        months = [month for text in texts if (month := language.month_in(text)) is not None]
        in_order = sum((after - before) % 12 in (0, 1, 11) for before, after in pairwise(months))
        if (score := (len(months), in_order)) > best_score:
            best, best_score = language, score
        if score == (len(texts), len(texts) - 1):
            break
    return best
