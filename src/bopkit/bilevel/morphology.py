"""Morphology on packed rows, 64 pixels at a time. Beyond the page there is only paper."""

from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from bopkit._runtime.jit import ONE, ZERO, kernel
from bopkit._runtime.pillow_images import ImageLike, as_array
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.samples import as_ink
from bopkit.core.bits import Bits, Words, pack, unpack
from bopkit.errors import UsageError

Footprint: TypeAlias = int | tuple[int, int] | ImageLike
"""The side of a square, a (height, width), or a 2-D array. Its origin is at `shape // 2`."""

LARGEST_SIDE = 4096
_LONGEST_PLAIN_LINE = 32  # pixels; a shorter one is quicker in one pass
_WORDS_AT_ONCE = 1024  # few enough to stay in the cache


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
        or not all(0 < side <= LARGEST_SIDE and side == round(side) for side in sides)
    ):
        raise UsageError(f"a footprint's sides must be whole numbers from 1 to {LARGEST_SIDE}")
    return np.ones((int(sides[0]), int(sides[-1])), np.bool_)


def _combine(
    words: Words, width: int, footprint: Bits, *, grow: bool, mirror: bool = True
) -> Words:
    """The OR, or else the AND, of the page as seen from each offset of the footprint."""
    sign = -1 if grow and mirror else 1
    if footprint.all():  # a rectangle is a row and then a column
        for axis in (1, 0):
            for offsets in _line(footprint.shape[axis], axis, sign):
                words = _gather(words, width, offsets, grow)
        return words
    offsets = np.argwhere(footprint) - np.array(footprint.shape) // 2
    return _gather(words, width, sign * offsets, grow)


@lru_cache
def _line(length: int, axis: int, sign: int) -> list[np.ndarray]:
    """The offsets of each pass over a column or a row. A long line is three shorter ones."""
    if length <= _LONGEST_PLAIN_LINE:
        passes, steps = [], sign * (np.arange(length) - length // 2)
    else:
        step = (length - 1) // 4  # so they overlap by half, and none needs what lies off the page
        passes, steps = _line(length - 2 * step, axis, sign), np.array([-step, 0, step])
    offsets = np.zeros((len(steps), 2), np.int64)
    offsets[:, axis] = steps
    return [*passes, offsets]


def _gather(words: Words, width: int, offsets: np.ndarray, grow: bool) -> Words:
    """With paper round it, the page is one long row of bits, along which an offset is a shift."""
    height, count = words.shape
    offsets = np.clip(offsets, (-height, -width), (height, width))  # further off is paper too
    down, across = np.abs(offsets).max(axis=0, initial=0).tolist()
    stride = -(-(width + across) // 64)
    padded = np.zeros((height + 2 * down + 3, stride), np.uint64)
    padded[down + 1 : down + 1 + height, :count] = words
    shifts = 64 * stride * (offsets[:, 0] + down + 1) + offsets[:, 1]
    result = np.zeros((height, stride), np.uint64)
    _fold_shifts(padded.ravel(), shifts, grow, result.ravel())
    result[:, count - 1] &= ~ZERO >> np.uint64(-width % 64)  # the padding stays zero
    return np.ascontiguousarray(result[:, :count])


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
def _fold_shifts(source: Words, shifts: np.ndarray, grow: bool, result: Words) -> None:
    # By De Morgan's law an AND is an OR of complements, so one loop serves both.
    flip = ZERO if grow else ~ZERO
    for first in range(0, len(result), _WORDS_AT_ONCE):
        part = result[first : first + _WORDS_AT_ONCE]
        for shift in shifts:
            words, bits = source[first + (shift >> 6) :], np.uint64(shift & 63)
            for i in range(len(part)):
                carried = (words[i + 1] << (np.uint64(63) - bits)) << ONE  # << 64 is undefined
                part[i] |= ((words[i] >> bits) | carried) ^ flip
        for i in range(len(part)):
            part[i] ^= flip
