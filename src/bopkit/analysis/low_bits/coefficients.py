"""The streams of bits that JSteg and its imitators write along a JPEG's coefficients."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

_WIDTH_BITS = 5  # JSteg's header: the width of the length, and then the length


class Route(NamedTuple):
    """One way through the coefficients."""

    zigzag: bool
    with_dc: bool
    interleaved: bool
    on_magnitudes: bool
    first_alone: bool = False
    """Of interleaved components, it passes over all but the first."""

    def describe(self) -> str:
        return ", ".join(
            [
                f"bit 0 of the {'' if self.with_dc else 'AC '}coefficients other than "
                + ("-1, 0 and 1" if self.on_magnitudes else "0 and 1"),
                "in zigzag order" if self.zigzag else "in the order of rows",
                self._components(),
            ]
        )

    def _components(self) -> str:
        if self.first_alone:
            return "the first component, as it is interleaved"
        return "components interleaved" if self.interleaved else "one component after another"

    def bits(self, components: list[np.ndarray], zigzag: np.ndarray, count: int) -> np.ndarray:
        """The first `count`, or as many as there are."""
        frequencies = (zigzag if self.zigzag else np.arange(64))[0 if self.with_dc else 1 :]
        strips: Iterator[np.ndarray] = (row for component in components for row in component)
        if self.interleaved:
            strips = (
                units[0] if self.first_alone else np.hstack(units) for units in _units(components)
            )
        found, total = [], 0
        for blocks in strips:
            values = blocks.reshape(-1, 64)[:, frequencies].ravel()
            used = np.abs(values) > 1 if self.on_magnitudes else values >> 1 != 0
            found.append((values[used] & 1).astype(np.uint8))
            total += len(found[-1])
            if total >= count:
                break
        return np.concatenate(found)[:count]


def routes(components: int) -> Iterator[Route]:
    either = (True, False)
    for choices in product(either, (False, True), either[components == 1 :], (False, True)):
        yield (route := Route(*choices))
        if route.interleaved:
            yield route._replace(first_alone=True)


def jsteg_header(bits: np.ndarray) -> tuple[int, int]:
    """The bits that the original program's header would take, and the bytes that it would state."""
    digits = "".join(map(str, bits[: _WIDTH_BITS + (1 << _WIDTH_BITS)].tolist()))
    end = _WIDTH_BITS + int(digits[:_WIDTH_BITS] or "0", 2)
    return end, int(digits[_WIDTH_BITS:end] or "0", 2)


def _units(components: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
    """Each row of an interleaved scan: for each component, [unit, its blocks in that]."""
    rows, columns = np.min([component.shape[:2] for component in components], axis=0).tolist()
    for row in range(rows):
        parts = []
        for component in components:
            down, across = -(-len(component) // rows), -(-component.shape[1] // columns)
            given = component[row * down : (row + 1) * down]
            strip = np.zeros((down, columns * across, 8, 8), component.dtype)
            strip[: len(given), : given.shape[1]] = given
            parts.append(strip.reshape(down, columns, -1).swapaxes(0, 1).reshape(columns, -1))
        yield parts
