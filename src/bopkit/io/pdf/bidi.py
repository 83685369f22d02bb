"""Put a word of Arabic or Hebrew in the order in which it is seen.

A PDF holds glyphs from left to right, and its readers work back to the order of reading. This is
as much of Unicode's bidirectional algorithm (UAX 9) as one word needs.
"""

import re
from unicodedata import bidirectional

_KINDS = {"R": "R", "AL": "R", "L": "L", "EN": "D", "AN": "D", "CS": ".", "ES": ".", "ET": "%"}
# Latin and numbers keep their order, with the signs that lie within them or belong to a number.
_RUN = re.compile(r"L(?:[^R]*[LD])?|%*D+(?:\.D+)*%*|.")


def is_right_to_left(text: str) -> bool:
    kinds = _kinds(text)
    return kinds.count("R") > kinds.count("L")


def as_seen(word: str, in_leftward_line: bool) -> str:
    kinds = _kinds(word)
    if "R" not in kinds and not in_leftward_line:
        return word
    runs = [word[slice(*run.span())] for run in _RUN.finditer(kinds)]
    return "".join(reversed(runs))


def _kinds(text: str) -> str:
    """A letter for each character."""
    return "".join(_KINDS.get(bidirectional(character), "N") for character in text)
