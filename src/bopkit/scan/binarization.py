"""Decide which pixels of a grey or colour scan are ink."""

import logging
from itertools import product
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.pillow_images import ImageLike
from bopkit._runtime.scalars import as_number, as_whole
from bopkit._runtime.threads import side_by_side, spans, thread_map
from bopkit.bilevel.samples import as_ink_or_samples, white_of
from bopkit.core.bits import Bits
from bopkit.errors import UsageError

if TYPE_CHECKING:
    from bopkit.scan.survey import Survey

Method: TypeAlias = Literal["network", "edges", "otsu", "sauvola", "fixed"]

KEEP_THEM = "`clean --colour tones` keeps them"
"""How a remark on a loss ends."""

_TILE = 2048
_MID_GREY = 128
_DEFAULT_WINDOW, _LARGEST_WINDOW = 51, 1001  # the default spans a line of text at 300 dpi
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601
_ROWS_AT_ONCE = 256


def binarize(
    image: ImageLike,
    *,
    method: Method | None = None,
    threshold: float | None = None,
    window: int | None = None,
) -> Bits:
    """Decide which pixels of a grey or colour image are ink.

    If the ink does not hold what the image says, the logger `bopkit` warns of it.

    Parameters
    ----------
    image : array_like or Pillow image
        Grey as [y, x] or RGB as [y, x, 3]: 8 or 16 bits, or floats from 0 to 1. A bi-level page
        comes back as it is.
    method : {"network", "edges", "otsu", "sauvola", "fixed"}, optional
        The default, `network`, keeps print of any colour and shade, and drops stains and
        show-through. `edges` sets the threshold from the edges of nearby strokes, and suits dark
        ink alone. A `threshold` implies `fixed`, and a `window` implies `sauvola`.
    threshold : float, optional
        For `fixed`: ink is darker than this, on a scale to 255. It is 128 by default.
    window : int, optional
        For `sauvola`: the odd side of the neighbourhood. It is 51 by default.

    Returns
    -------
    ndarray of bool
        A page of the same size, with True for ink.

    Raises
    ------
    UsageError
        If the array is none of these kinds, or `threshold` or `window` does not suit the method.

    References
    ----------
    .. [1] S. Lu, B. Su and C. L. Tan, "Document image binarization using background estimation and
       stroke edges", IJDAR 13(4), 2010. The idea of `edges`.
    .. [2] N. Otsu, "A threshold selection method from gray-level histograms", IEEE Transactions on
       Systems, Man, and Cybernetics 9(1), 1979.
    .. [3] J. Sauvola and M. Pietikainen, "Adaptive document image binarization", Pattern
       Recognition 33(2), 2000.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bopkit.binarize(np.array([[10, 200]], np.uint8), threshold=128).tolist()
    [[True, False]]
    """
    threshold = None if threshold is None else as_number(threshold, "the threshold")
    window = None if window is None else as_whole(window, "the window")
    choose_method(method, threshold, window)
    array = as_ink_or_samples(image, zeros_are_paper=False)
    if array.dtype == np.bool_:
        return array.copy()
    return checked_ink(as_samples(array), as_grey(array), method, threshold, window)


def checked_ink(
    samples: NDArray[np.uint8],
    grey: NDArray[np.uint8],
    method: Method | None = None,
    threshold: float | None = None,
    window: int | None = None,
    *,
    name: str = "the image",
) -> Bits:
    """`find_ink` for a caller that has only the log to tell of a loss."""
    from bopkit.scan.analysis import Analysis
    from bopkit.scan.layers.check import check_ink
    from bopkit.scan.layers.surround import no_content
    from bopkit.scan.sheet.outline import beyond_the_paper
    from bopkit.scan.survey import Survey

    survey = Survey.of(samples)
    ink = find_ink(survey, grey, method, threshold, window)
    excused = no_content(survey.light, ink)
    is_default = choose_method(method, threshold, window) == "network"
    if is_default and (surround := beyond_the_paper(Analysis(samples))) is not None:
        ink, excused = ink & ~surround, excused | surround
    if remark := check_ink(survey.image, ink, excused).remark():
        logging.getLogger("bopkit").warning("%s: %s", name, remark)
    return ink


def find_ink(
    survey: "Survey",
    grey: NDArray[np.uint8],
    method: Method | None,
    threshold: float | None,
    window: int | None,
) -> Bits:
    match choose_method(method, threshold, window):
        case "network":
            return _network(survey, grey)
        case "fixed":
            return grey < (_MID_GREY if threshold is None else threshold)
        case "otsu":
            return _otsu(grey)
        case "sauvola":
            return _sauvola(grey, window or _DEFAULT_WINDOW)
        case "edges":
            from bopkit.scan.ink.stroke_edges import ink_from_edges

            return ink_from_edges(grey)


def choose_method(method: Method | None, threshold: float | None, window: int | None) -> Method:
    """The method that these settings name or imply, provided that they agree."""
    if method and method not in get_args(Method):
        raise UsageError(f"there is no method {method!r}")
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
    return method or "network"


def as_samples(samples: np.ndarray) -> NDArray[np.uint8]:
    """Grey or RGB in 8 bits."""
    return samples if samples.dtype == np.uint8 else _in_8_bits(samples, white_of(samples))


def as_grey(samples: np.ndarray) -> NDArray[np.uint8]:
    if samples.ndim == 2:
        return as_samples(samples)
    return _in_8_bits(samples @ _LUMA, white_of(samples))


def _in_8_bits(light: np.ndarray, white: int) -> NDArray[np.uint8]:
    return (light * np.float32(255 / white) + 0.5).astype(np.uint8)


def _network(survey: "Survey", grey: NDArray[np.uint8]) -> Bits:
    from bopkit.scan.ink.flat_grounds import with_print_on_flat_grounds
    from bopkit.scan.ink.network import ink_from_network
    from bopkit.scan.ink.stroke_edges import ink_from_edges
    from bopkit.scan.rasters import as_luma

    strips = (grey[rows] for rows in spans(len(grey), _ROWS_AT_ONCE))
    if not any(((strip > 0) & (strip < 255)).any() for strip in strips):  # already black and white
        return grey == 0
    by_edges, _ = side_by_side(lambda: ink_from_edges(as_luma(survey.image)), lambda: survey.ground)
    return with_print_on_flat_grounds(survey, ink_from_network(survey, by_edges))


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
