"""The running units and future shipments, and the probability that each unit fails."""

from collections.abc import Sequence
from functools import cache

import attrs
import numpy as np

import lifeframe as lf
from lifeframe.numerics import Array
from lifeframe_fleet.forecasting.counts import Counts
from lifeframe_fleet.life import in_parts

Window = tuple[float, float]
"""The start and the end of a period, as times from now."""

_CHANCES_AT_ONCE = 60_000
_DRAWS_AT_ONCE = 400


@attrs.frozen(eq=False)
class Fleet:
    """The units of a forecast, grouped by age. Failed units are not replaced."""

    ages: Array
    """Distinct ages now. A unit that enters service after a time t has the age -t."""
    units: Array
    age_limit: float

    @classmethod
    def of(cls, ages: Array, units: Array, age_limit: float) -> "Fleet":
        """Group units by age, leaving out those that have reached the age limit."""
        kept = (units > 0) & (ages < age_limit)
        distinct, place = np.unique(ages[kept], return_inverse=True)
        return cls(distinct, np.bincount(place, units[kept]).astype(float), age_limit)

    def chances(
        self, lives: lf.Distribution, windows: Sequence[Window], beyond: float = 0.0
    ) -> list[Array]:
        """Return, for each window, the probabilities of failing in it at an age past ``beyond``.

        Each array has a row for each distribution in ``lives`` and a column for each age.
        """
        now = np.atleast_2d(lives.logsf(self.ages.clip(0)))

        @cache
        def failed_by(time: float) -> Array:
            if not time and not beyond:
                return 0.0
            ages = np.minimum((self.ages + time).clip(beyond), self.age_limit)
            with np.errstate(invalid="ignore"):
                failed = -np.expm1(np.minimum(lives.logsf(ages) - now, 0.0))
            # If a refit gives a running unit a reliability of 0, that unit fails at once.
            return np.where(now == -np.inf, float(time > 0), failed)

        chances = [np.maximum(failed_by(end) - failed_by(start), 0.0) for start, end in windows]
        if any(np.isnan(each).any() for each in chances):
            raise lf.FitError(
                f"{lives.family.expression} gives no reliability at some ages, so there is no "
                "forecast. Choose another family."
            )
        return chances

    def expected(self, life: lf.Distribution, horizons: Array, beyond: float = 0.0) -> Array:
        """Return the mean number of failures by each horizon, at ages past ``beyond``."""
        chances = (self.chances(life, [(0.0, end)], beyond)[0][0] for end in horizons)
        return np.array([each @ self.units for each in chances])

    def counts(self, lives: lf.Distribution, windows: Sequence[Window]) -> list[Counts]:
        """Return the distribution of the number of failures in each window."""
        size = min(_CHANCES_AT_ONCE // max(len(self.ages), 1), _DRAWS_AT_ONCE)
        parts = [
            [Counts.of(chances, self.units) for chances in self.chances(part, windows)]
            for part in in_parts(lives, size)
        ]
        return [Counts.joined(each) for each in zip(*parts, strict=True)]
