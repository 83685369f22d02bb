"""Find the lines of values in a picture, as a receiver does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bopkit.core.bits import Bits
from bopkit.io.orientation import ORIENTATIONS, orient
from bopkit.io.picture import Picture
from bopkit.stego.covers import palette as views
from bopkit.stego.vector import Line


def samples_of(picture: Picture) -> tuple[np.ndarray, Bits | None]:
    """The colour samples as [y, x, channel], and the visible pixels if not all are."""
    if picture.is_bilevel or picture.palette is not None:
        picture = picture.expanded()
    visible = picture.visible() if picture.has_alpha or picture.colour_key else None
    colours = np.atleast_3d(picture.pixels)[..., : picture.channels - picture.has_alpha]
    return views.distinct_channels(colours, visible), visible


def candidate_lines(picture: Picture) -> Iterator[Line]:
    """The likeliest first. A re-save may have added or dropped a palette, or applied a rotation."""
    for orientation in ORIENTATIONS:
        turned = replace(picture, pixels=orient(picture.pixels, orientation))
        if picture.is_bilevel:
            yield views.page_line(turned.pixels)
            continue
        samples, visible = samples_of(turned)
        if (ink := views.two_level_ink(samples, visible)) is not None:
            yield views.page_line(ink)
            continue
        if picture.palette is None:
            yield views.sample_line(samples)
        if (indexed := turned.indexed()) and indexed.palette is not None:
            yield views.palette_view(indexed.pixels, indexed.palette).line()
        if picture.palette is not None:
            yield views.sample_line(samples)
