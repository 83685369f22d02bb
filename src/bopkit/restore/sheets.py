"""The sheet of clean print that a taught memory lays beside the page being restored."""

import numpy as np

from bopkit._runtime.threads import spans
from bopkit.bilevel.cropping import crop
from bopkit.bilevel.runs import find_runs
from bopkit.core.bits import Bits, pack, weights
from bopkit.errors import CapacityError

# A window's corner is two 16-bit numbers, and the page itself needs room above the sheet.
MAX_HEIGHT, MAX_WIDTH = 24_000, 3584
_GAP = 16
_COPIES = 6  # so that a lone pattern outvotes chance likenesses
_MOST_COLUMNS = 40
_FRAME = 128  # the side of the square in which marks are compared
_MARK_SIDES = range(5, _FRAME + 1)
_SAME_SHAPE = 0.3  # marks that differ in less than this share of the ink count as one
_MOST_MARKS = 1000


def check_sheet(height: int, width: int) -> None:
    if height > MAX_HEIGHT or width > MAX_WIDTH:
        raise CapacityError(
            f"a memory holds {MAX_HEIGHT:,} rows of print, about 8 pages; these have {height:,}"
        )


def lay_out(pages: list[Bits]) -> Bits:
    """The pages one below another, without their margins."""
    trimmed = [crop(page) for page in pages]
    strips = [page[:, part] for page in trimmed for part in spans(page.shape[1], MAX_WIDTH)]
    width = max(strip.shape[1] for strip in strips)
    check_sheet(sum(len(strip) + _GAP for strip in strips), width)
    return np.vstack([np.pad(s, ((_GAP, 0), (0, width - s.shape[1]))) for s in strips])


def sample_sheet(patterns: Bits) -> Bits:
    """A page that shows each pattern a few times."""
    cells = np.pad(patterns, ((0, 0), (0, _GAP // 2), (0, _GAP // 2)))
    _, height, width = cells.shape
    columns = min(MAX_WIDTH // width, _COPIES * len(cells), _MOST_COLUMNS)
    copies = int(np.clip(columns * (MAX_HEIGHT // height - 2) // len(cells), 1, _COPIES))
    rows = -(-copies * len(cells) // columns)
    grid = cells[np.arange(rows * columns) % len(cells)].reshape(rows, columns, height, width)
    return grid.swapaxes(1, 2).reshape(rows * height, columns * width)


def distinct_marks(pages: list[Bits]) -> list[Bits]:
    """One example of each shape of glyph-sized component, in reading order."""
    marks: list[Bits] = []
    seen = np.zeros((_MOST_MARKS, _FRAME * _FRAME // 64), np.uint64)
    for page in pages:
        runs = find_runs(page)
        order = np.argsort(runs.component, kind="stable")
        members = np.split(order, np.cumsum(np.bincount(runs.component))[:-1])
        for (left, top, right, bottom), own in zip(runs.boxes().tolist(), members, strict=False):
            height, width = bottom - top, right - left
            if max(height, width) not in _MARK_SIDES or len(marks) == _MOST_MARKS:
                continue
            frame = np.zeros((_FRAME, _FRAME), np.bool_)
            y, x = _FRAME // 2 - height // 2, _FRAME // 2 - width // 2
            mark = frame[y : y + height, x : x + width]
            for run in own:
                mark[runs.row[run] - top, runs.start[run] - left : runs.stop[run] - left] = True
            words = pack(frame).ravel()
            if not (weights(seen[: len(marks)] ^ words) < _SAME_SHAPE * mark.sum()).any():
                seen[len(marks)] = words
                marks.append(mark.copy())
    return marks
