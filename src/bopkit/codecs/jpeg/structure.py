"""The segments of a JPEG file, and the blocks that each of its scans covers."""

import re
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.limits import check_size
from bopkit.errors import InputError


def _zigzag_place(index: int) -> tuple[int, int]:
    """Diagonals in turn: the odd ones downwards, and the even ones upwards."""
    row, column = divmod(index, 8)
    return row + column, row if (row + column) % 2 else column


ZIGZAG = np.array(sorted(range(64), key=_zigzag_place))
"""The place in an 8x8 block of each coefficient, in the order of coding."""

_SEQUENTIAL, _PROGRESSIVE = (0xC0, 0xC1), 0xC2
_HUFFMAN, _END, _SCAN, _QUANTISERS, _RESTART_INTERVAL = 0xC4, 0xD9, 0xDA, 0xDB, 0xDD
_MARKER = re.compile(rb"\xff+([^\x00\xff])")
_END_OF_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7]")
_MOST_SCANS = 256
_LARGEST_SHIFT = 13  # Table B.3
_FIRST_AC_SLOT, TABLE_SLOTS = 4, 8


@dataclass(eq=False)
class Table:
    """A Huffman table: 16 counts of codes by length, and then their symbols."""

    slot: int
    """Its number, plus 4 if it is for AC coefficients."""
    definition: bytes

    def class_and_number(self) -> bytes:
        """The byte that comes before its definition in a file."""
        is_ac, number = divmod(self.slot, _FIRST_AC_SLOT)
        return bytes([is_ac << 4 | number])


class Component(NamedTuple):
    identifier: int
    sampling: tuple[int, int]
    """Blocks down and across in one unit of an interleaved scan."""
    quantiser: int
    blocks: NDArray[np.int32]
    """The numbers of its blocks, as a grid that is padded to whole units."""
    shown: tuple[int, int]
    """The rows and columns of that grid that lie in the image."""


class Scan(NamedTuple):
    data: bytes
    tables: dict[int, Table]
    blocks: NDArray[np.int32]
    """[unit, place in it]."""
    members: NDArray[np.int64]
    """For each place in a unit: its component, and the slots of its DC and AC tables."""
    band: tuple[int, int, int, int]
    """The first and last coefficient, whether it refines, and the low bits that it leaves out."""
    restart_interval: int


@dataclass
class Structure:
    parts: list[bytes | list[Table] | Scan] = field(default_factory=list)
    """The whole file in order."""
    components: list[Component] = field(default_factory=list)
    quantisers: dict[int, np.ndarray] = field(default_factory=dict)
    progressive: bool = False

    @property
    def scans(self) -> list[Scan]:
        return [part for part in self.parts if isinstance(part, Scan)]


def parse(data: bytes) -> Structure:
    found, tables, interval, at = Structure([data[:2]]), dict[int, Table](), 0, 2
    while (match := _MARKER.search(data, at)) and (kind := match[1][0]) != _END:
        end = match.end() + int.from_bytes(data[match.end() : match.end() + 2])
        if end > len(data):
            break
        body = data[match.end() + 2 : end]
        found.parts.append(data[at : match.end() if kind == _HUFFMAN else end])
        if kind == _HUFFMAN:
            found.parts.append(defined := _tables(body))
            tables = tables | {table.slot: table for table in defined}
        elif kind == _QUANTISERS:
            found.quantisers |= _quantisers(body)
        elif kind == _RESTART_INTERVAL:
            interval = int.from_bytes(body)
        elif kind == _SCAN:
            if not (stop := _END_OF_SCAN.search(data, end)):
                raise InputError("the file is truncated")
            found.parts.append(_scan(found, body, data[end : stop.start()], tables, interval))
            end = stop.start()
        elif 0xC0 <= kind <= 0xCF:
            if kind not in (*_SEQUENTIAL, _PROGRESSIVE) or body[0] != 8 or found.components:
                raise InputError("only 8-bit, Huffman-coded JPEGs, baseline or progressive, work")
            found.components, found.progressive = _frame(body, len(data)), kind == _PROGRESSIVE
        at = max(end, match.end())
    if not match or kind != _END or not found.scans:
        raise InputError("the file is truncated")
    found.parts.append(data[at:])
    return found


def _tables(body: bytes) -> list[Table]:
    tables = []
    while body:
        end = 17 + sum(body[1:17])
        is_ac, number = divmod(body[0], 16)
        if end > len(body) or is_ac > 1 or number >= _FIRST_AC_SLOT:
            raise InputError("a Huffman table is damaged")
        tables.append(Table(_FIRST_AC_SLOT * is_ac + number, body[1:end]))
        body = body[end:]
    return tables


def _quantisers(body: bytes) -> dict[int, np.ndarray]:
    tables = {}
    while body:
        steps = np.frombuffer(body, ">u2" if body[0] >> 4 else "u1", 64, offset=1)
        tables[body[0] & 15] = steps[np.argsort(ZIGZAG)].astype(np.int64).reshape(8, 8)
        body = body[1 + steps.nbytes :]
    return tables


def _frame(body: bytes, file_size: int) -> list[Component]:
    _, height, width, count = struct.unpack_from(">BHHB", body)
    check_size(width, height)
    fields = list(struct.iter_unpack("3B", body[6 : 6 + 3 * count]))
    sampling = np.array([(both & 15, both >> 4) for _, both, _ in fields])
    if not 1 <= len(fields) <= 4 or sampling.min() < 1 or sampling.max() > 4:
        raise InputError("the frame header is damaged")
    size, most = np.array([height, width]), sampling.max(axis=0)
    if height * width > 8 * 64 * 16 * file_size:  # every block takes at least a bit
        raise InputError("the file is truncated")
    components, first = [], 0
    for (identifier, _, quantiser), factors in zip(fields, sampling, strict=True):
        grid, shown = -(-size // (8 * most)) * factors, -(-size * factors // (8 * most))
        blocks = np.arange(first, first + grid.prod(), dtype=np.int32).reshape(grid)
        first += blocks.size
        components.append(Component(identifier, tuple(factors), quantiser, blocks, tuple(shown)))
    return components


def _scan(
    found: Structure, header: bytes, data: bytes, tables: dict[int, Table], interval: int
) -> Scan:
    identifiers = [component.identifier for component in found.components]
    first, last, bits = header[-3:] if found.progressive else (0, 63, 0)
    grids, members = [], []
    for identifier, slots in struct.iter_unpack("2B", header[1:-3]):
        index = identifiers.index(identifier)
        _, (down, across), _, blocks, (rows, columns) = found.components[index]
        if header[0] == 1:
            grids.append(blocks[:rows, :columns].reshape(-1, 1))
        else:
            units = blocks.reshape(len(blocks) // down, down, -1, across).swapaxes(1, 2)
            grids.append(units.reshape(-1, down * across))
        members += [(index, (slots >> 4) & 3, _FIRST_AC_SLOT + (slots & 3))] * grids[-1].shape[1]
    earlier_shift, shift = divmod(bits, 16)
    # A progressive scan holds the means alone, or a band of one component.
    mixed = found.progressive and (last > 0 if first == 0 else len(grids) > 1)
    if (
        not first <= last <= 63
        or shift > _LARGEST_SHIFT
        or mixed
        or len(found.scans) >= _MOST_SCANS
    ):
        raise InputError("a scan header is damaged")
    band = (first, last, int(earlier_shift > 0), shift)
    return Scan(data, tables, np.hstack(grids), np.array(members), band, interval)
