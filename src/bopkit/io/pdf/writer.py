"""Write new PDFs of one image a page. Pages go straight to the stream, so memory stays flat."""

import io
import math
import zlib
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

from bopkit.io.formats.png import compressed_rows
from bopkit.io.picture import Picture

DEFAULT_DPI = 300.0
_LONGEST_SIDE = 14400  # points; many viewers refuse more
_DEVICE_SPACES = {1: b"/DeviceGray", 3: b"/DeviceRGB", 4: b"/DeviceCMYK"}
_ICC_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}
_ICC_SPACE_FIELD = slice(16, 20)  # in a profile's header


class Stream(NamedTuple):
    entries: bytes
    """The inside of its dictionary, but for the length."""
    data: bytes


class PageImage(NamedTuple):
    image: Stream
    alpha: Stream | None
    profile: Stream | None
    """An ICC profile. With one, `image` has no colour space of its own."""
    pixels: tuple[int, int]
    points: tuple[float, float]


def encode(picture: Picture) -> bytes:
    stream = io.BytesIO()
    join([to_page_image(picture)], stream)
    return stream.getvalue()


def to_page_image(picture: Picture) -> PageImage:
    """JBIG2 for black and white, a JPEG's own bytes, and otherwise deflated samples."""
    picture = picture.upright()
    height, width = picture.pixels.shape[:2]
    across, down = picture.metadata.dpi or (DEFAULT_DPI, DEFAULT_DPI)
    size = (width, height), (72 * width / across, 72 * height / down)
    if (page := picture.exact_page()) is not None:
        from bopkit.codecs.jbig2.generic import encode_page

        entries = _entries(width, height, 1, b"/JBIG2Decode") + b"/ColorSpace/DeviceGray"
        return PageImage(Stream(entries, encode_page(page)), None, None, *size)

    jpeg, alpha = picture.metadata.native.get("jpeg"), None
    if not picture.cmyk:
        picture = picture.expanded()
    if picture.has_alpha:
        alpha = _deflated(Picture(picture.pixels[..., -1]))
        alpha = alpha._replace(entries=alpha.entries + b"/ColorSpace/DeviceGray")
        picture = Picture(picture.pixels[..., :-1], picture.metadata)
    if jpeg and not picture.cmyk:
        image = Stream(_entries(width, height, 8, b"/DCTDecode"), jpeg)
    else:
        image = _deflated(picture)
    icc = picture.metadata.icc or b""
    if icc[_ICC_SPACE_FIELD] == _ICC_SPACES[picture.channels]:
        profile = Stream(b"/N %d/Filter/FlateDecode" % picture.channels, zlib.compress(icc))
        return PageImage(image, alpha, profile, *size)
    entries = image.entries + b"/ColorSpace" + _DEVICE_SPACES[picture.channels]
    return PageImage(image._replace(entries=entries), alpha, None, *size)


def join(pages: Iterable[PageImage], stream: BinaryIO) -> None:
    objects = _Objects(stream)
    tree, kids = objects.reserve(), []
    for page in pages:
        entries = page.image.entries
        if page.alpha:
            entries += b"/SMask %d 0 R" % objects.add_stream(page.alpha)
        if page.profile:
            entries += b"/ColorSpace[/ICCBased %d 0 R]" % objects.add_stream(page.profile)
        image = objects.add_stream(Stream(entries, page.image.data))
        unit = math.ceil(max(page.points) / _LONGEST_SIDE)
        width, height = (_number(side / unit) for side in page.points)
        drawing = objects.add_stream(Stream(b"", b"q %b 0 0 %b 0 0 cm/I Do Q" % (width, height)))
        entries = b"/Type/Page/Parent %d 0 R/MediaBox[0 0 %b %b]" % (tree, width, height)
        entries += b"/Resources<</XObject<</I %d 0 R>>>>/Contents %d 0 R" % (image, drawing)
        kids.append(objects.add(entries + (b"/UserUnit %d" % unit if unit > 1 else b"")))
    references = b" ".join(b"%d 0 R" % kid for kid in kids)
    objects.add(b"/Type/Pages/Count %d/Kids[%b]" % (len(kids), references), number=tree)
    objects.finish(root=objects.add(b"/Type/Catalog/Pages %d 0 R" % tree))


class _Objects:
    """Numbered objects, and the table that says where each starts."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._offsets = stream, list[int]()
        stream.write(b"%PDF-1.6\n%\xb5\xb6\xb7\xb8\n")

    def reserve(self) -> int:
        self._offsets.append(0)
        return len(self._offsets)

    def add(self, entries: bytes, tail: bytes = b"", number: int | None = None) -> int:
        number = number or self.reserve()
        self._offsets[number - 1] = self._stream.tell()
        self._stream.write(b"%d 0 obj\n<<%b>>%b\nendobj\n" % (number, entries, tail))
        return number

    def add_stream(self, content: Stream) -> int:
        entries = content.entries + b"/Length %d" % len(content.data)
        return self.add(entries, b"\nstream\n%b\nendstream" % content.data)

    def finish(self, root: int) -> None:
        start, size = self._stream.tell(), len(self._offsets) + 1
        self._stream.write(b"xref\n0 %d\n0000000000 65535 f \n" % size)
        self._stream.writelines(b"%010d 00000 n \n" % offset for offset in self._offsets)
        self._stream.write(b"trailer\n<</Size %d/Root %d 0 R>>\n" % (size, root))
        self._stream.write(b"startxref\n%d\n%%%%EOF\n" % start)


def _entries(width: int, height: int, depth: int, coding: bytes) -> bytes:
    size = b"/Width %d/Height %d/BitsPerComponent %d" % (width, height, depth)
    return b"/Type/XObject/Subtype/Image%b/Filter%b" % (size, coding)


def _deflated(picture: Picture) -> Stream:
    (height, width), depth = picture.pixels.shape[:2], picture.maximum.bit_length()
    layout = b"/Colors %d/BitsPerComponent %d/Columns %d" % (picture.channels, depth, width)
    coding = b"/FlateDecode/DecodeParms<</Predictor 15%b>>" % layout
    return Stream(_entries(width, height, depth, coding), compressed_rows(picture))


def _number(value: float) -> bytes:
    return (b"%.4f" % value).rstrip(b"0").rstrip(b".")
