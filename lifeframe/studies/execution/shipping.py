"""Sending a cell to another process, with the components that it cannot import."""

import io
import os
import pickle
import signal
import sys
import threading
import time
from functools import cache
from types import ModuleType
from typing import Any

from lifeframe.core.base.component import Component
from lifeframe.core.base.errors import PluginError
from lifeframe.registry.manager import LOCAL, registry
from lifeframe.studies.cells import Cell
from lifeframe.studies.chunks import Chunk, run_chunk


def pack(cell: Cell) -> bytes:
    """Classes from notebooks, scripts and tests travel by value; installed ones by name."""
    import cloudpickle

    local = [entry.component for entry in registry().entries if entry.plugin == LOCAL]
    installed = {e.component.__module__ for e in registry().entries if e.plugin != LOCAL}
    packages = {name.partition(".")[0] for name in installed} | {"lifeframe", "__main__"}
    loose: set[ModuleType] = set()

    class Finder(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: Any) -> Any:
            if isinstance(thing, type) and issubclass(thing, Component):
                names = (cls.__module__ for cls in thing.__mro__ if issubclass(cls, Component))
                strangers = (name for name in names if name.partition(".")[0] not in packages)
                loose.update(sys.modules[name] for name in strangers if name in sys.modules)
            return super().reducer_override(thing)

    try:
        Finder(io.BytesIO()).dump((cell, local))
        loose -= {sys.modules.get(name) for name in cloudpickle.list_registry_pickle_by_value()}
        for module in loose:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps((cell, local)))
        finally:
            for module in loose:
                cloudpickle.unregister_pickle_by_value(module)
    except (pickle.PicklingError, TypeError) as error:
        raise PluginError(f"A component cannot be sent to a worker: {error}.") from error


def run_packed(
    packed: bytes, packages: list[str], chunk: int, batch: int, parent: int = 0
) -> Chunk:
    """The work of a worker. A local one is given its ``parent``, which it must not outlive."""
    if parent and parent == os.getppid():
        _follow(parent)
    try:
        registry().require(packages)
        cell, local = pickle.loads(packed)
    except (PluginError, ImportError, AttributeError) as error:
        raise PluginError(
            f"A worker lacks what the study needs. {error} Install the same packages on "
            "every worker."
        ) from None
    for component in local:
        registry().add(component)
    return run_chunk(cell, chunk, batch)


@cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and stop when it has gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
