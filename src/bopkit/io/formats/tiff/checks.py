"""Find damage that the decoders of JPEG and PackBits strips would paint over."""

from typing import BinaryIO

from bopkit.errors import InputError
from bopkit.io.formats import DAMAGED
from bopkit.io.formats.tiff.directories import PLANAR, YCBCR, Coding, Tag, Tags, numbers
from bopkit.io.formats.tiff.segments import Segment, segments

_START_OF_JPEG, _END_OF_JPEG = b"\xff\xd8", b"\xff\xd9"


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
    samples = 1 if tags.get(Tag.PlanarConfiguration) == PLANAR else tags.get(Tag.SamplesPerPixel, 1)
    depth = max(numbers(tags, Tag.BitsPerSample), default=1)
    row_bytes = -(-segment.shape[1] * samples * depth // 8)
    try:
        rows = len(imagecodecs.packbits_decode(segment.data)) / row_bytes
    except imagecodecs.PackbitsError:
        return False
    left = tags[Tag.ImageLength] - segment.rows.start
    return rows in (segment.shape[0], left, tags.get(Tag.RowsPerStrip))
