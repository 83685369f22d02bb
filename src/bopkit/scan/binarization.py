"""Decide which pixels of a grey or colour scan are ink."""

from itertools import product
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits
from bopkit.errors import UsageError

Method: TypeAlias = Literal["edges", "otsu", "sauvola", "fixed"]

_TILE = 2048
_MID_GREY = 128
_DEFAULT_WINDOW, _LARGEST_WINDOW = 51, 1001  # the default spans a line of text at 300 dpi
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601
_ROWS_AT_ONCE = 256


def binarize(
    image: ArrayLike,
    *,
    method: Method | None = None,
    threshold: int | None = None,
    window: int | None = None,
) -> Bits:
    """Decide which pixels of a grey or colour image are ink.

    Parameters
    ----------
    image : array_like
        Grey as [y, x] or RGB as [y, x, 3]: 8 or 16 bits, or floats from 0 to 1.
    method : {"edges", "otsu", "sauvola", "fixed"}, optional
        The default, `edges`, evens out the light and sets the threshold from the edges of nearby
        strokes. A `threshold` implies `fixed`, and a `window` implies `sauvola`.
    threshold : int, optional
        For `fixed`: ink is darker than this, on a scale to 255. It is 128 by default.
    window : int, optional
        For `sauvola`: the odd side of the neighbourhood. It is 51 by default.

    Returns
    -------
    ndarray of bool
        A page of the same size, with True for ink.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bopkit.binarize(np.array([[10, 200]], np.uint8), threshold=128).tolist()
    [[True, False]]
    """
    method = choose_method(method, threshold, window)
    grey = as_grey(image)
    match method:
        case "fixed":
            return grey < (_MID_GREY if threshold is None else threshold)
        case "otsu":
            return _otsu(grey)
        case "sauvola":
            return _sauvola(grey, window or _DEFAULT_WINDOW)
        case "edges":
            from bopkit.scan.stroke_edges import ink_from_edges

            return ink_from_edges(grey)
    raise UsageError(f"there is no method {method!r}")


def choose_method(method: Method | None, threshold: int | None, window: int | None) -> Method:
    """The method that these settings name or imply, provided that they agree."""
    if threshold is not None:
        method = method or "fixed"
        if method != "fixed" or not 0 <= threshold <= 256:
            raise UsageError("a threshold is from 0 to 256, and goes with the fixed method alone")
    if window is not None:
        method = method or "sauvola"
        if method != "sauvola" or not 3 <= window <= _LARGEST_WINDOW or not window % 2:
            raise UsageError(
                f"a window is odd, from 3 to {_LARGEST_WINDOW}, "
                "and goes with the sauvola method alone"
            )
    return method or "edges"


def as_grey(image: ArrayLike) -> NDArray[np.uint8]:
    array = np.asarray(image)
    if not array.size or array.shape[2:] not in ((), (3,)) or array.ndim < 2:
        raise UsageError(f"an image must be [y, x] or [y, x, RGB], not of shape {array.shape}")
    if array.dtype == np.uint8 and array.ndim == 2:
        return array
    if array.dtype.kind not in "fui":
        raise UsageError(f"an image's samples must be numbers, not {array.dtype}")
    white = 65535 if array.dtype == np.uint16 else 255
    if array.dtype.kind == "f":
        white = 1
    if not (array.min() >= 0 and array.max() <= white):
        raise UsageError(f"{array.dtype} samples must be from 0 to {white}")
    light = array @ _LUMA if array.ndim == 3 else array
    return (light * np.float32(255 / white) + 0.5).astype(np.uint8)


def _otsu(grey: NDArray[np.uint8]) -> Bits:
    from skimage.filters import threshold_otsu

    strips = (grey[rows].ravel() for rows in spans(len(grey), _ROWS_AT_ONCE))
    counts = np.sum([np.bincount(strip, minlength=256) for strip in strips], axis=0)
    if np.count_nonzero(counts) == 1:
        return grey < _MID_GREY
    return grey <= threshold_otsu(hist=counts)


def _sauvola(grey: NDArray[np.uint8], window: int) -> Bits:
    from skimage.filters import threshold_sauvola

    ink = np.empty(grey.shape, np.bool_)

    def fill(tile: tuple[slice, ...]) -> None:
        around = tuple(slice(max(side.start - window, 0), side.stop + window) for side in tile)
        inner = tuple(
            slice(a.start - b.start, a.stop - b.start) for a, b in zip(tile, around, strict=True)
        )
        ink[tile] = grey[tile] <= threshold_sauvola(grey[around], window)[inner]

    thread_map(fill, product(*(spans(side, _TILE) for side in grey.shape)))
    return ink
