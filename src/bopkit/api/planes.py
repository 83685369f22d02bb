"""Look inside an image: its bit planes, and signs of hidden data in them."""

from typing import TYPE_CHECKING

import numpy as np

from bopkit.api.arguments import Source, as_cover, as_file
from bopkit.core.bits import Bits
from bopkit.io.covers import samples_of
from bopkit.io.document import Document, read_picture
from bopkit.io.picture import Picture

if TYPE_CHECKING:
    from bopkit.stego.analysis.detectors import Analysis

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


def analyze(path: Source) -> "Analysis":
    """Estimate how much of an image's lowest bit plane has been overwritten.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        The image.

    Returns
    -------
    Analysis
        The chi-square, sample-pairs and weighted-stego estimates.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.analyze("images/cat.png").suspicious
    False
    """
    from bopkit.stego.analysis.detectors import BLIND_SPOTS, Analysis, analyze_samples

    with Document(as_cover(path)) as document:
        picture = document.read_only_page()
    if document.format == "jpeg" or picture.palette is not None or picture.exact_page() is not None:
        kind = "JPEG" if document.format == "jpeg" else "palette or bi-level"
        return Analysis(None, None, None, False, f"A {kind} image cannot be judged. {BLIND_SPOTS}")
    return analyze_samples(samples_of(picture)[0])


def _channel_names(picture: Picture) -> tuple[str, ...]:
    if picture.palette is not None:
        return ("index",)
    return ("cyan", "magenta", "yellow", "black") if picture.cmyk else _CHANNELS[picture.channels]
