"""Carriers: the directions in a spectrum along which the coded bits are written.

A key deals the coefficients of a band into subsets, one for each bit. The header's subsets are
public and the body's are secret, and the two overlap. BOP leaves each coefficient to the first
subset that has it. Disjoint subsets are orthogonal, so writing one bit disturbs no other.
"""

import hashlib
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Indices
from bopkit.core.bop.sparse import first_owners
from bopkit.stego.coding.convolutional import coded_bits
from bopkit.stego.envelope import keystream
from bopkit.stego.robust.header import HEADER_BYTES
from bopkit.stego.robust.spectrum import Extent

# These are fixed by the format.
HEADER_BITS = coded_bits(HEADER_BYTES)
HEADER_BAND = Extent(80, 80)
LOWEST_RADIUS = 24  # below it, a slight change of tone would swamp the data
_HEADER_COEFFICIENTS = 3 * HEADER_BITS
_HEADER_KEY = hashlib.sha256(b"bopkit 1 robust header").digest()


class Carriers(NamedTuple):
    """Orthonormal vectors in a spectrum, listed coefficient by coefficient."""

    owners: Indices
    """The carrier that has each coefficient."""
    rows: Indices
    columns: Indices
    weights: NDArray[np.float64]
    dither: NDArray[np.float64]
    """For each carrier, how far its lattice is shifted, in steps."""

    def project(self, spectrum: np.ndarray) -> NDArray[np.float64]:
        return self.add_up(spectrum[self.rows, self.columns])

    def add_up(self, coefficients: np.ndarray) -> NDArray[np.float64]:
        sums = np.bincount(self.owners, self.weights * coefficients, len(self.dither))
        return sums.astype(np.float64)

    def spread(self, amounts: np.ndarray, extent: Extent) -> NDArray[np.float32]:
        """The least spectrum whose projections are `amounts`."""
        spectrum = np.zeros(extent, np.float32)
        spectrum[self.rows, self.columns] = self.weights * amounts[self.owners]
        return spectrum

    def in_use(self) -> NDArray[np.bool_]:
        """False for a carrier that BOP left empty. The code makes up for its bit."""
        return np.bincount(self.owners, minlength=len(self.dither)) > 0


@cache
def header_carriers() -> Carriers:
    return _deal(_HEADER_KEY, HEADER_BAND, HEADER_BITS, _HEADER_COEFFICIENTS)


def all_carriers(key: bytes, band: Extent, bits: int) -> Carriers:
    """The header's carriers, which BOP leaves as they are, and then `bits` for the body."""
    header, body = header_carriers(), _deal(key, band, bits)
    body = body._replace(owners=body.owners + HEADER_BITS)
    dealt = Carriers._make(np.concatenate(pair) for pair in zip(header, body, strict=True))

    extent = spectrum_extent(band)
    positions = np.ravel_multi_index((dealt.rows, dealt.columns), extent)
    keepers = first_owners(dealt.owners, positions, extent.down * extent.across)
    kept = keepers[positions] == dealt.owners
    owners, signs = dealt.owners[kept], np.sign(dealt.weights[kept])
    weights = _unit_weights(owners, signs)
    return Carriers(owners, dealt.rows[kept], dealt.columns[kept], weights, dealt.dither)


def spectrum_extent(band: Extent) -> Extent:
    """What holds the header and a body in `band`."""
    return Extent(max(band.down, HEADER_BAND.down), max(band.across, HEADER_BAND.across))


def _band_places(band: Extent) -> tuple[Indices, Indices]:
    """The rows and columns of a spectrum that lie within a quarter of an ellipse."""
    down, across = np.ogrid[1 : band.down + 1, 1 : band.across + 1]
    inside = (down * band.across) ** 2 + (across * band.down) ** 2 <= (band.down * band.across) ** 2
    rows, columns = np.nonzero(inside & (down**2 + across**2 >= LOWEST_RADIUS**2))
    return rows, columns


def _deal(key: bytes, band: Extent, bits: int, most: int | None = None) -> Carriers:
    """Shuffle a band's coefficients, and give them to the bits in turn, each with a sign."""
    rows, columns = _band_places(band)
    numbers = np.frombuffer(keystream(key, 4 * (bits + len(rows))), "<u4")
    dither, ranks = numbers[:bits] / 2**32, numbers[bits:]
    order = np.argsort(ranks, kind="stable")[:most]
    owners = np.arange(len(order)) % bits
    signs = np.where(ranks[order] & 1, -1.0, 1.0)
    return Carriers(owners, rows[order], columns[order], _unit_weights(owners, signs), dither)


def _unit_weights(owners: Indices, signs: np.ndarray) -> NDArray[np.float64]:
    return signs / np.sqrt(np.bincount(owners)[owners])
