"""Trace the sheet's outline: as the network sees it, snapped to the edge, and round all print."""

from typing import NamedTuple

import cv2
import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.core.bits import Bits
from bopkit.scan.analysis import Analysis
from bopkit.scan.components import Components
from bopkit.scan.geometry.mappings import Blanking, Shape
from bopkit.scan.rasters import (
    BLACK_LEVEL,
    Samples,
    as_luma,
    as_rgb,
    closed,
    in_pixels,
    largest_channel,
    local_maximum,
    quantile,
)
from bopkit.scan.sheet.lettering import find_lettering
from bopkit.scan.sheet.network import SheetChances, find_sheet_chances

# Lengths are in pixels of a copy about this long, in which ordinary print still has strokes.
_WORKING_SIDE = 1250
_SHORTEST_SIDE, _MOST_OBLONG = 64, 8  # a smaller picture, or a mere strip, shows no desk
_PAPER_FRAME, _AS_LIGHT = 0.9, 5  # a share of the frame, and grey levels
_MAY_BE_SHEET = 0.5  # a chance; training weighs the sheet more than the desk
_IN_DOUBT = 0.27  # the mean chance over a patch of what seems desk, from which it is kept
_MAY_BE_NEIGHBOUR = 0.2  # a chance, where the sheet is ruled out and the user is told
_SMALLEST_SHEET, _LEAST_DESK = 0.02, 0.004  # of the picture
_SECOND_SHEET = 0.1  # of the first
_FOUR_SIDED = 0.9  # of the quadrilateral round it; a disc has 0.79
_SLIT = 11  # a window on the network's map; paper has no bays so narrow
_REGION_SIDE = 400  # pixels of the copy in which its shape is judged
_DISC, _CORNER_REACH = 0.15, 1.8  # of the largest disc in the sheet; radii to the tip of 70 degrees
_STEP, _REACH, _ALONG = 4, 9, 3.0  # between points; how far one may move; a blur, in points
_CLEAR_EDGE = 0.03  # of the level, from one pixel to the next; fainter steps are grain
_FAINT_EDGE, _BORNE_OUT = 0.02, 0.6  # white on white has so much, along this share of the outline
_PULL = 0.6  # towards the network's line, at `_REACH` from it
_NEAR, _CLEARANCE = 41, 21  # windows: print so near the outline is held, with this room round it
_EDGE_BLUR = 5  # a window: the edge's own blur and shadow go with the desk


class Outline(NamedTuple):
    points: np.ndarray | None
    """Clockwise x and y round all that shows of the sheet. None if the frame is to be kept."""
    has_neighbour: bool = False
    """The slice of another page, with print on it, lies outside."""
    has_print_outside: bool = False
    """That is why it has no points."""


def find_outline(page: Analysis, *, with_neighbours: bool = False) -> Outline:
    """`with_neighbours`, it goes round the slice of a facing page too."""
    if min(page.shape) < max(_SHORTEST_SIDE, max(page.shape) / _MOST_OBLONG):
        return Outline(None)
    factor = _factor_for(page.shape)
    if _is_framed_in_paper(page.grey(factor)):
        return Outline(None)
    picture = page.colours(factor)
    chances = find_sheet_chances(picture)
    if with_neighbours:
        paper = chances.sheet + chances.neighbour
        chances = chances._replace(sheet=paper, neighbour=np.zeros_like(paper))
    region = _region(chances, picture.shape)
    if region is None:
        return Outline(None)

    contour = _contour(region)
    points, lettering = side_by_side(
        lambda: _snapped(contour, picture), lambda: find_lettering(as_luma(picture))
    )
    region = polygon_cover(points, region.shape)
    if not (lettering[region].any() or _is_four_sided(points)):
        return Outline(None)  # it is some light thing in a photograph
    outside = lettering & local_maximum(~region, _EDGE_BLUR + 2)  # the rim is blanked too
    of_a_slice = _of_a_slice(outside, chances.neighbour)
    own = outside & ~of_a_slice
    if (own & ~local_maximum(region, _NEAR)).any():
        return Outline(None, has_print_outside=True)
    if own.any():
        points = _contour(closed(region | local_maximum(own, _CLEARANCE), _NEAR))
    if not _is_borne_out(evenly_spaced(points, _STEP), picture):
        return Outline(None)  # it follows a stain, or the margin
    corners = cv2.approxPolyDP(points.astype(np.float32), 1 / 2, closed=True)[:, 0]
    places = (factor * corners).clip(0, page.shape[::-1])
    return Outline(places, has_neighbour=bool(of_a_slice.any()))


def beyond_the_paper(page: Analysis) -> Bits | None:
    """The pixels of the desk, of a book's cover and other leaves, and of fingers."""
    outline = find_outline(page, with_neighbours=True).points
    if outline is None:
        return None
    outside = blanking_outside(outline, page.shape)
    return in_pixels(outside.hidden, outside.cell, page.shape)


def blanking_outside(outline: np.ndarray, shape: Shape) -> Blanking:
    cell = _factor_for(shape)
    cells = -(-shape[0] // cell), -(-shape[1] // cell)
    return Blanking(local_maximum(~polygon_cover(outline / cell, cells), _EDGE_BLUR), shape, cell)


def evenly_spaced(outline: np.ndarray, step: float) -> np.ndarray:
    """Points along a closed polygon."""
    ring = np.vstack([outline, outline[:1]])
    along = np.append(0, np.cumsum(np.hypot(*np.diff(ring, axis=0).T)))
    wanted = np.linspace(0, along[-1], max(round(along[-1] / step), 8), endpoint=False)
    return np.column_stack([np.interp(wanted, along, each) for each in ring.T])


def on_the_frame(points: np.ndarray, shape: tuple[int, ...]) -> Bits:
    """There the picture ends, and not the sheet."""
    slack = _EDGE_BLUR / 2 * _factor_for(shape)
    return np.minimum(points, shape[1::-1] - points).min(axis=1) <= slack


def on_an_edge(points: np.ndarray, page: Analysis) -> Bits:
    """Which of an outline's evenly spaced points the picture bears out. The others are guesses."""
    factor = _factor_for(page.shape)
    strength = _steps_across(points / factor, page.colours(factor), 1).max(axis=1)
    return (strength > _CLEAR_EDGE) & ~on_the_frame(points, page.shape)


def _factor_for(shape: tuple[int, ...]) -> int:
    return max(round(max(shape[:2]) / _WORKING_SIDE), 1)


def _is_framed_in_paper(grey: Samples) -> bool:
    """Whether nothing is lighter than what lies along the frame, as in most scans."""
    ground = local_maximum(np.ascontiguousarray(grey[::4, ::4]), 3)
    frame = np.concatenate([ground[0], ground[-1], ground[:, 0], ground[:, -1]])
    return bool(np.mean(frame >= quantile(ground, 0.98) - _AS_LIGHT) > _PAPER_FRAME)


def _enlarged(chance: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return cv2.resize(chance, shape[1::-1], interpolation=cv2.INTER_LINEAR)


def _region(chances: SheetChances, shape: tuple[int, ...]) -> Bits | None:
    """None if there is no one sheet with something round it."""
    size = [round(side * _REGION_SIDE / max(shape[:2])) for side in shape[1::-1]]
    whole = closed(np.pad(chances.sheet, _SLIT), _SLIT)[_SLIT:-_SLIT, _SLIT:-_SLIT]
    small = cv2.resize(np.minimum(whole, 1 - chances.finger), size)
    desks = Components.of(small <= _MAY_BE_SHEET)
    small[desks.mask(desks.mean(desks.labels > 0, small) > _IN_DOUBT)] = 1
    parts = Components.of(small > _MAY_BE_SHEET)
    second, first = np.sort(np.append(parts.areas, 0))[-2:] / small.size
    if not _SMALLEST_SHEET < first < 1 - _LEAST_DESK or second > _SECOND_SHEET * first:
        return None
    body = _without_offshoots(small > _MAY_BE_SHEET)
    return _enlarged(small * body, shape) > _MAY_BE_SHEET


def _without_offshoots(region: Bits) -> Bits:
    """All that is near what a large disc can reach, as a corner is. Paper has no arms."""

    def depths(mask: Bits) -> np.ndarray:
        return cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5)

    radius = _DISC * depths(np.pad(region, 1)).max()
    cores = Components.of(depths(region) > radius)
    core = cores.mask(np.arange(len(cores.areas)) == cores.areas.argmax())
    return depths(~core) < _CORNER_REACH * radius


def _is_four_sided(points: np.ndarray) -> bool:
    hull = cv2.convexHull(points.astype(np.float32))
    around = cv2.approxPolyN(hull, 4) if len(hull) > 4 else hull
    return cv2.contourArea(points.astype(np.float32)) > _FOUR_SIDED * cv2.contourArea(around)


def _is_borne_out(points: np.ndarray, picture: Samples) -> bool:
    strength = _steps_across(points, picture, 1).max(axis=1)[~on_the_frame(points, picture.shape)]
    return bool(np.count_nonzero(strength > _FAINT_EDGE) > _BORNE_OUT * len(strength))


def _of_a_slice(lettering: Bits, chance: np.ndarray) -> Bits:
    """What lies on another page, if the frame cuts its print. A flap's is whole, and is kept."""
    theirs = lettering & local_maximum(
        _enlarged(chance, lettering.shape) > _MAY_BE_NEIGHBOUR, _NEAR
    )
    inner = slice(_NEAR // 2, -_NEAR // 2)
    is_cut = np.count_nonzero(theirs) > np.count_nonzero(theirs[inner, inner])
    return theirs if is_cut else np.zeros_like(theirs)


def _contour(region: Bits) -> np.ndarray:
    """Clockwise, round the largest part and its holes."""
    contours, _ = cv2.findContours(
        region.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    points = max(contours, key=cv2.contourArea)[::-1, 0]
    size = np.array(region.shape[::-1])
    return points * size / (size - 1)  # so that the outermost pixels stand for the frame


def polygon_cover(points: np.ndarray, shape: tuple[int, ...]) -> Bits:
    sixteenths = np.rint(16 * (points - 0.5)).astype(np.int32)
    return cv2.fillPoly(np.zeros(shape, np.uint8), [sixteenths], 1, shift=4).view(np.bool_)


def _snapped(contour: np.ndarray, picture: Samples) -> np.ndarray:
    """Each point moves across the line, to where the colour changes most along its neighbours'."""
    points, offsets = evenly_spaced(contour, _STEP), np.arange(-_REACH, _REACH + 1)
    strength = _steps_across(points, picture, _REACH)
    merit = np.log(strength + _CLEAR_EDGE) / 2 - _PULL * (offsets / _REACH) ** 2
    moves = _blurred_round(offsets[merit.argmax(axis=1)].astype(np.float32)[:, None], 1)
    moves[on_the_frame(points, picture.shape)] = 0
    return (points + moves * _outward(points)).clip(0, picture.shape[1::-1])


def _outward(points: np.ndarray) -> np.ndarray:
    across, down = (np.roll(points, -2, axis=0) - np.roll(points, 2, axis=0)).T
    return np.column_stack([down, -across]) / np.maximum(np.hypot(across, down), 1e-6)[:, None]


def _steps_across(points: np.ndarray, picture: Samples, reach: int) -> np.ndarray:
    """As [point, offset]: by what share the colour changes from pixel to pixel, outwards."""
    offsets = np.arange(-reach, reach + 2) - 0.5
    places = points[:, None] + offsets[:, None] * _outward(points)[:, None]
    profiles = cv2.remap(
        as_rgb(picture),
        (places - 0.5).astype(np.float32),
        None,
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REPLICATE,
    )
    levels = profiles + np.float32(BLACK_LEVEL)
    steps = np.diff(levels, axis=1) / levels.mean(axis=1, keepdims=True)
    return largest_channel(np.abs(_blurred_round(steps)))


def _blurred_round(rows: np.ndarray, sigma: float = _ALONG) -> np.ndarray:
    """From row to row, where the first follows the last."""
    reach = round(3 * sigma)
    ring = rows.take(np.arange(-reach, len(rows) + reach), axis=0, mode="wrap")
    return cv2.GaussianBlur(ring, (1, 2 * reach + 1), 0, sigmaY=sigma)[reach:-reach]
