"""The failures of a batch in time order, with their plotting positions."""

from __future__ import annotations

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array

# Tied failures keep consecutive ranks. Beyond this many in a sample, neighbours share a position.
_MOST_POSITIONS = 100_000


def right_censored(sample: lf.Sample, estimator: lf.Estimator) -> lf.CensoredSample:
    """Return the sample if it has only failures and right-censored units, or raise ``FitError``."""
    if not isinstance(sample, lf.CensoredSample):
        kind = f"{sample.name.replace('_', ' ')} samples"
    elif sample.entry is not None:
        kind = "late entry"
    elif not sample.is_right_censored:
        kind = "left or interval censoring"
    else:
        return sample
    raise lf.FitError(f"{estimator.expression} has no standard form for {kind}. Use mle.")


@attrs.frozen(eq=False)
class Positions:
    """The ordered failures of a batch with their plotting positions, as arrays (B, m).

    A sample with fewer than m failures repeats its last one, with 0 units.
    """

    time: Array
    units: Array
    """The failures at each position: 1, unless a very large count shares it."""
    mean_rank: Array
    """``i / (n + 1)``, with Johnson's adjusted rank i under censoring."""
    midpoint: Array
    """The middle of the Kaplan-Meier step: ``(i - 1/2) / n`` without censoring."""
    mass: Array
    """The height of the Kaplan-Meier step."""
    n: Array
    """(B, 1): the units in each sample."""

    @classmethod
    def of(cls, sample: lf.CensoredSample) -> Positions:
        ranked = lf.Ranked.of(sample)
        n = np.asarray(sample.n, dtype=float)[:, None]
        if sample.is_complete and sample.count is None:
            size = sample.shape[1]
            rank = np.arange(1.0, size + 1)
            shared = (1.0, rank / (size + 1), (rank - 0.5) / size, 1 / size)
            units, mean_rank, midpoint, mass = (np.broadcast_to(v, sample.shape) for v in shared)
            return cls(ranked.time, units, mean_rank, midpoint, mass, n)
        ranked = _failures_one_by_one(ranked)
        units, at_risk = ranked.failed, np.maximum(ranked.at_risk, 1.0)
        adjusted, plain = (np.c_[np.ones(len(n)), ranked.survival(e)[:, :-1]] for e in (1.0, 0.0))
        mean_rank = 1 - adjusted * (1 - (units + 1) / 2 / (at_risk + 1))
        mass = plain * units / at_risk
        return cls(ranked.time, units, mean_rank, 1 - plain + mass / 2, mass, n)

    @property
    def median_rank(self) -> Array:
        """Benard's approximation, ``(i - 0.3) / (n + 0.4)``."""
        return (self.mean_rank * (self.n + 1) - 0.3) / (self.n + 0.4)

    @property
    def exact_median_rank(self) -> Array:
        """The median of the beta distribution of the i-th order statistic."""
        from scipy.special import betaincinv

        rank = self.mean_rank * (self.n + 1)
        return betaincinv(rank, self.n + 1 - rank, 0.5)


def _failures_one_by_one(ranked: lf.Ranked) -> lf.Ranked:
    """Drop the running units, whose effect stays in ``at_risk``, and split up the counts."""
    crowding = np.maximum(ranked.failed.sum(axis=1, keepdims=True) / _MOST_POSITIONS, 1.0)
    pieces = np.ceil(ranked.failed / crowding).astype(int)
    totals = pieces.sum(axis=1, keepdims=True)
    pieces = pieces.ravel()
    source = np.repeat(np.arange(pieces.size), pieces)
    within = np.arange(source.size) - (pieces.cumsum() - pieces)[source]
    units = ranked.failed.ravel()[source] / pieces[source]
    at_risk = ranked.at_risk.ravel()[source] - within * units
    column = np.arange(totals.max())
    index = totals.cumsum(axis=0) - totals + np.minimum(column, totals - 1)
    return lf.Ranked(
        ranked.time.ravel()[source][index],
        np.where(column < totals, units[index], 0.0),
        at_risk[index],
    )
