"""Choose the blocks of a page that stay in tone: all those that black ink is not shown to hold."""

import cv2
import numpy as np

from bopkit.core.bits import Bits, pack, unpack
from bopkit.core.bop.process import packed_bop
from bopkit.scan.components import Components, boxes_of_cells
from bopkit.scan.enlarging import AMPLE_HEIGHT, CLOGS_BELOW
from bopkit.scan.layers.check import MANY_BROKEN, Verdict
from bopkit.scan.light.field import PAPER_LEVEL
from bopkit.scan.rasters import (
    Area,
    Samples,
    as_luma,
    in_bands,
    in_cells,
    in_pixels,
    largest_channel,
    lightest_in_cells,
    local_maximum,
    reduced,
    smallest_channel,
)

# Shares of the paper's level. They were set on scans and photographs of print.
_OFF_WHITE, _BLACK = 0.91, 0.35
_COLOURED = 0.2  # between a stroke's channels. The brown of old black ink has less.
_MOSTLY_INK = 0.7
_MANY_MISSHAPEN = 0.05  # of a block's printed cells
_MOST_IN_TONE = 0.5  # of a page, or of its print. With more, all of it is in tone, and looks alike.
_MOST_FAILURES = 3  # blocks. With more, the ink of the others is not trusted either.
_STEPS_IN_A_CELL = 3
_WITHIN_A_BLOCK = (3, 21)  # steps, down and across, that bridge gaps between lines and words
_WORD_SPACE = (3, 7)  # a window in steps, within which a tint or a lost word is part of a line
_SHADED_EDGE = 5  # cells across a window: paper darkens and browns towards its edge
_COARSEST = 2  # beside large print there may be fine lines
_GLANCE = 8  # pixels between those that are looked at to find boxes
_SMALLEST_GLYPH, _FEWEST_GLYPHS = 4, 8


def blocks_in_tone(
    image: Samples, ink: Bits, verdict: Verdict, pictures: Bits | None, excused: Bits
) -> Bits:
    """Their pixels, which may be none or all. `image` is the evened page."""
    everything = np.ones_like(ink)
    if verdict.is_small or verdict.is_soft or verdict.is_broken:
        return everything
    # Blocks are drawn on a finer grid than the cells, so that lines which stand apart stay apart.
    cell, step = verdict.cell, verdict.cell // _STEPS_IN_A_CELL
    inked, dropped = (in_cells(mask, step) > 0 for mask in (ink & ~excused, verdict.dropped))
    cell_of_each = np.ix_(*(np.arange(side) * step // cell for side in inked.shape))
    at_the_edge = local_maximum(in_cells(excused, cell) > 0, _SHADED_EDGE)
    toned = (_is_shaded(image, ink, cell) & ~at_the_edge)[cell_of_each]
    if pictures is not None:
        toned |= in_cells(pictures, step) > 0
    blocks = Components.of(_joined(inked, toned | dropped))

    def inked_among(cells: Bits) -> np.ndarray:
        return blocks.total(inked & cells[cell_of_each])

    printed = inked_among(verdict.printed)
    coloured = _is_coloured(image, ink, cell) & ~at_the_edge
    has_tones = (blocks.total(toned) > 0) | (inked_among(coloured) > 0)
    has_failed = (blocks.total(dropped) > 0) | _has_small_print(blocks, ink, step)
    has_failed |= inked_among(verdict.broken) > MANY_BROKEN * printed
    has_failed |= inked_among(verdict.misshapen) > _MANY_MISSHAPEN * printed + _STEPS_IN_A_CELL**2
    in_tone = has_tones | has_failed
    chosen = blocks.mask(in_tone)
    share = max(printed[in_tone].sum() / max(printed.sum(), 1), chosen.mean())
    if share > _MOST_IN_TONE or np.count_nonzero(has_failed) > _MOST_FAILURES:
        return everything
    margins = local_maximum(chosen, 5) & ~local_maximum(blocks.mask(~in_tone), 3)
    return in_pixels(chosen | margins, step, ink.shape)


def ink_outside(blocks: Bits, ink: Bits) -> Bits:
    """BOP gives each pixel to the first layer that claims it, and the tones come first."""
    if blocks.all():
        return np.zeros_like(ink)
    _, rest = packed_bop(np.stack([pack(claim).ravel() for claim in (blocks, ink)]))
    return unpack(rest.reshape(len(ink), -1), ink.shape[1])


def boxes_round(blocks: Bits) -> list[Area]:
    """Rectangles that hold all their pixels."""
    return boxes_of_cells(in_cells(blocks, _GLANCE) > 0, _GLANCE, blocks.shape)


def coarseness_of(x_height: float | None) -> float:
    """How many times the tones of a page may be reduced."""
    return float(np.clip((x_height or 0) / AMPLE_HEIGHT, 1, _COARSEST))


def _joined(print_: Bits, rest: Bits) -> Bits:
    """Print reaches far for other print. A smudge in the margin must not take a line with it."""
    bridge, space = (np.ones(window, np.uint8) for window in (_WITHIN_A_BLOCK, _WORD_SPACE))
    lines = cv2.morphologyEx(print_.view(np.uint8), cv2.MORPH_CLOSE, bridge, borderValue=0)
    return print_ | (lines > 0) | (cv2.dilate(rest.view(np.uint8), space) > 0)


def _is_shaded(image: Samples, ink: Bits, cell: int) -> Bits:
    """The cells that show no white paper, unless they are solid black."""

    def lightest_of(band: Samples) -> Samples:
        darkest = smallest_channel(band) if band.ndim == 3 else band
        return lightest_in_cells(cv2.blur(darkest, (3, 3)), cell)

    lightest, inked = in_bands(lightest_of, image, reach=1, cell=cell), in_cells(ink, cell)
    is_black = (inked > _MOSTLY_INK) & (as_luma(reduced(image, cell)) < _BLACK * PAPER_LEVEL)
    shaded = (lightest < _OFF_WHITE * PAPER_LEVEL) & ~local_maximum(is_black, 3)
    return _with_company(shaded)


def _is_coloured(image: Samples, ink: Bits, cell: int) -> Bits:
    """The cells whose ink is not grey or black."""
    share = in_cells(ink, cell)
    if image.ndim == 2:
        return np.zeros(share.shape, np.bool_)

    def colour_of(band: Samples, inked: Bits) -> Samples:
        return reduced(cv2.copyTo(band, inked.view(np.uint8)), cell)

    colour = in_bands(colour_of, image, ink, cell=cell)
    chroma = largest_channel(colour) - smallest_channel(colour)
    coloured = (share > 1 / cell) & (chroma > _COLOURED * PAPER_LEVEL * share + 1)
    return _with_company(coloured)


def _with_company(cells: Bits) -> Bits:
    """One cell alone may be dense print, or a fringe of colour."""
    return cells & (cv2.boxFilter(cells.view(np.uint8), -1, (3, 3), normalize=False) > 1)


def _has_small_print(blocks: Components, ink: Bits, step: int) -> Bits:
    """For each block. Glyphs count by their area, so that points and specks have little say."""
    glyphs = Components.of(ink)
    left, top, width, height = glyphs.boxes.T
    is_glyph = np.minimum(width, height) >= _SMALLEST_GLYPH
    owners = blocks.labels[(top + height // 2) // step, (left + width // 2) // step][is_glyph]
    areas, count = glyphs.areas[is_glyph], len(blocks.areas)
    total_height = np.bincount(owners, areas * height[is_glyph], count)
    is_low = total_height < CLOGS_BELOW * np.bincount(owners, areas, count)
    return is_low & (np.bincount(owners, minlength=count) >= _FEWEST_GLYPHS)
