"""The sender: seal the secret, split it between the planes, and write it at the least cost."""

import math
import os
from collections.abc import Callable

import numpy as np

from bopkit.errors import CapacityError
from bopkit.stego.coding import trellis
from bopkit.stego.coding.carriers import MAX_HEIGHT, Carriers, deal, parities
from bopkit.stego.covers.cover import Cover
from bopkit.stego.envelope import FRAMING_BYTES, SALT_BYTES, TAG_BYTES, Keys, chacha
from bopkit.stego.vector import Header

_ATTEMPTS = 24
_LEAST_HEIGHT = 8
_TRELLIS_STEPS = 2e9  # about half a second a plane
_COSTS_SAMPLED = 100_000


def hide(cover: Cover, plain: bytes, password: str, *, height: int | None = None) -> np.ndarray:
    """The values of a line that carries `plain`. A height of 1 is the paper's scheme, uncoded."""
    check_fits(cover, plain)
    size = len(plain) + TAG_BYTES
    upper, price = _split(cover, size)
    for attempt in range(_ATTEMPTS):
        # A stuck trellis is bad luck with the carriers. New ones, and taller, get through.
        quickest = _affordable_height(8 * max(upper, size - upper), len(cover.costs))
        header = Header(height or (MAX_HEIGHT if attempt else quickest), upper, size - upper)
        values = _attempt(cover, plain, password, header, price)
        if values is not None:
            return values
    raise CapacityError("no way was found to write this payload; try a smaller one")


def check_fits(cover: Cover, plain: bytes) -> None:
    capacity, needed = cover.capacity(), len(plain) - FRAMING_BYTES
    if capacity is None:
        raise CapacityError("0 bytes fit: the cover is too small, flat or blank")
    if needed > capacity:
        raise CapacityError(
            f"{capacity:,} bytes fit, and the payload needs {needed:,} with its name, compressed"
        )


def _affordable_height(bits: int, samples: int) -> int:
    offers = min(bits * trellis.SHORTLIST, samples)
    return int(np.clip(math.log2(_TRELLIS_STEPS / offers), _LEAST_HEIGHT, MAX_HEIGHT))


def _split(cover: Cover, size: int) -> tuple[int, float]:
    """The bytes for plane 1, and the price of a bit in units of cost.

    The best code moves a value each way with the chance `b = 1 / (exp(price * cost) + 2)`.
    One of the two ways flips plane 1, which can therefore carry the entropy of b.
    """
    if cover.planes == 1:
        return 0, 1.0
    step = len(cover.costs) // (6 * _COSTS_SAMPLED) * 6 + 1  # so that it visits every channel
    costs: np.ndarray = cover.costs[::step]
    costs = costs[costs < np.inf].astype(np.float64) if (costs < np.inf).any() else np.ones(1)

    low, high = -30.0, 30.0
    for _ in range(14):  # bisect for the price at which the whole entropy is the payload
        middle = (low + high) / 2
        chance = 1 / (np.exp(np.minimum(math.exp(middle) * costs, 200)) + 2)
        total = _entropy(chance, chance, 1 - 2 * chance)
        low, high = (middle, high) if step * total > 8 * size else (low, middle)
    in_upper = _entropy(chance, 1 - chance)
    most_lower, most_upper = cover.plane_bytes
    return int(np.clip(size * in_upper / total, size - most_lower, most_upper)), math.exp(low)


def _entropy(*chances: np.ndarray) -> float:
    return -sum(float(chance @ np.log2(chance)) for chance in chances)


def _attempt(
    cover: Cover, plain: bytes, password: str, header: Header, price: float
) -> np.ndarray | None:
    salt = os.urandom(SALT_BYTES)
    keys = Keys(password, salt)
    sealed = keys.seal(plain, header.pack())
    line = cover.line._replace(values=cover.line.values.copy())
    values, every = line.values, slice(None, None, line.stride)

    opening = salt + chacha(keys["header"], header.pack())
    barred = ~cover.free_in_plane(0)
    costs = cover.costs[every].copy()
    flips = _solve(
        line.opening_carriers(), line.opening_plane(), opening, costs, barred[every].copy()
    )
    if flips is None:
        return None
    values[every][flips] ^= 1

    if upper := sealed[: header.upper_bytes]:
        carriers = deal(keys["plane 1"], len(values), 8 * len(upper), header.height)
        fixed = ~cover.free_in_plane(1)
        fixed[every] = True
        # log((1 - b) / b). In plane 0 it is log((1 - 2b) / b), which is the cost itself, scaled.
        flips = _solve(
            carriers,
            line.body_plane(1),
            upper,
            cover.costs,
            fixed,
            lambda costs: price * costs + np.log1p(np.exp(-price * costs)),
        )
        if flips is None:
            return None
        values[flips] = np.where(values[flips] & 1, values[flips] + 1, values[flips] - 1)
        barred[flips] = True

    if lower := sealed[header.upper_bytes :]:
        carriers = deal(keys["plane 0"], len(values), 8 * len(lower), header.height)
        barred[every] = True
        flips = _solve(carriers, line.body_plane(0), lower, cover.costs, barred)
        if flips is None:
            return None
        values[flips] ^= 1
    return values


def _solve(
    carriers: Carriers,
    plane: np.ndarray,
    message: bytes,
    costs: np.ndarray,
    barred: np.ndarray,
    reprice: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> np.ndarray | None:
    wrong = parities(carriers, plane) ^ np.unpackbits(np.frombuffer(message, np.uint8))
    kept = trellis.shortlist(carriers, costs, barred)
    return trellis.cheapest_flips(carriers, kept._replace(costs=reprice(kept.costs)), wrong)
