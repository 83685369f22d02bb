"""Read a TIFF page with tifffile, which keeps every depth and, unlike libtiff, checks checksums."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from bopkit._runtime.limits import MAX_PIXELS
from bopkit.errors import InputError
from bopkit.io.colours import Colours
from bopkit.io.formats import DAMAGED
from bopkit.io.formats.alpha import straightened
from bopkit.io.formats.pillow import TOO_DEEP
from bopkit.io.formats.tiff.directories import (
    PALETTE,
    PREMULTIPLIED,
    RGB,
    SEPARATED,
    STRAIGHT_ALPHA,
    WHITE_IS_ZERO,
    YCBCR,
    Tag,
    Tags,
    channel_count,
    numbers,
)
from bopkit.io.formats.tiff.segments import places
from bopkit.io.picture import Picture

_COLOUR_CHANNELS = {RGB: 3, YCBCR: 3, SEPARATED: 4}

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # a fault is an exception as well


def read_samples(stream: BinaryIO, offset: int, tags: Tags, warn: Callable[[str], None]) -> Picture:
    samples, maximum = _decode(stream, offset, tags)
    meaning = tags.get(Tag.PhotometricInterpretation, WHITE_IS_ZERO)
    count = _COLOUR_CHANNELS.get(meaning, 1)
    if samples.shape[2] < count:
        raise InputError(f"it has {samples.shape[2]} channel(s), and its colours need {count}")
    palette = colour_map(tags) if meaning == PALETTE else None
    colours, extras = samples[..., :count], samples[..., count:]
    alpha, kind = (None, None) if meaning == SEPARATED else _alpha(extras, tags)
    if unused := extras.shape[2] - (alpha is not None):
        warn(f"left out {unused} extra channel(s) that are no part of the picture")

    if palette is not None:
        indexed = Picture(np.ascontiguousarray(colours[..., 0]), palette=palette)
        if alpha is None and samples.dtype == np.uint8:
            return indexed
        colours = indexed.expanded().pixels
        alpha = None if alpha is None else (alpha * (255 / maximum)).round().astype(np.uint8)
        maximum = 255

    pixels = colours if alpha is None else np.dstack([colours, alpha])
    if kind == PREMULTIPLIED:
        pixels = straightened(pixels, maximum)
    if meaning == WHITE_IS_ZERO:
        pixels[..., 0] = maximum - pixels[..., 0]
    if pixels.shape[2] == 1:
        pixels = pixels[..., 0] == 0 if maximum == 1 else pixels[..., 0]
    return Picture(np.ascontiguousarray(pixels), depth_limit=maximum, cmyk=meaning == SEPARATED)


def colour_map(tags: Tags) -> Colours:
    entries = np.array(tags[Tag.ColorMap]).reshape(3, -1).T
    if len(entries) < 1 << max(numbers(tags, Tag.BitsPerSample), default=1):
        raise InputError("its palette is too short")
    if entries.max() > 255:  # as it should be, but old programs wrote 8 bits
        entries >>= 8
    return np.pad(entries, ((0, 0), (0, 1)), constant_values=255).astype(np.uint8)


def _decode(stream: BinaryIO, offset: int, tags: Tags) -> tuple[np.ndarray, int]:
    """The samples as [y, x, channel], and the largest that their depth allows."""
    height, strip_height = tags[Tag.ImageLength], tags.get(Tag.RowsPerStrip) or 1
    # Some writers fill the last strip up to its full height, which tifffile refuses.
    strip_samples = strip_height * tags[Tag.ImageWidth] * channel_count(tags)
    padding = -height % strip_height if strip_samples <= MAX_PIXELS else 0
    for spare_rows in sorted({0, padding}):
        with suppress(RuntimeError, ValueError):  # the bases of the codecs' errors
            planes, depth = _planes(stream, offset, tags, spare_rows)
            break
    else:
        raise InputError(DAMAGED)
    samples = planes[:, :height].transpose(1, 2, 0, 3).reshape(height, planes.shape[2], -1)
    return samples.view(np.uint8) if samples.dtype == np.bool_ else samples, (1 << depth) - 1


def _planes(stream: BinaryIO, offset: int, tags: Tags, spare_rows: int) -> tuple[np.ndarray, int]:
    import tifffile

    offsets, sizes = zip(*places(stream, tags), strict=True)
    stream.seek(0)
    with tifffile.TiffFile(stream) as file:
        file.filehandle.seek(offset)
        page = tifffile.TiffPage(file, index=0)
        if page.dtype not in (np.bool_, np.uint8, np.uint16):
            raise InputError(TOO_DEEP)
        if not isinstance(page.compression, int):
            raise InputError("its tags are damaged: Compression is no whole number")
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            name = getattr(page.compression, "name", page.compression)
            raise InputError(f"its compression, {name}, is not supported")
        page.dataoffsets, page.databytecounts = offsets, sizes
        if spare_rows:
            page.imagelength += spare_rows
            page.rowsperstrip = tags[Tag.RowsPerStrip]
            page.shaped = (*page.shaped[:2], page.imagelength, *page.shaped[3:])
        try:
            return page.asarray(squeeze=False, maxworkers=1)[:, 0], page.bitspersample
        except NotImplementedError as error:
            raise InputError(f"its layout is not supported ({error})") from error


def _alpha(extras: np.ndarray, tags: Tags) -> tuple[np.ndarray | None, int | None]:
    """The extra channel that is alpha, and its kind. Scanners put infrared in the others."""
    kinds = numbers(tags, Tag.ExtraSamples)[: extras.shape[2]]
    if not kinds and extras.shape[2] == 1 and extras.any():  # as written before the tag existed
        return extras, STRAIGHT_ALPHA
    for place, kind in enumerate(kinds):
        if kind in (PREMULTIPLIED, STRAIGHT_ALPHA):
            return extras[..., place : place + 1], kind
    return None, None
