"""Open and save PDFs with pikepdf, so that a fault is one of our errors."""

import io
import logging
import warnings
from contextlib import suppress
from typing import Any, BinaryIO, cast

import pikepdf

from bopkit.errors import InputError

_TRAILER_BYTES = 1024  # viewers look this far back for the end marker
logging.getLogger("pikepdf").addHandler(logging.NullHandler())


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


def stated_page_count(stream: BinaryIO) -> int:
    """Without the visit to every page that opening makes. It is 0 if the file does not say."""
    with suppress(Exception), pikepdf.open(stream, inherit_page_attributes=False) as pdf:
        return int(pdf.Root.Pages.Count)
    return 0


def save_pdf(pdf: pikepdf.Pdf, stream: BinaryIO, **options: Any) -> None:
    sink = _Sink(stream)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pikepdf.PageCopyWarning)  # of fields that came in loose
        pdf.save(cast(BinaryIO, sink), **options)
    if sink.failure:
        raise sink.failure


class _Sink(io.RawIOBase):
    """Holds back a failure to write, since qpdf aborts the process if one reaches it."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.failure: BaseException | None = None

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        try:
            if self.failure is None:
                self._stream.write(data)
        except BaseException as error:
            self.failure = error
        return len(data)
