"""Fitting each known mode of failure.

With exact times, running units and late entry the likelihood is a product over the modes, so each
is fitted alone with the others' failures as running units. Together they are a series system.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self, Unpack

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers
from lifeframe.core.base.errors import DataError, FitError, suggest
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Contents, Plot, Record, Result
from lifeframe.core.base.table import Table
from lifeframe.core.estimation.estimator import Estimator
from lifeframe.core.laws.family import Family
from lifeframe.core.samples.sample import CensoredSample
from lifeframe.inference.choice.compare import compare
from lifeframe.inference.fit import DEFAULT_ESTIMATOR, Fit, SelectedFit, fit
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.member import Member
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.life.summary import LifeSummary
from lifeframe.inference.notes import notes_by_part
from lifeframe.inference.options import DEFAULT_TEST, Options, Tests, seed_from
from lifeframe.inference.summary import facts_of
from lifeframe.inference.wording import on_data
from lifeframe.modes import plots
from lifeframe.modes.incidence import AalenJohansen, Incidence, fitted_incidence
from lifeframe.modes.labels import samples_by_mode
from lifeframe.modes.summary import Summary
from lifeframe.numerics import Array
from lifeframe.reading.options import ReadOptions
from lifeframe.reading.table import read_table
from lifeframe.registry.scipy_objects import is_from_scipy
from lifeframe.systems.lifetime import System, series


def fit_modes(
    table: Any,
    family: Any = "weibull",
    mode: str | int = "mode",
    estimator: str | Estimator = DEFAULT_ESTIMATOR,
    *,
    criterion: str = "aic",
    at: Any = (),
    b_life: Any = (),
    level: float = 0.95,
    side: str = "both",
    method: str | None = None,
    tests: Tests = DEFAULT_TEST,
    resamples: int | None = None,
    rng: Any = None,
    **options: Unpack[ReadOptions],
) -> ModeFits:
    """Fit each mode of failure that the column ``mode`` names; it is blank for a running unit.

    ``family`` is one for all, or a dict by mode in which the others are Weibull. Given a list, or
    None for all, each mode gets the one that ``compare`` recommends by ``criterion``, and the
    bounds allow for that choice. ``table`` and ``options`` are as for ``read``, and the rest as for
    ``summarize``.
    """
    seed = seed_from(rng)
    request = Options(
        at=at,
        b_life=b_life,
        level=level,
        side=side,
        method=method,
        tests=tests,
        resamples=resamples,
        rng=seed,
    )
    samples = samples_by_mode(read_table(table, **options), mode)
    families = dict.fromkeys(samples, "weibull" if isinstance(family, Mapping) else family)
    for name, own in family.items() if isinstance(family, Mapping) else ():
        same = [known for known in samples if known.casefold() == str(name).casefold()]
        if not same:
            raise DataError(f"No unit failed by the mode {name!r}. {suggest(str(name), samples)}")
        families[same[0]] = own
    fits = {}
    for name, sample in samples.items():
        try:
            if isinstance(own := families[name], str | Family | type) or is_from_scipy(own):
                fits[name] = fit(sample, own, estimator, rng=seed)
            else:
                fits[name] = compare(sample, own, estimator, criterion=criterion, rng=seed)._as_fit
        except (DataError, FitError) as error:
            raise type(error)(f"The mode {name!r} has no estimate. {error}") from None
        fits[name].solution.check_method(method)
    return ModeFits(fits, request)


@attrs.frozen(repr=False, eq=False)
class ModeFits(Result, LifeModel):
    """A fit for each mode of failure, and the life of a unit that faces them all."""

    record_kind = "mode_fits"

    fits: Mapping[str, Fit]
    request: Options

    @cached_property
    def sample(self) -> CensoredSample:
        """The sample without its modes."""
        samples = [each.sample.as_censored() for each in self.fits.values()]
        return attrs.evolve(samples[0], upper=np.min([s.upper for s in samples], axis=0))

    @property
    def distribution(self) -> System:
        """The life to the first failure by any mode."""
        return self._system

    @cached_property
    def _system(self) -> System:
        return series(self.fits)

    @property
    def members(self) -> Sequence[Member]:
        return self._system._members

    @property
    def loglik(self) -> float:
        """Of the times and their modes, so it does not compare with that of a fit without them."""
        return sum(each.loglik for each in self.fits.values())

    @property
    def params(self) -> dict[str, float]:
        """Every mode's parameters, named like ``shape_wear``."""
        return self._by_mode("params")

    @property
    def standard_errors(self) -> dict[str, float]:
        return self._by_mode("standard_errors")

    @property
    def status(self) -> str:
        return min(each.status for each in self.fits.values())

    @property
    def notes(self) -> tuple[Note, ...]:
        shared = as_notes(self.sample.provenance.warnings, "data")
        own = {mode: [n for n in each.notes if n not in shared] for mode, each in self.fits.items()}
        return (*shared, *notes_by_part(own))

    def _by_mode(self, figure: str) -> dict[str, float]:
        return {
            f"{name}_{mode}": value
            for mode, each in self.fits.items()
            for name, value in getattr(each, figure).items()
        }

    def interval(self, target: str, at: Array | None = None, **options: Any) -> Interval:
        """Bounds on a figure of the whole, such as ``sf`` or ``ppf``, or on one of ``params``.

        ``options`` are those of ``LifeModel.interval``.
        """
        owners = {f"{n}_{m}": (each, n) for m, each in self.fits.items() for n in each.params}
        if target in owners:
            owner, name = owners[target]
            return attrs.evolve(owner.interval(name, at, **options), target=target)
        return super().interval(target, at, **options)

    def incidence(self, at: Any) -> Incidence:
        """The share of all units that have failed by each mode at the times ``at``."""
        times, fits = as_numbers(at, "at"), self.fits.values()
        flat = np.array(Options(at=times).at)
        observed = AalenJohansen.of(self.sample, [each.sample.as_censored() for each in fits])
        figures = fitted_incidence([each.distribution for each in fits], flat), *observed.at(flat)
        fitted, steps, errors = (
            {mode: row.reshape(times.shape)[()] for mode, row in zip(self.fits, each, strict=True)}
            for each in figures
        )
        notes = self.sample.provenance.warnings
        if self.sample.entry is not None and (first := self.sample.entry.min()) > 0:
            notes += (f"Aalen-Johansen's share is of the units that survive to {first:g}.",)
        return Incidence(times[()], fitted, steps, errors, notes)

    def without(self, *modes: str) -> ModeFits:
        """The same with these modes designed out, if the modes are independent."""
        for mode in modes:
            if mode not in self.fits:
                raise DataError(f"There is no mode {mode!r}. {suggest(mode, self.fits)}")
        if not (kept := {m: each for m, each in self.fits.items() if m not in modes}):
            raise DataError("Without any of its modes a unit would never fail.")
        return attrs.evolve(self, fits=kept)

    def plot_probability(self, ax: Any = None, *, level: float | None = 0.95) -> Any:
        """What ``lifeframe.plot.probability`` draws: each mode, and the whole."""
        return plots.probability(self.fits, self.sample, ax, level)

    def _life_summary(self, options: Options) -> LifeSummary:
        return attrs.evolve(super()._life_summary(options), subject="under all modes")

    @cached_property
    def _report(self) -> Summary:
        incidence = self.incidence(self.request.at or self.sample.lower.max())
        life = self._life_summary(self.request)
        return Summary(self.fits, self.sample, self.request, incidence, life)

    def tables(self) -> list[Table]:
        return self._report.tables()

    def report_contents(self) -> Contents:
        summary, first = self._report, next(iter(self.fits.values()))
        drawn = [
            Plot(
                "Each mode as if it acted alone, and all of them together.",
                "probability",
                self,
                {"level": self.request.level},
            ),
            Plot(
                "The share of all units that each mode has claimed.",
                plots.incidence,
                self.fits,
                {"whole": self.sample},
            ),
        ]
        facts = facts_of(first, seed_from(self.request.rng)) | {"Data": on_data(self.sample)}
        return Contents(
            "Modes of failure",
            summary.conclusion,
            summary.warnings,
            drawn,
            summary.figures(),
            facts,
        )

    def to_dict(self) -> dict[str, Any]:
        figures = ("params", "standard_errors", "loglik", "status")
        own = {name: getattr(self, name) for name in figures}
        return {"modes": list(self.fits), **own, **self._report.to_dict()}

    def to_record(self) -> Record:
        request = attrs.asdict(self.request, recurse=False)
        # A selected fit records its own choice of family.
        request |= {"seed": request.pop("rng"), "is_chosen": False}
        return {"modes": list(self.fits), "fits": list(self.fits.values()), "request": request}

    @classmethod
    def from_record(cls, record: Record, version: int) -> Self:
        fits, request = dict(zip(record["modes"], record["fits"], strict=True)), record["request"]
        if request.pop("is_chosen"):
            # Such a file holds the recommended fits alone.
            text = "The bounds take this family as right, though the data chose it."
            note = Note(text, "one_family")
            fits = {
                mode: SelectedFit(each.solution, ((each.family.expression, 1.0, each),), [note])
                for mode, each in fits.items()
            }
        return cls(fits, Options(rng=request.pop("seed"), **request))
