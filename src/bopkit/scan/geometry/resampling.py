"""Take a picture through a `Warp`, and fill what then has no source with paper."""

from typing import TYPE_CHECKING

import cv2
import numpy as np

from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits
from bopkit.scan.rasters import Area, Tile, in_cells, local_maximum, reduced, spread, tiles

if TYPE_CHECKING:
    from bopkit.scan.geometry.warp import Warp

_TILE = 512
_MESH = 8  # pixels between the points that are mapped; the rest are interpolated
_MESH_BAND = 32  # rows of those points, few enough to stay in the cache
_OVERHANG = _MESH / 4  # what interpolating can be wrong by in a frame's corner
FILTER_REACH = 4  # pixels
INK_FROM = 122  # of 255: a little under a half, so that hairlines stay whole
_CELLS_ALONG, _PAPER_REACH, _PAPER_BLUR = 200, 5, 9  # the last two are in cells


def resampled(
    warp: "Warp", image: np.ndarray, hidden: Bits | None = None
) -> tuple[np.ndarray, Bits]:
    """The result, and its pixels that have no source."""
    result = np.zeros((*warp.shape, *image.shape[2:]), image.dtype)
    blank = np.ones(warp.shape, np.bool_)
    mesh = _mesh(warp, image.shape)

    def fill(tile: Tile) -> None:
        rows, columns = (slice(side.start + _MESH, side.stop + _MESH) for side in tile.area)
        x, y, clearance = (spread(plane, _MESH, (rows, columns)) for plane in mesh)
        shown = clearance >= -_OVERHANG
        if not shown.any():
            return
        window = _span(y[shown], len(image)), _span(x[shown], image.shape[1])
        x, y = x - window[1].start, y - window[0].start
        result[tile.area] = _remapped(image[window], x, y, cv2.INTER_CUBIC)
        if hidden is not None:
            shown &= _remapped(hidden[window].view(np.uint8), x, y, cv2.INTER_NEAREST) == 0
        blank[tile.area] = ~shown

    thread_map(fill, tiles(warp.shape, _TILE, 0))
    return result, blank


def resampled_ink(warp: "Warp", ink: Bits) -> Bits:
    cover, blank = resampled(warp, ink.view(np.uint8) * np.uint8(255))
    return (cover >= INK_FROM) & ~blank


def in_source(mask: Bits, to_source: np.ndarray, source: tuple[int, ...]) -> Bits:
    """A mask of a homography's result, taken back to the source. It is False beyond the result."""
    from bopkit.scan.geometry.warp import Homography, Warp

    framed = np.pad(mask, _MESH)  # or its outermost pixels would run on
    to_framed = np.array([[1, 0, _MESH], [0, 1, _MESH], [0, 0, 1]]) @ np.linalg.inv(to_source)
    return Warp((Homography(to_framed, (source[0], source[1])),)).ink(framed)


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
    for rows in spans(len(image), _TILE):
        area: Area = rows, slice(0, image.shape[1])
        image[area][blank[area]] = spread(paper, cell, area)[blank[area]]
    return image


def _mesh(warp: "Warp", source: tuple[int, ...]) -> list[np.ndarray]:
    """For the middle of each cell, and a ring of cells round the result: three planes.

    They are its x and y in the source, as OpenCV counts, and how far it keeps within every frame.
    """
    ys, xs = (_MESH * (np.arange(-1, side // _MESH + 2) + 0.5) for side in warp.shape)
    points = np.stack(np.meshgrid(xs, ys), axis=-1)
    bands = thread_map(lambda rows: _traced(warp, source, points[rows]), spans(len(ys), _MESH_BAND))
    return [np.concatenate(plane) for plane in zip(*bands, strict=True)]


def _traced(warp: "Warp", source: tuple[int, ...], points: np.ndarray) -> list[np.ndarray]:
    clearance = np.full(points.shape[:2], np.inf)
    frames = [source, *(step.shape for step in warp.steps[:-1])]
    for step, frame in zip(warp.steps[::-1], frames[::-1], strict=True):
        points = step.to_source(points)
        missing = ~np.isfinite(points).all(axis=-1)
        points = np.where(missing[..., None], 0, points)
        inset = np.minimum(points, frame[1::-1] - points).min(axis=-1)
        clearance = np.minimum(clearance, np.where(missing, np.nan, inset))
    planes = points[..., 0] - 0.5, points[..., 1] - 0.5, clearance
    return [plane.astype(np.float32) for plane in planes]


def _span(coordinates: np.ndarray, end: int) -> slice:
    """OpenCV remaps no image with a side of 32,767 or more, so it gets only what it needs."""
    first, last = np.clip([coordinates.min(), coordinates.max()], 0, end - 1).astype(int).tolist()
    return slice(max(first - FILTER_REACH, 0), last + FILTER_REACH)


def _remapped(image: np.ndarray, x: np.ndarray, y: np.ndarray, method: int) -> np.ndarray:
    return cv2.remap(image, x, y, method, borderMode=cv2.BORDER_REPLICATE)
