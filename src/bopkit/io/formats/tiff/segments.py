"""The strips or tiles of a TIFF page, as they are stored."""

import itertools
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from bopkit._runtime.limits import check_size
from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED
from bopkit.io.formats.tiff.directories import PLANAR, Tag, Tags, channel_count, numbers


class Segment(NamedTuple):
    data: bytes
    rows: slice
    columns: slice
    shape: tuple[int, int]
    """At the page's edges, this may be more than the page has room for."""


def segments(stream: BinaryIO, tags: Tags) -> Iterator[Segment]:
    down, across = shape = _segment_shape(tags)
    corners = itertools.product(
        range(0, tags[Tag.ImageLength], down), range(0, tags[Tag.ImageWidth], across)
    )
    for (top, left), (offset, size) in zip(
        itertools.cycle(corners), places(stream, tags), strict=False
    ):
        stream.seek(offset)
        yield Segment(stream.read(size), slice(top, top + down), slice(left, left + across), shape)


def places(stream: BinaryIO, tags: Tags) -> list[tuple[int, int]]:
    """Each segment's offset and size. Libraries would paint an absent one black or white."""
    down, across = _segment_shape(tags)
    needed = -(-tags[Tag.ImageLength] // down) * -(-tags[Tag.ImageWidth] // across)
    if tags.get(Tag.PlanarConfiguration) == PLANAR:
        needed *= channel_count(tags)
    end = stream.seek(0, 2)
    offsets = numbers(tags, Tag.TileOffsets) or numbers(tags, Tag.StripOffsets)
    sizes = numbers(tags, Tag.TileByteCounts) or numbers(tags, Tag.StripByteCounts)
    if needed == 1 and not any(sizes):  # some scanners never come back to fill this in
        sizes = (end,)
    found = [(at, min(size, end - at)) for at, size in zip(offsets, sizes, strict=False)][:needed]
    if present := [place for place in found if min(place) > 0]:
        if len(present) == needed:
            return present
        kind = "tiles" if Tag.TileWidth in tags else "strips"
        raise InputError(f"{DAMAGED}: {needed - len(present):,} of {needed:,} {kind} are missing")
    raise InputError(DAMAGED)


def _segment_shape(tags: Tags) -> tuple[int, int]:
    if Tag.TileWidth in tags:
        check_size(tags[Tag.TileWidth], tags[Tag.TileLength])
        return tags[Tag.TileLength], tags[Tag.TileWidth]
    height = tags[Tag.ImageLength]
    return min(tags.get(Tag.RowsPerStrip) or height, height), tags[Tag.ImageWidth]
