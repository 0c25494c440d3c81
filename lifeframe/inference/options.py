"""The options that every analysis shares: which quantities to report, and how to bound them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from lifeframe.core.base.checks import as_numbers, check_level, check_resamples, random_generator
from lifeframe.core.base.errors import DataError, suggest
from lifeframe.core.distributions.distribution import Seed
from lifeframe.core.gof import GofTest
from lifeframe.registry import lookup

DEFAULT_TEST = "ad"
SIDES = ("both", "lower", "upper")

Tests = str | GofTest | Sequence[str | GofTest] | None


def seed_from(rng: Seed) -> int:
    """Return the seed that a result keeps. Without ``rng`` it is 0, so that results repeat."""
    if rng is None:
        return 0
    generator = random_generator(rng)
    return int(rng if isinstance(rng, int | np.integer) else generator.integers(2**63))


def check_tests(tests: Tests) -> tuple[GofTest, ...]:
    """Return the distinct tests of fit that ``tests`` names."""
    if not tests:
        return ()
    given: Any = tests if isinstance(tests, list | tuple) else [tests]
    return tuple(dict.fromkeys(map(lookup.gof_test, given)))


def _check_times(at: Any) -> tuple[float, ...]:
    times = as_numbers(() if at is None else at, "at").ravel()
    if not np.isfinite(times).all():
        raise DataError(f"The times asked for must be finite; got {times[~np.isfinite(times)][0]}.")
    return tuple(times.tolist())


def check_b_lives(b_life: Any) -> tuple[float, ...]:
    """Return the percentages of some B-lives as numbers."""
    percents = as_numbers(() if b_life is None else b_life, "b_life").ravel()
    if (outside := ~((percents > 0) & (percents < 100))).any():
        raise DataError(
            "A B-life is a percentage between 0 and 100, such as 10 for B10; got "
            f"{percents[outside][0]:g}."
        )
    return tuple(percents.tolist())


@attrs.frozen(kw_only=True)
class Options:
    """The options that all analyses share, checked when the object is made.

    Parameters
    ----------
    level : float, optional
        The confidence level.
    side : {"both", "lower", "upper"}, optional
        Whether to give two-sided confidence bounds, or a one-sided bound.
    method : str, optional
        How to find the bounds; see ``LifeModel.interval``.
    resamples : int, optional
        The number of samples to simulate. The default depends on the method.
    rng : int or numpy.random.Generator, optional
        The seed of any simulation, which is kept as an integer. None means the seed of the fit.
    at : float or sequence of float, optional
        Times at which to report the reliability and the hazard.
    b_life : float or sequence of float, optional
        B-lives to report besides B10, as percentages failed.
    tests : str, GofTest or a sequence of them, optional
        The tests of fit to run. The default is none.

    Examples
    --------
    >>> import lifeframe as lf
    >>> round(lf.Options(level=0.95, side="lower").two_sided_level, 2)
    0.9
    """

    level: float = attrs.field(default=0.95, converter=check_level)
    side: str = "both"
    method: str | None = None
    resamples: int | None = attrs.field(
        default=None, converter=attrs.converters.optional(check_resamples)
    )
    rng: int | None = attrs.field(default=None, converter=attrs.converters.optional(seed_from))
    at: tuple[float, ...] = attrs.field(default=(), converter=_check_times)
    b_life: tuple[float, ...] = attrs.field(default=(), converter=check_b_lives)
    tests: tuple[GofTest, ...] = attrs.field(default=(), converter=check_tests)

    def __attrs_post_init__(self) -> None:
        if self.side not in SIDES:
            raise DataError(f"There is no side {self.side!r}. {suggest(self.side, SIDES)}")
        if self.side != "both" and self.level <= 0.5:
            raise DataError(f"A one-sided bound needs a level above 0.5; got {self.level!r}.")

    @property
    def two_sided_level(self) -> float:
        """The level of the two-sided interval that has the wanted bound as one of its ends."""
        return self.level if self.side == "both" else 2 * self.level - 1

    @property
    def _for_bounds(self) -> tuple[float, int | None, int | None]:
        """The two-sided level, the resamples and the seed, as ``Solution.bounds`` takes them."""
        return self.two_sided_level, self.resamples, self.rng

    @property
    def on_both_sides(self) -> Options:
        """These options for two-sided bounds, which parameters always get."""
        return attrs.evolve(self, side="both")

    def to_record(self, *names: str) -> dict[str, Any]:
        """Return some of the options, for a saved result.

        Parameters
        ----------
        *names : str
            The names of the options.

        Returns
        -------
        dict
            Their values by name.
        """
        return {name: getattr(self, name) for name in names}
