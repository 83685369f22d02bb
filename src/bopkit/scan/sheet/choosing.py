"""Choose among a picture's outlines the one that is the whole sheet, and no more."""

import cv2
import numpy as np

from bopkit.scan.sheet.lines import beyond, distances, side_lines
from bopkit.scan.sheet.outlines import Outline, ranked_outlines
from bopkit.scan.sheet.scene import Scene
from bopkit.scan.sheet.surfaces import are_alike, is_bare_mat

# The values were chosen on generated photographs. Lengths are shares of the picture's longer side.
BOW = 0.03  # print so near a side is on the sheet, which bulges there
CLEAR_MERIT = 0.78
_LEAST_MERIT = 0.6
_RUNNER_UP = 0.13  # by so much an outline may fall short of a better one that cuts print off
_RIVAL = 0.1  # and of one that it extends
_EXTENSION = 1.05  # the least ratio of areas
_FULL = 0.93  # of the frame: round more than this there is nothing worth cropping
_PAGE_BORDER = 0.2  # a lone letter so near may be the page's number
_BESIDE = 0.015  # clear of a side's blur


def best_outline(scene: Scene) -> Outline | None:
    """One that leaves print outside is only a part of the page, or one sheet of several."""
    outlines = [
        outline._replace(corners=outline.corners * scene.scale)
        for outline in ranked_outlines(scene.colours)
        if outline.merit >= _LEAST_MERIT
    ]
    if not outlines or scene.share_of(outlines[0].corners) > _FULL:
        return None
    # Print that is held only by running on to the frame is not on this sheet.
    others = [
        outline
        for outline in outlines[1:]
        if outline.merit >= outlines[0].merit - _RUNNER_UP and not outline.framed.any()
    ]
    best = next((each for each in [outlines[0], *others] if _holds_the_print(scene, each)), None)
    if best is None:
        return None
    better = (each for each in others if _extends(scene, each, best) or _lies_on(scene, each, best))
    return next(better, best)


def print_to_hold(scene: Scene, corners: np.ndarray) -> np.ndarray:
    """The outermost words, and the lone letters on the surface that surrounds the quadrilateral."""
    letters, sides = scene.lettering.letters, side_lines(corners)
    outside = beyond(letters, corners)
    near = (outside > 0) & (outside < _PAGE_BORDER * scene.span)
    letters, outside = letters[near], outside[near, None]
    outward = sides[distances(letters, sides).argmax(axis=1), :2]
    beside = letters + outward * np.minimum(_BESIDE * scene.span - outside, 0)
    on_border = are_alike(scene.colours_at(letters), scene.colours_at(beside))
    return np.vstack([scene.extreme_words, letters[on_border]])


def _holds_the_print(scene: Scene, outline: Outline) -> bool:
    outside = beyond(print_to_hold(scene, outline.corners), outline.corners)
    return bool((outside <= BOW * scene.span).all())


def _extends(scene: Scene, whole: Outline, part: Outline) -> bool:
    """Whether three sides run on, past a coloured heading or a picture, to a fourth as good."""
    if whole.merit < part.merit - _RIVAL or _area(whole) < _EXTENSION * _area(part):
        return False
    on_side = np.abs(distances(part.corners, side_lines(whole.corners))) < _BESIDE * scene.span
    return np.count_nonzero(on_side.sum(axis=0) == 2) == 3


def _lies_on(scene: Scene, sheet: Outline, mat: Outline) -> bool:
    """Whether one outline is a sheet that has all the print, and the other a bare mat under it."""
    gap, marks = _BESIDE * scene.span, scene.lettering.marks
    if sheet.merit < CLEAR_MERIT or beyond(sheet.corners, mat.corners).max() > -gap:
        return False
    if not is_bare_mat(scene.colours, sheet.corners / scene.scale, mat.corners / scene.scale):
        return False
    on_mat = (beyond(marks, sheet.corners) > gap) & (beyond(marks, mat.corners) < 0)
    return not on_mat.any() and _holds_the_print(scene, sheet)


def _area(outline: Outline) -> float:
    return cv2.contourArea(outline.corners.astype(np.float32))
