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
    """Pickle a cell and the locally registered components, to send them to a worker.

    Classes from notebooks, scripts and tests are pickled with their code, because a worker cannot
    import them. Installed classes are pickled by name.
    """
    import cloudpickle

    local = [entry.component for entry in registry().entries if entry.plugin == LOCAL]
    installed = {e.component.__module__ for e in registry().entries if e.plugin != LOCAL}
    packages = {name.partition(".")[0] for name in installed} | {"lifeframe", "__main__"}
    by_value: set[ModuleType] = set()

    class ModuleFinder(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: Any) -> Any:
            if isinstance(thing, type) and issubclass(thing, Component):
                names = (cls.__module__ for cls in thing.__mro__ if issubclass(cls, Component))
                outside = (name for name in names if name.partition(".")[0] not in packages)
                by_value.update(sys.modules[name] for name in outside if name in sys.modules)
            return super().reducer_override(thing)

    try:
        ModuleFinder(io.BytesIO()).dump((cell, local))
        by_value -= {sys.modules.get(name) for name in cloudpickle.list_registry_pickle_by_value()}
        for module in by_value:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps((cell, local)))
        finally:
            for module in by_value:
                cloudpickle.unregister_pickle_by_value(module)
    except (pickle.PicklingError, TypeError) as error:
        raise PluginError(f"A component cannot be sent to a worker: {error}.") from error


def run_packed(
    packed: bytes, packages: list[str], chunk: int, batch: int, parent: int = 0
) -> Chunk:
    """Unpickle a cell in a worker process, and compute one of its chunks.

    A local worker is given the process id of its ``parent``, and exits when that process ends.
    """
    if parent and parent == os.getppid():
        _stop_with_parent(parent)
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
def _stop_with_parent(parent: int) -> None:
    """Make this worker ignore Ctrl-C, which the parent handles, and exit when the parent ends."""

    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
