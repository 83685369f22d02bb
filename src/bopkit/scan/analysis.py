"""One lazy view of a page, which all its detectors share."""

import math
from collections.abc import Callable
from typing import cast

import cv2
import numpy as np

from bopkit._runtime.threads import once
from bopkit.core.bits import Bits
from bopkit.scan.enlarging import x_height
from bopkit.scan.geometry.mappings import Mapping, Shape
from bopkit.scan.geometry.warp import Warp
from bopkit.scan.light.field import cell_for
from bopkit.scan.light.network import Chances, find_chances
from bopkit.scan.rasters import Samples, as_luma, as_rgb, reduced
from bopkit.scan.upright.glyphs import Marks

_PREVIEW_PIXELS = 2.2e6  # A4 at 150 dpi
_MOST_PREVIEW_ZOOM = 2


class Analysis:
    """The page as it would look after the steps that have been found so far.

    Each thing is worked out when it is first asked for, and must not be changed. After a step that
    blends pixels, each reduced copy is taken straight from the source's copy of that scale.
    """

    def __init__(self, source: Samples | Bits, aspect: float = 1.0) -> None:
        """`source` is ink, or 8-bit grey or RGB. `aspect` is a pixel's height over its width."""
        self._source, self.aspect, self.warp = source, aspect, Warp()
        self._unmoved: Analysis | None = None

    def then(self, step: Mapping, aspect: float | None = None) -> "Analysis":
        moved = Analysis(self._source, aspect or self.aspect)
        moved.warp, moved._unmoved = self.warp.then(step), self._unmoved or self
        return moved

    @property
    def shape(self) -> Shape:
        height, width = self.warp.steps[-1].shape if self.warp.steps else self._source.shape[:2]
        return height, width

    @once
    def colours(self, factor: int) -> Samples:
        """Reduced by `factor`: RGB, or grey if the source is."""
        if self._source.ndim == 2:
            return self.grey(factor)
        return self._copy(Analysis.colours, factor, lambda: cast(Samples, self._source))

    @once
    def grey(self, factor: int) -> Samples:
        """Reduced by `factor`."""
        return self._copy(Analysis.grey, factor, self._grey_source)

    @property
    def preview_zoom(self) -> float:
        """One that suits most print."""
        zoom = math.sqrt(_PREVIEW_PIXELS / (math.prod(self.shape) * self.aspect))
        return min(zoom, _MOST_PREVIEW_ZOOM) if zoom >= 1 else 1 / round(1 / zoom)

    @once
    def zoomed(self, zoom: float) -> Samples:
        """Grey with square pixels, `zoom` of them to the width of one of the page's."""
        factor = max(int(1 / (zoom * max(self.aspect, 1))), 1)  # whole factors are much faster
        small = self.grey(factor)
        sides = len(small) * self.aspect, small.shape[1]
        height, width = (max(round(side * zoom * factor), 1) for side in sides)
        if (height, width) == small.shape:
            return small
        method = cv2.INTER_AREA if height * width < small.size else cv2.INTER_CUBIC
        return cv2.resize(small, (width, height), interpolation=method)

    @once
    def marks(self) -> Marks:
        """What may be print, at `preview_zoom`."""
        return Marks(self.zoomed(self.preview_zoom))

    @once
    def chances(self) -> Chances:
        """Where a small copy shows paper, pictures, or what lies beyond the sheet."""
        return find_chances(as_rgb(self.colours(cell_for(self.shape))))

    @once
    def x_height(self) -> float | None:
        """In the page's own pixels."""
        return x_height(self.grey(1))

    def exact_ink(self) -> Bits | None:
        """That of a bi-level source, while no step has blended its pixels."""
        if self._source.dtype != np.bool_ or not self.warp.is_exact():
            return None
        ink = cast(Bits, self._source)
        return self.warp.ink(ink) if self.warp.steps else ink

    def _grey_source(self) -> Samples:
        if self._source.dtype == np.bool_:
            return self._source.view(np.uint8) - np.uint8(1)  # ink becomes 0, and paper 255
        return as_luma(self._source)

    def _copy(
        self, kind: Callable[["Analysis", int], Samples], factor: int, source: Callable[[], Samples]
    ) -> Samples:
        if factor > 1 and self.warp.is_exact():
            return reduced(kind(self, 1), factor)
        if self._unmoved is None:
            return source()
        warp = self.warp.between_reductions(factor, self._unmoved.shape)
        return warp.samples(kind(self._unmoved, factor))
