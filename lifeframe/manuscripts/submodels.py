"""The special cases of a fitted family, and whether the family is any better than simpler ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations, product
from typing import Any

import attrs

from lifeframe.core.base.errors import LifeframeError
from lifeframe.inference.choice.candidates import twins
from lifeframe.inference.fit import Fit, fit
from lifeframe.inference.hypotheses.likelihood_ratio import likelihood_ratio
from lifeframe.inference.hypotheses.simulated import SIGNIFICANCE
from lifeframe.inference.wording import listed
from lifeframe.manuscripts.subject import Subject, in_words

# The parameter values at which a new family usually reduces to the one that it extends.
_NEUTRAL = (1.0, 0.0)
_MOST_HELD = 3


@attrs.frozen(eq=False)
class SubModel:
    """A special case, with the likelihood-ratio test of it against the whole family."""

    name: str
    """The name of the known family that the special case equals, or "" if there is none."""
    held: Mapping[str, float]
    fit: Fit
    test: Mapping[str, Any]

    @property
    def title(self) -> str:
        return self.name or f"the sub-model {in_words(self.held)}"


def submodels_of(
    subject: Subject, full: Fit, rivals: Mapping[str, Fit], resamples: int, seed: int
) -> Iterator[SubModel]:
    """Yield each special case that has fewer free parameters, with its likelihood-ratio test."""
    for name, held, null in _special_cases(subject, full, rivals, seed):
        if null.n_free < full.n_free:
            with suppress(LifeframeError):
                test = likelihood_ratio(null, full, resamples=resamples, rng=seed)
                yield SubModel(name, held, null, test.to_dict())


def _special_cases(
    subject: Subject, full: Fit, rivals: Mapping[str, Fit], seed: int
) -> Iterator[tuple[str, Mapping[str, float], Fit]]:
    """Yield the name, fixed values and fit of each special case of the family.

    These are the sub-models that the family declares. If it declares none, shape parameters are
    fixed at 1 or 0: one at a time, or several if that gives one of the competing families.
    """
    family, sample = subject.family, full.sample
    for name, held in family.submodels.items():
        with suppress(LifeframeError):
            smaller = getattr(family, "baseline", None)
            smaller = smaller if smaller and smaller.expression == name else name
            yield name, held, fit(sample, smaller, rng=seed)
    if family.submodels:
        return
    allowed = {p.name: [v for v in _NEUTRAL if p.allows(v)] for p in family.parameters}
    for count in range(1, _MOST_HELD + 1):
        for names in combinations(subject.shapes, count):
            for values in product(*(allowed[name] for name in names)):
                held = dict(zip(names, values, strict=True))
                with suppress(LifeframeError):
                    null = fit(sample, family, fixed={**subject.fixed, **held}, rng=seed)
                    name = twins({**rivals, "": null}).get("", "")
                    if name or (count == 1 and family.standing != "established"):
                        yield name, held, null


def verdict(
    name: str, full: Fit, rivals: Mapping[str, Fit], submodels: Sequence[SubModel]
) -> tuple[bool | None, str]:
    """Return whether the data justify the family's extra parameters, and a sentence on why.

    The first value is None if no simpler model was fitted.
    """
    others = {**{each.title: each.fit for each in submodels}, **rivals}
    simpler = {key: other for key, other in others.items() if other.n_free < full.n_free}
    family = f"The {name} family"
    if not simpler:
        return None, f"{family} has no more parameters than any model that it is compared with."

    def better_simpler_model(criterion: str) -> str:
        """Return words naming a simpler model that wins by this criterion, or "" if none does."""
        best = min(simpler, key=lambda key: getattr(simpler[key], criterion))
        theirs, ours = (getattr(each, criterion) for each in (simpler[best], full))
        if not theirs <= ours:
            return ""
        return f"{best} has fewer and a lower {criterion.upper()} ({theirs:.2f} against {ours:.2f})"

    kept = [each for each in submodels if not each.test["p_value"] <= SIGNIFICANCE]
    unrejected = [f"{each.title} (p = {each.test['p_value']:.2g})" for each in kept]
    tests = f"the likelihood-ratio test does not reject {listed(unrejected)}" if kept else ""
    if reasons := list(filter(None, (better_simpler_model("aic"), tests))):
        return False, f"{family} does not earn its extra parameters: {', and '.join(reasons)}."
    if doubt := better_simpler_model("bic"):
        return (
            False,
            f"{family} does not clearly earn its extra parameters: AIC favours it, but {doubt}.",
        )
    best = min(simpler, key=lambda key: simpler[key].aic)
    text = (
        f"{family} earns its extra parameters: its AIC is {simpler[best].aic - full.aic:.2f} below "
        f"that of {best}, the best simpler model, and BIC agrees."
    )
    return True, f"{text} Likelihood-ratio tests reject every sub-model." if submodels else text
