"""Every hook has a test and a guide, and the catalogue is current."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import lifeframe as lf
from lifeframe import hookspecs
from lifeframe.registry.extensions import EXTENSIONS
from lifeframe.registry.kinds import HOOKS
from lifeframe.registry.manager import Plugin, Registry

DOCS = Path(__file__).parents[2] / "docs"
SPECIFIED = [name for name, value in vars(hookspecs).items() if hasattr(value, "lifeframe_spec")]


def example(name, component):
    return runpy.run_path(str(DOCS / "examples" / f"{name}.py"))[component]


class Outside(lf.Design):
    name = "outside"

    def draw(self, distribution, size, batch, rng):
        return lf.design("complete").draw(distribution, size, batch, rng)


class Root(lf.Term):
    name = "root"
    examples = ("root('field')",)

    def transform(self, values):
        return values**0.5


OFFERS = {
    "lifeframe_distributions": ("family", example("chen", "Chen")),
    "lifeframe_estimators": ("estimator", example("right_tail", "RightTail")),
    "lifeframe_gof_tests": ("gof_test", example("kuiper", "Kuiper")),
    "lifeframe_structures": ("structure", example("bridge", "Bridge")),
    "lifeframe_designs": ("design", Outside),
    "lifeframe_terms": ("term", Root),
    "lifeframe_datasets": ("dataset", lf.Dataset("d", DOCS, description="", unit="", credit="")),
    "lifeframe_replications": ("replication", lf.Replication("r", DOCS, credit="")),
    "lifeframe_commands": ("command", example("warranty", "warranty")),
    "lifeframe_steps": ("step", example("warranty", "WarrantyStep")),
    "lifeframe_results": ("result", example("warranty", "Warranty")),
    "lifeframe_system_keys": ("system_key", lf.SystemKey("warranty")),
    "lifeframe_tables": ("table", lf.TableKind("warranty", "claims", "warranty", lambda _: None)),
}


def test_every_hook_is_called_and_tested():
    assert set(SPECIFIED) == {*HOOKS, *(kind.hook for kind in EXTENSIONS.values())} == set(OFFERS)


@pytest.mark.parametrize("hook", SPECIFIED)
def test_a_hook_delivers_its_component(hook):
    kind, component = OFFERS[hook]
    module = SimpleNamespace(**{hook: lf.hookimpl(lambda: [component])})
    registry, plugin = Registry(), Plugin("mine", "lifeframe-mine", "1")
    registry.load(plugin, lambda: module)
    name = "warranty" if kind in EXTENSIONS else component.name
    assert registry.find(f"mine:{name}", kind).component is component
    assert registry.provider(component) == plugin


@pytest.mark.parametrize("hook", SPECIFIED)
def test_a_hook_has_a_guide(hook):
    index = (DOCS / "plugins.md").read_text(encoding="utf-8")
    guide = re.search(rf"^\| `{hook}` .*?\]\((\S+\.md)\)", index, re.MULTILINE)[1]
    assert hook in (DOCS / guide).read_text(encoding="utf-8")


def test_the_catalogue_is_current(cli):
    written = (DOCS / "catalogue.md").read_text(encoding="utf-8")
    advice = "Run: lifeframe plugins --catalogue > docs/catalogue.md"
    assert cli("plugins", "--catalogue").out == written, advice
    assert "| `weibull` | `shape` (0, inf), `scale` (0, inf) | (0, inf) | `R(x) = " in written
