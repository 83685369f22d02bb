"""Find the four corners of the sheet in a photograph, or on a flatbed that it does not fill.

Lines are joined into outlines, the best outline that holds all the print is fitted to the sheet's
sides, and what lies round it has to be a desk or a lid rather than more of the page.
"""

import numpy as np

from bopkit.scan.rasters import Samples

from .lines import beyond, corners_of, distances, side_lines
from .outlines import Outline, ranked_outlines
from .scene import Scene
from .sides import fitted_corners
from .surfaces import Surface, are_alike, is_framed_in_paper, sheet_and_desk

# Lengths are in pixels of the medium copy. The values were chosen on generated pictures.
_LEAST_MERIT = 0.6
_FRAMED_MERIT = 0.65  # of a sheet that runs out of the picture
_WORDLESS_MERIT = 0.75
_RUNNER_UP = 0.12  # by so much an outline may fall short of a better one that cuts print off
_FULL_PHOTOGRAPH, _FULL_SCAN = 0.93, 0.8  # of the frame; round more than this lies only a border
_SQUARE, _ROUGHLY = 0.8, 3  # degrees by which a scanned sheet's sides differ, and a border's
_BOW = 0.03  # of the longer side: print so near a side is on the sheet, which bulges there
_PAGE_BORDER = 0.2  # of the longer side: a lone letter so near may be the page's number
_BESIDE = 0.015  # of the longer side: clear of a side's blur
_CLEARANCE = 2
_SOME_WORDS = 300  # pixels of ink
_LARGE = 0.1  # of the frame
WHY = []


def find_corners(image: Samples) -> np.ndarray | None:
    """As x and y, clockwise from the top left. None if the sheet fills the frame, and in doubt.

    A corner may lie a little outside the picture.
    """
    WHY.clear()
    if not Scene.has_room(image.shape):
        return None
    scene = Scene(image)
    if is_framed_in_paper(scene.colours) or (rough := _best_outline(scene)) is None:
        return None
    WHY.append((round(rough.merit, 2), 0, rough.corners * scene.factor))
    corners = fitted_corners(scene.medium, rough.corners, rough.framed)
    corners = _holding(_print_near(scene, corners), corners)
    if not _is_sheet(scene, rough._replace(corners=corners)):
        return None
    top = side_lines(corners)[:, 1].argmin()  # the side that faces most nearly up
    return np.roll(corners, -top, axis=0) * scene.factor


def _best_outline(scene: Scene) -> Outline | None:
    """One that leaves print outside is only a part of the page, or one sheet of several."""
    outlines = ranked_outlines(scene.colours)
    for outline in outlines:
        corners = outline.corners * scene.scale
        if outline.merit < max(outlines[0].merit - _RUNNER_UP, _LEAST_MERIT):
            break
        if outline.framed.any() and outline is not outlines[0]:
            continue  # print that is held only by running on to the frame is not on this sheet
        if scene.share_of(corners) > _FULL_PHOTOGRAPH:
            break
        if (beyond(_print_near(scene, corners), corners) <= _BOW * scene.span).all():
            return outline._replace(corners=corners)
        if not WHY: p = _print_near(scene, corners); WHY.extend([(round(outline.merit, 2), 0, corners * scene.factor), ("print", p[beyond(p, corners) > 30] * scene.factor)])
    return None


def _print_near(scene: Scene, corners: np.ndarray) -> np.ndarray:
    """All words, and the lone letters on the surface that surrounds the quadrilateral."""
    letters, sides = scene.lettering.letters, side_lines(corners)
    outside = beyond(letters, corners)
    near = (outside > 0) & (outside < _PAGE_BORDER * scene.span)
    letters, outside = letters[near], outside[near, None]
    outward = sides[distances(letters, sides).argmax(axis=1), :2]
    beside = letters + outward * np.minimum(_BESIDE * scene.span - outside, 0)
    on_border = are_alike(scene.colours_at(letters), scene.colours_at(beside))
    return np.vstack([scene.lettering.words, letters[on_border]])


def _holding(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The sides move out as far as any of the points needs."""
    sides = side_lines(corners)
    sides[:, 2] -= (distances(points, sides) + _CLEARANCE).max(axis=0, initial=0)
    return corners_of(sides)


def _is_sheet(scene: Scene, outline: Outline) -> bool:
    if (surfaces := sheet_and_desk(scene.colours, outline.corners / scene.scale)) is None:
        return False
    sheet, desk = surfaces
    runs_out = outline.framed.any()
    if runs_out and (outline.merit < _FRAMED_MERIT or are_alike(sheet.colour, desk.colour)):
        return False
    if _leaves_more_of_the_same(scene, outline.corners):
        WHY.append("same")
        return False
    if _may_be_a_full_scan(scene, outline, sheet, desk):
        WHY.append("scan")
        return False
    if len(scene.lettering.words) >= _SOME_WORDS:
        return True
    # Without words it could be any four-sided thing in an ordinary photograph.
    is_clear = outline.merit >= _WORDLESS_MERIT and not runs_out
    return is_clear and desk.has_one_hue and scene.share_of(outline.corners) >= _LARGE


def _leaves_more_of_the_same(scene: Scene, corners: np.ndarray) -> bool:
    """Whether there are strokes outside, too crowded to be sure of, on paper like the sheet's."""
    strokes = scene.lettering.crowded
    outside = beyond(strokes, corners)
    if not (outside < 0).any():
        return False
    paper = np.median(scene.colours_at(strokes[outside < 0]), axis=0)
    grounds = scene.colours_at(strokes[outside > _BOW * scene.span])
    return np.count_nonzero(are_alike(grounds, paper)) >= _SOME_WORDS


def _may_be_a_full_scan(scene: Scene, outline: Outline, sheet: Surface, desk: Surface) -> bool:
    """Then what looks like a desk is a scanner's border, or the page round a panel or a picture."""
    normals = side_lines(outline.corners)[~outline.framed, :2]
    turns = np.degrees(np.arctan2(*normals.T))
    askew = np.ptp(_off_square(turns - turns[0]))
    is_level = abs(_off_square(turns[0])) < _ROUGHLY
    if scene.share_of(outline.corners) > _FULL_SCAN:
        return askew < _SQUARE or (sheet.is_white and (askew < _ROUGHLY or outline.framed.any()))
    if askew >= _SQUARE:
        return False
    if desk.is_plain:
        marked = (beyond(scene.lettering.marks, outline.corners) > _CLEARANCE).any()
        return marked or desk.bears_something or (is_level and not desk.is_lid_behind(sheet))
    return is_level and sheet.is_white and (outline.framed.any() or not desk.has_one_hue)


def _off_square(degrees: np.ndarray) -> np.ndarray:
    """From the nearest multiple of a right angle."""
    return (degrees + 45) % 90 - 45
