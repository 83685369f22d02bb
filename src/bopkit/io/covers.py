"""Open a file as a cover: its costs, and the way to write changed values back."""

import io
import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bopkit.codecs.jpeg.image import Jpeg
from bopkit.core.bits import Bits
from bopkit.errors import InputError, OutputError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.picture import Picture
from bopkit.io.stego_lines import samples_of
from bopkit.io.streams import blaming
from bopkit.stego.covers import page as covers
from bopkit.stego.covers import palette as views
from bopkit.stego.covers.cover import Cover
from bopkit.stego.vector import Line

_log = logging.getLogger("bopkit")


class CoverFile(NamedTuple):
    kind: str
    cover: Cover
    write: Callable[[np.ndarray], bytes]
    """The output file, for new values of the cover's line."""
    picture: Picture


def open_cover(document: Document, target: str) -> CoverFile:
    """A cover that will be written in the format `target`."""
    if document.format == "pdf":
        raise InputError(f"{document.name}: a PDF is no cover; convert a page to PNG first")
    if target == "pdf" or (target == "jpeg" and document.format != "jpeg"):
        raise OutputError(f"{document.name}: writing it as {target.upper()} would lose the payload")
    picture = document.read_only_page()
    if target == "jpeg":
        with blaming(document.name):
            return _from_jpeg(picture)
    if document.format == "jpeg" or picture.metadata.native.get("webp", {}).get("lossy"):
        _log.warning(
            "%s was compressed with loss, so changes to its pixels are easy to detect%s",
            document.name,
            "; write a .jpg instead" if document.format == "jpeg" else "",
        )
    if target != document.format:  # the payload goes into the samples as they will be stored
        with Document(document.name, io.BytesIO(formats.encode(picture, target))) as converted:
            picture = converted.read(0)
    if layout := picture.metadata.native.get(
        "tiff"
    ):  # multiplying by alpha would round changes away
        native = {"tiff": layout._replace(premultiplied=False)}
        picture = replace(picture, metadata=replace(picture.metadata, native=native))
    kind, cover, changed = _from_pixels(picture)
    return CoverFile(
        kind,
        cover,
        lambda values: formats.encode(replace(picture, pixels=changed(values)), target),
        picture,
    )


def _from_jpeg(picture: Picture) -> CoverFile:
    jpeg = Jpeg(picture.metadata.native["jpeg"])
    if not jpeg.is_complete():
        raise InputError("its progressive scans stop before the last bits")
    cover = covers.jpeg_cover(Line(jpeg.values()), jpeg.components, jpeg.tables)
    return CoverFile("jpeg", cover, jpeg.with_values, picture)


def _from_pixels(picture: Picture) -> tuple[str, Cover, Callable[[np.ndarray], np.ndarray]]:
    if picture.is_bilevel:
        cover = covers.page_cover(picture.pixels, None)
        return "page", cover, lambda values: values.view(np.bool_).reshape(picture.pixels.shape)
    samples, visible = samples_of(picture)
    ink = views.two_level_ink(samples, visible)
    if ink is not None and not _palette_has_several_opacities(picture):
        return "page", covers.page_cover(ink, visible), _page_writer(picture, ink, visible)
    if picture.palette is not None:
        view = views.palette_view(picture.pixels, picture.palette)
        cover, partners = covers.palette_cover(view)
        return "palette", cover, _palette_writer(picture, view, partners)
    fixed = None if visible is None else ~visible
    if picture.colour_key is not None:  # nor may a pixel become the transparent colour
        distance = np.abs(np.atleast_3d(picture.pixels).astype(np.int32) - picture.colour_key)
        fixed = distance.max(axis=2) <= 1
    cover = covers.sample_cover(samples, picture.maximum, fixed)
    return "samples", cover, _sample_writer(picture, samples.shape, visible)


def _palette_has_several_opacities(picture: Picture) -> bool:
    if picture.palette is None:
        return False
    return len(set(picture.palette[np.unique(picture.pixels), 3]) - {0}) > 1


def _colours_in(pixels: np.ndarray, picture: Picture) -> np.ndarray:
    return np.atleast_3d(pixels)[..., : picture.channels - picture.has_alpha]


def _sample_writer(
    picture: Picture, shape: tuple[int, ...], visible: Bits | None
) -> Callable[[np.ndarray], np.ndarray]:
    def changed(values: np.ndarray) -> np.ndarray:
        pixels = picture.pixels.copy()
        where = True if visible is None else visible[..., None]
        np.copyto(_colours_in(pixels, picture), values.reshape(shape), where=where)
        return pixels

    return changed


def _page_writer(
    picture: Picture, ink: Bits, visible: Bits | None
) -> Callable[[np.ndarray], np.ndarray]:
    def changed(values: np.ndarray) -> np.ndarray:
        pixels, wanted = picture.pixels.copy(), values.view(np.bool_).reshape(ink.shape)
        colours, paper = _colours_in(pixels, picture), ~ink if visible is None else ~ink & visible
        dark, light = (colours[np.unravel_index(m.argmax(), m.shape)].copy() for m in (ink, paper))
        colours[wanted & ~ink], colours[ink & ~wanted] = dark, light
        return pixels

    return changed


def _palette_writer(
    picture: Picture, view: views.PaletteView, partners: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    def changed(values: np.ndarray) -> np.ndarray:
        index_of_rank = picture.pixels.ravel()[np.unique(view.ranks, return_index=True)[1]]
        moves = (values != view.line().values).reshape(view.ranks.shape)
        return np.where(moves, index_of_rank[partners][view.ranks], picture.pixels)

    return changed
