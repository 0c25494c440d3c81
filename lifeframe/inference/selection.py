"""Model selection: which candidate to recommend, and which candidates share in the bounds.

The best of many candidates by a criterion often wins by chance. So the answer rests on the few
established families, and another joins them only if it fits clearly better. Every analysis that
chooses a family does so here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum

import attrs

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.family import Family

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}


@attrs.frozen
class Policy:
    """The constants of model selection. Differences are those of the criterion, such as the AIC."""

    near_tie: float = 2.0
    """Within this difference from the best, the customary family is recommended."""
    clear_win: float = 6.0
    """Beyond this difference, one candidate fits clearly better than another."""
    least_weight: float = 0.005
    """A weight below this share of the largest cannot move a bound, and is dropped."""
    failures_for_third_parameter: int = 30
    """From so many failures on, an established family of three parameters shares in the bounds."""
    endless_median: float = 1e12
    """A median of so many times the longest time observed means that most units never fail."""
    most_tested: int = 3
    """How many of the established families are tested in turn, while each is rejected."""


POLICY = Policy()


class Reason(Enum):
    """Why a candidate is recommended."""

    STRUCTURE = ""
    CLEAR_WIN = "It fits clearly better than the usual families."
    CUSTOMARY = "It is the customary choice for life data, and no other fits clearly better."
    ESTABLISHED = "It fits best of the established families, and no other fits clearly better."
    NO_OTHER = "It fits best of those that could be used."
    NOT_REJECTED = "It is the best supported fit that is not rejected."


@attrs.frozen(eq=False)
class Scored:
    """A fitted candidate, with the facts about it that model selection uses."""

    name: str
    family: Family
    score: float
    """Its criterion; lower is better."""
    parameters: int
    """How many of the family's own parameters were estimated."""
    is_regular: bool
    """Whether its estimates lie clear of bounds and ridges, so that the criterion holds."""
    is_named: bool = True
    """Whether the user asked for it."""
    has_scale: Callable[[], bool] = lambda: True
    """Whether its rank is the same in every time unit. Finding that out takes two more fits."""
    is_extra: bool = False
    """Whether it is an extra candidate, such as a mixture, that leads by more than its penalty."""
    levels_off: bool = False
    """Whether its tail is so heavy that most units in effect never fail."""

    def beats(self, other: Scored) -> bool:
        """Return whether it fits clearly better than another candidate."""
        return self.score < other.score - POLICY.clear_win


@attrs.frozen
class Selection:
    """The outcome of model selection. Candidates are given by their names."""

    recommended: str
    reason: Reason
    weights: Mapping[str, float]
    """The share of each candidate in the bounds, with the recommended one first."""
    tested: tuple[str, ...]
    """The candidates whose tests of fit were consulted, in order."""
    is_rejected: bool
    """Whether all of those were rejected."""
    depends_on_unit: bool
    remark: str
    """Why the candidate with the best criterion is not recommended, if it is not."""


def check_criterion(criterion: str) -> str:
    """Return the name of a criterion in lower case."""
    if (name := str(criterion).lower()) not in CRITERIA:
        raise DataError(f"There is no criterion {name!r}. {suggest(name, CRITERIA)}")
    return name


def criterion_value(criterion: str, loglik: float, parameters: int, units: float) -> float:
    """Return one of the ``CRITERIA``. With too few units, AICc is inf and HQIC is NaN."""
    if criterion == "aicc":
        spare = units - parameters - 1
        penalty = 2 * units / spare if spare > 0 else math.inf
    elif criterion == "hqic":
        penalty = 2 * math.log(math.log(units)) if units > 1 else math.nan
    else:
        penalty = 2.0 if criterion == "aic" else math.log(units)
    return penalty * parameters - 2 * loglik


def is_established(family: Family) -> bool:
    """Return whether a family is one of the established life models."""
    return family.standing in ("customary", "established")


def select(
    candidates: Sequence[Scored], failures: int, is_rejected: Callable[[str], bool] | None = None
) -> Selection:
    """Return the first candidate, in order of preference, that its test of fit does not reject.

    ``is_rejected`` tests a candidate by name. Without it no candidate is rejected.
    """
    groups = _Groups(sorted(candidates, key=lambda each: each.score), failures, bool(is_rejected))
    tested: dict[Scored, Reason] = {}
    accepted = None
    for candidate, reason in groups.in_order_of_preference():
        if candidate not in tested:
            tested[candidate] = reason
            if not (is_rejected and is_rejected(candidate.name)):
                accepted = candidate
                break
    # An extra candidate is suggested only if it passes its own test.
    chosen = accepted or next(each for each in tested if not each.is_extra)
    is_plain = accepted is not None and not chosen.is_extra
    return Selection(
        chosen.name,
        tested[chosen],
        groups.weights(chosen),
        tuple(each.name for each in tested),
        accepted is None,
        not chosen.has_scale(),
        _why_not_best(groups.single[0], chosen, groups.single[0] in tested) if is_plain else "",
    )


def _why_not_best(best: Scored, chosen: Scored, was_tested: bool) -> str:
    """Return a sentence on why the top-ranked candidate is not the chosen one, or "" if it is."""
    if best.score >= chosen.score:
        return ""
    if was_tested:
        why = "it is rejected by its test"
    elif not best.is_regular:
        why = "a parameter is at or tends to a limit of its range, where the ranking misleads"
    elif best.parameters < 2:
        why = "its fixed shape would make the bounds too narrow"
    else:
        why = f"a lead of {chosen.score - best.score:.2g} can come about by chance"
    return f"{best.name} ranks first, but {why}."


class _Groups:
    """The candidates, best first, sorted by the ways in which each may be recommended."""

    def __init__(self, candidates: Sequence[Scored], failures: int, can_test: bool) -> None:
        self.single = [each for each in candidates if not each.is_extra]
        regular = [each for each in self.single if each.is_regular]
        self.with_shape = [each for each in regular if each.parameters > 1]
        established = [each for each in self.with_shape if is_established(each.family)]
        self.usual = [each for each in established if each.parameters == 2]
        self.has_usual = bool(self.usual)
        if not self.usual:
            others = self.with_shape or regular or self.single
            self.usual = [each for each in others if each.is_named or each.has_scale()] or others
        # A fit in which most units never fail itself suggests two kinds of unit. So an extra
        # candidate, such as a mixture, does not have to beat it.
        rivals = [self.usual[0], *(each for each in self.single if not each.levels_off)]
        self.extra = [each for each in candidates if each.is_extra and all(map(each.beats, rivals))]
        self.members = {*self.usual, *(each for each in self.with_shape if each.is_named)}
        if failures >= POLICY.failures_for_third_parameter:
            self.members.update(established)
        # Without tests, only its criterion can show that a fit on a boundary is needed.
        self.winners = self._clear_winners(regular if can_test else self.single)

    def _clear_winners(self, candidates: Sequence[Scored]) -> list[Scored]:
        """Return the candidates that fit clearly better than the best of the usual families.

        One without a scale parameter must also beat all those with one, because its rank depends on
        the time unit.
        """
        ahead = [each for each in candidates if each.beats(self.usual[0])]
        scaled = [each for each in ahead if each.has_scale()]
        return [each for each in ahead if each in scaled or all(map(each.beats, scaled[:1]))]

    def in_order_of_preference(self) -> Iterator[tuple[Scored, Reason]]:
        """Yield the candidates in the order in which they are tried, each with its reason."""
        leader = self.usual[0]
        yield from ((each, Reason.STRUCTURE) for each in self.extra[:1])
        yield from ((each, Reason.CLEAR_WIN) for each in self.winners[:2])
        for each in self.usual:
            if each.family.standing == "customary" and each.score <= leader.score + POLICY.near_tie:
                yield each, Reason.CUSTOMARY
        yield leader, Reason.ESTABLISHED if self.has_usual else Reason.NO_OTHER
        close = [each for each in self.usual if not leader.beats(each)]
        yield from ((each, Reason.NOT_REJECTED) for each in close[: POLICY.most_tested])
        # A candidate that fits worse than a rejected one is not tested.
        leader = min((leader, *self.extra[:1], *self.winners[:1]), key=lambda each: each.score)
        better = [e for e in self.with_shape if e.score < leader.score and e.has_scale()]
        yield from ((each, Reason.NOT_REJECTED) for each in better[:2])
        irregular = [each for each in self.single if not each.is_regular and each.beats(leader)]
        yield from ((each, Reason.NOT_REJECTED) for each in irregular[:1] if each.has_scale())

    def weights(self, chosen: Scored) -> dict[str, float]:
        """Return each candidate's weight in the confidence bounds, with ``chosen`` first.

        A clear winner has the winning margin added to its score. So the bounds change smoothly as a
        candidate passes that margin.
        """
        winners = [*self.winners, *(self.extra if chosen.is_extra else ())]
        scores = {each.name: each.score + POLICY.clear_win for each in winners}
        scores |= {each.name: each.score for each in self.members}
        if chosen not in self.usual:
            scores[chosen.name] = min([chosen.score + POLICY.clear_win, *scores.values()])
        least = min(scores.values())
        names = sorted(scores, key=lambda name: (name != chosen.name, scores[name], name))
        support = {n: math.exp((least - scores[n]) / 2) for n in names}
        kept = {n: w for n, w in support.items() if w > POLICY.least_weight or n == chosen.name}
        return {name: weight / sum(kept.values()) for name, weight in kept.items()}
