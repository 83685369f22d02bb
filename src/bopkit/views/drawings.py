"""Pictures for people to look at: differences, bit planes, regions and patterns."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from bopkit._runtime.printable import escaped
from bopkit.core.bits import Bits
from bopkit.io.picture import Metadata, Picture

_RED, _BLUE, _MAGENTA = (220, 40, 30), (0, 110, 255), (230, 0, 230)
PAPER, REMOVED, ADDED, KEPT = range(4)  # old ink plus twice new ink
DIFFERENCE_COLOURS = np.array(
    [(255, 255, 255, 255), (*_RED, 255), (*_BLUE, 255), (150, 150, 150, 255)], np.uint8
)
DROPPED = 4
_WITH_DROPPED = np.array([*DIFFERENCE_COLOURS, (*_MAGENTA, 255)], np.uint8)
_FADED_GREYS, _DARKEST_FADED = 128, 150
_GAP, _CAPTION, _FONT_SIZE = 8, 16, 12  # pixels
_LONGEST_CAPTION = 24
_SHEET_ASPECT, _SHEET_GREY = 1.5, 215
LARGEST_TILE = 512
TALLEST_PIXEL = 4  # times its width, as it is shown


def draw_difference(
    before: Bits, after: Bits, dpi: tuple[float, float] | None = None, dropped: Bits | None = None
) -> Picture:
    """Ink removed in red, ink added in blue, ink kept in grey, and dropped marks in magenta."""
    kinds = before.view(np.uint8) + 2 * after.view(np.uint8)
    if dropped is not None and dropped.shape == kinds.shape and dropped.any():
        kinds[dropped] = DROPPED
        return Picture(kinds, Metadata(dpi), _WITH_DROPPED, depth_limit=15)
    return Picture(kinds, Metadata(dpi), DIFFERENCE_COLOURS, depth_limit=KEPT)


def draw_changes(cover: Picture, stego: Picture) -> Picture:
    """The cover, faded, with every changed pixel in red."""
    cover, stego = cover.upright(), stego.upright()
    before, after = (np.atleast_3d(picture.expanded().pixels) for picture in (cover, stego))
    changed = (before != after).any(axis=2)
    greys = np.linspace(_DARKEST_FADED, 255, _FADED_GREYS).astype(np.uint8)
    palette = np.array([*((v, v, v, 255) for v in greys), (*_RED, 255)], np.uint8)
    indices = np.where(changed, len(greys), cover.grey() // (256 // _FADED_GREYS))
    return Picture(indices.astype(np.uint8), palette=palette)


def draw_regions(
    page: Bits, components: Iterable[Sequence[int]], lines: Iterable[Sequence[int]]
) -> Picture:
    """The page in grey, with its components boxed in blue and its lines in red."""
    image = Image.fromarray(KEPT * page.view(np.uint8))
    draw = ImageDraw.Draw(image)
    blue, red = ADDED, REMOVED
    for regions, colour, rim in ((components, blue, 1), (lines, red, 3)):
        for left, top, width, height, _ in regions:
            box = (left - rim, top - rim, left + width - 1 + rim, top + height - 1 + rim)
            draw.rectangle(box, outline=colour, width=(rim + 1) // 2)
    return Picture(np.asarray(image), palette=DIFFERENCE_COLOURS, depth_limit=KEPT)


def contact_sheet(
    pages: Sequence[Bits], captions: Sequence[str], columns: int | None = None
) -> Picture:
    """Pages of one size in a grid, each above its caption."""
    font = ImageFont.load_default(_FONT_SIZE)
    shown = [_drawable(text) for text in captions]
    height, width = pages[0].shape
    step_x = max(width, *(math.ceil(font.getlength(text)) for text in shown)) + _GAP
    step_y = height + _CAPTION + _GAP
    if not columns:
        balanced = math.sqrt(len(pages) * _SHEET_ASPECT * step_y / step_x)
        columns = min(math.ceil(balanced), len(pages))
    rows = math.ceil(len(pages) / columns)
    sheet = Image.new("L", (columns * step_x + _GAP, rows * step_y + _GAP), _SHEET_GREY)
    draw = ImageDraw.Draw(sheet)
    for index, (page, caption) in enumerate(zip(pages, shown, strict=True)):
        x, y = _GAP + index % columns * step_x, _GAP + index // columns * step_y
        sheet.paste(Image.fromarray(~page), (x, y))
        draw.text((x, y + height + 1), caption, 0, font)
    return Picture(np.asarray(sheet))


def sampled(pixels: np.ndarray, side: int = LARGEST_TILE) -> np.ndarray:
    """At most `side` long. Averages of a plane would be grey."""
    step = math.ceil(max(pixels.shape[:2]) / side)
    return pixels[::step, ::step].copy()


def draw_planes(planes: Mapping[str, Bits], columns: int | None) -> Picture:
    """A set bit is white."""
    height, width = np.max([each.shape for each in planes.values()], axis=0)
    pages = [np.pad(~p, ((0, height - len(p)), (0, width - p.shape[1]))) for p in planes.values()]
    return contact_sheet(pages, list(planes), columns and min(len(pages), columns))


def _drawable(caption: str) -> str:
    """The built-in font has little beyond ASCII."""
    is_plain = caption.isascii() and caption.isprintable()
    return (caption if is_plain else escaped(caption))[:_LONGEST_CAPTION]
