"""Put a picture on a ground of its paper."""

from dataclasses import replace

import numpy as np

from bopkit.io.patches import Patch
from bopkit.io.picture import Picture

_GLANCE = 16  # pixels between those that are looked at to find the paper's colour


def reframed(picture: Picture, shape: tuple[int, int], top: int, left: int) -> Picture:
    """With its corner at `top` and `left` of a new frame, which may also cut it."""
    if picture.pixels.shape[:2] == shape and top == left == 0:
        return picture

    def within(pixels: np.ndarray, y: int, x: int) -> np.ndarray:
        return pixels[max(-y, 0) : max(shape[0] - y, 0), max(-x, 0) : max(shape[1] - x, 0)]

    def moved(patch: Patch) -> Patch:
        y, x = patch.top + top, patch.left + left
        return Patch(within(patch.samples, y, x), max(y, 0), max(x, 0), patch.coarseness)

    def on_ground(pixels: np.ndarray, ground: np.ndarray | bool) -> np.ndarray:
        result = np.full((*shape, *pixels.shape[2:]), ground, pixels.dtype)
        part = within(pixels, top, left)
        result[max(top, 0) :, max(left, 0) :][: len(part), : part.shape[1]] = part
        return result

    if not picture.is_bilevel:
        plain = picture if picture.cmyk else picture.expanded()
        return plain.with_tones(on_ground(plain.pixels, usual_colour(plain)))
    return replace(
        picture,
        pixels=on_ground(picture.pixels, False),
        metadata=replace(picture.metadata, native={}),
        patches=tuple(patch for patch in map(moved, picture.patches) if patch.samples.size),
    )


def usual_colour(picture: Picture) -> np.ndarray:
    """Of plain samples. On a page it is the paper's."""
    return np.median(picture.pixels[::_GLANCE, ::_GLANCE], axis=(0, 1))
