"""Made-up text in many scripts, and the fonts to set it in."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from PIL import ImageFont

from .fields import log_uniform, pick
from .fonts import characters, choose_face

_PLAIN_SHARE = 0.55
LATIN = "etaoinshrdlcumwfgypbvkjxqz"
ACCENTED = "éèàüöäíóñçêåšžï"
PUNCTUATION = [*",,,,....;:!?-'", "’s", "”", "...", ")", "*", ".,", "°"]  # noqa: RUF001
LATIN_FONTS = {
    "Liberation*.ttf": 3,
    "cmun*.ttf": 2,
    "Nimbus*.otf": 3,
    "[CPUZ][0R]*.otf": 3,
    "Free*.ttf": 1.5,
    "DejaVu*.ttf": 1,
    "NotoS[ae][nr][si]-*.ttf": 0.5,
    "NotoSerif-*.ttf": 0.7,
}
OTHER_SCRIPTS = {  # font files, first and last letter
    ("Noto*CJK*.ttc", 0x4E00, 0x9FA5): 5,
    ("Noto*CJK*.ttc", 0x3041, 0x30F6): 1,
    ("Noto*CJK*.ttc", 0xAC00, 0xD7A3): 1,
    ("Noto*Arabic-*.ttf", 0x627, 0x64A): 2,
    ("Noto*Devanagari-*.ttf", 0x915, 0x94C): 1,
    ("Noto*Hebrew-*.ttf", 0x5D0, 0x5EA): 0.5,
    ("Noto*Thai-*.ttf", 0xE01, 0xE39): 0.7,
    ("Noto*Tamil-*.ttf", 0xB95, 0xBB9): 0.3,
    ("Liberation*.ttf", 0x430, 0x44F): 1,
    ("FreeSerif*.ttf", 0x3AC, 0x3C9): 0.7,
}


@dataclass
class Voice:
    """A typeface at one size, and a vocabulary in its script."""

    font: ImageFont.FreeTypeFont
    vocabulary: list[str]
    space: str

    def words(self, rng: Generator) -> Iterator[str]:
        while True:
            word = self.vocabulary[int(log_uniform(rng, 1, len(self.vocabulary) + 1)) - 1]
            if rng.random() < 0.03:
                word = str(rng.integers(2000))
            if rng.random() < 0.1:
                word = word.capitalize() if rng.random() < 0.85 else word.upper()
            yield word + (rng.choice(PUNCTUATION) if rng.random() < 0.17 else "")


def choose_voice(rng: Generator, size: float, *, latin: bool = False) -> Voice:
    if latin or rng.random() < 0.78:
        path = choose_face(rng, pick(rng, LATIN_FONTS), _PLAIN_SHARE)
        letters = list(LATIN + ACCENTED * (rng.random() < 0.35))
    else:
        pattern, first, last = pick(rng, OTHER_SCRIPTS)
        path = choose_face(rng, pattern, _PLAIN_SHARE)
        letters = [chr(code) for code in rng.permutation(np.arange(first, last + 1))[:600]]
    letters = [letter for letter in letters if ord(letter) in characters(path)]
    frequency = 1 / (np.arange(len(letters)) + 5.0) ** 1.2
    drawn = rng.choice(letters, (1500, 10), p=frequency / frequency.sum())
    lengths = np.minimum(rng.integers(1, 11, len(drawn)), 3 + np.arange(len(drawn)) // 4)
    vocabulary = ["".join(word[:length]) for word, length in zip(drawn, lengths, strict=True)]
    dense = "CJK" in path.name
    font = ImageFont.truetype(path, size * (1.2 if dense else 1))
    return Voice(font, vocabulary, "" if dense else " ")
