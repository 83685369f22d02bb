"""How well a trained detector tells stego images from covers, at equal payload.

SPAM features (Pevny, Bas and Fridrich, 2010) feed a Fisher discriminant. It is trained on tiles of
some photographs and tested on tiles of the others, in turn. An error of 0.5 is a coin toss.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from PIL import Image
from skimage import data
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GroupKFold, cross_val_score

from bopkit._runtime.threads import thread_map
from bopkit.stego.coding import trellis
from bopkit.stego.coding.carriers import make_carriers
from bopkit.stego.costs.hill import hill
from bopkit.stego.covers.samples import sample_cover
from bopkit.stego.envelope import TAG_BYTES
from bopkit.stego.hide import hide
from bopkit.stego.vector import HEADER_BITS

from .measuring import Bench

SIDE, RATES = 256, (0.05, 0.2, 0.4)
SHIPPED = ("astronaut", "brick", "camera", "chelsea", "coffee", "coins", "grass", "gravel")


def run(bench: Bench) -> None:
    tiles, sources = zip(*_tiles(bench), strict=True)
    print(f"{len(tiles)} tiles of {len(set(sources))} photographs; the detector's error:")
    print(f"{'bits a sample':16}" + "".join(f"{rate:8}" for rate in RATES))
    clean, labels = [*map(_spam, tiles)], np.repeat([0, 1], len(tiles))
    detector = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.01)
    methods = {
        "LSB matching": _matching,
        "bopkit, h = 1": _uncoded,
        "bopkit": _bopkit,
    }
    for name, method in methods.items():
        errors = []
        for rate in RATES:
            stegos = thread_map(partial(method, bits=int(rate * SIDE**2)), tiles)
            features = np.array([*clean, *map(_spam, stegos)])
            features /= features.std(axis=0) + 1e-9
            scores = cross_val_score(
                detector, features, labels, groups=2 * sources, cv=GroupKFold(7)
            )
            errors.append(1 - scores.mean())
        print(f"{name:16}" + "".join(f"{error:8.2f}" for error in errors), flush=True)


def _tiles(bench: Bench) -> Iterator[tuple[np.ndarray, int]]:
    public = [Image.open(path) for path in sorted(bench.data("photos").glob("*.png"))]
    for number, image in enumerate(
        public + [Image.fromarray(getattr(data, name)()) for name in SHIPPED]
    ):
        grey = np.asarray(image.convert("L"))
        for y, x in product(*(range(0, side - SIDE + 1, SIDE // 2) for side in grey.shape)):
            tile = grey[y : y + SIDE, x : x + SIDE].copy()
            if (
                8 * (sample_cover(tile[..., None], 255, None).capacity() or 0)
                > max(RATES) * SIDE**2
            ):
                yield tile, number


def _bopkit(tile: np.ndarray, bits: int) -> np.ndarray:
    """The header and the tag count towards the payload."""
    plain = bytes((bits - HEADER_BITS) // 8 - TAG_BYTES)
    return hide(sample_cover(tile[..., None], 255, None), plain, "x").reshape(tile.shape)


def _uncoded(tile: np.ndarray, bits: int) -> np.ndarray:
    """h = 1 in one plane. It needs a dry sample in every block, so none is wet."""
    rng, costs = np.random.default_rng(int(tile.sum())), hill(tile[..., None]).ravel()
    carriers = make_carriers(rng.bytes(32), tile.size, bits, height=1)
    cheapest = trellis.shortlist(carriers.blocks, costs, np.zeros(tile.size, bool))
    syndrome = rng.integers(2, size=bits, dtype=np.uint8)
    return _step(tile, trellis.cheapest_flips(carriers, cheapest, syndrome), rng)


def _matching(tile: np.ndarray, bits: int) -> np.ndarray:
    rng = np.random.default_rng(int(tile.sum()))
    return _step(tile, rng.permutation(tile.size)[: rng.binomial(bits, 0.5)], rng)


def _step(tile: np.ndarray, samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    values = tile.ravel().astype(int)
    values[samples] += rng.choice([-1, 1], len(samples))
    return (255 - np.abs(255 - np.abs(values))).reshape(tile.shape)


def _spam(tile: np.ndarray) -> np.ndarray:
    """Second-order transition probabilities of differences cut to +-3: straight, then diagonal."""
    pixels, features = tile.astype(int), []
    for directions in (((0, 1), (1, 0)), ((1, 1), (1, -1))):
        chances = np.zeros((49, 7))
        for (dy, dx), sign in product(directions, (1, -1)):
            chain = [
                np.roll(pixels, (sign * k * dy, sign * k * dx), (0, 1))[3:-3, 3:-3]
                for k in range(4)
            ]
            a, b, c = np.clip(np.diff(chain, axis=0), -3, 3) + 3
            counts = np.bincount((49 * a + 7 * b + c).ravel(), minlength=343).reshape(49, 7)
            chances += counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        features.append(chances.ravel() / 4)
    return np.concatenate(features)
