"""Look for what was sealed in one image, in the likeliest place first."""

from collections.abc import Iterator

import numpy as np

from bopkit.errors import InputError
from bopkit.io.covers import vectors
from bopkit.io.picture import Picture
from bopkit.stego.reveal import reveal


def find_plain(
    picture: Picture,
    format: str,
    password: str,
    *,
    thorough: bool = True,
    cover: Picture | None = None,
) -> bytes | None:
    """What was sealed, or None. An exact payload in an untouched image costs one Argon2id.

    Unless `thorough`, the search stops before it tries what a lossless re-save may have done, and
    before it looks for a picture's edges.
    """
    ways = vectors(picture, format)
    try:
        first = next(ways)
    except InputError:  # a kind of JPEG whose coefficients we cannot read
        if plain := _find_robust(picture, password) or _find_reframed(picture, password, cover):
            return plain
        raise
    plain = reveal(first, password) or _find_robust(picture, password)
    if plain or not thorough:
        return plain
    others = (reveal(vector, password) for vector in ways)
    return next(filter(None, others), None) or _find_reframed(picture, password, cover)


def _find_robust(picture: Picture, password: str) -> bytes | None:
    from bopkit.stego.robust import reveal as robust

    return robust.reveal(picture.grey(), password)


def _find_reframed(picture: Picture, password: str, cover: Picture | None) -> bytes | None:
    from bopkit.stego.robust.reveal import reveal_in_any

    return reveal_in_any(_reframings(picture.grey(), cover), password)


def _reframings(luminance: np.ndarray, cover: Picture | None) -> Iterator[np.ndarray]:
    from bopkit.stego.robust.framing import reframings

    if cover:
        from bopkit.stego.robust.realigning import realigned  # it loads OpenCV

        if (restored := realigned(luminance, cover.grey())) is not None:
            yield restored
    yield from reframings(luminance)
