"""Sort and rank the observations of a batch, and estimate their empirical distribution."""

from __future__ import annotations

import attrs
import numpy as np

from lifeframe.core.samples.sample import CensoredSample, Sample
from lifeframe.numerics import Array

_START_LEVELS = np.array([0.0, 0.1, 0.22, 0.36, 0.5, 0.64, 0.78, 0.9, 1.0])
_THINNED_SIZE = 1500


@attrs.frozen(eq=False)
class Ranked:
    """A batch of samples in time order, with the failures and the units at risk at each time.

    Make one with ``Ranked.of``. At equal times, failures come before censored units.

    Attributes
    ----------
    time : ndarray of shape (B, n)
        The sorted times.
    failed : ndarray of shape (B, n)
        The number of units that failed at each observation.
    at_risk : ndarray of shape (B, n)
        The number of units under observation just before each observation.
    """

    time: Array
    failed: Array
    at_risk: Array

    @classmethod
    def of(cls, sample: CensoredSample) -> Ranked:
        """Sort a batch by time, and count the units at risk.

        Parameters
        ----------
        sample : CensoredSample
            A batch without right truncation. An interval counts as a failure at its middle.

        Returns
        -------
        Ranked
            The ranked batch.
        """
        sample.refuse_cutoff("Ranking")
        if sample.is_complete and sample.count is None:
            at_risk = np.broadcast_to(np.arange(sample.shape[1], 0.0, -1), sample.shape)
            return cls(np.sort(sample.lower), np.broadcast_to(1.0, sample.shape), at_risk)
        order = np.lexsort((sample.running, sample.time))
        time, running, units = (
            np.take_along_axis(column, order, axis=1)
            for column in (sample.time, sample.running, sample.weights)
        )
        at_risk = units[:, ::-1].cumsum(axis=1)[:, ::-1]
        if sample.entry is not None:
            at_risk = at_risk - _yet_to_enter(sample, time)
        failed = np.where(running, 0.0, units)
        return cls(time, failed, np.maximum(at_risk, failed))

    def __getitem__(self, rows: Array) -> Ranked:
        return Ranked(self.time[rows], self.failed[rows], self.at_risk[rows])

    def survival(self, extra: float = 0.0) -> Array:
        """Return the product-limit estimate of survival just after each observation.

        Parameters
        ----------
        extra : float, default 0
            A number to add to the units at risk. 0 gives the Kaplan-Meier estimate. 1 gives the
            Herd-Johnson estimate, which for complete data is ``1 - i/(n + 1)``.

        Returns
        -------
        ndarray of shape (B, n)
            The estimates.
        """
        return (1 - self.failed / np.maximum(self.at_risk + extra, 1.0)).cumprod(axis=1)


def _yet_to_enter(sample: CensoredSample, time: Array) -> Array:
    """Return the number of units that have not yet entered observation at each time."""
    assert sample.entry is not None
    waiting = np.empty(time.shape)
    for row, (entry, units, exit_time) in enumerate(
        zip(sample.entry, sample.weights, sample.time, strict=True)
    ):
        # A unit that fails on entry was at risk at that moment.
        start = np.where(entry < exit_time, entry, np.nextafter(entry, 0))
        start = np.where(entry > 0, start, -np.inf)
        order = np.argsort(start)
        later = np.r_[units[order][::-1].cumsum()[::-1], 0.0]
        waiting[row] = later[np.searchsorted(start[order], time[row], side="left")]
    return waiting


def start_points(sample: CensoredSample) -> tuple[Array, Array]:
    """Return nine failure times (B, 9) and a rough cdf at each, for finding starting values."""
    if sample.cutoff is not None:
        sample = attrs.evolve(sample, cutoff=None)
    if sample.is_complete and sample.count is None:
        n = sample.shape[1]
        ranks = (_START_LEVELS * (n - 1)).round().astype(int)
        time = np.sort(sample.lower)[:, ranks]
        return time, np.broadcast_to((ranks + 0.7) / (n + 0.4), time.shape)
    ranked = Ranked.of(attrs.evolve(sample, entry=None))
    # Counting unit by unit gives grouped data the same points as the units one by one.
    reached = ranked.failed.cumsum(axis=1)
    ranks = (_START_LEVELS * np.maximum(reached[:, -1:] - 1, 0)).round()
    picks = np.minimum((reached[:, None] <= ranks[:, :, None]).sum(axis=2), reached.shape[1] - 1)
    before = np.c_[np.ones(len(reached)), ranked.survival(extra=1.0)[:, :-1]]
    time, before, earlier, at_risk = (
        np.take_along_axis(column, picks, axis=1)
        for column in (ranked.time, before, reached - ranked.failed, ranked.at_risk)
    )
    units = ranked.at_risk[:, :1]
    adjusted = (units + 1) * (1 - before * (1 - (ranks - earlier + 1) / (at_risk + 1)))
    return time, np.clip((adjusted - 0.3) / (units + 0.4), 1e-12, 1 - 1e-12)


def thinned(sample: Sample) -> Sample:
    """Return a small weighted subsample of one very long sample. Other batches are unchanged."""
    if len(sample) > 1 or sample.shape[1] <= 8 * _THINNED_SIZE:
        return sample
    view = sample.as_censored()
    time, running = view.time[0], view.running[0]
    kept, factors = [], []
    for group in (np.flatnonzero(~running), np.flatnonzero(running)):
        if group.size:
            # Keep the extremes, so that a support that covers the subsample covers all the data.
            extremes = group[[time[group].argmin(), time[group].argmax()]]
            size = min(group.size, _THINNED_SIZE)
            picked = group[np.linspace(0, group.size - 1, size, dtype=int)]
            kept += [picked, extremes]
            factors += [np.full(picked.size, group.size / picked.size), np.ones(2)]
    small = sample[:, np.concatenate(kept)]
    return attrs.evolve(small, count=small.weights * np.concatenate(factors))
