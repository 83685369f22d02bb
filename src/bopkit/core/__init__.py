"""The engine: Boolean algebra, orthonormalisation and associative memories.

A set of vectors is a 2-D array of 0s and 1s with one vector per row.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
