"""Cut a page down to its ink."""

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit._runtime.scalars import as_whole
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.errors import UsageError


def crop(page: ImageLike, *, margin: int = 0) -> Bits:
    """Cut a page down to the smallest rectangle that holds all its ink.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.
    margin : int
        Pixels to keep around the ink, as far as the page has them.

    Returns
    -------
    ndarray of bool
        That part of the page. A blank page is returned whole.

    See Also
    --------
    crop_to_sheet : Cut a sheet from its desk, as the step `crop` of `clean` does.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.crop([[0, 0, 0], [0, 1, 1]]).astype(int).tolist()
    [[1, 1]]
    """
    bits, margin = as_page(page), as_whole(margin, "the margin")
    if margin < 0:
        raise UsageError(f"the margin cannot be negative, as {margin} is")
    if not bits.any():
        return bits.copy()
    rows, columns = np.flatnonzero(bits.any(axis=1)), np.flatnonzero(bits.any(axis=0))
    top, left = max(rows[0] - margin, 0), max(columns[0] - margin, 0)
    bottom, right = rows[-1] + 1 + margin, columns[-1] + 1 + margin
    return bits[top:bottom, left:right].copy()
