"""TIFF, classic and big, in either byte order."""

from bopkit.io.formats.tiff.reader import Reader
from bopkit.io.formats.tiff.writer import encode, join

__all__ = ["Reader", "encode", "join"]
