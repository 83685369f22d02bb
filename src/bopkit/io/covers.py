"""A picture as a cover. `readings` is the one place that tells the kinds of cover apart."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bopkit.core.bits import Bits
from bopkit.io import formats
from bopkit.io.orientation import ORIENTATIONS, orient
from bopkit.io.picture import Picture
from bopkit.stego.covers.jpeg import JpegKind
from bopkit.stego.covers.kind import CoverKind, Raster
from bopkit.stego.covers.page import PageKind, two_level_ink
from bopkit.stego.covers.palette import PaletteKind
from bopkit.stego.covers.samples import SampleKind, distinct_channels
from bopkit.stego.envelope import Secret
from bopkit.stego.vector import CoverVector


class Reading(NamedTuple):
    kind: CoverKind
    encode: Callable[[np.ndarray], bytes]
    """The whole file, given what `kind.stored` says that it must hold."""


def readings(picture: Picture, format: str) -> Iterator[Reading]:
    """The ways in which a picture that is stored in `format` can carry data.

    The sender writes by the first. The receiver tries them all, as a re-save may have added or
    dropped a palette, or applied a rotation.
    """
    if format == "jpeg":
        from bopkit.codecs.jpeg.image import Jpeg  # the only reader that needs numba

        jpeg = Jpeg(picture.metadata.native["jpeg"])
        kind = JpegKind(jpeg.values(), jpeg.components, jpeg.tables, jpeg.is_complete())
        yield Reading(kind, jpeg.with_values)
        return

    for orientation in ORIENTATIONS:
        turned = replace(picture, pixels=orient(picture.pixels, orientation))
        encode = partial(_encode_pixels, turned, format)
        if turned.is_bilevel:
            yield Reading(PageKind(Raster(turned.pixels, 1, None), turned.pixels), encode)
            continue
        samples, visible = samples_of(turned)
        raster = Raster(turned.pixels, turned.colour_channels, visible)
        as_samples = Reading(SampleKind(raster, samples, turned.maximum, turned.colour_key), encode)
        if (ink := two_level_ink(samples, visible)) is not None:
            yield Reading(PageKind(raster, ink, can_flip=_has_one_opacity(turned)), encode)
        elif turned.palette is not None:
            yield Reading(PaletteKind(turned.pixels, turned.palette), encode)
            yield as_samples
        else:
            yield as_samples
            if (indexed := turned.indexed()) and indexed.palette is not None:
                encode = partial(_encode_pixels, indexed, format)
                yield Reading(PaletteKind(indexed.pixels, indexed.palette), encode)


def vectors(picture: Picture, format: str) -> Iterator[CoverVector]:
    """What a receiver tries: each reading, and a JPEG as it was before any lossless turn."""
    if format != "jpeg":
        yield from (reading.kind.vector() for reading in readings(picture, format))
        return
    from bopkit.codecs.jpeg.image import Jpeg
    from bopkit.codecs.jpeg.turning import turned_values

    jpeg = Jpeg(picture.metadata.native["jpeg"])
    yield CoverVector(jpeg.values())
    yield from map(CoverVector, turned_values(jpeg, *picture.pixels.shape[:2]))


def foreign_secret_in(picture: Picture, format: str, file: bytes, password: str) -> Secret | None:
    """What steghide, jsteg or OpenStego hid in the `file` that the picture was read from."""
    from bopkit.stego.foreign import jsteg, openstego, steghide

    if format == "jpeg":
        from bopkit.codecs.jpeg.image import Jpeg

        jpeg = Jpeg(file)
        found = steghide.reveal(steghide.jpeg_samples(jpeg.values()), password)
        return found or jsteg.reveal(jpeg.first_component_as_coded())
    samples = steghide.bmp_samples(file) if format == "bmp" else None
    if found := samples and steghide.reveal(samples, password):
        return found
    rgb = picture.expanded().pixels
    if rgb.dtype != np.uint8 or rgb.shape[2:] < (3,):
        return None
    message = openstego.find_message(rgb, password)
    return message.opened(password) if message else None


def samples_of(picture: Picture) -> tuple[np.ndarray, Bits | None]:
    """The colour samples as [y, x, channel], and the visible pixels if some may be hidden."""
    if picture.is_bilevel or picture.palette is not None:
        picture = picture.expanded()
    visible = picture.visible() if picture.has_alpha or picture.colour_key else None
    colours = np.atleast_3d(picture.pixels)[..., : picture.colour_channels]
    return distinct_channels(colours, visible), visible


def _encode_pixels(picture: Picture, format: str, pixels: np.ndarray) -> bytes:
    return formats.encode(replace(picture, pixels=pixels), format)


def _has_one_opacity(picture: Picture) -> bool:
    """Whether the visible palette entries in use, if there are any, are equally opaque."""
    if picture.palette is None or picture.palette[:, 3].min() == 255:
        return True
    opacities = set(picture.palette[np.unique(picture.pixels), 3])
    return len(opacities - {0}) <= 1
