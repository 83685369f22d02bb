"""Take the JBIG2 symbols out of the images that a PDF already has, for `--jbig2 generic`."""

import io
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.codecs.jbig2.generic import encode_page
from bopkit.codecs.jbig2.segments import is_generic
from bopkit.core.bits import Bits
from bopkit.errors import InputError
from bopkit.io.pdf.images import filters_of
from bopkit.io.pdf.reader import Reader

_CODING_ENTRIES = ("/Width", "/Height", "/Filter", "/DecodeParms")


def make_generic(pdf: pikepdf.Pdf) -> bool:
    """Returns whether any image had to be coded again."""
    images = [each for each in _streams(pdf) if _may_use_symbols(each)]
    for image in images:
        image.write(encode_page(coded_ink(image)), filter=Name.JBIG2Decode)
    return bool(images)


def _streams(pdf: pikepdf.Pdf) -> Iterator[Any]:
    """Those that are in use. `pdf.objects` would also give the scans that were replaced."""
    waiting: list[Any] = [pdf.Root]
    seen = set()
    while waiting:
        each = waiting.pop()
        if not isinstance(each, Array | Dictionary | pikepdf.Stream) or each.objgen in seen:
            continue
        if each.is_indirect:
            seen.add(each.objgen)
        if isinstance(each, pikepdf.Stream):
            yield each
        waiting.extend(each if isinstance(each, Array) else (value for _, value in each.items()))


def _may_use_symbols(stream: Any) -> bool:
    filters = filters_of(stream)
    if Name.JBIG2Decode not in filters:
        return False
    return len(filters) > 1 or not is_generic(stream.read_raw_bytes())


def coded_ink(image: Any) -> Bits:
    """Read it as the only thing on a page, and as plain black on white, whatever it is used for."""
    with pikepdf.new() as pdf:
        copy = pdf.copy_foreign(image)
        for key in set(copy.keys()) - {*_CODING_ENTRIES, "/Length"}:
            del copy[key]
        copy.Subtype, copy.ColorSpace, copy.BitsPerComponent = Name.Image, Name.DeviceGray, 1
        page = pdf.add_blank_page(page_size=(100, 100))
        page.Resources = Dictionary(XObject=Dictionary(I=copy))
        page.Contents = pdf.make_stream(b"100 0 0 100 0 0 cm/I Do")
        pdf.save(alone := io.BytesIO())
    ink = None
    with closing(Reader(alone)) as reader, suppress(InputError):
        ink = reader.read(0).exact_page()
    if ink is None or ink.shape != (image.get("/Height"), image.get("/Width")):
        raise InputError("a bi-level image in it cannot be read, to code it again")
    return ink
