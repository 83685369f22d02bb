"""The images and the font that are added to a PDF. Each is stored once."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.pdf.keys import dictionary_of
from bopkit.io.pdf.layer_font import LayerFont
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.streams import Stream
from bopkit.io.pdf.symbols import SymbolRuns
from bopkit.io.pdf.writer import FONT_NAME, PageImage, font_file

_KEPT_ENTRIES = ("/StructParent", "/Metadata")


class Additions:
    def __init__(self, pdf: pikepdf.Pdf, font: LayerFont) -> None:
        self._pdf, self._font = pdf, font
        self._images: dict[object, Any] = {}  # by digest and layer, so that pages can share one
        self.symbol_runs = SymbolRuns(pdf.make_stream)
        self.successors: dict[tuple[int, int], Any] = {}
        """The new image for each old one that a tag names."""
        self.font_object: Any = None
        """It is empty until `write_font`."""

    def image(self, new: PageImage, placement: Placement, resources: Any) -> bytes:
        """Adds it to a page's resources, and returns its name there."""
        identity = new.digest(), placement.layer
        if identity not in self._images:
            self._images[identity] = self._new_image(new, placement)
        return _add(resources, "/XObject", "/Scan", self._images[identity]).encode()

    def text(self, new: PageImage, placement: Placement, resources: Any) -> bytes:
        """The instructions of the layer. Its font is added to the resources."""
        if new.text is None:
            return b""
        name = _add(resources, "/Font", FONT_NAME, self._own_font())
        return new.text.instructions(placement.matrix, self._font, name)

    def adopt_font(self, other: "Additions", pages: Iterable[pikepdf.Page]) -> None:
        """`pages` were copied from the file of `other`, whose layers have the same codes."""
        if other.font_object is None:
            return
        copy = self._pdf.copy_foreign(other.font_object)
        listed = (page.resources.get("/Font") for page in pages)
        for fonts in (each for each in listed if isinstance(each, Dictionary)):
            for name, font in fonts.items():
                if isinstance(font, Dictionary) and font.objgen == copy.objgen:
                    fonts[name] = self._own_font()

    def write_font(self, language: str | None) -> None:
        """And the language of its text, unless the file names one."""
        if self.font_object is None:
            return
        if language and not self._pdf.Root.get("/Lang"):
            self._pdf.Root.Lang = language
        self._font_file = pikepdf.open(font_file(self._font))  # its streams are read on saving
        for key, value in self._pdf.copy_foreign(self._font_file.Root.Font).items():
            self.font_object[key] = value

    def _own_font(self) -> Any:
        if self.font_object is None:
            self.font_object = self._pdf.make_indirect(Dictionary())
        return self.font_object

    def _new_image(self, new: PageImage, placement: Placement) -> Any:
        image = self._stream(new.image)
        if new.layers:
            layers = {f"/L{n}": self._stream(layer) for n, layer in enumerate(new.layers)}
            image.Resources = Dictionary(XObject=Dictionary(layers))
        if new.profile:
            image.ColorSpace = Array([Name.ICCBased, self._stream(new.profile)])
        if placement.layer:
            image.OC = self._pdf.get_object(placement.layer)
        old: Any = self._pdf.get_object(placement.image) if placement.image else {}
        for key in _KEPT_ENTRIES:
            if key in old:
                image[key] = old[key]
        if "/StructParent" in old:
            self.successors[old.objgen] = image
        return image

    def _stream(self, content: Stream) -> Any:
        stream = self._pdf.make_stream(content.data)
        for key, value in pikepdf.Object.parse(b"<<%b>>" % content.entries).items():
            stream[key] = value
        if content.pixels:
            self.symbol_runs.add(content, partial(write_jbig2, stream))
        return stream


def write_jbig2(image: Any, data: bytes, symbols: Any) -> None:
    parameters = None if symbols is None else Dictionary(JBIG2Globals=symbols)
    image.write(data, filter=Name.JBIG2Decode, decode_parms=parameters)


def _add(resources: Any, kind: str, name: str, value: Any) -> str:
    """Under a name that is free, and to a copy of the list, which other pages may share."""
    listed = resources.get(kind)
    entries = dict(listed.items()) if isinstance(listed, Dictionary) else {}
    while name in entries:
        name += "_"
    kept = {key: each for key, each in entries.items() if each is not None}
    resources[kind] = dictionary_of({**kept, name: value})
    return name
