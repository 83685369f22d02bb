"""Decimal points and their like, which only the letters beside them tell from specks."""

from bopkit.core.bits import Bits
from bopkit.scan.rasters import Components, local_maximum

BESIDE = 31  # pixels across a window that reaches from a letter to its point; empirical


def letters_and_points(
    parts: Components, among: Bits, *, least_letter: int, least_point: int
) -> Bits:
    """The pixels of the chosen parts that have a letter's area, or a point's and are beside one."""
    letters = parts.mask(among & (parts.areas >= least_letter))
    is_beside_letter = parts.total(local_maximum(letters, BESIDE)) > 0
    return parts.mask(among & is_beside_letter & (parts.areas >= least_point))
