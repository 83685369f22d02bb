"""Decide whether a page is blank. In doubt it is not, as a page that is dropped is lost.

What can be explained is taken away: borders, holes, folds, dust, fibres, staples and show-through.
The page is blank if nothing is left that is as large as the smallest page number.
"""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.geometry.borders import without_borders
from bopkit.scan.margins.clearing import cleared_margins
from bopkit.scan.margins.faint import has_faint_marks
from bopkit.scan.margins.folds_and_dust import may_be_writing, paper_flecks, without_folds
from bopkit.scan.margins.scale import MM_IN_AN_INCH, Scale, odd, rim
from bopkit.scan.rasters import Samples, as_luma, in_cells, in_pixels, local_maximum, reduced

# These are empirical, from generated pages. Lengths are in millimetres.
_COARSEST, _FINEST = 2.5, 13  # pixels in a millimetre; below that, small print is like dust
_MOST_INK = 0.2  # of the page, borders included
_MOST_SPECKLE = 0.02  # of the page; more is a dithered picture
_PATCH, _SPECKLED_PATCH = 10, 0.025  # a square, and the share of it by which specks make a picture
_PRINTED_PATCH, _MOSTLY_PRINTED = 0.04, 0.45  # ink in a patch, and such patches in a page of print
_DARKEST_PAPER = 130
_BLACK = 0.6  # of the paper's brightness
_HALO = 1.5  # round a hole or a border
_DEEPEST_BORDER = 25
_HAIR = 0.5  # of desk, which cropping leaves; half the smallest glyph


def is_blank_page(
    ink: Bits,
    dpi: tuple[float, float] | None = None,
    image: Samples | None = None,
    *,
    cropped: bool = False,
) -> bool:
    """Whether the page holds only dirt. `image` is the scan that `ink` came from, if any.

    A sheet that was `cropped` has traces of the desk or lid, and may be unevenly lit.
    """
    scale = Scale.of(ink.shape, dpi)
    ink = scale.squared(ink)
    if cropped:
        ink = ink & ~rim(ink.shape, _HAIR * scale.mm)
    if image is None or _is_full(ink, scale):
        return not _has_print(ink, scale)
    factor = int(np.ceil(scale.mm / _FINEST))
    image, mm = reduced(scale.squared(image), factor), scale.mm / factor
    grey = as_luma(image)
    paper = np.median(grey[::8, ::8])
    # Red paper is dark in grey, but as light as any in its own colour.
    is_dark = np.median(image[::8, ::8], axis=(0, 1)).max() < _DARKEST_PAPER
    if is_dark or mm < _COARSEST:
        return bool(not is_dark and np.ptp(grey) == 0 and not ink.any())
    flecks = paper_flecks(grey, mm)
    if _has_print(ink & ~in_pixels(flecks, factor, ink.shape), scale):
        return False
    black = grey < _BLACK * paper
    if black.mean() > _MOST_INK:
        return False
    ignored = local_maximum(black & ~_without_edges(black, scale, factor), odd(2 * _HALO * mm))
    ignored |= flecks
    if cropped:
        ignored |= rim(grey.shape, _HAIR * mm)
    return not has_faint_marks(image, ignored, mm, cropped=cropped)


def _is_full(ink: Bits, scale: Scale) -> bool:
    """A quick test, which most printed pages pass."""
    patches = in_cells(ink, max(round(_PATCH * scale.mm), 1))
    return bool(patches.mean() > _MOST_INK or np.mean(patches > _PRINTED_PATCH) > _MOSTLY_PRINTED)


def _has_print(ink: Bits, scale: Scale) -> bool:
    if not ink.any():
        return False
    if scale.mm < _COARSEST or _is_full(ink, scale):
        return True
    rest = _without_edges(ink, scale)
    rest = without_folds(rest.view(np.uint8), 0, scale.mm).view(np.bool_)
    return _is_dithered(rest, scale.mm) or bool(may_be_writing(rest, scale.mm).any())


def _without_edges(ink: Bits, scale: Scale, reduction: int = 1) -> Bits:
    """Without borders and holes, which the stages that remove them may have been told to leave."""
    rest = without_borders(ink)
    depth = round(_DEEPEST_BORDER * scale.mm / reduction)
    rest[depth:-depth, depth:-depth] = ink[depth:-depth, depth:-depth]  # that far in, a picture
    dpi = MM_IN_AN_INCH * scale.mm / reduction
    return cleared_margins(rest, (dpi, dpi) if scale.known else None)


def _is_dithered(ink: Bits, mm: float) -> bool:
    """Whether specks are so many, or lie so much closer in one place, that they make a picture."""
    cover = in_cells(ink, round(_PATCH * mm))
    usual, most = np.median(cover), cover[1:-1, 1:-1].max(initial=0)  # edges may be speckled
    return bool(usual > _MOST_SPECKLE or most > 2 * usual + _SPECKLED_PATCH)
