"""How far a page is from a reference, by the measures of the DIBCO contests."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit.bilevel.rows import as_page, check_same_size, neighbour
from bopkit.core.bits import Bits, pack, weights

_DRD_REACH = 2  # Lu, Kot and Shi weigh a 5x5 neighbourhood, and divide by the mixed 8x8 blocks


@dataclass(frozen=True)
class Comparison:
    """How far a page is from a reference.

    Attributes
    ----------
    differing_pixels : int
        The sum of the next two.
    ink_added, ink_removed : int
        Pixels that are ink only in the page, and only in the reference.
    f_measure : float
        From 0 to 100, which is a perfect match.
    psnr : float
        In decibels. Infinite for equal pages.
    drd : float
        Distance-reciprocal distortion (Lu, Kot and Shi, 2004): 0 is a perfect match.

    Examples
    --------
    >>> import bopkit
    >>> comparison = bopkit.compare([[1, 1, 0, 0]], [[1, 0, 0, 0]])
    >>> comparison.ink_added, comparison.ink_removed
    (0, 1)
    """

    differing_pixels: int
    ink_added: int
    ink_removed: int
    f_measure: float
    psnr: float
    drd: float


def compare(reference: ImageLike, page: ImageLike) -> Comparison:
    """Measure a page against a reference, as the DIBCO contests do.

    Parameters
    ----------
    reference : array_like or Pillow image
        The page as it should be, with True for ink.
    page : array_like or Pillow image
        A page of the same size.

    Returns
    -------
    Comparison
        Differing pixels, F-measure, PSNR and DRD.

    Raises
    ------
    UsageError
        If the pages differ in size.

    References
    ----------
    .. [1] Lu, Kot and Shi, "Distance-reciprocal distortion measure for binary document images",
       2004.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.compare([[1, 1, 0, 0]], [[1, 0, 1, 0]]).f_measure
    50.0
    """
    truth, found = as_page(reference), as_page(page)
    check_same_size(truth, found)
    wanted, got = pack(truth), pack(found)
    added, removed, kept = (
        int(weights(mask).sum()) for mask in (got & ~wanted, wanted & ~got, wanted & got)
    )
    wrong = added + removed
    f_measure = 200 * kept / (2 * kept + wrong) if wrong else 100.0
    psnr = 10 * math.log10(truth.size / wrong) if wrong else math.inf
    return Comparison(wrong, added, removed, f_measure, psnr, _distortion(truth, found))


def _distortion(truth: Bits, found: Bits) -> float:
    ink, paper, added, removed = map(pack, (truth, ~truth, found & ~truth, truth & ~found))
    total = weight_sum = 0.0
    for dy, dx in product(range(-_DRD_REACH, _DRD_REACH + 1), repeat=2):
        if distance := math.hypot(dy, dx):
            clashes = (added & neighbour(paper, dy, dx)) | (removed & neighbour(ink, dy, dx))
            total += int(weights(clashes).sum()) / distance
            weight_sum += 1 / distance
    rows, columns = (side // 8 for side in truth.shape)
    blocks = np.packbits(truth[: 8 * rows, : 8 * columns], axis=1).reshape(rows, 8, columns)
    mixed = np.count_nonzero(blocks.any(axis=1) & (blocks != 255).any(axis=1))
    return total / weight_sum / max(int(mixed), 1)
