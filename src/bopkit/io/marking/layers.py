"""What marking and tracing need of an original, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import BinaryIO, Literal, NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit.core.bits import Indices
from bopkit.io.affine import IDENTITY, Affine
from bopkit.stego.tracing.alignment import Aligned, Grey
from bopkit.stego.tracing.glyphs import Labels
from bopkit.stego.tracing.measuring import measure_glyphs, measure_patches
from bopkit.stego.tracing.patterns import Patterns

Kind = Literal["text", "page", "photograph"]
_TO_MIDDLES = Affine.shift(-0.5, -0.5)  # OpenCV's pixels have whole numbers at their middles
_MOST_STRETCH = 5  # a fax has up to 4; more is a wrong resolution


class Reading(NamedTuple):
    """One way in which a layer may have been marked."""

    way: str
    """The same on all pages that a copy marks alike."""
    layer: str
    """Its name in the pattern."""
    carriers: Indices
    """The carrier of each label."""


@dataclass(frozen=True, eq=False)
class Layer:
    """Glyphs or patches, as labels in an image of their own."""

    labels: Labels
    readings: list[Reading]
    reach: Indices | None = None
    """Of glyphs, how far each moves along the rows of `labels`."""
    to_page: Affine = IDENTITY
    """From the pixels of `labels` to those of the page's drawing."""

    def placed(self, onwards: Affine) -> Self:
        return replace(self, to_page=self.to_page.then(onwards))

    def measured(self, aligned: Aligned) -> tuple[NDArray[np.float64], Labels]:
        """The evidence of each label, and the labels on the aligned pixels."""
        to_page = _TO_MIDDLES.inverse().then(self.to_page).then(_TO_MIDDLES)
        matrix = aligned.from_original[:2] @ np.c_[np.reshape(to_page, (3, 2)), [0, 0, 1]].T
        size = aligned.original.shape[::-1]
        labels = cv2.warpAffine(self.labels, matrix, size, flags=cv2.INTER_NEAREST)
        if self.reach is None:
            count, cell = len(self.readings[0].carriers), float(np.hypot(*matrix[:, 0]))
            return measure_patches(aligned, labels, count, cell), labels
        return measure_glyphs(aligned, labels, np.outer(self.reach, matrix[:, 0])), labels


@dataclass
class Written:
    """What a copy came to."""

    carriers: list[int] = field(default_factory=list)
    """On each page, how many are in use."""
    kinds: set[Kind] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


class Original(ABC):
    """An open file. Pages are numbered from 0."""

    def __init__(self, patterns: Patterns) -> None:
        self.patterns = patterns

    @abstractmethod
    def preview(self, index: int, pixels: float) -> Grey:
        """A page as it is shown, quickly. It need have no more than so many pixels."""

    @abstractmethod
    def drawn(self, index: int) -> tuple[Grey, Iterator[Layer]]:
        """A page as it is shown, in full detail, and all that may have been marked on it."""

    @abstractmethod
    def write_copy(self, name: str, stream: BinaryIO, format: str) -> Written: ...


def with_square_pixels(grey: Grey, dpi: tuple[float, float] | None) -> tuple[Grey, Affine]:
    """A fax's rows may be twice as far apart as its columns. Also returns the stretch."""
    across, down = dpi or (1, 1)
    height, width = grey.shape
    size = round(width * max(down / across, 1)), round(height * max(across / down, 1))
    if size == (width, height) or max(across / down, down / across) > _MOST_STRETCH:
        return grey, IDENTITY
    return cv2.resize(grey, size), Affine.scale(size[0] / width, size[1] / height)
