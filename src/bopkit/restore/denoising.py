"""Denoise a page or a pattern, each by the method that suits it, and say what was left."""

import logging
import math
from typing import TYPE_CHECKING

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit._runtime.remarks import Remark
from bopkit._runtime.scalars import as_number
from bopkit.bilevel.codes import find_codes
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.restore.flips import HEAVY, SMALLEST_SIDE, may_be_heavily_flipped, undo_flips
from bopkit.restore.pages import is_negative, restore, shipped_readout
from bopkit.restore.print_size import find_glyphs
from bopkit.restore.regions import Box

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory

MAX_STRENGTH = 4.0
_TINY = 64  # pixels a side, under which the readout has too little to measure damage on
_FEWEST_GLYPHS, _LEAST_GLYPH_SHARE = 30, 0.5  # on a page of print
_FEW_CHANGES, _NEARLY_BLANK = 0.001, 0.02  # as shares of the pixels
_MOST_UNKNOWN = 0.6  # of a page; other tools take white for unknown
_WHOLE = np.s_[:, :]

_HEAVY_FLIPS = "about {:.0%} of the pixels were flipped, so fine detail may be wrong"
_ERASED_LINES = Remark(
    "lines-erased", "scratches or streaks were erased, with any thin I, l or dash that lay on one"
)
_TOO_SMALL = Remark(
    "not-denoised",
    f"left as it is: under {SMALLEST_SIDE} pixels a side, noise cannot be told from pattern",
)
_RANDOM = Remark(
    "not-denoised",
    "left as it is: nothing in it is smooth or repeats, so noise cannot be told from pattern",
)


def denoise(
    page: ImageLike,
    *,
    strength: float = 1.0,
    memory: "GlyphMemory | None" = None,
    mask: ImageLike | None = None,
) -> Bits:
    """Remove noise from a page or any binary pattern, by recall from its own likenesses.

    The logger `bopkit` warns of what was left alone, and of erased lines and heavy noise, where
    fine detail may have gone too.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level image, with True for ink.
    strength : float
        From 0, which changes nothing outside the mask, to 4. At 1 a pixel changes when it is more
        likely wrong than right.
    memory : GlyphMemory, optional
        Taught print to recall from as well, which helps on short snippets.
    mask : array_like or Pillow image, optional
        Of the page's size, with ink where the page is unknown, as under a blot. Those pixels are
        recalled from other glyphs. A place that two glyphs fit alike stays as it is. At most 60%
        may be unknown.

    Returns
    -------
    ndarray of bool
        The restored page, of the same size.

    Raises
    ------
    UsageError
        If the page is grey or colour, or the mask has another size or leaves too little known.

    See Also
    --------
    clean : Binarize and straighten as well.
    learn_glyphs : Teach a `memory`.
    GlyphMemory.recall : Name and complete one glyph.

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
    unknown = None if mask is None else as_page(mask)
    restored, remarks = denoise_with_remarks(as_page(page), strength, memory, unknown)
    for remark in remarks:
        logging.getLogger("bopkit").warning("the page: %s", remark)
    return restored


def denoise_with_remarks(
    bits: Bits, strength: float, memory: "GlyphMemory | None", unknown: Bits | None = None
) -> tuple[Bits, list[Remark]]:
    """`denoise` for a caller that tells the user itself."""
    strength = check_settings(strength, memory)
    taught = None if memory is None else memory._sheet
    if unknown is None:
        return _remove_noise(bits, strength, taught)
    _check_mask(unknown, bits)
    from bopkit.restore.completion import complete  # it loads scipy

    completed = complete(bits, unknown, taught)
    restored, remarks = _remove_noise(completed.page, strength, taught)
    restored[completed.left] = bits[completed.left]  # mending them would be a guess too
    return restored, [*completed.remarks(), *remarks]


def _remove_noise(bits: Bits, strength: float, taught: Bits | None) -> tuple[Bits, list[Remark]]:
    if not strength or bits.all() or not bits.any():
        return bits.copy(), []
    if max(bits.shape) < _TINY and min(bits.shape) < SMALLEST_SIDE:
        return bits.copy(), [_TOO_SMALL]
    threshold = -2 * math.log(strength)  # the log of the odds needed, which are 1 / strength ** 2
    restored, remarks = _as_page(bits, threshold, taught)
    for box in _patterns(bits, restored):
        pattern = bits[box]
        rival = None if min(pattern.shape) < _TINY else restored[box]
        unflipped = undo_flips(pattern, threshold, taught, rival)
        if unflipped is None:
            continue
        if box == _WHOLE:
            remarks.clear()
        if unflipped.rate >= HEAVY and not unflipped.has_structure:
            restored[box] = pattern
            remarks.append(_RANDOM)
            continue
        # Dirt of other kinds is still there.
        restored[box], later = _as_page(unflipped.pattern, threshold, taught)
        remarks += later
        if unflipped.rate >= HEAVY:
            remarks.append(Remark("heavy-noise", _HEAVY_FLIPS.format(unflipped.rate)))
    return restored, list(dict.fromkeys(remarks))


def _as_page(image: Bits, threshold: float, taught: Bits | None) -> tuple[Bits, list[Remark]]:
    if max(image.shape) < _TINY:
        return image.copy(), []
    restored, lines = restore(image, shipped_readout(), threshold=threshold, taught=taught)
    if not lines.any():
        return restored, []
    if not _is_page(restored ^ is_negative(restored)):
        return restored ^ lines, []  # in a maze or a grid, a line from edge to edge is meant
    return restored, [_ERASED_LINES]


def _patterns(bits: Bits, restored: Bits) -> list[Box]:
    """Where a fit to the flips may beat the readout: the codes of a page, or all of the image."""
    if min(bits.shape) < SMALLEST_SIDE:
        return []
    if min(bits.shape) < _TINY or may_be_heavily_flipped(bits):
        return [_WHOLE]
    if np.count_nonzero(bits != restored) < _FEW_CHANGES * bits.size:
        return []
    positive = restored ^ is_negative(restored)
    return [code.box for code in find_codes(positive)] if _is_page(positive) else [_WHOLE]


def _is_page(image: Bits) -> bool:
    """Whether it is mostly glyphs, or so nearly blank that it may hold just a number."""
    if np.count_nonzero(image) < _NEARLY_BLANK * image.size:
        return True
    glyphs = find_glyphs(image)
    return len(glyphs.boxes) >= _FEWEST_GLYPHS and glyphs.share >= _LEAST_GLYPH_SHARE


def _check_mask(unknown: Bits, page: Bits) -> None:
    if unknown.shape != page.shape:
        sizes = (f"{each.shape[1]} x {each.shape[0]}" for each in (unknown, page))
        raise UsageError("the mask is {} pixels, and the page is {}".format(*sizes))
    if unknown.mean() > _MOST_UNKNOWN:
        raise UsageError(
            f"the mask is {unknown.mean():.0%} black, which leaves too little to recall from; "
            "black is what is unknown, so it may need inverting"
        )


def check_settings(strength: float, memory: "GlyphMemory | None") -> float:
    """Returns the strength as a plain number."""
    strength = as_number(strength, "the strength")
    if not 0 <= strength <= MAX_STRENGTH:
        raise UsageError(f"the strength must be from 0 to {MAX_STRENGTH:g}, not {strength:g}")
    if memory is not None and not hasattr(memory, "_sheet"):
        raise UsageError("the memory must be a GlyphMemory; GlyphMemory.load opens its file")
    return strength
