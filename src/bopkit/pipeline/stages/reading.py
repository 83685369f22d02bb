"""The stage that reads a page's words, for a PDF's layer of text or for a text file."""

from dataclasses import dataclass, replace

from bopkit._runtime.remarks import Remark
from bopkit.io.picture import Picture
from bopkit.pipeline.page import Page
from bopkit.pipeline.stages.toning import level_tones
from bopkit.scan.rasters import Samples

# Of the glyphs. On real receipts and invoices that are read well, up to 0.15 are in no sure word.
_MUCH_UNREAD, _FEWEST_UNREAD = 0.2, 20
_HAS_TEXT = Remark("has-text", "it has text already, so it was not read again")
_NO_WORDS = Remark("no-words", "no word could be read on it")


@dataclass(frozen=True)
class ReadWords:
    languages: str
    engine: str = "auto"

    def __call__(self, page: Page) -> list[Page]:
        from bopkit.scan.ocr.engines import choose_engine, recognize
        from bopkit.scan.ocr.printed import PrintedPage

        if page.destination.has_text:
            return [page.noted(_HAS_TEXT)]
        printed = PrintedPage(_grey_tones(page), page.ink, page.picture().metadata.dpi)
        words, glyphs, unread = recognize(printed, choose_engine(self.languages, self.engine))
        if not words:
            page = page.noted(_NO_WORDS)
        elif unread >= max(_MUCH_UNREAD * glyphs, _FEWEST_UNREAD):
            text = f"about {unread / glyphs:.0%} of its print was not read, or read with doubt"
            page = page.noted(Remark("print-unread", text))
        return [replace(page, words=tuple(words))]


def _grey_tones(page: Page) -> Samples | None:
    """Also of a page that is written as ink. None for one that never had any."""
    if page.survey and page.retouching:
        return Picture(level_tones(page, page.survey, page.retouching.before)).grey()
    picture = page.picture()
    return None if picture.is_bilevel and not picture.is_mixed else picture.grey()
