"""The fit of a step-stress test, which all its conditions share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_accelerated.answer import notes_from, notes_record, unique
from lifeframe_accelerated.exposure import Exposed, family_and_fixed
from lifeframe_accelerated.stepping.design import Design
from lifeframe_accelerated.stepping.profiles import Profiles
from lifeframe_accelerated.wording import condition_text, some_of


@attrs.frozen(eq=False, slots=False)
class Fitted:
    """Each family's fit in the search's own parameters, and their shares in the bounds."""

    design: Design
    families: Sequence[str | lf.Family]
    members: Sequence[lf.Member]
    """The first is the recommended family."""
    fits: Mapping[str, lf.Fit]
    reading_notes: tuple[lf.Note, ...]
    skipped: Mapping[str, str]
    seed: int

    @classmethod
    def of(
        cls,
        design: Design,
        families: Sequence[str | lf.Family],
        notes: Sequence[lf.Note],
        seed: int,
    ) -> Fitted:
        models = [design.family(each) for each in families]
        if len(models) == 1:
            fit = lf.fit(design.sample, models[0], rng=seed)
            fits = {models[0].expression: fit}
            return cls(design, families, fit.members, fits, tuple(notes), {}, seed)
        found = lf.compare(design.sample, models, tests=None, rng=seed)
        fits = {name: found.fits[name] for name in found.names}
        return cls(design, families, found.members, fits, tuple(notes), found.skipped, seed)

    @property
    def fit(self) -> lf.Fit:
        """That of the recommended family."""
        return self.fits[self.members[0].name]

    @property
    def family(self) -> Exposed:
        assert isinstance(self.fit.family, Exposed)
        return self.fit.family

    @property
    def values(self) -> tuple[Array, ...]:
        return tuple(self.fit.params.values())

    @property
    def predictor(self) -> Array:
        """The fitted predictor of each step."""
        schedule = self.design.sample.schedule
        return self.family.predictor(self.values, schedule.columns, schedule.offset)

    @property
    def has_estimate(self) -> bool:
        """Whether the data give every coefficient a finite estimate."""
        return all(name in self.fit.standard_errors for name in self.family.sample_parameters)

    def parameters(self, values: tuple[Array, ...], columns: Array, offset: float) -> Array:
        """Return the life's parameters where the scaled columns are so, then the coefficients."""
        coefficients = np.log(values[len(self.family.own) :]) / self.design.scales
        with np.errstate(all="ignore"):
            return np.r_[self.family.life(columns, offset, values).values, coefficients]

    def standard_errors(self, columns: Array, offset: float) -> Array:
        """Return the standard errors of ``parameters`` by the delta method."""
        values, errors = np.array(self.values), self.fit.standard_errors
        steps = 1e-5 * np.array([errors.get(name, np.nan) for name in self.family.names])
        with np.errstate(all="ignore"):
            changes = [
                self.parameters(tuple(values + move), columns, offset)
                - self.parameters(tuple(values - move), columns, offset)
                for move in np.diag(steps)
            ]
            gradient = np.array(changes) / (2 * steps[:, None])
            return np.sqrt(np.einsum("ia,ij,ja->a", gradient, self.fit.covariance, gradient))

    def coefficient_interval(self, name: str, **options: Any) -> lf.Interval:
        """Return the bounds on a coefficient, which take the recommended family as right."""
        place = self.design.profiles.stresses.names.index(name)
        found = self.fit.interval(self.family.sample_parameters[place], **options)
        with np.errstate(divide="ignore"):
            ends: Any = {
                end: float(np.log(getattr(found, end)) / self.design.scales[place])
                for end in ("estimate", "lower", "upper")
            }
        return attrs.evolve(found, target=name, **ends)

    @cached_property
    def notes(self) -> tuple[lf.Note, ...]:
        fitted = [n for n in self.fit.notes if self.has_estimate or n.code != "boundary"]
        skipped = [
            lf.Note(f"{k} is left out. {why}", "left_out") for k, why in self.skipped.items()
        ]
        return unique([*self._on_model(), *self.reading_notes, *fitted, *skipped])

    def on_extrapolation(self, condition: Mapping[str, Any]) -> list[lf.Note]:
        """Return a warning if a condition is outside the range in which units failed."""
        design, outside = self.design, []
        seen = [design.condition_of(step) for step in np.flatnonzero(design.failures).tolist()]
        for name, value in condition.items():
            low, high = min(each[name] for each in seen), max(each[name] for each in seen)
            if not isinstance(value, str) and not low <= value <= high:
                outside.append(f"{name} {low:g}" if low == high else f"{name} {low:g} to {high:g}")
        if not outside:
            return []
        text = (
            f"Units failed only at {some_of(outside)}, so every value at "
            f"{condition_text(condition)} is an extrapolation. Its bounds assume that the "
            "life-stress law and the cause of failure stay the same."
        )
        return [lf.Note(text, "untested_condition")]

    def to_record(self) -> dict[str, Any]:
        """Return the data and the families. The search's parameters are not kept."""
        return {
            "sample": self.design.lives,
            "profile": self.design.profile,
            "profiles": self.design.profiles.to_record(),
            "families": list(self.families),
            # Saved as components, the families make the file name the plugins that it needs.
            "baselines": [family_and_fixed(each)[0] for each in self.families],
            "notes": notes_record(self.reading_notes),
            "seed": self.seed,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Fitted:
        profiles = Profiles.from_record(record["profiles"])
        design = Design(record["sample"], np.array(record["profile"]), profiles)
        return cls.of(design, record["families"], notes_from(record["notes"]), record["seed"])

    def _on_model(self) -> Iterator[lf.Note]:
        if not self.has_estimate:
            yield lf.Note(
                "The effect of the stress has no finite estimate, as when all failures fall in "
                "the harshest step or in the first. So the life has no estimate either, only "
                "bounds. A test needs failures at two or more stresses.",
                "coefficients",
            )
        else:
            yield from self._on_directions()
        if len(np.unique(self.design.profile)) == 1:
            yield lf.Note(
                "All units followed one profile, so the test can hardly tell ageing from the "
                "effect of the stress, and it cannot check the life-stress law. A second profile "
                "would help with both.",
                "life_stress_law",
            )

    def _on_directions(self) -> Iterator[lf.Note]:
        stresses = self.design.profiles.stresses
        columns = [part.column for term in stresses.terms for part in term.parts]
        effects = dict(zip(stresses.names, self.values[len(self.family.own) :], strict=True))
        steps = [stresses.condition(row) for row in range(len(self.design.profiles.start))]
        for term in stresses.terms:
            if term.meaning and term.label in effects and columns.count(term.column) == 1:
                tested = np.array([step[term.column] for step in steps])
                low, high = term.transform(np.array([tested.min(), tested.max()]))
                if (high - low) * np.log(effects[term.label]) > 0:
                    yield lf.Note(
                        f"The fitted life lengthens as {term.column} rises, but a stress shortens "
                        "life. The test may be too small to show the effect, or the profiles may "
                        "be wrong. Do not use these results for another stress.",
                        "longer_under_stress",
                    )
