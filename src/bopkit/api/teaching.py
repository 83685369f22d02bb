"""Teach a glyph memory from files."""

from collections.abc import Iterable
from pathlib import Path

from bopkit._runtime.atomic import StrPath
from bopkit.api.images import read_pages
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.io.document import read_picture
from bopkit.io.folders import images_in
from bopkit.io.fonts import DEFAULT_CHARACTERS, Typeface
from bopkit.restore.glyphs import GlyphMemory
from bopkit.restore.sheets import sample_sheet


def learn_glyphs(
    pages: Iterable[StrPath] = (),
    *,
    glyphs: StrPath | None = None,
    font: StrPath | None = None,
    size: float = 32,
    characters: str = DEFAULT_CHARACTERS,
    model: str = "hamming",
) -> GlyphMemory:
    """A memory of clean `pages`, a folder of `glyphs`, a `font` at `size` pixels, or several.

    A glyph's label is the name of its subfolder, or if it is in none, of its file.
    """
    print_ = [page for path in pages for page in read_pages(path)]
    patterns: list[Bits] = []
    labels: list[str] = []
    if glyphs is not None:
        for path in images_in(Path(glyphs)):
            patterns.append(read_glyph(path))
            labels.append(path.stem if path.parent == Path(glyphs) else path.parent.name)
        if print_ or font is not None:
            print_.append(sample_sheet(GlyphMemory(patterns, labels).patterns))
    if font is not None:
        wanted = "".join(dict.fromkeys("".join(characters.split())))
        if not wanted:
            raise UsageError("there are no characters to learn")
        typeface = Typeface(font, size)
        patterns += typeface.patterns(wanted)
        labels += wanted
        print_.append(typeface.specimen(wanted))
    return GlyphMemory(patterns, labels, pages=print_, model=model)


def read_glyph(path: StrPath) -> Bits:
    """A glyph is too small to show its paper, so the threshold is halfway through its range."""
    grey = read_picture(path).grey()
    darkest, lightest = int(grey.min()), int(grey.max())
    return grey < ((darkest + lightest + 1) // 2 if lightest - darkest > 32 else 128)
