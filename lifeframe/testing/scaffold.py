"""Writing a new plugin package from the templates."""

import re
import shutil
from importlib import resources
from pathlib import Path
from string import Template

import attrs

import lifeframe
from lifeframe.core.base.errors import DataError, PluginError, suggest
from lifeframe.core.distributions.family import Family
from lifeframe.core.distributions.generator import Generator
from lifeframe.core.distributions.vetting import vet
from lifeframe.formulas.definition import Definition
from lifeframe.formulas.family import FromFormula
from lifeframe.hookspecs import INTERFACE_VERSION
from lifeframe.registry import kinds, lookup
from lifeframe.registry.manager import LOCAL, normal, registry

KINDS = {
    "distribution": "family",
    "generator": "generator",
    "estimator": "estimator",
    "gof": "gof_test",
    "structure": "structure",
}
"""Each template, with the kind of component that it registers."""
_TEMPLATE_SYNONYMS = {
    "family": "distribution",
    "families": "distribution",
    "dist": "distribution",
    "gof_test": "gof",
    "test": "gof",
    "test_of_fit": "gof",
    "goodness_of_fit": "gof",
    "system": "structure",
}
# A plugin cannot have these names: they are values in an expression, or lifeframe uses them itself.
_RESERVED_PLUGIN_NAMES = ("true", "false", "none", "inf", "lifeframe", LOCAL)


@attrs.frozen
class Package:
    """The name, the folder and the main source file of a newly written plugin package."""

    name: str
    folder: Path
    source: Path


def write_plugin(
    name: str, kind: str, directory: Path, formula: FromFormula | None = None
) -> Package:
    """Write a new plugin package into ``directory/lifeframe-NAME``, and return its paths.

    The folder must not exist. Nothing is left behind after an error. A ``formula`` replaces the
    template's example, and decides whether the plugin is a distribution or a generator.
    """
    template, name = _template_of(kind), _plain_name(name)
    if formula:
        template = _template_for(formula, template)
    _check_free(name, KINDS[template])
    if not directory.is_dir():
        raise DataError(f"There is no folder {directory}.")
    folder = directory / f"lifeframe-{name.replace('_', '-')}"
    source = folder / f"lifeframe_{name}" / "__init__.py"
    files = {
        folder / "pyproject.toml": "pyproject.toml",
        folder / "README.md": "README.md",
        source: "formula.py" if formula else f"{template}.py",
        folder / "tests" / f"test_{name}.py": "test.py",
    }
    fields = _fields(name, folder.name, kinds.KINDS[KINDS[template]])
    if formula:
        fields |= _formula_fields(name, formula.definition)
    try:
        folder.mkdir()
    except FileExistsError:
        raise DataError(f"{folder} exists already, and is left as it is.") from None
    try:
        for path, origin in files.items():
            text = (resources.files(__package__) / "templates" / f"{origin}.txt").read_text("utf-8")
            path.parent.mkdir(exist_ok=True)
            path.write_text(Template(text).substitute(fields), encoding="utf-8")
    except OSError:
        shutil.rmtree(folder)
        raise
    return Package(name, folder, source)


def _template_of(kind: str) -> str:
    """Return the name of the template for a kind of plugin, accepting synonyms and plurals."""
    word = re.sub(r"[- ]", "_", kind.strip().lower())
    for spelling in (word, word.removesuffix("s")):
        if (template := _TEMPLATE_SYNONYMS.get(spelling, spelling)) in KINDS:
            return template
    raise PluginError(f"There is no template for the kind {kind!r}. {suggest(kind, KINDS)}")


def _template_for(formula: FromFormula, asked: str) -> str:
    """Check a formula, and return its template: ``"distribution"`` or ``"generator"``."""
    if isinstance(formula, Generator) and asked in ("distribution", "generator"):
        vet(formula.apply(lookup.family("builtin:exponential")))
        return "generator"
    if not isinstance(formula, Family) or asked != "distribution":
        raise DataError("A formula in x makes a distribution, and one in G a generator.")
    vet(formula)
    return asked


def _formula_fields(name: str, definition: Definition) -> dict[str, object]:
    """Return the template fields that write a formula's call of ``from_formula``."""
    options = definition.options | {"name": name}
    if "ranges" in options:
        options["ranges"] = {row[0]: tuple(row[1:]) for row in options["ranges"]}
    lines = [f"{' ' * 12}{key}={value!r},".replace("'", '"') for key, value in options.items()]
    infinite = any(re.search(r"\binf\b", line) for line in lines[1:])
    imports = "import lifeframe as lf"
    if infinite:
        imports = f"from math import inf\n\n{imports}"
    return {"arguments": "\n".join(lines), "imports": imports}


def _plain_name(given: str) -> str:
    """Return a plugin's name as a Python identifier, or raise an error if it is not allowed."""
    name = given.lower().replace("-", "_").removeprefix("lifeframe_")
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > 60:
        raise PluginError(
            f"{given[:80]!r} cannot name a plugin: begin with a letter, and use up to 60 ASCII "
            "letters and digits, with single underscores or hyphens between words."
        )
    if name in _RESERVED_PLUGIN_NAMES:
        raise PluginError(f"The name {name!r} is reserved; choose another.")
    return name


def _check_free(name: str, kind: str) -> None:
    """Raise an error if an installed plugin already uses this name."""
    known = registry()
    shared = ("family", "generator")
    rivals = known.matches(name, *(shared if kind in shared else [kind]))
    owners = {entry.plugin for entry in rivals if not entry.yields}
    for plugin in known.plugins:
        if plugin.name in owners or name in (normal(plugin.name), normal(plugin.package)):
            raise PluginError(
                f"The name {name!r} is taken by the package {plugin.package}; choose another."
            )


def _fields(name: str, package: str, kind: kinds.Kind) -> dict[str, object]:
    return {
        "name": name,
        "Class": name.title().replace("_", ""),
        "package": package,
        "module": f"lifeframe_{name}",
        "kind": kind.name,
        "title": kind.title,
        "hook": kind.hook,
        "interface": INTERFACE_VERSION,
        "version": ".".join(lifeframe.__version__.split(".")[:2]),
    }
