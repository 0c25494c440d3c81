"""``LifeModel``: the estimates, confidence bounds, summary and plots of any fitted life."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

import lifeframe
from lifeframe.core.base.checks import check_whole, random_generator
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.base.notes import Note, as_notes
from lifeframe.core.base.result import Result
from lifeframe.core.distributions.distribution import Distribution, Seed
from lifeframe.core.distributions.parameter import Parameter, declared_name
from lifeframe.inference.bounds.intervals import interval_of
from lifeframe.inference.bounds.targets import FUNCTIONS
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.draws import Draws
from lifeframe.inference.life.extent import Extent
from lifeframe.inference.life.figures import LifeEstimates, life_intervals
from lifeframe.inference.life.member import MOST_DRAWS, Member
from lifeframe.inference.life.summary import LifeSummary
from lifeframe.inference.notes import notes_on
from lifeframe.inference.options import DEFAULT_TEST, Options, check_b_lives
from lifeframe.numerics import Array

_OTHER_NAMES = {"reliability": "sf", "unreliability": "cdf", "mttf": "mean"}
_B_LIFE = re.compile(r"[bB](\d+(\.\d+)?)")
# Notes with these codes put every estimate in doubt, so each interval repeats them.
_REPEATED_CODES = ("data", "rejected", "untested_condition")
_PLOTS = {
    "probability": "probability",
    "survival": "survival",
    "hazard": "hazard",
    "density": "pdf",
    "cdf": "cdf",
}


class LifeModel:
    """A life distribution that was estimated from data, together with its uncertainty.

    A fit, a comparison, a regression at a condition, a fit by modes, a system and a posterior are
    life models. Each can be a component of a system, a strength or a stress, or the life in a
    forecast.

    To define a new kind, subclass this and give ``members``. The rest follows from them.

    Examples
    --------
    >>> import lifeframe as lf
    >>> model = lf.fit([310, 540, 720, 980, 1150, 1500], "weibull")
    >>> round(model.b_life(10))
    382
    >>> bound = model.interval("reliability", at=300, side="lower")
    >>> bound.lower < model.sf(300)
    np.True_
    """

    @property
    def members(self) -> Sequence[Member]:
        """The weighted alternatives, such as one for each family. The first gives the estimates."""
        raise NotImplementedError(f"{type(self).__name__} must define members.")

    @property
    def distribution(self) -> Distribution:
        """The distribution that the estimates come from."""
        return self._members[0].distribution

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings and remarks to read before using the model."""
        return as_notes(note for each in self._members[0].solutions for note in notes_on(each))

    @cached_property
    def extent(self) -> Extent:
        """The ages that the data cover: ``last`` is the longest time, and ``unit`` its unit."""
        solutions = self._members[0].solutions
        return Extent.common_to(Extent.of(each.problem.sample[0]) for each in solutions)

    def sf(self, t: Array) -> Array:
        """Return the reliability R(t), the probability of surviving beyond each time.

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The probabilities, shaped like ``t``.
        """
        return self.distribution.sf(t)

    def cdf(self, t: Array) -> Array:
        """Return the unreliability F(t), the probability of failing by each time.

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The probabilities, shaped like ``t``.
        """
        return self.distribution.cdf(t)

    def pdf(self, t: Array) -> Array:
        """Return the probability density f(t) at each time.

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The densities, shaped like ``t``.
        """
        return self.distribution.pdf(t)

    def hazard(self, t: Array) -> Array:
        """Return the hazard f(t) / R(t), the failure rate of the units that still work.

        Parameters
        ----------
        t : float or array_like
            The times.

        Returns
        -------
        float or ndarray
            The failure rates per unit of time, shaped like ``t``.
        """
        return self.distribution.hazard(t)

    def ppf(self, p: Array) -> Array:
        """Return the time by which a given fraction of the units has failed (the quantile).

        Parameters
        ----------
        p : float or array_like
            The fractions failed, between 0 and 1.

        Returns
        -------
        float or ndarray
            The times, shaped like ``p``.
        """
        return self.distribution.ppf(p)

    def mean(self) -> Array:
        """Return the mean time to failure (MTTF).

        Returns
        -------
        float
            The mean, or inf if the distribution has no finite mean.
        """
        return self.distribution.mean()

    def median(self) -> Array:
        """Return the median life.

        Returns
        -------
        float
            The time by which half of the units have failed.
        """
        return self.distribution.median()

    def b_life(self, percent: Array) -> Array:
        """Return the time by which a given percentage of the units has failed.

        Parameters
        ----------
        percent : float or array_like
            The percentages failed, between 0 and 100. 10 gives the B10 life.

        Returns
        -------
        float or ndarray
            The times, shaped like ``percent``.
        """
        return self.ppf(np.reshape(check_b_lives(percent), np.shape(percent)) / 100)

    def interval(
        self,
        target: str,
        at: Array | None = None,
        *,
        method: str | None = None,
        level: float = 0.95,
        resamples: int | None = None,
        rng: Seed = None,
        side: str = "both",
    ) -> Interval:
        """Return the estimate of a quantity, with confidence bounds.

        If the data chose the family, the bounds allow for that choice. A parameter belongs to one
        family, so its bounds take that family as right.

        Parameters
        ----------
        target : str
            A parameter; ``mean`` (or ``mttf``), ``median`` or a B-life such as ``b10``; or, with
            ``at``, one of ``sf`` (or ``reliability``), ``cdf``, ``pdf``, ``hazard``,
            ``cumulative_hazard``, ``mean_residual_life``, ``ppf`` and ``isf``.
        at : float or array, optional
            The times, or for ``ppf`` and ``isf`` the probabilities.
        method : str, optional
            ``corrected_profile`` (the default for maximum likelihood), ``profile``,
            ``calibrated``, ``wald``, or ``bootstrap`` (the default for most other estimators).
        level : float, optional
            The confidence level.
        resamples : int, optional
            The number of samples to simulate, for ``bootstrap`` and ``calibrated``.
        rng : int or numpy.random.Generator, optional
            The seed of that simulation. The default is the seed of the fit.
        side : {"both", "lower", "upper"}, optional
            Which bounds to give.

        Returns
        -------
        Interval
            The estimate and bounds, shaped like ``at``, with a mark on each extrapolation.

        Notes
        -----
        A profile bound is the value at which the signed root of the likelihood ratio reaches the
        normal quantile. ``corrected_profile`` uses the modified root of Fraser, Reid and Wu (1999)
        where that widens the interval, and ``calibrated`` simulates the critical value. ``wald``
        uses the delta method, and ``bootstrap`` Efron's bias-corrected percentiles.

        Examples
        --------
        >>> import lifeframe as lf
        >>> fit = lf.fit("dataset:example", "weibull")
        >>> bound = fit.interval("reliability", at=500, side="lower")
        >>> round(bound.estimate, 3), round(float(bound.lower), 3)
        (0.997, 0.985)
        """
        options = Options(method=method, level=level, resamples=resamples, rng=rng, side=side)
        target, at = standard_target(target, at, self.distribution.family.parameters)
        return self._interval(target, at, options)

    def draws(self, count: int = 1000, rng: Seed = None) -> Draws:
        """Return random distributions that carry the model's uncertainty.

        Each family gets its share of the draws. Its parameters come from a parametric bootstrap, or
        from the posterior of a Bayes fit.

        Parameters
        ----------
        count : int, optional
            The number of distributions.
        rng : int or numpy.random.Generator, optional
            The seed. Without one, the same draws are returned each time.

        Returns
        -------
        Draws
            A sequence of distributions. ``draws.sf(times)`` gives one row for each of them, and so
            does any other function of a distribution.
        """
        count = check_whole(count, "The number of draws", 1, MOST_DRAWS)
        generator = random_generator(0 if rng is None else rng)
        weights = np.cumsum([0, *(member.weight for member in self._members)])
        counts = np.diff(np.round(count * weights / weights[-1]))
        parts = [m.draws(n, generator) for m, n in zip(self._members, counts, strict=True) if n]
        batches = tuple(batch for part in parts for batch in part.batches)
        notes = as_notes(note for part in parts for note in part.notes)
        return Draws(batches, generator.permutation(count), notes)

    def summarize(self, **options: Any) -> Result:
        """Return the B10 life, median and MTTF with their bounds, and any warnings.

        Parameters
        ----------
        **options
            ``at`` gives times for the reliability and the hazard, and ``b_life`` further B-lives.
            These and the others are those of ``lifeframe.summarize``.

        Returns
        -------
        Result
            A result that prints, exports and makes a report. Its ``life`` holds the intervals.
        """
        return self._full_summary(Options(**{"tests": DEFAULT_TEST, **options}))

    def plot(
        self,
        kind: str = "probability",
        ax: Any = None,
        *,
        label: str | None = None,
        color: Any = None,
        **options: Any,
    ) -> Any:
        """Draw the model with its data and its confidence band.

        Parameters
        ----------
        kind : {"probability", "survival", "hazard", "density", "cdf"}, optional
            Which plot to draw.
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure. What is already drawn there stays in view.
        label : str, optional
            The model's name in the legend.
        color : matplotlib color, optional
            The colour of its line, band and data. The default is the next unused one.
        **options
            Those of the function in ``lifeframe.plot`` that draws this kind.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        return plot_of(self, kind, ax, {"label": label, "color": color} | options)

    def to_scipy(self) -> Any:
        """Return the estimated distribution in SciPy's form.

        Returns
        -------
        frozen distribution of scipy.stats
            The distribution at the estimates, without their uncertainty.
        """
        return self.distribution.to_scipy()

    @cached_property
    def _members(self) -> tuple[Member, ...]:
        return tuple(self.members)

    def _interval(self, target: str, at: Array | None, options: Options) -> Interval:
        """Return the interval of a quantity whose name and options have been checked."""
        members, notes = self._members, []
        if not members[0].solutions:
            raise DataError(
                "No component of this system is a fit, so nothing is uncertain. Give the result of "
                "lifeframe.fit as a component, and not its distribution."
            )
        is_parameter = target not in FUNCTIONS or target in self.distribution.family.names
        if is_parameter and len(members) > 1:
            members = members[:1]
            notes = [
                Note(f"These bounds take {members[0].name} as the right family.", "one_family")
            ]
        found = interval_of([member._estimate(target, at) for member in members], options, at)
        return self._annotated(found, notes, mark=not is_parameter)

    def _annotated(self, found: Interval, notes: Iterable[Note] = (), *, mark: bool) -> Interval:
        """Return an interval with the model's warnings. ``mark`` also marks its extrapolations."""
        doubts = (note for note in as_notes(self.notes) if note.code in _REPEATED_CODES)
        found = attrs.evolve(found, notes=(*doubts, *found.notes, *notes))
        if not mark:
            return found
        beyond = self.extent.marks(found.target, found.at, found.estimate, self.distribution)
        return attrs.evolve(found, extrapolated=beyond if np.ndim(beyond) else bool(beyond))

    def _life_estimates(self, options: Options) -> LifeEstimates:
        """Return the quantities that a summary reports, with their bounds."""
        if self._members[0].solutions:
            return LifeEstimates(life_intervals(options, self._interval), self.extent)

        def stated(target: str, at: Array | None, _: Options) -> Interval:
            value = getattr(self.distribution, target)(*([] if at is None else [at]))
            return Interval(target, value, value * np.nan, value * np.nan, "stated", 0.95, at)

        return LifeEstimates(life_intervals(options, stated), self.extent)

    def _life_summary(self, options: Options) -> LifeSummary:
        estimates = self._life_estimates(options)
        return LifeSummary("", estimates, self._members, as_notes(self.notes))

    def _full_summary(self, options: Options) -> Result:
        """Return the result of ``summarize``. A subclass may add to the life summary here."""
        return self._life_summary(options)


def plot_of(subject: Any, kind: str, ax: Any, options: Mapping[str, Any]) -> Any:
    """Draw one kind of plot by the function in ``lifeframe.plot``, and return its Axes."""
    if kind not in _PLOTS:
        raise DataError(f"There is no plot {kind!r}. {suggest(kind, _PLOTS)}")
    # Plots are made in a higher layer, which the public name loads.
    return getattr(lifeframe.plot, _PLOTS[kind])(subject, ax, **options)


def standard_target(target: str, at: Any, parameters: Sequence[Parameter]) -> tuple[str, Any]:
    """Return a target and its points, with names such as ``b10`` and ``mttf`` translated."""
    target = declared_name(target, parameters)
    if not isinstance(target, str) or any(target == each.name for each in parameters):
        return target, at
    if b_life := _B_LIFE.fullmatch(target):
        if at is not None:
            raise DataError(f"{target} takes no at=.")
        return "ppf", check_b_lives(float(b_life[1]))[0] / 100
    return _OTHER_NAMES.get(target, target), at
