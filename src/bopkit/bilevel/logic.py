"""Combine pages pixel by pixel."""

from typing import Literal, TypeAlias

from bopkit._runtime.pillow_images import ImageLike
from bopkit.bilevel.rows import as_page, check_same_size
from bopkit.core.bits import Bits, pack, unpack
from bopkit.errors import UsageError

Operation: TypeAlias = Literal["and", "or", "xor", "subtract", "invert"]


def logic(operation: Operation, page: ImageLike, other: ImageLike | None = None) -> Bits:
    """Combine the ink of two pages, or invert one.

    Parameters
    ----------
    operation : {"and", "or", "xor", "subtract", "invert"}
        `subtract` keeps the ink of `page` that `other` lacks.
    page : array_like or Pillow image
        A bi-level page, with True for ink.
    other : array_like or Pillow image, optional
        A page of the same size, for all but `invert`.

    Returns
    -------
    ndarray of bool
        The result, of the same size.

    Raises
    ------
    UsageError
        If the pages differ in size, or their number does not suit the operation.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.logic("subtract", [[1, 1, 0]], [[0, 1, 1]]).astype(int).tolist()
    [[1, 0, 0]]
    """
    first = as_page(page)
    if (operation == "invert") != (other is None):
        raise UsageError(
            f"{operation} takes {'one page' if operation == 'invert' else 'two pages'}"
        )
    if other is None:
        return ~first
    second = as_page(other)
    check_same_size(first, second)
    left, right = pack(first), pack(second)
    match operation:
        case "and":
            left &= right
        case "or":
            left |= right
        case "xor":
            left ^= right
        case "subtract":
            left &= ~right
        case _:
            raise UsageError(f"there is no operation {operation!r}")
    return unpack(left, first.shape[1])
