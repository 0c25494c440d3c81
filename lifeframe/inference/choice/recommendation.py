"""The opening of a comparison in words: the recommendation, its reason, and the warnings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import attrs

from lifeframe.core.base.notes import Note
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import GofResult
from lifeframe.inference.hypotheses.verdict import cautions_of, in_words, worst_of
from lifeframe.inference.selection import Selection
from lifeframe.inference.wording import listed, named_data, number_text


@attrs.frozen(eq=False)
class Recommendation:
    """The recommendation of a comparison, with what is needed to put it in words."""

    selection: Selection
    fit: Fit
    """The recommended fit."""
    tests: Mapping[str, Sequence[GofResult]]
    """The tests that the selection consulted, by the name of the fit."""
    why_few_fits: str
    """A sentence on why most candidates could not be fitted; empty if most could."""
    finding: str
    """A sentence on the several populations or causes, if such a model is recommended."""

    @property
    def headline(self) -> str:
        """The first sentences of the output: which family to use and why, or that none fits."""
        selection, data = self.selection, named_data(self.fit.sample)
        if selection.is_rejected:
            worst = [found for own in self.tests.values() if (found := worst_of(own))]
            tests = listed(list(dict.fromkeys(each._name for each in worst)))
            return (
                "Every family tested is rejected: none describes these data well, so the "
                f"estimates assume no distribution. In {data}, the {tests} test rejects "
                f"{listed(list(self.tests))} (p at most {max(t.p_value for t in worst):.2g})."
            )
        values = ", ".join(
            f"{name} {number_text(value)}" for name, value in self.fit.params.items()
        )
        values = "" if self.fit.solution.beyond_cutoffs[0] else f" ({values})"
        sentences = [
            f"Recommended for {data}: {selection.recommended}{values}.",
            self.finding or selection.reason.value,
            in_words(self.tests.get(selection.recommended, ())) or "It was not tested.",
            self.why_few_fits,
        ]
        return " ".join(filter(None, sentences))

    def notes(self) -> Iterator[Note]:
        """Yield the warnings that do not depend on which quantities are asked for."""
        name, fit = self.selection.recommended, self.fit
        if self.selection.is_rejected:
            yield from (note for note in fit.notes if note.code == "data")
            text = (
                "Every family tested is rejected, so any estimate from a fitted distribution may "
                "mislead. Look for mixed failure modes, rounding or errors in the data."
            )
            yield from (Note(text, "rejected"), Note(self.why_few_fits, "few_candidates"))
        else:
            yield from fit.notes
            if self.selection.depends_on_unit:
                text = (
                    f"{name} has no scale parameter, so this answer depends on the time unit: in "
                    "another unit, a different family may be recommended."
                )
                yield Note(text, "time_unit")
            if fit.n_free < 2 and not fit.fixed:
                text = (
                    f"{name} has a single parameter, so the bounds take the shape of the "
                    "distribution as known. They are too narrow if that shape is wrong."
                )
                yield Note(text, "fixed_shape")
        yield from cautions_of(self.tests.get(name, ()))
