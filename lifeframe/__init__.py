"""Lifetime and reliability analysis. The public names are listed in ``__init__.pyi``."""

import lazy_loader

__version__ = "0.1.0"

# Names load on first use, so that a single fit does not pay for studies, plots or readers.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
