"""Images of two colours, however they are stored, in which pixels on the edges of marks flip."""

from dataclasses import dataclass

import numpy as np

from bopkit.core.bits import Bits
from bopkit.stego.costs.edges import flip_costs
from bopkit.stego.covers.cover import Cover
from bopkit.stego.covers.kind import CoverKind, Raster
from bopkit.stego.vector import CoverVector

_PIXELS_GLANCED_AT = 512


@dataclass(frozen=True, eq=False)
class PageKind(CoverKind):
    name = "page"

    raster: Raster
    ink: Bits
    can_flip: bool = True
    """False if giving a pixel the other colour's value could change its opacity too."""

    def vector(self) -> CoverVector:
        return CoverVector(self.ink.ravel().view(np.uint8))

    def cover(self) -> Cover:
        usable = self.raster.visible if self.can_flip else np.zeros_like(self.ink)
        costs = flip_costs(self.ink, usable)
        return Cover(self.vector(), costs, int(np.count_nonzero(costs < np.inf)))

    def stored(self, values: np.ndarray) -> np.ndarray:
        ink, wanted = self.ink, values.view(np.bool_).reshape(self.ink.shape)
        if self.raster.pixels.dtype == np.bool_:
            return wanted
        pixels, visible = self.raster.pixels.copy(), self.raster.visible
        colours = self.raster.colours_of(pixels)
        paper = ~ink if visible is None else ~ink & visible
        dark, light = _first_colour(colours, ink), _first_colour(colours, paper)
        colours[wanted & ~ink] = dark
        colours[ink & ~wanted] = light
        return pixels


def two_level_ink(samples: np.ndarray, visible: Bits | None) -> Bits | None:
    """Where the lower of exactly two visible colours is, comparing channel by channel."""
    shown = samples.reshape(-1, samples.shape[2]) if visible is None else samples[visible]
    glance = shown[:: len(shown) // _PIXELS_GLANCED_AT + 1]
    if not len(shown) or len(np.unique(glance, axis=0)) > 2:
        return None
    others = shown[_differs(shown, shown[0])]
    if not len(others) or _differs(others, others[0]).any():
        return None
    ink = ~_differs(samples, min(shown[0].tolist(), others[0].tolist()))
    return ink if visible is None else ink & visible


def _differs(samples: np.ndarray, colour: np.ndarray | list[int]) -> Bits:
    return np.logical_or.reduce([samples[..., i] != value for i, value in enumerate(colour)])


def _first_colour(colours: np.ndarray, mask: Bits) -> np.ndarray:
    return colours[np.unravel_index(mask.argmax(), mask.shape)].copy()
