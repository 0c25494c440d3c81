"""Which fits the answer rests on, with what weights, and which one to recommend.

The best of many by a criterion is the one that flatters the sample. So the answer rests on the few
established families, and another joins them only by a clear win.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping

import attrs
import numpy as np

from lifeframe.inference.fit import Fit, fit

# Differences in the criterion: within the first is a tie, and beyond the second a clear win.
NEAR_TIE, CLEAR_WIN = 2.0, 6.0
# Akaike weights take one family to be true. Raised to this power, they allow for none being so.
_TEMPER = 0.7
_NEGLIGIBLE = 0.005
_FAILURES_FOR_A_THIRD_PARAMETER = 30
_MOST_TRIED = 3


@attrs.frozen
class Panel:
    recommended: str
    grounds: str
    """One of: proven, clear win, customary, established, not rejected, no other."""
    weights: Mapping[str, float]
    tested: tuple[str, ...]
    """The fits whose tests were consulted, in order."""
    is_rejected: bool
    """Whether all of those were rejected."""
    depends_on_unit: bool


def convene(
    fits: Mapping[str, Fit],
    scores: Mapping[str, float],
    is_rejected: Callable[[str], bool],
    *,
    named: Collection[str],
    proven: tuple[str, ...] = (),
) -> Panel:
    """The panel among distinct fits, best first. ``named`` lists those that the user chose, and
    ``proven`` those that have won by a test of their own."""
    field = _Field(fits, scores, named, proven)
    tested: dict[str, str] = {}
    chosen = None
    for name, grounds in field.in_order_of_preference():
        if name not in tested:
            tested[name] = grounds
            if not is_rejected(name):
                chosen = name
                break
    recommended = chosen or next(iter(tested))
    return Panel(
        recommended,
        tested[recommended],
        field.weights(recommended),
        tuple(tested),
        chosen is None,
        not field.has_scale(recommended),
    )


def tempered_weights(scores: Mapping[str, float]) -> dict[str, float]:
    """Weights from criteria such as the AIC, without those too small to move a bound."""
    least = min(scores.values())
    support = {name: math.exp(-_TEMPER * (score - least) / 2) for name, score in scores.items()}
    kept = {name: value for name, value in support.items() if value > _NEGLIGIBLE}
    return {name: value / sum(kept.values()) for name, value in kept.items()}


def is_regular(one: Fit) -> bool:
    """A ridge past the cutoffs counts too: it is the data's, and every sound family has it."""
    return one.status == "converged" or bool(one.solution.beyond_cutoffs[0])


def is_established(one: Fit) -> bool:
    return one.family.standing in ("customary", "established")


class _Field:
    """The fits, sorted into those that may lead the answer in each way."""

    def __init__(
        self,
        fits: Mapping[str, Fit],
        scores: Mapping[str, float],
        named: Collection[str],
        proven: tuple[str, ...],
    ) -> None:
        self.fits, self.scores, self.proven = fits, scores, proven
        self._scaled: dict[str, bool] = {}
        single = [name for name in fits if name not in proven]
        regular = [name for name in single if is_regular(fits[name])]
        self.shaped = [name for name in regular if fits[name].n_free > 1]
        self.irregular = [name for name in single if name not in regular]
        established = [name for name in self.shaped if is_established(fits[name])]
        self.usual = [name for name in established if fits[name].n_free == 2]
        self.has_usual = bool(self.usual)
        if not self.usual:
            others = self.shaped or regular or single
            scaled = [name for name in others if name in named or self.has_scale(name)]
            self.usual = scaled or others
        failures = fits[single[0]].sample.as_censored().failures
        flexible = established * int(failures >= _FAILURES_FOR_A_THIRD_PARAMETER)
        self.members = {*self.usual, *flexible, *(name for name in self.shaped if name in named)}
        self.winners = self._clear_winners(regular)

    def _clear_winners(self, regular: list[str]) -> list[str]:
        """One without a scale must beat every one with, or the time unit would decide."""
        ahead = [name for name in regular if self._beats(name, self.usual[0])]
        scaled = [name for name in ahead if self.has_scale(name)]
        rivals = (*scaled[:1], *self.proven[:1])
        return [n for n in ahead if n in scaled or all(self._beats(n, rival) for rival in rivals)]

    def _beats(self, name: str, other: str) -> bool:
        return self.scores[name] < self.scores[other] - CLEAR_WIN

    def in_order_of_preference(self) -> Iterator[tuple[str, str]]:
        leader, scores = self.usual[0], self.scores
        yield from ((name, "proven") for name in self.proven[:1])
        yield from ((name, "clear win") for name in self.winners[:2])
        tied = (name for name in self.usual if scores[name] <= scores[leader] + NEAR_TIE)
        yield from ((n, "customary") for n in tied if self.fits[n].family.standing == "customary")
        close = [name for name in self.usual if not self._beats(leader, name)][:_MOST_TRIED]
        yield leader, "established" if self.has_usual else "no other"
        yield from ((name, "not rejected") for name in close)
        # What fits worse than a rejected fit is not worth its test.
        leader = min((leader, *self.proven[:1], *self.winners[:1]), key=scores.__getitem__)
        better = (n for n in self.shaped if scores[n] < scores[leader] and self.has_scale(n))
        yield from ((name, "not rejected") for name in list(better)[:2])
        winning = [name for name in self.irregular if self._beats(name, leader)]
        yield from ((name, "not rejected") for name in winning[:1] if self.has_scale(name))

    def weights(self, recommended: str) -> dict[str, float]:
        """A clear winner pays the margin that it had to win by, so bounds do not jump there."""
        scores = {name: self.scores[name] for name in (*self.members, recommended)}
        for name in (*self.winners, *self.proven):
            scores[name] = self.scores[name] + CLEAR_WIN * (name not in self.members)
        if recommended not in self.usual:
            scores[recommended] = min(scores.values())
        return tempered_weights(dict(sorted(scores.items(), key=lambda item: item[::-1])))

    def has_scale(self, name: str) -> bool:
        if name not in self._scaled:
            self._scaled[name] = name in self.proven or _has_scale(self.fits[name])
        return self._scaled[name]


def _has_scale(one: Fit) -> bool:
    """Whether the family fits its own quantiles equally well in another time unit."""
    if is_established(one) and not one.fixed:
        return True
    factor, shares = 12.0, (np.arange(24) + 0.5) / 24
    try:
        times = one.distribution.ppf(shares)
        own, other = (fit(times * c, one.family, fixed=one.fixed).loglik for c in (1.0, factor))
    except Exception:
        return False  # Its support, or its formulas, hold in one unit alone.
    return bool(abs(other + shares.size * math.log(factor) - own) < 0.01)
