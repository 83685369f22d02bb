"""The font of a file's hidden text. Each character gets a code when it is first used."""

import struct
import unicodedata
from collections.abc import Callable

from bopkit.errors import OutputError
from bopkit.io.pdf.glyphless import ASCENT, DESCENT, EM, NAME, NARROW, WIDE, WIDTHS, font_program
from bopkit.io.pdf.streams import Stream, deflated

_MOST_CODES = 0xFFFF  # of two bytes, and 0 is taken
_PAIRS_AT_ONCE = 100  # the most that a section of a CMap may hold
_SYMBOLIC = 4  # a font descriptor's flag: it has characters beyond Latin
_CMAP = b"""/CIDInit/ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo<</Registry(Adobe)/Ordering(UCS)/Supplement 0>>def
/CMapName/Adobe-Identity-UCS def/CMapType 2 def
1 begincodespacerange <0000> <FFFF> endcodespacerange
%b
endcmap CMapName currentdict/CMap defineresource pop end end"""


class LayerFont:
    """Codes are not Unicode's own, since some characters would then need two."""

    def __init__(self) -> None:
        self._codes: dict[str, int] = {}

    def encode(self, text: str) -> bytes:
        """As a string in a page's instructions."""
        codes = [self._codes.setdefault(character, len(self._codes) + 1) for character in text]
        if len(self._codes) > _MOST_CODES:
            raise OutputError(f"the text has more than {_MOST_CODES} different characters")
        return b"<%b>" % b"".join(b"%04X" % code for code in codes)

    def entries(self, add: Callable[[bytes], int], add_stream: Callable[[Stream], int]) -> bytes:
        """The inside of its dictionary, once all is encoded. The two functions number objects."""
        program = font_program()
        descriptor = add(
            b"/Type/FontDescriptor/FontName/%b/Flags %d/ItalicAngle 0/StemV 0" % (NAME, _SYMBOLIC)
            + b"/FontBBox[0 %d %d %d]" % (DESCENT, EM, ASCENT)
            + b"/Ascent %d/Descent %d/CapHeight %d" % (ASCENT, DESCENT, ASCENT)
            + b"/FontFile2 %d 0 R" % add_stream(deflated(program, b"/Length1 %d" % len(program)))
        )
        glyphs = [0, *map(_glyph_of, self._codes)]
        wide = b" ".join(b"%d[%d]" % (code, EM) for code, each in enumerate(glyphs) if each == WIDE)
        descendant = add(
            b"/Type/Font/Subtype/CIDFontType2/BaseFont/%b/FontDescriptor %d 0 R"
            % (NAME, descriptor)
            + b"/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>"
            + b"/DW %d/W[%b]" % (WIDTHS[NARROW], wide)
            + b"/CIDToGIDMap %d 0 R"
            % add_stream(deflated(struct.pack(f">{len(glyphs)}H", *glyphs)))
        )
        return (
            b"/Type/Font/Subtype/Type0/BaseFont/%b/Encoding/Identity-H" % NAME
            + b"/DescendantFonts[%d 0 R]" % descendant
            + b"/ToUnicode %d 0 R" % add_stream(deflated(self._to_unicode()))
        )

    def _to_unicode(self) -> bytes:
        pairs = [
            b"<%04X> <%b>" % (code, character.encode("utf-16-be", "replace").hex().encode())
            for character, code in self._codes.items()
        ]
        sections = (pairs[at : at + _PAIRS_AT_ONCE] for at in range(0, len(pairs), _PAIRS_AT_ONCE))
        return _CMAP % b"\n".join(
            b"%d beginbfchar\n%b\nendbfchar" % (len(each), b"\n".join(each)) for each in sections
        )


def width_of(text: str) -> float:
    """In ems."""
    return sum(WIDTHS[_glyph_of(character)] for character in text) / EM


def _glyph_of(character: str) -> int:
    return WIDE if unicodedata.east_asian_width(character) in ("W", "F") else NARROW
