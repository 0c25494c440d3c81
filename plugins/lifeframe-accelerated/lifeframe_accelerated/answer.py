"""What the plugin's life models share: how they print, with the answer first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import attrs

import lifeframe as lf
from lifeframe_accelerated.wording import condition_text, number

# The first colours of lifeframe's own plots, and that of their data.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DARK = "#333333"
# The families among which the data choose, unless the user names some.
USUAL_FAMILIES = ("weibull", "lognormal")
# A note with one of these codes puts the answer itself in doubt, so it stands before it.
_URGENT = ("rejected", "longer_under_stress", "coefficients")
_MOST_PRINTED_ROWS = 30

Condition = Mapping[str, Any]


def unique(notes: Iterable[lf.Note]) -> tuple[lf.Note, ...]:
    return tuple(dict.fromkeys(notes))


def notes_record(notes: Iterable[lf.Note]) -> list[list[str]]:
    return [[str(note), note.code] for note in notes]


def notes_from(record: Iterable[Sequence[str]]) -> tuple[lf.Note, ...]:
    return tuple(lf.Note(*each) for each in record)


def warnings_table(notes: Sequence[str]) -> list[lf.Table]:
    """Return a list of one table with the warnings, or an empty list if there are none."""
    return [lf.Table("Warnings", (), (), [f"! {note}" for note in notes])] if notes else []


def effect_sentence(name: str, terms: Sequence[lf.Term], found: lf.Interval) -> str:
    """Return a sentence that gives a coefficient with its meaning and its bounds."""
    meanings = {term.label: term.meaning for term in terms}
    what, _, unit = (meanings.get(name) or "coefficient").partition(", ")
    value = f"{number(found.estimate)} {unit}".strip()
    bounds = f"between {number(found.lower)} and {number(found.upper)}"
    return f"The {what} for {name} is {value} ({bounds})."


@attrs.frozen(eq=False)
class Details:
    """What one kind of model says beside the table of lives."""

    sentences: Sequence[str]
    """They follow the answer, and say what it rests on."""
    tables: Sequence[lf.Table]
    plots: Sequence[lf.Plot]
    values: Mapping[str, Any]
    """The model's own part of the JSON."""
    data: str
    """What was read, in one line."""


@attrs.frozen(repr=False, eq=False)
class Summary(lf.Result):
    """The lives of a model at each condition asked for, with its warnings and details."""

    title: str
    lives: Sequence[tuple[Condition | None, Any]]
    """Each condition, or None for a model without stresses, with its life summary."""
    notes: tuple[lf.Note, ...]
    details: Details

    @property
    def life(self) -> Mapping[str, lf.Interval]:
        """The intervals at the first condition, by names such as ``b10`` and ``mttf``."""
        return dict(self.lives[0][1].life) if self.lives else {}

    @property
    def conclusion(self) -> str:
        sentences: list[str] = [note for note in self.notes if note.code in _URGENT]
        for condition, life in self.lives:
            text = life.conclusion
            if condition:
                text = f"At {condition_text(condition)}, {text[0].lower()}{text[1:]}"
            sentences.append(text)
        return " ".join([*sentences, *self.details.sentences])

    @property
    def warnings(self) -> list[lf.Note]:
        """The notes that are not part of the conclusion."""
        return [note for note in self.notes if note.code not in _URGENT]

    def tables(self) -> list[lf.Table]:
        opening = lf.Table(self.conclusion, (), ())
        return [opening, *self._life_tables(), *warnings_table(self.warnings), *self.details.tables]

    def brief_tables(self) -> list[lf.Table]:
        """Return the tables with long ones cut short, for a terminal."""
        return [_shortened(table) for table in self.tables()]

    def summary(self) -> str:
        return "\n\n".join(table.to_text() for table in self.brief_tables())

    def report_contents(self) -> lf.Contents:
        tables = [*self._life_tables(), *self.details.tables]
        facts = {"Data": self.details.data}
        return lf.Contents(
            self.title, self.conclusion, self.warnings, self.details.plots, tables, facts
        )

    def to_dict(self) -> dict[str, Any]:
        lives = [(condition, life.to_dict()) for condition, life in self.lives]
        conditions = [{"condition": at, "life": own["life"]} for at, own in lives if at]
        words = {"conclusion": self.conclusion, "notes": list(self.notes)}
        first = lives[0][1] if lives else {}
        return first | words | {"conditions": conditions} | dict(self.details.values)

    def _life_tables(self) -> list[lf.Table]:
        tables = []
        for condition, life in self.lives:
            table = life.life_table()
            if condition:
                title = table.title.replace("Life", f"Life at {condition_text(condition)}", 1)
                table = attrs.evolve(table, title=title)
            tables.append(table)
        return tables


def _shortened(table: lf.Table) -> lf.Table:
    if len(table.rows) <= _MOST_PRINTED_ROWS:
        return table
    note = f"These are the first of {len(table.rows):,} rows. An export or a report has them all."
    return attrs.evolve(table, rows=table.rows[:_MOST_PRINTED_ROWS], notes=[*table.notes, note])


@attrs.frozen(repr=False, eq=False, slots=False, kw_only=True)
class Model(lf.Result, lf.LifeModel):
    """A life model that prints as its summary."""

    title: ClassVar[str]

    condition: Condition | None = None
    """The stresses at which the model gives the life, once ``at`` has set them."""
    _shown: Mapping[str, Any] = attrs.field(factory=dict)
    """The options of ``summarize`` with which the model prints."""

    def at(self, condition: Condition | None = None, /, **values: Any) -> Self:
        """Return the life model at a condition, such as the stress in use.

        Parameters
        ----------
        condition : mapping, optional
            A value for each stress, in the unit of its column.
        **values
            The same as keywords, as in ``at(celsius=40)``.

        Returns
        -------
        LifeModel
            A model of the same class. Its bounds carry the uncertainty of the whole fit.
        """
        if not isinstance(condition, Mapping | None):
            raise lf.DataError("A condition gives a value for each stress, as in at(celsius=40).")
        return attrs.evolve(self, condition=self._checked({**(condition or {}), **values}))

    def summarize(
        self, conditions: Condition | Sequence[Condition] = (), **options: Any
    ) -> Summary:
        """Return what the command prints: the lives with their bounds, warnings and details.

        Parameters
        ----------
        conditions : mapping or sequence of mappings, optional
            The stresses at which to give the life. The default is the model's own condition, or
            else the mildest that was tested.
        **options
            ``at``, ``b_life``, ``level``, ``side``, ``method``, ``resamples`` and ``rng``, as for
            ``lifeframe.summarize``.

        Returns
        -------
        Result
            A result that prints, exports and makes a report. Its ``life`` holds the intervals.
        """
        checked = lf.Options(**options)
        given = [conditions] if isinstance(conditions, Mapping) else list(conditions)
        models, opening = [self.at(condition) for condition in given] or [self], []
        if not given and self.condition is None and (mildest := self._mildest()):
            models = [self.at(mildest)]
            opening = [
                "That is the mildest condition tested. For the life in use, give its condition "
                "with --at-condition, or with at() in Python."
            ]
        details = models[0]._details(checked)
        lives: Any = []
        if self._has_estimate():
            lives = [(m.condition, lf.LifeModel.summarize(m, **options)) for m in models]
            notes = unique(note for _, life in lives for note in life.notes)
        else:
            opening = [*(_on_bounds_alone(model, checked) for model in models), *opening]
            notes = unique(note for model in models for note in model.notes)
        details = attrs.evolve(details, sentences=[*opening, *details.sentences])
        return Summary(self.title, lives, notes, details)

    def tables(self) -> list[lf.Table]:
        return self._summary.tables()

    def summary(self) -> str:
        return self._summary.summary()

    def report_contents(self) -> lf.Contents:
        return self._summary.report_contents()

    def to_dict(self) -> dict[str, Any]:
        return self._summary.to_dict()

    @cached_property
    def _summary(self) -> Summary:
        return self.summarize(**self._shown)

    def _needed_condition(self) -> Condition:
        if self.condition is None:
            example = next(iter(self._mildest() or {}))
            raise lf.DataError(
                f"The life depends on {example}, so this model needs a condition. Give one with "
                "at(...), or with --at-condition when you save the model."
            )
        return self.condition

    def _checked(self, condition: Condition) -> Condition:
        """Return a condition under the names of the model's own columns."""
        raise lf.DataError(
            "This model has no stress, so it takes no condition. Name a stress with a term, such "
            "as --term 'arrhenius(celsius)'."
        )

    def _mildest(self) -> Condition | None:
        """Return the tested condition with the longest life, or None if there is no stress."""
        return None

    def _has_estimate(self) -> bool:
        """Return whether the fit has finite estimates. Without them a summary gives only bounds."""
        return True

    def _details(self, options: lf.Options) -> Details:
        raise NotImplementedError


def _on_bounds_alone(model: Model, options: lf.Options) -> str:
    """Return a sentence with whichever bounds the data give on the B10 life."""
    found, level = model.interval("b10", level=options.two_sided_level), options.two_sided_level
    opening = f"At {condition_text(model._needed_condition())}, the B10 life"
    ends = {"at least": found.lower, "at most": found.upper}
    known = [f"{word} {number(end, 2)}" for word, end in ends.items() if 0 < end < math.inf]
    if not known:
        return f"{opening} has no bounds."
    if len(known) == 1:
        level = (1 + level) / 2
    return f"{opening} is {' and '.join(known)}, with {100 * level:g}% confidence."
