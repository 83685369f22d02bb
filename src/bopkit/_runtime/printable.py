"""Show users' text as text."""

import unicodedata

_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: str, keep: str = "") -> str:
    """`text` with escapes for whatever would steer a terminal, break a line or reorder one."""
    return "".join(ascii(c)[1:-1] if c not in keep and _acts(c) else c for c in text)


def _acts(character: str) -> bool:
    controls = unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
    return controls or unicodedata.bidirectional(character) in _REORDERING
