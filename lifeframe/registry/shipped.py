"""List what lifeframe's own packages provide, without loading or even installing them."""

import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any


def shipped() -> dict[str, dict[str, Any]]:
    """Return each package's names by kind. Its commands come with their summaries."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def where_to_get(name: str, kinds: Collection[str], installed: Collection[str] = ()) -> str:
    """Return a sentence that names the package with ``name``, or an empty text if there is none."""
    for package, names in shipped().items():
        if package not in (*installed, "lifeframe") and any(
            name in names.get(kind, ()) for kind in kinds
        ):
            return (
                f"It comes with the package {package}. Install that with: pip install {package} "
                f"(in a clone: pip install ./plugins/{package})"
            )
    return ""
