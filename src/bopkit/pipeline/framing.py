"""Crops, turns and warps that are planned for a page, and are then made all at once."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Bits
from bopkit.io.affine import Affine
from bopkit.io.picture import Picture
from bopkit.scan.geometry.warp import Mapping, Warp


@dataclass(frozen=True, eq=False)
class Framing:
    view: NDArray[np.uint8]
    """Grey or RGB: about what the plan so far would give. The next step is found from it."""
    warp: Warp | None = None
    hidden: Bits | None = None
    """The source's pixels that are not of this page, such as the desk."""

    def then(self, step: Mapping) -> Self:
        warp = self.warp.then(step) if self.warp else Warp((step,))
        return replace(self, view=Warp((step,)).samples(self.view), warp=warp)

    def movement(self) -> Affine | None:
        """From the source's pixels to the result's, if a matrix describes it."""
        matrix = self.warp.affine() if self.warp else np.identity(3)[:2]
        return None if matrix is None else Affine(*matrix.T.ravel().tolist()).inverse()

    def picture(self, source: Picture) -> Picture:
        """A grey or colour source keeps its depth, and if nothing is resampled its palette too."""
        if self.warp is None:
            return source
        if self.hidden is None and (copy := self.warp.copy_of(source.pixels)) is not None:
            metadata = replace(source.metadata, native={})
            return replace(source, pixels=copy, metadata=metadata, retoned=True)
        plain = source.expanded()
        is_as_viewed = plain.maximum == 255 and not plain.has_alpha
        if is_as_viewed and self._was_resampled_once():
            return plain.with_tones(self.view)
        return plain.with_tones(self.warp.samples(plain.pixels, self.hidden))

    def _was_resampled_once(self) -> bool:
        steps = self.warp.steps if self.warp else ()
        return sum(not Warp((step,)).is_exact() for step in steps) <= 1
