"""Forecasts, replacement ages, demonstration tests and the analysis of repairable systems.

The public names are listed in ``__init__.pyi``.
"""

import lazy_loader

# Every command imports every plugin, so names load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
