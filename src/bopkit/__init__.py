"""Clean bi-level images and scans, hide and find data, and restore patterns from Boolean memory.

Names load on first use, so importing the package costs almost nothing.
"""

import lazy_loader

__version__ = "1.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
