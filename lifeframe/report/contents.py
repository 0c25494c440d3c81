"""Collecting the contents of a report from a result."""

from typing import Any

import attrs

from lifeframe.core.base.errors import DataError
from lifeframe.core.base.result import Contents, Result
from lifeframe.inference.life.model import LifeModel
from lifeframe.registry.manager import registry
from lifeframe.systems.lifetime import System


def contents_of(result: Any) -> Contents:
    """Return the report contents of a result and of all its parts.

    A system or life model that has no report of its own is reported through its summary.
    """
    if isinstance(result, System):
        result = result.summary()
    own = getattr(type(result), "report_contents", Result.report_contents)
    if isinstance(result, LifeModel) and own is Result.report_contents:
        result = result.summarize()
    if not isinstance(result, Result | Contents):
        raise DataError(f"A report shows a result, such as a fit; got {type(result).__name__}.")
    contents = result if isinstance(result, Contents) else result.report_contents()
    parts = [contents_of(part) for part in contents.parts]
    return attrs.evolve(contents, tables=list(contents.tables), parts=parts)


def versions_text() -> str:
    """Return the names and versions of the packages in use, as one line."""
    return ", ".join(map(" ".join, registry().versions().items()))
