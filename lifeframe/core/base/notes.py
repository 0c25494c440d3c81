"""Notes: messages for the reader that a program can recognise by their code."""

from __future__ import annotations

from collections.abc import Iterable


class Note(str):
    """A message that goes with a result, with a code that names its kind.

    A note is a string, so it prints and compares as its text. The wording may improve from one
    release to the next, but the code stays the same. A program should test the code.

    Parameters
    ----------
    text : str
        The message, in full sentences.
    code : str, optional
        A short name for this kind of note, such as ``"few_failures"``.

    Examples
    --------
    >>> import lifeframe as lf
    >>> [note.code for note in lf.fit([12, 20, 31], "weibull").notes]
    ['few_failures']
    """

    code: str

    def __new__(cls, text: str, code: str = "other") -> Note:
        note = super().__new__(cls, text)
        note.code = code
        return note


def code_of(text: str) -> str:
    """Return the code of a note, or ``"other"`` for a plain string."""
    return text.code if isinstance(text, Note) else "other"


def as_notes(texts: Iterable[str], code: str = "other") -> tuple[Note, ...]:
    """Return the texts as notes, without empty ones and without repeats.

    A text that is a note already keeps its code, and any other gets ``code``.
    """
    notes = (text if isinstance(text, Note) else Note(text, code) for text in texts if text)
    return tuple(dict.fromkeys(notes))
