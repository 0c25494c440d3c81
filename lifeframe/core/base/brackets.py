"""Splitting text that may hold brackets and quotes."""

import re

# A quote opens only at the start of an item, so the apostrophe in "driver's age" is plain text.
QUOTED = r"""(?<![^\s(,=*])(?:'[^']*'|"[^"]*")"""


def split_outside_brackets(text: str, mark: str = ",") -> list[str]:
    """Split text at each separator that lies outside brackets and quotes.

    Parameters
    ----------
    text : str
        The text, such as a list of name expressions.
    mark : str, default ","
        The separator.

    Returns
    -------
    list of str
        The parts, without spaces at their ends. Empty parts are kept.

    Examples
    --------
    >>> import lifeframe as lf
    >>> lf.split_outside_brackets("gamma, mixture(weibull, weibull)")
    ['gamma', 'mixture(weibull, weibull)']
    """
    parts, depth, start = [], 0, 0
    for found in re.finditer(rf"{QUOTED}|[()\[\]]|{re.escape(mark)}", text):
        depth += (found[0] in "([") - (found[0] in ")]")
        if found[0] == mark and not depth:
            parts.append(text[start : found.start()].strip())
            start = found.end()
    return [*parts, text[start:].strip()]
