"""A rough picture of the flattened page and of all round it, in which its sides are sought."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.analysis import Analysis
from bopkit.scan.curl.edges import logarithm
from bopkit.scan.curl.surface import Span, Surface
from bopkit.scan.rasters import as_rgb, reduced

CELLS = 500  # along the picture's longer side
_MESH = 4  # cells between the points that are mapped; the rest are interpolated
_CORNER_WINDOW = 5  # pixels


class Thumbnail(NamedTuple):
    """What a chart shows, as it lies in the picture."""

    planes: np.ndarray
    """Red, green and blue tone, and detail."""
    size: np.ndarray
    """The picture's width and height, in cells of `planes`."""

    @classmethod
    def of(cls, page: Analysis, factor: int) -> Self:
        """Its detail is that of the page reduced by `factor`."""
        grey = page.grey(factor)
        further = max(round(max(grey.shape) / CELLS), 1)
        tone = logarithm(as_rgb(reduced(page.colours(factor), further)))
        corners = reduced(cv2.cornerMinEigenVal(logarithm(grey), _CORNER_WINDOW), further)
        planes = np.dstack([tone, 255 * np.sqrt(corners.clip(0))])
        return cls(planes, np.array(page.shape[::-1]) / (factor * further))


@dataclass(frozen=True, eq=False)
class Chart:
    tone: np.ndarray
    """The logarithm of red, green and blue. A difference of 1 is about 1% of the brightness."""
    detail: np.ndarray
    """The strength of corners. Print and pictures have them, and the side of a page has none."""
    seen: Bits
    """Whether a cell is within the picture."""
    rows: np.ndarray
    columns: np.ndarray
    """The level of each row and the bearing of each column, until the chart is transposed."""

    @classmethod
    def of(cls, thumbnail: Thumbnail, surface: Surface, bearings: Span, levels: Span) -> Self:
        columns, rows = _ticks(bearings), _ticks(levels)
        across, down = np.meshgrid(*(each.reshape(-1, _MESH).mean(1) for each in (columns, rows)))
        points = surface.to_picture(across.ravel(), down.ravel()).reshape(*across.shape, 2)
        places = (points * thumbnail.size.max() + thumbnail.size / 2).astype(np.float32)
        places = cv2.resize(places, None, fx=_MESH, fy=_MESH)
        planes = cv2.remap(
            thumbnail.planes, places - 0.5, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        (x, y), (width, height) = cv2.split(places), thumbnail.size
        seen = (x > 0) & (x < width) & (y > 0) & (y < height)
        return cls(planes[..., :3].copy(), planes[..., 3].copy(), seen, rows, columns)

    def grey(self) -> np.ndarray:
        """The mean of the three tones. `mean` is slow along so short an axis."""
        return (self.tone[..., 0] + self.tone[..., 1] + self.tone[..., 2]) / 3

    def transposed(self) -> Self:
        planes = self.tone.swapaxes(0, 1), self.detail.T, self.seen.T
        return type(self)(*planes, self.columns, self.rows)

    def of_rows(self, chosen: Bits | slice) -> Self:
        tone, detail, seen = self.tone[chosen], self.detail[chosen], self.seen[chosen]
        return replace(self, tone=tone, detail=detail, seen=seen, rows=self.rows[chosen])

    def within(self, rows: Span, columns: Span) -> Self:
        across = self.transposed().of_rows(columns.among(self.columns))
        return across.transposed().of_rows(rows.among(self.rows))

    def cells(self, bearings: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns that hold these places, or the nearest."""
        return np.searchsorted(self.rows[:-1], levels), np.searchsorted(self.columns[:-1], bearings)

    def share(self, mask: Bits) -> np.ndarray:
        """For each row, how much of what is seen `mask` covers."""
        return (mask & self.seen).sum(axis=1) / np.maximum(self.seen.sum(axis=1), 1)


def _ticks(span: Span) -> np.ndarray:
    """The middles of cells that cover the span, in whole meshes and with one to spare each side."""
    meshes = int(span.length * CELLS / _MESH) + 3
    return span.start + (np.arange(meshes * _MESH) - _MESH) / CELLS
