"""The eight ways to turn and mirror an image, numbered as in EXIF."""

import numpy as np

ORIENTATIONS = range(1, 9)


def orient(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """A view of stored pixels as they are meant to be shown."""
    if swaps_axes(orientation):
        pixels = pixels.swapaxes(0, 1)
    down, across = ((1, 1), (1, -1), (-1, -1), (-1, 1))[(orientation - 1) % 4]
    return pixels[::down, ::across]


def swaps_axes(orientation: int) -> bool:
    return orientation > 4


def undoing(orientation: int) -> int:
    """The orientation that turns shown pixels back into stored ones."""
    # The two quarter turns undo each other, and every other orientation undoes itself.
    return {6: 8, 8: 6}.get(orientation, orientation)
