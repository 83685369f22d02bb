"""The stage that reads a finished page, for a PDF's layer of text."""

from dataclasses import dataclass, replace

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.io.affine import Box
from bopkit.pipeline.page import Page
from bopkit.scan.ocr.words import Word

_SURE = 0.7  # the confidence from which a word in a picture is no texture


@dataclass(frozen=True)
class ReadWords:
    languages: str

    def __call__(self, page: Page) -> list[Page]:
        from bopkit.scan.ocr.engines import recognize

        if page.destination.has_text:
            return [page.noted(Remark("has-text", "it has text already, so it was not read again"))]
        picture = page.picture()
        dpi, verdict = picture.metadata.dpi, page.verdict
        if page.ink is None:
            words = recognize(picture.grey(), self.languages, dpi)
        elif verdict and verdict.is_small and page.in_tone is not None:  # its ink is clogged
            words = _read_enlarged(picture.grey(), self.languages, dpi, verdict.x_height)
        else:
            # The ink has no pictures. Tesseract would take the lines beside one for a part of it.
            words = recognize(page.ink, self.languages, dpi)
            if page.pictures is not None or (verdict and verdict.remark() and picture.is_mixed):
                words += _not_among(words, recognize(picture.grey(), self.languages, dpi))
        if not words:
            page = page.noted(Remark("no-words", "no word could be read on it"))
        return [replace(page, words=tuple(words))]


def _read_enlarged(
    grey: np.ndarray, languages: str, dpi: tuple[float, float] | None, x_height: float | None
) -> list[Word]:
    from bopkit.scan.enlarging import enlarged, times_to_enlarge
    from bopkit.scan.ocr.engines import recognize

    times = times_to_enlarge(x_height, grey.shape)
    words = recognize(enlarged(grey, times), languages, dpi and (times * dpi[0], times * dpi[1]))
    return [
        replace(
            word,
            left=word.left // times,
            top=word.top // times,
            width=-(-word.width // times),
            height=-(-word.height // times),
        )
        for word in words
    ]


def _not_among(known: list[Word], found: list[Word]) -> list[Word]:
    """Their lines come after the known ones."""
    taken = [_box(word) for word in known]
    lines = max((word.line + 1 for word in known), default=0)
    return [
        replace(word, line=lines + word.line)
        for word in found
        if word.confidence >= _SURE and not any(_box(word).within(box).area for box in taken)
    ]


def _box(word: Word) -> Box:
    return Box(word.left, word.top, word.left + word.width, word.top + word.height)
