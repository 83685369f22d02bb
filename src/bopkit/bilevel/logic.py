"""Combine pages pixel by pixel."""

from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from bopkit.bilevel.rows import as_page, check_same_size
from bopkit.core.bits import Bits, pack, unpack
from bopkit.errors import UsageError

Operation: TypeAlias = Literal["and", "or", "xor", "subtract", "invert"]


def logic(operation: Operation, page: ArrayLike, other: ArrayLike | None = None) -> Bits:
    """An operation on the ink of two pages of one size, or `"invert"` on one.

    >>> logic("subtract", [[1, 1, 0]], [[0, 1, 1]]).astype(int).tolist()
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
