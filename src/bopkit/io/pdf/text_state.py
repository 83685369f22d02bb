"""How text is set at one point of a page's instructions (ISO 32000-1, 9.3 and 9.4)."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pikepdf import Dictionary, Name

from bopkit.io.affine import IDENTITY, Affine
from bopkit.io.pdf.keys import as_key

UNITS_IN_AN_EM = 1000  # of the numbers among a TJ's strings
STARTS_LINE = ("BT", "Tm", "Td", "TD", "T*", "'", '"')
_SETTINGS = {"Tc": "letter_spacing", "Tw": "word_spacing", "Tz": "stretch", "TL": "leading"}
CHANGES_TEXT = {*STARTS_LINE, *_SETTINGS, "Tf"}


class TextState(NamedTuple):
    font: Any = None
    size: float = 0
    letter_spacing: float = 0
    word_spacing: float = 0
    stretch: float = 100
    """In percent."""
    leading: float = 0
    line: Affine = IDENTITY
    """The matrix at the start of the line. To go along it takes the widths of the glyphs."""

    @property
    def is_vertical(self) -> bool:
        encoding = self.font.get("/Encoding") if isinstance(self.font, Dictionary) else None
        return isinstance(encoding, Name) and as_key(encoding).endswith("V")

    def movement(self, skip: float) -> Affine:
        """What a number in a TJ does to the pen."""
        distance = -skip * self.size / UNITS_IN_AN_EM
        if self.is_vertical:
            return Affine.shift(0, distance)
        return Affine.shift(distance * self.stretch / 100, 0)

    def after(self, operator: str, operands: Any, font_named: Callable[[Any], Any]) -> "TextState":
        """Viewers pass over such an instruction if its operands are faulty."""
        try:
            if operator == "Tf":
                return self._replace(font=font_named(operands[0]), size=float(operands[1]))
            count = {"'": 0, '"': 2}.get(operator, len(operands))  # the string is no number
            return self._after(operator, [float(value) for value in list(operands)[:count]])
        except (AttributeError, LookupError, TypeError, ValueError):
            return self

    def _after(self, operator: str, values: list[float]) -> "TextState":
        if operator in _SETTINGS:
            setting: dict[str, Any] = {_SETTINGS[operator]: values[0]}
            return self._replace(**setting)
        if operator in ("BT", "Tm"):
            return self._replace(line=Affine(*values))
        if operator == "Td":
            return self._moved(*values)
        if operator == "TD":
            return self._moved(*values)._replace(leading=-values[1])
        below = self._moved(0, -self.leading)
        if operator == '"':
            return below._replace(word_spacing=values[0], letter_spacing=values[1])
        return below

    def _moved(self, x: float, y: float) -> "TextState":
        return self._replace(line=Affine.shift(x, y).then(self.line))
