"""What becomes of a page that comes from a PDF or goes to one. docs/pdf.md has the table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from bopkit.io.affine import IDENTITY
from bopkit.io.destination import Destination, Origin
from bopkit.io.document import Document
from bopkit.io.pdf.packing import pack_page
from bopkit.io.pdf.placement import Site, place
from bopkit.io.pdf.writer import to_page_image
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming

if TYPE_CHECKING:
    from bopkit.io.pdf.examined import Examined
    from bopkit.io.pdf.reader import Reader


class _NewPage(Destination):
    def encode(self, picture: Picture, origin: Origin, *, shares_file: bool) -> bytes:
        is_untreated = not (picture.retoned or picture.is_bilevel)
        return pack_page(to_page_image(origin.stored if is_untreated else picture))


@dataclass(frozen=True, kw_only=True)
class _InPlace(Destination):
    """The page's scan is replaced in its own PDF, and all else on the page follows its ink."""

    site: Site

    def encode(self, picture: Picture, origin: Origin, *, shares_file: bool) -> bytes | None:
        """A scan that did not change is replaced only by a smaller stream of the same pixels."""
        same_pixels = np.array_equal(picture.pixels, origin.stored.pixels)
        if same_pixels and not (picture.is_bilevel and self.site.exact_size):
            return None
        new = to_page_image(picture)
        if same_pixels and len(new.image.data) >= self.site.exact_size:
            return None
        return pack_page(new, place(self.site, picture, origin.movement or IDENTITY))


def edits_in_place(document: Document, format: str) -> bool:
    return document.format == format == "pdf"


def route(document: Document, index: int, format: str) -> Destination:
    if document.format != "pdf":
        return _NewPage(format)
    with blaming(document.page_name(index)):
        page = _examine(document, index)
        if not edits_in_place(document, format):
            return Destination(format, tuple(_remarks_on_drawing(page)))
        if page.scan is None:
            remark = f"{_why_no_scan(page)}, so it was left as it is"
            return Destination(format, (remark,), passes_through=True)
        site = page.site
    remarks = []
    if site.frame.sheet.rotation != page.sheet.rotation:
        remarks.append("shares its image with an earlier page, and was treated as it lies there")
    anchored = bool(site.rest or page.annotations)
    return _InPlace(format, tuple(remarks), anchored, site=site)


def read_for(destination: Destination, document: Document, index: int) -> Picture:
    if not isinstance(destination, _InPlace):
        return document.read(index)
    with blaming(document.page_name(index)):
        return _examine(document, index).scan_alone()


def _examine(document: Document, index: int) -> "Examined":
    return cast("Reader", document.reader).examine(index)


def _why_no_scan(page: "Examined") -> str:
    return "its drawing instructions are faulty" if page.is_faulty else "not a scan"


def _remarks_on_drawing(page: "Examined") -> Iterator[str]:
    dpi = max(page.whole_frame.dpi)
    if page.scan is None:
        yield f"{_why_no_scan(page)}, so it was drawn at {dpi:.0f} dpi"
    elif page.is_overlaid:
        yield f"more shows than its scan, so it was drawn at {dpi:.0f} dpi"
    if page.lacks_a_figure:
        yield "an image on it is damaged, and could not be drawn"
    if page.loses_depth:
        yield "its 16-bit or CMYK image was drawn in 8-bit grey or RGB"
    if count := page.undrawn_annotations:
        yield f"{count} annotation(s) bring no appearance, and could not be drawn"
