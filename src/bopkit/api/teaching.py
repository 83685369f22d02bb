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

_LEAST_CONTRAST = 32  # levels; a glyph with less is all ink or all paper
_MID_GREY = 128


def learn_glyphs(
    pages: Iterable[StrPath] = (),
    *,
    glyphs: StrPath | None = None,
    font: StrPath | None = None,
    size: float = 32,
    characters: str = DEFAULT_CHARACTERS,
    model: str = "hamming",
) -> GlyphMemory:
    """Teach a glyph memory from clean pages, a folder of glyphs, a font, or several of them.

    Parameters
    ----------
    pages : iterable of str or path
        Files of clean print.
    glyphs : str or path, optional
        A folder of images. A glyph's label is the name of its subfolder, or else of its file.
    font : str or path, optional
        A TrueType or OpenType file.
    size : float
        The font's pixels to the em: points x dpi / 72.
    characters : str
        The font's characters to learn; ASCII letters and digits by default.
    model : str
        The memory that `recall` asks, as for `GlyphMemory`.

    Returns
    -------
    GlyphMemory
        To recall from, to save, or to give to `denoise`.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.learn_glyphs(["images/clean-page.png"]).labels[:2]
    ('mark 1', 'mark 2')
    """
    clean_pages = [page for path in pages for page in read_pages(path)]
    patterns: list[Bits] = []
    labels: list[str] = []
    if glyphs is not None:
        for path in images_in(Path(glyphs)):
            patterns.append(read_glyph(path))
            labels.append(path.stem if path.parent == Path(glyphs) else path.parent.name)
        if clean_pages or font is not None:
            clean_pages.append(sample_sheet(GlyphMemory(patterns, labels).patterns))
    if font is not None:
        wanted = "".join(dict.fromkeys("".join(characters.split())))
        if not wanted:
            raise UsageError("there are no characters to learn")
        typeface = Typeface(font, size)
        patterns += typeface.patterns(wanted)
        labels += wanted
        clean_pages.append(typeface.specimen(wanted))
    return GlyphMemory(patterns, labels, pages=clean_pages, model=model)


def read_glyph(path: StrPath) -> Bits:
    """A glyph is too small to show its paper, so the threshold is halfway through its range."""
    grey = read_picture(path).grey()
    darkest, lightest = int(grey.min()), int(grey.max())
    if lightest - darkest <= _LEAST_CONTRAST:
        return grey < _MID_GREY
    return grey < (darkest + lightest + 1) // 2
