"""The stage that reads a finished page, for a PDF's layer of text."""

from dataclasses import dataclass, replace

from bopkit.pipeline.page import Page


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
        if picture.is_mixed:
            image = picture.grey() * ~picture.pixels  # pale ink becomes black too
        else:
            image = picture.pixels if picture.is_bilevel else picture.grey()
        words = recognize(image, self.languages, picture.metadata.dpi)
        if not words:
            page = page.noted("no word could be read on it")
        return [replace(page, words=tuple(words))]
