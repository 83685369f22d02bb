"""Small renderings of a page, which show what its instructions cannot tell."""

from collections.abc import Set
from functools import cached_property

import numpy as np

from bopkit.core.bits import Bits
from bopkit.io.affine import Box
from bopkit.io.pdf.content import Drawing, Mark
from bopkit.io.pdf.rewriting import extract, only_placing
from bopkit.io.pdf.viewer import Viewer
from bopkit.io.picture import Picture

_SIDE = 1000  # pixels; about 90 dpi, at which small print still leaves a trace
_CONTRAST = 24  # levels of 255 that can be seen
_SAME = 4  # levels by which rounding may part two renderings
_MARGIN = 0.08  # of a side: 63 points of a letter, in which typeset text starts at 72
_RIM = 0.01  # of the page, for a line drawn round an image
_TYPED_SHARE = 0.25  # of a scan's detail, which a filled form's typing stays under
_PAPER, _PAPER_REACH = 128, 7  # paper is at least so bright somewhere in so many pixels
_STRAY_PIXELS = 12  # less than a letter


class Glance:
    def __init__(self, viewer: Viewer, drawing: Drawing) -> None:
        self._viewer, self._drawing = viewer, drawing
        box = viewer.sheet.box
        scale = _SIDE / max(box.width, box.height)
        self.frame = viewer.sheet.frame(scale, scale)
        self._seen: dict[frozenset[Mark], np.ndarray] = {}

    def on_paper(self, marks: Set[Mark]) -> np.ndarray:
        """RGB, with a sign so that two can be subtracted."""
        key = frozenset(marks)
        if key not in self._seen:
            self._seen[key] = self._draw(self._drawing, marks)
        return self._seen[key]

    def on_glass(self, marks: Set[Mark]) -> np.ndarray:
        return self._viewer.draw_on_glass(extract(self._drawing, marks), self.frame)

    def look_alike(self, marks: Set[Mark], others: Set[Mark]) -> bool:
        return bool(np.abs(self.on_paper(marks) - self.on_paper(others)).max() <= _SAME)

    def is_just(self, image: Mark, marks: Set[Mark]) -> bool:
        """Whether `marks` look like `image` with no clip, blend or backdrop."""
        bare = self._draw(only_placing(self._drawing, image), {image})
        return bool(np.abs(bare - self.on_paper(marks)).max() <= _SAME)

    def can_lift(self, marks: Set[Mark], scan: Set[Mark]) -> bool:
        """Whether the page looks the same when `marks` are drawn over `scan`."""
        lifted = _laid_over(self.on_glass(marks), self.on_paper(scan))
        return bool(np.abs(lifted - self.on_paper(scan | marks)).max() < _CONTRAST)

    def shows_beyond(self, marks: Set[Mark], box: Box) -> bool:
        return bool((self.on_paper(marks)[~self.inside(box)] < 255 - _SAME).any())

    def inside(self, box: Box) -> Bits:
        left, top, right, bottom = self.frame.to_pixels.bounds(box).grown(_RIM * _SIDE)
        y, x = np.ogrid[: self.frame.height, : self.frame.width]
        return (left <= x) & (x < right) & (top <= y) & (y < bottom)

    def _draw(self, drawing: Drawing, marks: Set[Mark]) -> np.ndarray:
        drawn = self._viewer.draw(extract(drawing, marks), self.frame)
        return np.broadcast_to(np.atleast_3d(drawn), (*drawn.shape[:2], 3)).astype(np.int16)


class Overlay:
    """The marks that are drawn over a page's images, or beside them."""

    def __init__(self, glance: Glance, marks: Set[Mark], scan: Set[Mark]) -> None:
        self._glance, self._marks, self._scan = glance, marks, scan
        self._drawn = glance.on_glass(marks)
        self.painted: Bits = self._drawn[..., 3] > _SAME

    @cached_property
    def _in_body(self) -> Bits:
        height, width = self.painted.shape
        top, left = round(_MARGIN * height), round(_MARGIN * width)
        body = np.zeros_like(self.painted)
        body[top : height - top, left : width - left] = True
        return body

    @property
    def keeps_to_margins(self) -> bool:
        return not (self.painted & self._in_body).any()

    def is_typed_page(self, images: Box) -> bool:
        """Whether it is the page's content, and the images are its figures or its backdrop."""
        typed = _detail(Picture(self._drawn).grey()) & self._in_body
        if np.count_nonzero(typed & ~self._glance.inside(images)) > _STRAY_PIXELS:
            return True
        scanned = _detail(self._ground)
        return bool(np.count_nonzero(typed) > _TYPED_SHARE * np.count_nonzero(scanned))

    def needs_its_ground(self) -> bool:
        """Whether cleaning might hide its text: light text, or any that is not on paper."""
        text = {mark for mark in self._marks if mark.kind == "text"}
        if not text:
            return False
        from scipy import ndimage

        drawn = self._glance.on_glass(text)
        paper = ndimage.maximum_filter(self._ground, _PAPER_REACH).astype(np.int16)
        is_light = Picture(drawn[..., :3]).grey() > paper + _CONTRAST
        at_risk = (drawn[..., 3] > _CONTRAST) & (is_light | (paper < _PAPER))
        return bool(np.count_nonzero(at_risk) > _STRAY_PIXELS)

    @cached_property
    def _ground(self) -> np.ndarray:
        return Picture(self._glance.on_paper(self._scan).astype(np.uint8)).grey()


def _laid_over(glass: np.ndarray, ground: np.ndarray) -> np.ndarray:
    return ground + (glass[..., :3] - ground) * (glass[..., 3:] / 255)


def _detail(grey: np.ndarray) -> Bits:
    """The pixels at which the brightness steps."""
    levels = grey.astype(np.int16)
    down = np.diff(levels, axis=0, prepend=levels[:1])
    across = np.diff(levels, axis=1, prepend=levels[:, :1])
    return np.maximum(np.abs(down), np.abs(across)) > _CONTRAST
