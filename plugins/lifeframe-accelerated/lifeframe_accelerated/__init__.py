"""Degradation, step-stress tests and test plans. The public names are in ``__init__.pyi``."""

import lazy_loader

# The tests run the conformance kit on the families, so lifeframe need not check them on each use.
LIFEFRAME_CHECKED = True

# Every command imports every plugin, so names load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
