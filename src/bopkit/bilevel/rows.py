"""A page as packed rows, and moving those rows about."""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.pillow_images import ImageLike
from bopkit.bilevel.samples import as_ink, warn_if_mostly_ink
from bopkit.core.bits import Bits, Words
from bopkit.errors import UsageError


def as_page(page: ImageLike, name: str = "a page") -> Bits:
    bits = as_ink(page, name)
    if isinstance(page, np.ndarray) and page.dtype.kind == "f":
        warn_if_mostly_ink(bits, "1.0")
    return bits


def neighbour(words: Words, down: int, right: int) -> Words:
    """For every pixel, the one `down` and `right` of it, or paper. |right| is below 64.

    A negative `right` moves pixels into the padding, which the caller must then ignore.
    """
    rows = np.zeros_like(words)
    if kept := max(len(words) - abs(down), 0):
        rows[max(-down, 0) :][:kept] = words[max(down, 0) :][:kept]
    if not right:
        return rows
    step, rest = np.uint64(abs(right)), np.uint64(64 - abs(right))
    if right > 0:
        moved = rows >> step
        moved[:, :-1] |= rows[:, 1:] << rest
    else:
        moved = rows << step
        moved[:, 1:] |= rows[:, :-1] >> rest
    return moved


def check_same_size(first: Bits, second: Bits) -> None:
    if first.shape != second.shape:
        sizes = (f"{page.shape[1]} x {page.shape[0]}" for page in (first, second))
        raise UsageError("the pages differ in size: {} and {}".format(*sizes))


def block_counts(words: Words, width: int, side: int) -> NDArray[np.int32]:
    """The set pixels in each whole square of `side`, which is 8, 16, 32 or 64."""
    rows, columns = len(words) // side, width // side
    counts = np.bitwise_count(words.view(f"<u{side // 8}")[: rows * side, :columns])
    return counts.reshape(rows, side, columns).sum(axis=1, dtype=np.int32)
