"""Look inside an image: its bit planes."""

import numpy as np

from bopkit.api.arguments import Source, as_file
from bopkit.core.bits import Bits
from bopkit.io.document import read_picture
from bopkit.io.picture import Picture

_CHANNELS = {
    1: ("grey",),
    2: ("grey", "alpha"),
    3: ("red", "green", "blue"),
    4: ("red", "green", "blue", "alpha"),
}


def bit_planes(path: Source) -> dict[str, Bits]:
    """Take an image apart into its bit planes.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        The image.

    Returns
    -------
    dict of str to ndarray of bool
        For each channel by name, its planes as [plane, y, x]. Plane 0 is the least significant.

    Examples
    --------
    >>> import bopkit
    >>> planes = bopkit.bit_planes("images/cat.png")
    >>> list(planes), planes["red"].shape
    (['red', 'green', 'blue'], (8, 300, 451))
    """
    picture = read_picture(as_file(path))
    samples = np.atleast_3d(~picture.pixels if picture.is_bilevel else picture.pixels)
    depth = range(picture.maximum.bit_length())
    return {
        name: np.stack([(samples[..., channel] & (1 << plane)) > 0 for plane in depth])
        for channel, name in enumerate(_channel_names(picture))
    }


def _channel_names(picture: Picture) -> tuple[str, ...]:
    if picture.palette is not None:
        return ("index",)
    return ("cyan", "magenta", "yellow", "black") if picture.cmyk else _CHANNELS[picture.channels]
