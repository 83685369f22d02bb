"""A PDF's names as keys. A name is any bytes, such as a font's in Latin-1 or GBK.

pikepdf lists such a key with surrogates for the bytes that are not UTF-8, and takes it back only
between square brackets.
"""

from collections.abc import Mapping
from typing import Any

import pikepdf


def as_key(name: Any) -> str:
    if not isinstance(name, pikepdf.Name):
        return str(name)
    return bytes(name).decode(errors="surrogateescape")


def as_operand(key: str) -> bytes:
    """The name, as an instruction spells it."""
    escaped = b"".join(b"#%02x" % byte for byte in key[1:].encode(errors="surrogateescape"))
    return pikepdf.Object.parse(b"/" + escaped).unparse()


def dictionary_of(entries: Mapping[str, Any]) -> pikepdf.Dictionary:
    """An entry that is null is as good as absent."""
    dictionary = pikepdf.Dictionary()
    for key, value in entries.items():
        if value is not None:
            dictionary[key] = value
    return dictionary
