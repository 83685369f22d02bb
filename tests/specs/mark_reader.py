"""Written from docs/mark-format.md alone. It shares no code with bopkit, and draws no PDF.

Each function compares a whole copy with its original, and returns for everything that changed
whether it went the way of a name's sign.
"""

import hashlib
import math
import re
import struct
import unicodedata

import numpy as np
import pikepdf
from scipy import ndimage

from specs.stego_reader import keys_of, stream

EIGHT = np.ones((3, 3), bool)


class Reader:
    def __init__(self, original, password, name):
        self.key = keys_of(password, hashlib.sha256(original).digest()[:16])
        name = re.sub("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]", "", name)
        name = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
        self.name = " ".join(name.split())

    def signs(self, layer, count):
        octets = stream(self.key(f"mark 1 signs/{layer}/{self.name}"), count // 8 + 1)
        return [-1 if octets[k // 8] >> k % 8 & 1 else 1 for k in range(count)]

    def text(self, original, copy, run_length):
        """Of page 1, in a simple font. It joins no glyphs, so joined ones may differ."""
        moves = np.subtract(skips_before_glyphs(original), skips_before_glyphs(copy))
        signs = self.signs(f"page 1 text in runs of {run_length}", len(moves))
        return [move * signs[n // run_length] > 0 for n, move in enumerate(moves) if move]

    def glyphs(self, layer, ink, marked):
        labels, _ = ndimage.label(ink, EIGHT)
        heights = np.array(
            [0, *(rows.stop - rows.start for rows, _ in ndimage.find_objects(labels))]
        )
        tall = sorted(heights[heights >= 8]) or [8]
        h = tall[len(tall) // 2]
        small = ink & (heights < h / 2)[labels]
        extended = ink | ndimage.binary_dilation(small, np.ones((h // 2 * 2 + 1, 1), bool))
        extended = extended | np.pad(extended, ((0, 0), (1, 0)))[:, :-1]
        glyphs = ndimage.label(extended, EIGHT)[0] * ink

        across = math.ceil(ink.shape[1] / 4)
        signs, agreements = self.signs(layer, across * math.ceil(len(ink) / 4)), []
        for y, x in ndimage.value_indices(glyphs, ignore_value=0).values():
            ways = [way for way in (1, -1) if marked[y, (x + way) % ink.shape[1]].all()]
            agreements += [way == signs[min(y // 4 * across + x // 4)] for way in ways]
        return agreements

    def patches(self, layer, grey, marked):
        longer = max(grey.shape)
        rows, columns = (math.ceil(side * min(longer, 512) / longer) for side in grey.shape)
        count = rows * columns
        ranks = struct.unpack(f"<{count}I", stream(self.key(f"mark 1 ranks/{layer}"), 4 * count))
        order, signs = sorted(range(count), key=ranks.__getitem__), self.signs(layer, count)
        cells = np.zeros((rows, columns))
        for k in reversed(range(count)):  # so that the first is painted last
            y, x = divmod(order[k], columns)
            cells[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2] = signs[k]
        y, x = np.indices(grey.shape) + 0.5
        wanted = cells[np.int_(y * rows / len(grey)), np.int_(x * columns / grey.shape[1])]
        change = marked.astype(int) - grey
        return (change * wanted > 0)[change != 0]


def ink_in_tones(grey):
    light = ndimage.minimum_filter(
        ndimage.maximum_filter(grey, 49, mode="nearest"), 49, mode="nearest"
    )
    return 4 * grey.astype(int) < 3 * light.astype(int)


def skips_before_glyphs(path):
    """The sum of the numbers in each line's TJs so far. They move the pen backwards."""
    skips, total = [], 0
    with pikepdf.open(path) as pdf:
        for operands, operator in pikepdf.parse_content_stream(pdf.pages[0]):
            if str(operator) in ("BT", "Td", "TD", "Tm", "T*", "'", '"'):
                total = 0
            if str(operator) in ("Tj", "TJ", "'", '"'):
                for part in operands[-1] if str(operator) == "TJ" else [operands[-1]]:
                    if isinstance(part, pikepdf.String):
                        skips += [total] * len(bytes(part))
                    else:
                        total += float(part)
    return skips
