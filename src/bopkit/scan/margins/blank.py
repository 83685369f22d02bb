"""Decide whether a page is blank. In doubt it is not."""

from bopkit.core.bits import Bits
from bopkit.scan.margins.clearing import cleared_margins
from bopkit.scan.margins.scale import Scale
from bopkit.scan.rasters import Components, Samples

_SMALLEST_GLYPH = 1.0  # mm


def is_blank_page(
    ink: Bits, dpi: tuple[float, float] | None = None, image: Samples | None = None
) -> bool:
    """Whether the page holds only dirt."""
    marks = Components.of(cleared_margins(ink, dpi))
    return bool(marks.boxes[:, 2:].max() < _SMALLEST_GLYPH * Scale.of(ink.shape, dpi).mm)
