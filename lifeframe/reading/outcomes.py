"""Decode a status column: find whether each unit failed or was censored, and how."""

import re

import numpy as np

from lifeframe.core.base.errors import DataError
from lifeframe.numerics import Array
from lifeframe.reading.column import Column
from lifeframe.reading.options import option
from lifeframe.reading.words import (
    CENSORING,
    CENSORING_SIDES,
    MISSING,
    NO,
    YES,
    Outcome,
    code,
    normal,
    outcome_in,
    outcome_named,
    word_set,
)

FAILED, RUNNING, LEFT, INTERVAL = Outcome
# The outcome that each code stands for.
Key = dict[str, Outcome]

_CODE_FIRST = re.compile(
    r"(?<![=:])(?<![=:] )(-?\b\d)(?: *[=:] *| +(?=if |for ))((?:[^\d,;/)\]-]|-(?!\d))+)"
)
_WORD_FIRST = re.compile(r"([^\d,;/(\[=:]+)[=:] *(-?\d)\b")
MARKS = frozenset("x*+✓")
_SURPYVAL_CODES = {"0": FAILED, "1": RUNNING, "-1": LEFT, "2": INTERVAL}
_R_CODES = {"0": RUNNING, "1": FAILED, "2": LEFT, "3": INTERVAL}
_FORMS_OF_FAIL = word_set("failed,fail,failure")
_WORDS_FOR_NO_MODE = MISSING | word_set("none,null,keine,aucun,ninguno,nenhum")
# In a column with these words, "left" means that a person went away, not left censoring.
_OF_PEOPLE = word_set("alive,dead,death,deceased,died,working")


def is_flag(column: Column) -> bool:
    """Return whether every value of a column means yes or no, such as 1 and 0."""
    return column.codes <= YES | NO


def is_marked(column: Column) -> bool:
    """Return whether every cell means yes or no, where x also means yes and a blank means no."""
    return column.codes <= YES | NO | MARKS | {""}


def vocabulary(column: Column) -> Key:
    """Return the outcome of each word in a column whose meaning is known."""
    codes = column.codes - MISSING
    known = {word: outcome for word in codes if (outcome := outcome_named(word)) is not None}
    sides = {word: CENSORING_SIDES[word] for word in codes & CENSORING_SIDES.keys()}
    if sides and "none" in codes and CENSORING.search(normal(column.name)):
        known["none"] = FAILED
    return known | sides if sides and _are_censoring(column, codes, known, sides) else known


def outcomes_of_modes(column: Column) -> Key | None:
    """Return the outcome of each value in a column of failure modes.

    A unit with a mode has failed, and one without is running. The result is None unless the column
    has units of both kinds.
    """
    running = column.codes & _WORDS_FOR_NO_MODE
    # "Suspension" may be a part that failed, and a single letter such as C may label a cause.
    words = {w for w, outcome in vocabulary(column).items() if outcome is RUNNING and w[2:]}
    running |= words - {"suspension"}
    if not running or running == column.codes:
        return None
    modes = dict.fromkeys(map(code, column.distinct), FAILED)
    return (
        modes
        | {w: o for w, o in vocabulary(column).items() if w[2:] and o >= LEFT}
        | dict.fromkeys(running, RUNNING)
    )


def status_key(
    column: Column, meaning: str, failed: str | None, spans: Array | None
) -> tuple[Key, str]:
    """Return the outcome of each code in a status column, and a note on what was assumed.

    ``meaning`` is the column's role, which says what 1 or "yes" stands for: "event", "censored",
    "status" or "unclear". ``failed`` lists the values that the user says mean failed. ``spans``
    marks the rows that have two different bounds, if there are bounds.
    """
    kinds, known = set(map(code, column.distinct)), vocabulary(column)
    if column.codes == {"left", "right"}:
        known = {word: CENSORING_SIDES[word] for word in column.codes}
    if failed is not None:
        return _key_from_option(column, kinds, failed, _numbered(column, "unclear", spans) or known)
    if "" in kinds:
        return _key_with_blanks(column, meaning)
    if (legend := _legend(column.name[:200], meaning)) and kinds <= legend.keys():
        return legend, ""
    if kinds <= known.keys() and not (column.codes == {"f"} and meaning == "censored"):
        return known, ""
    if numbered := _numbered(column, meaning, spans):
        return numbered, _describe_key(numbered, column)
    if meaning == "unclear" and _asks_whether_failed(column.name):
        meaning = "event"
    if kinds <= YES | NO and meaning != "unclear":
        ones = NO if meaning == "censored" else YES
        note = f"{column.quote(kinds & YES) or 1} taken as failed" if meaning == "status" else ""
        return {kind: FAILED if kind in ones else RUNNING for kind in kinds}, note
    if column.role == "mode" and (modes := outcomes_of_modes(column)):
        return modes, _describe_key(modes, column)
    others = column.codes - _FORMS_OF_FAIL
    if len(column.codes) == 2 and len(others) == 1 and _is_plain_word(min(others)):
        key = dict.fromkeys(column.codes, FAILED) | {min(others): RUNNING} | known
        return key, _describe_key(key, column)
    raise _unclear_status_error(column, kinds, meaning)


def _asks_whether_failed(header: str) -> bool:
    """Return whether a header is "failed" and one other word, as "pump failed" is."""
    words = normal(header).split()
    denied = {"not", "non", "no", "never", "un", "or"}.intersection(words)
    return len(words) == 2 and "failed" in words and outcome_in(header) is FAILED and not denied


def _is_plain_word(word: str) -> bool:
    """Return whether a word beside "failed" can only mean that a unit did not fail."""
    doubtful = (
        word in MISSING or word in CENSORING_SIDES or re.search(r"\d|fail|unknown|missing", word)
    )
    return word.replace(" ", "").isalpha() and not doubtful


def outcomes_by(key: Key, column: Column) -> Array:
    """Return the ``Outcome`` of each cell of a column, by looking its code up in ``key``."""
    outcomes = np.zeros(len(column.cells), dtype=np.int8)
    meant = {cell: key[code(cell)] for cell in column.distinct}
    for outcome in set(meant.values()) - {FAILED}:
        outcomes[column.where({cell for cell in meant if meant[cell] is outcome})] = outcome
    return outcomes


def _are_censoring(column: Column, codes: set[str], known: Key, sides: Key) -> bool:
    """Return whether words such as "left" and "right" mean kinds of censoring in this column."""
    said = set(sides.values())
    spelt = {outcome for word, outcome in (known | sides).items() if word[1:]}
    if CENSORING.search(normal(column.name)):
        return bool(said - {RUNNING, FAILED} or spelt)
    if INTERVAL in spelt and len(spelt) > 1:
        return True
    if codes != known.keys() | sides.keys() or codes & _OF_PEOPLE or codes == {"left", "censored"}:
        return False
    return (
        (INTERVAL in said and len(codes) > 2)
        or ({"f", "s"} <= codes and said <= {LEFT, INTERVAL})
        or (any(word[2:] for word in known.keys() - {"suspension"}) and all(w[1:] for w in sides))
        or (column.role in ("status", "unclear") and {LEFT, RUNNING} <= said)
    )


def _key_from_option(column: Column, kinds: set[str], failed: str, known: Key) -> tuple[Key, str]:
    """Return the outcome of each code, and a note, when the option ``failed`` was given.

    The values in ``failed`` mean failed. The others mean running, unless they are known to mean
    left or interval censoring.
    """
    ones = {code(each.strip()) for each in failed.split(",")}
    if not ones & (kinds | column.codes):
        raise DataError(f"No cell of {column.label} is {failed!r}; it holds {column.quote(kinds)}.")
    if "" in kinds and column.codes - ones - {""}:
        column.refuse(~column.filled, "", "Every unit needs a status.")
    key = {kind: FAILED if kind in ones else RUNNING for kind in kinds}
    agreed = all(known.get(kind) is not RUNNING for kind in ones)
    between = {kind: known[kind] for kind in kinds if agreed and known.get(kind, FAILED) >= LEFT}
    running = column.quote(kinds - ones - between.keys()) or "nothing"
    note = f"{failed!r} taken as failed and {running} as running"
    return key | between, "; ".join(filter(None, (note, _describe_key(between, column))))


def _key_with_blanks(column: Column, meaning: str) -> tuple[Key, str]:
    """Return the outcome of each code, and a note, for a status column that has blank cells.

    Blanks are accepted only if the other cells are all one mark, such as x, or are failure modes.
    Otherwise a blank is an error.
    """
    marks = column.codes - {""}
    if column.role == "mode" and (modes := outcomes_of_modes(column)):
        return modes, _describe_key(modes, column)
    if len(marks) == 1 and marks <= MARKS and meaning in ("event", "censored"):
        marked, blank = (FAILED, RUNNING) if meaning == "event" else (RUNNING, FAILED)
        key = {min(marks): marked, "": blank}
        return key, _describe_key(key, column)
    advice = ""
    if len(marks) == 1 and marks <= MARKS:
        advice = (
            f" Give {option('event', column.handle)} if the mark means failed, or "
            f"{option('censored', column.handle)} if it means running."
        )
    elif meaning != "censored" and RUNNING not in vocabulary(column).values() and "0" not in marks:
        advice = (
            f" If a blank means running, say what means failed with {option('failed', 'VALUE')}."
        )
    return column.refuse(~column.filled, "", f"Every unit needs a status.{advice}")


def _numbered(column: Column, meaning: str, spans: Array | None) -> Key | None:
    """Return the outcome of each code if the column uses another program's numbers, or None.

    R uses 0 to 3 for the kinds of censoring, and surpyval and MATLAB use -1 to 2.
    """
    codes = column.codes
    on_spans = set() if spans is None else set(map(code, column[spans].distinct))
    if on_spans == {"3"} and codes <= _R_CODES.keys() and meaning != "censored":
        return _R_CODES
    says_censoring = normal(column.name) == "c" or outcome_in(column.name) is RUNNING
    if not codes <= _SURPYVAL_CODES.keys() or meaning in ("event", "status"):
        return None
    signed = {"-1", "0", "1"} <= codes or ("-1" in codes and normal(column.name) == "c")
    return _SURPYVAL_CODES if says_censoring and (signed or on_spans == {"2"}) else None


def _describe_key(key: Key, column: Column) -> str:
    """Return a note that says which values of a column are read as censored, and how."""
    names = {RUNNING: "running", LEFT: "left-censored", INTERVAL: "interval-censored"}
    groups = {
        name: {k for k in column.codes if key.get(k) is outcome} for outcome, name in names.items()
    }
    return ", ".join(
        f"{column.quote(codes)} taken as {name}" for name, codes in groups.items() if codes
    )


def _legend(name: str, meaning: str) -> Key:
    """Return the outcome of each code that a header such as "status (1 = censored)" explains."""
    answers = {"event": (FAILED, RUNNING), "censored": (RUNNING, FAILED)}.get(meaning, ())
    words = CENSORING_SIDES | dict(zip(("yes", "no"), answers, strict=False))
    legend = {}
    for digit, text in _CODE_FIRST.findall(name) or [p[::-1] for p in _WORD_FIRST.findall(name)]:
        word = normal(text).removeprefix("if ").removeprefix("for ")
        if (outcome := words.get(word, outcome_named(word))) is not None:
            legend[digit] = outcome
    if len(legend) == 1 and legend.keys() <= {"0", "1"}:
        ((digit, outcome),) = legend.items()
        legend[str(1 - int(digit))] = RUNNING if outcome is FAILED else FAILED
    return legend


def _unclear_status_error(column: Column, kinds: set[str], meaning: str) -> DataError:
    """Return the error for a status column whose codes are not understood.

    It lists the codes, and names the options by which the user can say what they mean.
    """
    ignore = f"If it is not a status, give {option('ignore', column.handle)}."
    if kinds <= YES | NO:
        return DataError(
            f"{column.label} looks like a status, but its name does not say whether "
            f"{column.quote(kinds & YES) or 1} means failed or still running. Give "
            f"{option('event', column.handle)} if it means failed, or "
            f"{option('censored', column.handle)} if it means running. {ignore}"
        )
    advice = f"Say which of them mean failed with {option('failed', 'VALUE')}, joined by commas."
    if kinds == {"1", "2"}:
        advice = (
            f"Give {option('failed', '1')} if 1 means failed, or {option('failed', '2')} if 2 does."
        )
    if all(map(str.isdecimal, kinds)):
        if column.role is None or outcome_in(column.name) is FAILED:
            advice += f" If they are numbers of units, give {option('count', column.handle)}."
        if "0" in kinds and (meaning == "censored" or outcome_in(column.name) is RUNNING):
            advice += (
                " If they are the numbers of units withdrawn at each failure, give "
                f"{option('removed', column.handle)}."
            )
        if len(kinds) > 2:
            advice += (
                " A name such as 'status (0 = running, 1 = failed, 2 = left)' also settles it."
            )
    if column.role is None and not vocabulary(column):
        advice += f" {ignore}"
    for known in (YES | NO, vocabulary(column).keys()):
        odd = column.where({cell for cell in column.distinct if code(cell) not in known})
        if odd.mean() < 0.5 and len(kinds) > 2:
            column.refuse(
                odd,
                "is not a status like the others",
                f"The column holds {column.quote(kinds)}. {advice}",
            )
    return DataError(
        f"{column.label} looks like a status with the codes {column.quote(kinds)}. {advice}"
    )
