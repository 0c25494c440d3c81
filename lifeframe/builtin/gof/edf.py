"""Tests on the distance between the empirical and the fitted cdf."""

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.builtin.gof.null_distributions import anderson_darling_sf, cramer_von_mises_sf
from lifeframe.numerics import Array, log1mexp

# On a piece of the curve steeper than this, the closed form would lose its digits.
_STEEPEST_EXACT = 1e3
_IS_FLAG = attrs.validators.in_((True, False))


def is_plain(sample: lf.Sample) -> bool:
    """Return whether a sample has no censoring or counts, so that the textbook formulas apply."""
    return isinstance(sample, lf.CensoredSample) and sample.is_complete and sample.count is None


def _pieces(hazard: Array, level: Array) -> tuple[Array, Array]:
    """Return the width of each straight piece of the empirical curve, and its mean squared gap."""
    gap = level + np.expm1(-hazard)
    width = np.exp(-hazard[:, :-1]) * -np.expm1(-np.nan_to_num(np.diff(hazard)))
    before, after = gap[:, :-1], gap[:, 1:]
    return width, (before**2 + before * after + after**2) / 3


def off_the_ends(distribution: lf.Distribution, sample: lf.CensoredSample) -> lf.CensoredSample:
    """Return the sample with any failure on an end of the support moved just inside it.

    It moves by a probability of 0.5 / n. An estimated end often equals an observation, whose weight
    in the statistic would be infinite.
    """
    for end, inward in zip(distribution.support, (distribution.ppf, distribution.isf), strict=True):
        if (on_end := (sample.lower == end) & (sample.upper == end)).any():
            moved = inward(0.5 / sample.n[:, None])
            lower, upper = (np.where(on_end, moved, t) for t in (sample.lower, sample.upper))
            sample = attrs.evolve(sample, lower=lower, upper=upper)
    return sample


@attrs.frozen(repr=False)
class KolmogorovSmirnov(lf.GofTest):
    """The largest gap between the empirical and the fitted cdf."""

    name = "ks"
    title = "Kolmogorov-Smirnov"
    formula = "D = max |Fn - F|; modified: D (sqrt(n) + 0.12 + 0.11/sqrt(n))"
    modified: bool = attrs.field(default=False, validator=_IS_FLAG)

    def from_cdf(self, u: Array) -> Array:
        n = u.shape[-1]
        return abs(u - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n

    def statistic(self, distribution: lf.Distribution, sample: lf.Sample) -> Array:
        if is_plain(sample):
            largest = super().statistic(distribution, sample)
        else:
            hazard, level = self.curve(distribution, sample)
            largest = abs(level + np.expm1(-hazard)).max(axis=1)
        root = np.sqrt(sample.n)
        return largest * (root + 0.12 + 0.11 / root) if self.modified else largest

    def known_p_value(self, statistic: Array, sample: lf.Sample) -> Array | None:
        if not self.is_uncensored(sample):
            return None
        from scipy import stats

        return (
            stats.kstwobign.sf(statistic) if self.modified else stats.kstwo.sf(statistic, sample.n)
        )


@attrs.frozen(repr=False)
class CramerVonMises(lf.GofTest):
    """The mean squared gap between the empirical and the fitted cdf."""

    name = "cvm"
    title = "Cramer-von Mises"
    formula = "W2 = n integral (Fn - F)^2 dF; modified: (W2 - 0.4/n + 0.6/n^2)(1 + 1/n)"
    modified: bool = attrs.field(default=False, validator=_IS_FLAG)

    def from_cdf(self, u: Array) -> Array:
        n = u.shape[-1]
        return ((u - (np.arange(n) + 0.5) / n) ** 2).sum(axis=-1) + 1 / (12 * n)

    def statistic(self, distribution: lf.Distribution, sample: lf.Sample) -> Array:
        n = sample.n * 1.0
        if is_plain(sample):
            plain = super().statistic(distribution, sample)
        else:
            with np.errstate(invalid="ignore"):
                width, square = _pieces(*self.curve(distribution, sample))
            plain = n * (width * square).sum(axis=1)
        return (plain - 0.4 / n + 0.6 / n**2) * (1 + 1 / n) if self.modified else plain

    def known_p_value(self, statistic: Array, sample: lf.Sample) -> Array | None:
        return cramer_von_mises_sf(statistic) if self.is_uncensored(sample) else None


class AndersonDarling(lf.GofTest):
    """The squared gap between the empirical and the fitted cdf, weighted towards the tails."""

    name = "ad"
    title = "Anderson-Darling"
    formula = "A2 = n integral (Fn - F)^2 / (F (1 - F)) dF"

    def statistic(self, distribution: lf.Distribution, sample: lf.Sample) -> Array:
        if isinstance(sample, lf.CensoredSample):
            sample = off_the_ends(distribution, sample)
        if not is_plain(sample):
            with np.errstate(all="ignore"):
                return sample.n * self._integral(*self.curve(distribution, sample))
        logcdf, logsf = distribution.tails(np.sort(sample.as_censored().lower))
        n = sample.shape[1]
        weights = (2 * np.arange(n) + 1) / n
        return -n - logcdf @ weights - logsf @ weights[::-1].copy()

    def _integral(self, hazard: Array, level: Array) -> Array:
        """Return A2 / n, integrated over the straight pieces of the empirical curve."""
        width, square = _pieces(hazard, level)
        cdf, sf = -np.expm1(-hazard), np.exp(-hazard)
        # On each piece the empirical cdf is a straight line in the fitted one.
        rise = np.diff(level)
        slope = np.where(rise > 0, rise / width, 0.0)
        at_0, at_1 = level[:, :-1] - slope * cdf[:, :-1], level[:, 1:] - 1 + slope * sf[:, 1:]
        exact = -((slope - 1) ** 2) * width
        for end, growth in ((at_0, np.diff(log1mexp(-hazard))), (at_1, np.diff(hazard))):
            exact += np.where((end == 0) | np.isnan(growth), 0.0, end**2 * growth)
        middle = (cdf[:, :-1] + width / 2) * (sf[:, 1:] + width / 2)
        rough = np.where(width > 0, width * square / middle, 0.0)
        return np.where(slope > _STEEPEST_EXACT, rough, exact).sum(axis=1)

    def known_p_value(self, statistic: Array, sample: lf.Sample) -> Array | None:
        return anderson_darling_sf(statistic, sample.n) if self.is_uncensored(sample) else None
