"""The options that steps share. ``lifeframe.summarize`` documents each of them."""

from __future__ import annotations

from typing import Any

import attrs

from lifeframe.inference.options import Options
from lifeframe.pipeline.steps.base import Step, listed

USUAL = Options()


@attrs.frozen(kw_only=True)
class WithBounds(Step):
    """A base for steps that give confidence bounds.

    Parameters
    ----------
    level : float, optional
        The confidence level.
    side : {"both", "lower", "upper"}, optional
        Which bounds to give.
    method : str, optional
        The method for the bounds, as in ``lifeframe.summarize``.
    resamples : int, optional
        The number of simulated samples for tests and bounds.
    """

    level: float = USUAL.level
    side: str = USUAL.side
    method: str | None = USUAL.method
    resamples: int | None = USUAL.resamples

    def __attrs_post_init__(self) -> None:
        Options(**self.options)
        super().__attrs_post_init__()

    @property
    def options(self) -> dict[str, Any]:
        """The shared options, as keyword arguments for the function that does the work."""
        return {name: getattr(self, name) for name in ("level", "side", "method", "resamples")}


@attrs.frozen(kw_only=True)
class WithFigures(WithBounds):
    """A base for steps that estimate lives and reliabilities with confidence bounds.

    It also has the options ``level``, ``side``, ``method`` and ``resamples`` of
    ``lifeframe.summarize``. All are checked when the step is created, and ``options`` holds them.

    Parameters
    ----------
    at : float or list of float, optional
        The times at which to estimate the reliability and the hazard.
    b_life : float or list of float, optional
        The percentages of the B-lives to give in addition to B10.
    """

    at: tuple[float, ...] = attrs.field(default=(), converter=listed)
    b_life: tuple[float, ...] = attrs.field(default=(), converter=listed)

    @property
    def options(self) -> dict[str, Any]:
        """The shared options, as keyword arguments for the function that does the work."""
        return super().options | {"at": self.at, "b_life": self.b_life}

    @property
    def figures(self) -> dict[str, Any]:
        """Another name for ``options``."""
        return self.options

    def check_figures(self) -> None:
        """Raise an error for a bad value of a shared option, as creating the step also does."""
        Options(**self.options)
