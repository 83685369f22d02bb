"""Names that someone else chose, made safe to give to a file."""

import os
import re
import unicodedata

from bopkit._runtime.printable import printable

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows
_RESERVED = '<>:"|?*\\'  # there too
_LONGEST_NAME = 200  # bytes; file systems allow 255
_ON_WINDOWS = os.name == "nt"


def safe_name(name: str) -> str:
    """A sender's name for a file, as a plain and visible name in the current folder."""
    base = re.split(r"[/\\]", name)[-1]
    base = "".join("_" if _is_unsafe(character) else character for character in base)
    base = base.lstrip(".- ").rstrip(". ").encode()[:_LONGEST_NAME].decode(errors="ignore")
    return _not_a_device(base) or "payload.bin"


def part_of_name(text: str) -> str:
    """Any text, such as a barcode's, as a part of a name that it cannot lead out of."""
    plain = "".join("_" if c == "/" or _is_unsafe(c) or printable(c) != c else c for c in text)
    return plain.encode()[: _LONGEST_NAME // 2].decode(errors="ignore").strip(". ")


def entry_name(name: str) -> str:
    """A name within a sender's folder, changed only where a terminal or this system needs it."""
    name = "".join(character if printable(character) == character else "_" for character in name)
    if not _ON_WINDOWS:
        return name
    name = "".join("_" if character in _RESERVED else character for character in name)
    return _not_a_device(name.rstrip(". ").ljust(len(name), "_"))


def _is_unsafe(character: str) -> bool:
    return character in _RESERVED or unicodedata.category(character).startswith("C")


def _not_a_device(name: str) -> str:
    return f"_{name}" if _DEVICE.match(name) else name
