"""Restore a page: store, recall, vote and read out, one region at a time."""

import logging
import math
from functools import cache
from importlib.resources import files
from itertools import pairwise, product
from typing import TYPE_CHECKING

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit._runtime.scalars import as_number
from bopkit.bilevel.codes import find_codes
from bopkit.bilevel.rows import as_page, block_counts
from bopkit.core.bits import Bits, pack
from bopkit.errors import UsageError
from bopkit.nn.layers import Layer, read_layers
from bopkit.restore.evidence import (
    BLOCK,
    CLOSE_SHARE,
    SHARE,
    STREAK,
    Evidence,
    gather,
    in_whole_blocks,
)
from bopkit.restore.guards import MARGINS, safe_changes
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.readout import wrong_pixels
from bopkit.restore.scratches import remark_on_erased_lines
from bopkit.restore.streaks import lines_on_bare_paper

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory

MAX_STRENGTH = 4.0
_REGION = 3584  # an A4 page at 300 dpi is one region, and so one memory
_OVERLAP = 2 * BLOCK
_LEAST_PRINT, _MOST_PRINT = 0.15, 0.85  # the share of ink in a block that holds print
_MUCH_DOUBT = 0.01  # unsure changes, as a share of the ink; 2% flips leave half as many


def denoise(page: ImageLike, *, strength: float = 1.0, memory: "GlyphMemory | None" = None) -> Bits:
    """Remove dirt and mend broken glyphs by recall from the page's own print.

    If scratches or streaks are erased, the logger `bopkit` warns that a thin stroke may go too.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.
    strength : float
        From 0, which changes nothing, to 4. At 1 a pixel changes when it is more likely wrong
        than right.
    memory : GlyphMemory, optional
        Taught print to recall from as well, which helps on short snippets.

    Returns
    -------
    ndarray of bool
        The restored page, of the same size.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> page = np.zeros((200, 200), bool)
    >>> page[60:140, 90:110] = True
    >>> noisy = page ^ (np.random.default_rng(0).random(page.shape) < 0.02)
    >>> int((noisy != page).sum()) > 700, int((bopkit.denoise(noisy) != page).sum()) < 10
    (True, True)
    """
    restored, remark = denoise_with_remark(as_page(page), strength, memory)
    if remark:
        logging.getLogger("bopkit").warning("the page: %s", remark)
    return restored


def denoise_with_remark(
    bits: Bits, strength: float, memory: "GlyphMemory | None"
) -> tuple[Bits, str | None]:
    """`denoise` for a caller that tells the user itself."""
    strength = check_settings(strength, memory)
    if not strength:
        return bits.copy(), None
    taught = None if memory is None else memory._sheet
    threshold = -2 * math.log(strength)  # the log of the odds needed, which are 1 / strength ** 2
    restored = restore(bits, _shipped_readout(), threshold=threshold, taught=taught)
    for box, area, _ in find_codes(bits):  # modules look like specks, and gaps like streaks
        restored[box][area] = bits[box][area]
    erased = restored & ~bits if _is_negative(bits) else bits & ~restored
    return restored, remark_on_erased_lines(erased)


def check_settings(strength: float, memory: "GlyphMemory | None") -> float:
    """Returns the strength as a plain number."""
    strength = as_number(strength, "the strength")
    if not 0 <= strength <= MAX_STRENGTH:
        raise UsageError(f"the strength must be from 0 to {MAX_STRENGTH:g}, not {strength:g}")
    if memory is not None and not hasattr(memory, "_sheet"):
        raise UsageError("the memory must be a GlyphMemory; GlyphMemory.load opens its file")
    return strength


def restore(
    page: Bits,
    layers: dict[str, Layer],
    *,
    threshold: float = 0.0,
    taught: Bits | None = None,
    with_recall: bool = True,
) -> Bits:
    """`denoise` with any readout, so that training and benchmarks run the product's own path."""
    restored = page.copy()
    for rows, columns in product(*map(_regions, page.shape)):
        top, left = max(rows.start - _OVERLAP, 0), max(columns.start - _OVERLAP, 0)
        region = page[top : rows.stop + _OVERLAP, left : columns.stop + _OVERLAP]
        if region.all() or not region.any():
            continue
        positive = ~region if _is_negative(region) else region
        padded = in_whole_blocks(positive)
        memory = PageMemory(padded, taught) if with_recall else None
        evidence = gather(positive, memory)
        masks = _read_out(padded, evidence, memory, layers, threshold)
        unpadded = np.s_[..., : region.shape[0], : region.shape[1]]
        kept = positive & ~masks[0][unpadded]
        masks[unpadded] |= lines_on_bare_paper(kept, evidence.planes[STREAK][unpadded])
        wrong = safe_changes(padded, evidence, masks, memory)
        restored[rows, columns] ^= wrong[
            rows.start - top : rows.stop - top, columns.start - left : columns.stop - left
        ]
    return restored


def _read_out(
    page: Bits,
    evidence: Evidence,
    memory: PageMemory | None,
    layers: dict[str, Layer],
    threshold: float,
) -> Bits:
    """A mask for each of the `MARGINS`. Much doubt earns a second recall, from restored print."""
    thresholds = [threshold + margin for margin in MARGINS]
    first = wrong_pixels(evidence, layers, thresholds)
    probably, likely, _ = first
    restored = page ^ probably
    unsure = np.count_nonzero(probably) - np.count_nonzero(likely)
    if memory is None or unsure <= _MUCH_DOUBT * np.count_nonzero(restored):
        return first
    # The readout was trained on damaged matches, so it would trust restored ones alone too far.
    shares = evidence.planes[SHARE : CLOSE_SHARE + 1]
    shares[:] = (shares.astype(np.uint16) + memory.shares_among(restored) + 1) // 2
    second = wrong_pixels(evidence, layers, thresholds)
    second[1:] &= first[1:]  # a page that agrees with itself makes no change surer
    return second


@cache
def _shipped_readout() -> dict[str, Layer]:
    return read_layers((files(__package__) / "readout.npz").read_bytes())


def _regions(length: int) -> list[slice]:
    cuts = np.linspace(0, length, -(-length // _REGION) + 1).astype(int).tolist()
    return [slice(start, stop) for start, stop in pairwise(cuts)]


def _is_negative(page: Bits) -> bool:
    """Whether print is white on black. Wide borders and margins have no say; print has."""
    if np.count_nonzero(page) <= page.size / 2:
        return False
    ink = block_counts(pack(page), page.shape[1], BLOCK) / BLOCK**2
    printed = ink[(ink > _LEAST_PRINT) & (ink < _MOST_PRINT)]
    return bool((printed > 0.5).sum() >= printed.size / 2)
