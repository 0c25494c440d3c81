"""What is installed: the plugins, their names, and the names that clash."""

from typing import Any

import attrs

from lifeframe.core.base.result import Result
from lifeframe.core.base.table import Table
from lifeframe.registry.entries import Entry
from lifeframe.registry.kinds import TITLES
from lifeframe.registry.manager import LOCAL, Plugin, Registry


@attrs.frozen(repr=False)
class Inventory(Result):
    """The registry's contents, for ``lifeframe plugins``."""

    plugins: tuple[Plugin, ...]
    entries: tuple[Entry, ...]
    clashes: tuple[list[Entry], ...]

    @classmethod
    def of(cls, registry: Registry) -> "Inventory":
        plugins = sorted(registry.plugins, key=lambda p: (p.package != "lifeframe", p.name))
        if any(entry.plugin == LOCAL for entry in registry.entries):
            plugins.append(Plugin(LOCAL, "lifeframe.register", ""))
        entries, clashes = registry.of_kind(*TITLES), registry.clashes(*TITLES).values()
        return cls((*plugins, *registry.faults), tuple(entries), tuple(clashes))

    def tables(self) -> list[Table]:
        tables = [
            Table(
                f"{p.name} ({p.package} {p.version})",
                ("kind", "names"),
                [(TITLES[kind], ", ".join(names)) for kind, names in self._names(p).items()],
            )
            for p in self.plugins
            if not p.skipped
        ]
        if skipped := [attrs.astuple(plugin) for plugin in self.plugins if plugin.skipped]:
            tables.append(Table("Skipped", ("plugin", "package", "version", "reason"), skipped))
        if clashes := [(c["kind"], c["name"], " or ".join(c["choices"])) for c in self._clashes()]:
            tables.append(Table("Names that clash", ("kind", "name", "write"), clashes))
        return tables

    def to_dict(self) -> dict[str, Any]:
        plugins = [{**attrs.asdict(p), "names": self._names(p)} for p in self.plugins]
        return {"plugins": plugins, "clashes": self._clashes()}

    def _names(self, plugin: Plugin) -> dict[str, list[str]]:
        """Return the names that one plugin registers, by kind."""
        own = [
            entry for entry in self.entries if entry.plugin == plugin.name and not plugin.skipped
        ]
        names = {kind: [entry.name for entry in own if entry.kind == kind] for kind in TITLES}
        return {kind: found for kind, found in names.items() if found}

    def _clashes(self) -> list[dict[str, Any]]:
        return [
            {
                "kind": rivals[0].kind,
                "name": rivals[0].name,
                "choices": [entry.qualified_name for entry in rivals],
            }
            for rivals in self.clashes
        ]
