"""Find a Tesseract that has the languages, and have it read a page."""

import numpy as np

from bopkit.errors import UsageError
from bopkit.scan.ocr.words import Word


def check_engine(languages: str) -> None:
    """Raises `UsageError` unless `recognize` can read `languages`, such as "eng+deu"."""
    raise UsageError("OCR needs Tesseract")


def recognize(image: np.ndarray, languages: str, dpi: tuple[float, float] | None) -> list[Word]:
    """The words on bool ink, or on 8-bit grey or RGB, in reading order."""
    raise UsageError("OCR needs Tesseract")
