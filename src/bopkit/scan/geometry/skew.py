"""Find the angle of a page's lines, and turn the page straight."""

import math
from typing import NamedTuple

import numpy as np

from bopkit._runtime.pillow_images import ImageLike, stated_dpi
from bopkit._runtime.scalars import as_number
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.scan.geometry.projections import Projections
from bopkit.scan.geometry.turning import Turn

TOO_SLIGHT = 0.08  # degrees; turning by less would only roughen the edges

# These are empirical, from pages of text, forms, music, drawings and handwriting.
_SLIGHT = 5.0  # degrees: what a feeder or a careless hand does to a sheet
_AGREEING = 0.5  # degrees
_FEWEST_GLYPHS, _GLYPHS_FOR_STEEP = 4, 20
_FEWEST_RULES, _RULES_FOR_STEEP, _SPREAD_FOR_STEEP = 4, 8, 0.5
_SMALLEST_GLYPH = 5  # pixels
_THICKEST_GLYPH, _LONGEST_WORD = 0.1, 0.3  # of the page's longer side
_LEAST_GLYPH_FILL = 0.1  # of its box
_GLYPH_RUNS_A_ROW = 1.2  # a stroke, a dash or a blot has one
_NEARLY_ALL = 0.9


class _Unstated(float):
    """A default that can be told from the same number given by a caller."""


_SQUARE = _Unstated(1.0)


class Deskewed(NamedTuple):
    """A page that was turned level.

    Attributes
    ----------
    page : ndarray of bool
        The page.
    angle : float or None
        Degrees by which its lines rose to the right, or None if it gave no evidence.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> page, angle = bopkit.deskew(np.zeros((50, 50), bool))
    >>> page.shape, angle
    ((50, 50), None)
    """

    page: Bits
    angle: float | None


def deskew(page: ImageLike, *, aspect: float = _SQUARE) -> Deskewed:
    """Turn a page so that its lines are level. It grows only if ink would fall off it.

    Fine bar codes and matrix codes are moved along but not turned, so that they still read.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.
    aspect : float
        A pixel's height over its width: 204 / 98 for a standard fax. Left out, it follows a
        Pillow image's resolution.

    Returns
    -------
    Deskewed
        The page and the angle found. A page with no lines to go by comes back as it was.

    See Also
    --------
    find_skew : The angle alone.
    turn_upright : Turn a sideways or upside-down page.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> y, x = np.indices((400, 600))
    >>> level, angle = bopkit.deskew((y + x * np.tan(np.radians(3))) % 40 < 4)
    >>> round(angle), round(bopkit.find_skew(level))
    (3, 0)
    """
    bits, aspect = as_page(page), _aspect_of(page, aspect)
    angle = find_skew(bits, aspect=aspect)
    if angle is None or abs(angle) < TOO_SLIGHT:
        return Deskewed(bits.copy(), angle)
    return Deskewed(Turn.about_centre(bits, angle, aspect).ink(bits), angle)


def find_skew(page: ImageLike, *, aspect: float = _SQUARE) -> float | None:
    """Find the angle, within 45 degrees, at which the ink falls into the sharpest lines.

    The lines are those of glyphs, or several rules side by side. A pen stroke, the slanting lines
    of a drawing and the strokes that cross out a form do not count.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink. Its lines may run down it too.
    aspect : float
        A pixel's height over its width: 204 / 98 for a standard fax. Left out, it follows a
        Pillow image's resolution.

    Returns
    -------
    float or None
        Degrees by which the lines rise to the right, or None if no angle stands out.

    See Also
    --------
    deskew : Turn the page by this angle.
    find_orientation : Which way is up.

    References
    ----------
    .. [1] W. Postl, "Detection of linear oblique structures and skew scan in digitized documents",
       ICPR, 1986.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> y, x = np.indices((400, 600))
    >>> round(bopkit.find_skew((y + x * np.tan(np.radians(3))) % 40 < 4))
    3
    """
    bits, aspect = as_page(page), _aspect_of(page, aspect)
    other_marks, glyph_count = _all_but_glyphs(bits)
    by_glyphs = None
    if glyph_count >= _FEWEST_GLYPHS:
        only_print = np.count_nonzero(other_marks) <= (1 - _NEARLY_ALL) * np.count_nonzero(bits)
        lines = Projections(bits & ~other_marks, aspect).sharpest_lines()
        if lines and (abs(lines.skew) <= _SLIGHT or glyph_count >= _GLYPHS_FOR_STEEP):
            by_glyphs = lines.skew
            if only_print:
                return by_glyphs
    return _weigh_with_rules(by_glyphs, Projections(bits, aspect))


def as_aspect(aspect: float) -> float:
    aspect = float(as_number(aspect, "the aspect"))
    if not 0 < aspect < math.inf:
        raise UsageError(f"the aspect must be positive and finite, not {aspect:g}")
    return aspect


def _aspect_of(page: ImageLike, aspect: float) -> float:
    if isinstance(aspect, _Unstated) and (dpi := stated_dpi(page)):
        return dpi[0] / dpi[1]
    return as_aspect(aspect)


def _weigh_with_rules(by_glyphs: float | None, all_ink: Projections) -> float | None:
    """Rules and staves are more exact than glyphs. Where the two disagree, the lesser turn wins."""
    sharpest = all_ink.sharpest_lines()
    if sharpest and by_glyphs is not None and abs(sharpest.skew - by_glyphs) < _AGREEING:
        return sharpest.skew
    slight = sharpest
    if sharpest is None or abs(sharpest.skew) > _SLIGHT:
        slight = all_ink.sharpest_lines(within=_SLIGHT)
    by_rules = slight.skew if slight and slight.number >= _FEWEST_RULES else None
    if by_glyphs is not None:
        return by_glyphs if by_rules is None else min(by_glyphs, by_rules, key=abs)
    if slight:  # so any steep lines are part of a drawing
        return by_rules
    if sharpest and sharpest.number >= _RULES_FOR_STEEP and sharpest.spread > _SPREAD_FOR_STEEP:
        return sharpest.skew
    return None


def _all_but_glyphs(page: Bits) -> tuple[Bits, int]:
    """The marks that are too long to be print, and the number of marks that look like glyphs."""
    runs = find_runs(page)
    boxes = runs.boxes()
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    shorter, longer = np.minimum(widths, heights), np.maximum(widths, heights)
    fits = (shorter <= _THICKEST_GLYPH * max(page.shape)) & (
        longer <= _LONGEST_WORD * max(page.shape)
    )
    is_glyph = fits & (shorter >= _SMALLEST_GLYPH)
    is_glyph &= runs.areas() >= _LEAST_GLYPH_FILL * widths * heights
    is_glyph &= np.bincount(runs.component) >= _GLYPH_RUNS_A_ROW * heights
    # Stems, dots and specks are no evidence of print, but they stand in its lines.
    glyph_size = np.median(longer[is_glyph]) if is_glyph.any() else 0
    others = np.zeros(page.shape, np.uint8)
    runs.paint(others, (~is_glyph & (longer > 2 * glyph_size)).view(np.uint8))
    return others.view(np.bool_), int(np.count_nonzero(is_glyph))
