"""The command line, and what a plugin's command shares with the built-in ones."""

import lazy_loader

# Names load on first use, so that the list of commands appears without loading NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
