"""The scripts and typefaces that the memory learns, and made-up words in each.

`benchmarks/orientation.py` measures on other typefaces, and on scripts that are not here.
"""
# ruff: noqa: RUF001

import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from scripts.synthetic.training.fonts import characters, choose_face
from scripts.synthetic.training.voices import LATIN

PUNCTUATION = [*",,,,....;:!?-)"]
MARKED = 0.55  # of the consonants of an Indic or South-East Asian script, those with a vowel sign


class Writing(NamedTuple):
    letters: str
    """The commonest first if `ranked`. Marks that combine are set on the others."""
    fonts: str
    """Patterns of file names, with spaces between."""
    share: float
    ranked: bool = False
    layout: str = "rows"


def span(first: int, last: int) -> str:
    """The letters and marks in a range of code points."""
    characters = map(chr, range(first, last + 1))
    return "".join(each for each in characters if unicodedata.category(each)[0] in "LM")


def common(codec: str, first_row: int, last_row: int) -> str:
    """Rows of a national character set, which begins with the characters in daily use."""
    rows, cells = range(first_row, last_row + 1), range(0xA1, 0xFF)
    return "".join(bytes([row, cell]).decode(codec, "ignore") for row in rows for cell in cells)


def noto(script: str, first: int, last: int, share: float = 1) -> Writing:
    return Writing(span(first, last), f"Noto*{script}-*.ttf", share)


TEXT_FACES = (
    "Liberation[SM]*.ttf LiberationSerif*.ttf DejaVuS*.ttf Free*.ttf FreeSerif*.ttf "
    "cmun[rtbsc]*.ttf NotoSans-*.ttf NotoSerif-*.ttf EBGaramond12-[RI]*.otf OldStandard*.ttf "
    "Roboto*.ttf"
)
LATIN_FACES = f"{TEXT_FACES} Nimbus*.otf C059*.otf P052*.otf URW*.otf Junicode*.otf"
TILL_FACES = (
    "Terminus*.ttf DotGothic16*.ttf OCRB.otf *MonoPS*.otf LiberationMono*.ttf cmun[tv]t.ttf"
)
BLACKLETTER = "Blankenburg*.ttf *GoticoAntiqua*.otf *Hybrid*.otf *ProtoRoman*.otf"
HANDS = "DancingScript*.otf Kristi.ttf Ecolier*.ttf dkg*.ttf"
CJK = "Noto*CJK*.ttc"
KANA = span(0x3041, 0x3093) * 45 + span(0x30A1, 0x30F3) * 15
HANZI, JAPANESE = common("gb2312", 0xB0, 0xD7), KANA + common("euc_jp", 0xB0, 0xCF)
# Fonts for mathematics have the only true Fraktur among Debian's smaller packages.
FRAKTUR = "".join(chr(0x1D51E + ord(letter) - ord("a")) for letter in "enirtadhulcgmobsfwkzvp")
BOLD_FRAKTUR = "".join(chr(ord(letter) + 0x68) for letter in FRAKTUR)
MATHEMATICS = "DejaVuMath*.ttf NotoSansMath*.ttf FreeSerif.ttf"

ALPHABETS = (
    Writing(LATIN, LATIN_FACES, 22, ranked=True),
    Writing("enaisrtuoldmckzgpéhvbjwyáüäfłčšñçő", LATIN_FACES, 10, ranked=True),
    Writing(LATIN.upper(), LATIN_FACES, 7, ranked=True),
    Writing(LATIN, TILL_FACES, 3, ranked=True),
    Writing(LATIN.upper(), TILL_FACES, 3, ranked=True),
    Writing("enirstadhulcgmobſwfkzvpäü", BLACKLETTER, 6, ranked=True),
    Writing(FRAKTUR, MATHEMATICS, 2, ranked=True),
    Writing(BOLD_FRAKTUR, MATHEMATICS, 2, ranked=True),
    Writing("0123456789", f"{LATIN_FACES} {TILL_FACES}", 9, layout="table"),
    Writing("оеаинтсрвлкмдпуяыьгзбчйхжшюцщіэфє", TEXT_FACES, 14, ranked=True),
    Writing("ОЕАИНТСРВЛКМДПУЯЫЬГЗБЧЙХЖШЮЦЩЭФ", TEXT_FACES, 4, ranked=True),
    Writing("αοτεινρσκηπυμςλίόάέδγωχθήφύβώξζψ", TEXT_FACES, 12, ranked=True),
    Writing("ΑΟΕΙΤΣΝΗΡΥΚΠΜΛΩΔΓΧΘΦΒΞΖΨ", TEXT_FACES, 4, ranked=True),
)
OTHER_SCRIPTS = (
    Writing("اليمونرتبةعدسفهكقأحجشطصىخإضزثذغظپگی", "Noto*Arabic-*.ttf DejaVuSans.ttf", 5, True),
    Writing("ایرنکوہےمتلسبدجپھگعش", "NotoNastaliq*.ttf", 1, ranked=True),
    Writing("יוהלארתבמשנעםדקחפכסגןטצזךףץ", "Noto*Hebrew-*.ttf Free*.ttf Liberation*.ttf", 5, True),
    Writing("անրեուիմկտյսվլհդցգբթըշղպքծզխռչջձ", "Noto*Armenian-*.ttf DejaVuS*.ttf", 4, True),
    Writing("აიესრმოლდნვბუთგშხცტკქწყზფჩძღპჯჭ", "Noto*Georgian-*.ttf DejaVuS*.ttf", 3, True),
    Writing("านรอกเงมยลวดทสตะปบคหแพขจใไโชำผถ" + "่้ัีิืุู์็", "Noto*Thai-*.ttf FreeSerif.ttf", 4, True),
    noto("Lao", 0xE81, 0xEC9, 2),
    noto("Khmer", 0x1780, 0x17D2, 1.5),
    noto("Myanmar", 0x1000, 0x103E, 1.5),
    noto("Tibetan", 0xF40, 0xF7C),
    noto("Devanagari", 0x905, 0x94D, 2),
    noto("Bengali", 0x985, 0x9CD, 1.5),
    noto("Gurmukhi", 0xA05, 0xA4D),
    noto("Gujarati", 0xA85, 0xACD, 1.5),
    noto("Oriya", 0xB05, 0xB4D),
    noto("Tamil", 0xB85, 0xBCD, 2),
    noto("Telugu", 0xC05, 0xC4D, 1.5),
    noto("Kannada", 0xC85, 0xCCD),
    noto("Malayalam", 0xD05, 0xD4D, 1.5),
    noto("Sinhala", 0xD85, 0xDDF),
    noto("Ethiopic", 0x1200, 0x1357, 2),
    noto("Syriac", 0x710, 0x72C, 0.5),
    noto("Thaana", 0x780, 0x7B0, 0.5),
    Writing(span(0x1820, 0x1842), "NotoSansMongolian-*.ttf", 1.5, layout="hanging"),
    Writing(common("euc_kr", 0xB0, 0xC8), CJK, 3),
    Writing(common("euc_kr", 0xB0, 0xC8), CJK, 1, layout="columns"),
    Writing(HANZI, CJK, 2),
    Writing(HANZI, CJK, 2, layout="columns"),
    Writing(JAPANESE, CJK, 2),
    Writing(JAPANESE, CJK, 3, layout="columns"),
    Writing(LATIN, HANDS, 3, ranked=True),
)


def made_up_words(rng: Generator, writing: Writing, font: Path, count: int) -> list[str]:
    """Of those letters that the font has."""
    if writing.layout == "table":
        digits, decimals = rng.uniform(2, 6), rng.integers(3)
        return [f"{10 ** (digits - rng.uniform(0, 2)):,.{decimals}f}" for _ in range(count)]
    known = characters(font)
    marks = [each for each in writing.letters if _combines(each) and ord(each) in known]
    letters = [each for each in writing.letters if not _combines(each) and ord(each) in known]
    if not letters:
        return []
    # Letter counts fall off about exponentially with rank.
    odds = np.exp(-np.arange(len(letters)) / len(letters) * 3.3 * writing.ranked)
    words = []
    for drawn in rng.choice(letters, (count, 9), p=odds / odds.sum()).tolist():
        syllables = [
            letter + marks[rng.integers(len(marks))] if marks and rng.random() < MARKED else letter
            for letter in drawn[: rng.integers(2, 10)]
        ]
        word = "".join(syllables)
        if rng.random() < 0.12 and ord(word[0].title()[0]) in known:
            word = word.capitalize() if word.islower() else word
        stop = PUNCTUATION[rng.integers(len(PUNCTUATION))]
        words.append(word + stop if rng.random() < 0.12 and ord(stop) in known else word)
    return words


def choose_font(rng: Generator, patterns: str) -> Path:
    """Any of the families, and more often than not its plain face."""
    return choose_face(rng, str(rng.choice(patterns.split())), plain_share=0.4)


def _combines(character: str) -> bool:
    return unicodedata.category(character)[0] == "M"
