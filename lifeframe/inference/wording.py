"""Numbers, lists and samples as text, for conclusions and tables."""

import math
from collections.abc import Sequence

import numpy as np

from lifeframe.core.base.table import Rounded
from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import Array

_MOST_DIGITS = 10
_MOST_NAMED = 6


def number_text(value: Array, digits: int = 4) -> str:
    """Return a number as text with ``digits`` significant digits, avoiding an exponent."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{_MOST_DIGITS}g}"


def supported(estimate: Array, lower: Array, upper: Array) -> tuple[Rounded, Rounded, Rounded]:
    """Return an estimate and its bounds, rounded to the digits that their uncertainty justifies.

    Each is shown down to the second digit of its distance from the nearest of the other two.
    """
    estimate, lower, upper = float(estimate), float(lower), float(upper)
    gaps = [gap for gap in (estimate - lower, upper - estimate) if 0 < gap < math.inf]

    def shown(value: float, gap: float) -> Rounded:
        if not (math.isfinite(value) and value):
            return Rounded(value, "-" if math.isnan(value) else f"{value:g}")
        if not 0 < gap < math.inf:
            return Rounded(value, number_text(value, 2 if math.inf in (gap, upper - lower) else 4))
        size = math.floor(math.log10(abs(value)))
        digits = min(max(size - math.floor(math.log10(gap)) + 2, 2), _MOST_DIGITS)
        if 0.99 < value < 1:
            # A reliability must not round to certainty.
            digits = min(max(digits, 1 - math.floor(math.log10(1 - value))), _MOST_DIGITS)
        plain = -5 < size < min(digits - 1, 6)
        return Rounded(
            value, f"{value:,.{digits - 1 - size}f}" if plain else number_text(value, digits)
        )

    nearest = min(gaps, default=math.inf if upper > lower else 0.0)
    # A bound that equals the estimate is rounded as that is, so that the two never cross.
    below, above = (estimate - lower) or nearest, (upper - estimate) or nearest
    return shown(estimate, nearest), shown(lower, below), shown(upper, above)


def on_mean(mean: Array) -> str:
    """Return a sentence that gives the mean time to failure, or says that it is not finite."""
    if np.isfinite(mean):
        return f"The mean time to failure is {number_text(mean)}."
    return "The tail is so heavy that there is no finite mean time to failure."


def between(lower: Array, upper: Array, level: float) -> str:
    """Return a phrase such as ``between 10 and 20 with 95% confidence``."""
    if np.isnan(lower) or np.isnan(upper):
        return "within bounds that could not be found"
    return f"between {number_text(lower)} and {number_text(upper)} with {100 * level:g}% confidence"


def on_data(sample: Sample) -> str:
    """Return a line with a sample's counts, its range of times and its source."""
    time = sample.as_censored().time
    span = f"times from {time.min():g} to {time.max():g}"
    return "; ".join(filter(None, (sample.describe(), span, sample.source)))


def listed(words: list[str], last: str = "and") -> str:
    """Return words as a list in a sentence, such as ``a, b and c``."""
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def some_of(words: Sequence[str]) -> str:
    """Return a list of words as text, with a count in place of the end of a long one."""
    if len(words) <= _MOST_NAMED:
        return listed([*words])
    return listed([*words[: _MOST_NAMED - 1], f"{len(words) - _MOST_NAMED + 1:,} more"])


def named_data(sample: Sample) -> str:
    """Return a sample's counts of units as text, after its title if it has one."""
    title = sample.provenance.title
    return f"{title} ({sample.describe()})" if title else sample.describe()
