"""Whether a sample shows several populations or causes, and what to say if it does.

A search for a second population always finds something, so the gain in log-likelihood has no
chi-square law. Each form must clear a bar set by simulating this same search on single populations
(``tests/benchmarks/populations.py alarm``).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lifeframe.core.base.errors import LifeframeError
from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.inference.fit import Fit, fit
from lifeframe.inference.wording import figure
from lifeframe.numerics import Array
from lifeframe.registry import lookup

_BASES = ("builtin:weibull", "builtin:lognormal")
# A form is given up beside one that clears its own bar by this much more.
_OUTCLASSED = 3.0
# The best of many proposed families flatters a sample by about this much log-likelihood.
_FLATTERY = 3.0
# Fewer units than this are outliers, not a population or a cause.
_FEWEST = 5


@attrs.frozen(eq=False)
class Populations:
    fits: tuple[Fit, ...]
    """The best supported first."""
    sentence: str
    is_clear: bool
    """Whether they beat every single family; if not, they were tried because none of those fits."""


@attrs.frozen
class _Form:
    pattern: str
    least_failures: int
    bar: Callable[[Fit, list[Distribution]], float]
    """The gain that about one sample in a hundred from a single population reaches."""
    is_sound: Callable[[Fit, list[Distribution]], bool]
    telling: Callable[[Fit, list[Distribution]], str]
    summary: str


@attrs.frozen(eq=False)
class _Tried:
    form: _Form
    fit: Fit
    laws: list[Distribution]
    gain: float
    margin: float


def populations_in(
    sample: Sample, singles: Sequence[Fit], rejected: bool, seed: int
) -> Populations | None:
    """The mixtures, competing causes and limited failures that the data call for, if any.

    ``singles`` are regular fits by maximum likelihood, and ``rejected`` says that none fits.
    """
    if type(sample) is not CensoredSample or not singles or sample.time.min() < 0:
        return None
    if sample.has_cutoff:
        return None  # The single families often end on a ridge there, which leaves no fair bar.
    level = max(_discounted(single) for single in singles)
    forms = [form for form in _FORMS if sample.failures >= form.least_failures]
    forms = [form for form in forms if form is not _LIMITED or sample.running.any()]
    own = {one.family: one.loglik for one in singles if not one.fixed}
    bases = sorted(_BASES, key=lambda base: -own.get(lookup.family(base), -math.inf))
    tried = []
    for form in forms:
        # Lognormal hazards all rise and fall, so a bathtub is first sought among Weibulls.
        for base in _BASES if form is _COMPETING else bases:
            found = _try(form, base, sample, level, seed)
            tried += [found] if found else []
            promising = any(each.gain > -each.margin for each in tried)
            if not (rejected or promising or form is _LIMITED):
                break
    tried = sorted((each for each in tried if each.gain > 0), key=lambda each: -each.margin)
    if not tried or not (rejected or tried[0].margin > 0):
        return None
    is_clear = tried[0].margin > 0
    least = max(tried[0].margin - _OUTCLASSED, 0.0 if is_clear else -math.inf)
    kept = [each for each in tried if each.margin > least]
    return Populations(tuple(each.fit for each in kept), _sentence(kept, is_clear), is_clear)


def _discounted(single: Fit) -> float:
    """A fit's log-likelihood, less what it owes to further parameters and to being picked."""
    proposed = single.family.standing not in ("customary", "established")
    return single.loglik - max(single.n_free - 2, 0) - _FLATTERY * proposed


def _try(form: _Form, base: str, sample: CensoredSample, level: float, seed: int) -> _Tried | None:
    try:
        found = fit(sample, form.pattern.format(base), "builtin:mle", rng=seed)
    except LifeframeError:
        return None
    # The parts' values come last, two each.
    values = list(found.params.values())
    pairs = ((values[j], values[j + 1]) for j in range(len(values) % 2, len(values), 2))
    laws = [Distribution(lookup.family(base), pair) for pair in pairs]
    with np.errstate(all="ignore"):
        if found.status != "converged" or not form.is_sound(found, laws):
            return None
        gain = found.loglik - level
        return _Tried(form, found, laws, gain, gain - form.bar(found, laws))


def _sentence(kept: Sequence[_Tried], is_clear: bool) -> str:
    best = kept[0]
    with np.errstate(all="ignore"):
        telling = best.form.telling(best.fit, best.laws)
    if not is_clear:
        return f"No single family fits, and the data hint at {best.form.summary}: {telling}."
    rival = next((each.form.summary for each in kept if each.form is not best.form), "")
    doubt = f" The data would also suit {rival}." * bool(rival)
    return f"The data point to {best.form.summary}: {telling}.{doubt}"


def _percent(share: float) -> str:
    if 0.03 < share < 0.97:
        return f"{share:.0%}"
    return f"{figure(100 * share, 2 if share < 0.99 else 4)}%"


def _age(one: Fit, time: Array) -> str:
    return f"{figure(time, 3)} {one.sample.provenance.unit}".rstrip()


def _bar_for_a_mixture(one: Fit, laws: list[Distribution]) -> float:
    """Chance makes tight clusters, and more of them among more failures, but few broad groups."""
    widths = [math.log(law.ppf(0.75) / law.ppf(0.25)) for law in laws]
    fewer, more = widths if one.params["weight"] < 0.5 else widths[::-1]
    size = math.log(one.sample.as_censored().failures)
    return 3.3 + 1.3 * size if fewer < 0.4 * more else max(6.0, size)


def _some_never_fail(one: Fit, _: list[Distribution]) -> bool:
    return (1 - one.params["fraction"]) * one.n >= _FEWEST


def _both_causes_count(one: Fit, laws: list[Distribution]) -> bool:
    share = _share_of_first_cause(one, laws)
    return bool(min(share, 1 - share) * one.sample.as_censored().failures >= _FEWEST)


def _share_of_first_cause(one: Fit, laws: list[Distribution]) -> float:
    sample = one.sample.as_censored()
    failures = sample[~sample.running]
    early, late = (law.hazard(failures.time) for law in laws)
    return float(np.average(1 / (1 + late / early), weights=failures.weights))


def _is_no_heap(one: Fit, laws: list[Distribution]) -> bool:
    """A population that is mostly one recorded time comes from rounding."""
    sample = one.sample.as_censored()
    times, where = np.unique(sample.lower[sample.exact], return_inverse=True)
    tied = np.bincount(where, sample.weights[sample.exact])
    for weight, law in zip((one.params["weight"], 1 - one.params["weight"]), laws, strict=True):
        own = tied * weight * law.pdf(times) / one.distribution.pdf(times)
        if own.max(initial=0) > own.sum() / 2 >= _FEWEST / 2:
            return False
    return True


def _on_limited(one: Fit, laws: list[Distribution]) -> str:
    return (
        f"about {_percent(one.params['fraction'])} of the units are prone to fail, half of those "
        f"by age {_age(one, laws[0].median())}, and the others show no sign of failing"
    )


def _on_mixture(one: Fit, laws: list[Distribution]) -> str:
    (first, second), weight = laws, one.params["weight"]
    last = one.sample.as_censored().time.max()
    if weight < 0.4 and first.ppf(0.75) < second.ppf(0.25):
        rest = _age(one, second.median()) if second.median() < last else f"over {_age(one, last)}"
        return (
            f"about {_percent(weight)} of the units belong to a weak batch, with a median life of "
            f"{_age(one, first.median())} against {rest} for the rest"
        )

    def span(law: Distribution) -> str:
        early, late = law.ppf([0.1, 0.9])
        if late > last:
            return f"from age {_age(one, early)} on"
        return f"between ages {figure(early, 3)} and {_age(one, late)}"

    return (
        f"about {_percent(weight)} of the units fail mostly {span(first)}, and the rest "
        f"{span(second)}"
    )


def _on_competing(one: Fit, laws: list[Distribution]) -> str:
    sample, share = one.sample.as_censored(), _share_of_first_cause(one, laws)
    ages = np.geomspace(sample.upper.min(), sample.time.max(), 2000)
    early, late = (law.hazard(ages) for law in laws)
    overtakes = ages[np.argmax(late >= early)] if (late >= early).any() else ages[-1]
    hazard = early + late
    if hazard.min() < 0.8 * min(hazard[0], hazard[-1]):
        return (
            f"the hazard is a bathtub, in which early failures make up about {_percent(share)} of "
            f"those seen and wear-out takes over at about age {_age(one, overtakes)}"
        )
    return (
        f"one accounts for about {_percent(share)} of the failures seen, and a steeper one takes "
        f"over at about age {_age(one, overtakes)}"
    )


_LIMITED = _Form(
    "builtin:limited({0})", 3, lambda *_: 3.2, _some_never_fail, _on_limited, "limited failure"
)
_COMPETING = _Form(
    "builtin:competing({0}, {0})",
    10,
    lambda *_: 5.0,
    _both_causes_count,
    _on_competing,
    "two causes of failure",
)
_MIXTURE = _Form(
    "builtin:mixture({0}, {0})",
    10,
    _bar_for_a_mixture,
    _is_no_heap,
    _on_mixture,
    "two populations",
)
_FORMS = (_LIMITED, _COMPETING, _MIXTURE)
