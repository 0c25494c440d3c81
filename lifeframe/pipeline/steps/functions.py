"""The step that calls a function of the user's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.core.samples.sample import Sample
from lifeframe.pipeline.steps.base import Context, State, Step


@attrs.frozen
class Apply(Step):
    """Call a function, and keep what it returns as the step's result.

    If it returns a ``Sample``, later steps use that as their data.

    Parameters
    ----------
    function : callable
        It is called with a ``State``, which has ``sample``, ``fit``, ``group`` and the earlier
        ``results``.
    """

    keyword, needs = "apply", None

    function: Callable[[State], Any]

    def run(self, state: State, context: Context) -> Any:
        result = self.function(attrs.evolve(state, results=dict(state.results)))
        if isinstance(result, Sample):
            state.data = result
        return result

    def to_dict(self) -> dict[str, Any]:
        raise DataError("A function cannot go into a recipe, since recipes never hold code.")
