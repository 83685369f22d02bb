"""Look inside an image: its bit planes."""

import io
import math
from numbers import Integral

import numpy as np

from bopkit.analysis.structure.gif import frame_alone
from bopkit.api.arguments import Source, as_file
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.io.document import Document
from bopkit.io.picture import Picture
from bopkit.views.drawings import LARGEST_TILE, draw_planes, sampled

_SMALLEST_TILE = 96  # pixels, however many frames there are
_CHANNELS = {
    1: ("grey",),
    2: ("grey", "alpha"),
    3: ("red", "green", "blue"),
    4: ("red", "green", "blue", "alpha"),
}


def bit_planes(path: Source, *, frame: int | None = None) -> dict[str, Bits]:
    """Take an image apart into its bit planes.

    Parameters
    ----------
    path : str, path, binary file or Pillow image
        The image.
    frame : int, optional
        Which of an animation's frames, or of a file's pages, from 1.

    Returns
    -------
    dict of str to ndarray of bool
        For each channel by name, its planes as [plane, y, x]. Plane 0 is the least significant.

    Raises
    ------
    InputError
        If the image cannot be read, or has several frames and `frame` is not given.
    UsageError
        If it has no such frame.

    Examples
    --------
    >>> import bopkit
    >>> planes = bopkit.bit_planes("images/cat.png")
    >>> list(planes), planes["red"].shape
    (['red', 'green', 'blue'], (8, 300, 451))
    """
    with Document(as_file(path)) as document:
        if frame is None:
            return planes_of(document.read_only_page().upright())
        return planes_of(read_frame(document, frame_index(document, frame)).upright())


def read_frame(document: Document, index: int) -> Picture:
    """A GIF's reader would paint a later frame over those before it, and lose its indices."""
    if document.format == "gif" and index and (alone := frame_alone(document.content(), index)):
        with Document(document.page_name(index), io.BytesIO(alone)) as frame:
            return frame.read(0)
    return document.read(index)


def frame_index(document: Document, frame: int) -> int:
    if not isinstance(frame, Integral) or not 1 <= frame <= len(document):
        raise UsageError(f"{document.name}: its frames are 1 to {len(document)}")
    return frame - 1


def planes_of(picture: Picture) -> dict[str, Bits]:
    samples, depth = samples_of(picture), range(picture.maximum.bit_length())
    return {
        name: np.stack([(samples[..., channel] & (1 << plane)) > 0 for plane in depth])
        for channel, name in enumerate(channel_names(picture))
    }


def samples_of(picture: Picture) -> np.ndarray:
    """As [y, x, channel], and with 1 for paper."""
    return np.atleast_3d(~picture.pixels if picture.is_bilevel else picture.pixels)


def drawn_planes(
    path: Source, frame: int | None, channel: str | None, plane: int | None
) -> Picture:
    """One plane of one frame as it is, and any more as a sheet."""
    with Document(as_file(path)) as document:
        indices = range(len(document)) if frame is None else [frame_index(document, frame)]
        tiles: dict[str, Bits] = {}
        for index in indices:
            picture = read_frame(document, index).upright()
            # The pages of a TIFF may differ in kind, and a sheet shows what each has.
            chosen = _chosen(document.name, planes_of(picture), channel, plane, len(indices) == 1)
            if plane is not None and len(indices) == 1:
                return Picture(~next(iter(chosen.values())))
            side = max(LARGEST_TILE // math.isqrt(len(indices)), _SMALLEST_TILE)
            prefix = f"{index + 1}: " if len(indices) > 1 else ""
            tiles |= {prefix + name: sampled(bits, side) for name, bits in chosen.items()}
    if not tiles:
        raise UsageError(f"{document.name}: no frame has such a channel and plane")
    columns = 4 if len(indices) == 1 else 8 * max(math.isqrt(len(tiles)) // 8, 1)
    return draw_planes(tiles, columns)


def named_planes(channels: dict[str, Bits]) -> dict[str, Bits]:
    """Every plane by its caption, the highest first."""
    return {
        f"{name}, plane {plane}": planes[plane]
        for name, planes in channels.items()
        for plane in reversed(range(len(planes)))
    }


def _chosen(
    name: str, channels: dict[str, Bits], channel: str | None, plane: int | None, must_have: bool
) -> dict[str, Bits]:
    if must_have and channel is not None and channel not in channels:
        raise UsageError(f"{name}: its channels are {', '.join(channels)}")
    depth = len(next(iter(channels.values())))
    if must_have and plane is not None and plane >= depth:
        raise UsageError(f"{name}: its planes are 0 to {depth - 1}")
    named = named_planes({key: each for key, each in channels.items() if channel in (None, key)})
    return {key: bits for key, bits in named.items() if plane is None or key.endswith(f" {plane}")}


def channel_names(picture: Picture) -> tuple[str, ...]:
    if picture.palette is not None:
        return ("index",)
    return ("cyan", "magenta", "yellow", "black") if picture.cmyk else _CHANNELS[picture.channels]
