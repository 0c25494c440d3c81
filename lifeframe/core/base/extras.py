"""Importing what an optional extra provides."""

import importlib
from types import ModuleType

from lifeframe.core.base.errors import MissingExtraError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import and return an optional module, or raise an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}, from the extra {extra!r}. Install it "
            f'with: pip install "lifeframe[{extra}]" (in a clone: pip install ".[{extra}]")'
        ) from error
