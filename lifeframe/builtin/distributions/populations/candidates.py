"""When ``compare`` should suggest several populations or causes, and what it then says.

A search for a second population always finds something, so its gain in log-likelihood has no
chi-square distribution. Each penalty is the lead in AIC that about one simulated sample in a
hundred from a single population reaches.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

_PARTS = ("builtin:weibull", "builtin:lognormal")
# Fewer units than this are outliers, not a population or a cause.
_FEWEST_UNITS = 5


def candidates(name: str, sample: lf.CensoredSample) -> list[lf.Candidate]:
    """Return the candidate of the family with this name, if the sample could show it."""
    if name not in _FORMS:
        return []
    pattern, least_failures, penalty, summary, explain = _FORMS[name]
    # With right truncation, the single families often have no finite estimates, so their AIC is no
    # fair benchmark.
    if type(sample) is not lf.CensoredSample or sample.has_cutoff or sample.time.min() < 0:
        return []
    if sample.failures < least_failures or (name == "limited" and not sample.running.any()):
        return []
    # Lognormal hazards all rise and then fall, so a bathtub is first sought among Weibulls.
    parts = _PARTS if name == "competing" else sorted(_PARTS, key=partial(_aic, sample))
    families = [f"builtin:{pattern.format(part)}" for part in parts]
    return [
        lf.Candidate(families, _with_parts(penalty, math.inf), summary, _with_parts(explain, ""))
    ]


def _aic(sample: lf.CensoredSample, family: str) -> float:
    try:
        return lf.fit(sample, family, "builtin:mle").aic
    except lf.LifeframeError:
        return math.inf


def _with_parts(function: Callable[..., Any], otherwise: Any) -> Callable[[lf.Fit], Any]:
    """Return ``function`` of a fit and its parts, or ``otherwise`` for a fit on a boundary."""

    def of_fit(fit: lf.Fit) -> Any:
        family: Any = fit.family
        # The parts' values come last, two for each.
        values = list(fit.params.values())[-2 * len(family.parts) :]
        pairs = zip(family.parts, values[::2], values[1::2], strict=True)
        parts = [lf.Distribution(part, (first, second)) for part, first, second in pairs]
        return function(fit, parts) if fit.status == lf.Status.CONVERGED else otherwise

    return of_fit


def _number_text(value: Array, digits: int = 3) -> str:
    """Return a number as text, with so many significant digits."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def _percent(share: float) -> str:
    """Return a share as a percentage, with more digits near 0 and 1."""
    if 0.03 < share < 0.97:
        return f"{share:.0%}"
    return f"{_number_text(100 * share, 2 if share < 0.99 else 4)}%"


def _age(fit: lf.Fit, time: Array) -> str:
    """Return a time as text, with the data's unit if they have one."""
    return f"{_number_text(time, 3)} {fit.sample.provenance.unit}".rstrip()


def _mixture_penalty(fit: lf.Fit, parts: list[lf.Distribution]) -> float:
    """Return the lead in AIC that a mixture needs, or inf if it only reflects rounded times.

    A small, narrow population needs a larger lead than a broad one, because chance often makes
    tight clusters. Both leads grow with the number of failures.
    """
    if not _is_not_from_rounding(fit, parts):
        return math.inf
    widths = [math.log(part.ppf(0.75) / part.ppf(0.25)) for part in parts]
    fewer, more = widths if fit.params["weight"] < 0.5 else widths[::-1]
    size = math.log(fit.sample.as_censored().failures)
    return 0.6 + 2.6 * size if fewer < 0.4 * more else max(6.0, 2 * size - 6)


def _limited_penalty(fit: lf.Fit, _: list[lf.Distribution]) -> float:
    """Return the lead in AIC that limited failure needs; inf if too few units would never fail."""
    return 4.4 if (1 - fit.params["fraction"]) * fit.n >= _FEWEST_UNITS else math.inf


def _competing_penalty(fit: lf.Fit, parts: list[lf.Distribution]) -> float:
    """Return the lead in AIC that competing causes need; inf if one has too few failures."""
    share = _share_of_first_cause(fit, parts)
    fewer = min(share, 1 - share) * fit.sample.as_censored().failures
    return 6.0 if fewer >= _FEWEST_UNITS else math.inf


def _share_of_first_cause(fit: lf.Fit, parts: list[lf.Distribution]) -> float:
    """Return the expected share of the observed failures that are due to the first cause."""
    sample = fit.sample.as_censored()
    failures = sample[~sample.running]
    early, late = (part.hazard(failures.time) for part in parts)
    return float(np.average(1 / (1 + late / early), weights=failures.weights))


def _is_not_from_rounding(fit: lf.Fit, parts: list[lf.Distribution]) -> bool:
    """Return whether no population has most of its failures at one time, as rounding can cause."""
    sample = fit.sample.as_censored()
    times, where = np.unique(sample.lower[sample.exact], return_inverse=True)
    tied = np.bincount(where, sample.weights[sample.exact])
    for weight, part in zip((fit.params["weight"], 1 - fit.params["weight"]), parts, strict=True):
        own = tied * weight * part.pdf(times) / fit.distribution.pdf(times)
        if own.max(initial=0) > own.sum() / 2 >= _FEWEST_UNITS / 2:
            return False
    return True


def _on_limited(fit: lf.Fit, parts: list[lf.Distribution]) -> str:
    """Return a clause that describes a fit of limited failure."""
    return (
        f"about {_percent(fit.params['fraction'])} of the units are prone to fail, half of those "
        f"by age {_age(fit, parts[0].median())}, and the others show no sign of failing"
    )


def _on_mixture(fit: lf.Fit, parts: list[lf.Distribution]) -> str:
    """Return a clause that describes the two populations of a fitted mixture."""
    (first, second), weight = parts, fit.params["weight"]
    last = fit.sample.as_censored().time.max()
    if weight < 0.4 and first.ppf(0.75) < second.ppf(0.25):
        rest = _age(fit, second.median()) if second.median() < last else f"over {_age(fit, last)}"
        return (
            f"about {_percent(weight)} of the units belong to a weak batch, with a median life of "
            f"{_age(fit, first.median())} against {rest} for the rest"
        )

    def span(part: lf.Distribution) -> str:
        early, late = part.ppf([0.1, 0.9])
        if late > last:
            return f"from age {_age(fit, early)} on"
        return f"between ages {_number_text(early, 3)} and {_age(fit, late)}"

    return (
        f"about {_percent(weight)} of the units fail mostly {span(first)}, and the rest "
        f"{span(second)}"
    )


def _on_competing(fit: lf.Fit, parts: list[lf.Distribution]) -> str:
    """Return a clause that describes the two causes of a fit, and when the second takes over."""
    sample, share = fit.sample.as_censored(), _share_of_first_cause(fit, parts)
    ages = np.geomspace(sample.upper.min(), sample.time.max(), 2000)
    early, late = (part.hazard(ages) for part in parts)
    overtakes = ages[np.argmax(late >= early)] if (late >= early).any() else ages[-1]
    hazard = early + late
    if hazard.min() < 0.8 * min(hazard[0], hazard[-1]):
        return (
            f"the hazard is a bathtub, in which early failures make up about {_percent(share)} of "
            f"those seen and wear-out takes over at about age {_age(fit, overtakes)}"
        )
    return (
        f"one accounts for about {_percent(share)} of the failures seen, and a steeper one takes "
        f"over at about age {_age(fit, overtakes)}"
    )


# For each family: its expression, the failures that it needs, and the rest of its ``Candidate``.
_FORMS = {
    "limited": ("limited({0})", 3, _limited_penalty, "limited failure", _on_limited),
    "competing": (
        "competing({0}, {0})",
        10,
        _competing_penalty,
        "two causes of failure",
        _on_competing,
    ),
    "mixture": ("mixture({0}, {0})", 10, _mixture_penalty, "two populations", _on_mixture),
}
