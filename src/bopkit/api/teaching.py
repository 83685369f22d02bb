"""Teach a glyph memory from files."""

import os
from collections.abc import Iterable
from pathlib import Path

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File
from bopkit._runtime.scalars import as_number
from bopkit.api.arguments import Source, as_list
from bopkit.api.images import read_pages
from bopkit.api.staging import Staging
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
    pages: Iterable[Source] = (),
    *,
    glyphs: StrPath | None = None,
    font: File | None = None,
    size: float = 32,
    characters: str = DEFAULT_CHARACTERS,
    model: str = "hamming",
) -> GlyphMemory:
    """Teach a glyph memory from clean pages, a folder of glyphs, a font, or several of them.

    Parameters
    ----------
    pages : iterable of str, path, binary file or Pillow image
        Files of clean print.
    glyphs : str or path, optional
        A folder of images. A glyph's label is the name of its subfolder, or else of its file.
    font : str, path or binary file, optional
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
    if glyphs is not None and not isinstance(glyphs, str | os.PathLike):
        raise UsageError("the glyphs are several files, so they need a folder's path")
    clean_pages = [page for path in as_list(pages) for page in read_pages(path)]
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
        with Staging() as staging:
            typeface = Typeface(staging.inputs([font])[0], as_number(size, "the size"))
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
