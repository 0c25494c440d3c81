"""Failures in a fleet whose failed units are replaced by new ones: a renewal process (Cox, 1962).

Let M(u) be the mean number of failures in a position by the time u, and P_k(t) the chance that a
new unit and its replacements have exactly k failures within t. A position has more than k failures
between s and e if one of them is followed by exactly k more, so that chance is the integral of
P_k(e - u) dM(u) from s to e. M and P are found on an even grid, by convolution.
"""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.forecasting.counts import Counts
from lifeframe_fleet.forecasting.fleet import Fleet, Window
from lifeframe_fleet.life import in_parts

_FEWEST_CELLS, _MOST_CELLS = 64, 2**17
# The most failures counted in one position, and the probability below which more are ignored.
_MOST_RENEWALS, _NEGLIGIBLE_PROBABILITY = 1000, 1e-11
_MOST_VALUES, _VALUES_AT_ONCE = 20_000_000, 400_000
# For a bootstrap refit, count up to this many times the failures that the estimate needs.
_DRAW_REACH = 10
# Negative lifetimes are ignored if their probability is below this.
_NEGATIVE_SHARE = 1e-6


@attrs.frozen
class Accuracy:
    """The settings that decide how accurately the renewal process is computed."""

    tolerance: float
    """The grid is doubled until the mean and the variance change by less than this share."""
    ages: int
    """More distinct ages than this are merged into narrow classes."""


FINE, COARSE = Accuracy(2e-5, 120), Accuracy(2e-3, 30)


@attrs.frozen(eq=False)
class RenewedFleet:
    """A fleet whose failed units are replaced. It has ``expected`` and ``counts``, like ``Fleet``.

    A position holds one unit and then its replacements. With an age limit, a position's failures
    count until its present unit would have reached that age.
    """

    fleet: Fleet
    horizon: float
    cells: int
    most_failures: int = _MOST_RENEWALS

    @classmethod
    def of(
        cls, fleet: Fleet, life: lf.Distribution, ends: Array, accuracy: Accuracy
    ) -> "RenewedFleet":
        """Return the fleet on a grid that is fine enough for this life and these horizons."""
        if (share := float(life.cdf(0.0))) > _NEGATIVE_SHARE:
            raise lf.DataError(
                f"Replacement needs lives above 0, but {life!r} gives a negative life with "
                f"probability {share:.2g}. Choose another family, such as the Weibull."
            )
        renewed = cls(_with_fewer_ages(fleet, accuracy.ages), float(ends[-1]), _FEWEST_CELLS)
        before = None
        while True:
            process = renewed._process(life)
            means = np.array([process.mean((0.0, end))[0] @ renewed.fleet.units for end in ends])
            variance = Counts.moments(process.chances((0.0, ends[-1])), renewed.fleet.units)[1]
            now = np.r_[means, variance]
            allowed = accuracy.tolerance * (now + 0.1 * means[-1]) + _NEGLIGIBLE_PROBABILITY
            failures = process.exactly.shape[1]
            if (
                before is not None
                and (abs(now - before) <= allowed).all()
                and process.is_complete[0]
            ):
                return attrs.evolve(renewed, most_failures=_DRAW_REACH * failures)
            too_many = not process.is_complete[0] and renewed.cells > _MOST_RENEWALS
            if too_many or renewed.cells >= min(_MOST_CELLS, _MOST_VALUES / failures / 2):
                raise lf.FitError(
                    f"The failures with replacement cannot be computed for {life!r}: the horizon "
                    "holds too many lives, or too many very short ones. Check that the horizon and "
                    "the life have the same unit, or give a shorter horizon."
                )
            before, renewed = now, attrs.evolve(renewed, cells=2 * renewed.cells)

    def expected(self, life: lf.Distribution, horizons: Array, beyond: float = 0.0) -> Array:
        """Return the mean number of failures by each horizon, at ages past ``beyond``."""
        process, units = self._process(life), self.fleet.units
        if not beyond:
            return np.array([process.mean((0.0, end))[0] @ units for end in horizons])
        late = (life.cdf(self._times) - life.cdf(beyond)).clip(0)[None, None]
        replacements = [process.integral(late, (0.0, end))[0, :, 0] @ units for end in horizons]
        return self.fleet.expected(life, horizons, beyond) + replacements

    def counts(self, lives: lf.Distribution, windows: Sequence[Window]) -> list[Counts]:
        """Return the distribution of the number of failures in each window."""
        depth = max(len(self.fleet.ages), self.most_failures // _DRAW_REACH)
        parts = []
        is_complete: list[bool] = []
        for part in in_parts(lives, _VALUES_AT_ONCE // (self.cells * depth)):
            process = self._process(part)
            parts.append([Counts.of_totals(process.chances(w), self.fleet.units) for w in windows])
            is_complete.extend(process.is_complete)
        if np.mean(is_complete) < 0.99:
            raise lf.FitError(
                "The fit is too uncertain to bound the failures with replacement: some refits give "
                f"over {self.most_failures} failures in one position. Give a shorter horizon."
            )
        return [Counts.joined(each) for each in zip(*parts, strict=True)]

    @property
    def _times(self) -> Array:
        return np.linspace(0.0, self.horizon, self.cells + 1)

    def _process(self, lives: lf.Distribution) -> "_Process":
        """Compute the renewal functions M and P_k on the grid, for each distribution."""
        times, ages = self._times, self.fleet.ages
        first = _failed_by(lives, ages.clip(0), (ages[:, None] + times).clip(0))
        middles = _failed_by(lives, np.zeros(1), times[None, 1:] - times[1] / 2)[:, 0]
        at_least = [np.ones((len(first), len(times)))]
        at_least.append(_failed_by(lives, np.zeros(1), times[None])[:, 0])
        while (
            at_least[-1][:, -1].max() > _NEGLIGIBLE_PROBABILITY
            and len(at_least) <= self.most_failures
        ):
            at_least.append(_convolved(at_least[-1], middles))
        of_new = sum(at_least[1:], np.zeros(1))
        means = first + _convolved(first, (of_new[:, None, 1:] + of_new[:, None, :-1]) / 2)
        exactly = -np.diff(np.stack(at_least, axis=1), axis=1)
        stops = self.fleet.age_limit - ages
        return _Process(
            times[1], means, exactly, stops, at_least[-1][:, -1] <= _NEGLIGIBLE_PROBABILITY
        )


@attrs.frozen(eq=False)
class _Process:
    """The renewal process of R lives and A ages, at the J times of an even grid."""

    step: float
    means: Array
    """(R, A, J): the function M."""
    exactly: Array
    """(R, K, J): the functions P_k."""
    stops: Array
    """(A,): the time after which a position's failures do not count."""
    is_complete: Array
    """(R,): whether the probability of more than K failures is negligible."""

    def mean(self, window: Window) -> Array:
        """Return the mean number of failures (R, A) of one position in a window."""
        mean = np.zeros(self.means.shape[:2])
        for own, end in self._ends(window):
            mean[:, own] = np.diff(self._at(self.means[:, own], np.array([window[0], end])))[..., 0]
        return mean

    def chances(self, window: Window) -> Array:
        """Return the chances (R, A, K + 1) that a position has 0, 1, ... failures in a window."""
        return -np.diff(self.integral(self.exactly, window), prepend=1.0, append=0.0)

    def integral(self, functions: Array, window: Window) -> Array:
        """Return the integrals (R, A, K) of f(end - u) dM(u), for ``functions`` (R, K, J)."""
        found = np.zeros((*self.means.shape[:2], functions.shape[1]))
        for own, end in self._ends(window):
            cells = math.ceil((end - window[0]) / self.step * (1 - 1e-9))
            edges = np.linspace(window[0], end, cells + 1)
            weights = self._at(functions, end - (edges[1:] + edges[:-1]) / 2)
            found[:, own] = np.diff(self._at(self.means[:, own], edges)) @ weights.swapaxes(1, 2)
        return found

    def _ends(self, window: Window) -> Iterator[tuple[Array, float]]:
        """Yield the positions that are covered in a window, grouped by when that cover ends."""
        ends = np.minimum(self.stops, window[1])
        for end in np.unique(ends[ends > window[0]]):
            yield ends == end, float(end)

    def _at(self, values: Array, times: Array) -> Array:
        """Return values on the grid, interpolated at other times."""
        before = np.minimum((times / self.step).astype(int), values.shape[-1] - 2)
        share = times / self.step - before
        return values[..., before] * (1 - share) + values[..., before + 1] * share


def _failed_by(lives: lf.Distribution, now: Array, later: Array) -> Array:
    """Return the chances (R, A, J) that units of the ages ``now`` (A,) fail by ``later`` (A, J)."""
    start = np.atleast_2d(lives.logsf(now))[..., None]
    logsf = lives.logsf(later.ravel()).reshape(-1, *later.shape)
    with np.errstate(invalid="ignore"):
        failed = -np.expm1(np.minimum(logsf - start, 0.0))
    # If a refit gives a running unit a reliability of 0, that unit fails at once.
    failed = np.where(start == -np.inf, later > now[:, None], failed)
    if np.isnan(failed).any():
        raise lf.FitError(
            f"{lives.family.expression} gives no reliability at some ages, so there is no "
            "forecast. Choose another family."
        )
    return failed


def _convolved(cumulative: Array, at_middles: Array) -> Array:
    """Return the integral of g(t - u) dH(u), for H on the grid and g at its midpoints."""
    cells = at_middles.shape[-1]
    product = np.fft.rfft(np.diff(cumulative), 2 * cells) * np.fft.rfft(at_middles, 2 * cells)
    values = np.fft.irfft(product)[..., :cells].clip(0)
    return np.concatenate([np.zeros_like(values[..., :1]), values], axis=-1)


def _with_fewer_ages(fleet: Fleet, most: int) -> Fleet:
    """Return the fleet with close ages merged at their mean, if it has more than ``most``."""
    ages, units = fleet.ages, fleet.units
    if len(ages) <= most:
        return fleet
    shares = np.linspace(0, 1, most // 2)
    edges = np.unique(np.r_[np.quantile(ages, shares), ages[0] + shares * np.ptp(ages), 0.0])
    classes = np.unique(np.searchsorted(edges, ages), return_inverse=True)[1]
    totals = np.bincount(classes, units)
    return Fleet(np.bincount(classes, units * ages) / totals, totals, fleet.age_limit)
