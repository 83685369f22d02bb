"""Read a page in one of TIFF's fax codings, and judge any damage to it."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from bopkit.core.bits import Bits
from bopkit.errors import InputError
from bopkit.io.formats.tiff import fax_rows
from bopkit.io.formats.tiff.directories import BLACK_IS_ZERO, PALETTE, Coding, Tag, Tags
from bopkit.io.formats.tiff.samples import colour_map
from bopkit.io.formats.tiff.segments import segments
from bopkit.io.picture import Picture

_CODINGS = {
    Coding.FAX_RUNS: fax_rows.BYTE_ALIGNED,
    Coding.FAX_RUNS_IN_WORDS: fax_rows.WORD_ALIGNED,
    Coding.GROUP_3: fax_rows.GROUP_3_1D,
    Coding.GROUP_4: fax_rows.GROUP_4,
}
_TWO_DIMENSIONAL = 1  # a bit of T4Options
_LOW_BIT_FIRST = 2  # a value of FillOrder
_MOST_BAD_SHARE = 0.05  # of the rows; beyond about this, fax machines ask for the page again
_LONGEST_BAD_STRETCH = 16  # rows: 2 mm of a fine fax, where a whole line of print could vanish
_NAMED_STRETCHES = 6  # more would not fit a line


def read_fax(stream: BinaryIO, tags: Tags, warn: Callable[[str], None]) -> Picture:
    """A few bad rows are patched as a fax machine would, with a warning. More are an error."""
    depths = np.ravel(tags.get(Tag.BitsPerSample, 1))
    if (depths != 1).any() or tags.get(Tag.SamplesPerPixel, 1) != 1:
        raise InputError("a fax coding holds only one bit a pixel")
    coding = _CODINGS[tags[Tag.Compression]]
    if coding == fax_rows.GROUP_3_1D and tags.get(Tag.T4Options, 0) & _TWO_DIMENSIONAL:
        coding = fax_rows.GROUP_3_2D

    black = np.zeros((tags[Tag.ImageLength], tags[Tag.ImageWidth]), np.bool_)
    bad, surplus = np.zeros(len(black), np.bool_), 0
    for segment in segments(stream, tags):
        data = np.frombuffer(segment.data, np.uint8)
        if tags.get(Tag.FillOrder) == _LOW_BIT_FIRST:
            data = np.packbits(np.unpackbits(data, bitorder="little"))
        strip = fax_rows.decode_strip(data, coding, segment.shape)
        height, width = black[segment.rows, segment.columns].shape
        black[segment.rows, segment.columns] = strip.black[:height, :width]
        bad[segment.rows] |= strip.damaged[:height] | (np.arange(height) >= strip.coded_rows)
        if strip.coded_rows != tags.get(Tag.RowsPerStrip):  # a short page may fill a tall strip
            surplus += max(strip.coded_rows - len(strip.black), 0)

    if bad.any():
        if not _is_slight(bad, recovers=tags[Tag.Compression] == Coding.GROUP_3):
            raise InputError(_describe(bad))
        warn(f"{_describe(bad)}; the page is kept, so check the print there")
    elif surplus:
        warn(f"its fax data holds {surplus:,} more row(s) than its height, and may be damaged")
    meaning = tags.get(Tag.PhotometricInterpretation)
    if meaning == PALETTE:
        return Picture(black.view(np.uint8), palette=colour_map(tags))
    return Picture(~black if meaning == BLACK_IS_ZERO else black)


def _is_slight(bad: Bits, *, recovers: bool) -> bool:
    """Only Group 3 recovers from a fault. In the others it may lie far above where it shows."""
    if not recovers:
        return len(bad) > 1 and not bad[:-1].any()  # an encoder that did not write its last bits
    return bad.mean() <= _MOST_BAD_SHARE and np.diff(_stretches(bad)).max() <= _LONGEST_BAD_STRETCH


def _describe(bad: Bits) -> str:
    names = [f"{end}" if end == top + 1 else f"{top + 1}-{end}" for top, end in _stretches(bad)]
    more = " and more" if len(names) > _NAMED_STRETCHES else ""
    return (
        f"its fax data is damaged: {bad.sum():,} of {len(bad):,} rows are lost "
        f"({', '.join(names[:_NAMED_STRETCHES])}{more})"
    )


def _stretches(bad: Bits) -> np.ndarray:
    return np.flatnonzero(np.diff(bad, prepend=False, append=False)).reshape(-1, 2)
