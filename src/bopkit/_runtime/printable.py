"""Show users' text as text."""

import unicodedata

_CONTROL_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}  # controls, surrogates, line and paragraph breaks
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: str, keep: str = "") -> str:
    """`text` with escapes for whatever would steer a terminal, break a line or reorder one."""
    return "".join(escaped(c) if _is_control(c) and c not in keep else c for c in text)


def escaped(text: str) -> str:
    """As Python writes it in ASCII, without the quotes."""
    return ascii(text)[1:-1]


def is_text(character: str) -> bool:
    """Whether it may stand within a line of XML."""
    return unicodedata.category(character) not in ("Cc", "Cs") and character not in "\ufffe\uffff"


def _is_control(character: str) -> bool:
    if unicodedata.category(character) in _CONTROL_CATEGORIES:
        return True
    return unicodedata.bidirectional(character) in _REORDERING
