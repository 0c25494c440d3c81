"""The ordinary sample: exact and censored observations, with counts and late entry."""

from __future__ import annotations

from typing import ClassVar

import attrs
import numpy as np

from lifeframe.core.laws.distribution import Distribution
from lifeframe.core.samples.likelihood import PackedLikelihood, log_probability_between
from lifeframe.core.samples.sample import Likelihood, Sample
from lifeframe.numerics import Array


@attrs.frozen(eq=False, repr=False)
class CensoredSample(Sample):
    """Each failure lies in ``(lower, upper]``, or exactly at ``lower`` if the two are equal.

    An open end is -inf or inf. ``Sample.from_times`` and ``Sample.from_intervals`` check their
    input; this constructor, which designs use to build batches, trusts it.
    """

    name: ClassVar[str] = "censored"

    lower: Array
    upper: Array
    entry: Array | None = attrs.field(default=None, kw_only=True)
    """The age at which each unit came under observation; 0 means from the start."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.lower.shape)

    @property
    def exact(self) -> Array:
        return self.lower == self.upper

    @property
    def running(self) -> Array:
        """Which observations are right-censored."""
        return self.upper == np.inf

    @property
    def is_complete(self) -> bool:
        """Whether every failure was seen exactly, from the start."""
        return self.entry is None and (self.lower is self.upper or bool(self.exact.all()))

    @property
    def is_right_censored(self) -> bool:
        """Whether every unit failed at a known time or is still running; complete data count."""
        return self.lower is self.upper or bool((self.exact | self.running).all())

    @property
    def time(self) -> Array:
        """One time for each observation: its only finite bound, or the middle of its interval."""
        if self.is_right_censored:
            return self.lower
        middle = np.where(self.lower == -np.inf, self.upper, self.lower / 2 + self.upper / 2)
        return np.where(self.running, self.lower, middle)

    @property
    def failures(self) -> Array:
        """The number of units known to have failed: a number, or (B,) in a batch."""
        failed = ~self.running
        return (failed if self.count is None else failed * self.count).sum(axis=-1).astype(int)

    def log_terms(self, distribution: Distribution) -> Array:
        with np.errstate(all="ignore"):
            terms = distribution.logpdf(self.lower)
            if not (exact := self.exact).all():
                between = log_probability_between(distribution, self.lower, self.upper)
                terms = np.where(exact, terms, between)
            if self.entry is not None:
                terms = terms - np.where(self.entry > 0, distribution.logsf(self.entry), 0.0)
        return terms

    def loglik(self, distribution: Distribution) -> Array:
        if self.lower.ndim == 1:
            return self[None].loglik(distribution)[..., 0]
        return self.likelihood().loglik(distribution)

    def likelihood(self) -> Likelihood:
        return PackedLikelihood.of(self)

    def as_censored(self) -> CensoredSample:
        return self

    def draw_like(self, distribution: Distribution, batch: int, rng: np.random.Generator) -> Sample:
        from lifeframe.core.samples.resampling import draw_with_same_censoring

        return draw_with_same_censoring(self, distribution, batch, rng)

    def describe(self) -> str:
        left = self.lower == -np.inf
        kinds = {
            "failed": self.exact,
            "left-censored": left,
            "interval-censored": ~(self.exact | self.running | left),
            "censored" if self.is_right_censored else "right-censored": self.running,
        }
        if self.entry is not None:
            kinds["entered late"] = self.entry > 0
        weights = self.weights
        parts = [f"{weights[mask].sum():.0f} {kind}" for kind, mask in kinds.items() if mask.any()]
        return f"{self.n} unit{'s' * (self.n != 1)}: {', '.join(parts)}"
