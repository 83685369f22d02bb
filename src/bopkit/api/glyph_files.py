"""Read what a glyph memory learns and is asked: images of glyphs, matrices, masks and labels."""

import io
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File
from bopkit.core.bits import Bits
from bopkit.errors import InputError, UsageError
from bopkit.io import formats
from bopkit.io.document import read_picture
from bopkit.io.matrices import decode_labels, decode_patterns
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming, input_name, open_input, read_input
from bopkit.restore.glyphs import MAX_SIDE

_LEAST_CONTRAST = 32  # levels; a glyph with less is all ink or all paper
_MID_GREY = 128
_LEAST_OPACITY = 0.75  # of a pixel that is known; black is then still ink, over white
_LARGEST_MATRIX, _LARGEST_LABELS = 1 << 30, 1 << 26  # bytes


class Query(NamedTuple):
    name: str
    ink: Bits
    known: Bits


class Mask(NamedTuple):
    name: str
    unknown: Bits


def matrix_or_image(file: File) -> Bits | File:
    """The matrix in a file, or else a file to read an image from. A pipe is read only once."""
    name = input_name(file)
    with blaming(name), open_input(file) as stream:
        if not _is_image(stream, name):
            data = stream.read(_LARGEST_MATRIX + 1)
            if len(data) > _LARGEST_MATRIX:
                raise InputError(f"larger than the limit of {_LARGEST_MATRIX:,} bytes")
            return decode_patterns(data)
        if not isinstance(stream, io.BytesIO):
            return file
        copy = io.BytesIO(stream.getvalue())
    copy.name = name
    return copy


def as_patterns(matrix: Bits, name: str, width: int | None) -> Bits:
    """[pattern, y, x]. Each row is folded to `width`, or else to a square if it makes one."""
    if matrix.ndim == 2:
        length = matrix.shape[1]
        if width is None and length > 1 and math.isqrt(length) ** 2 == length:
            width = math.isqrt(length)
            logging.getLogger("bopkit").info(
                "%s: took each row as %d x %d pixels; --width folds it otherwise",
                name,
                width,
                width,
            )
        width = length if width is None else width
        if width < 1 or length % width:
            raise UsageError(
                f"{name}: a row of {length} values does not fold to a width of {width}"
            )
        matrix = matrix.reshape(len(matrix), -1, width)
    elif width not in (None, matrix.shape[2]):
        raise UsageError(f"{name}: its images are {matrix.shape[2]} wide, not {width}")
    if max(matrix.shape[1:]) > MAX_SIDE:
        raise UsageError(
            f"{name}: its patterns are {_size(matrix.shape[1:])} pixels, and may be at most "
            f"{MAX_SIDE} a side; --width folds a row"
        )
    return matrix


def read_labels(path: StrPath) -> list[str]:
    data = read_input(path, _LARGEST_LABELS)
    with blaming(input_name(path)):
        return decode_labels(data)


def read_glyph(file: File) -> Bits:
    """Its ink. Transparent parts lie on white."""
    grey = read_picture(file).grey()
    return grey < _threshold(grey)


def read_mask(path: StrPath, frame: tuple[int, ...] | None = None) -> Mask:
    """Ink, or a 1, marks a pixel that is unknown. A matrix's row is folded to `frame`, if given."""
    name, content = input_name(path), matrix_or_image(path)
    if isinstance(content, np.ndarray):
        masks = _in_frame(content, name, frame or content.shape)
    else:
        masks = read_glyph(content)[None]
    if len(masks) != 1:
        raise InputError(f"{name}: holds {len(masks)} masks, and one is needed")
    if masks[0].all():
        raise InputError(f"{name}: is all ink, so it would leave no pixel known")
    return Mask(name, masks[0])


def read_queries(path: StrPath, frame: tuple[int, ...], mask: Mask | None) -> Iterator[Query]:
    """An image's glyph, or each of a matrix's. `frame` is the shape of the memory's patterns."""
    name, content = input_name(path), matrix_or_image(path)
    if isinstance(content, np.ndarray):
        glyphs = _in_frame(content, name, frame)
        known = _unmasked(glyphs.shape[1:], name, mask)
        for number, glyph in enumerate(glyphs, 1):
            yield Query(f"{name}, pattern {number}" if len(glyphs) > 1 else str(path), glyph, known)
        return
    picture = read_picture(content)
    grey = picture.grey()
    known = _unmasked(grey.shape, name, mask) & _drawn(picture, grey)
    yield Query(str(path), grey < _threshold(grey[known]), known)


def _is_image(stream: BinaryIO, name: str) -> bool:
    """One that is damaged or of an unreadable kind counts, so that it is reported as such."""
    try:
        formats.identify(stream)
    except formats.UnreadableKindError:
        pass
    except InputError:
        return formats.is_named_as_image(Path(name))
    return True


def _in_frame(matrix: Bits, name: str, frame: tuple[int, ...]) -> Bits:
    if matrix.ndim == 3:
        return matrix
    if matrix.shape[1] != math.prod(frame) and matrix.shape != frame:
        raise InputError(
            f"{name}: has rows of {matrix.shape[1]} values, and the memory's patterns have "
            f"{math.prod(frame)}"
        )
    return matrix.reshape(-1, *frame)


def _unmasked(shape: tuple[int, ...], name: str, mask: Mask | None) -> Bits:
    if mask is None:
        return np.ones(shape, np.bool_)
    if mask.unknown.shape != shape:
        raise UsageError(
            f"{mask.name}: the mask is {_size(mask.unknown.shape)} pixels, "
            f"and {name} is {_size(shape)}"
        )
    return ~mask.unknown


def _drawn(picture: Picture, grey: np.ndarray) -> Bits:
    """The pixels that are not transparent. For ink on a clear ground, that ground is the paper."""
    plain = picture.expanded()
    if plain.has_alpha:
        is_opaque = plain.pixels[..., -1] >= _LEAST_OPACITY * plain.maximum
        if (grey[is_opaque] >= _threshold(grey)).any():
            return is_opaque
    return np.ones(grey.shape, np.bool_)


def _threshold(grey: np.ndarray) -> int:
    """A glyph is too small to show its paper, so the threshold is halfway through its range."""
    darkest, lightest = int(grey.min(initial=255)), int(grey.max(initial=0))
    if lightest - darkest <= _LEAST_CONTRAST:
        return _MID_GREY
    return (darkest + lightest + 1) // 2


def _size(shape: tuple[int, ...]) -> str:
    return f"{shape[1]} x {shape[0]}"
