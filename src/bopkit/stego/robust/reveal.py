"""The receiver: find the header in some orientation, undo any change of gain, and decode."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np

from bopkit.errors import InputError
from bopkit.stego.coding import convolutional
from bopkit.stego.envelope import Keys, chacha
from bopkit.stego.robust import lattice
from bopkit.stego.robust.carriers import (
    HEADER_BAND,
    HEADER_BITS,
    Carriers,
    all_carriers,
    header_carriers,
    spectrum_extent,
)
from bopkit.stego.robust.header import HEADER_STEP, Fields, Header
from bopkit.stego.robust.spectrum import Extent, Orientation, orientations, oriented, to_spectrum

# What may have become of the mark: a change of contrast, and a blur or sharpening, which is
# given as the logarithm of its loss at the highest frequency in use.
_CONTRASTS = np.linspace(0.8, 1.2, 41)
_BLURS = np.linspace(-0.4, 1.0, 29)
_CARRIERS_FITTED = 4000


def reveal(luminance: np.ndarray, password: str) -> bytes | None:
    """What was sealed, or None. Argon2id runs only if a header is found."""
    return reveal_in_any([luminance], password)


def reveal_in_any(luminances: Iterable[np.ndarray], password: str) -> bytes | None:
    """From the first of several guesses at one picture that has it."""
    keys_for = cache(partial(Keys.derive, password))
    return next(filter(None, (_reveal(each, keys_for) for each in luminances)), None)


def has_header(luminance: np.ndarray) -> bool:
    try:
        return _find_header(luminance) is not None
    except InputError:  # it is of a newer version
        return True


def _reveal(luminance: np.ndarray, keys_for: Callable[[bytes], Keys]) -> bytes | None:
    if not (found := _find_header(luminance)):
        return None
    header, orientation = found
    keys = keys_for(header.salt)
    packed = chacha(keys["robust header"], header.encrypted_fields)
    if (fields := Fields.unpack(packed)) is None:
        return None

    bits = convolutional.coded_bits(fields.sealed_bytes)
    carriers = all_carriers(keys["robust carriers"], fields.band, bits)
    extent, size = spectrum_extent(fields.band), Extent(*luminance.shape)
    if orientation.transposed:
        extent, size = extent.transposed(), size.transposed()
    spectrum = oriented(to_spectrum(luminance, extent), orientation)
    for soft in _soft_readings(spectrum, size, carriers, fields.step):
        plain = keys.open(convolutional.decode(soft[HEADER_BITS:]), packed, "robust body")
        if plain is not None:
            return plain
    return None


def _find_header(luminance: np.ndarray) -> tuple[Header, Orientation] | None:
    carriers, size = header_carriers(), Extent(*luminance.shape)
    spectrum = to_spectrum(luminance, HEADER_BAND)
    for orientation in orientations():
        upright = size.transposed() if orientation.transposed else size
        for soft in _soft_readings(oriented(spectrum, orientation), upright, carriers, HEADER_STEP):
            if header := Header.unpack(convolutional.decode(soft)):
                return header, orientation
    return None


def _soft_readings(
    spectrum: np.ndarray, size: Extent, carriers: Carriers, body_step: float
) -> Iterator[np.ndarray]:
    """Soft bits from the spectrum as it is, and then with the gain that fits it best undone."""
    steps = lattice.steps_of(carriers, body_step)
    coefficients = spectrum[carriers.rows, carriers.columns]
    yield lattice.soft_bits(carriers.add_up(coefficients), carriers, steps)

    fineness = ((carriers.rows + 1) / size.down) ** 2 + ((carriers.columns + 1) / size.across) ** 2
    fineness /= fineness.max()
    sharpened = np.array([carriers.add_up(coefficients * np.exp(b * fineness)) for b in _BLURS])
    # Whatever the bits are, the right gain puts the projections on multiples of half a step.
    some = slice(_CARRIERS_FITTED)
    places = sharpened[:, None, some] / _CONTRASTS[:, None] / steps[some] - carriers.dither[some]
    fits = np.cos(4 * np.pi * places.astype(np.float32)).sum(axis=2)
    blur, contrast = np.unravel_index(fits.argmax(), fits.shape)
    yield lattice.soft_bits(sharpened[blur] / _CONTRASTS[contrast], carriers, steps)
