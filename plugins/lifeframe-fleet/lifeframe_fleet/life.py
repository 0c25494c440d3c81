"""The lifetime distribution behind a forecast or a replacement age, with its uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.answer import FleetResult
from lifeframe_fleet.charts.reading import chart_in
from lifeframe_fleet.charts.sample import NevadaSample
from lifeframe_fleet.tables import is_expression, is_table
from lifeframe_fleet.wording import counted, on_data

# By default, the number of refits times the number of rows of data stays below this.
_MOST_REFIT_ROWS = 4_000_000
_FEWEST_REFITS = 199
# A family fits about as well as the best one if its AIC is within 2: this ratio of weights.
_LEAST_WEIGHT_RATIO = np.exp(-1.0)
_SIGNIFICANCE = 0.05
FAMILY_KEYS = ("family", "weight", "estimate", "lower", "upper")


@attrs.frozen(eq=False)
class AssumedLife:
    """A lifetime distribution, with the fitted model that it comes from and its warnings.

    Attributes
    ----------
    model : LifeModel or None
        None if the user stated the distribution, which is then taken as exact.
    """

    distribution: lf.Distribution
    model: lf.LifeModel | None = None
    warnings: tuple[lf.Note, ...] = ()

    @classmethod
    def of(cls, given: Any) -> "AssumedLife":
        """Build one from a life model, the summary of a fit, a distribution, or data to fit."""
        if isinstance(given, AssumedLife):
            return given
        if is_table(given) and not is_expression(given):
            return cls.of_table(lf.read_table(given))
        if isinstance(given, lf.Sample):
            return cls.of(lf.compare(given))
        if isinstance(given, lf.FitSummary):
            return cls.of(given.fit).with_rejections(given.tests)
        is_stated = isinstance(given, str) or hasattr(given, "logcdf")
        stated = lf.distribution(given) if is_stated else given
        distribution = getattr(stated, "distribution", stated)
        if not isinstance(distribution, lf.Distribution) or any(map(np.ndim, distribution.values)):
            raise lf.DataError(f"Give one fit or one distribution; got a {type(given).__name__}.")
        if isinstance(given, lf.LifeModel):
            notes = tuple(given.notes)
            if isinstance(getattr(given, "sample", None), NevadaSample):
                # In a chart only ages="end" causes tied times, and it has its own warning.
                notes = tuple(n for n in notes if getattr(n, "code", "") != "rounded_times")
            return cls(distribution, given, notes)
        notes = tuple(getattr(given, "notes", ()))
        if distribution is not stated:
            text = "This kind of fit is taken as exact, so the result leaves out its uncertainty."
            notes += (lf.Note(text, "method"),)
        return cls(distribution, None, notes)

    @classmethod
    def of_table(cls, table: lf.DataTable) -> "AssumedLife":
        """Build one by fitting a table as the commands do, but without printing anything."""
        if (chart := chart_in(table)) is not None:
            return cls.of(chart)
        model, printed = _fit_quietly(table)
        life = cls.of(model)
        assert life.sample is not None
        # A printed line that the result does not already hold becomes one of its warnings.
        known = (life.sample.describe(), *life.warnings)
        others = [line for line in printed if not any(text in line for text in known)]
        notes = (lf.Note(line.removeprefix("Warning: "), "data") for line in others)
        return attrs.evolve(life, warnings=(*notes, *life.warnings))

    def with_rejections(self, tests: Sequence[lf.GofResult]) -> "AssumedLife":
        """Return a copy with a warning for each goodness-of-fit test that rejects the fit."""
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
        """The recommended family, followed by those that fit about as well.

        The list is empty if no parameter was estimated.
        """
        members = list(self.model.members) if self.model else []
        if not members or not any(each.problem.free for each in members[0].solutions):
            return []
        least = _LEAST_WEIGHT_RATIO * max(member.weight for member in members)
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
        """The greatest age in the data, or infinity if the distribution was stated."""
        return self.model.extent.last if self.model else np.inf

    def shared_fields(self) -> dict[str, Any]:
        """Return the fields that every ``ResultFromLife`` takes from this object."""
        return {
            "distribution": self.distribution,
            "fit": self.fit,
            "rejected": any(getattr(note, "code", "") == "rejected" for note in self.warnings),
            "unit": self.unit,
            "data": "" if self.sample is None else on_data(self.sample),
        }

    def usual_resamples(self, most: int, ages: int = 0) -> int:
        """Return the default number of bootstrap refits: ``most``, or fewer for large data."""
        rows = 0
        for solution in self.members[0].solutions:
            seen = solution.problem.sample[0].as_censored()
            # Distinct times are counted, so that the layout of the file does not matter.
            rows += len(np.unique(seen.lower[seen.weights > 0])) + seen.weights[seen.exact].sum()
        return int(
            np.clip(_MOST_REFIT_ROWS // max(rows, ages) // 100 * 100 - 1, _FEWEST_REFITS, most)
        )

    def draws(self, resamples: int, rng: Any) -> tuple[list[lf.Distribution], list[str]]:
        """Return ``resamples`` draws of the parameters of each member, and any warnings.

        Each member's draws are one distribution whose parameters have the shape (resamples, 1).
        """
        resamples = lf.check_whole(resamples, "resamples", 19)
        each = [member.draws(resamples, rng or 0) for member in self.members]
        return [own.batches[0] for own in each], list(each[0].notes)

    def family_rows(self, answers: Sequence[Sequence[float]]) -> list[dict[str, Any]]:
        """Return the rows of the table of families, from each member's estimate and bounds."""
        if len(answers) < 2:
            return []
        pairs = zip(self.members, answers, strict=True)
        return [dict(zip(FAMILY_KEYS, (m.name, m.weight, *own), strict=True)) for m, own in pairs]


def _fit_quietly(table: lf.DataTable) -> tuple[lf.LifeModel, list[str]]:
    """Return the life model that the commands choose for a table, and the lines they print."""
    from lifeframe import cli

    messages: list[str] = []
    return cli.Columns().fit(table, find_modes=True, messages=messages), messages


def pivotal_draws(refits: lf.Distribution, member: lf.Member) -> lf.Distribution:
    """Turn bootstrap refits into generalised pivotal draws (Weerahandi, 1993).

    Refits repeat the bias of a small sample. Reversing the error of each refit's location and
    spread removes that bias. This needs a family that is a straight line on probability paper, so
    the refits of any other family are returned unchanged.
    """
    paper, solution = refits.family.paper, member.solutions[0]
    # Draws from a posterior are not refits.
    is_posterior = type(solution.estimator).draw_parameters is not lf.Estimator.draw_parameters
    if paper is None or member.life or solution.problem.fixed or is_posterior:
        return refits
    quartiles = np.array([0.25, 0.75])
    low, high = paper.deviate(quartiles)

    def line(lives: lf.Distribution) -> tuple[Array, Array]:
        """Return the location and the spread of a distribution on probability paper."""
        first, third = np.split(paper.axis(lives.ppf(quartiles)), 2, axis=-1)
        spread = (third - first) / (high - low)
        return first - spread * low, spread

    with np.errstate(all="ignore"):
        (location, spread), (locations, spreads) = line(member.distribution), line(refits)
        ratio = spread / spreads
        values = paper.values(location + (location - locations) * ratio, spread * ratio)
    return lf.Distribution(refits.family, values)


def in_parts(lives: lf.Distribution, size: int) -> Iterator[lf.Distribution]:
    """Yield a batch of distributions, ``size`` rows at a time, to limit the use of memory.

    A single distribution is yielded unchanged.
    """
    if not any(map(np.ndim, lives.values)):
        yield lives
        return
    for first in range(0, len(lives.values[0]), size := max(size, 1)):
        yield lf.Distribution(lives.family, tuple(v[first : first + size] for v in lives.values))


@attrs.frozen(repr=False, eq=False, kw_only=True)
class ResultFromLife(FleetResult):
    """A result that is computed from a lifetime distribution.

    A subclass defines ``answer``. The ``conclusion`` adds a caution to it if the fit is poor.

    Attributes
    ----------
    warnings : tuple of str
        Reasons to doubt the result.
    unit : str
        The unit of time, or "" if the data name none.
    data : str
        A description of the data in one line.
    distribution : Distribution
        The lifetime distribution that the estimates use.
    fit : Fit or None
        The fit that gave the distribution, if there is a single one.
    rejected : bool
        Whether a goodness-of-fit test has rejected the fit.
    level : float
        The two-sided level of the bounds.
    resamples : int
        The number of bootstrap refits, or 0 if the distribution was taken as exact.
    seed : int or None
        The seed of the refits, or None if a random generator was given.
    families : sequence of dict
        The name, weight, estimate and bounds of each family, if several fit about as well.
    """

    record_version = 2

    distribution: lf.Distribution
    fit: lf.Fit | None
    rejected: bool
    level: float
    resamples: int
    seed: int | None
    families: Sequence[Mapping[str, Any]] = ()

    @property
    def answer(self) -> str:
        """The main finding in words, without any caution about a poor fit."""
        raise NotImplementedError

    @property
    def conclusion(self) -> str:
        if self.rejected:
            return f"The fit is poor, so do not rely on this. {self.answer}"
        return self.answer

    @property
    def on_life(self) -> str:
        """The assumed distribution, as a clause that follows the words "This assumes"."""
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
        """Return a table of the estimate and the bounds under each family.

        Parameters
        ----------
        what : str
            The heading of the column of estimates.

        Returns
        -------
        list of Table
            One table if several families fit about as well, and otherwise none.
        """
        columns = ("family", "weight", what, "lower", "upper")
        rows = [[row[key] for key in FAMILY_KEYS] for row in self.families]
        note = "The bounds above are wide enough to cover those of all these families."
        title = "The families that fit about as well"
        return [lf.Table(title, columns, rows, [note], 4, decimals={"weight": 2})] if rows else []

    def plots(self) -> list[lf.Plot]:
        caption = "Probability plot of the fit. If the fit is good, the points follow the line."
        return [] if self.fit is None else [lf.Plot(caption, "probability", self.fit)]

    def facts(self) -> dict[str, Any]:
        simulated = {"Refits": self.resamples, "Seed": self.seed} if self.resamples else {}
        return super().facts() | {"Life": repr(self.distribution)} | simulated


def seed_of(rng: Any) -> int | None:
    """Return the seed to report, or None if ``rng`` is a random generator."""
    return None if isinstance(rng, np.random.Generator) else lf.check_whole(rng or 0, "The seed", 0)
