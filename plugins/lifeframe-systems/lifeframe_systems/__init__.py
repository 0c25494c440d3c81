"""Dependence, standby, load sharing, fault trees and availability for lifeframe."""

import lazy_loader

# Every command imports every plugin, so the names in __init__.pyi load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

LIFEFRAME_CHECKED = True
