"""The step that fits known modes of failure."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from lifeframe.core.distributions.family import Family
from lifeframe.modes.fits import ModeFits, fit_modes
from lifeframe.pipeline.steps.base import Context, Known, State
from lifeframe.pipeline.steps.data import table_of
from lifeframe.pipeline.steps.options import WithFigures
from lifeframe.registry import lookup


@attrs.frozen
class FitModes(WithFigures):
    """Fit each failure mode separately, as ``lifeframe.fit_modes`` does.

    The step also takes the options of ``WithFigures``.

    Parameters
    ----------
    mode : str, optional
        The column that gives each unit's failure mode.
    distribution : str, Family or mapping, optional
        One family for all modes, or the family of each mode. The default is the Weibull.
    """

    keyword = "fit_modes"

    mode: str = "mode"
    distribution: str | Family | Mapping[str, Any] = "weibull"

    def check(self, known: Known) -> list[Any]:
        own = self.distribution
        names = own.values() if isinstance(own, Mapping) else [own]
        return [lookup.family_and_values(name)[0] for name in names]

    def run(self, state: State, context: Context) -> ModeFits:
        table = table_of(state)
        return fit_modes(table, self.distribution, self.mode, rng=context.seed, **self.options)
