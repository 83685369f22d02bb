"""AVIF. Pillow reads its turn and descriptions, but would cut samples to 8 bits and not crop."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED
from bopkit.io.formats.boxes import boxes, find_box
from bopkit.io.formats.pillow import PillowReader, metadata_of
from bopkit.io.picture import Picture

_VERSION_AND_FLAGS = 4  # bytes, at the start of many boxes
_ENTRY_COUNT, _WIDE_INDICES = 4, 1  # bytes, and a flag, of the table of associations
_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # in the third byte of AV1's configuration
_IMAGE_TYPES = (b"av01", b"grid")
_HIDDEN = 1  # an item's flag
_FROM_A_HELPER, _TO_PARTS = (b"thmb", b"auxl"), b"dimg"  # types of reference between items


class Reader(PillowReader):
    pillow_format = "AVIF"

    def __init__(self, stream: BinaryIO) -> None:
        self._data = stream.read()
        super().__init__(stream)
        self._items = find_box(memoryview(self._data), b"meta")[_VERSION_AND_FLAGS:]
        if (count := _main_images(self._items)) > 1:  # libavif would give the first alone
            raise InputError(f"an AVIF with {count} separate images is not supported")

    def read(self, index: int) -> Picture:
        self.seek(index)
        properties = _primary_properties(self._items)
        # A grid has no configuration of its own, and its tiles' comes first.
        depth = _depth(properties.get(b"av1C") or find_box(self._items, b"iprp", b"ipco", b"av1C"))
        try:
            picture = super().read(index) if depth == 8 else self._read_deep(index, depth)
        except (RuntimeError, SyntaxError, ZeroDivisionError) as error:  # the last, a frame rate
            raise InputError(DAMAGED) from error
        if aperture := properties.get(b"clap"):
            return replace(picture, pixels=_cropped(picture.pixels, aperture))
        return picture

    def _read_deep(self, index: int, depth: int) -> Picture:
        import imagecodecs

        samples = imagecodecs.avif_decode(self._data, index=index)
        maximum = (1 << depth) - 1 if samples.dtype == np.uint16 else None
        return Picture(samples, metadata_of(self.image), depth_limit=maximum)


def _primary_properties(items: memoryview) -> dict[bytes, memoryview]:
    """By their types. The file has one list for all its images, thumbnails and gain maps too."""
    primary = int.from_bytes(find_box(items, b"pitm")[_VERSION_AND_FLAGS:])
    listed = list(boxes(find_box(items, b"iprp", b"ipco")))
    tables = (body for kind, body in boxes(find_box(items, b"iprp")) if kind == b"ipma")
    own = [number for table in tables for item, number in _associations(table) if item == primary]
    return dict(listed[number - 1] for number in own if 0 < number <= len(listed))


def _associations(table: memoryview) -> Iterator[tuple[int, int]]:
    """Each item with a property's place in the list, from 1 (ISO/IEC 23008-12, section 9.3)."""
    id_bytes, at = _id_bytes(table), _VERSION_AND_FLAGS + _ENTRY_COUNT
    size = 2 if int.from_bytes(table[:_VERSION_AND_FLAGS]) & _WIDE_INDICES else 1
    while at + id_bytes < len(table):
        item, count = int.from_bytes(table[at : at + id_bytes]), table[at + id_bytes]
        at += id_bytes + 1
        for _ in range(count):  # the top bit says whether it is essential
            yield item, int.from_bytes(table[at : at + size]) % (1 << (8 * size - 1))
            at += size


def _depth(configuration: memoryview) -> int:
    if len(configuration) < 3 or not configuration[2] & _HIGH_DEPTH:
        return 8
    return 12 if configuration[2] & _TWELVE_BITS else 10


def _cropped(pixels: np.ndarray, aperture: memoryview) -> np.ndarray:
    """The box holds fractions: a width, a height, and their centre's shift from the image's."""
    width, height, right, down = (a / b for a, b in struct.iter_unpack(">iI", aperture))
    top = int((pixels.shape[0] - height) / 2 + down)
    left = int((pixels.shape[1] - width) / 2 + right)
    cropped = pixels[top : top + round(height), left : left + round(width)]
    if min(top, left) < 0 or cropped.shape[:2] != (round(height), round(width)) or not cropped.size:
        raise InputError("its crop lies outside the image")
    return np.ascontiguousarray(cropped)


def _main_images(items: memoryview) -> int:
    """How many images are not hidden, nor tiles, thumbnails, alpha or gain maps of another."""
    listing, references = find_box(items, b"iinf"), find_box(items, b"iref")
    images = set()
    for _, entry in boxes(listing[_VERSION_AND_FLAGS + _id_bytes(listing) :]):
        end = _VERSION_AND_FLAGS + (4 if entry[0] > 2 else 2)
        if entry[end + 2 : end + 6] in _IMAGE_TYPES and not entry[3] & _HIDDEN:
            images.add(int.from_bytes(entry[_VERSION_AND_FLAGS:end]))
    size = _id_bytes(references)
    for kind, body in boxes(references[_VERSION_AND_FLAGS:]):
        if kind in _FROM_A_HELPER:
            images.discard(int.from_bytes(body[:size]))
        elif kind == _TO_PARTS:
            starts = range(size + 2, len(body), size)
            images -= {int.from_bytes(body[at : at + size]) for at in starts}
    return len(images)


def _id_bytes(box: memoryview) -> int:
    return 4 if box and box[0] else 2  # by the box's version
