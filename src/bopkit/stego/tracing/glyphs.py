"""The glyphs of a page, and how far each may move along its line without nearing another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Indices
from bopkit.core.bop.sparse import first_owners

Labels = NDArray[np.int32]
"""An image in which each pixel of ink has the number of its glyph, from 1, and paper has 0."""

_EXTENT_A_STEP = 10  # a glyph moves by at most this share of its size, so a speck stays
# A gap changes by at most this share of the print's height, so that no space comes or goes, and it
# loses at most half of its width.
_HEIGHTS_OF_PLAY = 11


class LabelledRuns(NamedTuple):
    """Stretches of a row that have one label, in reading order. Paper is left out."""

    row: Indices
    start: Indices
    stop: Indices
    label: Indices

    @classmethod
    def of(cls, labels: np.ndarray) -> "LabelledRuns":
        width, flat = labels.shape[1], labels.ravel()
        begins = np.ones(flat.size, np.bool_)
        np.not_equal(flat[1:], flat[:-1], out=begins[1:])
        begins[::width] = True
        firsts = np.flatnonzero(begins)
        lengths, is_ink = np.diff(firsts, append=flat.size), flat[firsts] != 0
        row, start = np.divmod(firsts[is_ink], width)
        return cls(row, start, start + lengths[is_ink], flat[firsts[is_ink]].astype(np.int64))

    def relabelled(self, labels: Indices) -> "LabelledRuns":
        return self._replace(label=labels[self.label])

    def painted(self, shape: tuple[int, int]) -> Labels:
        steps = np.zeros(shape[0] * shape[1] + 1, np.int32)
        steps[self.row * shape[1] + self.start] += self.label
        steps[self.row * shape[1] + self.stop] -= self.label
        return np.cumsum(steps, out=steps)[:-1].reshape(shape)

    def boxes(self, count: int) -> Indices:
        """Rows of the left, top, right and bottom of `count` labels. Zeros for one with no ink."""
        boxes = np.zeros((4, count), np.int64)
        boxes[:2, self.label] = self.start, self.row
        np.minimum.at(boxes[0], self.label, self.start)
        np.minimum.at(boxes[1], self.label, self.row)
        np.maximum.at(boxes[2], self.label, self.stop)
        np.maximum.at(boxes[3], self.label, self.row + 1)
        return boxes

    def gaps(self) -> "Gaps":
        """From each run to the next on its right, in its own row and in the two beside it."""
        stride = self.stop.max(initial=0) + 1
        ends, found = self.row * stride + self.stop, []
        for down in (-1, 0, 1):
            following = np.searchsorted(ends, ends + down * stride, "left" if down else "right")
            runs = np.flatnonzero(following < len(ends))
            runs = runs[self.row[following[runs]] == self.row[runs] + down]
            others = following[runs]
            widths = self.start[others] - self.stop[runs]
            found.append([self.label[runs], self.label[others], widths])
        left, right, width = np.concatenate(found, axis=1)
        return Gaps(left, right, width).where(left != right)


class Gaps(NamedTuple):
    """Pairs of glyphs, and pixels of paper between them. Those that touch have 0 or less."""

    left: Indices
    right: Indices
    width: Indices

    def where(self, chosen: np.ndarray) -> "Gaps":
        return Gaps._make(each[chosen] for each in self)

    def narrowest(self) -> "Gaps":
        """Each pair once."""
        ordered = self.where(np.argsort(self.width, kind="stable"))
        _, firsts = np.unique(ordered.left << 32 | ordered.right, return_index=True)
        return ordered.where(firsts)


class Limits(NamedTuple):
    """The shift of each `first` glyph, less that of the `second`, may be at most the `room`."""

    first: Indices
    second: Indices
    room: Indices


@dataclass(frozen=True, eq=False)
class Glyphs:
    """What must move as one piece is one glyph. `reach` and `carrier` are indexed by its label."""

    reach: Indices
    """The pixels by which it moves where there is room. It is 0 for whatever must stay."""
    carrier: Indices
    limits: Limits

    @classmethod
    def of(cls, runs: LabelledRuns, carrier: Indices, reach: Indices, height: int) -> "Glyphs":
        """`height` is that of the print, in pixels."""
        left, top, right, bottom = runs.boxes(len(reach))
        reach = np.minimum(reach, np.maximum(right - left, bottom - top) // _EXTENT_A_STEP)
        gaps = runs.gaps()
        left, right, width = gaps.where(gaps.width <= height).narrowest()
        # One that has the same neighbour on both sides is a part of it, as in a dotted zero.
        is_enclosed = np.isin(left << 32 | right, right << 32 | left)
        play = np.where(is_enclosed, 0, max(round(height / _HEIGHTS_OF_PLAY), 1))
        narrowing = left, right, np.minimum(np.maximum(width, 0) // 2, play)
        widening = right, left, play
        return cls(reach, carrier, Limits(*np.hstack([narrowing, widening])))

    def shifts(self, signs: np.ndarray) -> Indices:
        """Pixels to the right. Glyphs are held back until no gap changes by too much."""
        shifts = signs * self.reach
        first, second, room = self.limits
        while (crowded := shifts[first] - shifts[second] > room).any():
            first_yields = crowded & (shifts[first] >= -shifts[second])
            shifts[first[first_yields]] -= 1
            shifts[second[crowded & ~first_yields]] += 1
        return shifts


def first_carriers(carriers: Indices, glyphs: Indices, count: int) -> Indices:
    """The carrier of each of `count` glyphs, given that `carriers[i]` takes in `glyphs[i]`.

    Many carriers take in one glyph, which can go only one way. BOP leaves it to the first of them.
    """
    return np.maximum(first_owners(carriers, glyphs, count), 0)
