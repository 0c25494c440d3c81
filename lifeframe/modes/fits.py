"""Fitting a distribution to each known failure mode.

With exact times, right censoring and late entry, the likelihood is a product over the modes. Each
mode is therefore fitted alone, with the failures by other modes as censored units. Together the
modes form a series system.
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
from lifeframe.core.distributions.family import Family
from lifeframe.core.estimation.estimator import Estimator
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
from lifeframe.modes.summary import ModesSummary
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
    """Fit a distribution to each failure mode, and combine them into the life of a unit.

    Parameters
    ----------
    table : path or table
        The data, in any form that `lifeframe.read` takes.
    family : str, Family, list, dict or None, optional
        One family for all modes, or a dict by mode in which unlisted modes are Weibull. With a list
        of families, or None for all, each mode gets the one that `compare` recommends, and the
        confidence bounds allow for that choice.
    mode : str or int, optional
        The column that names the mode of each failure. It is blank for a censored unit.
    estimator : str or Estimator, optional
        The estimation method. The default is maximum likelihood.
    criterion : str, optional
        The information criterion that chooses among several families.
    at : float or sequence of float, optional
        The times at which to estimate the reliability.
    b_life : float or sequence of float, optional
        The B-lives to estimate, as percentages failed: 10 gives the B10 life.
    level : float, optional
        The confidence level, between 0 and 1.
    side : {"both", "lower", "upper"}, optional
        Whether to give two-sided confidence bounds, or only the lower or the upper bound.
    method : str, optional
        The method for the confidence bounds, such as "wald". The default depends on the estimator.
    tests : str or sequence of str, optional
        The goodness-of-fit tests to run.
    resamples : int, optional
        The number of simulated samples for a bootstrap or a simulated test.
    rng : int or numpy.random.Generator, optional
        The seed of any simulation. Results are repeatable without it too.
    **options : dict
        Options for reading the table, as for `lifeframe.read`.

    Returns
    -------
    ModeFits
        The fit of each mode, and the life under all modes.

    Notes
    -----
    Each mode is fitted with the failures by other modes as censored units. The reliability of a
    unit is the product of the modes' reliabilities. The life with a mode removed assumes that the
    modes are independent, which the data cannot test.

    Examples
    --------
    >>> import lifeframe as lf
    >>> table = {"time": [3, 5, 8, 11, 12, 14], "mode": ["seal"] * 3 + ["wear"] * 3}
    >>> list(lf.fit_modes(table).fits)
    ['seal', 'wear']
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
    """A fit for each failure mode, and the life of a unit that can fail by any of them.

    Attributes
    ----------
    fits : dict of str to Fit
        The fit of each mode, as if it were the only one.
    request : Options
        The times, B-lives, tests and confidence bounds that the tables show.
    """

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
        """The log-likelihood of the times and their modes.

        It cannot be compared with that of a fit that ignores the modes.
        """
        return sum(each.loglik for each in self.fits.values())

    @property
    def params(self) -> dict[str, float]:
        """Every mode's parameters, named like ``shape_wear``."""
        return self._by_mode("params")

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard errors of the parameters, named as in ``params``."""
        return self._by_mode("standard_errors")

    @property
    def status(self) -> str:
        """The worst status of the modes' fits: "boundary" if any has it, or else "converged"."""
        return min(each.status for each in self.fits.values())

    @property
    def notes(self) -> tuple[Note, ...]:
        shared = as_notes(self.sample.provenance.warnings, "data")
        own = {mode: [n for n in each.notes if n not in shared] for mode, each in self.fits.items()}
        return (*shared, *notes_by_part(own))

    def _by_mode(self, attribute: str) -> dict[str, float]:
        """Return a dict attribute of all the fits as one dict, with the mode added to each key."""
        return {
            f"{name}_{mode}": value
            for mode, each in self.fits.items()
            for name, value in getattr(each, attribute).items()
        }

    def interval(self, target: str, at: Array | None = None, **options: Any) -> Interval:
        """Return an estimate and its confidence bounds, for the life under all modes.

        Parameters
        ----------
        target : str
            A quantity such as "sf" or "ppf", or one of the names in ``params``.
        at : array_like, optional
            The times or probabilities at which to evaluate the target.
        **options : dict
            The options of `LifeModel.interval`, such as ``level`` and ``method``.

        Returns
        -------
        Interval
            The estimate with its lower and upper bounds.
        """
        owners = {f"{n}_{m}": (each, n) for m, each in self.fits.items() for n in each.params}
        if target in owners:
            owner, name = owners[target]
            return attrs.evolve(owner.interval(name, at, **options), target=target)
        return super().interval(target, at, **options)

    def incidence(self, at: Any) -> Incidence:
        """Return the cumulative incidence: the fraction of all units failed by each mode.

        Parameters
        ----------
        at : float or array_like
            The times.

        Returns
        -------
        Incidence
            The fitted values, and the nonparametric Aalen-Johansen estimates with their standard
            errors.
        """
        times, fits = as_numbers(at, "at"), self.fits.values()
        flat = np.array(Options(at=times).at)
        observed = AalenJohansen.of(self.sample, [each.sample.as_censored() for each in fits])
        arrays = fitted_incidence([each.distribution for each in fits], flat), *observed.at(flat)
        fitted, steps, errors = (
            {mode: row.reshape(times.shape)[()] for mode, row in zip(self.fits, each, strict=True)}
            for each in arrays
        )
        notes = self.sample.provenance.warnings
        if self.sample.entry is not None and (first := self.sample.entry.min()) > 0:
            notes += (
                f"The Aalen-Johansen estimate applies to the units that survive to {first:g}.",
            )
        return Incidence(times[()], fitted, steps, errors, notes)

    def without(self, *modes: str) -> ModeFits:
        """Return the model with some failure modes removed, assuming independent modes.

        Parameters
        ----------
        *modes : str
            The modes to remove, for example because a new design prevents them.

        Returns
        -------
        ModeFits
            The fits of the remaining modes.
        """
        for mode in modes:
            if mode not in self.fits:
                raise DataError(f"There is no mode {mode!r}. {suggest(mode, self.fits)}")
        if not (kept := {m: each for m, each in self.fits.items() if m not in modes}):
            raise DataError("Without any of its modes a unit would never fail. Keep at least one.")
        return attrs.evolve(self, fits=kept)

    def plot_probability(self, ax: Any = None, *, level: float | None = 0.95) -> Any:
        """Draw a probability plot of each mode and of all modes together.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure.
        level : float or None, optional
            The confidence level of the first model's pointwise band. None draws no band.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the plot.
        """
        return plots.probability(self.fits, self.sample, ax, level)

    def _life_summary(self, options: Options) -> LifeSummary:
        return attrs.evolve(super()._life_summary(options), subject="under all modes")

    @cached_property
    def _report(self) -> ModesSummary:
        incidence = self.incidence(self.request.at or self.sample.lower.max())
        life = self._life_summary(self.request)
        return ModesSummary(self.fits, self.sample, self.request, incidence, life)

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
                "The share of all units that have failed by each mode.",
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
            summary.value_tables(),
            facts,
        )

    def to_dict(self) -> dict[str, Any]:
        keys = ("params", "standard_errors", "loglik", "status")
        own = {name: getattr(self, name) for name in keys}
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
            # Such a file holds only the recommended fits, and not the other candidates.
            text = "This family was chosen from the data, but the confidence bounds assume that it "
            text += "is correct, so they may be too narrow."
            note = Note(text, "one_family")
            fits = {
                mode: SelectedFit(each.solution, ((each.family.expression, 1.0, each),), [note])
                for mode, each in fits.items()
            }
        return cls(fits, Options(rng=request.pop("seed"), **request))
