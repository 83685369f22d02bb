"""One image as a cover: a page, whose glyphs move, or a photograph, which is mottled."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bopkit.codecs.jpeg.brightness import brightened
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.errors import InputError
from bopkit.io.affine import Affine
from bopkit.io.formats import jpeg as jpeg_format
from bopkit.io.marking.layers import Kind, Layer, Reading
from bopkit.io.orientation import orient, undoing
from bopkit.io.picture import Picture
from bopkit.stego.tracing import pages, photographs
from bopkit.stego.tracing.glyphs import Labels
from bopkit.stego.tracing.patterns import Patterns

KEPT_RASTERS = 4  # so a short file is examined once for all names, and a long one fills no memory
_AIM_IN_A_JPEG = 0.85  # of the change that is allowed; rounding the decoded pixels adds to it


class Marked(NamedTuple):
    picture: Picture
    """If it was changed within a JPEG's coefficients, it has that file as its native one."""
    carriers: int


class Raster:
    def __init__(self, picture: Picture, name: str, patterns: Patterns) -> None:
        """`name` is the start of the names of its layers."""
        self.picture, self._patterns = picture, patterns
        self._glyph_layer, self._patch_layer = f"{name} glyphs", f"{name} patches"
        self.grey = np.ascontiguousarray(self._upright(picture.grey()))

    @property
    def kind(self) -> Kind:
        return "page" if self._print and self._print.is_page else "photograph"

    def layers(self) -> Iterator[Layer]:
        """Both kinds, since another decoder might have tipped the choice between them."""
        if self._print and self._print.glyphs.reach.any():
            labels, glyphs, _ = self._print
            yield Layer(labels, [Reading("page", self._glyph_layer, glyphs.carrier)], glyphs.reach)
        if self._ink is None:
            carriers = np.arange(-1, self._patches.size).clip(0)
            scale = np.divide(self.grey.shape, self._patches.shape)[::-1]
            reading = Reading("photograph", self._patch_layer, carriers)
            yield Layer(self._patches + 1, [reading], to_page=Affine.scale(*scale))

    def marked(self, name: str, *, as_jpeg: bool) -> Marked:
        if self._print and self._print.is_page:
            return self._with_glyphs_moved(self._print, name, as_jpeg)
        return self._mottled(name, as_jpeg)

    def _with_glyphs_moved(self, found: pages.Print, name: str, as_jpeg: bool) -> Marked:
        labels, glyphs, _ = found
        shifts = glyphs.shifts(self._patterns.signs(name, self._glyph_layer, glyphs.carrier))
        carriers = len(np.unique(glyphs.carrier[shifts != 0]))
        if as_jpeg and self._jpeg:
            change = pages.moved(self.grey, self.grey, labels, shifts) - self.grey.astype(np.int16)
            if file := brightened(self._jpeg, self._stored(change)):
                return Marked(_read_jpeg(file), carriers)
        pixels = pages.moved(self._upright(self.picture.pixels), self.grey, labels, shifts)
        return Marked(_with_pixels(self.picture, self._stored(pixels)), carriers)

    def _mottled(self, name: str, as_jpeg: bool) -> Marked:
        signs = self._patterns.signs(name, self._patch_layer, self._patches)
        change = self._stored(photographs.mottle(signs, self.grey))
        carriers = len(np.unique(self._patches))
        aim = _AIM_IN_A_JPEG * photographs.MOST_CHANGE
        while as_jpeg and self._jpeg and (file := brightened(self._jpeg, change, aim)):
            marked = _read_jpeg(file)
            spent = photographs.mean_square_change(self.picture.pixels, marked.pixels)
            if spent <= photographs.MOST_CHANGE:
                return Marked(marked, carriers)
            aim *= _AIM_IN_A_JPEG * photographs.MOST_CHANGE / spent

        plain = self.picture
        has_all_levels = plain.maximum == np.iinfo(plain.pixels.dtype).max
        if plain.palette is not None or plain.colour_key or not has_all_levels:
            plain = plain.expanded()
        samples = np.atleast_3d(plain.pixels).copy()
        colours = samples[..., : min(plain.colour_channels, 3)]  # neither alpha nor black ink
        colours[:] = photographs.mottled(colours, -change if plain.cmyk else change)
        return Marked(_with_pixels(plain, samples.reshape(plain.pixels.shape)), carriers)

    @cached_property
    def _ink(self) -> np.ndarray | None:
        return self.picture.exact_page()

    @cached_property
    def _print(self) -> pages.Print | None:
        if self._ink is None:
            return pages.print_in_tones(self.grey)
        return pages.print_in_ink(np.ascontiguousarray(self._upright(self._ink)))

    @cached_property
    def _patches(self) -> Labels:
        return photographs.patches_of(self.grey.shape, self._patterns, self._patch_layer)

    @cached_property
    def _jpeg(self) -> Jpeg | None:
        """None too for a kind that only Pillow decodes, or whose first component is an ink."""
        file = self.picture.metadata.native.get("jpeg")
        with suppress(InputError):
            if file and not self.picture.cmyk and (jpeg := Jpeg(file)).is_complete():
                return jpeg
        return None

    def _upright(self, pixels: np.ndarray) -> np.ndarray:
        return orient(pixels, self.picture.metadata.orientation)

    def _stored(self, pixels: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(orient(pixels, undoing(self.picture.metadata.orientation)))


def _read_jpeg(file: bytes) -> Picture:
    return jpeg_format.Reader(io.BytesIO(file)).read(0)


def _with_pixels(picture: Picture, pixels: np.ndarray) -> Picture:
    """A JPEG's own bytes would stand for the old pixels."""
    native = {key: each for key, each in picture.metadata.native.items() if key != "jpeg"}
    return replace(picture, pixels=pixels, metadata=replace(picture.metadata, native=native))
