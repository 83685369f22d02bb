"""Data in a BMP besides its pixels. Its stated size is not trusted, as hiders correct it."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bopkit.analysis.content.signatures import identified
from bopkit.analysis.findings import Lead
from bopkit.analysis.low_bits.layouts import PALETTE, STORED_BYTES, Raster
from bopkit.analysis.structure.surroundings import after_the_end
from bopkit.codecs.jpeg.appended.index import Part
from bopkit.codecs.jpeg.appended.survey import unexplained

_FILE_HEADER, _OS2_HEADER, _PLAIN_HEADER, _HEADER_WITH_PROFILE = 14, 12, 40, 124
_RLE8, _RLE4 = 1, 2
_MASK_BYTES = {3: 12, 6: 16}  # by compression; they follow a plain header
_END_OF_LINE, _END_OF_BITMAP, _MOVE = range(3)
_LONGEST_SLACK = 16  # bytes before the pixels; some programs write masks that are not called for
_FOURTH_BYTE = "with each pixel's fourth byte as a"


class _Plan(NamedTuple):
    tables_end: int
    pixels: range
    profile: list[Part]
    palette: range
    depth: int
    pitch: int
    """The bytes of a row with its padding, or 0 if they are coded as runs."""
    padding: int
    is_top_down: bool


def search(data: bytes) -> Iterator[Lead]:
    plan = _plan(data)
    if plan.pixels.stop > len(data):
        return
    before = data[: plan.pixels.start]
    for start, end in unexplained(before, plan.tables_end, plan.profile):
        if len(data[start:end].strip(b"\0")) > _LONGEST_SLACK:
            yield identified("segment", f"before the pixels, from byte {start}", data[start:end])
    leads = after_the_end(data, plan.pixels.stop, plan.profile)
    yield from (lead for lead in leads if lead.kind != "attachment")


def is_bottom_up(data: bytes) -> bool:
    return not _plan(data).is_top_down


def stored_rows(data: bytes) -> np.ndarray | None:
    """[y, byte], from the top and with their padding. None if they are coded or cut short."""
    plan = _plan(data)
    if not plan.pitch or not plan.pixels or plan.pixels.stop > len(data):
        return None
    rows = np.frombuffer(data, np.uint8)[plan.pixels.start : plan.pixels.stop]
    return rows.reshape(-1, plan.pitch)[:: 1 if plan.is_top_down else -1]


def other_rasters(data: bytes) -> list[Raster]:
    """Simple programs write along the file's bytes, whether or not they are part of a pixel."""
    plan, rows, rasters = _plan(data), stored_rows(data), []
    if table := data[plan.palette.start : plan.palette.stop]:
        rasters.append(_in_a_row(np.frombuffer(table, np.uint8), PALETTE))
    if rows is None:
        return rasters
    stored = rows if plan.is_top_down else rows[::-1]
    if plan.padding or plan.depth not in (8, 24):
        rasters.append(_in_a_row(stored, STORED_BYTES))
    if plan.padding:
        rasters.append(_in_a_row(stored[:, -plan.padding :], "the padding of the rows"))
    if plan.depth == 32:
        pixels = rows.reshape(len(rows), -1, 4)[..., [2, 1, 0, 3]]
        rasters.append(Raster(pixels, "rgba", _FOURTH_BYTE, not plan.is_top_down))
    return rasters


def with_all_rows(data: bytes) -> tuple[int, bytes] | None:
    """The height that its own sizes give, if that is greater, and the file with that height."""
    plan = _plan(data)
    (file_size,), (header_size, _, _, _, image_size) = (
        struct.unpack_from(layout, data.ljust(64), at) for layout, at in (("<I", 2), ("<IiiQI", 14))
    )
    if not plan.pitch or header_size == _OS2_HEADER or plan.profile:
        return None
    size = image_size or file_size - plan.pixels.start
    height, slack = divmod(size, plan.pitch)
    if height * plan.pitch <= len(plan.pixels) + _LONGEST_SLACK or slack > _LONGEST_SLACK:
        return None
    if plan.pixels.start + size > len(data):
        return None
    stated = struct.pack("<i", -height if plan.is_top_down else height)
    return height, data[:22] + stated + data[26:]


def _in_a_row(stored: np.ndarray, name: str) -> Raster:
    return Raster(stored.reshape(1, -1, 1), "l", name)


def _plan(data: bytes) -> _Plan:
    header = data[: _FILE_HEADER + _HEADER_WITH_PROFILE].ljust(256, b"\0")
    start, size = struct.unpack_from("<II", header, 10)
    if size == _OS2_HEADER:
        width, height, depth = struct.unpack_from("<HH2xH", header, 18)
        compression, entries, entry_bytes = 0, 0, 3
    else:
        width, height, depth, compression, entries = struct.unpack_from("<ii2xHI12xI", header, 18)
        entry_bytes = 4
    masks = _MASK_BYTES.get(compression, 0) if size == _PLAIN_HEADER else 0
    entries = 1 << depth if depth <= 8 else entries  # a full table is common, whatever is stated
    tables_end = _FILE_HEADER + size + masks + entries * entry_bytes
    start = start or tables_end
    pitch = (abs(width) * depth + 31) // 32 * 4
    end = start + pitch * abs(height)
    if compression in (_RLE8, _RLE4):
        end = _end_of_runs(data, start, per_byte=1 if compression == _RLE8 else 2)
    profile = []
    if size == _HEADER_WITH_PROFILE:
        offset, length = struct.unpack_from("<II", header, 126)
        if length and _FILE_HEADER + offset + length <= len(data):
            profile.append(Part(_FILE_HEADER + offset, _FILE_HEADER + offset + length, "a profile"))
    palette = range(_FILE_HEADER + size + masks, min(tables_end, start))
    padding = pitch - (abs(width) * depth + 7) // 8
    pitch *= compression not in (_RLE8, _RLE4)
    return _Plan(tables_end, range(start, end), profile, palette, depth, pitch, padding, height < 0)


def _end_of_runs(data: bytes, at: int, per_byte: int) -> int:
    while at + 2 <= len(data):
        count, code = data[at : at + 2]
        at += 2
        if count or code == _END_OF_LINE:
            continue
        if code == _END_OF_BITMAP:
            return at
        at += 2 if code == _MOVE else -(-code // (2 * per_byte)) * 2  # whole words of pixels
    return len(data)
