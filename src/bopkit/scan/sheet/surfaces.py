"""Whether what lies round a quadrilateral is a desk or a scanner's lid, or is more of the page."""

from typing import NamedTuple, Self

import numpy as np

from bopkit._runtime.threads import side_by_side
from bopkit.core.bits import Bits
from bopkit.scan.rasters import closed, local_maximum, local_minimum, opened
from bopkit.scan.sheet.lines import covered, lengths

# Lengths are in pixels of the small copy, and colours are `surface_colours`. The values were chosen
# on generated photographs and scans.
_SEAM = 9  # across a window that holds the sheet's edge and its shadow
_SAME_COLOUR, _SAME_HUE, _OTHER_COLOUR = 9, 18, 30
_BLACK = 41  # in Lab, a shadow scales the hue as it does the lightness plus this
_BARE = 0.02  # the most of a mat that has edges in it
_MOSTLY = 0.75
_LID_CHROMA = 18  # a lid is black, grey or white
_LID_STEP = 6  # by which it is darker than the paper, if it can be told from it
_SMALLEST_THING = 7
_FRAME_BAND = 4  # a scanner's own shadow lies outside this
_WHITE = 232  # lightness that paper has in a scan, and a desk in a photograph does not
_AS_LIGHT = 4
_LIGHTEST = 0.98  # a quantile
_WIDEST_STROKE = 15
_CUT_PRINT = (0.05, 0.5)  # of the frame; more is a grainy desk, or a dithered lid
_THROUGHOUT = 0.97  # of the picture, which leaves no room for the smallest sheet


def is_framed_in_paper(colours: np.ndarray) -> bool:
    """Whether most of the frame is white, with nothing lighter within it: an ordinary scan."""
    light = colours[..., 0]
    paper = max(np.quantile(light[::2, ::2], _LIGHTEST) - _AS_LIGHT, _WHITE)
    return bool(np.mean(_along_the_frame(light) >= paper) > _MOSTLY)


def is_cut_from_a_page(colours: np.ndarray) -> bool:
    """Whether the frame cuts through print, and the ground is of one colour throughout."""
    light = colours[..., 0].astype(np.uint8)
    ground = closed(light, _WIDEST_STROKE)
    darkness = ground - light
    least, most = _CUT_PRINT
    if not least < np.mean(_along_the_frame(darkness) > _OTHER_COLOUR) < most:
        return False
    sample = np.s_[::4, ::4]
    hues = colours[sample][darkness[sample] < _SAME_COLOUR][:, 1:]
    return len(hues) > 0 and _is_even(ground[sample].reshape(-1, 1)) and _is_even(hues)


def _along_the_frame(values: np.ndarray) -> np.ndarray:
    near, far = _FRAME_BAND, -1 - _FRAME_BAND
    return np.concatenate([values[near], values[far], values[:, near], values[:, far]])


def _is_even(samples: np.ndarray) -> bool:
    """Whether nearly all the rows are like their median."""
    unlike = lengths(samples - np.median(samples, axis=0))
    return bool(np.mean(unlike < _SAME_COLOUR) > _THROUGHOUT)


def are_alike(colours: np.ndarray, others: np.ndarray) -> Bits:
    return lengths(colours - others) < _OTHER_COLOUR


class Surface(NamedTuple):
    """What the sheet, or all that lies round it, is like."""

    colour: np.ndarray
    """The median."""
    is_plain: bool
    """Of one colour, and evenly lit."""
    is_white: bool
    """In its lighter parts, as paper is in a scan."""
    has_one_hue: bool
    """As wood or cloth has, in any light."""
    bears_something: bool
    """A patch of another colour, such as a picture."""

    @classmethod
    def of(cls, colours: np.ndarray, where: Bits) -> Self:
        own = colours.reshape(-1, 3).compress(where.ravel(), axis=0)
        colour = np.median(own, axis=0)
        unlike = lengths(colours - colour)
        shades = colour[1:] * (own[:, :1] + _BLACK) / (colour[0] + _BLACK)
        other_hue = lengths(own[:, 1:] - shades)
        things = opened(np.pad(where & (unlike > _OTHER_COLOUR), 1), _SMALLEST_THING)
        return cls(
            colour,
            is_plain=bool(np.mean(unlike[where] < _SAME_COLOUR) > _MOSTLY),
            is_white=np.quantile(own[:, 0], _MOSTLY) >= _WHITE,
            has_one_hue=bool(np.mean(other_hue < _SAME_HUE) > _MOSTLY),
            bears_something=bool(things.any()),
        )

    def is_lid_behind(self, sheet: "Surface") -> bool:
        """A lighter ground is a page with a panel on it, and a coloured one is a page's design."""
        is_grey = np.hypot(*self.colour[1:]) < _LID_CHROMA
        is_darker = self.colour[0] < sheet.colour[0] - _LID_STEP
        return is_grey and is_darker


def is_bare_mat(colours: np.ndarray, sheet: np.ndarray, mat: np.ndarray) -> bool:
    """Whether all between two quadrilaterals is smooth, and darker than the inner one."""
    light, held = colours[..., 0], covered(sheet, colours.shape)
    between = local_minimum(covered(mat, colours.shape) & ~held, 2 * _SEAM - 1)
    rough = (
        local_maximum(light, _SMALLEST_THING) - local_minimum(light, _SMALLEST_THING)
        > _OTHER_COLOUR
    )
    if not between.any() or rough[between].mean() > _BARE:
        return False
    return light[held].mean() > light[between].mean() + _OTHER_COLOUR


def sheet_and_desk(colours: np.ndarray, corners: np.ndarray) -> tuple[Surface, Surface] | None:
    """None if there is too little of either to judge."""
    held = covered(corners, colours.shape)
    inside, outside = local_minimum(held, _SEAM), ~local_maximum(held, _SEAM)
    if not (inside.any() and outside.any()):
        return None
    return side_by_side(lambda: Surface.of(colours, inside), lambda: Surface.of(colours, outside))
