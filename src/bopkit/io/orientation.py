"""The eight ways to turn and mirror an image, numbered as in EXIF."""

import numpy as np

ORIENTATIONS = range(1, 9)


def orient(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """A view of stored pixels as they are meant to be shown."""
    if orientation > 4:
        pixels = pixels.swapaxes(0, 1)
    down, across = ((1, 1), (1, -1), (-1, -1), (-1, 1))[(orientation - 1) % 4]
    return pixels[::down, ::across]


def undoing(orientation: int) -> int:
    """The orientation that turns shown pixels back into stored ones."""
    return {6: 8, 8: 6}.get(orientation, orientation)
