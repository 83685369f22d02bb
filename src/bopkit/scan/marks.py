"""The plain check behind every way of binarizing: which marks of good contrast were dropped.

Nothing here is learned. A mark is whatever stands out from its ground, darker or lighter, in any
colour. It is dropped if the ink does not set it off from what is around it.
"""

from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.ground import BLACK_LEVEL, Ground
from bopkit.scan.rasters import (
    Components,
    Samples,
    Tile,
    as_luma,
    as_rgb,
    at_places,
    closed,
    largest_channel,
    local_maximum,
    local_minimum,
    opened,
    reduced,
    spread,
    tiles,
)

FEW_MARKS = 5
"""More dropped marks than this get a remark. Most pages have a few specks."""

DARK, LIGHT, BODY, SHARP = 1, 2, 4, 8
"""The flags of a pixel. A mark's body is what would be its ink."""

_AS_INK, _AS_HOLE = 1, 2

# These are empirical, from generated pages and from scans and photographs of print.
_GOOD_CONTRAST = 0.25  # of the brighter of mark and ground
_BLUR = 0.7  # pixels, against noise
_LEAST_AREA, _LONGEST_CELLS = 24, 80  # smaller is a speck, and longer a fold or the sheet's edge
_WIDEST_STROKE_CELLS = 9
_BODY_FROM = 0.55  # of the mark's greatest contrast
_SHARP_STEP = 0.72  # of that contrast, within three pixels of the scan
_UNMISTAKABLE = 0.45  # a contrast at which even a soft mark is no show-through
_SET_OFF = 0.3  # the difference in the share of ink between a mark and its surroundings
_FLANKED = 0.05  # the share of a gap's surroundings that is the print beside it
_AROUND = 7  # pixels across the window that finds a mark's surroundings
_TILE, _RIM = 1536, 96


class Dropped(NamedTuple):
    number: int
    pixels: Bits

    def remark(self) -> str | None:
        if self.number <= FEW_MARKS:
            return None
        return f"{self.number} marks of good contrast were dropped; check that they were not print"


class _Sizes(NamedTuple):
    """In pixels."""

    least_area: int
    longest: int
    edge: int
    """The width within which a sharp mark's edge rises."""


class Surroundings(NamedTuple):
    """A ring of pixels round each mark."""

    rings: NDArray[np.intp]
    """Flat indices."""
    owners: NDArray[np.intp]
    """For each pixel of the rings, its mark."""
    areas: NDArray[np.intp]

    @classmethod
    def of(cls, marks: Components) -> Self:
        mask = marks.labels > 0
        rings = np.flatnonzero(local_maximum(mask, _AROUND) & ~local_maximum(mask, 3))
        # OpenCV has no maximum of 32-bit integers.
        kind = np.uint16 if len(marks.areas) <= 1 << 16 else np.float32
        owners = at_places(local_maximum(marks.labels.astype(kind), _AROUND), rings).astype(np.intp)
        return cls(rings, owners, np.bincount(owners, minlength=len(marks.areas)))

    def mean(self, values: np.ndarray) -> np.ndarray:
        """For each mark, the mean over its ring. Of a mask, that is the share that it covers."""
        totals = np.bincount(self.owners, at_places(values, self.rings), len(self.areas))
        return totals / np.maximum(self.areas, 1)


def find_marks(image: Samples, ground: Ground, enlargement: int = 1) -> NDArray[np.uint8]:
    """Flags for each pixel. Enlarging an image has made its specks larger and its edges softer."""
    # A mark has its ground on both sides. The corner of a tint, which a median cuts off, has not.
    cells = as_rgb(reduced(image, ground.cell))
    below = np.minimum(ground.median, local_minimum(closed(cells, _WIDEST_STROKE_CELLS), 3))
    above = np.maximum(ground.median, local_maximum(opened(ground.median, 5), 5))
    if image.ndim == 2:
        below, above = as_luma(below), as_luma(above)
    flags = np.zeros(image.shape[:2], np.uint8)
    sizes = _Sizes(_LEAST_AREA * enlargement, _LONGEST_CELLS * ground.cell, 2 * enlargement + 1)

    def fill(tile: Tile) -> None:
        seen = cv2.GaussianBlur(image[tile.rimmed], (3, 3), _BLUR)
        dark = _stand_out(seen, spread(below, ground.cell, tile.rimmed), DARK, sizes)
        light = _stand_out(spread(above, ground.cell, tile.rimmed), seen, LIGHT, sizes)
        flags[tile.area] = (dark | light * (dark == 0))[tile.inner]

    thread_map(fill, tiles(image.shape, _TILE, _RIM))
    return flags


def find_dropped(marks: NDArray[np.uint8], ink: Bits) -> Dropped:
    number, wanted = _not_set_off(marks, ink)
    return Dropped(number, wanted > 0)


def with_sharp_marks(marks: NDArray[np.uint8], ink: Bits) -> Bits:
    """`ink` with the sharp marks that it dropped. In solid ink they become holes."""
    _, wanted = _not_set_off(marks * (marks >= SHARP), ink)
    return (ink | (wanted == _AS_INK)) & (wanted != _AS_HOLE)


def light_print(marks: NDArray[np.uint8]) -> Bits:
    return marks == LIGHT | BODY | SHARP


def dark_print(marks: NDArray[np.uint8]) -> Bits:
    return marks == DARK | BODY | SHARP


def _stand_out(darker: Samples, lighter: Samples, kind: int, sizes: _Sizes) -> NDArray[np.uint8]:
    """The flags of the marks in which `darker` falls well short of `lighter`."""
    difference = cv2.subtract(lighter, darker)
    brightness, greatest = (
        largest_channel(each) if each.ndim == 3 else each for each in (lighter, difference)
    )
    least = cv2.convertScaleAbs(brightness, alpha=_GOOD_CONTRAST, beta=BLACK_LEVEL / 2)
    stands_out = greatest > least
    flags = np.zeros(stands_out.shape, np.uint8)
    if not stands_out.any():
        return flags
    marks = Components.of(stands_out)
    is_mark = (marks.areas >= sizes.least_area) & (marks.boxes[:, 2:].max(axis=1) <= sizes.longest)
    places = np.flatnonzero(stands_out)
    places = places[is_mark[at_places(marks.labels, places)]]
    labels = marks.labels.ravel()[places]

    def peak(values: np.ndarray) -> np.ndarray:
        peaks = np.zeros(len(is_mark), np.uint8)
        np.maximum.at(peaks, labels, values.ravel()[places])
        return peaks

    # JPEG blurs colour, so a mark's shape is taken from its brightness.
    contrast = as_luma(difference)
    depth, step = (
        peak(contrast),
        peak(local_maximum(contrast, sizes.edge) - local_minimum(contrast, sizes.edge)),
    )
    is_sharp = (step >= _SHARP_STEP * depth) | (
        peak(greatest) > _UNMISTAKABLE * peak(brightness) + BLACK_LEVEL
    )
    in_body = contrast.ravel()[places] >= (_BODY_FROM * depth)[labels]
    flags.ravel()[places] = kind + BODY * in_body + (SHARP * is_sharp)[labels]
    return flags


def _not_set_off(marks: NDArray[np.uint8], ink: Bits) -> tuple[int, NDArray[np.uint8]]:
    """The number of such marks, and for the pixels of their bodies, what would set them off."""
    wanted = np.zeros(ink.shape, np.uint8)

    def check(tile: Tile) -> int:
        flags, inked, count = marks[tile.rimmed], ink[tile.rimmed], 0
        for kind in (DARK, LIGHT):
            mask = flags & kind > 0
            if not mask.any():
                continue
            parts, body = Components.of(mask), mask & (flags & BODY > 0)
            around = Surroundings.of(parts)
            ink_within, ink_near = parts.mean(body, inked), around.mean(inked)
            is_dropped = np.abs(ink_within - ink_near) < _SET_OFF
            is_dropped &= (around.areas > 0) & (parts.total(body) > 0)
            if not is_dropped.any():
                continue
            is_dropped &= ~_is_gap(kind, flags, inked, ink_within, around)
            for remedy, applies in ((_AS_HOLE, ink_near > 1 / 2), (_AS_INK, ink_near <= 1 / 2)):
                bodies = parts.mask(is_dropped & applies) & body
                wanted[tile.area] |= np.uint8(remedy) * bodies[tile.inner]
            count += _count_within(parts.boxes[is_dropped], tile)
        return count

    return sum(thread_map(check, tiles(ink.shape, _TILE, _RIM))), wanted


def _is_gap(
    kind: int, flags: NDArray[np.uint8], ink: Bits, ink_within: np.ndarray, around: Surroundings
) -> Bits:
    """For each mark, whether it is only the ground between strokes that were kept.

    Bold print sways the median, so that the gaps in it pass for marks of the other kind.
    """
    sharp_or_not = flags & ~np.uint8(SHARP)
    if kind == DARK:
        light_strokes = (sharp_or_not == LIGHT | BODY) & ~ink
        return (ink_within > 1 / 2) & (around.mean(light_strokes) > _FLANKED)
    dark_strokes = (sharp_or_not == DARK | BODY) & ink
    return (ink_within < 1 / 2) & (around.mean(dark_strokes) > _FLANKED)


def _count_within(boxes: np.ndarray, tile: Tile) -> int:
    """A mark on a seam belongs to the tile that holds its top left corner."""
    (rows, columns), left, top = tile.inner, boxes[:, 0], boxes[:, 1]
    within = (
        (rows.start <= top) & (top < rows.stop) & (columns.start <= left) & (left < columns.stop)
    )
    return int(np.count_nonzero(within))
