"""A word that was read on a page, and the names of the engines that read."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

EngineName: TypeAlias = Literal["auto", "rapidocr", "tesseract"]


@dataclass(frozen=True)
class Word:
    """A word that was read on a page, and where its ink is.

    Attributes
    ----------
    text : str
        In the order in which it is read, also in a script that runs from right to left.
    left, top, width, height : int
        The box round its ink, in pixels from the top left corner of the page.
    confidence : float
        How sure the engine is, from 0 to 1.
    line : int
        The number of its line, from 0, in reading order.
    angle : float
        How far its line is turned clockwise, in degrees. A column that is read downwards has 90.

    Examples
    --------
    >>> import bopkit
    >>> word = bopkit.Word("Invoice", left=120, top=80, width=210, height=42, confidence=0.96)
    >>> word.text, word.left + word.width
    ('Invoice', 330)
    """

    text: str
    left: int
    top: int
    width: int
    height: int
    confidence: float = 1.0
    line: int = 0
    angle: float = 0.0
