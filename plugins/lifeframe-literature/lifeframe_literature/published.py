"""A formula with its source."""

from collections.abc import Mapping
from typing import Any

import lifeframe as lf


def published(
    name: str, credit: str, identity: Mapping[str, float] | None = None, **formula: Any
) -> Any:
    """A family or generator that joins a comparison only when it is asked for."""
    made = lf.from_formula(name=name, **formula)
    made.standing, made.credit = "optional", credit
    if identity:
        made.identity = identity
    return made
