"""Find damage that decoders would paint over, or would report in their own terms."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from bopkit._runtime.limits import MAX_PIXELS
from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED
from bopkit.io.formats.tiff.directories import (
    INTERLEAVED,
    PLANAR,
    YCBCR,
    Coding,
    Tag,
    Tags,
    channel_count,
    numbers,
)
from bopkit.io.formats.tiff.segments import Segment, segments

_START_OF_JPEG, _END_OF_JPEG = b"\xff\xd8", b"\xff\xd9"
_MOST_SAMPLES = 5 * MAX_PIXELS  # the largest page, in colour with alpha and infrared
_WHOLE_NUMBER_TAGS = (
    Tag.ImageWidth,
    Tag.ImageLength,
    Tag.BitsPerSample,
    Tag.Compression,
    Tag.SamplesPerPixel,
    Tag.RowsPerStrip,
    Tag.TileWidth,
    Tag.TileLength,
    Tag.T4Options,
)


@contextmanager
def naming_faulty_tags(tags: Tags) -> Iterator[None]:
    """A tag that is missing, or of the wrong type or count, fails wherever it is first used.

    Tags are not checked beforehand, as many sound pages have an odd one that nothing needs.
    """
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        faulty = [tag.name for tag in _WHOLE_NUMBER_TAGS if tag in tags and not numbers(tags, tag)]
        cause = f": {faulty[0]} is no whole number" if faulty else ""
        raise InputError(f"its tags are damaged{cause}") from error


def check_channels(tags: Tags) -> None:
    channels = channel_count(tags)
    page = tags[Tag.ImageWidth] * tags[Tag.ImageLength]
    tile = math.prod(max(numbers(tags, tag), default=0) for tag in (Tag.TileWidth, Tag.TileLength))
    if channels * min(max(page, tile), MAX_PIXELS) > _MOST_SAMPLES:
        raise InputError(
            f"its {channels:,} channels are past the limit of {_MOST_SAMPLES:,} samples"
        )
    # tifffile would leave the channels that it cannot place as it found them in memory.
    if channels > 1 and tags.get(Tag.PlanarConfiguration, INTERLEAVED) not in (INTERLEAVED, PLANAR):
        raise InputError("its tags are damaged: they do not say how its channels are laid out")


def check_strips(stream: BinaryIO, tags: Tags) -> None:
    checks = {Coding.JPEG: _is_sound_jpeg, Coding.PACKBITS: _is_sound_packbits}
    if is_sound := checks.get(tags.get(Tag.Compression, Coding.NONE)):
        for segment in segments(stream, tags):
            if not is_sound(segment, tags):
                last = min(segment.rows.stop, tags[Tag.ImageLength])
                raise InputError(f"{DAMAGED} within rows {segment.rows.start + 1}-{last}")


def _is_sound_jpeg(segment: Segment, tags: Tags) -> bool:
    """libjpeg paints grey where the data breaks off, and only warns."""
    from bopkit.codecs.jpeg.decode import decode
    from bopkit.codecs.jpeg.structure import parse

    tables = tags.get(Tag.JPEGTables, _START_OF_JPEG).removesuffix(_END_OF_JPEG)
    try:
        structure = parse(tables + segment.data.removeprefix(_START_OF_JPEG) + _END_OF_JPEG)
    except InputError:  # a kind that only libjpeg knows, or a header that it will refuse too
        return True
    except (IndexError, ValueError, struct.error):  # a header that contradicts itself
        return False
    try:
        decode(structure)
    except InputError:
        return False
    return True


def _is_sound_packbits(segment: Segment, tags: Tags) -> bool:
    """A damaged count shifts all that follows it, which shows only in the strip's length."""
    import imagecodecs

    if tags.get(Tag.PhotometricInterpretation) == YCBCR or tags.get(Tag.FillOrder, 1) != 1:
        return True  # the rows have another length, or the counts another form
    samples = 1 if tags.get(Tag.PlanarConfiguration) == PLANAR else channel_count(tags)
    depth = max(numbers(tags, Tag.BitsPerSample), default=1)
    row_bytes = -(-segment.shape[1] * samples * depth // 8)
    try:
        rows = len(imagecodecs.packbits_decode(segment.data)) / row_bytes
    except imagecodecs.PackbitsError:
        return False
    left = tags[Tag.ImageLength] - segment.rows.start
    return rows in (segment.shape[0], left, tags.get(Tag.RowsPerStrip))
