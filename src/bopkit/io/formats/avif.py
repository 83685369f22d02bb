"""AVIF. Pillow reads its turn and descriptions, but would cut samples to 8 bits and not crop."""

import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED
from bopkit.io.formats.boxes import boxes, find_box
from bopkit.io.formats.pillow import PillowReader, metadata_of
from bopkit.io.picture import Picture

_VERSION_AND_FLAGS = 4  # bytes, at the start of many boxes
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
        properties = find_box(self._items, b"iprp", b"ipco")
        depth = _depth(find_box(properties, b"av1C"))
        try:
            picture = super().read(index) if depth == 8 else self._read_deep(index, depth)
        except (RuntimeError, SyntaxError, ZeroDivisionError) as error:  # the last, a frame rate
            raise InputError(DAMAGED) from error
        if aperture := find_box(properties, b"clap"):
            return replace(picture, pixels=_cropped(picture.pixels, aperture))
        return picture

    def _read_deep(self, index: int, depth: int) -> Picture:
        import imagecodecs

        samples = imagecodecs.avif_decode(self._data, index=index)
        maximum = (1 << depth) - 1 if samples.dtype == np.uint16 else None
        return Picture(samples, metadata_of(self.image), depth_limit=maximum)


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
