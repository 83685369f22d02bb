"""Restore and compress scans, hide files in images, and study Boolean memories.

Names load on first use, so importing the package costs almost nothing.
"""

import lazy_loader

__version__ = "1.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
