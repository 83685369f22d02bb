"""The receiver. It needs no costs, and so neither the cover nor any compiled code."""

import numpy as np

from bopkit.stego.coding.carriers import Carriers, deal, parities
from bopkit.stego.envelope import SALT_BYTES, Keys, Secret, chacha, unpack_secret
from bopkit.stego.vector import OPENING_BITS, Header, Line


def reveal(line: Line, password: str) -> Secret | None:
    """The secret, or None: a wrong password, a changed image and a clean one look the same."""
    if len(line.values) < OPENING_BITS * line.stride:
        return None
    opening = _read(line.opening_carriers(), line.opening_plane())
    keys = Keys(password, opening[:SALT_BYTES])
    packed = chacha(keys["header"], opening[SALT_BYTES:])
    if (header := Header.unpack(packed, len(line.values))) is None:
        return None
    sealed = b""
    for plane, size in ((1, header.upper_bytes), (0, header.lower_bytes)):
        if size:
            carriers = deal(keys[f"plane {plane}"], len(line.values), 8 * size, header.height)
            sealed += _read(carriers, line.body_plane(plane))
    plain = keys.open(sealed, packed)
    return None if plain is None else unpack_secret(plain)


def _read(carriers: Carriers, plane: np.ndarray) -> bytes:
    return np.packbits(parities(carriers, plane)).tobytes()
