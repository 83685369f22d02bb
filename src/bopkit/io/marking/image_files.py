"""An image, or a file of several, as an original."""

from collections.abc import Iterator
from functools import lru_cache
from typing import BinaryIO

from bopkit.errors import OutputError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.marking.layers import Layer, Original, Written, with_square_pixels
from bopkit.io.marking.rasters import KEPT_RASTERS, Raster
from bopkit.stego.tracing.alignment import Grey
from bopkit.stego.tracing.patterns import Patterns

_CODED_ANEW = "it was coded anew as a JPEG, which changes it more than the mark does"


class ImageFile(Original):
    def __init__(self, document: Document, patterns: Patterns) -> None:
        super().__init__(patterns)
        self._document = document
        self._raster = lru_cache(KEPT_RASTERS)(self._read)

    def preview(self, index: int, pixels: float) -> Grey:
        return self.drawn(index)[0]

    def drawn(self, index: int) -> tuple[Grey, Iterator[Layer]]:
        raster = self._raster(index)
        grey, stretch = with_square_pixels(raster.grey, raster.picture.upright().metadata.dpi)
        return grey, (layer.placed(stretch) for layer in raster.layers())

    def write_copy(self, name: str, stream: BinaryIO, format: str) -> Written:
        written = Written()

        def files() -> Iterator[bytes]:
            for raster in map(self._raster, range(len(self._document))):
                picture, carriers = raster.marked(name, as_jpeg=format == "jpeg")
                written.carriers.append(carriers)
                written.kinds.add(raster.kind)
                if format == "jpeg" and "jpeg" not in picture.metadata.native:
                    written.warnings.append(_CODED_ANEW)
                try:
                    yield formats.encode(picture, format, lossy=True)
                except OutputError as error:
                    raise OutputError(f"{self._document.name}: {error}") from error

        formats.join(files(), stream, format)
        return written

    def _read(self, index: int) -> Raster:
        return Raster(self._document.read(index), f"page {index + 1}", self.patterns)
