"""Cut a page down to its ink."""

import numpy as np
from numpy.typing import ArrayLike

from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.errors import UsageError


def crop(page: ArrayLike, *, margin: int = 0) -> Bits:
    """The smallest rectangle that holds all the ink, plus up to `margin` pixels of the page.

    A blank page is returned whole.

    >>> crop([[0, 0, 0], [0, 1, 1]]).astype(int).tolist()
    [[1, 1]]
    """
    bits = as_page(page)
    if margin < 0:
        raise UsageError(f"the margin cannot be negative, as {margin} is")
    if not bits.any():
        return bits.copy()
    inked = (np.flatnonzero(bits.any(axis=axis)) for axis in (1, 0))
    return bits[
        *(slice(max(lines[0] - margin, 0), lines[-1] + 1 + margin) for lines in inked)
    ].copy()
