"""The stages that keep what black ink cannot show: pictures, tints and coloured ink."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bopkit.io.patches import Patch, Stencil
from bopkit.pipeline.page import Page

if TYPE_CHECKING:
    from bopkit.scan.colour.layers import Layers


@dataclass(frozen=True)
class SetPicturesAside:
    """Take the pictures out of the ink, so that no stage treats them."""

    black_and_white: bool = False

    def __call__(self, page: Page) -> list[Page]:
        if page.survey is None or page.layout is None or page.ink is None:
            return [page]
        from bopkit.scan.colour.layout import without_text_boxes
        from bopkit.scan.rasters import in_pixels

        layout = page.layout
        if layout.pictures.any() and (self.black_and_white or not page.layered):
            layout = without_text_boxes(layout)
        if not layout.pictures.any():
            return [replace(page, layout=layout)]
        pictures = in_pixels(layout.pictures, page.survey.ground.cell, page.ink.shape)
        return [replace(page.with_ink(page.ink & ~pictures), layout=layout, pictures=pictures)]


@dataclass(frozen=True)
class Compose:
    """Put the pictures back: in tone and among coloured ink for a PDF, and otherwise dithered."""

    black_and_white: bool = False

    def __call__(self, page: Page) -> list[Page]:
        if page.survey is None or page.layout is None or page.ink is None or not page.retouching:
            return [page]
        from bopkit.scan.colour.dithering import with_dithered_pictures
        from bopkit.scan.colour.layers import Layers
        from bopkit.scan.colour.layout import has_lettering

        in_colour = page.layered and not self.black_and_white
        layers = Layers.of(page.survey, page.layout, page.retouching.after, in_colour=in_colour)
        if layers.tones is None and layers.inks is None:
            return [page]
        if page.turn:
            layers = layers.turned(page.turn)
        if in_colour:
            cell, lettered = page.survey.ground.cell, has_lettering(page.layout)
            patches = _patches(layers, page.enlargement, cell, lettered)
            stencils = tuple(Stencil(*each) for each in layers.stencils(page.ink))
            return [
                replace(page, result=replace(page.picture(), patches=patches, stencils=stencils))
            ]
        dithered = page.source.with_page(with_dithered_pictures(page.ink, layers))
        page = page.noted("its pictures were dithered; a PDF in colour keeps their tones")
        return [replace(page, result=dithered)]


def _patches(layers: "Layers", enlargement: int, cell: int, lettered: bool) -> tuple[Patch, ...]:
    from bopkit.scan.colour.layers import PICTURE, TINT

    if layers.tones is None:
        return ()
    boxes = [(box, enlargement) for box in layers.boxes(PICTURE)]
    if tints := layers.boxes(TINT):  # as one image, since each costs a few hundred bytes
        rows, columns = (
            slice(min(side.start for side in sides), max(side.stop for side in sides))
            for sides in zip(*tints, strict=True)
        )
        boxes.insert(0, ((rows, columns), cell))
    return tuple(
        Patch(layers.tones[rows, columns], rows.start, columns.start, coarseness, lettered)
        for (rows, columns), coarseness in boxes
    )
