"""Turn a page, and whatever else lies on it, by any angle."""

import math
from typing import NamedTuple, Self

import cv2
import numpy as np

from bopkit.bilevel.codes import Code, find_codes
from bopkit.bilevel.morphology import dilate
from bopkit.core.bits import Bits
from bopkit.scan.geometry.resampling import INK_FROM, warped

_TILE = 2048  # OpenCV warps no image with a side of 32,767 or more
_QUIET_ZONE = 5  # pixels across the window that must stay clear round a code that is moved


class Turn(NamedTuple):
    """The pixel (y, x) of the result comes from `to_source @ (y, x) + origin`."""

    to_source: np.ndarray
    origin: np.ndarray
    shape: tuple[int, int]

    @classmethod
    def about_centre(cls, content: Bits, degrees: float, aspect: float) -> Self:
        """Clockwise. The page grows only if some of `content` would fall off it."""
        cosine, sine = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        to_source = np.array([[cosine, -sine / aspect], [sine * aspect, cosine]])
        centre = (np.array(content.shape) - 1) / 2
        rows = np.flatnonzero(content.any(axis=1))
        lefts = content.argmax(axis=1)[rows]
        rights = content.shape[1] - 1 - content[:, ::-1].argmax(axis=1)[rows]
        outermost = np.stack([np.tile(rows, 2), np.concatenate([lefts, rights])], axis=1)
        turned = (outermost - centre) @ np.linalg.inv(to_source).T + centre
        first = np.minimum(np.round(turned.min(axis=0)), 0)
        last = np.maximum(np.round(turned.max(axis=0)), 2 * centre)
        height, width = (last - first + 1).astype(int).tolist()
        return cls(to_source, to_source @ (first - centre) + centre, (height, width))

    def mask(self, mask: Bits) -> Bits:
        """Bilinear, for smooth edges."""
        return self._warped(mask.view(np.uint8) * np.uint8(255), 0, cv2.INTER_LINEAR) >= INK_FROM

    def ink(self, ink: Bits) -> Bits:
        """Fine bar codes and matrix codes are moved, not turned, where there is room for that."""
        codes = [code for code in find_codes(ink) if code.is_fine]
        while codes:
            rest = ink.copy()
            for code in codes:
                rest[code.box] &= ~code.area
            turned = self.mask(rest)
            placed = [code for code in codes if self._place(code, ink, turned)]
            if len(placed) == len(codes):
                return turned
            codes = placed
        return self.mask(ink)

    def samples(self, image: np.ndarray, fill: np.ndarray, *, smooth: bool = True) -> np.ndarray:
        """Tones, or without `smooth` labels. `fill` comes in from beyond the sides."""
        return self._warped(image, fill, cv2.INTER_CUBIC if smooth else cv2.INTER_NEAREST)

    def _warped(self, image: np.ndarray, fill: np.ndarray | int, method: int) -> np.ndarray:
        x_first = np.column_stack([self.to_source[::-1, ::-1], self.origin[::-1]])
        return warped(image, x_first, (self.shape[1], self.shape[0]), method, fill, _TILE)

    def _place(self, code: Code, ink: Bits, turned: Bits) -> bool:
        """Put the code's middle where turning takes it, unless it would touch something there."""
        size = np.array(code.area.shape)
        middle = [side.start for side in code.box] + (size - 1) / 2
        moved = np.linalg.solve(self.to_source, middle - self.origin)
        margin = _QUIET_ZONE // 2
        top, left = np.round(moved - (size - 1) / 2 - margin).astype(int).tolist()
        needed = dilate(np.pad(code.area, margin), _QUIET_ZONE)
        target = turned[max(top, 0) : top + len(needed), max(left, 0) : left + needed.shape[1]]
        if target.shape != needed.shape or (target & needed).any():
            return False
        target |= np.pad(ink[code.box] & code.area, margin)
        return True
