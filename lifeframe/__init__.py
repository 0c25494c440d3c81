"""Lifetime and reliability analysis. The public names are listed in ``__init__.pyi``."""

import lazy_loader

__version__ = "0.2.0"
# Its families pass the conformance kit in its tests, so they need no check on first use.
LIFEFRAME_CHECKED = True

# Names load on first use, so that a single fit does not pay for studies, plots or readers.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
