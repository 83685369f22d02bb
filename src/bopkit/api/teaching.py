"""Teach a glyph memory from files."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File
from bopkit._runtime.scalars import as_number, as_whole
from bopkit.api.arguments import Source, as_document, as_list
from bopkit.api.glyph_files import as_patterns, matrix_or_image, read_glyph
from bopkit.api.images import read_pages
from bopkit.api.staging import Staging
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.io.folders import images_in
from bopkit.io.fonts import DEFAULT_CHARACTERS, Typeface
from bopkit.io.streams import input_name
from bopkit.restore.glyphs import GlyphMemory, on_one_frame
from bopkit.restore.sheets import sample_sheet


def learn_glyphs(
    pages: Iterable[Source] = (),
    *,
    glyphs: StrPath | None = None,
    font: File | None = None,
    size: float = 32,
    characters: str = DEFAULT_CHARACTERS,
    model: str = "hamming",
    width: int | None = None,
    labels: Sequence[str] | None = None,
) -> GlyphMemory:
    """Teach a glyph memory from clean pages, matrices, a folder of glyphs, a font, or several.

    The logger `bopkit` warns if any pattern does not come back.

    Parameters
    ----------
    pages : iterable of str, path, binary file or Pillow image
        Files of clean print, or matrices. A text, CSV or .npy file has a pattern in each row, as 0s
        and 1s or as -1s and 1s. A .npy file may hold a stack of images instead.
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
    width : int, optional
        The width to which each row of a matrix is folded. By default a row becomes a square if its
        length makes one, and else stays a row.
    labels : sequence of str, optional
        One for each pattern of the matrices. By default it is the file's name and a number.

    Returns
    -------
    GlyphMemory
        To recall from, to save, or to give to `denoise`.

    Raises
    ------
    InputError
        If a page, a matrix, a glyph or the font cannot be read.
    UsageError
        If there is nothing to learn, or the labels do not pair with the patterns.
    CapacityError
        If the model refuses the patterns. The default one never does.

    See Also
    --------
    GlyphMemory : The same from arrays.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.learn_glyphs(["images/clean-page.png"]).labels[:2]
    ('mark 1', 'mark 2')
    """
    if glyphs is not None and not isinstance(glyphs, str | os.PathLike):
        raise UsageError("the glyphs are several files, so they need a folder's path")
    width = None if width is None else as_whole(width, "the width")
    clean_pages: list[Bits] = []
    patterns: list[Bits] = []
    names: list[str] = []
    for source in map(as_document, as_list(pages)):
        content = matrix_or_image(source)
        if isinstance(content, np.ndarray):
            stack = as_patterns(content, input_name(source), width)
            patterns += list(stack)
            names += _numbered(stack, Path(input_name(source)).stem)
        else:
            clean_pages += read_pages(content)
    if not patterns and (width is not None or labels is not None):
        raise UsageError("a width and labels are for the patterns of a matrix, and there is none")
    if labels is not None:
        if len(labels) != len(patterns):
            raise UsageError(f"{len(patterns)} patterns do not pair with {len(labels)} labels")
        names = list(labels)
    if glyphs is not None:
        for path in images_in(Path(glyphs)):
            patterns.append(read_glyph(path))
            names.append(path.stem if path.parent == Path(glyphs) else path.parent.name)
    if patterns and (clean_pages or font is not None):
        clean_pages.append(sample_sheet(on_one_frame(patterns)))
    if font is not None:
        wanted = "".join(dict.fromkeys("".join(characters.split())))
        if not wanted:
            raise UsageError("there are no characters to learn")
        with Staging() as staging:
            typeface = Typeface(staging.inputs([font])[0], as_number(size, "the size"))
        patterns += typeface.patterns(wanted)
        names += wanted
        clean_pages.append(typeface.specimen(wanted))
    return GlyphMemory(patterns, names, pages=clean_pages, model=model)


def _numbered(patterns: Bits, stem: str) -> list[str]:
    """Equal patterns share a label, or none of them could be recalled."""
    first: dict[bytes, int] = {}
    numbers = [first.setdefault(each.tobytes(), number) for number, each in enumerate(patterns, 1)]
    return [f"{stem} {number}" for number in numbers]
