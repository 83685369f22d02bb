"""Sort a page's ink by colour. Grey print counts as black, and only solid grey stays grey."""

from typing import NamedTuple, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.colour.layout import Layout
from bopkit.scan.colour.surface import chroma
from bopkit.scan.rasters import (
    LUMA,
    Components,
    as_luma,
    as_rgb,
    in_cells,
    in_pixels,
    local_maximum,
    local_minimum,
    opened,
)
from bopkit.scan.survey import Survey

RGB: TypeAlias = tuple[int, int, int]

# These are empirical, from generated pages and from scans and photographs of print.
_CORE_LEVELS = 16  # a stroke shows its colour where it is darkest
_SURE_CHROMA, _LEAST_CHROMA, _CHROMA_OF_WORD = 0.25, 0.09, 0.11
_CHROMA_OF_OLD_BLACK = 0.22  # if it is brown
_NEAR_CELLS, _WORD_CELLS, _SOLID_CELLS = 3, 17, 9
_DARKEST_GREY, _PRINT_ON_TINT, _MUCH_DARKER = 0.33, 0.12, 0.3  # shares of the paper's brightness
_MOST_INKS, _FEWEST_CELLS = 12, 16
_SAME_INK, _OTHER_INK = 0.15, 0.3  # distances in which lightness counts for less than hue
_LEAST_HUE_IN_COMMON = 0.003  # the product of two hues of the least chroma that are alike
_LIGHTNESS_WEIGHT = 0.45
_BINS = 12  # along each channel, for finding the commonest colour
_MAJORITY, _NEARLY_ALL = 0.65, 0.9  # of a glyph, and of a larger mark
_LARGEST_GLYPH = 4  # times the median area
_ZONE = 5  # pixels across the window by which a colour reaches past its ink


class Inks(NamedTuple):
    colours: list[RGB]
    zones: NDArray[np.uint8]
    """For each pixel on or beside coloured ink, the colour's number from 1, and otherwise 0."""


def find_inks(survey: Survey, layout: Layout, ink: Bits, tints: Bits) -> Inks | None:
    """None if all the ink outside the pictures is black."""
    cell = survey.ground.cell
    inked = in_cells(ink, cell)
    in_panel = survey.ground.regions.mask(survey.ground.reversed)
    solid = local_maximum(opened(in_panel | (inked > 1 / 2), _SOLID_CELLS), 5)
    if survey.image.ndim == 2 and not solid.any():
        return None
    sums, counts = _core_colours(survey, ink, layout)
    near, in_word = thread_map(lambda side: _mean(sums, counts, side), (_NEAR_CELLS, _WORD_CELLS))
    cast = np.full_like(near, _cast_of_black(near[(counts > 0) & ~solid & ~layout.surround]))
    if tints.any():
        behind = (layout.surface.bare / layout.white).astype(np.float32)
        on_tint = local_maximum(tints, 5) & (as_luma(near) < as_luma(behind) - _PRINT_ON_TINT)
        cast[on_tint] = _hue(behind[on_tint])
    own, of_word = thread_map(lambda each: _chroma_beyond(each, cast), (near, in_word))
    coloured = (own > _SURE_CHROMA) | ((own > _LEAST_CHROMA) & (of_word > _CHROMA_OF_WORD))
    coloured |= solid & (as_luma(near) > _DARKEST_GREY)
    coloured &= (inked > 0) & ~layout.pictures & ~layout.surround
    palette = _palette(near[coloured & (counts > 0)])
    if not len(palette):
        return None

    numbers = np.zeros(coloured.shape, np.uint8)
    numbers[coloured] = _nearest_inks(near[coloured], solid[coloured], palette)
    by_pixel = _by_majority(in_pixels(numbers, cell, ink.shape), ink, len(palette))
    by_pixel[_darker_than_its_ink(survey, layout, by_pixel, palette)] = 0
    if not by_pixel.any():
        return None
    levels = np.rint(255 * palette).astype(int).tolist()
    colours = [(red, green, blue) for red, green, blue in levels]
    return Inks(colours, np.where(ink, by_pixel, local_maximum(by_pixel, _ZONE)))


def _core_colours(survey: Survey, ink: Bits, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the sum of its strokes' colours over the paper's, and the pixels summed."""
    luma, cell, shape = as_luma(survey.image), survey.ground.cell, layout.pictures.shape
    core = np.flatnonzero(ink & (luma - local_minimum(luma, 5) <= _CORE_LEVELS))
    rows, columns = np.divmod(core, ink.shape[1])
    cells, size = rows // cell * shape[1] + columns // cell, layout.pictures.size
    colours = as_rgb(survey.image).reshape(-1, 3)[core]
    sums = np.stack([np.bincount(cells, channel, size) for channel in colours.T], axis=1)
    sums = (sums.reshape(*shape, 3) / layout.white).astype(np.float32)
    return sums, np.bincount(cells, minlength=size).reshape(shape).astype(np.float32)


def _mean(sums: np.ndarray, counts: np.ndarray, side: int) -> np.ndarray:
    total, count = (
        cv2.boxFilter(each, -1, (side, side), normalize=False) for each in (sums, counts)
    )
    return np.clip(total / np.maximum(count, 1)[..., None], 0, 1)


def _hue(colours: np.ndarray) -> np.ndarray:
    """What sets colours apart from grey."""
    return colours - (colours @ np.full(3, 1 / 3, np.float32))[..., None]


def _cast_of_black(ink_colours: np.ndarray) -> np.ndarray:
    """How the page's black ink is coloured by age or by the camera."""
    usual = _hue(np.median(ink_colours, axis=0)) if len(ink_colours) else np.zeros(3)
    red, _, blue = usual
    most = _CHROMA_OF_OLD_BLACK if red > blue else _CHROMA_OF_WORD
    return usual if np.ptp(usual) < most else np.zeros(3)


def _chroma_beyond(colours: np.ndarray, cast: np.ndarray) -> np.ndarray:
    """Chroma that a cast does not explain. JPEG smears a tint into the black print on it, too."""
    hues = _hue(colours)
    share = np.einsum("yxc,yxc->yx", hues, cast) / (np.einsum("yxc,yxc->yx", cast, cast) + 1e-6)
    return chroma(hues - np.clip(share, 0, 1)[..., None] * cast)


def _palette(colours: np.ndarray) -> np.ndarray:
    """The commonest colour takes those like it, and so on with the rest."""
    palette: list[np.ndarray] = []
    while len(colours) >= _FEWEST_CELLS and len(palette) < _MOST_INKS:
        bins = np.rint(colours * (_BINS - 1)).astype(np.intp) @ [_BINS**2, _BINS, 1]
        commonest = colours[bins == np.bincount(bins).argmax()].mean(axis=0)
        alike = _distances(colours, commonest[None])[:, 0] < _SAME_INK
        if np.count_nonzero(alike) >= _FEWEST_CELLS:
            palette.append(np.median(colours[alike], axis=0))
        colours = colours[~alike]
    return np.array(palette)


def _nearest_inks(colours: np.ndarray, is_solid: Bits, palette: np.ndarray) -> np.ndarray:
    """Numbered from 1, or 0 where none is near, as black is better than a wrong colour."""
    distances = _distances(colours, palette)
    other_hue = _hue(colours) @ _hue(palette).T < _LEAST_HUE_IN_COMMON
    distances[other_hue & ~is_solid[:, None]] = np.inf
    return np.where(distances.min(axis=1) < _OTHER_INK, 1 + distances.argmin(axis=1), 0)


def _distances(colours: np.ndarray, palette: np.ndarray) -> np.ndarray:
    differences = colours[:, None] - palette[None]
    lightness = differences.mean(axis=2, keepdims=True)
    return np.linalg.norm(differences - (1 - _LIGHTNESS_WEIGHT) * lightness, axis=2)


def _darker_than_its_ink(
    survey: Survey, layout: Layout, numbers: NDArray[np.uint8], palette: np.ndarray
) -> Bits:
    """Black print that touches a pale ink, and must not take its colour."""
    white = in_pixels(as_luma(layout.white), survey.ground.cell, numbers.shape)
    darkest = np.append(0, palette @ LUMA - _MUCH_DARKER).astype(np.float32)
    return as_luma(survey.image) < white * darkest[numbers]


def _by_majority(numbers: NDArray[np.uint8], ink: Bits, count: int) -> NDArray[np.uint8]:
    """A mark takes the colour of most of it, unless it is two, as a stamp across print is."""
    marks = Components.of(ink)
    labels, own = marks.labels[ink].astype(np.intp), numbers[ink]
    votes = np.bincount(labels * (count + 1) + own, minlength=len(marks.areas) * (count + 1))
    votes = votes.reshape(-1, count + 1)
    is_glyph = marks.areas < _LARGEST_GLYPH * np.median(marks.areas[1:])
    black_or_not = np.maximum(votes[:, 0], votes[:, 1:].sum(axis=1))
    is_one_colour = is_glyph & (black_or_not > _MAJORITY * marks.areas)
    is_one_colour |= votes.max(axis=1) > _NEARLY_ALL * marks.areas
    result = np.zeros(ink.shape, np.uint8)
    result[ink] = np.where(is_one_colour[labels], votes.argmax(axis=1)[labels], own)
    return result
