"""Memories that users teach: labelled patterns to recall, and clean print to restore from."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from bopkit._runtime.file_objects import File
from bopkit._runtime.pillow_images import ImageLike
from bopkit.bilevel.morphology import dilate, opening
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.samples import as_ink
from bopkit.core.bits import Bits, pack, unpack
from bopkit.core.hamming import HammingIndex
from bopkit.core.memories import archive
from bopkit.core.memories.memory import Memory
from bopkit.core.memories.models import best_recall, new_memory
from bopkit.errors import CapacityError, InputError, UsageError
from bopkit.restore.sheets import check_sheet, distinct_marks, lay_out, sample_sheet

MAX_SIDE = 512
_KIND = "glyphs"
_MODEL_REACH = 2  # shifts tried with a model, whose recall costs far more than a search
_LEAST_REACH, _MOST_REACH = 2, 12  # shifts tried in a search: a quarter of the frame, within these
_MODEL_TOLERANCE = 0.1  # the share of its ink by which a model's answer may miss a pattern

# These are empirical: they pass glyphs with 15% of their pixels flipped, and no random image.
_LEAST_CONTRAST = 0.42  # between the query's density on the pattern's ink and off it
_LEAST_DEVIATIONS = 5.5  # the same, in standard deviations of what noise alone would give
_LEAST_DENSITIES = 0.6  # the sum of those two densities
_MOST_SOLID_EXTRA = 0.3  # of the pattern's ink


class Match(NamedTuple):
    """The pattern that a glyph memory recalled.

    Attributes
    ----------
    pattern : ndarray of bool
        The clean pattern.
    label : str
        Its label.
    distance : int
        Pixels that differ from the query, at the best shift.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> box = np.pad(np.ones((8, 8), bool), 4)
    >>> pattern, label, distance = bopkit.GlyphMemory([box], ["box"]).recall(box)
    >>> pattern.shape, label, distance
    ((16, 16), 'box', 0)
    """

    pattern: Bits
    label: str
    distance: int


class GlyphMemory:
    """Labelled patterns to recall, and clean print for `denoise` to restore from.

    Parameters
    ----------
    patterns : sequence of array_like or Pillow image
        Bi-level glyphs. Without any, the distinct marks of `pages` become the patterns. The
        attribute holds them centred on one frame, as [pattern, y, x].
    labels : sequence of str
        One for each pattern. It is also an attribute.
    pages : sequence of array_like or Pillow image
        Clean bi-level pages.
    model : str
        The memory that `recall` asks: `hamming`, which searches the patterns exactly, or a name
        that `bopkit memory learn --model` takes. It is also an attribute.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bar, box = np.zeros((2, 16, 16), bool)
    >>> bar[2:14, 6:10] = box[4:12, 4:12] = True
    >>> bopkit.GlyphMemory([bar, box], ["bar", "box"]).patterns.shape
    (2, 16, 16)
    """

    def __init__(
        self,
        patterns: Sequence[ImageLike] = (),
        labels: Sequence[str] = (),
        *,
        pages: Sequence[ImageLike] = (),
        model: str = "hamming",
    ) -> None:
        shapes = [as_ink(pattern, "a pattern") for pattern in patterns]
        clean_pages = [as_page(page) for page in pages]
        if len(shapes) != len(labels):
            raise UsageError(f"{len(shapes)} patterns do not pair with {len(labels)} labels")
        if not shapes:
            shapes = distinct_marks(clean_pages)
            labels = [f"mark {number + 1}" for number in range(len(shapes))]
        if not shapes:
            raise UsageError("there is nothing to learn: no patterns, and no marks on the pages")
        frame = tuple(np.max([shape.shape for shape in shapes], axis=0).tolist())
        if max(frame) > MAX_SIDE:
            raise UsageError(f"a pattern may be at most {MAX_SIDE} pixels a side, not {max(frame)}")
        self.patterns: Bits = np.stack([_centred(shape, frame) for shape in shapes])
        self.labels, self.model = tuple(map(str, labels)), model
        self._sheet = lay_out(clean_pages or [sample_sheet(self.patterns)])
        self._memory = self._train()

    def recall(self, image: ImageLike) -> Match | None:
        """Find the pattern that a damaged or slightly shifted image shows.

        Parameters
        ----------
        image : array_like or Pillow image
            One bi-level glyph, at the scale of the patterns.

        Returns
        -------
        Match or None
            None if no pattern is close.

        Examples
        --------
        >>> import numpy as np
        >>> import bopkit
        >>> bar, box = np.zeros((2, 16, 16), bool)
        >>> bar[2:14, 6:10] = box[4:12, 4:12] = True
        >>> bopkit.GlyphMemory([bar, box], ["bar", "box"]).recall(np.roll(box, 2, axis=1)).label
        'box'
        """
        query, frame = as_ink(image, "a glyph"), self.patterns.shape[1:]
        if max(query.shape) > 2 * MAX_SIDE:
            return None
        reach = _MODEL_REACH
        if self._memory is None:
            reach = int(np.clip(max(frame) // 4, _LEAST_REACH, _MOST_REACH))
        size = tuple((np.maximum(frame, query.shape) + 2 * reach).tolist())
        canvas = _centred(query, size)
        shifts = np.array(list(product(range(-reach, reach + 1), repeat=2)))
        corners = shifts + (np.array(size) - frame) // 2
        views = np.stack([canvas[y : y + frame[0], x : x + frame[1]].ravel() for y, x in corners])
        found, usable = self._nearest(views)
        stored = self.patterns.reshape(len(self.patterns), -1)[found]
        ink_outside_view = query.sum() - views.sum(axis=1)
        distances = (views != stored).sum(axis=1) + ink_outside_view
        # An l moved up a little is an I, so a shift has to earn its keep.
        best = np.where(usable, distances + np.abs(shifts).sum(axis=1), np.inf).argmin()
        placed, (y, x) = np.zeros_like(canvas), corners[best]
        placed[y : y + frame[0], x : x + frame[1]] = pattern = self.patterns[found[best]]
        if not usable[best] or not _is_plausible(canvas, placed, query.size):
            return None
        return Match(pattern.copy(), self.labels[found[best]], int(distances[best]))

    def save(self, path: File, *, force: bool = False) -> None:
        """Write a memory file.

        Parameters
        ----------
        path : str, path or binary file
            The file to write.
        force : bool
            Replace a file that exists.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.GlyphMemory([[[1, 1]]], ["dash"]).save("dash.mem")
        >>> bopkit.GlyphMemory.load("dash.mem").labels
        ('dash',)
        """
        archive.save(self._archive(), path, force=force)

    @classmethod
    def load(cls, path: File) -> Self:
        """Read a memory file.

        Parameters
        ----------
        path : str, path or binary file
            A file that `save` or `bopkit memory learn` wrote, in this release or an earlier one.

        Returns
        -------
        GlyphMemory
            The memory as it was saved.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.GlyphMemory([[[1]]], ["dot"]).save("dot.mem")
        >>> bopkit.GlyphMemory.load("dot.mem").model
        'hamming'
        """
        with archive.opened(path) as stored:
            return cls._from_archive(stored)

    def _archive(self) -> archive.Archive:
        widths = {"pattern_width": self.patterns.shape[2], "sheet_width": self._sheet.shape[1]}
        settings = {"model": self.model, "labels": self.labels, **widths}
        arrays = {"patterns": pack(self.patterns), "sheet": pack(self._sheet)}
        return archive.Archive(_KIND, settings, arrays)

    @classmethod
    def _from_archive(cls, stored: archive.Archive) -> Self:
        if stored.kind != _KIND:
            raise InputError(f"holds a memory of kind {stored.kind!r}, not glyphs")
        arrays, settings = stored.arrays, stored.settings
        widths = {"patterns": settings["pattern_width"], "sheet": settings["sheet_width"]}
        for name, width in widths.items():
            if not 0 <= 64 * arrays[name].shape[-1] - width < 64:
                raise ValueError(f"its array {name!r} does not match its settings")
        check_sheet(len(arrays["sheet"]), widths["sheet"])
        patterns, sheet = (unpack(arrays[name], width) for name, width in widths.items())
        memory = cls(list(patterns), settings["labels"], pages=[[[0]]], model=settings["model"])
        memory._sheet = as_page(sheet)
        return memory

    @cached_property
    def _index(self) -> HammingIndex:
        return HammingIndex(self.patterns.reshape(len(self.patterns), -1))

    def _train(self) -> Memory | None:
        if self.model == "hamming":
            return None
        memory = new_memory(self.model, self.patterns[0].size)
        try:
            memory.learn(self.patterns.reshape(len(self.patterns), -1))
        except CapacityError as error:
            raise CapacityError(f"the {self.model} model cannot hold these: {error}") from error
        return memory

    def _nearest(self, views: Bits) -> tuple[np.ndarray, Bits]:
        """A pattern for each view, and whether the model's answer really was that pattern."""
        answers = views if self._memory is None else best_recall(self._memory, views)
        found, apart = (part[:, 0] for part in self._index.search(answers))
        return found, (self._memory is None) | (apart <= _MODEL_TOLERANCE * answers.sum(axis=1))


def _centred(shape: Bits, frame: tuple[int, ...]) -> Bits:
    spare = np.subtract(frame, shape.shape)
    return np.pad(shape, np.stack([spare // 2, spare - spare // 2], axis=1))


def _is_plausible(query: Bits, pattern: Bits, area: int) -> bool:
    """The pattern's ink must stand out from the noise, and no solid part may be left over."""
    ink = int(pattern.sum())
    if not ink or area <= ink:
        return bool(np.array_equal(query, pattern))
    on_ink = (query & pattern).sum() / ink
    on_paper = (query & ~pattern).sum() / (area - ink)
    deviation = np.sqrt(on_paper * (1 - on_paper) / ink)
    least_contrast = max(_LEAST_CONTRAST, _LEAST_DEVIATIONS * deviation)
    stands_out = on_ink - on_paper > least_contrast and on_ink + on_paper > _LEAST_DENSITIES

    solid_by_chance = 4 * area * on_paper**4  # noise fills some 2x2 squares too
    solid_extra = opening(query & ~dilate(pattern), 2).sum() - solid_by_chance
    return bool(stands_out and solid_extra < _MOST_SOLID_EXTRA * ink)
