"""Numbers as callers give them. numpy's become Python's, which neither wrap nor lose digits."""

from typing import Any

import numpy as np

from bopkit.errors import UsageError


def as_number(value: Any, name: str) -> float:
    """An `int` if the value is whole, whatever its type was."""
    if np.ndim(value) == 0 and np.asarray(value).dtype.kind in "biufO":
        if hasattr(value, "__index__") and np.asarray(value).dtype.kind != "f":
            return int(value)
        if hasattr(value, "__float__"):
            number = float(value)
            return int(number) if number.is_integer() else number
    raise UsageError(f"{name} must be a number, not {value!r}")


def as_whole(value: Any, name: str) -> int:
    number = as_number(value, name)
    if not isinstance(number, int):
        raise UsageError(f"{name} must be a whole number, not {number:g}")
    return number


def as_seed(seed: Any) -> Any:
    """numpy takes many things for a seed, but no float, nor an array of no dimensions."""
    is_number = np.ndim(seed) == 0 and hasattr(seed, "__float__")
    return as_whole(seed, "the seed") if is_number else seed
