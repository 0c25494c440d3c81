"""What a plot is about: named distributions, and the sample that they were fitted to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifeframe.core.base.errors import DataError, LifeframeError
from lifeframe.core.base.notes import as_notes
from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.inference.fit import Fit
from lifeframe.inference.hypotheses.gof import title_of
from lifeframe.inference.hypotheses.verdict import is_rejected
from lifeframe.inference.interval import Interval
from lifeframe.inference.life.model import LifeModel
from lifeframe.inference.nonparametric import Curve, turnbull
from lifeframe.inference.summary import FitSummary
from lifeframe.numerics import Array
from lifeframe.plot import style
from lifeframe.registry import lookup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEST_FEW = 3
_MOST_POINTS = 400
_BAND_POINTS = 30
# In larger samples Wald bands look the same, and cost far less.
_WALD_FROM = 5000


@attrs.frozen(eq=False)
class Subject:
    """The named distributions, the main model and the sample that one plot shows."""

    distributions: Mapping[str, Distribution]
    model: LifeModel | None
    """The leading model, which gets the bands."""
    sample: CensoredSample | None
    method: str | None = None
    known_b10: Interval | None = None
    is_rejected: bool = False
    known_curve: Curve | None = None
    color: str | None = None
    """The one colour of a subject that shares its plot with others."""
    name: str | None = None
    """What the legend calls such a subject."""

    @classmethod
    def of(cls, given: Any) -> Subject:
        """Return the subject for a model, distribution or sample, or a list or dict of models."""
        if isinstance(given, Sample):
            return cls({}, None, given.as_censored())
        if isinstance(given, Curve):
            return cls({}, None, given.sample, known_curve=given)
        if isinstance(given, FitSummary):
            # A calibrated band would cost two bootstraps for each of its points.
            method = None if given.method == "calibrated" else given.method
            own: Any = {"known_b10": given.life["b10"], "is_rejected": is_rejected(given.tests)}
            return attrs.evolve(cls.of(given.fit), method=method, **own)
        named = _named(given)
        distributions = {name: _distribution_of(each) for name, each in named.items()}
        found = [getattr(each, "sample", None) for each in named.values()]
        samples = [each for each in found if isinstance(each, Sample)]
        one_sample = samples and all(sample == samples[0] for sample in samples[1:])
        sample = samples[0].as_censored() if one_sample else None
        model = next(iter(named.values()))
        if not isinstance(model, LifeModel):
            return cls(distributions, None, sample)
        is_system = isinstance(model.distribution, LifeModel)
        if model is given and len(model._members) > 1 and not is_system:
            distributions = {each.name: each.distribution for each in model._members[:_BEST_FEW]}
            distributions[model._members[0].name] = model.distribution
        method = getattr(getattr(model, "request", None), "method", None)
        rejected = any(note.code == "rejected" for note in as_notes(model.notes))
        return cls(distributions, model, sample, method, is_rejected=rejected)

    def as_one_of_several(self, ax: Axes, label: str | None, color: Any, given: Any) -> Subject:
        """Return the subject in one colour and under one name, to share a plot with others.

        Of a model that averages several families, only the first is kept.
        """
        from matplotlib.colors import is_color_like, to_hex

        if color is not None and not is_color_like(color):
            raise DataError(f"{color!r} is not a colour that matplotlib knows.")
        colour = style.unused_colour(ax) if color is None else to_hex(color)
        distributions = list(self.distributions.items())
        if not isinstance(given, list | tuple | Mapping):
            distributions = distributions[:1]
        if distributions and label is not None:
            distributions[0] = label, distributions[0][1]
        return attrs.evolve(self, distributions=dict(distributions), color=colour, name=label)

    def line_style(self, index: int) -> dict[str, Any]:
        """Return how to draw the distribution with this number."""
        return style.line(index) | ({"color": self.color} if self.color else {})

    def band_style(self, band: Interval) -> dict[str, Any]:
        """Return how to draw the band."""
        if self.color:
            return style.band(0) | {"color": self.color}
        return style.band(0) | {"label": f"{100 * band.level:g}% band ({band.method})"}

    def data_style(self, name: str) -> dict[str, Any]:
        """Return how to draw the data, which ``name`` describes."""
        if not self.color:
            return {"color": style.DATA, "label": name}
        return {
            "color": self.color,
            "label": None if self.distributions else style.label(self.name or name),
        }

    @property
    def has_rivals(self) -> bool:
        """Whether the leading model's bounds allow for other families."""
        return self.model is not None and len(self.model._members) > 1

    @property
    def time_label(self) -> str:
        unit = "" if self.sample is None else self.sample.provenance.unit
        return f"time, {unit}" if unit else "time"

    def b10(self, level: float | None) -> Interval | None:
        """Return the B10 life, with the same confidence bounds as in the tables."""
        if self.known_b10 and (self.known_b10.level, self.known_b10.side) == (level, "both"):
            return self.known_b10
        return self.interval("ppf", 0.1, level)

    def data(self, plot: str) -> CensoredSample:
        """Return the sample. If there is none, raise an error that names the ``plot``."""
        if self.sample is None:
            raise DataError(f"{plot} needs data: give it a fit, or several fits of one sample.")
        return self.sample

    @cached_property
    def curve(self) -> Curve:
        """The nonparametric estimate of the reliability.

        With late entry, it is scaled by the fitted reliability at the first entry.
        """
        sample = self.data("This plot")
        curve = self.known_curve or turnbull(sample)
        if sample.entry is None or self.model is None or not (first := sample.entry.min()):
            return curve
        alive = self.model.sf(first)
        scaled = {name: getattr(curve, name) * alive for name in ("survival", "lower", "upper")}
        return attrs.evolve(curve, **scaled)

    @cached_property
    def before(self) -> Array:
        """The nonparametric reliability just before each step."""
        first = 0.0 if self.sample is None or self.sample.entry is None else self.sample.entry.min()
        alive = self.model.sf(first) if self.model and first else 1.0
        return np.r_[alive, self.curve.survival[:-1]]

    def points(self) -> tuple[Array, Array]:
        """Return the times and fractions failed at which to plot the data.

        Each is the middle of a step of the nonparametric estimate, or its end if the step spans an
        interval.
        """
        curve = self.curve
        middle = (self.before + curve.survival) / 2
        p = 1 - np.where(curve.start < curve.time, curve.survival, middle)
        shown = thin(len(p))
        shown = shown[(p[shown] > 0) & (p[shown] < 1)]
        return curve.time[shown], p[shown]

    def span(self) -> tuple[float, float]:
        """Return the limits of the time axis, which cover the data or else the distributions."""
        if self.sample is not None:
            ends = np.r_[self.sample.lower, self.sample.upper]
            low, high = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
        else:
            low, high = span_of(list(self.distributions.values()))
        margin = 0.05 * (high - low or abs(high) or 1.0)
        return 0.0 if 0 <= low < high / 3 else float(low - margin), float(high + margin)

    def band(self, target: str, grid: Array, level: float | None) -> Interval | None:
        """Return the main model's pointwise bounds at some times of ``grid``, or None."""
        points = _BAND_POINTS // (2 if self.has_rivals else 1)
        return self.interval(target, grid[np.linspace(0, len(grid) - 1, points).astype(int)], level)

    def interval(self, target: str, at: Array, level: float | None) -> Interval | None:
        """Return the leading model's bounds, or None if it has none to show."""
        solutions = self.model._members[0].solutions if self.model else ()
        if level is None or self.is_rejected or not any(each.problem.free for each in solutions):
            return None
        is_large = all(each.problem.sample.shape[1] > _WALD_FROM for each in solutions)
        quick = "wald" if is_large and solutions[0].estimator.is_likelihood else None
        assert self.model is not None
        try:
            return self.model.interval(target, at, method=self.method or quick, level=level)
        except LifeframeError as error:
            if isinstance(error, DataError) and not 0 < level < 1:
                raise
            return None


def span_of(distributions: Sequence[Distribution]) -> tuple[float, float]:
    """Return a range of times that covers most of each distribution.

    A very heavy tail is cut short so that the rest stays visible.
    """
    quantiles = [dist.ppf([0.002, 0.5, 0.8, 0.995]) for dist in distributions]
    low, middle, shoulder, high = np.transpose(quantiles)
    return float(low.min()), float(np.minimum(high, shoulder + 5 * (shoulder - middle)).max())


def thin(size: int) -> Array:
    """Return the indices of the points to draw, out of ``size``.

    Of a long series, the middle is thinned most and the tails least.
    """
    if size <= _MOST_POINTS:
        return np.arange(size)
    ends = np.geomspace(1, size / 2, _MOST_POINTS // 4).astype(int) - 1
    return np.unique(
        np.r_[ends, size - 1 - ends, np.linspace(0, size - 1, _MOST_POINTS // 2, dtype=int)]
    )


def _named(given: Any) -> dict[str, Any]:
    """Return the models to plot as a dict, whose keys are their unique names in the legend."""
    if isinstance(given, Mapping):
        named = {str(name): each for name, each in given.items()}
    else:
        models = list(given) if isinstance(given, list | tuple) else [given]
        several = len({each.estimator.expression for each in models if isinstance(each, Fit)}) > 1
        named = {}
        for each in models:
            name = title_of(each) if isinstance(each, Fit) else repr(_distribution_of(each))
            if isinstance(each, LifeModel) and not isinstance(each, Fit):
                name = "system" if isinstance(each, Distribution) else each._members[0].name
            name += f" by {each.estimator.expression}" if several and isinstance(each, Fit) else ""
            named[f"{name} ({len(named) + 1})" if name in named else name] = each
    if not named:
        raise DataError("There is nothing to plot.")
    return named


def _distribution_of(given: Any) -> Distribution:
    """Return the single distribution that a model, a distribution or its name stands for."""
    if isinstance(given, LifeModel) and not isinstance(given, Distribution):
        return given.distribution
    if not lookup.states_a_distribution(given):
        raise DataError(
            f"Cannot plot {type(given).__name__}: give a fit, a distribution or a Sample."
        )
    distribution = lookup.distribution(given)
    if any(map(np.ndim, distribution.values)):
        raise DataError("To plot several parameter values, give a list of distributions.")
    return distribution
