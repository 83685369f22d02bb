"""A page's drawing with only some of its marks, as plain values."""

from collections.abc import Sequence
from typing import NamedTuple


class Extract(NamedTuple):
    """It names the page's resources, so any open copy of the file can show it."""

    content: str
    """The instructions, a character for each byte."""
    names: Sequence[str] = ()
    """Of the images and forms that it calls as they are."""
    forms: "Sequence[tuple[str, str, Extract]]" = ()
    """A new name, a form's own name, and what is left of that form."""
