"""Clear the margins of what the sheet and the scanner put there: holes, edges and shadows."""

import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.margins.holes import find_holes
from bopkit.scan.margins.scale import Scale, stretched

_MARGIN = 56  # mm that are looked at: the holes, and the print beside them
_LEAST_SIDE = 100  # pixels


def cleared_margins(
    ink: Bits, dpi: tuple[float, float] | None = None, light_print: Bits | None = None
) -> Bits:
    """`ink` without punch holes and the remains of borders. Black round `light_print` stays."""
    if min(ink.shape) < _LEAST_SIDE:
        return ink.copy()
    scale = Scale.of(ink.shape, dpi)
    page = scale.squared(ink)
    dirt = np.zeros_like(page)
    for side, dirty in zip(sides(page), sides(dirt), strict=True):
        margin = np.ascontiguousarray(side[:, : round(_MARGIN * scale.mm)])
        for hole in find_holes(margin, scale.mm, to_scale=scale.known):
            hole.paint(dirty, scale.mm)
    return ink & ~stretched(dirt, ink.shape)


def sides(page: np.ndarray) -> list[np.ndarray]:
    """Four views of a page, each with another of its sides on the left."""
    return [page, page[:, ::-1], page.T, page[::-1].T]
