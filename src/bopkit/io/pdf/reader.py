"""Read a PDF's pages. pikepdf finds the scans, and pdfium decodes them."""

import io
import logging
import threading
from contextlib import closing
from typing import Any, BinaryIO

import numpy as np
import pikepdf
import pypdfium2

from bopkit._runtime.limits import check_size
from bopkit.errors import InputError
from bopkit.io.formats import PageReader
from bopkit.io.formats.pillow import plausible_dpi
from bopkit.io.pdf.layout import find_scan, locate
from bopkit.io.pdf.scan import Scan
from bopkit.io.picture import DEFAULT_DPI, Metadata, Picture

_TRAILER_BYTES = 1024  # viewers look this far back for the end marker
_pdfium = threading.Lock()  # pdfium allows one call at a time, even on different documents
logging.getLogger("pikepdf").addHandler(logging.NullHandler())


class Reader(PageReader):
    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        self._pdf = open_pdf(stream)
        self._examined: tuple[int, Scan | None] | None = None

    def count(self) -> int:
        return len(self._pdf.pages)

    def scan(self, index: int) -> Scan | None:
        """How the page's image lies, if it is a scan. `read` reuses the last answer."""
        if self._examined is None or self._examined[0] != index:
            self._examined = index, find_scan(self._pdf.pages[index])
        return self._examined[1]

    def read(self, index: int) -> Picture:
        """A scan at its own resolution. Any other page is drawn at 300 dpi."""
        scan = self.scan(index)
        with pikepdf.new() as alone:
            if scan is None:
                alone.pages.append(self._pdf.pages[index])
                return Picture(_render(alone, DEFAULT_DPI / 72), Metadata((DEFAULT_DPI,) * 2))
            image = locate(self._pdf.pages[index], scan.path).image
            _show_alone(image, alone)
            pixels = _render(alone, 1)
        metadata = Metadata(
            plausible_dpi(scan.dpi), scan.orientation, lossy_size=_lossy_size(image)
        )
        page = Picture(pixels).exact_page()
        return Picture(pixels if page is None else page, metadata)

    def close(self) -> None:
        self._pdf.close()
        super().close()


def open_pdf(stream: BinaryIO) -> pikepdf.Pdf:
    try:
        pdf = pikepdf.open(stream)
    except pikepdf.PasswordError as error:
        raise InputError("the PDF needs a password") from error
    except pikepdf.PdfError as error:
        raise InputError("the PDF is truncated or damaged") from error
    # qpdf repairs what it can, and a file cut short would then just have fewer pages.
    if pdf.get_warnings():
        stream.seek(max(stream.seek(0, 2) - _TRAILER_BYTES, 0))
        if b"%%EOF" not in stream.read():
            raise InputError("the PDF is truncated")
    return pdf


def _lossy_size(image: Any) -> int | None:
    filters = image.get("/Filter")
    names = list(filters) if isinstance(filters, pikepdf.Array) else [filters]
    return len(image.read_raw_bytes()) if pikepdf.Name.DCTDecode in names else None


def _show_alone(image: Any, pdf: pikepdf.Pdf) -> None:
    """Add a page that shows the image at one pixel a point.

    Drawing that page applies Decode arrays, masks and colour spaces just as a viewer does.
    """
    width, height = int(image.Width), int(image.Height)
    check_size(width, height)
    page = pdf.add_blank_page()
    page.obj.MediaBox = pikepdf.Array([0, 0, width, height])
    page.obj.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(I=pdf.copy_foreign(image)))
    page.obj.Resources.XObject.I.Interpolate = False
    page.obj.Contents = pdf.make_stream(b"%d 0 0 %d 0 0 cm/I Do" % (width, height))


def _render(pdf: pikepdf.Pdf, scale: float) -> np.ndarray:
    data = io.BytesIO()
    pdf.save(data, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    with _pdfium, closing(pypdfium2.PdfDocument(data.getvalue())) as document:
        page = document[0]
        check_size(*(round(side * scale) for side in page.get_size()))
        with closing(page.render(scale, rev_byteorder=True)) as bitmap:
            colour = bitmap.to_numpy()[..., :3]
            red = colour[..., 0]
            is_grey = all(np.array_equal(red, colour[..., channel]) for channel in (1, 2))
            if red.min() == 255:
                _check_images(page)
            return (red if is_grey else colour).copy()


def _check_images(page: Any) -> None:
    """pdfium draws nothing for an image that it cannot decode, and that looks like a blank page."""
    try:
        for image in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
            check_size(*image.get_px_size())
            image.get_bitmap()
    except pypdfium2.PdfiumError as error:
        raise InputError("its image is damaged, or in a coding that pdfium lacks") from error
