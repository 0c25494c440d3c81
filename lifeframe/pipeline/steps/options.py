"""The options that steps share. ``lifeframe.summarize`` documents each of them."""

from __future__ import annotations

from typing import Any

import attrs

from lifeframe.inference.options import Options
from lifeframe.pipeline.steps.base import Step, listed

USUAL = Options()


@attrs.frozen(kw_only=True)
class WithBounds(Step):
    """A step that gives confidence bounds."""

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
    """A base for steps that report lives and reliabilities with their bounds.

    It has the options ``at``, ``b_life``, ``level``, ``side``, ``method`` and ``resamples`` of
    ``lifeframe.summarize``, and checks them. ``options`` holds them all.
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
        """Refuse bad values of the shared options, as creating the step already does."""
        Options(**self.options)
