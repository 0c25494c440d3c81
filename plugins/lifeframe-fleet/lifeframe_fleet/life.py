"""The life that a decision rests on: a stated distribution, or a fit with its uncertainty."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe_fleet.answer import Answer
from lifeframe_fleet.wording import counted, on_data

_LEAST_FAILURES = 2
# Refits times rows of data, for the default number of refits.
_WORK = 4_000_000
_FEWEST_REFITS = 199
_MOST_DRAWS_FOR_A_REFIT = 20
# Fits whose AIC lies within this of the chosen one's are not ruled out by the data.
_CLOSE = 4.0
_USUAL_STANDINGS = ("customary", "established")
_SIGNIFICANCE = 0.05


@attrs.frozen(eq=False)
class Life:
    distribution: lf.Distribution
    fit: lf.Fit | None = None
    sample: lf.Sample | None = None
    warnings: tuple[str, ...] = ()
    rivals: tuple[lf.Fit, ...] = ()
    """Fits of other families that the data support about as well, or better."""
    rejected: bool = False

    @classmethod
    def of(cls, model: Any) -> "Life":
        """From a fit, a comparison, a distribution or its name, or a result that has one."""
        if isinstance(model, Life):
            return model
        if isinstance(model, lf.Comparison):
            life, names = cls.of(model.recommended), dict(zip(model.fits, model.names, strict=True))
            rivals = [fit for fit in model.fits if fit.family.standing in _USUAL_STANDINGS]
            return life.among(rivals).after(model.tests_of(names[model.recommended]))
        if isinstance(model, lf.FitSummary):
            return cls.of(model.fit).after(model.tests)
        if isinstance(model, lf.Fit):
            return cls(model.distribution, model, model.sample, model.notes)
        law = lf.distribution(model) if isinstance(model, str) else model
        law = getattr(law, "distribution", law)
        if not isinstance(law, lf.Distribution) or any(map(np.ndim, law.values)):
            raise lf.DataError(f"Give one fit or one distribution; got a {type(model).__name__}.")
        notes = getattr(model, "notes", ())
        if law is not model and not isinstance(model, str):
            notes = (*notes, "The uncertainty of this kind of fit is left out.")
        elif isinstance(law, lf.System) and law.fits:
            notes = (
                *(note for fit in law.fits for note in fit.notes),
                "The uncertainty of the components' fits is left out.",
            )
        return cls(law, None, getattr(model, "sample", None), tuple(notes))

    def among(self, fits: list[lf.Fit]) -> "Life":
        """This life with those of ``fits`` that rival it."""
        assert self.fit is not None
        close = [fit for fit in fits if fit is not self.fit and fit.aic < self.fit.aic + _CLOSE]
        return attrs.evolve(self, rivals=tuple(close))

    def after(self, tests: Sequence[lf.GofResult]) -> "Life":
        """This life with a warning for each test that rejects it."""
        rejections = [
            f"The {test.test} test rejects this fit (p = {test.p_value:.2g}). Look at its "
            "probability plot, and compare other families."
            for test in tests
            if test.p_value <= _SIGNIFICANCE
        ]
        return attrs.evolve(self, warnings=(*rejections, *self.warnings), rejected=bool(rejections))

    def on_rival(self, rival: lf.Fit) -> str:
        """The opening of a warning that the answer depends on the family."""
        assert self.fit is not None
        how = "better" if rival.aic < self.fit.aic - 2 else "about as well"
        return f"The choice of family matters: {rival.family.expression} fits the data {how}, and"

    @property
    def unit(self) -> str:
        return "" if self.sample is None else self.sample.provenance.unit

    @property
    def oldest(self) -> float:
        """The greatest age that the data have seen; without data, nothing lies beyond them."""
        if self.sample is None:
            return np.inf
        seen = self.sample.as_censored()
        return float(np.where(seen.running, seen.lower, seen.upper)[seen.weights > 0].max())

    @property
    def is_uncertain(self) -> bool:
        return self.fit is not None and self.fit.n_free > 0

    def shared_fields(self) -> dict[str, Any]:
        """Those of an ``AnswerFromLife``."""
        data = "" if self.sample is None else on_data(self.sample)
        own = ("distribution", "fit", "rejected", "unit")
        return {name: getattr(self, name) for name in own} | {"data": data}

    def usual_resamples(self, most: int, ages: int = 0) -> int:
        """``most``, or fewer where each refit is much work."""
        assert self.sample is not None
        seen = self.sample.as_censored()
        rows = max(len(seen) + seen.weights[seen.exact].sum(), ages)
        return int(np.clip(_WORK // rows // 100 * 100 - 1, _FEWEST_REFITS, most))

    def refits(self, resamples: int, rng: Any) -> tuple[lf.Distribution, list[str]]:
        """That many refits, with values (R, 1), and a warning if many were drawn in vain."""
        assert self.fit is not None
        resamples = lf.check_whole(resamples, "resamples", 19)
        rng = np.random.default_rng(rng or 0)
        kept, found, drawn = [], 0, 0
        while found < resamples:
            if drawn >= _MOST_DRAWS_FOR_A_REFIT * resamples or (drawn and not found):
                raise lf.FitError(
                    f"Only {found} of {drawn} resamples had two failures and could be fitted, so "
                    "the uncertainty of the fit cannot be worked out. Use a simpler family, or "
                    "state the distribution."
                )
            batch = min(resamples, int(1.1 * (resamples - found) * (drawn + 1) / (found + 1)) + 19)
            refits = self.fit.refits(batch, least_failures=_LEAST_FAILURES, rng=rng)
            kept.append(np.array(refits.values))
            found, drawn = found + kept[-1].shape[1], drawn + batch
        values = np.concatenate(kept, axis=1)[:, :resamples]
        warning = (
            f"{1 - found / drawn:.0%} of the resamples had fewer than two failures or could not be "
            "fitted, and were drawn again, so the bounds are rough."
        )
        return lf.Distribution(self.fit.family, tuple(values)), [warning] * (found < 0.9 * drawn)


def in_parts(lives: lf.Distribution, size: int) -> Iterator[lf.Distribution]:
    """A batch with values (R, 1), ``size`` rows at a time; a single life as it is."""
    if not any(map(np.ndim, lives.values)):
        yield lives
        return
    for first in range(0, len(lives.values[0]), size := max(size, 1)):
        yield lf.Distribution(lives.family, tuple(v[first : first + size] for v in lives.values))


@attrs.frozen(repr=False, eq=False, kw_only=True)
class AnswerFromLife(Answer):
    """Give ``answer`` in place of ``conclusion``."""

    distribution: lf.Distribution
    fit: lf.Fit | None
    rejected: bool
    """Whether a test has rejected the fit."""
    level: float
    resamples: int
    """The number of refits behind the bounds; 0 if the life was taken as known."""
    seed: int | None

    @property
    def answer(self) -> str:
        raise NotImplementedError

    @property
    def conclusion(self) -> str:
        return "The fit is poor, so do not rely on this. " * self.rejected + self.answer

    @property
    def on_life(self) -> str:
        """What is assumed of the lifetimes, to follow "This assumes"."""
        if self.fit is None:
            return f"that lives follow {self.distribution!r} exactly"
        failures = counted(self.fit.sample.as_censored().failures, "failure")
        return f"that lives follow {self.distribution!r}, fitted to {failures}"

    def figures(self) -> dict[str, Any]:
        params = {name: float(value) for name, value in self.distribution.params.items()}
        life = {"distribution": self.distribution.family.expression, "params": params}
        return life | self.named("rejected", "level", "resamples", "seed")

    def plots(self) -> list[lf.Plot]:
        caption = "The fit behind the answer. Where it is good, the points follow its line."
        return [] if self.fit is None else [lf.Plot(caption, "probability", self.fit)]

    def facts(self) -> dict[str, Any]:
        simulated = {"Refits": self.resamples, "Seed": self.seed} if self.resamples else {}
        return super().facts() | {"Life": repr(self.distribution)} | simulated


def seed_of(rng: Any) -> int | None:
    """The seed to report; a generator has none."""
    return None if isinstance(rng, np.random.Generator) else lf.check_whole(rng or 0, "The seed", 0)
