"""Extra candidates, such as mixtures, that families offer to a comparison."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import attrs
import numpy as np

from lifeframe.core.samples.sample import Sample
from lifeframe.inference.fit import Fit, fit
from lifeframe.inference.selection import POLICY
from lifeframe.registry.manager import registry


@attrs.frozen
class Candidate:
    """A model that ``compare`` recommends only if the data clearly call for it.

    It must beat the established families by its own penalty, and every single family by the usual
    margin. ``Family.extra_candidates`` returns these.

    Parameters
    ----------
    families : sequence of str
        The expressions of its variants, such as a mixture of Weibulls and one of lognormals. The
        first is always fitted, and the others only if it comes near to winning.
    penalty : callable
        Returns, for a ``Fit`` of it, the lead in AIC that chance alone rarely gives it. It returns
        inf for a fit that is not plausible.
    summary : str
        What it stands for in a few words, such as ``"two populations"``.
    explain : callable
        Returns a clause that puts a ``Fit`` of it in words.
    """

    families: Sequence[str]
    penalty: Callable[[Fit], float]
    summary: str
    explain: Callable[[Fit], str]


@attrs.frozen(eq=False)
class Finding:
    """The extra candidates that lead the established families by more than their penalties."""

    fits: tuple[Fit, ...] = attrs.field(converter=tuple[Fit, ...])
    """Their fits, with the best supported first."""
    sentence: str


def find_extra(sample: Sample, aic_to_beat: float, seed: int) -> Finding | None:
    """Return the extra candidates whose AIC plus penalty is below ``aic_to_beat``, or None."""
    margins: dict[Fit, tuple[float, Candidate]] = {}
    for candidate in _offered(sample):
        for family in candidate.families:
            lead = math.nan
            # An error in one candidate must not stop the comparison.
            with suppress(Exception), np.errstate(all="ignore"):
                found = fit(sample, family, "builtin:mle", rng=seed)
                lead = aic_to_beat - found.aic
                margins[found] = lead - candidate.penalty(found), candidate
            if lead < 0:
                break
    winners = sorted((f for f in margins if margins[f][0] > 0), key=lambda f: -margins[f][0])
    if not winners:
        return None
    margin, best = margins[winners[0]]
    winners = [each for each in winners if margins[each][0] > margin - POLICY.clear_win]
    with np.errstate(all="ignore"):
        sentence = f"The data point to {best.summary}: {best.explain(winners[0])}."
    if rivals := [margins[each][1] for each in winners if margins[each][1] is not best]:
        sentence += f" The data would also suit {rivals[0].summary}."
    return Finding(winners, sentence)


def _offered(sample: Sample) -> Iterator[Candidate]:
    """Yield the extra candidates that the registered families offer for this sample."""
    for entry in registry().of_kind("family"):
        # A function that builds a family has no such method.
        if offer := getattr(entry.component, "extra_candidates", None):
            yield from offer(sample)
