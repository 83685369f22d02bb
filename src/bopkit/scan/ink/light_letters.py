"""White letters on a pale ground: too faint to be marks, and the ground too pale to be a panel."""

from collections.abc import Iterator

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.ink.fields import are_tick_boxes, writing_fields
from bopkit.scan.ink.points import letters_and_points
from bopkit.scan.marks import Surroundings
from bopkit.scan.rasters import (
    Area,
    Components,
    Samples,
    as_luma,
    as_rgb,
    closed,
    distance,
    largest_channel,
    local_maximum,
    opened,
    reduced,
    spread,
    strokes,
    with_margin,
)
from bopkit.scan.survey import Survey

# These are empirical, from generated pages and from scans and photographs of print.
_EDGE, _CORE, _NOISE, _HUE_NOISE = 12, 24, 10, 24  # levels
_LETTER_CELLS, _FEWEST_CELLS, _MARGIN_CELLS = 15, 12, 8
_LEAST_LETTER, _LEAST_POINT = 20, 3  # pixels of area
_EVEN, _FAIRLY_EVEN = 0.12, 0.3  # of a letter's contrast, between its surroundings and the ground
_SET_OFF = 0.75  # the difference in the share of ink between a letter and its surroundings
_HOLDS_PRINT = 0.03  # the share of a part's surroundings that is dark
_BLURRED_RIM, _ROUND_HOLE = 5, 11  # pixels


def with_light_letters(survey: Survey, ink: Bits) -> Bits:
    """Where such letters are not set off they become ink, and the blots round them go."""
    ground = survey.ground
    shades = opened(ground.median, _LETTER_CELLS)  # bold letters sway the median itself
    panels = closed(ground.regions.mask(ground.reversed), _LETTER_CELLS)
    result = ink.copy()
    for box in _lighter_areas(survey, as_luma(shades), panels):
        seen = cv2.GaussianBlur(as_rgb(survey.image[box]), (3, 3), 0)
        shade = spread(shades, ground.cell, box)
        on_panel = spread(panels.view(np.uint8), ground.cell, box) > 0
        result[box] = _with_letters(seen, shade, on_panel, result[box])
    return result


def _lighter_areas(survey: Survey, shades: Samples, panels: Bits) -> Iterator[Area]:
    """The boxes round what is lighter than its ground."""
    cell = survey.ground.cell
    lighter = (cv2.subtract(as_luma(reduced(survey.image, cell)), shades) > _EDGE) & ~panels
    lighter &= survey.ground.regions.labels > 0
    areas = Components.of(local_maximum(lighter, _LETTER_CELLS))
    for index in np.flatnonzero(areas.total(lighter) >= _FEWEST_CELLS).tolist():
        yield with_margin(areas.box(index), _MARGIN_CELLS, cell, survey.marks.shape)


def _with_letters(seen: Samples, shade: Samples, on_panel: Bits, ink: Bits) -> Bits:
    seen_luma, shade_luma = as_luma(seen), as_luma(shade)
    lighter = cv2.subtract(seen_luma, shade_luma)
    if lighter.max() <= _CORE:
        return ink
    light = strokes(lighter, _EDGE)
    left_alone = on_panel | writing_fields(light)
    letters = _letters(Components.of(light & ~left_alone), seen_luma, shade_luma)
    if not letters.any():
        return ink
    blots = _blots_round(letters, seen, shade, ink) & ~left_alone
    result = (ink & ~blots) | letters
    return result if _count_lost(letters, result) < _count_lost(letters, ink) else ink


def _letters(parts: Components, seen: Samples, shade: Samples) -> Bits:
    """The light letters and their points, or nothing unless most that is light is a letter."""
    lighter = cv2.subtract(seen, shade)
    # Round the grain of a desk, a picture's highlights or the gaps in dark print, nothing is even.
    around = Surroundings.of(parts)
    unevenness = around.mean(cv2.absdiff(seen, shade))
    contrast = parts.mean(parts.labels > 0, lighter)
    is_large = parts.areas >= _LEAST_LETTER
    is_clear = is_large & (unevenness < _EVEN * contrast) & (parts.total(lighter > _CORE) > 0)
    if not is_clear.any() or 2 * is_clear.sum() < is_large.sum():
        return np.zeros(seen.shape, bool)

    # Once it is known to be writing, less clear letters count too, or a figure would lose digits.
    is_print = (unevenness < _FAIRLY_EVEN * contrast) & ~are_tick_boxes(parts, lighter, is_clear)
    is_print &= around.mean(cv2.subtract(shade, seen) > _CORE) < _HOLDS_PRINT  # a ticked box
    return letters_and_points(parts, is_print, least_letter=_LEAST_LETTER, least_point=_LEAST_POINT)


def _count_lost(letters: Bits, ink: Bits) -> int:
    parts = Components.of(letters)
    difference = parts.mean(letters, ink) - Surroundings.of(parts).mean(ink)
    return int(np.count_nonzero(np.abs(difference[1:]) < _SET_OFF))


def _blots_round(letters: Bits, seen: Samples, shade: Samples, ink: Bits) -> Bits:
    """What has the colour of the nearest letter's ground, so that no other print can go with it."""
    from scipy import ndimage  # slow to load, and few pages come this far

    seen_luma, shade_luma = as_luma(seen), as_luma(shade)
    is_ground = cv2.absdiff(seen_luma, shade_luma) <= _NOISE
    nearest = ndimage.distance_transform_edt(~letters, return_distances=False, return_indices=True)
    is_ground &= distance(seen, shade[*nearest]) <= _HUE_NOISE
    rims = local_maximum(letters, _BLURRED_RIM) & (seen_luma > shade_luma)
    # Other print may be a hole in a blot, and would vanish with it.
    holes = ~ink & ~rims & (largest_channel(cv2.absdiff(seen, shade)) > _CORE)
    return rims | (is_ground & ~local_maximum(holes, _ROUND_HOLE))
