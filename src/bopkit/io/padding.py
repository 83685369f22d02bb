"""Put a picture on a larger ground of its paper."""

from dataclasses import replace

import numpy as np

from bopkit.io.picture import Picture

_GLANCE = 16  # pixels between those that are looked at to find the paper's colour


def padded(picture: Picture, shape: tuple[int, int], top: int, left: int) -> Picture:
    height, width = picture.pixels.shape[:2]
    if (height, width) == shape:
        return picture

    def on_ground(pixels: np.ndarray, ground: np.ndarray | bool) -> np.ndarray:
        result = np.full((*shape, *pixels.shape[2:]), ground, pixels.dtype)
        result[top : top + height, left : left + width] = pixels
        return result

    if not picture.is_bilevel:
        plain = picture if picture.cmyk else picture.expanded()
        return plain.with_tones(on_ground(plain.pixels, usual_colour(plain)))
    return replace(
        picture,
        pixels=on_ground(picture.pixels, False),
        metadata=replace(picture.metadata, native={}),
        patches=tuple(
            patch._replace(top=patch.top + top, left=patch.left + left) for patch in picture.patches
        ),
    )


def usual_colour(picture: Picture) -> np.ndarray:
    """Of plain samples. On a page it is the paper's."""
    return np.median(picture.pixels[::_GLANCE, ::_GLANCE], axis=(0, 1))
