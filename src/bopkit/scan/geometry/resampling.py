"""Take a picture through a chain of mappings, and fill what then has no source with paper."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import cv2
import numpy as np

from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits
from bopkit.scan.geometry.mappings import Blanking, Mapping
from bopkit.scan.rasters import Area, Tile, in_cells, local_maximum, reduced, tiles, upsample

_TILE = 512
_GRID = 8  # pixels between the points that are mapped; the rest are interpolated
_GRID_BAND = 32  # rows of those points, few enough to stay in the cache
_OVERHANG = _GRID / 4  # what interpolating can be wrong by in a frame's corner
FILTER_REACH = 4  # pixels
_TOO_LONG = 32_767  # pixels along a side, from which OpenCV 4 warps no image
INK_FROM = 122  # of 255: a little under a half, so that hairlines stay whole
_CELLS_ALONG, _PAPER_REACH, _PAPER_BLUR = 200, 5, 9  # the last two are in cells


class _Places(NamedTuple):
    """In a picture, as OpenCV counts: from the middle of its first pixel."""

    x: np.ndarray
    y: np.ndarray

    def window(self, shape: tuple[int, ...]) -> Area:
        """OpenCV remaps no image with a side of 32,767 or more, so it gets only what it needs."""
        return _span(self.y, shape[0]), _span(self.x, shape[1])

    def read(self, image: np.ndarray, window: Area, method: int) -> np.ndarray:
        x, y = self.x - window[1].start, self.y - window[0].start
        return cv2.remap(image[window], x, y, method, borderMode=cv2.BORDER_REPLICATE)


def resampled(steps: Sequence[Mapping], image: np.ndarray) -> tuple[np.ndarray, Bits]:
    """The result, and its pixels that have no source."""
    shape = steps[-1].shape
    result = np.zeros((*shape, *image.shape[2:]), image.dtype)
    blank = np.ones(shape, np.bool_)
    clearance, *planes = _grid(steps, image.shape)
    *in_masks, in_source = map(_Places, planes[::2], planes[1::2])
    masks = [step.hidden.view(np.uint8) for step in steps[::-1] if isinstance(step, Blanking)]

    def fill(tile: Tile) -> None:
        rows, columns = (slice(side.start + _GRID, side.stop + _GRID) for side in tile.area)
        nodes = tuple(
            slice(side.start // _GRID - 1, side.stop // _GRID + 2) for side in (rows, columns)
        )

        def in_tile(places: _Places) -> _Places:
            return _Places(*(upsample(plane, _GRID, (rows, columns)) for plane in places))

        shown = upsample(clearance, _GRID, (rows, columns)) >= -_OVERHANG
        if not shown.any():
            return
        places = in_tile(in_source)
        seen = places if shown.all() else _Places(places.x[shown], places.y[shown])
        result[tile.area] = places.read(image, seen.window(image.shape), cv2.INTER_CUBIC)
        for mask, in_mask in zip(masks, in_masks, strict=True):
            window = _Places(in_mask.x[nodes], in_mask.y[nodes]).window(mask.shape)
            if mask[window].any():
                shown &= in_tile(in_mask).read(mask, window, cv2.INTER_NEAREST) == 0
        blank[tile.area] = ~shown

    thread_map(fill, tiles(shape, _TILE, 0))
    return result, blank


def warped(
    image: np.ndarray,
    to_source: np.ndarray,
    size: tuple[int, int],
    method: int,
    fill: np.ndarray | int | None = None,
    tile: int | None = None,
) -> np.ndarray:
    """`cv2.warpAffine` by a map from the result to `image`, in tiles if asked or if it is too long.

    `fill` comes in from beyond the sides. Without it, the outermost pixels go on.
    """
    settings: dict[str, Any] = {"flags": cv2.WARP_INVERSE_MAP | method}
    if fill is None:
        settings["borderMode"] = cv2.BORDER_REPLICATE
    else:
        settings["borderValue"] = np.ravel(fill).tolist()
    if tile is None and max(*image.shape[:2], *size) < _TOO_LONG:
        return cv2.warpAffine(image, to_source, size, **settings)
    result = np.empty((*size[::-1], *image.shape[2:]), image.dtype)

    def warp(area: Area) -> None:
        rows, columns = area
        corners = np.array([*product((columns.start, columns.stop), (rows.start, rows.stop))])
        places = corners @ to_source[:, :2].T + to_source[:, 2]
        window = _Places(*places.T).window(image.shape)
        own = np.column_stack([to_source[:, :2], places[0] - (window[1].start, window[0].start)])
        sides = columns.stop - columns.start, rows.stop - rows.start
        result[area] = cv2.warpAffine(image[window], own, sides, **settings)

    thread_map(warp, (each.area for each in tiles(result.shape, tile or _TILE, 0)))
    return result


def with_paper(image: np.ndarray, blank: Bits) -> np.ndarray:
    """`image`, changed in place. The nearest paper goes on, so that no edge passes for ink."""
    if not blank.any():
        return image
    cell = -(-max(blank.shape) // _CELLS_ALONG)
    unknown = in_cells(blank, cell) > 0
    if unknown.all():
        image[blank] = np.iinfo(image.dtype).max
        return image
    small = reduced(image, cell).copy()
    small[unknown] = 0
    lightest = local_maximum(small, _PAPER_REACH)
    _, nearest = cv2.distanceTransformWithLabels(
        unknown.view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    paper = cv2.blur(lightest[~unknown][nearest - 1], (_PAPER_BLUR, _PAPER_BLUR))
    for tile in tiles(image.shape, _TILE, 0):
        if (mask := blank[tile.area]).any():
            cv2.copyTo(upsample(paper, cell, tile.area), mask.view(np.uint8), image[tile.area])
    return image


def _grid(steps: Sequence[Mapping], source: tuple[int, ...]) -> list[np.ndarray]:
    """The planes of `_traced`, for the middle of each cell and a ring of cells round the result."""
    ys, xs = (_GRID * (np.arange(-1, side // _GRID + 2) + 0.5) for side in steps[-1].shape)
    points = np.stack(np.meshgrid(xs, ys), axis=-1)
    bands = thread_map(
        lambda rows: _traced(steps, source, points[rows]), spans(len(ys), _GRID_BAND)
    )
    return [np.concatenate(plane) for plane in zip(*bands, strict=True)]


def _traced(
    steps: Sequence[Mapping], source: tuple[int, ...], points: np.ndarray
) -> list[np.ndarray]:
    """How far each keeps within every frame; then its x and y in each mask, and in the source."""
    clearance, places = np.full(points.shape[:2], np.inf), []
    frames = [source, *(step.shape for step in steps[:-1])]
    for step, (height, width, *_) in zip(steps[::-1], frames[::-1], strict=True):
        if isinstance(step, Blanking):
            places.append(points / step.cell)
            continue
        points = step.to_source(points)
        x, y = points[..., 0], points[..., 1]
        missing = ~np.isfinite(x + y)
        points[missing] = 0
        inset = np.minimum(np.minimum(x, width - x), np.minimum(y, height - y))
        clearance = np.minimum(clearance, np.where(missing, np.nan, inset))
    planes = [each[..., axis] - 0.5 for each in (*places, points) for axis in (0, 1)]
    return [plane.astype(np.float32) for plane in (clearance, *planes)]


def _span(coordinates: np.ndarray, end: int) -> slice:
    first, last = np.clip([coordinates.min(), coordinates.max()], 0, end - 1).astype(int).tolist()
    return slice(max(first - FILTER_REACH, 0), last + FILTER_REACH)
