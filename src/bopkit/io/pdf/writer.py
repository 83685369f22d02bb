"""Write new PDFs of one image or form a page. They go straight out, so memory stays flat."""

import hashlib
import io
from collections.abc import Callable, Iterable
from functools import partial
from typing import BinaryIO, NamedTuple

from bopkit.codecs.jpeg.markers import picture_alone
from bopkit.io.affine import Affine
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.orientation import swaps_axes
from bopkit.io.pdf.frame import unit_for
from bopkit.io.pdf.layer_font import LayerFont
from bopkit.io.pdf.streams import Stream, as_deflated, as_jbig2, as_jpeg, deflated, number, numbers
from bopkit.io.pdf.symbols import SymbolRuns, coded_alone
from bopkit.io.pdf.text_layer import TextLayer
from bopkit.io.picture import DEFAULT_DPI, Picture

FONT_NAME = "/OcrText"
NO_IMAGE = Stream(b"", b"")
_ICC_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}
_ICC_SPACE_FIELD = slice(16, 20)  # in a profile's header
_INVERTED_INKS = b"/Decode[1 0 1 0 1 0 1 0]"  # as Adobe's programs store CMYK in a JPEG
ORIENTING = {
    1: Affine(1, 0, 0, 1, 0, 0),
    2: Affine(-1, 0, 0, 1, 1, 0),
    3: Affine(-1, 0, 0, -1, 1, 1),
    4: Affine(1, 0, 0, -1, 0, 1),
    5: Affine(0, -1, -1, 0, 1, 1),
    6: Affine(0, -1, 1, 0, 0, 1),
    7: Affine(0, 1, 1, 0, 0, 0),
    8: Affine(0, 1, -1, 0, 1, 0),
}
"""By EXIF's orientation, the matrix that shows a stored image upright in the unit square."""


class PageImage(NamedTuple):
    image: Stream
    """An image, or for a mixed page a form."""
    alpha: Stream | None
    profile: Stream | None
    """An ICC profile. With one, `image` has no colour space of its own."""
    points: tuple[float, float]
    layers: tuple[Stream, ...] = ()
    """The images that the form draws."""
    orientation: int = 1
    """How `image` is stored. `points` is its size when upright."""
    text: TextLayer | None = None

    @property
    def keeps_scan(self) -> bool:
        """There is no new image, since the page's own will do."""
        return self.image == NO_IMAGE

    def digest(self) -> bytes:
        """Equal for pages that can share their streams."""
        digest = hashlib.sha256()
        for stream in (self.image, self.alpha, self.profile, *self.layers):
            entries, data, _ = stream or NO_IMAGE
            digest.update(b"%d %b%d %b" % (len(entries), entries, len(data), data))
        return digest.digest()

    def coded_by(self, coding: Coding, *, shares_file: bool) -> "PageImage":
        """Symbols that pages may share have to wait until those pages meet."""
        if coding.jbig2 == "generic":
            return self._with_each(Stream.settled)
        return self if shares_file else self._with_each(coded_alone)._with_each(Stream.settled)

    def _with_each(self, change: Callable[[Stream], Stream]) -> "PageImage":
        return self._replace(image=change(self.image), layers=tuple(map(change, self.layers)))


def encode(picture: Picture, coding: Coding = DEFAULT_CODING) -> bytes:
    stream = io.BytesIO()
    join([to_page_image(picture).coded_by(coding, shares_file=False)], stream)
    return stream.getvalue()


def to_page_image(picture: Picture) -> PageImage:
    """JBIG2 for black and white, a JPEG's own samples, and otherwise deflated samples."""
    jpeg = _as_jpeg_if_it_was(picture)
    if jpeg is None:  # a JPEG is turned by its matrix instead, and so keeps its bytes
        picture = picture.upright()
    points = size_in_points(picture)
    if picture.is_mixed:
        from bopkit.io.pdf.mixed import mixed_page

        form, layers = mixed_page(picture)
        return PageImage(form, None, None, points, layers)
    orientation = picture.metadata.orientation
    if (page := picture.exact_page()) is not None:
        return PageImage(as_jbig2(page).in_device_space(1), None, None, points, (), orientation)

    alpha = profile = None
    if not picture.cmyk:
        picture = picture.expanded()
    if picture.has_alpha:
        alpha = as_deflated(Picture(picture.pixels[..., -1])).in_device_space(1)
        picture = Picture(picture.pixels[..., :-1], picture.metadata)
    image = as_jpeg(picture.pixels.shape, jpeg) if jpeg else as_deflated(picture)
    if jpeg and picture.cmyk:
        image = image.having(_INVERTED_INKS)
    if has_fitting_profile(picture):
        profile = deflated(picture.metadata.icc or b"", b"/N %d" % picture.channels)
    else:
        image = image.in_device_space(picture.channels)
    return PageImage(image, alpha, profile, points, (), orientation)


def has_fitting_profile(picture: Picture) -> bool:
    """Of plain samples without alpha."""
    return (picture.metadata.icc or b"")[_ICC_SPACE_FIELD] == _ICC_SPACES[picture.channels]


def size_in_points(picture: Picture) -> tuple[float, float]:
    rows, columns = picture.pixels.shape[:2]
    across, down = picture.metadata.dpi or (DEFAULT_DPI, DEFAULT_DPI)
    width, height = 72 * columns / across, 72 * rows / down
    return (height, width) if swaps_axes(picture.metadata.orientation) else (width, height)


def _as_jpeg_if_it_was(picture: Picture) -> bytes | None:
    is_opaque = picture.maximum == 255 and not (picture.cmyk or picture.has_alpha)
    if picture.retoned and picture.metadata.lossy_size and is_opaque:
        from bopkit.io.formats.jpeg import encode_lossily

        return encode_lossily(Picture(picture.pixels))
    original = picture.metadata.native.get("jpeg")
    return picture_alone(original) if original else None


def join(
    pages: Iterable[PageImage],
    stream: BinaryIO,
    font: LayerFont | None = None,
    language: str | None = None,
) -> None:
    """Files that will be joined can share the `font` of their text."""
    objects, font = _Objects(stream), font or LayerFont()
    tree, kids, font_index = objects.reserve(), [], None
    images: dict[bytes, int] = {}
    for page in pages:
        digest = page.digest()
        image = images[digest] = images.get(digest) or _add_image(page, objects)
        resources = b"/XObject<</I %d 0 R>>" % image
        if page.text:
            font_index = font_index or objects.reserve()
            resources += b"/Font<<%b %d 0 R>>" % (FONT_NAME.encode(), font_index)
        entries = b"/Type/Page/Parent %d 0 R/Resources<<%b>>" % (tree, resources)
        kids.append(objects.add(entries + _add_drawing(page, font, objects)))
    if font_index:
        objects.add(font.entries(objects.add, objects.add_stream), index=font_index)
    references = b" ".join(b"%d 0 R" % kid for kid in kids)
    objects.add(b"/Type/Pages/Count %d/Kids[%b]" % (len(kids), references), index=tree)
    of_text = b"/Lang(%b)" % language.encode() if language and font_index else b""
    objects.finish(root=objects.add(b"/Type/Catalog/Pages %d 0 R%b" % (tree, of_text)))


def font_file(font: LayerFont) -> BinaryIO:
    """A PDF of no pages, from whose catalogue an edited one can copy the font."""
    objects = _Objects(stream := io.BytesIO())
    tree = objects.add(b"/Type/Pages/Count 0/Kids[]")
    index = objects.add(font.entries(objects.add, objects.add_stream))
    objects.finish(root=objects.add(b"/Type/Catalog/Pages %d 0 R/Font %d 0 R" % (tree, index)))
    return stream


def _add_drawing(page: PageImage, font: LayerFont, objects: "_Objects") -> bytes:
    """Returns the page's entries for its size and its instructions."""
    unit = unit_for(max(page.points))
    width, height = (number(side / unit) for side in page.points)
    upright = Affine.scale(float(width), float(height))
    drawing = Stream(b"", b"q %b cm/I Do Q" % numbers(ORIENTING[page.orientation].then(upright)))
    if page.text:
        drawing = deflated(drawing.data + b"\n" + page.text.instructions(upright, font, FONT_NAME))
    entries = b"/MediaBox[0 0 %b %b]" % (width, height)
    entries += b"/Contents %d 0 R" % objects.add_stream(drawing)
    return entries + (b"/UserUnit %d" % unit if unit > 1 else b"")


def _add_image(page: PageImage, objects: "_Objects") -> int:
    entries = page.image.entries
    if page.alpha:
        entries += b"/SMask %d 0 R" % objects.add_stream(page.alpha)
    if page.profile:
        entries += b"/ColorSpace[/ICCBased %d 0 R]" % objects.add_stream(page.profile)
    if page.layers:
        layers = enumerate(map(objects.add_stream, page.layers))
        entries += b"/Resources<</XObject<<%b>>>>" % b"".join(b"/L%d %d 0 R" % n for n in layers)
    return objects.add_stream(page.image._replace(entries=entries))


class _Objects:
    """Numbered objects, and the table that says where each starts."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._offsets = stream, list[int]()
        self._runs = SymbolRuns(lambda data: self.add_stream(Stream(b"", data)))
        stream.write(b"%PDF-1.6\n%\xb5\xb6\xb7\xb8\n")

    def reserve(self) -> int:
        self._offsets.append(0)
        return len(self._offsets)

    def add(self, entries: bytes, tail: bytes = b"", index: int | None = None) -> int:
        index = index or self.reserve()
        self._offsets[index - 1] = self._stream.tell()
        self._stream.write(b"%d 0 obj\n<<%b>>%b\nendobj\n" % (index, entries, tail))
        return index

    def add_stream(self, content: Stream) -> int:
        """An image that may share symbols gets its number now, and is written with its run."""
        write = partial(self._write_stream, index := self.reserve(), content.entries)
        if content.pixels:
            self._runs.add(content, write)
        else:
            write(content.data, None)
        return index

    def _write_stream(self, index: int, entries: bytes, data: bytes, symbols: int | None) -> None:
        if symbols:
            entries += b"/DecodeParms<</JBIG2Globals %d 0 R>>" % symbols
        self.add(entries + b"/Length %d" % len(data), b"\nstream\n%b\nendstream" % data, index)

    def finish(self, root: int) -> None:
        self._runs.flush()
        start, size = self._stream.tell(), len(self._offsets) + 1
        self._stream.write(b"xref\n0 %d\n0000000000 65535 f \n" % size)
        self._stream.writelines(b"%010d 00000 n \n" % offset for offset in self._offsets)
        self._stream.write(b"trailer\n<</Size %d/Root %d 0 R>>\n" % (size, root))
        self._stream.write(b"startxref\n%d\n%%%%EOF\n" % start)
