"""Small patterns, and each step of recalling and orthonormalising them, for people to watch.

A pattern is text: its rows of 0s and 1s, one after another.
"""

import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from bopkit._runtime.atomic import StrPath
from bopkit.api.glyph_files import as_patterns, matrix_or_image, read_glyph
from bopkit.core.bits import Bits, pack
from bopkit.core.bop.process import orthonormalize
from bopkit.core.hamming import masked_distances
from bopkit.core.memories import archive
from bopkit.core.memories.hopfield import HopfieldNetwork
from bopkit.core.memories.memory import Memory
from bopkit.core.memories.models import MODELS, best_recall, new_memory
from bopkit.errors import UsageError
from bopkit.io.fonts import Typeface
from bopkit.io.streams import blaming, input_name, open_input
from bopkit.restore.glyphs import GlyphMemory, on_one_frame

MODEL_NAMES = ("hamming", *MODELS)
MOST_PATTERNS = 64
_MOST_PIXELS = 48 * 48  # so that a Hopfield network learns them at once
_SIDE_OF_AN_IMAGE = 32  # pixels, to which a larger one is reduced
_LETTER_SIZE, _LETTER_FRAME = 22, 20  # pixels
_MOST_SWEEPS = 20


class Patterns(NamedTuple):
    width: int
    labels: list[str]
    bits: list[str]

    @classmethod
    def of(cls, stack: Bits, labels: Sequence[str]) -> "Patterns":
        _check_size(len(stack), stack[0].size)
        return cls(stack.shape[2], list(labels), list(map(_as_text, stack)))

    @property
    def rows(self) -> Bits:
        if not self.bits:
            raise UsageError("there are no patterns")
        length = len(self.bits[0])
        _check_size(len(self.bits), length)
        if not length or length % self.width or len(self.labels) != len(self.bits):
            raise UsageError("each pattern needs whole rows and a label")
        return np.array([_as_bits(text, length) for text in self.bits])

    @property
    def stack(self) -> Bits:
        return self.rows.reshape(len(self.bits), -1, self.width)


class Recall(NamedTuple):
    states: list[str]
    """After each sweep of a Hopfield network, or else the one answer."""
    energies: list[float]
    """Of a Hopfield network: at the start, and at each state."""
    nearest: int
    """The stored pattern that the last state is most like."""
    distance: int
    held: list[bool]
    """For each pattern, whether it comes back when it is given undamaged."""


class Orthonormalisation(NamedTuple):
    order: list[int]
    kept: list[str]
    """What is left of each pattern."""


def letter_patterns(characters: str, others: Patterns | None) -> Patterns:
    letters = "".join(dict.fromkeys("".join(characters.split())))
    if not letters:
        raise UsageError("type some letters")
    _check_size(len(letters), 0)
    return _joined(others, Typeface(None, _LETTER_SIZE).patterns(letters, _LETTER_FRAME), letters)


def read_patterns(file: StrPath, others: Patterns | None) -> Patterns:
    """`others`, and those of an image, a matrix or a memory of glyphs, on one frame."""
    name = input_name(file)
    with blaming(name), open_input(file) as stream:
        is_memory = stream.read(len(archive.MAGIC)) == archive.MAGIC
    if is_memory:
        memory = GlyphMemory.load(file)
        shapes, labels = list(memory.patterns), list(memory.labels)
    elif isinstance(matrix := matrix_or_image(file), np.ndarray):
        shapes = list(as_patterns(matrix, name, None))
        labels = [f"{Path(name).stem} {number + 1}" for number in range(len(shapes))]
    else:
        shapes, labels = [_reduced(read_glyph(file))], [Path(name).stem]
    try:
        return _joined(others, shapes, labels)
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error


def memory_file(patterns: Patterns, model: str) -> bytes:
    GlyphMemory(list(patterns.stack), patterns.labels, model=model).save(file := io.BytesIO())
    return file.getvalue()


def recall_in_steps(patterns: Patterns, model: str, cue: str, known: str) -> Recall:
    rows = patterns.rows
    key, is_known = (_as_bits(text, rows.shape[1]) for text in (cue, known))
    if not is_known.any():
        raise UsageError("every pixel is masked, so there is nothing to go by")
    key &= is_known
    energies: list[float] = []
    if model == "hamming":
        states, answers = [rows[_distances(key, is_known, rows).argmin()]], rows
    else:
        memory = new_memory(model, rows.shape[1])
        memory.learn(rows)
        states, answers = list(_states(memory, key, is_known)), best_recall(memory, rows)
        if isinstance(memory, HopfieldNetwork) and is_known.all():
            energies = memory.energy(np.array([key, *states])).tolist()
    distances = _distances(states[-1], np.ones_like(key), rows)
    held = (answers == rows).all(axis=1).tolist()
    nearest = int(distances.argmin())
    return Recall(list(map(_as_text, states)), energies, nearest, int(distances.min()), held)


def orthonormalize_in_steps(patterns: Patterns, *, reorder: bool) -> Orthonormalisation:
    basis = orthonormalize(patterns.rows, reorder=reorder)
    return Orthonormalisation(basis.order.tolist(), list(map(_as_text, basis.vectors)))


def _states(memory: Memory, key: Bits, known: Bits) -> Iterator[Bits]:
    if not (isinstance(memory, HopfieldNetwork) and known.all()):
        yield best_recall(memory, key[None], None if known.all() else known[None])[0]
        return
    for sweep in range(_MOST_SWEEPS):
        after = memory.settle(key, max_sweeps=1).states
        if sweep and np.array_equal(after, key):
            return
        yield (key := after)


def _distances(key: Bits, known: Bits, rows: Bits) -> np.ndarray:
    return masked_distances(pack(key[None]), pack(known[None]), pack(rows))[0]


def _joined(others: Patterns | None, shapes: list[Bits], labels: Sequence[str]) -> Patterns:
    if others:
        shapes, labels = [*others.stack, *shapes], [*others.labels, *labels]
    _check_size(len(shapes), 0)
    return Patterns.of(on_one_frame(shapes), labels)


def _reduced(ink: Bits) -> Bits:
    factor = math.ceil(max(ink.shape) / _SIDE_OF_AN_IMAGE)
    return np.asarray(Image.fromarray(ink).convert("L").reduce(factor)) > 127


def _check_size(count: int, pixels: int) -> None:
    if count > MOST_PATTERNS:
        raise UsageError(f"that makes {count:,} patterns, and {MOST_PATTERNS} can be shown")
    if pixels > _MOST_PIXELS:
        raise UsageError(f"a pattern has {pixels:,} pixels, and {_MOST_PIXELS:,} can be shown")


def _as_text(pattern: Bits) -> str:
    return "".join("1" if bit else "0" for bit in pattern.ravel())


def _as_bits(text: str, length: int) -> Bits:
    if len(text) != length or text.strip("01"):
        raise UsageError(f"each pattern must be {length} 0s and 1s")
    return np.array([digit == "1" for digit in text])
