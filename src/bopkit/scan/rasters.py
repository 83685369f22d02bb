"""Small operations on 8-bit images and masks, which the work on scans shares."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.threads import spans, thread_map
from bopkit.bilevel.morphology import LARGEST_SIDE, dilate
from bopkit.core.bits import Bits

Samples: TypeAlias = NDArray[np.uint8]
"""Grey as [y, x], or RGB as [y, x, 3]."""
Area: TypeAlias = tuple[slice, slice]

LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601
BLACK_LEVEL = 12  # added before dividing, so that the noise of dark areas is not magnified
_STROKE = 9  # pixels across a window that holds a stroke's middle and its edge
_WIDEST_PLAIN_SQUARE = 128  # pixels; below that the passes cost more than they save
_NARROWEST_PACKED = 25  # pixels; from here on, packing a mask saves more than it costs
_TRUSTED_FROM = 0.25  # the share of a coarse cell that must be known
_PIXELS_IN_A_BAND = 1 << 19


def as_rgb(image: np.ndarray) -> np.ndarray:
    return image if image.ndim == 3 else cv2.merge([image] * 3)


def as_luma(image: np.ndarray) -> np.ndarray:
    return image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)


def mostly_grey(image: Samples) -> Samples:
    """Half brightness and half the darkest channel, so that yellow does not vanish."""
    if image.ndim == 2:
        return image
    red, green, blue = cv2.split(image)
    return cv2.addWeighted(as_luma(image), 0.5, cv2.min(cv2.min(red, green), blue), 0.5, 0)


def largest_channel(image: np.ndarray) -> np.ndarray:
    """Many times faster than `max` along the last axis."""
    return np.maximum(np.maximum(image[..., 0], image[..., 1]), image[..., 2])


def smallest_channel(image: np.ndarray) -> np.ndarray:
    return np.minimum(np.minimum(image[..., 0], image[..., 1]), image[..., 2])


def quantile(values: np.ndarray, share: float, axis: int | None = None) -> np.ndarray:
    """As `np.quantile`, which seeks four ranks at once, and so without vector instructions."""
    if axis is None:
        values, axis = values.ravel(), 0
    last = values.shape[axis] - 1
    rank, fraction = divmod(share * last, 1)
    ordered = np.moveaxis(np.partition(values, int(rank), axis), axis, 0)
    neighbours = ordered[int(rank)], ordered[min(int(rank) + 1, last) :].min(axis=0)
    return np.quantile(neighbours, fraction, axis=0)


def in_bands(
    work: Callable[..., np.ndarray], *images: np.ndarray, reach: int = 0, cell: int = 1
) -> np.ndarray:
    """`work(*images)`, done on bands of rows, which threads share and the cache holds.

    It gives a row for every `cell` rows, and looks no more than `reach` rows beyond those.
    """
    height, width = images[0].shape[:2]
    rim = -(-reach // cell)
    step = max(_PIXELS_IN_A_BAND // max(width * cell, 1), 8 * rim, 1)
    if height <= step * cell:
        return work(*images)

    def of_band(band: slice) -> np.ndarray:
        top = max(band.start - rim, 0)
        result = work(*(image[top * cell : (band.stop + rim) * cell] for image in images))
        return result[band.start - top : band.stop - top]

    return np.concatenate(thread_map(of_band, spans(-(-height // cell), step)))


def at_places(image: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The pixels at flat indices, which is several times faster than indexing by a mask."""
    return image.reshape(-1, *image.shape[2:]).take(places, axis=0)


def reduced(image: np.ndarray, factor: int) -> np.ndarray:
    """The mean of each square of `factor` pixels. The last row and column are filled out."""

    def means(band: np.ndarray) -> np.ndarray:
        band = _in_whole_cells(band, factor)
        size = (band.shape[1] // factor, len(band) // factor)
        return cv2.resize(band, size, interpolation=cv2.INTER_AREA)

    return in_bands(means, image, cell=factor)


def _in_whole_cells(image: np.ndarray, cell: int) -> np.ndarray:
    below, right = (-side % cell for side in image.shape[:2])
    if not (below or right):
        return image
    return cv2.copyMakeBorder(image, 0, below, 0, right, cv2.BORDER_REPLICATE)


def upsample(small: np.ndarray, factor: int, area: Area) -> np.ndarray:
    """What a picture that is reduced by `factor` says of each pixel in `area`, interpolated."""
    cells = [slice(max(side.start // factor - 1, 0), side.stop // factor + 2) for side in area]
    large = cv2.resize(small[*cells], None, fx=factor, fy=factor, interpolation=cv2.INTER_LINEAR)
    top, left = (side.start - factor * cell.start for side, cell in zip(area, cells, strict=True))
    rows, columns = (side.stop - side.start for side in area)
    return large[top : top + rows, left : left + columns]


def whole(image: np.ndarray) -> Area:
    return slice(0, len(image)), slice(0, image.shape[1])


def local_maximum(image: np.ndarray, side: int) -> np.ndarray:
    """Over a square. For a mask this is dilation."""
    if _is_quicker_packed(image, side):
        return dilate(image, side)
    return _over_square(cv2.dilate, image, side)


def local_minimum(image: np.ndarray, side: int) -> np.ndarray:
    """Over a square. For a mask this is erosion, in which the image's sides do not count."""
    if _is_quicker_packed(image, side):
        return ~dilate(~image, side)
    return _over_square(cv2.erode, image, side)


def _is_quicker_packed(image: np.ndarray, side: int) -> bool:
    """For an even side the two would not agree on the middle."""
    is_mask = image.dtype == np.bool_ and image.ndim == 2
    return is_mask and side % 2 == 1 and _NARROWEST_PACKED <= side <= LARGEST_SIDE


def _over_square(extreme: Callable[..., np.ndarray], image: np.ndarray, side: int) -> np.ndarray:
    """OpenCV's time grows with the side. So a wide square is made of narrower ones that overlap."""
    if image.dtype == np.bool_:
        return _over_square(extreme, image.view(np.uint8), side).view(np.bool_)
    if side <= _WIDEST_PLAIN_SQUARE:
        return extreme(image, np.ones((side, side), np.uint8))
    step = side // 4
    three_points = np.zeros((1, 2 * step + 1), np.uint8)
    three_points[0, ::step] = 1
    narrower = _over_square(extreme, image, side - 2 * step)
    return extreme(extreme(narrower, three_points), three_points.T)


def blurred(image: np.ndarray, sigma: float, reach: float = 3) -> np.ndarray:
    """By a Gaussian that is cut off at `reach` times `sigma`."""
    side = 2 * int(reach * sigma + 0.5) + 1
    return cv2.GaussianBlur(image, (side, side), sigma, borderType=cv2.BORDER_REFLECT)


def local_mean(image: np.ndarray, side: int) -> np.ndarray:
    """Over a square."""
    return cv2.blur(image, (side, side), borderType=cv2.BORDER_REFLECT)


def closed(image: np.ndarray, side: int) -> np.ndarray:
    """Without the dark details, or a mask's gaps, that are narrower than `side`."""
    return local_minimum(local_maximum(image, side), side)


def opened(image: np.ndarray, side: int) -> np.ndarray:
    """Without the light details, or a mask's parts, that are narrower than `side`."""
    return local_maximum(local_minimum(image, side), side)


def filled(weighted: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Pull-push interpolation (Gortler et al., 1996): gaps take the values of a coarser level.

    `weighted` holds colours times `weight`, which is from 0 to 1 and not 0 everywhere.
    """
    own = weighted / np.maximum(weight, 1e-9)[..., None]
    if weight.min() >= _TRUSTED_FROM or weight.size == 1:
        return own
    coarse = filled(cv2.pyrDown(weighted), cv2.pyrDown(weight))
    beneath = cv2.resize(coarse, weight.shape[::-1], interpolation=cv2.INTER_LINEAR)
    trust = np.minimum(weight / _TRUSTED_FROM, 1)[..., None]
    return beneath + trust * (own - beneath)


def strokes(contrast: Samples, least: int) -> Bits:
    """Where `contrast` is above `least`, and above half of its peak nearby."""
    return (contrast > local_maximum(contrast, _STROKE) // 2) & (contrast > least)


def with_margin(cells: Area, margin: int, cell: int, shape: tuple[int, ...]) -> Area:
    """The pixels of a box of cells and of `margin` cells round it, as far as the image goes."""
    rows, columns = (
        slice(max(side.start - margin, 0) * cell, min((side.stop + margin) * cell, end))
        for side, end in zip(cells, shape, strict=True)
    )
    return rows, columns


def in_pixels(cells: np.ndarray, cell: int, shape: tuple[int, ...]) -> np.ndarray:
    """Each cell's value, repeated for its pixels."""
    return np.ascontiguousarray(cells.repeat(cell, 1)[:, : shape[1]].repeat(cell, 0)[: shape[0]])


def in_cells(mask: Bits, cell: int) -> np.ndarray:
    """The share of each cell that `mask` covers."""
    levels = in_bands(
        lambda band: reduced(band * np.uint8(255), cell), mask.view(np.uint8), cell=cell
    )
    return levels / np.float32(255)


def lightest_in_cells(image: Samples, cell: int) -> Samples:
    """Channel by channel."""
    image = _in_whole_cells(image, cell)
    rows = image.reshape(-1, cell, *image.shape[1:]).max(axis=1)
    return cv2.dilate(rows, np.ones((1, cell), np.uint8), anchor=(0, 0))[:, ::cell].copy()


class Tile(NamedTuple):
    area: Area
    rimmed: Area
    """`area` with its surroundings, as far as the image goes."""
    inner: Area
    """Where `area` lies in `rimmed`."""


def tiles(shape: tuple[int, ...], side: int, rim: int) -> Iterator[Tile]:
    for rows, columns in product(spans(shape[0], side), spans(shape[1], side)):
        top, left = max(rows.start - rim, 0), max(columns.start - rim, 0)
        bottom, right = min(rows.stop + rim, shape[0]), min(columns.stop + rim, shape[1])
        inner = np.s_[
            rows.start - top : rows.stop - top, columns.start - left : columns.stop - left
        ]
        yield Tile((rows, columns), np.s_[top:bottom, left:right], inner)
