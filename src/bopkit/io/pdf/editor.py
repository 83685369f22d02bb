"""Replace the scans of a PDF, and keep all else on their pages."""

import shutil
from contextlib import suppress
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.affine import IDENTITY
from bopkit.io.pdf.annotations import annotations_of, move, rectangle_of
from bopkit.io.pdf.content import as_affine
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.files import open_pdf, save_pdf
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.rewriting import resources_for
from bopkit.io.pdf.streams import Stream, numbers, rectangle
from bopkit.io.pdf.writer import PageImage

_KEPT_ENTRIES = ("/StructParent", "/Metadata")
_INNER_BOXES = ("/CropBox", "/BleedBox", "/TrimBox", "/ArtBox")


class Editor:
    def __init__(self, stream: BinaryIO) -> None:
        self.pdf, self._source = open_pdf(stream), stream
        self._own_pages = len(self.pdf.pages)
        self._images: dict[object, Any] = {}  # by digest and layer, so that pages can share one
        self._replaced_pages: set[int] = set()
        self._moved: set[tuple[int, int]] = set()

    def replace(self, index: int, new: PageImage, placement: Placement) -> None:
        """The new image is drawn first, and then the rest of the page."""
        page, rest = self.pdf.pages[index], placement.rest
        resources = resources_for(rest or Extract(""), page.resources, self.pdf, lambda own: own)
        name = "/Scan"
        while name in resources.XObject:
            name += "_"
        resources.XObject[name] = self._image(new, placement)
        content = b"q %b cm%b Do Q" % (numbers(placement.matrix), name.encode())
        if rest:
            content += _drawn_over(rest, placement)
            self._move_patterns(resources, placement)
        page.obj.Resources, page.obj.Contents = resources, self.pdf.make_stream(content)
        self._move_annotations(page, placement)

        stale = ["/Thumb"]
        if placement.new_page != placement.old_page:
            page.obj.MediaBox = Array(placement.new_page)
            stale += _INNER_BOXES
        for key in stale:
            if key in page.obj:
                del page.obj[key]
        self._replaced_pages.add(index)

    def forget_old_images(self) -> None:
        """A page may list the images of all pages, and would keep the old ones in the file."""
        if not self._replaced_pages:
            return
        for index, page in enumerate(self.pdf.pages):
            with suppress(pikepdf.PdfError, AttributeError, TypeError):  # it only saves room
                if index not in self._replaced_pages and _lists_images(page):
                    page.remove_unreferenced_resources()

    @property
    def is_changed(self) -> bool:
        return bool(self._replaced_pages) or len(self.pdf.pages) != self._own_pages

    @property
    def is_signed(self) -> bool:
        widgets = (each for page in self.pdf.pages for each in annotations_of(page))
        values = (widget.get("/V") for widget in widgets)
        return any(isinstance(value, Dictionary) and "/ByteRange" in value for value in values)

    def save(self, stream: BinaryIO) -> None:
        """A file in which nothing changed keeps its bytes, and so its signatures."""
        if not self.is_changed:
            self._source.seek(0)
            shutil.copyfileobj(self._source, stream)
            return
        save_pdf(
            self.pdf,
            stream,
            min_version="1.5",  # for 16 bits and for layers; JBIG2 needs 1.4
            encryption=self.pdf.is_encrypted or None,
            deterministic_id=not self.pdf.is_encrypted,
            fix_metadata_version=False,
        )

    def _image(self, new: PageImage, placement: Placement) -> Any:
        identity = new.digest(), placement.layer
        if identity in self._images:
            return self._images[identity]
        image = self._images[identity] = self._stream(new.image)
        if new.layers:
            layers = {f"/L{n}": self._stream(layer) for n, layer in enumerate(new.layers)}
            image.Resources = Dictionary(XObject=Dictionary(layers))
        if new.profile:
            image.ColorSpace = Array([Name.ICCBased, self._stream(new.profile)])
        if placement.layer:
            image.OC = self.pdf.get_object(placement.layer)
        old: Any = self.pdf.get_object(placement.image) if placement.image else {}
        for key in _KEPT_ENTRIES:
            if key in old:
                image[key] = old[key]
        return image

    def _stream(self, content: Stream) -> Any:
        stream = self.pdf.make_stream(content.data)
        for key, value in pikepdf.Object.parse(b"<<%b>>" % content.entries).items():
            stream[key] = value
        return stream

    def _move_annotations(self, page: pikepdf.Page, placement: Placement) -> None:
        if placement.ink_movement == IDENTITY:
            return
        for annotation in annotations_of(page):
            # The two halves of a spread may list the same annotations.
            box = rectangle_of(annotation)
            is_here = box and box.grown(1).within(placement.old_page).area
            if is_here and annotation.objgen not in self._moved:
                move(self.pdf, annotation, placement.ink_movement)
                if annotation.is_indirect:
                    self._moved.add(annotation.objgen)

    def _move_patterns(self, resources: Any, placement: Placement) -> None:
        """A pattern is fixed to the page, whatever matrix the shape that it fills is drawn by."""
        if placement.rest_movement == IDENTITY or "/Pattern" not in resources:
            return
        moved = Dictionary()
        for name, pattern in resources.Pattern.items():
            moved[name] = self.pdf.make_indirect(pattern.copy())
            matrix = as_affine(pattern.get("/Matrix", IDENTITY))
            moved[name].Matrix = Array(matrix.then(placement.rest_movement))
        resources.Pattern = moved


def _lists_images(page: pikepdf.Page) -> bool:
    listed = page.resources.get("/XObject", Dictionary())
    return any(each.get("/Subtype") == Name.Image for _, each in listed.items())


def _drawn_over(rest: Extract, placement: Placement) -> bytes:
    """Cut to the old page, so that nothing comes back which was cropped away."""
    outline = rectangle(placement.old_page)
    content = rest.content.encode("latin-1")
    return b"\nq %b cm %b W n\n%b\nQ" % (numbers(placement.rest_movement), outline, content)
