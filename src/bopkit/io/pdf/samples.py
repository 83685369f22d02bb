"""Decode an image's own samples. pdfium would cut those of 16 bits, and CMYK, to 8-bit RGB."""

import io
import math
from contextlib import suppress
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Name
from PIL import Image

from bopkit.io.affine import UNIT_SQUARE, Affine, Box
from bopkit.io.formats.pillow import lenient
from bopkit.io.orientation import ORIENTATIONS, orient
from bopkit.io.pdf.frame import UPRIGHT_IMAGE, Frame
from bopkit.io.pdf.images import filters_of
from bopkit.io.pdf.keys import as_key
from bopkit.io.pdf.streams import DEVICE_SPACES
from bopkit.io.pdf.writer import ORIENTING
from bopkit.io.picture import Metadata, Picture

_DEVICE_CHANNELS = {space.decode(): channels for channels, space in DEVICE_SPACES.items()}
_CMYK = 4


def is_deep(image: Any) -> bool:
    return image.get("/BitsPerComponent") == 16 or _channels(image) == _CMYK


def stored_picture(image: Any, matrix: Affine, frame: Frame) -> Picture | None:
    """The image's own samples where they lie in `frame`, or None if that needs resampling."""
    placed, samples = frame.on_whole_pixels(matrix), _samples(image)
    if placed is None or samples is None:
        return None
    box = Box(*map(round, placed.bounds(UNIT_SQUARE)))
    way = placed.then(Affine.between(box, UNIT_SQUARE)).then(UPRIGHT_IMAGE)
    samples = orient(samples, next(n for n in ORIENTATIONS if np.allclose(ORIENTING[n], way)))
    if samples.shape[:2] != (box.height, box.width):
        return None

    is_cmyk = samples.shape[2] == _CMYK
    paper = 0 if is_cmyk else np.iinfo(samples.dtype).max
    pixels = np.full((frame.height, frame.width, samples.shape[2]), paper, samples.dtype)
    shown = box.within(frame.pixels)
    pixels[_slices(shown)] = samples[_slices(Affine.shift(-box.x0, -box.y0).bounds(shown))]
    profile = _profile(image)
    metadata = Metadata(icc=None if profile is None else profile.read_bytes())
    return Picture(pixels[..., 0] if pixels.shape[2] == 1 else pixels, metadata, cmyk=is_cmyk)


def coded_samples(image: Any) -> np.ndarray | None:
    """Grey, RGB or CMYK as [y, x, channel], before /Decode and any mask. None for all else."""
    channels = _channels(image)
    if not isinstance(image, pikepdf.Stream) or channels not in DEVICE_SPACES:
        return None
    shape = (int(image.Height), int(image.Width), channels)
    try:
        return _decoded(image, shape)
    except (pikepdf.PdfError, OSError, KeyError, RuntimeError, ValueError):
        return None


def stored_jpeg(image: Any) -> bytes | None:
    """Its JPEG file, out of any filters that it is wrapped in, such as ASCII85."""
    *wrappings, coding = filters_of(image) or [None]
    if coding != Name.DCTDecode:
        return None
    with pikepdf.new() as pdf, suppress(pikepdf.PdfError):
        wrapped = pdf.make_stream(image.read_raw_bytes(), Filter=pikepdf.Array(wrappings))
        return wrapped.read_bytes(pikepdf.StreamDecodeLevel.specialized)
    return None


def _slices(box: Box) -> tuple[slice, slice]:
    return slice(int(box.y0), int(box.y1)), slice(int(box.x0), int(box.x1))


def _profile(image: Any) -> Any:
    space = image.get("/ColorSpace")
    if not isinstance(space, pikepdf.Array) or len(space) < 2 or space[0] != Name.ICCBased:
        return None
    return space[1]


def _channels(image: Any) -> int | None:
    profile, space = _profile(image), image.get("/ColorSpace")
    if profile is not None:
        return int(profile.get("/N", 0))
    return _DEVICE_CHANNELS.get(as_key(space)) if isinstance(space, Name) else None


def _samples(image: Any) -> np.ndarray | None:
    """As [y, x, channel]. None for masks and other ways that only a viewer follows."""
    channels = _channels(image) or 0
    decode = image.get("/Decode", pikepdf.Array([0, 1] * channels))
    ranges = list(decode) if isinstance(decode, pikepdf.Array) else []
    if (
        "/Mask" in image
        or "/SMask" in image
        or ranges not in ([0, 1] * channels, [1, 0] * channels)
    ):
        return None
    samples = coded_samples(image)
    return ~samples if samples is not None and ranges[0] else samples


def _decoded(image: Any, shape: tuple[int, int, int]) -> np.ndarray:
    filters = filters_of(image)
    if filters == [Name.JPXDecode]:
        import imagecodecs

        return imagecodecs.jpeg2k_decode(image.read_raw_bytes()).reshape(shape)
    if filters == [Name.DCTDecode]:
        with lenient(), Image.open(io.BytesIO(image.read_raw_bytes()), formats=["JPEG"]) as jpeg:
            samples = np.asarray(jpeg).reshape(shape)
        return ~samples if shape[2] == _CMYK else samples  # Pillow inverts it; a PDF has /Decode
    layout = np.dtype({8: "u1", 16: ">u2"}[image.BitsPerComponent])
    data = image.read_bytes(pikepdf.StreamDecodeLevel.all)
    return np.frombuffer(data, layout, math.prod(shape)).astype(layout.type).reshape(shape)
