"""A JPEG file as arrays of coefficients."""

import numpy as np

from bopkit.codecs.jpeg.decode import decode
from bopkit.codecs.jpeg.encode import encode
from bopkit.codecs.jpeg.structure import ZIGZAG, parse

_CODING_PLACE = np.argsort(ZIGZAG)


class Jpeg:
    """`components` are [block row, block column, 8, 8], and `tables` are their quantisers.

    `spare_bytes` are those of the first scan that follow its last block.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._structure = structure = parse(data)
        self._coded, self.spare_bytes = decode(structure)
        self._shown = [c.blocks[: c.shown[0], : c.shown[1]] for c in structure.components]
        self.tables = [structure.quantisers[c.quantiser] for c in structure.components]
        self.sampling = [c.sampling for c in structure.components]
        self.components = [
            self._coded[blocks].take(_CODING_PLACE, axis=2).reshape(*blocks.shape, 8, 8)
            for blocks in self._shown
        ]

    def values(self) -> np.ndarray:
        return np.concatenate([component.ravel() for component in self.components])

    def first_component_as_coded(self) -> np.ndarray:
        """[block, coefficient], in the order of its first scan, and with the blocks that pad it."""
        scan = next((s for s in self._structure.scans if (s.members[:, 0] == 0).any()), None)
        return self._coded[scan.blocks[:, scan.members[:, 0] == 0].ravel() if scan else []]

    def is_complete(self) -> bool:
        """Whether the scans code every bit. A progressive file may stop short of that."""
        done = np.zeros((len(self.components), 64), np.bool_)
        for scan in self._structure.scans:
            first, last, _, shift = scan.band
            done[scan.members[:, 0], first : last + 1] |= shift == 0
        return bool(done.all())

    def with_values(self, values: np.ndarray) -> bytes:
        """The same file, holding other `values`. Offsets to what follows the image stay right."""
        from bopkit.codecs.jpeg.appended.relocation import relocate  # a reader does not need it

        coded = self._coded.copy()
        blocks = np.concatenate([shown.ravel() for shown in self._shown])
        coded[blocks] = values.reshape(-1, 64).take(ZIGZAG, axis=1)
        return relocate(self._data, encode(self._structure, coded, self._coded))
