"""Morphology on packed rows, 64 pixels at a time. Beyond the page there is only paper."""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from bopkit._runtime.jit import ONE, ZERO, helper, kernel
from bopkit._runtime.pillow_images import ImageLike, as_array
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.samples import as_ink
from bopkit.core.bits import Bits, Words, pack, unpack
from bopkit.errors import UsageError

Footprint: TypeAlias = int | tuple[int, int] | ImageLike
"""The side of a square, a (height, width), or a 2-D array. Its origin is at `shape // 2`."""

_LARGEST_SIDE = 4096


def dilate(page: ImageLike, footprint: Footprint = 3) -> Bits:
    """Grow the ink, as `scipy.ndimage.binary_dilation` does.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink. Beyond it there is only paper.
    footprint : int, (int, int) or array_like
        The side of a square, a (height, width), or a 2-D mask. Its origin is at `shape // 2`.

    Returns
    -------
    ndarray of bool
        The result, of the same size.

    See Also
    --------
    erode : The opposite.
    closing : Fill gaps, and keep the weight of strokes.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.dilate([[0, 0, 1, 0, 0]], (1, 3)).astype(int).tolist()
    [[0, 1, 1, 1, 0]]
    """
    return _apply(page, footprint, "grow")


def erode(page: ImageLike, footprint: Footprint = 3) -> Bits:
    """Shrink the ink, as `scipy.ndimage.binary_erosion` does.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink. Beyond it there is only paper.
    footprint : int, (int, int) or array_like
        The side of a square, a (height, width), or a 2-D mask. Its origin is at `shape // 2`.

    Returns
    -------
    ndarray of bool
        The result, of the same size.

    See Also
    --------
    dilate : The opposite.
    opening : Remove specks, and keep the weight of strokes.
    thin : Shrink strokes without breaking them.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.erode([[0, 1, 1, 1, 0]], (1, 3)).astype(int).tolist()
    [[0, 0, 1, 0, 0]]
    """
    return _apply(page, footprint, "shrink")


def opening(page: ImageLike, footprint: Footprint = 3) -> Bits:
    """Erode and then dilate, which removes what the footprint does not fit in.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink. Beyond it there is only paper.
    footprint : int, (int, int) or array_like
        The side of a square, a (height, width), or a 2-D mask. Its origin is at `shape // 2`.

    Returns
    -------
    ndarray of bool
        The result, of the same size.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.opening([[1, 0, 1, 1, 1]], (1, 3)).astype(int).tolist()
    [[0, 0, 1, 1, 1]]
    """
    return _apply(page, footprint, "shrink", "grow")


def closing(page: ImageLike, footprint: Footprint = 3) -> Bits:
    """Dilate and then erode, which fills gaps that the footprint does not fit in.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink. Beyond it there is only paper.
    footprint : int, (int, int) or array_like
        The side of a square, a (height, width), or a 2-D mask. Its origin is at `shape // 2`.

    Returns
    -------
    ndarray of bool
        The result, of the same size.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.closing([[0, 1, 0, 1, 0]], (1, 3)).astype(int).tolist()
    [[0, 1, 1, 1, 0]]
    """
    return _apply(page, footprint, "grow", "shrink")


def hit_or_miss(page: ImageLike, hits: ImageLike, misses: ImageLike) -> Bits:
    """Find the places where a pattern of ink and paper fits.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.
    hits, misses : array_like
        2-D masks of what must be ink, and of what must be paper. Their origins are at `shape // 2`.

    Returns
    -------
    ndarray of bool
        True wherever both fit.

    Examples
    --------
    >>> import bopkit
    >>> lone = bopkit.hit_or_miss([[1, 0, 1, 1]], hits=[[0, 1, 0]], misses=[[1, 0, 1]])
    >>> lone.astype(int).tolist()
    [[1, 0, 0, 0]]
    """
    bits = as_page(page)
    words, width = pack(bits), bits.shape[1]
    found = _combine(words, width, as_ink(hits, "hits"), grow=False)
    # Paper fits `misses` wherever no ink reaches, and past the edge too.
    reach = _combine(words, width, as_ink(misses, "misses"), grow=True, mirror=False)
    return unpack(found & ~reach, width)


def thin(page: ImageLike) -> Bits:
    """Reduce strokes to lines one pixel wide, as `skimage.morphology.thin` does.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.

    Returns
    -------
    ndarray of bool
        The skeleton, of the same size.

    References
    ----------
    .. [1] Z. Guo and R. W. Hall, "Parallel thinning with two-subiteration algorithms",
       Communications of the ACM 32(3), 1989.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bopkit.thin(np.ones((3, 5), bool)).astype(int).tolist()
    [[0, 0, 0, 0, 0], [0, 1, 1, 1, 0], [0, 0, 0, 0, 0]]
    """
    bits = as_page(page)
    words, width = pack(bits), bits.shape[1]
    while True:
        before = words
        for first_pass in (True, False):
            words = words & ~_removable(words, width, first_pass)
        if np.array_equal(words, before):
            return unpack(words, width)


def packed_morph(
    words: Words, width: int, footprint: Footprint, *steps: Literal["grow", "shrink"]
) -> Words:
    mask = _as_footprint(footprint)
    for step in steps:
        words = _combine(words, width, mask, grow=step == "grow")
    return words


def _apply(page: ImageLike, footprint: Footprint, *steps: Literal["grow", "shrink"]) -> Bits:
    bits = as_page(page)
    width = bits.shape[1]
    return unpack(packed_morph(pack(bits), width, footprint, *steps), width)


def _as_footprint(footprint: Footprint) -> Bits:
    given = as_array(footprint, "the footprint")
    if given.ndim >= 2:
        return as_ink(footprint, "the footprint")
    sides = given.ravel().tolist()
    if (
        given.dtype.kind not in "iuf"
        or len(sides) not in (1, 2)
        or not all(0 < side <= _LARGEST_SIDE and side == round(side) for side in sides)
    ):
        raise UsageError(f"a footprint's sides must be whole numbers from 1 to {_LARGEST_SIDE}")
    return np.ones((int(sides[0]), int(sides[-1])), np.bool_)


def _combine(
    words: Words, width: int, footprint: Bits, *, grow: bool, mirror: bool = True
) -> Words:
    """The OR, or else the AND, of the page as seen from each offset of the footprint."""
    sign = -1 if grow and mirror else 1
    if footprint.all():  # a rectangle is a row and then a column
        for axis in (1, 0):
            words = _gather(words, width, _line(footprint.shape[axis], axis, sign), grow)
        return words
    offsets = np.argwhere(footprint) - np.array(footprint.shape) // 2
    return _gather(words, width, sign * offsets, grow)


@lru_cache
def _line(length: int, axis: int, sign: int) -> np.ndarray:
    """The offsets of a column or a row. Making them would take as long as a small page does."""
    offsets = np.zeros((length, 2), np.int64)
    offsets[:, axis] = sign * (np.arange(length) - length // 2)
    return offsets


def _gather(words: Words, width: int, offsets: np.ndarray, grow: bool) -> Words:
    result = np.empty_like(words)
    margin = int(np.abs(offsets[:, 1]).max(initial=0)) // 64 + 1
    padded_row = np.zeros(words.shape[1] + 2 * margin + 1, np.uint64)
    _fold_offsets(words, np.ascontiguousarray(offsets), grow, margin, padded_row, result)
    result[:, -1] &= ~ZERO >> np.uint64(-width % 64)  # the padding stays zero
    return result


def _removable(words: Words, width: int, first_pass: bool) -> Words:
    """Guo and Hall's test, 1989, as Boolean algebra on the eight neighbours, east first."""
    ring = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))
    x = [_gather(words, width, np.array([offset]), True) for offset in ring]
    x.append(x[0])
    crossings = [~x[i] & (x[i + 1] | x[i + 2]) for i in range(0, 8, 2)]
    one_crossing: Words = np.bitwise_or.reduce(crossings) & ~_at_least_two(crossings)
    early, late = ([x[i] | x[i + 1] for i in range(start, 8, 2)] for start in (0, 1))
    surrounded: Words = np.bitwise_and.reduce(early + late)
    on_edge = _at_least_two(early) & _at_least_two(late) & ~surrounded
    blocked = (x[1] | x[2] | ~x[7]) & x[0] if first_pass else (x[5] | x[6] | ~x[3]) & x[4]
    return one_crossing & on_edge & ~blocked


def _at_least_two(masks: list[np.ndarray]) -> np.ndarray:
    a, b, c, d = masks
    return (a & b) | (c & d) | ((a | b) & (c | d))


@kernel
def _fold_offsets(
    words: Words, offsets: np.ndarray, grow: bool, margin: int, padded: Words, result: Words
) -> None:
    count = words.shape[1]
    # By De Morgan's law an AND is an OR of complements, so one loop serves both.
    flip = ZERO if grow else ~ZERO
    for y in range(len(words)):
        row, loaded = result[y], -1
        for i in range(count):
            row[i] = ZERO
        for offset in range(len(offsets)):
            source, right = y + offsets[offset, 0], offsets[offset, 1]
            if not 0 <= source < len(words):
                for i in range(count):
                    row[i] |= flip
            elif not right:
                _or_shifted(row, words[source], words[source], ZERO, flip)
            else:
                if source != loaded:
                    inner, loaded = padded[margin:], source
                    for i in range(count):
                        inner[i] = words[source, i]
                start = margin + (right >> 6)
                _or_shifted(row, padded[start:], padded[start + 1 :], np.uint64(right & 63), flip)
        for i in range(count):
            row[i] ^= flip


@helper
def _or_shifted(row: Words, low: Words, high: Words, shift: np.uint64, flip: np.uint64) -> None:
    for i in range(len(row)):
        carried = (high[i] << (np.uint64(63) - shift)) << ONE  # a single shift by 64 is undefined
        row[i] |= ((low[i] >> shift) | carried) ^ flip
