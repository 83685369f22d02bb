"""Keys as callers give them: bits or signs, vectors or images, whole or with bits unknown."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.pillow_images import ImageLike, as_array
from bopkit.core.bits import Bits, Indices, as_bits
from bopkit.errors import UsageError


class Keys(NamedTuple):
    """Rows of bits, and the form that they came in, so that answers can go back in it."""

    rows: Bits
    """A bit that is unknown is 0."""
    known: Bits | None
    """As large as `rows`. None if every bit is known."""
    given: np.ndarray

    def each(self, answers: np.ndarray) -> np.ndarray:
        """One answer for one key, and a row of answers for several."""
        return answers[0] if _is_single(self.given, self.rows.shape[1]) else answers

    def in_kind(self, values: Bits) -> np.ndarray:
        """Images for images, if the values are as large, and signs for signs."""
        fits = values.shape == self.rows.shape
        shaped = values.reshape(self.given.shape) if fits else self.each(values)
        if _has_signs(self.given):
            return np.where(shaped, 1, -1).astype(self.given.dtype)
        return shaped


def as_keys(
    keys: ImageLike, name: str, length: int | None = None, known: ArrayLike | None = None
) -> Keys:
    """One key or several, of `length` bits each. What stands at an unknown place is not read."""
    given = as_array(keys, name)
    rows = _as_table(given, name, length)
    if known is None:
        return Keys(signs_as_bits(rows, name), None, given)
    masks = _as_table(as_bits(known, "known"), "known", rows.shape[1])
    if len(masks) not in (1, len(rows)):
        raise UsageError(f"known must be one mask, or one for each of {len(rows)} {name}")
    if not masks.any(axis=1).all():
        raise UsageError("known must leave each key at least one bit; True is a bit that is known")
    masks = np.broadcast_to(masks, rows.shape)
    bits = np.zeros(rows.shape, np.bool_)
    bits[masks] = signs_as_bits(rows[masks], name)
    return Keys(bits, None if masks.all() else masks, given)


def signs_as_bits(array: np.ndarray, name: str) -> Bits:
    """0s and 1s, or -1s and 1s, as a bool array."""
    if array.dtype == np.bool_:
        return array
    off = -1 if _has_signs(array) else 0
    if array.dtype.kind not in "iuf" or not np.all((array == 1) | (array == off)):
        raise UsageError(f"{name} must hold only 0 and 1, or only -1 and 1")
    return array == 1


def by_mask(known: Bits) -> Iterator[tuple[Bits, Indices]]:
    """Each distinct row of `known`, with the numbers of the rows that equal it."""
    groups: dict[bytes, list[int]] = {}
    for row, mask in enumerate(known):
        groups.setdefault(mask.tobytes(), []).append(row)
    for rows in groups.values():
        yield known[rows[0]], np.array(rows)


def _has_signs(array: np.ndarray) -> bool:
    return array.dtype.kind in "if" and bool((array == -1).any())


def _is_single(array: np.ndarray, length: int | None) -> bool:
    """A 2-D array is one image only if its rows are not keys, and all its pixels make one."""
    return array.ndim == 1 or (array.ndim == 2 and array.shape[1] != length == array.size)


def _as_table(array: np.ndarray, name: str, length: int | None) -> np.ndarray:
    if not 1 <= array.ndim <= 3:
        raise UsageError(f"{name} must be vectors or a stack of images, not {array.ndim}-D")
    if _is_single(array, length):
        rows = array.reshape(1, array.size)
    else:
        rows = array.reshape(len(array), math.prod(array.shape[1:]))
    if length is not None and rows.shape[1] != length:
        raise UsageError(f"{name} must have {length} bits, not {rows.shape[1]}")
    return rows
