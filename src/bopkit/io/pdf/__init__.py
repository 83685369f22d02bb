"""Scanned PDFs: find each page's image, read it at its own resolution, and replace it."""

import lazy_loader

# Writing a new PDF needs neither pikepdf nor pdfium, which are slow to import.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
