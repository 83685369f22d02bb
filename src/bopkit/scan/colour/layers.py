"""A page as layers: tones beneath, and ink of one or more colours on top."""

from typing import NamedTuple, Self

import numpy as np

from bopkit.core.bits import Bits, pack, unpack
from bopkit.core.bop.process import packed_bop
from bopkit.scan.colour.inks import RGB, Inks, find_inks
from bopkit.scan.colour.layout import Layout
from bopkit.scan.colour.tints import find_tints
from bopkit.scan.colour.white import evened
from bopkit.scan.geometry.turning import Turn
from bopkit.scan.rasters import (
    Area,
    Components,
    Samples,
    as_luma,
    in_cells,
    in_pixels,
    local_maximum,
    spread,
    whole,
)
from bopkit.scan.survey import Survey

BLACK: RGB = (0, 0, 0)
NOTHING, TINT, PICTURE = range(3)
_PAST_WHITE = np.full(3, 260.0)  # a little, so that the paper's grain comes out white too
_GLANCE = 8  # pixels between those that are looked at to find boxes


class Layers(NamedTuple):
    tones: Samples | None
    """The pictures and tints on white."""
    kinds: np.ndarray | None
    """For each pixel, which of those it belongs to."""
    inks: Inks | None

    @classmethod
    def of(cls, survey: Survey, layout: Layout, ink: Bits, *, in_colour: bool) -> Self:
        """Without `in_colour` there are only the pictures."""
        cell, image = survey.ground.cell, survey.image
        tints, inks = np.zeros_like(layout.pictures), None
        if in_colour:
            tints = find_tints(survey.ground, layout, in_cells(ink, cell))
            inks = find_inks(survey, layout, ink, tints)
        if not (tints.any() or layout.pictures.any()):
            return cls(None, None, inks)

        by_cell = np.where(layout.pictures, PICTURE, TINT * local_maximum(tints, 3))
        kinds = in_pixels(by_cell.astype(np.uint8), cell, ink.shape)
        tones = np.full_like(image, 255)
        if tints.any():
            lit = (layout.surface.bare / layout.white * _PAST_WHITE).clip(0, 255).astype(np.uint8)
            lit[by_cell != TINT] = 255
            tones[:] = spread(lit if image.ndim == 3 else as_luma(lit), cell, whole(image))
        if layout.pictures.any():
            in_picture = (kinds == PICTURE).reshape(*ink.shape, *[1] * (image.ndim - 2))
            target = _PAST_WHITE if image.ndim == 3 else _PAST_WHITE[0]
            np.copyto(tones, evened(image, layout.white, cell, target), where=in_picture)
        return cls(tones, kinds, inks)

    def turned(self, turn: Turn) -> "Layers":
        tones, kinds, inks = self
        if tones is not None and kinds is not None:
            tones = turn.samples(tones, np.full(tones.shape[2:], 255))
            kinds = turn.samples(kinds, np.array(NOTHING), smooth=False)
        if inks is not None:
            inks = inks._replace(zones=turn.samples(inks.zones, np.array(0), smooth=False))
        return Layers(tones, kinds, inks)

    def stencils(self, ink: Bits) -> list[tuple[RGB, Bits]]:
        """Each colour's ink, with black last. BOP gives a pixel to the first layer that has it."""
        colours = self.inks.colours if self.inks else []
        claims = [np.zeros_like(ink) if self.kinds is None else self.kinds == PICTURE]
        if self.inks:
            claims += [ink & (self.inks.zones == number + 1) for number in range(len(colours))]
        claims.append(ink)
        _, *disjoint = packed_bop(np.stack([pack(claim).ravel() for claim in claims]))
        return [
            (colour, unpack(words.reshape(len(ink), -1), ink.shape[1]))
            for colour, words in zip([*colours, BLACK], disjoint, strict=True)
            if words.any()
        ]

    def boxes(self, kind: int) -> list[Area]:
        """Rectangles that hold all the pixels of one kind."""
        if self.kinds is None:
            return []
        parts = Components.of(in_cells(self.kinds == kind, _GLANCE) > 0)
        boxes = (parts.box(index) for index in range(1, len(parts.areas)))
        height, width = self.kinds.shape
        return [
            np.s_[
                _GLANCE * rows.start : min(_GLANCE * rows.stop, height),
                _GLANCE * columns.start : min(_GLANCE * columns.stop, width),
            ]
            for rows, columns in boxes
        ]
