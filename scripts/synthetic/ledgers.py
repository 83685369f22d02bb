"""Small characters in rows and columns, each of which can be read back from its cell."""

import numpy as np
from numpy.random import Generator
from PIL import Image

from .typesetting import write

_HEIGHT, _WIDTH, _INSET = 30, 18, 2  # of a cell
_SUBPIXELS = 4
_INK_LEVEL = 110  # of 255


class Ledger:
    def __init__(
        self,
        rng: Generator,
        percentages: dict[str, int],
        shape: tuple[int, int],
        size: int,
        font: str | None = None,
        margin: int = 0,
    ) -> None:
        """`shape` is in cells, and `size` and `margin` are in pixels."""
        stamps = np.array(
            [[_stamp(each, at, size, font) for each in percentages] for at in range(_SUBPIXELS**2)]
        )
        self._chosen = rng.choice(
            len(percentages), shape, p=np.divide([*percentages.values()], 100)
        )
        positions = rng.integers(len(stamps), size=shape)
        self._candidates, self._margin = stamps[positions], margin
        self.characters = np.take([*percentages], self._chosen)
        self.ink = np.pad(np.block([list(row) for row in stamps[positions, self._chosen]]), margin)

    def cells(self, page: np.ndarray) -> np.ndarray:
        """[row, column, y, x] of any page of the ledger's size."""
        rows, columns = self._chosen.shape
        printed = page[self._margin :, self._margin :][: rows * _HEIGHT, : columns * _WIDTH]
        return printed.reshape(rows, _HEIGHT, columns, _WIDTH).swapaxes(1, 2)

    def reads_right(self, page: np.ndarray) -> np.ndarray:
        """A cell reads as the nearest character that could have been printed on its spot."""
        distances = (self._candidates != self.cells(page)[:, :, None]).sum(axis=(3, 4))
        return distances.argmin(axis=2) == self._chosen


def _stamp(character: str, position: int, size: int, font: str | None) -> np.ndarray:
    top, left = (_INSET * _SUBPIXELS + shift for shift in divmod(position, _SUBPIXELS))
    cell = Image.new("L", (_WIDTH * _SUBPIXELS, _HEIGHT * _SUBPIXELS))
    write(cell, character, (left, top), size * _SUBPIXELS, font=font)
    return np.asarray(cell.reduce(_SUBPIXELS)) > _INK_LEVEL
