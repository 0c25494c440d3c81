"""Building a family or a generator from a published formula, with credit to its source."""

from collections.abc import Mapping
from typing import Any

import lifeframe as lf


def published(
    name: str, credit: str, identity: Mapping[str, float] | None = None, **formula: Any
) -> Any:
    """Return a family or a generator that joins a comparison only when it is asked for.

    ``identity`` holds the parameter values at which a generator leaves its baseline unchanged.
    """
    made = lf.from_formula(name=name, **formula)
    made.standing, made.credit = "optional", credit
    if identity:
        made.identity = identity
    return made
