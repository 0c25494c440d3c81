"""Which of lifeframe's own plugin packages provides a name that is not installed."""

import tomllib
from collections.abc import Collection
from importlib.resources import files


def where_to_get(name: str, kinds: Collection[str], installed: Collection[str] = ()) -> str:
    """Return a sentence that names the package with ``name``, or an empty text if there is none."""
    packages = tomllib.loads(files(__package__).joinpath("shipped.toml").read_text("utf-8"))
    for package, names in packages.items():
        if package not in installed and any(name in names.get(kind, ()) for kind in kinds):
            return (
                f"It comes with the package {package}. Install that with: pip install {package} "
                f"(in a clone: pip install ./plugins/{package})"
            )
    return ""
