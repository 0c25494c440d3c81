"""The life that a decision rests on: a stated distribution, or a life model."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.answer import Answer
from lifeframe_fleet.charts.reading import chart_in
from lifeframe_fleet.charts.sample import NevadaSample
from lifeframe_fleet.tables import is_expression, is_table
from lifeframe_fleet.wording import counted, on_data

# Refits times rows of data, for the default number of refits.
_WORK = 4_000_000
_FEWEST_REFITS = 199
# A family fits about as well as the best if it has this share of its weight: an AIC within 2.
_CLOSE = np.exp(-1.0)
_SIGNIFICANCE = 0.05
FAMILY_KEYS = ("family", "weight", "estimate", "lower", "upper")


@attrs.frozen(eq=False)
class Life:
    distribution: lf.Distribution
    model: lf.LifeModel | None = None
    """None if the distribution was stated."""
    warnings: tuple[lf.Note, ...] = ()

    @classmethod
    def of(cls, given: Any) -> "Life":
        """Return the life of a life model, a fit's summary, a distribution, or data."""
        if isinstance(given, Life):
            return given
        if is_table(given) and not is_expression(given):
            return cls.of(fitted(lf.read_table(given)))
        if isinstance(given, lf.Sample):
            return cls.of(lf.compare(given))
        if isinstance(given, lf.FitSummary):
            return cls.of(given.fit).after(given.tests)
        is_stated = isinstance(given, str) or hasattr(given, "logcdf")
        stated = lf.distribution(given) if is_stated else given
        distribution = getattr(stated, "distribution", stated)
        if not isinstance(distribution, lf.Distribution) or any(map(np.ndim, distribution.values)):
            raise lf.DataError(f"Give one fit or one distribution; got a {type(given).__name__}.")
        if isinstance(given, lf.LifeModel):
            notes = tuple(given.notes)
            if isinstance(getattr(given, "sample", None), NevadaSample):
                # A chart's only ties are those of its option 'ages', which has its own warning.
                notes = tuple(n for n in notes if getattr(n, "code", "") != "rounded_times")
            return cls(distribution, given, notes)
        notes = tuple(getattr(given, "notes", ()))
        if distribution is not stated:
            notes += (lf.Note("The uncertainty of this kind of fit is left out.", "method"),)
        return cls(distribution, None, notes)

    def after(self, tests: Sequence[lf.GofResult]) -> "Life":
        """Return this life with a warning for each test that rejects it."""
        rejections = [
            lf.Note(
                f"The {test.test} test rejects this fit (p = {test.p_value:.2g}). Look at its "
                "probability plot, and compare other families.",
                "rejected",
            )
            for test in tests
            if test.p_value <= _SIGNIFICANCE
        ]
        return attrs.evolve(self, warnings=(*rejections, *self.warnings))

    @cached_property
    def members(self) -> list[lf.Member]:
        """The recommended family and those that fit about as well; none if nothing is uncertain."""
        members = list(self.model.members) if self.model else []
        if not members or not any(each.problem.free for each in members[0].solutions):
            return []
        least = _CLOSE * max(member.weight for member in members)
        return [members[0], *(member for member in members[1:] if member.weight >= least)]

    @property
    def fit(self) -> lf.Fit | None:
        """The single fit behind the estimates, if there is one."""
        fit = getattr(self.model, "recommended", self.model)
        return fit if isinstance(fit, lf.Fit) else None

    @property
    def sample(self) -> lf.Sample | None:
        return getattr(self.model, "sample", None)

    @property
    def unit(self) -> str:
        return self.model.extent.unit if self.model else ""

    @property
    def oldest(self) -> float:
        """The greatest age that the data have seen; without data, nothing lies beyond them."""
        return self.model.extent.last if self.model else np.inf

    def shared_fields(self) -> dict[str, Any]:
        """Return those of an ``AnswerFromLife``."""
        return {
            "distribution": self.distribution,
            "fit": self.fit,
            "rejected": any(getattr(note, "code", "") == "rejected" for note in self.warnings),
            "unit": self.unit,
            "data": "" if self.sample is None else on_data(self.sample),
        }

    def usual_resamples(self, most: int, ages: int = 0) -> int:
        """Return ``most``, or fewer where each refit is much work."""
        rows = 0
        for solution in self.members[0].solutions:
            seen = solution.problem.sample[0].as_censored()
            # Distinct times are counted, so that the layout of the file does not matter.
            rows += len(np.unique(seen.lower[seen.weights > 0])) + seen.weights[seen.exact].sum()
        return int(np.clip(_WORK // max(rows, ages) // 100 * 100 - 1, _FEWEST_REFITS, most))

    def draws(self, resamples: int, rng: Any) -> tuple[list[lf.Distribution], list[str]]:
        """Return that many draws of each of ``members``, with values (R, 1), and any warnings."""
        resamples = lf.check_whole(resamples, "resamples", 19)
        each = [member.draws(resamples, rng or 0) for member in self.members]
        return [own.batches[0] for own in each], list(each[0].notes)

    def family_rows(self, answers: Sequence[Sequence[float]]) -> list[dict[str, Any]]:
        """Return ``AnswerFromLife.families``, from each member's estimate and bounds."""
        if len(answers) < 2:
            return []
        pairs = zip(self.members, answers, strict=True)
        return [dict(zip(FAMILY_KEYS, (m.name, m.weight, *own), strict=True)) for m, own in pairs]


def fitted(table: lf.DataTable) -> lf.LifeModel:
    """Return the life model that the commands would choose for a table."""
    from lifeframe import cli

    chart = chart_in(table)
    return cli.Columns().fit(table, find_modes=True) if chart is None else lf.compare(chart)


def pivotal_draws(refits: lf.Distribution, member: lf.Member) -> lf.Distribution:
    """Return the refits with their errors reversed, as generalised pivots (Weerahandi, 1993).

    Refits repeat the bias of a small sample, and the pivots undo it. They exist where the family
    is a line on probability paper. For other families the refits are returned unchanged.
    """
    paper, solution = refits.family.paper, member.solutions[0]
    # Draws from a posterior are not refits.
    is_posterior = type(solution.estimator).draw_parameters is not lf.Estimator.draw_parameters
    if paper is None or member.life or solution.problem.fixed or is_posterior:
        return refits
    quartiles = np.array([0.25, 0.75])
    low, high = paper.deviate(quartiles)

    def line(lives: lf.Distribution) -> tuple[Array, Array]:
        first, third = np.split(paper.axis(lives.ppf(quartiles)), 2, axis=-1)
        spread = (third - first) / (high - low)
        return first - spread * low, spread

    with np.errstate(all="ignore"):
        (location, spread), (locations, spreads) = line(member.distribution), line(refits)
        ratio = spread / spreads
        values = paper.values(location + (location - locations) * ratio, spread * ratio)
    return lf.Distribution(refits.family, values)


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

    record_version = 2

    distribution: lf.Distribution
    fit: lf.Fit | None
    rejected: bool
    """Whether a test has rejected the fit."""
    level: float
    resamples: int
    """The number of refits behind the bounds; 0 if the life was taken as known."""
    seed: int | None
    families: Sequence[Mapping[str, Any]] = ()
    """If several families fit about as well: the name, weight and own answer of each."""

    @property
    def answer(self) -> str:
        raise NotImplementedError

    @property
    def conclusion(self) -> str:
        if self.rejected:
            return f"The fit is poor, so do not rely on this. {self.answer}"
        return self.answer

    @property
    def on_life(self) -> str:
        """What is assumed of the lifetimes, to follow "This assumes"."""
        if self.fit is None:
            how = ", as fitted" if self.resamples else " exactly"
            return f"that lives follow {self.distribution!r}{how}"
        failures = counted(self.fit.sample.as_censored().failures, "failure")
        return f"that lives follow {self.distribution!r}, fitted to {failures}"

    def figures(self) -> dict[str, Any]:
        params = {name: float(value) for name, value in self.distribution.params.items()}
        life = {"distribution": self.distribution.family.expression, "params": params}
        return life | self.named("rejected", "level", "resamples", "seed", "families")

    def family_table(self, what: str) -> list[lf.Table]:
        """Return a table of each family's own answer, if there are several."""
        columns = ("family", "weight", what, "lower", "upper")
        rows = [[row[key] for key in FAMILY_KEYS] for row in self.families]
        note = "The bounds above span those of these families."
        title = "The families that fit about as well"
        return [lf.Table(title, columns, rows, [note], 4, decimals={"weight": 2})] if rows else []

    def plots(self) -> list[lf.Plot]:
        caption = "The fit behind the answer. Where it is good, the points follow its line."
        return [] if self.fit is None else [lf.Plot(caption, "probability", self.fit)]

    def facts(self) -> dict[str, Any]:
        simulated = {"Refits": self.resamples, "Seed": self.seed} if self.resamples else {}
        return super().facts() | {"Life": repr(self.distribution)} | simulated


def seed_of(rng: Any) -> int | None:
    """The seed to report; a generator has none."""
    return None if isinstance(rng, np.random.Generator) else lf.check_whole(rng or 0, "The seed", 0)
