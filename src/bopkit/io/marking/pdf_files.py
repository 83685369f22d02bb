"""A PDF as an original: the typed text of each page, and the images of those that are scans."""

import io
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from typing import Any, BinaryIO, NamedTuple, cast

import imagecodecs
import pikepdf
from pikepdf import Name

from bopkit.io.affine import Affine
from bopkit.io.document import Document
from bopkit.io.marking.layers import Layer, Original, Written, with_square_pixels
from bopkit.io.marking.rasters import KEPT_RASTERS, Raster
from bopkit.io.marking.typed import TypedText, find_text, fine_frame
from bopkit.io.pdf import claims
from bopkit.io.pdf.additions import write_jbig2
from bopkit.io.pdf.content import read_drawing
from bopkit.io.pdf.editor import has_signature
from bopkit.io.pdf.examined import Examined
from bopkit.io.pdf.files import open_pdf, save_pdf
from bopkit.io.pdf.finishing import save_options_for
from bopkit.io.pdf.frame import UPRIGHT_IMAGE
from bopkit.io.pdf.images import is_bilevel, with_masks
from bopkit.io.pdf.lettering import Form, forms_in
from bopkit.io.pdf.old_viewers import coded_ink
from bopkit.io.pdf.reader import Reader
from bopkit.io.pdf.samples import coded_samples, stored_jpeg
from bopkit.io.pdf.streams import as_deflated, as_jbig2
from bopkit.io.pdf.symbols import SymbolRuns
from bopkit.io.pdf.viewer import Viewer
from bopkit.io.picture import Metadata, Picture
from bopkit.io.streams import blaming
from bopkit.stego.tracing.alignment import Grey, resized
from bopkit.stego.tracing.glyphs import LabelledRuns
from bopkit.stego.tracing.patterns import Patterns

_LARGEST_COPY = 1.1  # times the original
# The most carriers that the text of a page may have. A sparse page so keeps all of its own.
_BUDGETS = (2400, 1600, 1100, 750, 500, 350, 250, 180, 135, 105, 75, 50)
_BEST_DEFLATE = 12  # libdeflate's level
_CMYK = 4


class _Image(NamedTuple):
    """Of a scan."""

    number: tuple[int, int]
    matrix: Affine
    is_alone: bool
    """It is the whole scan. A layer of one is marked only if it is print."""


class _Page(NamedTuple):
    text: TypedText | None
    images: list[_Image]


class PdfFile(Original):
    def __init__(self, document: Document, content: bytes, patterns: Patterns) -> None:
        super().__init__(patterns)
        self._document, self._content = document, content
        self._reader = cast(Reader, document.reader)
        self._raster = lru_cache(KEPT_RASTERS)(self._read_image)
        self._budget = math.inf

    def preview(self, index: int, pixels: float) -> Grey:
        viewer = Viewer(self._reader.pdf, self._reader.pdf.pages[index])
        scale = math.sqrt(pixels / viewer.sheet.box.area)
        with blaming(self._document.page_name(index)):
            return Picture(viewer.draw(None, viewer.sheet.frame(scale, scale))).grey()

    def drawn(self, index: int) -> tuple[Grey, Iterator[Layer]]:
        with blaming(self._document.page_name(index)):
            page = self._reader.examine(index)
            if page.scan:
                frame = page.whole_frame
                grey, stretch = with_square_pixels(page.whole_page().grey(), frame.dpi)
            else:  # pdfium sets glyphs on whole pixels, so it draws twice as finely as is needed
                frame = fine_frame(page.sheet)
                fine = page.viewer.draw(None, frame, annotations=page.annotations)
                grey = Picture(resized(fine, 0.5)).grey()
                stretch = Affine.scale(grey.shape[1] / frame.width, len(grey) / frame.height)
        return grey, self._layers(index, frame.to_pixels.then(stretch))

    def _layers(self, index: int, to_drawing: Affine) -> Iterator[Layer]:
        with blaming(self._document.page_name(index)):
            page = self._reader.examine(index)
            text, runs = _text_of(page, set(), index)
        if text and runs:
            yield text.layer(runs, to_drawing)
        for image in _images_of(page):
            if raster := self._raster(image.number):
                height, width = raster.grey.shape
                to_square = Affine.scale(1 / width, 1 / height).then(UPRIGHT_IMAGE)
                placing = to_square.then(image.matrix).then(to_drawing)
                for layer in raster.layers():
                    if image.is_alone or layer.reach is not None:
                        yield layer.placed(placing)

    def write_copy(self, name: str, stream: BinaryIO, format: str) -> Written:
        written = Written()
        with open_pdf(io.BytesIO(self._content)) as pdf:
            in_images = self._mark_images(pdf, name, written)
            # Its older parts allow neither JBIG2 nor object streams.
            written.warnings += claims.drop_unchecked(pdf, ["PDF/X"])
            room = _LARGEST_COPY * len(self._content)
            if written.kinds:  # its text must not pay for images that grew
                room = max(room, len(_saved(pdf)) + (room - len(self._content)) / 2)
            file, in_text = self._with_text_marked(pdf, name, room)
            if any(map(has_signature, pdf.pages)):
                written.warnings.append("its digital signature is no longer valid")
        if (ratio := len(file) / len(self._content)) > _LARGEST_COPY:
            written.warnings.append(f"a copy is {ratio - 1:.0%} larger")
        if any(in_text):
            written.kinds.add("text")
        written.carriers = [a + b for a, b in zip(in_images, in_text, strict=True)]
        stream.write(file)
        return written

    def _with_text_marked(
        self, pdf: pikepdf.Pdf, name: str, room: float
    ) -> tuple[bytes, list[int]]:
        """The file with the most carriers that fit its `room`, and those on each page."""
        while True:
            counts, file = self._mark_text(pdf, name, self._budget), _saved(pdf)
            lower = [budget for budget in _BUDGETS if budget < min(max(counts), self._budget)]
            if len(file) <= room or not lower:
                return file, counts
            self._budget = lower[0]  # for the next copy too, which would come to the same size

    def _mark_text(self, pdf: pikepdf.Pdf, name: str, budget: float) -> list[int]:
        """Returns the carriers in use on each page."""
        counts = []
        for page, (text, _) in zip(pdf.pages, self._pages, strict=True):
            streams, count = text.marked(self.patterns, name, budget) if text else ({}, 0)
            for form, instructions in streams.items():
                if form is None:  # its old ones may be another page's too
                    page.obj.Contents = pdf.make_stream(b"")
                target = page.obj.Contents if form is None else pdf.get_object(form)
                deflated = imagecodecs.deflate_encode(instructions, level=_BEST_DEFLATE)
                target.write(deflated, filter=Name.FlateDecode)
            counts.append(count)
        return counts

    def _mark_images(self, pdf: pikepdf.Pdf, name: str, written: Written) -> list[int]:
        """Returns the carriers in use on each page."""
        symbol_runs = SymbolRuns(pdf.make_stream)
        counts: dict[tuple[int, int], int] = {}
        for image in (image for page in self._pages for image in page.images):
            raster = None if image.number in counts else self._raster(image.number)
            if raster and (image.is_alone or raster.kind == "page"):
                picture, counts[image.number] = raster.marked(name, as_jpeg=True)
                if counts[image.number]:
                    _replace(pdf.get_object(image.number), picture, symbol_runs)
                    written.kinds.add(raster.kind)
        symbol_runs.flush()
        return [sum(counts.get(each.number, 0) for each in page.images) for page in self._pages]

    @cached_property
    def _pages(self) -> list[_Page]:
        pdf = self._reader.pdf
        with blaming(self._document.name):
            drawings = (read_drawing(pdf, page) for page in pdf.pages if _lists_forms(page))
            calls = Counter(form for each in filter(None, drawings) for form in forms_in(each))
        shared_forms = {form for form, count in calls.items() if count > 1}
        return [self._page(index, shared_forms) for index in range(len(pdf.pages))]

    def _page(self, index: int, shared_forms: set[Form]) -> _Page:
        with blaming(self._document.page_name(index)):
            page = self._reader.examine(index)
            return _Page(_text_of(page, shared_forms, index)[0], list(_images_of(page)))

    def _read_image(self, number: tuple[int, int]) -> Raster | None:
        """None for one whose samples are not plain, as with a palette."""
        image = self._reader.pdf.get_object(number)
        with blaming(self._document.name):
            if is_bilevel(image):
                picture = Picture(coded_ink(image))
            elif (samples := coded_samples(image)) is None:
                return None
            else:
                jpeg = stored_jpeg(image)
                metadata = Metadata(native={"jpeg": jpeg} if jpeg else {})
                pixels = samples[..., 0] if samples.shape[2] == 1 else samples
                picture = Picture(pixels, metadata, cmyk=samples.shape[2] == _CMYK)
        return Raster(picture, f"object {number[0]}", self.patterns)


def _text_of(
    page: Examined, shared_forms: set[Form], index: int
) -> tuple[TypedText, LabelledRuns] | tuple[None, None]:
    unseen = page.scan.unseen_text if page.scan else ()
    marks = page.drawing.marks() if page.drawing else ()
    if page.drawing and any(m.text and not m.is_invisible and m not in unseen for m in marks):
        return find_text(page.viewer, page.drawing, shared_forms, index + 1)
    return None, None


def _images_of(page: Examined) -> Iterator[_Image]:
    """Of an image with a mask, only a bi-level mask has the shapes of print."""
    marks = page.scan.images if page.scan else []
    for mark in marks:
        image, *masks = with_masks(mark)
        for part in filter(is_bilevel, masks) if masks else [image]:
            if isinstance(part, pikepdf.Stream):
                yield _Image(part.objgen, mark.state.matrix, len(marks) == 1)


def _lists_forms(page: pikepdf.Page) -> bool:
    return bool(page.resources.get("/XObject"))


def _replace(image: Any, picture: Picture, symbol_runs: SymbolRuns[Any]) -> None:
    """Only its samples change. What they mean, and where they are drawn, stays."""
    if picture.is_bilevel:
        symbol_runs.add(as_jbig2(picture.pixels), partial(write_jbig2, image))
    elif jpeg := picture.metadata.native.get("jpeg"):
        parameters = image.get("/DecodeParms")
        own = (
            parameters[-1]
            if isinstance(parameters, pikepdf.Array) and len(parameters)
            else parameters
        )
        image.write(jpeg, filter=Name.DCTDecode, decode_parms=own or None)
    else:
        coded = as_deflated(picture)
        entries = pikepdf.Object.parse(b"<<%b>>" % coded.entries)
        image.write(coded.data, filter=entries.Filter, decode_parms=entries.DecodeParms)
        image.BitsPerComponent = entries.BitsPerComponent


def _saved(pdf: pikepdf.Pdf) -> bytes:
    flavour = claims.claimed_flavour(pdf)
    options = save_options_for(pdf, flavour)
    if not flavour:  # they win back much of the room that a mark takes, but PDF/A-1 has none
        options["object_stream_mode"] = pikepdf.ObjectStreamMode.generate
    save_pdf(pdf, file := io.BytesIO(), **options)
    return file.getvalue()
