"""The words that RapidOCR reads in a picture. Unlike Tesseract, it bears shadows and tilt."""

import re
from collections import Counter
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from .public_data import Missing
from .viewers import drawn_pages

LONGER_SIDE = 2000
SHORTEST_WORD = 3
_UNSPACED = re.compile("[\u3040-\u9fff]")  # kana and Chinese characters


def as_seen(path: Path) -> np.ndarray:
    """RGB, at one size whatever the file's. Of a PDF, the first page as poppler draws it."""
    if path.suffix == ".pdf":
        (image,) = drawn_pages(path, "-scale-to", str(LONGER_SIDE), "-l", "1")
    else:
        with Image.open(path) as stored:
            image = ImageOps.exif_transpose(stored)
    size = (LONGER_SIDE, LONGER_SIDE)
    return np.asarray(ImageOps.contain(image.convert("RGB"), size, Image.Resampling.LANCZOS))


def lines_in(picture: np.ndarray, least_confidence: float = 0) -> list[str]:
    reading = _reading(picture)
    lines = zip(reading.txts or (), reading.scores or (), strict=True)
    return [text for text, confidence in lines if confidence > least_confidence]


def places_of_lines(picture: np.ndarray) -> dict[str, np.ndarray]:
    """The middle of each line whose text is read just once, as x and y."""
    reading = _reading(picture)
    texts = [re.sub(r"\s", "", text.casefold()) for text in reading.txts or ()]
    return {
        text: reading.boxes[n].mean(axis=0)
        for n, text in enumerate(texts)
        if texts.count(text) == 1
    }


def counted_words(texts: list[str]) -> Counter[str]:
    """In lower case. Scripts without spaces are cut into pieces of the shortest length."""
    words: Counter[str] = Counter()
    for token in " ".join(texts).casefold().split():
        word = token.strip(".,:;()'\"")
        pieces = re.findall("." * SHORTEST_WORD, word) if _UNSPACED.search(word) else [word]
        words.update(p for p in pieces if len(p) >= SHORTEST_WORD and re.search(r"[^\W_]", p))
    return words


def legible(words: Counter[str], picture: np.ndarray) -> Counter[str]:
    """Those of `words` that it reads there, wherever it puts the spaces."""
    lines = [re.sub(r"\s", "", line.casefold()) for line in lines_in(picture)]
    return words & Counter({word: sum(line.count(word) for line in lines) for word in words})


def _reading(picture: np.ndarray):
    return _read(picture.tobytes(), picture.shape)


@lru_cache(4)
def _read(pixels: bytes, shape: tuple[int, ...]):
    return _reader()(np.frombuffer(pixels, np.uint8).reshape(shape)[..., ::-1].copy())


@cache
def _reader():
    try:
        from rapidocr import RapidOCR
    except ImportError as error:
        raise Missing("rapidocr is not installed") from error
    return RapidOCR(params={"Global.log_level": "error"})
