"""What becomes of a page that comes from a PDF or goes to one. docs/pdf.md has the table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.io.coding import Coding
from bopkit.io.destination import Destination, Origin
from bopkit.io.document import Document
from bopkit.io.orientation import ORIENTATIONS, orient, swaps_axes
from bopkit.io.pdf.frame import Frame
from bopkit.io.pdf.packing import pack_page
from bopkit.io.pdf.placement import Site, place, quarter_turn
from bopkit.io.pdf.symbols import coded_alone
from bopkit.io.pdf.text_layer import TextLayer
from bopkit.io.pdf.writer import (
    NO_IMAGE,
    PageImage,
    has_fitting_profile,
    size_in_points,
    to_page_image,
)
from bopkit.io.picture import Picture
from bopkit.io.polygons import Points
from bopkit.io.streams import blaming

if TYPE_CHECKING:
    from bopkit.io.pdf.examined import Examined
    from bopkit.io.pdf.reader import Reader

_SHARED_IMAGE = Remark(
    "shared-image", "shares its image with an earlier page, and was treated as it lies there"
)
_CMYK_CONVERTED = Remark("cmyk-converted", "CMYK became RGB, as PDF/A would need its profile")


class _PdfPage(Destination):
    def losses(self, picture: Picture) -> list[Remark]:
        return [_CMYK_CONVERTED] if self._needs_rgb(picture) else super().losses(picture)

    def _needs_rgb(self, picture: Picture) -> bool:
        return self.coding.needs_profiles and picture.cmyk and not has_fitting_profile(picture)


class _NewPage(_PdfPage):
    def encode(self, picture: Picture, origin: Origin, *, shares_file: bool) -> bytes:
        source = picture = picture.expanded() if self._needs_rgb(picture) else picture
        if not picture.is_bilevel and _has_same_pixels(picture, origin):
            source = _as_stored(picture, origin)
        new = to_page_image(source).coded_by(self.coding, shares_file=shares_file)
        return pack_page(new._replace(text=_text_layer(picture, origin)))


@dataclass(frozen=True, kw_only=True)
class _InPlace(_PdfPage):
    """The page's scan is replaced in its own PDF, and all else on the page follows its ink."""

    site: Site
    shown_frame: Frame
    is_drawn: bool = False
    """All the page's marks are drawn into the new image, and not only its scan."""
    may_stay: bool = True
    """The old marks can stand for a result that has the same pixels."""

    @property
    def is_overlaid(self) -> bool:
        return bool(len(self.site.overlay) or self.site.annotations)

    def as_shown(self) -> Destination:
        remarks = tuple(each for each in self.remarks if each != _SHARED_IMAGE)
        return replace(self, remarks=remarks, site=self.site._replace(frame=self.shown_frame))

    def encode(self, picture: Picture, origin: Origin, *, shares_file: bool) -> bytes | None:
        """A scan that did not change is replaced only by a smaller stream of the same pixels."""
        picture = picture.expanded() if self._needs_rgb(picture) else picture
        new = PageImage(NO_IMAGE, None, None, size_in_points(picture))
        if origin.reframed or not self.may_stay or not _has_same_pixels(picture, origin):
            new = to_page_image(picture).coded_by(self.coding, shares_file=shares_file)
        elif picture.is_bilevel and self.site.exact_size:
            coded = to_page_image(picture).coded_by(self.coding, shares_file=shares_file)
            if len(coded.image.data) >= self.site.exact_size:  # a run could only make it smaller
                coded = coded._replace(image=coded_alone(coded.image))
            new = coded if len(coded.image.data) < self.site.exact_size else new
        if new.keeps_scan and not (origin.words or origin.resized or quarter_turn(origin.movement)):
            return None
        placement = place(self.site, picture, origin, keeps_scan=new.keeps_scan)
        return pack_page(new._replace(text=_text_layer(picture, origin)), placement)


def _has_same_pixels(picture: Picture, origin: Origin) -> bool:
    """As were read, but for a quarter turn."""
    stored = origin.stored
    turned = np.rot90(orient(stored.pixels, stored.metadata.orientation), -_quarters(origin))
    return (
        picture.mode == stored.mode
        and not picture.is_mixed
        and np.array_equal(picture.pixels, turned)
    )


def _as_stored(picture: Picture, origin: Origin) -> Picture:
    """What was read, shown as `picture` is. So a JPEG keeps its bytes."""
    stored, corners = origin.stored, np.arange(4).reshape(2, 2)
    wanted = np.rot90(orient(corners, stored.metadata.orientation), -_quarters(origin))
    orientation = next(n for n in ORIENTATIONS if np.array_equal(orient(corners, n), wanted))
    dpi = picture.metadata.dpi
    if dpi and swaps_axes(orientation):
        dpi = dpi[::-1]
    return replace(stored, metadata=replace(stored.metadata, orientation=orientation, dpi=dpi))


def _quarters(origin: Origin) -> int:
    return quarter_turn(origin.movement) // 90


def _text_layer(picture: Picture, origin: Origin) -> TextLayer | None:
    height, width = picture.pixels.shape[:2]
    return TextLayer(origin.words, width, height) if origin.words else None


def edits_in_place(document: Document, format: str) -> bool:
    return document.format == format == "pdf"


def route(document: Document, index: int, format: str, coding: Coding) -> Destination:
    if document.format != "pdf":
        return _NewPage(format, coding=coding)
    with blaming(document.page_name(index)):
        page = _examine(document, index)
        if not edits_in_place(document, format):
            return Destination(format, tuple(_remarks_on_drawing(page)))
        if page.scan is None:
            remark = Remark("not-a-scan", f"{_why_no_scan(page)}, so it was left as it is")
            return Destination(format, (remark,), passes_through=True)
        site = page.site
    is_turned = site.frame.sheet.rotation != page.sheet.rotation
    return _InPlace(
        format,
        (_SHARED_IMAGE,) if is_turned else (),
        anchored=bool(site.rest or page.annotations),
        has_text=page.scan.has_text,
        coding=coding,
        site=site,
        shown_frame=page.scan_frame,
    )


def route_to_be_edited(
    document: Document, index: int, coding: Coding, erased: Sequence[Points]
) -> Destination:
    """A typed page is drawn, and so is one that shows more than its scan in an erased place."""
    from bopkit.io.pdf.erasing import Erasure

    with blaming(document.page_name(index)):
        page = _examine(document, index)
        frame = page.whole_frame if page.scan is None else page.scan_frame
        to_page = frame.to_pixels.inverse()
        erasure = Erasure([to_page.points(each).tolist() for each in erased], page.sheet.box)
        is_drawn = page.scan is None or page.has_more_than_scan_in(erasure)
        site = page.site_when_drawn(frame) if is_drawn else page.site._replace(frame=frame)
    remarks = []
    if is_drawn:
        dpi = max(frame.dpi)
        text = f"more than a scan, so its settings apply to a drawing of it at {dpi:.0f} dpi"
        remarks.append(Remark("drawn", text))
    if erased:
        site = site._replace(image=None, exact_size=0, erased=erasure.polygons)
    if count := sum(map(erasure.touches_annotation, page.annotations)):
        text = f"{count} annotation(s) lay on an erased place, and were removed"
        remarks.append(Remark("annotations-erased", text))
    return _InPlace(
        "pdf",
        tuple(remarks),
        anchored=bool(site.rest or page.annotations),
        has_text=page.scan is None or page.scan.has_text,
        coding=coding,
        is_scan=page.scan is not None,
        site=site,
        shown_frame=frame,
        is_drawn=is_drawn,
        may_stay=not (erased or page.is_faulty),
    )


def to_be_read_again(destination: Destination, document: Document, index: int) -> Destination:
    """A page that is typed on is not read, so it keeps its hidden text too."""
    if not isinstance(destination, _InPlace):
        return destination
    with blaming(document.page_name(index)):
        page, site = _examine(document, index), destination.site
        if page.scan is None or page.scan.is_typed_on:
            return destination
        if destination.is_drawn:  # whatever was typed on it is now in its image
            site = site._replace(rest=None)
        elif page.scan.hidden_text:
            site = page.without_hidden_text(site)
    anchored = bool(site.rest or page.annotations)
    return replace(destination, site=site, anchored=anchored, has_text=False)


def read_for(destination: Destination, document: Document, index: int) -> Picture:
    if not isinstance(destination, _InPlace):
        return document.read(index)
    with blaming(document.page_name(index)):
        page, site = _examine(document, index), destination.site
        return page.all_marks(site) if destination.is_drawn else page.scan_alone(site.frame)


def read_as_marked_on(document: Document, index: int) -> Picture:
    """All that the page shows, in the pixels by which a recipe names its places."""
    with blaming(document.page_name(index)):
        page = _examine(document, index)
        if page.scan is None:
            return page.all_shown(page.whole_frame)
        read = page.all_shown if page.is_overlaid else page.scan_alone
        return read(page.scan_frame)


def _examine(document: Document, index: int) -> "Examined":
    return cast("Reader", document.reader).examine(index)


def _why_no_scan(page: "Examined") -> str:
    return "its drawing instructions are faulty or too many" if page.is_faulty else "not a scan"


def _remarks_on_drawing(page: "Examined") -> Iterator[Remark]:
    dpi = max(page.whole_frame.dpi)
    if page.scan is None:
        yield Remark("drawn", f"{_why_no_scan(page)}, so it was drawn at {dpi:.0f} dpi")
    elif page.is_overlaid:
        yield Remark("drawn", f"more shows than its scan, so it was drawn at {dpi:.0f} dpi")
    if page.lacks_a_figure:
        yield Remark("damaged-image", "an image on it is damaged, and could not be drawn")
    if page.loses_depth:
        yield Remark("depth-reduced", "its 16-bit or CMYK image was drawn in 8-bit grey or RGB")
    if count := page.undrawn_annotations:
        text = f"{count} annotation(s) bring no appearance, and could not be drawn"
        yield Remark("annotations-not-drawn", text)
