"""What becomes of a page that comes from a PDF or goes to one. docs/pdf.md has the table."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

from bopkit.io.destination import Destination
from bopkit.io.document import Document
from bopkit.io.formats.pillow import plausible_dpi
from bopkit.io.orientation import orient, undoing
from bopkit.io.pdf.packing import pack_page
from bopkit.io.pdf.scan import Scan
from bopkit.io.pdf.writer import to_page_image
from bopkit.io.picture import DEFAULT_DPI, Picture
from bopkit.io.streams import blaming

if TYPE_CHECKING:
    from bopkit.io.pdf.reader import Reader


class _NewPage(Destination):
    def encode(self, picture: Picture, *, shares_file: bool) -> bytes:
        return pack_page(to_page_image(picture))


@dataclass(frozen=True, kw_only=True)
class _InPlace(Destination):
    """The page's image is replaced in its own PDF, and all else on the page stays."""

    scan: Scan

    @property
    def holds_several(self) -> bool:
        return False

    def encode(self, picture: Picture, *, shares_file: bool) -> bytes | None:
        if picture.exact_page() is None and not picture.retoned:  # tones keep their own stream
            return None
        new_dpi, old_dpi = picture.metadata.dpi, plausible_dpi(self.scan.dpi) or [DEFAULT_DPI]
        scan = self.scan._replace(enlargement=round(max(new_dpi or old_dpi) / max(old_dpi)))
        if picture.is_mixed:  # the editor turns a form by its matrix
            return pack_page(to_page_image(picture), scan)
        as_stored = orient(picture.pixels, undoing(scan.orientation))
        return pack_page(to_page_image(replace(picture, pixels=as_stored)), scan)


def edits_in_place(document: Document, format: str) -> bool:
    return document.format == format == "pdf"


def route(document: Document, index: int, format: str) -> Destination:
    if document.format != "pdf":
        return _NewPage(format)
    with blaming(document.page_name(index)):
        scan = cast("Reader", document.reader).scan(index)

    if edits_in_place(document, format):
        if scan is None:
            return Destination(
                format, ("not a scan, so it was left as it is",), passes_through=True
            )
        return _InPlace(format, anchored=scan.anchored, scan=scan)
    if scan is None:
        return Destination(format, (f"not a scan, so it was drawn at {DEFAULT_DPI:g} dpi",))
    if scan.overlaid:
        return Destination(format, ("only its scanned image was taken, not what is drawn over it",))
    return Destination(format)
