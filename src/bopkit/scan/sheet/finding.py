"""Find the four corners of the sheet in a photograph, or on a flatbed that it does not fill.

Lines are joined into outlines, the best outline that holds all the print is fitted to the sheet's
sides, and what lies round it has to be a desk or a lid rather than more of the page.
"""

import numpy as np

from bopkit.scan.analysis import Analysis
from bopkit.scan.sheet.choosing import BOW, CLEAR_MERIT, best_outline, print_to_hold
from bopkit.scan.sheet.lines import beyond, corners_of, distances, side_lines
from bopkit.scan.sheet.outlines import Outline
from bopkit.scan.sheet.scene import Scene
from bopkit.scan.sheet.sides import fitted_corners
from bopkit.scan.sheet.surfaces import (
    Surface,
    are_alike,
    is_cut_from_a_page,
    is_framed_in_paper,
    sheet_and_desk,
)

# Lengths are in pixels of the medium copy. The values were chosen on generated pictures.
_FRAMED_MERIT = 0.65  # the least of a sheet that runs out of the picture
_PICTURE_MERIT = 0.85  # and of one that has many hues and no words
_FULL_SCAN = 0.8  # of the frame; round more than this lies only a scanner's border
_SQUARE, _ROUGHLY = 0.8, 3  # degrees by which a scanned sheet's sides differ, and a border's
_CLEARANCE = 3  # between print and a side
_SOME_WORDS = 300  # pixels of ink
_LARGE = 0.1  # of the frame


def find_corners(page: Analysis) -> np.ndarray | None:
    """As x and y, clockwise from the top left. None if the sheet fills the frame, and in doubt.

    Where the sheet runs out of the picture, corners lie outside it.
    """
    if not Scene.has_room(page.shape):
        return None
    scene = Scene(page)
    if is_framed_in_paper(scene.colours) or is_cut_from_a_page(scene.colours):
        return None
    if (rough := best_outline(scene)) is None:
        return None
    if (outline := _fitted(scene, rough)) is None or not _is_sheet(scene, outline):
        return None
    top = side_lines(outline.corners)[:, 1].argmin()  # the side that faces most nearly up
    return np.roll(outline.corners, -top, axis=0) * scene.factor


def _fitted(scene: Scene, rough: Outline) -> Outline | None:
    """With exact sides, of which one may be moved out to clear the print."""
    corners = fitted_corners(scene.medium, rough.corners, rough.framed)
    sides = side_lines(corners)
    moves = (distances(print_to_hold(scene, corners), sides) + _CLEARANCE).max(axis=0, initial=0)
    moves[rough.framed] = 0
    if np.count_nonzero(moves) > 1:
        return None  # a sheet has margins, so this is the outline of a block of print
    sides[:, 2] -= moves
    return rough._replace(corners=corners_of(sides))


def _is_sheet(scene: Scene, outline: Outline) -> bool:
    if (surfaces := sheet_and_desk(scene.colours, outline.corners / scene.scale)) is None:
        return False
    sheet, desk = surfaces
    runs_out = outline.framed.any()
    if runs_out and (outline.merit < _FRAMED_MERIT or are_alike(sheet.colour, desk.colour)):
        return False
    if _leaves_more_of_the_same(scene, outline) or _may_be_a_full_scan(scene, outline, sheet, desk):
        return False
    if len(scene.lettering.words) >= _SOME_WORDS:
        return True
    # Without words it could be any four-sided thing in an ordinary photograph.
    is_clear = outline.merit >= (CLEAR_MERIT if sheet.has_one_hue else _PICTURE_MERIT)
    is_large = scene.share_of(outline.corners) >= _LARGE
    return is_clear and is_large and desk.has_one_hue and not runs_out


def _leaves_more_of_the_same(scene: Scene, outline: Outline) -> bool:
    """Whether there are strokes outside, too crowded to be sure of, on paper like the sheet's."""
    strokes = scene.lettering.crowded
    outside = beyond(strokes, outline.corners)
    if not (outside < 0).any():
        return False
    paper = np.median(scene.colours_at(strokes[outside < 0]), axis=0)
    grounds = scene.colours_at(strokes[outside > BOW * scene.span])
    return len(grounds[are_alike(grounds, paper)]) >= _SOME_WORDS


def _may_be_a_full_scan(scene: Scene, outline: Outline, sheet: Surface, desk: Surface) -> bool:
    """Then what looks like a desk is a scanner's border, or the page round a panel or a picture."""
    runs_out = any(outline.framed)
    turns = np.degrees(np.arctan2(*side_lines(outline.corners)[~outline.framed, :2].T))
    askew = float(np.ptp(_off_square(turns - turns[0])))
    if scene.share_of(outline.corners) > _FULL_SCAN:
        return askew < _SQUARE or (sheet.is_white and (askew < _ROUGHLY or runs_out))
    if askew >= _SQUARE:
        return False
    is_level = abs(_off_square(turns)[0]) < _ROUGHLY
    if desk.is_plain:
        marked = beyond(scene.lettering.marks, outline.corners).max(initial=0) > _CLEARANCE
        return marked or desk.bears_something or (is_level and not desk.is_lid_behind(sheet))
    return is_level and sheet.is_white and (runs_out or not desk.has_one_hue)


def _off_square(degrees: np.ndarray) -> np.ndarray:
    """From the nearest multiple of a right angle."""
    return (degrees + 45) % 90 - 45
