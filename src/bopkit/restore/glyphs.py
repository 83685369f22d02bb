"""Memories that users teach: labelled patterns to recall, and clean print to restore from."""

import logging
from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple, Self

import numpy as np

from bopkit._runtime.file_objects import File
from bopkit._runtime.pillow_images import ImageLike, as_array, is_pillow_image
from bopkit.bilevel.rows import as_page
from bopkit.bilevel.samples import as_ink
from bopkit.core.bits import Bits, Indices, Words, as_bits, pack, unpack
from bopkit.core.hamming import HammingIndex
from bopkit.core.memories import archive
from bopkit.core.memories.memory import Memory
from bopkit.core.memories.models import best_recall, new_memory
from bopkit.errors import CapacityError, InputError, UsageError
from bopkit.restore.glyph_views import Views, centred, ink_box
from bopkit.restore.sheets import check_sheet, distinct_marks, lay_out, sample_sheet

MAX_SIDE = 512
_KIND = "glyphs"
_MODEL_REACH = 2  # shifts tried with a model, whose recall costs far more than a search
_LEAST_REACH, _MOST_REACH = 2, 12  # shifts tried in a search: a quarter of the frame, within these
_MODEL_TOLERANCE = 0.1  # the share of its ink by which a model's answer may miss a pattern
# Under a mask, another pattern fits alike if it is farther by no more than the standard deviation
# of the errors, or this share of the known ink: a font drawn one pixel larger moves about as much.
_EDGE_SHARE = 0.2
# Without one, a part may be wiped out. Within the box of the ink, another pattern then fits this
# many times better. That caught all 38 halves that were misread in a trial, and no whole glyph.
_CROPPED_GAIN = 4
_MOST_NAMED = 5  # labels in one message


_log = logging.getLogger("bopkit")


class Match(NamedTuple):
    """The pattern that a glyph memory recalled.

    Attributes
    ----------
    pattern : ndarray of bool
        The clean pattern.
    label : str
        Its label.
    distance : int
        Known pixels that differ from the query, at the best shift.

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

    Each pattern is recalled once it is learned, and the logger `bopkit` warns if any is lost.

    Parameters
    ----------
    patterns : sequence of array_like or Pillow image
        Bi-level glyphs, or a stack of them. Without any, the distinct marks of `pages` become the
        patterns. The attribute holds them centred on one frame, as [pattern, y, x].
    labels : sequence of str
        One for each pattern. It is also an attribute.
    pages : sequence of array_like or Pillow image
        Clean bi-level pages.
    model : str
        The memory that `recall` asks: `hamming`, which searches the patterns exactly, or a name
        that `bopkit memory learn --model` takes. It is also an attribute.

    Raises
    ------
    UsageError
        If there is nothing to learn, or the labels do not pair with the patterns.
    CapacityError
        If the model refuses the patterns. The default one never does.

    See Also
    --------
    learn_glyphs : The same from files and fonts.
    core.Memory : Memories of plain vectors.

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
        if not shapes and not len(labels):
            shapes = distinct_marks(clean_pages)
            labels = [f"mark {number + 1}" for number in range(len(shapes))]
        self._learn(shapes, labels, model)
        self._sheet = lay_out(clean_pages or [sample_sheet(self.patterns)])
        self._warn_of_losses()

    def recall(self, image: ImageLike, *, known: ImageLike | None = None) -> Match | None:
        """Find the pattern that a damaged or slightly shifted image shows. It never guesses.

        Parameters
        ----------
        image : array_like or Pillow image
            One bi-level glyph, at the scale of the patterns.
        known : array_like of bool, optional
            True for each pixel of the image that is known. The others are not read.

        Returns
        -------
        Match or None
            None if no pattern is close. It is None too if patterns with different labels fit
            alike: the logger `bopkit` then names them, and `candidates` gives them.

        Examples
        --------
        >>> import numpy as np
        >>> import bopkit
        >>> bar, box = np.zeros((2, 16, 16), bool)
        >>> bar[2:14, 6:10] = box[4:12, 4:12] = True
        >>> memory = bopkit.GlyphMemory([bar, box], ["bar", "box"])
        >>> memory.recall(np.roll(box, 2, axis=1)).label
        'box'
        >>> top = np.indices((16, 16))[0] < 8
        >>> memory.recall(bar & top, known=top).label
        'bar'
        """
        matches = self.candidates(image, known=known)
        if len(matches) > 1:
            _log.warning("%s, so none was recalled", fit_alike(matches))
        return matches[0] if len(matches) == 1 else None

    def candidates(self, image: ImageLike, *, known: ImageLike | None = None) -> list[Match]:
        """Find the pattern that fits an image best, and those of other labels that fit alike.

        Parameters
        ----------
        image : array_like or Pillow image
            One bi-level glyph, at the scale of the patterns.
        known : array_like of bool, optional
            True for each pixel of the image that is known. The others are not read.

        Returns
        -------
        list of Match
            At most one for each label, the nearest first. It is empty if no pattern is close.

        Examples
        --------
        >>> import numpy as np
        >>> import bopkit
        >>> ell, bar = np.zeros((2, 16, 16), bool)
        >>> ell[2:14, 4:7] = ell[11:14, 4:12] = bar[2:14, 4:7] = True
        >>> top = np.indices((16, 16))[0] < 8
        >>> memory = bopkit.GlyphMemory([ell, bar], ["L", "I"])
        >>> [match.label for match in memory.candidates(ell, known=top)]
        ['L', 'I']
        """
        query, mask = _as_query(image, known)
        if max(query.shape) > 2 * MAX_SIDE or not mask.any():
            return []
        frame = self.patterns.shape[1:]
        is_part_of_vector = frame[0] == 1 and not mask.all()  # shifts would only invent rivals
        views = Views(query, mask, frame, 0 if is_part_of_vector else self._reach())
        distances = views.distances(self._words)
        # An l moved up a little is an I, so a shift has to earn its keep.
        costs = distances + views.moves[:, None]
        found, usable = self._answers(views, distances)
        is_answered = usable.any()
        if not is_answered:  # the reason may be that several patterns fit, which is worth saying
            found, usable = distances.argmin(axis=1), views.is_shown
        view = int(np.where(usable, costs[np.arange(len(found)), found], np.inf).argmin())
        best = found[view]
        if not views.is_plausible(view, self.patterns[best]):
            return []
        errors, cost, least = distances[view, best], costs[view, best], distances.min(axis=0)
        if mask.all():
            is_alike = (costs.min(axis=0) <= cost) | self._is_cropped(query, errors)
        else:  # a part of a glyph does not show where its middle is, so no shift is likelier
            ink = (self._rows[best] & views.known[view]).sum()
            margin = max(np.sqrt(errors), _EDGE_SHARE * ink) if cost else 0
            is_alike = least <= errors + margin
        matches = {self.labels[best]: self._match(best, errors)}
        for rival in sorted(np.flatnonzero(is_alike).tolist(), key=lambda rival: least[rival]):
            matches.setdefault(self.labels[rival], self._match(rival, least[rival]))
        if not is_answered and len(matches) == 1:
            return []
        return sorted(matches.values(), key=lambda match: match.distance)

    def save(self, path: File, *, force: bool = False) -> None:
        """Write a memory file.

        Parameters
        ----------
        path : str, path or binary file
            The file to write.
        force : bool
            Replace a file that exists.

        Raises
        ------
        OutputError
            If the file exists and `force` is off, or cannot be written.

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

        Raises
        ------
        InputError
            If the file cannot be read, is damaged, is from a later release, or holds another kind
            of memory.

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
        memory = cls.__new__(cls)  # the patterns were checked when they were learned
        memory._learn([as_page(each) for each in patterns], settings["labels"], settings["model"])
        memory._sheet = as_page(sheet)
        return memory

    def _learn(self, shapes: list[Bits], labels: Sequence[str], model: str) -> None:
        if len(shapes) != len(labels):
            raise UsageError(f"{len(shapes)} patterns do not pair with {len(labels)} labels")
        if not shapes:
            raise UsageError("there is nothing to learn: no patterns, and no marks on the pages")
        self.patterns: Bits = on_one_frame(shapes)
        self.labels, self.model = tuple(map(str, labels)), model
        self._memory: Memory | None = None
        if model != "hamming":
            self._memory = new_memory(model, self.patterns[0].size)
            try:
                self._memory.learn(self._rows)
            except CapacityError as error:
                raise CapacityError(f"the {model} model cannot hold these: {error}") from error

    @property
    def _rows(self) -> Bits:
        return self.patterns.reshape(len(self.patterns), -1)

    @cached_property
    def _words(self) -> Words:
        return pack(self._rows)

    @cached_property
    def _index(self) -> HammingIndex:
        return HammingIndex(self._rows)

    @cached_property
    def _is_unique(self) -> Bits:
        """For each pattern, whether no pattern of another label equals it."""
        labels_of: dict[bytes, set[str]] = {}
        for words, label in zip(self._words, self.labels, strict=True):
            labels_of.setdefault(words.tobytes(), set()).add(label)
        return np.array([len(labels_of[words.tobytes()]) == 1 for words in self._words])

    @cached_property
    def _is_held(self) -> Bits:
        """For each pattern, whether the model answers it with itself."""
        if self._memory is None:
            return np.ones(len(self.patterns), np.bool_)
        found, usable = self._named(best_recall(self._memory, self._rows))
        return usable & (self._words[found] == self._words).all(axis=1)

    def _recalled(self) -> int:
        """How many patterns come back, with their labels, when they are given undamaged."""
        return int((self._is_unique & self._is_held).sum())

    def _warn_of_losses(self) -> None:
        if not self._is_held.all():
            _log.warning(
                "the %s model recalls %d of its %d patterns, and loses %s; the default model "
                "holds any patterns",
                *(self.model, self._is_held.sum(), len(self.patterns)),
                _listed(list(compress(self.labels, ~self._is_held))),
            )
        if not self._is_unique.all():
            _log.warning(
                "%d patterns cannot be recalled, as each equals one with another label: %s",
                (~self._is_unique).sum(),
                _listed(list(compress(self.labels, ~self._is_unique))),
            )

    def _reach(self) -> int:
        if self._memory is not None:
            return _MODEL_REACH
        return int(np.clip(max(self.patterns.shape[1:]) // 4, _LEAST_REACH, _MOST_REACH))

    def _answers(self, views: Views, distances: Indices) -> tuple[Indices, Bits]:
        """A pattern for each view, and whether the model's answer really was that pattern."""
        shown = views.is_shown
        if self._memory is None:
            return distances.argmin(axis=1), shown
        answers = np.zeros_like(views.ink)
        answers[shown] = best_recall(self._memory, views.ink[shown], views.known[shown])
        found, usable = self._named(answers)
        return found, usable & shown

    def _named(self, answers: Bits) -> tuple[Indices, Bits]:
        """The pattern nearest to each of a model's answers, and whether it is near enough."""
        found, apart = (part[:, 0] for part in self._index.search(answers))
        return found, apart <= _MODEL_TOLERANCE * answers.sum(axis=1)

    def _is_cropped(self, query: Bits, errors: int) -> Bits:
        """For each pattern, whether the query is far more like a piece cut out of that one."""
        box = ink_box(query)
        is_solid = query[box].all()  # a dot or a dash is a piece of nearly anything
        if errors <= _EDGE_SHARE * query.sum() or is_solid or box.all():
            return np.zeros(len(self.patterns), np.bool_)
        views = Views(query, box, self.patterns.shape[1:], self._reach())
        return _CROPPED_GAIN * views.distances(self._words).min(axis=0) < errors

    def _match(self, index: int, distance: int) -> Match:
        return Match(self.patterns[index].copy(), self.labels[index], int(distance))


def on_one_frame(shapes: Sequence[Bits]) -> Bits:
    frame = tuple(np.max([shape.shape for shape in shapes], axis=0).tolist())
    if max(frame) > MAX_SIDE:
        raise UsageError(f"a pattern may be at most {MAX_SIDE} pixels a side, not {max(frame)}")
    return np.stack([centred(shape, frame) for shape in shapes])


def fit_alike(matches: Sequence[Match]) -> str:
    return f"{_listed([match.label for match in matches])} fit alike"


def _listed(labels: Sequence[str]) -> str:
    """Quoted, as a label may be a comma, and with escapes for what would steer a terminal."""
    names = [repr(label) for label in dict.fromkeys(labels)]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]


def _as_query(image: ImageLike, known: ImageLike | None) -> tuple[Bits, Bits]:
    """The ink that is known, and which pixels are."""
    if known is None:
        query = as_ink(image, "a glyph")
        return query, np.ones_like(query)
    if is_pillow_image(known):  # black is known to `as_ink`, and unknown in a mask's file
        raise UsageError("known must be an array, with True for each pixel that is known")
    mask, pixels = as_ink(known, "known"), as_array(image, "a glyph")
    if mask.shape != pixels.shape[:2]:
        raise UsageError(f"known has the shape {mask.shape}, and the glyph {pixels.shape}")
    if is_pillow_image(image):
        return as_ink(image, "a glyph") & mask, mask
    query = np.zeros_like(mask)
    query[mask] = as_bits(pixels[mask], "a glyph")
    return query, mask
