"""One page of a PDF, read either whole or as the scan that it holds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pikepdf

from bopkit.errors import InputError
from bopkit.io.affine import Box
from bopkit.io.formats.pillow import plausible_dpi
from bopkit.io.pdf.annotations import annotations_of, visible_boxes
from bopkit.io.pdf.appearances import cannot_be_drawn
from bopkit.io.pdf.content import Mark, read_drawing
from bopkit.io.pdf.dividing import DividedText, without_text
from bopkit.io.pdf.erasing import Erasure
from bopkit.io.pdf.frame import POINTS_IN_AN_INCH, ROTATIONS, Frame
from bopkit.io.pdf.images import is_bilevel, is_lossy, size_of, stored_size
from bopkit.io.pdf.placement import Site
from bopkit.io.pdf.rewriting import extract, only_text
from bopkit.io.pdf.samples import is_deep, stored_picture
from bopkit.io.pdf.scan import Scan, find_scan
from bopkit.io.pdf.viewer import Viewer
from bopkit.io.picture import DEFAULT_DPI, Metadata, Picture

_LEGIBLE_DPI, _LEGIBLE_SIDE = 200, 2200  # for typing over a scan; the side is a letter's
_POSTER_PIXELS = 140e6  # A0 at 300 dpi
_INK_BELOW = 133  # a little under half ink, so that hairlines stay whole
_GLANCE_ERROR = 2  # units of the page, by which the points of an overlay may be off


class Examined:
    def __init__(
        self,
        pdf: pikepdf.Pdf,
        page: pikepdf.Page,
        first_ways: dict[tuple[int, int], tuple[int, ...]],
    ) -> None:
        """`first_ways` is the file's record of how each image lay when it was first treated."""
        self.viewer, self._first_ways = Viewer(pdf, page), first_ways
        self.sheet, self.drawing = self.viewer.sheet, read_drawing(pdf, page)
        self.scan = find_scan(self.viewer, self.drawing) if self.drawing else None
        self.annotations = annotations_of(page)
        self._annotated = visible_boxes(self.annotations, self.sheet.box)

    @property
    def is_faulty(self) -> bool:
        return self.drawing is None

    @property
    def is_overlaid(self) -> bool:
        """Whether more shows than the scan."""
        return bool(self._annotated or (self.scan and len(self.scan.overlay)))

    @property
    def undrawn_annotations(self) -> int:
        return sum(map(cannot_be_drawn, self.annotations))

    @property
    def lacks_a_figure(self) -> bool:
        """Whether an image that is no part of a scan cannot be decoded."""
        if self.drawing is None:
            return not self.viewer.can_decode(None)
        marks = self.scan.other_marks if self.scan else self.drawing.marks()
        figures = {mark for mark in marks if mark.kind == "image"}
        return bool(figures) and not self.viewer.can_decode(extract(self.drawing, figures))

    @property
    def loses_depth(self) -> bool:
        """Whether `whole_page` has fewer bits or inks than the scan."""
        if self.scan is None or not any(is_deep(image.image) for image in self.scan.images):
            return False
        return self._deep_page is None

    @cached_property
    def whole_frame(self) -> Frame:
        if self.scan is None:
            scale = self._typed_dpi * self.sheet.unit / POINTS_IN_AN_INCH
            return self.sheet.frame(scale, scale)
        frame = self.scan.frame(self.sheet)
        if not self.is_overlaid:
            return frame
        needed = min(_LEGIBLE_DPI / max(frame.dpi), _LEGIBLE_SIDE / max(frame.width, frame.height))
        return frame.enlarged(math.ceil(round(needed, 1)) or 1)

    def whole_page(self) -> Picture:
        frame, scan = self.whole_frame, self.scan
        if scan is None:
            pixels = self.viewer.draw(None, frame, annotations=self.annotations)
            if pixels.min() == 255:
                self._check_images(None)
            return Picture(pixels, Metadata((self._typed_dpi, self._typed_dpi)))
        if not self.is_overlaid:
            return self._described(self._deep_page or self._drawn_scan(scan, frame), scan, frame)
        self._check_images(scan)
        # Black over a bi-level scan then leaves it bi-level.
        jagged = all(_is_level_and_bilevel(image, frame) for image in scan.images)
        marks = extract(scan.drawing, set(scan.drawing.marks()), frame)
        pixels = self.viewer.draw(marks, frame, annotations=self.annotations, smooth=not jagged)
        return self._described(_plainest(pixels), scan, frame)

    def scan_alone(self, frame: Frame) -> Picture:
        """What `site` is the place of, in its frame or in `scan_frame`."""
        assert self.scan, "only a scan is treated in place"
        scan = self.scan
        picture = self._stored(scan, frame) or self._drawn_scan(scan, frame)
        return self._described(picture, scan, frame)

    def all_marks(self, site: Site) -> Picture:
        """What `site_when_drawn` is the place of.

        An annotation that goes with an erased place is drawn too, or what it covers would show.
        """
        erasure = Erasure(site.erased, site.page)
        return self._drawn(site.frame, list(filter(erasure.touches_annotation, self.annotations)))

    def all_shown(self, frame: Frame) -> Picture:
        return self._drawn(frame, self.annotations)

    def _drawn(self, frame: Frame, annotations: Sequence[Any]) -> Picture:
        self._check_images(None)
        if (scan := self.scan) is None:
            picture = _plainest(self.viewer.draw(None, frame, annotations=annotations))
            return replace(picture, metadata=Metadata(plausible_dpi(frame.dpi)))
        marks = extract(scan.drawing, set(scan.drawing.marks()), frame)
        pixels = self.viewer.draw(marks, frame, annotations=annotations)
        return self._described(_plainest(pixels), scan, frame)

    def has_more_than_scan_in(self, erasure: Erasure) -> bool:
        """Hidden text does not count, as it can be taken out word by word."""
        assert self.scan, "a typed page is always more"
        if not erasure.polygons:
            return False
        others = self.scan.other_marks
        if any(mark.layers for mark in others if mark.kind != "text"):
            return True  # it may be switched off, and then nothing tells where it lies
        boxes = [*self._annotated, *(mark.bounds for mark in others if mark.kind == "image")]
        if typed := [mark for mark in others if mark.kind == "text" and not mark.is_invisible]:
            boxes += DividedText(self.viewer.pdf, self.scan.drawing).boxes_of(typed)
        return erasure.holds_any(self.scan.overlay) or any(map(erasure.touches, boxes))

    def site_when_drawn(self, frame: Frame) -> Site:
        """All that then lies over the new image is the page's text, hidden."""
        overlay = self.scan.overlay if self.scan else np.empty((0, 2))
        if len(overlay) and not frame.sheet.box.grown(_GLANCE_ERROR).holds(Box.around(overlay)):
            raise InputError("what is to be erased reaches beyond its scan; convert it to an image")
        text = self.drawing and only_text(self.drawing)
        rest = extract(text, ()) if text and any(text.marks()) else None
        return Site(frame, self.sheet.box, rest, overlay[:0], None, self._annotated, None, None, 0)

    def without_hidden_text(self, site: Site) -> Site:
        assert self.scan, "only a scan has hidden text"
        drawing = without_text(self.viewer.pdf, self.scan.drawing, self.scan.hidden_text)
        marks = set(drawing.marks())
        others = marks - self.scan.marks
        rest = extract(drawing, others) if others else None
        return site._replace(rest=rest, whole=extract(drawing, marks))

    @cached_property
    def scan_frame(self) -> Frame:
        """The scan's own pixels, as the page shows them."""
        assert self.scan, "only a scan is treated in place"
        return self.scan.frame(self.sheet._replace(box=self.scan.area))

    @cached_property
    def site(self) -> Site:
        assert self.scan, "only a scan is treated in place"
        scan, (first, *more) = self.scan, self.scan.images
        image = first.image.objgen if first.image.is_indirect and not more else None
        frame = self._as_first_treated(scan, self.scan_frame) if image else self.scan_frame
        rest = scan.other_marks | {mark for mark in scan.marks if mark.kind == "text"}
        is_exact = image and scan.marks == {first} and _fits_exactly(first, frame)
        return Site(
            frame,
            self.sheet.box,
            extract(scan.drawing, scan.other_marks) if rest else None,
            scan.overlay,
            scan.footer,
            self._annotated,
            image,
            next((layer.objgen for layer in first.layers if layer.is_indirect), None),
            stored_size([first]) if is_exact else 0,
        )

    @property
    def _typed_dpi(self) -> float:
        """Less for a page that is larger than a poster."""
        square_inches = self.sheet.box.area * (self.sheet.unit / POINTS_IN_AN_INCH) ** 2
        return min(DEFAULT_DPI, math.sqrt(_POSTER_PIXELS / square_inches))

    def _as_first_treated(self, scan: Scan, frame: Frame) -> Frame:
        """Pages that share an image must treat it the same way up, to share the result."""
        (image,) = scan.images
        first_way = self._first_ways.setdefault(image.image.objgen, _way(image, frame))
        if _way(image, frame) == first_way:
            return frame
        turned = (scan.frame(frame.sheet._replace(rotation=each)) for each in ROTATIONS)
        return next((each for each in turned if _way(image, each) == first_way), frame)

    @cached_property
    def _deep_page(self) -> Picture | None:
        if self.scan is None or self.is_overlaid:
            return None
        return self._stored(self.scan, self.whole_frame)

    def _stored(self, scan: Scan, frame: Frame) -> Picture | None:
        """A 16-bit or CMYK image's own samples, if it is drawn as they are."""
        image, *more = scan.images
        if more or not is_deep(image.image) or not scan.glance.is_just(image, scan.marks):
            return None
        return stored_picture(image.image, image.state.matrix, frame)

    def _drawn_scan(self, scan: Scan, frame: Frame) -> Picture:
        pixels = self.viewer.draw(extract(scan.drawing, scan.marks, frame), frame)
        image, *more = scan.images
        if scan.marks != {image} or pixels.min() == 255:
            self._check_images(scan)
        is_black_on_white = pixels.ndim == 2 and (pixels.min(), pixels.max()) == (0, 255)
        if not more and is_bilevel(image.image) and is_black_on_white:
            return Picture(pixels < _INK_BELOW)  # tilting it has smoothed its edges
        return _plainest(pixels)

    def _check_images(self, scan: Scan | None) -> None:
        part = extract(scan.drawing, set(scan.images)) if scan else None
        if not self.viewer.can_decode(part):
            raise InputError("its image is damaged, or in a coding that pdfium lacks")

    def _described(self, picture: Picture, scan: Scan, frame: Frame) -> Picture:
        lossy_size = stored_size(scan.images) if any(map(is_lossy, scan.images)) else None
        dpi = plausible_dpi(frame.dpi)
        return replace(picture, metadata=replace(picture.metadata, dpi=dpi, lossy_size=lossy_size))


def _plainest(pixels: np.ndarray) -> Picture:
    page = Picture(pixels).exact_page()
    return Picture(pixels if page is None else page)


def _is_level_and_bilevel(image: Mark, frame: Frame) -> bool:
    return is_bilevel(image.image) and frame.on_whole_pixels(image.state.matrix) is not None


def _fits_exactly(image: Mark, frame: Frame) -> bool:
    is_level = frame.on_whole_pixels(image.state.matrix) is not None
    is_as_large = sorted(size_of(image)) == sorted((frame.width, frame.height))
    return is_level and is_as_large


def _way(image: Mark, frame: Frame) -> tuple[int, ...]:
    """The directions in which the image's rows and columns run."""
    a, b, c, d, *_ = image.state.matrix.then(frame.to_pixels)
    along, up = math.hypot(a, b), math.hypot(c, d)
    return round(a / along), round(b / along), round(c / up), round(d / up)
