"""Draw a page, or some of its marks, with pdfium."""

import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import pikepdf
import pypdfium2
from pikepdf import Array, Dictionary, Name
from pypdfium2 import raw

from bopkit._runtime.limits import check_size
from bopkit.io.affine import Box
from bopkit.io.pdf.appearances import make_drawable
from bopkit.io.pdf.content import as_box
from bopkit.io.pdf.extract import Extract
from bopkit.io.pdf.files import save_pdf
from bopkit.io.pdf.frame import ROTATIONS, Frame, Sheet
from bopkit.io.pdf.keys import dictionary_of
from bopkit.io.pdf.rewriting import resources_for
from bopkit.io.pdf.streams import rectangle

_LETTER = Box(0, 0, 612, 792)  # what viewers take for a page that has no size
_WHITE, _CLEAR = (255, 255, 255, 255), (255, 255, 255, 0)
_JAGGED = (
    raw.FPDF_RENDER_NO_SMOOTHTEXT | raw.FPDF_RENDER_NO_SMOOTHPATH | raw.FPDF_RENDER_NO_SMOOTHIMAGE
)
_pdfium = threading.Lock()  # pdfium allows one call at a time, even on different documents


class Viewer:
    """Each view is drawn from a small PDF of its own, with the file's layers and form fields."""

    def __init__(self, pdf: pikepdf.Pdf, page: pikepdf.Page) -> None:
        self.pdf, self.page, self.sheet = pdf, page, sheet_of(page)
        self._shown_layers: dict[bytes, bool] = {}

    def draw(
        self,
        part: Extract | None,
        frame: Frame,
        *,
        annotations: Sequence[Any] = (),
        smooth: bool = True,
    ) -> np.ndarray:
        """Grey or RGB, on white. With no `part`, all the page's marks."""
        with self._opened(part, frame, annotations) as page:
            colour = _render(page, frame, _WHITE, 0 if smooth else _JAGGED)[..., :3]
        red = colour[..., 0]
        is_grey = all(np.array_equal(red, colour[..., channel]) for channel in (1, 2))
        return np.ascontiguousarray(red if is_grey else colour)

    def draw_on_glass(self, part: Extract, frame: Frame) -> np.ndarray:
        """RGBA, clear where nothing is painted."""
        with self._opened(part, frame) as page:
            return _render(page, frame, _CLEAR, 0)

    def can_decode(self, part: Extract | None) -> bool:
        """pdfium draws nothing for an image that it cannot decode, and that looks like paper."""
        with self._opened(part, Frame(self.sheet, 1, 1)) as page:
            try:
                for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]):
                    check_size(*image.get_px_size())
                    image.get_bitmap()
            except pypdfium2.PdfiumError:
                return False
        return True

    def text_origins(self, part: Extract) -> list[tuple[float, float]]:
        """Where each instruction that shows text starts."""
        with self._opened(part, Frame(self.sheet, 1, 1)) as page:
            matrices = (text.get_matrix() for text in page.get_objects([raw.FPDF_PAGEOBJ_TEXT], 1))
            return [(matrix.e, matrix.f) for matrix in matrices]

    def shows(self, layer: Any) -> bool:
        """Whether optional content is on. A black page is drawn in it to find out."""
        key = layer.unparse()
        if key not in self._shown_layers:
            frame = Frame(self.sheet, 1, 1)
            with self._alone(frame) as (pdf, page):
                page.Resources = Dictionary(Properties=Dictionary(L=_brought(pdf, layer)))
                page.Contents = pdf.make_stream(b"/OC/L BDC %b f EMC" % rectangle(self.sheet.box))
                with _loaded(pdf) as probe:
                    self._shown_layers[key] = _render(probe, frame, _WHITE, 0)[0, 0, 0] < 255
        return self._shown_layers[key]

    @contextmanager
    def _opened(
        self, part: Extract | None, frame: Frame, annotations: Sequence[Any] = ()
    ) -> Iterator[Any]:
        with self._alone(frame) as (pdf, page):
            bring = partial(_brought, pdf)
            if part is None:
                with suppress(pikepdf.PdfError):  # it may list the images of every other page
                    self.page.remove_unreferenced_resources()
                page.Resources = bring(self.page.resources)
                page.Contents = bring(self.page.obj.get("/Contents", Array()))
            else:
                page.Resources = resources_for(part, self.page.resources, pdf, bring)
                page.Contents = pdf.make_stream(part.content.encode("latin-1"))
            if annotations:
                self._annotate(pdf, page, annotations)
            with _loaded(pdf) as loaded:
                yield loaded

    @contextmanager
    def _alone(self, frame: Frame) -> Iterator[tuple[pikepdf.Pdf, Any]]:
        with pikepdf.new() as pdf:
            page = pdf.add_blank_page().obj
            page.MediaBox, page.Rotate = Array(frame.sheet.box), frame.sheet.rotation
            if "/Group" in self.page.obj:
                page.Group = _brought(pdf, self.page.obj.Group)
            if "/OCProperties" in self.pdf.Root:
                pdf.Root.OCProperties = _brought(pdf, self.pdf.Root.OCProperties)
            yield pdf, page

    def _annotate(self, pdf: pikepdf.Pdf, page: Any, own: Sequence[Any]) -> None:
        annotations = [_brought(pdf, each) for each in own]
        has_fields = any(each.get("/Subtype") == Name.Widget for each in annotations)
        if has_fields and isinstance(form := self.pdf.Root.get("/AcroForm"), Dictionary):
            pdf.Root.AcroForm = _brought(pdf, form)
            if "/XFA" in form:  # pdfium draws the ordinary fields that go with it
                del pdf.Root.AcroForm["/XFA"]
        page.Annots = Array([make_drawable(pdf, each) for each in annotations])


def sheet_of(page: pikepdf.Page) -> Sheet:
    box = _LETTER
    with suppress(TypeError, ValueError):
        media = as_box(page.obj.get("/MediaBox", ()))
        box = media if media.area else box
    with suppress(TypeError, ValueError):
        cropped = as_box(page.obj.get("/CropBox", ())).within(box)
        box = cropped if cropped.area else box
    rotation, unit = 0, 1.0
    with suppress(TypeError, ValueError):
        rotation = int(page.obj.get("/Rotate", 0)) % 360
    with suppress(TypeError, ValueError):
        unit = float(page.obj.get("/UserUnit", 1))
    return Sheet(box, rotation if rotation in ROTATIONS else 0, unit if unit > 0 else 1)


def _brought(pdf: pikepdf.Pdf, value: Any) -> Any:
    """A copy in `pdf` of an object from another file. pikepdf copies only numbered ones."""
    if isinstance(value, pikepdf.Object) and value.is_indirect:
        return pdf.copy_foreign(value)
    if isinstance(value, Dictionary):
        return dictionary_of({key: _brought(pdf, each) for key, each in value.items()})
    if isinstance(value, Array):
        return Array([_brought(pdf, each) for each in value])
    return value


@contextmanager
def opened_in_pdfium(file: bytes | BinaryIO) -> Iterator[Any]:
    with _pdfium, closing(pypdfium2.PdfDocument(file)) as document:
        yield document


@contextmanager
def _loaded(pdf: pikepdf.Pdf) -> Iterator[Any]:
    data = io.BytesIO()
    save_pdf(pdf, data, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    with opened_in_pdfium(data.getvalue()) as document:
        if document.init_forms():
            raw.FPDF_RemoveFormFieldHighlight(document.formenv)
        yield document[0]


def _render(page: Any, frame: Frame, ground: tuple[int, ...], flags: int) -> np.ndarray:
    """pypdfium2's own `render` has one scale, and a fax needs two."""
    check_size(frame.width, frame.height)
    layout = raw.FPDFBitmap_BGRx if ground == _WHITE else raw.FPDFBitmap_BGRA
    bitmap = pypdfium2.PdfBitmap.new_native(frame.width, frame.height, layout, rev_byteorder=True)
    with closing(bitmap):
        bitmap.fill_rect(ground, 0, 0, frame.width, frame.height)
        flags |= raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER
        place = (0, 0, frame.width, frame.height, 0, flags)
        raw.FPDF_RenderPageBitmap(bitmap, page, *place)
        if page.formenv:
            raw.FPDF_FFLDraw(page.formenv, bitmap, page, *place)
        return bitmap.to_numpy()
