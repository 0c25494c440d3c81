"""A sample with covariates, in which each unit has its own distribution."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np

from lifeframe.core.distributions.distribution import Distribution
from lifeframe.core.samples.resampling import check_expandable
from lifeframe.core.samples.sample import CensoredSample, Sample, canonical
from lifeframe.numerics import Array
from lifeframe.registry import lookup
from lifeframe.regression.covariates import Observed
from lifeframe.regression.estimation.layout import Columns, Layout
from lifeframe.regression.estimation.likelihood import RegressionLikelihood

_NEUTRAL = {"lower": np.nan, "upper": np.nan, "count": 1.0, "entry": 0.0, "cutoff": np.inf}
# Cells are simulated separately only within these limits. A smaller cell shows too little of its
# censoring pattern, and more cells would be slow.
_LEAST_UNITS, _MOST_CELLS = 4, 200


@attrs.frozen(eq=False)
class Units:
    """The observed units with their fitted columns and the layout of the parameters."""

    data: Observed
    layout: Layout
    columns: Columns

    def distributions(self, distribution: Distribution, rows: Array) -> Distribution:
        """Return the distributions of some units, at the parameter values of ``distribution``."""
        own = [(x[:, rows], o[rows] if np.ndim(o) else o) for x, o in self.columns]
        return self.layout.distributions(distribution.values, own)


@attrs.frozen(eq=False, repr=False)
class CovariateSample(Sample):
    """Censored observations, each with the covariates of the observed unit at its ``origin``."""

    name: ClassVar[str] = "regression"

    lower: Array
    upper: Array
    origin: Array
    units: Units
    entry: Array | None = attrs.field(default=None, kw_only=True)
    cutoff: Array | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def of(cls, sample: CensoredSample, origin: Array, units: Units) -> CovariateSample:
        return cls(**attrs.asdict(sample, recurse=False), origin=origin, units=units)

    def as_censored(self) -> CensoredSample:
        return CensoredSample(
            **{f.name: getattr(self, f.name) for f in attrs.fields(CensoredSample)}
        )

    def describe(self) -> str:
        return self.as_censored().describe()

    def likelihood(self) -> RegressionLikelihood:
        return self._packed

    @cached_property
    def _packed(self) -> RegressionLikelihood:
        units = self.units
        return RegressionLikelihood.of(units.layout, self.as_censored(), self.origin, units.columns)

    def loglik(self, distribution: Distribution) -> Array:
        if self.lower.ndim == 1:
            return self[None].loglik(distribution)[..., 0]
        return self.likelihood().loglik(distribution)

    def draw_like(self, distribution: Distribution, batch: int, rng: np.random.Generator) -> Sample:
        def model_of(rows: Array) -> Distribution:
            return self.units.distributions(distribution, self.origin[rows])

        drawn, rows = draw_by_cell(self.as_censored(), self.conditions, model_of, batch, rng)
        return self.of(drawn, np.broadcast_to(self.origin[rows], drawn.shape), self.units)

    @property
    def conditions(self) -> Array:
        """The number of each observation's condition."""
        return self.units.data.cells[1][self.origin]

    def of_each_unit(self, distribution: Distribution) -> Distribution:
        """Return each observation's own distribution, in a batch whose rows share their origins."""
        return self.units.distributions(distribution, self.origin[0])

    def with_times_of(self, other: CovariateSample) -> CovariateSample:
        """Return the observations of another regression on the same data, with this one's terms."""
        return attrs.evolve(other, units=self.units)

    def as_one_population(self, distribution: Distribution) -> tuple[Distribution, CensoredSample]:
        """Return a unit exponential, and the Cox and Snell (1968) residuals that should follow it.

        The rows of the batch must share their origins, as those that are drawn together do.
        """
        unit = lookup.distribution("builtin:exponential", rate=1.0)
        return unit, carried(self.as_censored(), self.of_each_unit(distribution), unit)


def carried(sample: CensoredSample, own: Distribution, other: Distribution) -> CensoredSample:
    """Convert a sample's times from the distribution ``own`` to the distribution ``other``.

    Each time becomes the one at which ``other`` has the same fraction failed.
    """

    def carry(time: Array, moves: Array = True) -> Array:
        with np.errstate(all="ignore"):
            logcdf, logsf = own.tails(time)
            moved = other.quantile(logcdf.clip(-690, -1e-300), logsf.clip(-1e300, -1e-300))
        return np.where(moves & np.isfinite(time), moved, time)

    lower = carry(sample.lower)
    upper = carry(sample.upper) if sample.has_intervals else np.where(sample.running, np.inf, lower)
    entry = None if sample.entry is None else carry(sample.entry, sample.entry > 0)
    cutoff = None if sample.cutoff is None else carry(sample.cutoff)
    # The moved times no longer lie on any grid of rounding.
    return attrs.evolve(sample, lower=lower, upper=upper, entry=entry, cutoff=cutoff, rounding=None)


def draw_by_cell(
    sample: CensoredSample,
    cells: Array,
    model_of: Callable[[Array], Distribution],
    batch: int,
    rng: np.random.Generator,
) -> tuple[CensoredSample, Array]:
    """Simulate a batch (B, m) that is censored and truncated like ``sample``.

    Also return the observation that each column stands for. Where possible, each cell (test
    condition or group) keeps its own censoring, because tests at different conditions often stop at
    different times.
    """
    sample, original = canonical(sample, cells)
    cells, count = cells[original], len(np.unique(cells))
    few = count <= _MOST_CELLS or sample.n > _LEAST_UNITS * len(sample)
    parts, origins = [], []
    if few and sample.n >= _LEAST_UNITS * count:
        for rows in rows_of_each(cells):
            own = sample[rows] if sample.has_intervals else _unit_by_unit(sample[rows])
            parts.append(own.draw_like(model_of(original[rows[0]]), batch, rng).as_censored())
            origins.append(np.full(parts[-1].shape[1], rows[0]))
    else:
        check_expandable(sample.n, len(sample))
        units = np.arange(len(sample)).repeat(sample.weights.astype(int))
        cut = np.zeros(len(sample)) if sample.cutoff is None else sample.cutoff < np.inf
        for rows in (units[own] for own in rows_of_each(cut[units])):
            own = _unit_by_unit(attrs.evolve(sample[rows], count=None))
            parts.append(own.draw_like(model_of(original[rows]), batch, rng).as_censored())
            origins.append(np.resize(rows, parts[-1].shape[1]))
    columns: Any = {
        name: np.hstack([part.columns.get(name, np.full(part.shape, neutral)) for part in parts])
        for name, neutral in _NEUTRAL.items()
        if any(name in part.columns for part in parts)
        and (name != "entry" or name in sample.columns)
    }
    return CensoredSample(**columns), original[np.concatenate(origins)]


def rows_of_each(codes: Array) -> list[Array]:
    """Return the indices at which each distinct code occurs, in increasing order of code."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(codes[order][1:] != codes[order][:-1]) + 1)


def _unit_by_unit(sample: CensoredSample) -> CensoredSample:
    """Return the sample with entry times, which are 0 if it had none.

    Resampling then follows each unit separately, and does not treat the sample as a life table.
    """
    return attrs.evolve(sample, entry=np.zeros(len(sample))) if sample.entry is None else sample
