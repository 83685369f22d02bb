"""The stage that reads a finished page, for a PDF's layer of text."""

from dataclasses import dataclass, replace

from bopkit.io.affine import Box
from bopkit.pipeline.page import Page
from bopkit.scan.ocr.words import Word

_SURE = 0.7  # the confidence from which a word in a picture is no texture


@dataclass(frozen=True)
class ReadWords:
    languages: str

    def __post_init__(self) -> None:
        from bopkit.scan.ocr.engines import check_engine

        check_engine(self.languages)  # refuse before any page is read

    def __call__(self, page: Page) -> list[Page]:
        from bopkit.scan.ocr.engines import recognize

        if page.has_text:
            return [page.noted("it has text already, so it was not read again")]
        picture = page.picture()
        dpi = picture.metadata.dpi
        # The ink has no pictures. Tesseract would take the lines beside one for a part of it.
        words = recognize(picture.grey() if page.ink is None else page.ink, self.languages, dpi)
        if _has_lettered_pictures(page):
            words += _not_among(words, recognize(picture.grey(), self.languages, dpi))
        if not words:
            page = page.noted("no word could be read on it")
        return [replace(page, words=tuple(words))]


def _has_lettered_pictures(page: Page) -> bool:
    if page.layout is None or page.pictures is None:
        return False
    from bopkit.scan.colour.layout import has_lettering

    return has_lettering(page.layout)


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
