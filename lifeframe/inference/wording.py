"""Figures and samples in words, for conclusions."""

import numpy as np

from lifeframe.core.samples.sample import Sample
from lifeframe.numerics import Array


def figure(value: Array) -> str:
    """Four significant digits, without an exponent for ordinary sizes."""
    return f"{float(f'{value:.4g}'):,.10g}"


def on_mean(mean: Array) -> str:
    if np.isfinite(mean):
        return f"The mean time to failure is {figure(mean)}."
    return "The tail is so heavy that there is no finite mean time to failure."


def between(lower: Array, upper: Array, level: float) -> str:
    if np.isnan(lower) or np.isnan(upper):
        return "within bounds that could not be found"
    return f"between {figure(lower)} and {figure(upper)} with {100 * level:g}% confidence"


def on_data(sample: Sample) -> str:
    time = sample.as_censored().time
    span = f"times from {time.min():g} to {time.max():g}"
    return "; ".join(filter(None, (sample.describe(), span, sample.source)))
