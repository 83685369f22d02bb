"""Replace the page images of a PDF, and leave all else as it is."""

from contextlib import suppress
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Name

from bopkit.io.orientation import swaps_axes, undoing
from bopkit.io.pdf.layout import Placed, locate
from bopkit.io.pdf.reader import open_pdf
from bopkit.io.pdf.scan import Scan
from bopkit.io.pdf.streams import Stream
from bopkit.io.pdf.writer import PageImage

_KEPT_ENTRIES = ("/OC", "/StructParent", "/Metadata")
_BOXES = ("/CropBox", "/BleedBox", "/TrimBox", "/ArtBox")


class Editor:
    def __init__(self, stream: BinaryIO) -> None:
        self.pdf = open_pdf(stream)

    def replace(self, index: int, scan: Scan, new: PageImage, *, only_if_smaller: bool) -> None:
        """A `new` image lies as the old one is stored. A form is upright."""
        page = self.pdf.pages[index]
        old = locate(page, scan.path)
        if only_if_smaller and len(new.image.data) >= _stored_size(old.image):
            return
        image, pixels = self._stream(new.image), new.pixels
        if new.layers:
            layers = {f"/L{n}": self._stream(layer) for n, layer in enumerate(new.layers)}
            image.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(layers))
            image.Matrix = pikepdf.Array(_placement(undoing(scan.orientation), 1, 1))
            pixels = (pixels[1], pixels[0]) if swaps_axes(scan.orientation) else pixels
        for key in _KEPT_ENTRIES:
            if key in old.image:
                image[key] = old.image[key]
        if old.image.get("/ImageMask") and image.get("/BitsPerComponent") == 1:
            image.ImageMask = True  # so it keeps its colour, and hides nothing beneath it
            del image["/ColorSpace"]
        size = (pixels[0] / scan.enlargement, pixels[1] / scan.enlargement)
        if size != (old.image.Width, old.image.Height):
            self._lay_out_again(page, scan, image, size)
        elif old.resources == page.resources:
            # Other pages may share these dictionaries, and their images are done separately.
            page.obj.Resources = pikepdf.Dictionary(dict(page.resources.items()))
            page.resources.XObject = pikepdf.Dictionary(dict(page.resources.XObject.items()))
            page.resources.XObject[old.name] = image
            self._forget_unused_images(page, old)
        else:
            old.resources.XObject[old.name] = image

    def append(self, other: "Editor") -> None:
        """Add another file's pages, and its bookmarks. `other` must stay open until `save`."""
        offset = len(self.pdf.pages)
        self.pdf.pages.extend(other.pdf.pages)
        if "/Outlines" in other.pdf.Root:
            with self.pdf.open_outline() as outline:
                outline.root += [
                    _moved(item, other.pdf, offset) for item in other.pdf.open_outline().root
                ]

    def save(self, stream: BinaryIO) -> None:
        self.pdf.save(
            stream,
            min_version="1.4",  # JBIG2
            encryption=self.pdf.is_encrypted or None,
            deterministic_id=not self.pdf.is_encrypted,
            fix_metadata_version=False,
        )

    def _stream(self, content: Stream) -> Any:
        stream = self.pdf.make_stream(content.data)
        for key, value in pikepdf.Object.parse(b"<<%b>>" % content.entries).items():
            stream[key] = value
        return stream

    def _forget_unused_images(self, page: pikepdf.Page, old: Placed) -> None:
        """A shared dictionary names every page's image, and would keep the old ones in the file."""
        for name, drawn in list(page.resources.XObject.items()):
            if name != old.name and drawn.get("/Subtype") == Name.Image:
                del page.resources.XObject[name]

    def _lay_out_again(
        self, page: pikepdf.Page, scan: Scan, image: Any, size: tuple[float, float]
    ) -> None:
        """The image changed size, which it may only do on a page that holds nothing else."""
        sides = [72 * pixels / dpi for pixels, dpi in zip(size, scan.dpi, strict=True)]
        width, height = sides[::-1] if swaps_axes(scan.orientation) else sides
        matrix = _placement(scan.orientation, width, height)
        for key in (*_BOXES, "/UserUnit"):
            if key in page.obj:
                del page.obj[key]
        page.obj.MediaBox, page.obj.Rotate = pikepdf.Array([0, 0, width, height]), 0
        page.obj.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(I=image))
        page.obj.Contents = self.pdf.make_stream(b"q %f %f %f %f %f %f cm/I Do Q" % matrix)


def _placement(orientation: int, width: float, height: float) -> tuple[float, ...]:
    """The matrix that shows an image which is stored in this orientation upright, at this size."""
    return {
        1: (width, 0, 0, height, 0, 0),
        2: (-width, 0, 0, height, width, 0),
        3: (-width, 0, 0, -height, width, height),
        4: (width, 0, 0, -height, 0, height),
        5: (0, -height, -width, 0, width, height),
        6: (0, -height, width, 0, 0, height),
        7: (0, height, width, 0, 0, 0),
        8: (0, height, -width, 0, width, 0),
    }[orientation]


def _moved(item: pikepdf.OutlineItem, source: pikepdf.Pdf, offset: int) -> pikepdf.OutlineItem:
    """A bookmark for the same page, `offset` pages later in another file."""
    target: Any = item.destination if item.action is None else item.action.get("/D")
    if isinstance(target, pikepdf.String) and "/Dests" in source.Root.get("/Names", {}):
        target = pikepdf.NameTree(source.Root.Names.Dests).get(str(target))
    elif isinstance(target, Name) and "/Dests" in source.Root:
        target = source.Root.Dests.get(str(target))
    if isinstance(target, pikepdf.Dictionary):
        target = target.get("/D")
    number = 0
    with suppress(TypeError, ValueError, IndexError):  # it leads nowhere, or out of the file
        number = source.pages.index(pikepdf.Page(target[0]))
    moved = pikepdf.OutlineItem(item.title, offset + number)
    moved.children = [_moved(child, source, offset) for child in item.children]
    return moved


def _stored_size(image: Any) -> int:
    return len(image.read_raw_bytes())
