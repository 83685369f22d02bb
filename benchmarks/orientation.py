"""How often pages are turned rightly, by script, in typefaces that the memory has not seen.

The words are those of the programs' translations in /usr/share/locale.
"""

import re
import time
from collections import Counter
from collections.abc import Iterator
from functools import cache
from gettext import GNUTranslations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from bopkit.scan.analysis import Analysis
from bopkit.scan.upright.orientation import find_orientation
from scripts.synthetic.training.fields import log_uniform
from scripts.synthetic.training.fonts import characters
from scripts.synthetic.training.upright.pages import typeset, worn
from scripts.synthetic.training.upright.writing import Writing, choose_font, made_up_words, span

from .measuring import Bench, Missing, tesseract

PAGES, PEER_PAGES = 30, 4  # of each kind
_LOCALES = Path("/usr/share/locale")
_FEWEST_WORDS = 300  # for a page of real text


class Kind(NamedTuple):
    fonts: str
    languages: str = ""
    letters: str = ""
    """For made-up words, where there is no translation."""
    layout: str = "rows"
    capitals: bool = False


_SERIF = "LinLibertine_R*.otf Gentium*.ttf Vollkorn-[RIM]*.ttf"
_SANS = "Carlito*.ttf OpenSans-[RISB]*.ttf LinBiolinum_R*.otf"
_MONOSPACE = "FiraCode*.ttf JetBrainsMono-[RIM]*.ttf"
_LATIN = "de fr es pl cs fi tr it nl hu en_GB"
ALPHABETS = {
    "Latin, serif": Kind(f"{_SERIF} Caladea*.ttf PTF*.ttf", _LATIN),
    "Latin, sans": Kind(f"{_SANS} PTS*.ttf Cantarell-[RB]*.otf", _LATIN),
    "Latin, monospace": Kind(f"{_MONOSPACE} PTM*.ttf GNUTypewriter.ttf Inconsolata.otf", _LATIN),
    "Latin, capitals": Kind(f"{_SERIF} {_SANS} {_MONOSPACE}", _LATIN, capitals=True),
    "Vietnamese": Kind(f"{_SERIF} {_SANS}", "vi"),
    "Cyrillic": Kind(f"{_SERIF} {_SANS} {_MONOSPACE} PT[FS]*.ttf", "ru uk bg sr"),
    "Cyrillic, capitals": Kind(f"{_SERIF} {_SANS}", "ru uk bg sr", capitals=True),
    "Greek": Kind(f"{_SERIF} {_SANS} {_MONOSPACE} GFSDidot*.otf GFSNeo*.otf", "el"),
    "Greek, capitals": Kind(f"{_SERIF} {_SANS}", "el", capitals=True),
    "Tables of digits": Kind(f"{_SERIF} {_SANS} {_MONOSPACE}", layout="table"),
}
OTHERS = {
    "Arabic": Kind("Amiri-*.ttf KacstOne*.ttf", "ar fa"),
    "Hebrew": Kind("*CLM-*.?tf", "he"),
    "Armenian": Kind("FreeS*.ttf FreeMono.ttf", "hy"),
    "Georgian": Kind("BPG_[ACEGN]*.ttf", "ka"),
    "Devanagari": Kind("Lohit-Devanagari.ttf", "hi"),
    "Bengali": Kind("Lohit-Bengali.ttf", "bn"),
    "Gujarati": Kind("Lohit-Gujarati.ttf", "gu"),
    "Tamil": Kind("Lohit-Tamil.ttf", "ta"),
    "Telugu": Kind("Lohit-Telugu.ttf", "te"),
    "Malayalam": Kind("Lohit-Malayalam.ttf", "ml"),
    "Thai": Kind("Garuda*.ttf Norasi*.ttf", "th"),
    "Lao": Kind("Phetsarath*.ttf", letters=span(0xE81, 0xEC9)),
    "Khmer": Kind("KhmerOS*.ttf", "km"),
    "Burmese": Kind("Padauk*.ttf", "my"),
    "Tibetan": Kind("TibetanMachine*.ttf", "dz"),
    "Ethiopic": Kind("Abyssinica*.ttf", "am"),
    "Korean": Kind("Nanum*.ttf", "ko"),
    "Chinese": Kind("ukai.ttc wqy*.ttc", "zh_CN zh_TW"),
    "Chinese, vertical": Kind("ukai.ttc wqy*.ttc", "zh_CN zh_TW", layout="columns"),
    "Japanese": Kind("ipa[gm].ttf", "ja"),
    "Japanese, vertical": Kind("ipa[gm].ttf", "ja", layout="columns"),
    "Mongolian (a face it saw)": Kind("*Mongolian*", "", span(0x1820, 0x1842), "hanging"),
    "Blackletter": Kind("Gamaliel.ttf", "de"),
    "Handwriting": Kind("Breip.ttf Humor-Sans.ttf", _LATIN),
    # Scripts of which the memory holds nothing. The first three borrow turned Latin letters.
    "Cherokee": Kind("NotoSansCherokee-*.ttf", letters=span(0x13A0, 0x13F4)),
    "Canadian syllabics": Kind("NotoSansCanadian*.ttf", letters=span(0x1401, 0x1550)),
    "Lisu": Kind("NotoSansLisu-*.ttf", letters=span(0xA4D0, 0xA4F7)),
    "Tifinagh": Kind("NotoSansTifinagh-*.ttf", letters=span(0x2D30, 0x2D65)),
    "N'Ko": Kind("NotoSansNKo-*.ttf", letters=span(0x7CA, 0x7E7)),
    "Javanese": Kind("NotoSansJavanese-*.ttf", letters=span(0xA984, 0xA9BD)),
    "Ol Chiki": Kind("NotoSansOlChiki-*.ttf", letters=span(0x1C5A, 0x1C77)),
    "Yi": Kind("NotoSansYi-*.ttf", letters=span(0xA000, 0xA48C)),
}


def run(bench: Bench) -> None:
    print(f"{'':26}{'right':>7}{'doubt':>7}{'wrong':>7}   Tesseract's, on {PEER_PAGES} pages")
    times: list[float] = []
    try:
        for name, kind in (ALPHABETS | OTHERS).items():
            turns = range(4) if name in ALPHABETS else [0]
            ours, theirs = Counter[str](), Counter[str]()
            for number, page in enumerate(pages(kind, PAGES)):
                for quarters in turns:
                    turned = np.ascontiguousarray(np.rot90(page, quarters))
                    start = time.process_time()
                    ours[_outcome(find_orientation(Analysis(turned)), quarters)] += 1
                    times.append(time.process_time() - start)
                    if number < PEER_PAGES:
                        theirs[_outcome(_tesseract(bench, turned), quarters)] += 1
            print(f"{name:26}{_columns(ours)}{_columns(theirs)}", flush=True)
    except FileNotFoundError as error:
        raise Missing(str(error)) from error
    print(f"median time: {np.median(times):.3f} s")


def pages(kind: Kind, count: int, seed: int = 0) -> Iterator[np.ndarray]:
    """Upright and worn: 10-point type at 75 to 400 dpi, a quarter of them skewed by up to 40°."""
    rng = np.random.default_rng([seed, *repr(kind).encode()])
    while count:
        font = choose_font(rng, kind.fonts)
        if words := _words(rng, kind, font):
            ink = typeset(rng, words, font, kind.layout, (30, int(rng.integers(12, 36))))
            skew = rng.uniform(-40, 40) if rng.random() < 0.25 else rng.normal(0, 2)
            yield worn(rng, ink, log_uniform(rng, 75, 400) * 10 / 72, skew)
            count -= 1


def _words(rng: np.random.Generator, kind: Kind, font: Path) -> list[str]:
    if not kind.languages:
        return made_up_words(rng, Writing(kind.letters, "", 1, layout=kind.layout), font, 500)
    words = _translations(str(rng.choice(kind.languages.split())))
    chosen = words[rng.integers(len(words) - _FEWEST_WORDS) :][: 5 * _FEWEST_WORDS]
    chosen = [word.upper() if kind.capitals else word for word in chosen]
    settable = [word for word in chosen if characters(font).issuperset(map(ord, word))]
    return settable if len(settable) > len(chosen) / 2 else []


@cache
def _translations(language: str) -> list[str]:
    """Without lists of names, format codes, or English that is left in another script's text."""
    words = []
    for path in sorted(
        _LOCALES.glob(f"{language}/LC_MESSAGES/*.mo"), key=lambda p: "iso" in p.name
    ):
        if "iso" not in path.name or len(words) < 10 * _FEWEST_WORDS:
            words += re.findall(r"[^\s%_/<>=\[\]\\|-]{2,14}", _messages(path))
    if language not in f"{_LATIN} vi".split():
        words = [word for word in words if not re.search("[A-Za-z]", word)]
    if len(words) <= _FEWEST_WORDS:
        raise Missing(f"too little text in {_LOCALES / language}")
    return words


def _messages(path: Path) -> str:
    with path.open("rb") as file:
        try:
            return " ".join(GNUTranslations(file)._catalog.values())
        except (ValueError, IndexError):  # a header that Python's reader refuses
            return ""


def _tesseract(bench: Bench, page: np.ndarray) -> int | None:
    Image.fromarray(page).save(path := bench.scratch / "page.pgm")
    said = tesseract(path, "--psm", "0")
    return int(found[1]) if (found := re.search(r"Rotate: (\d+)", said)) else None


def _outcome(degrees: int | None, quarters: int) -> str:
    if degrees is None:
        return "doubt"
    return "right" if degrees == 90 * quarters else "wrong"


def _columns(outcomes: Counter[str]) -> str:
    return "".join(f"{outcomes[each]:7}" for each in ("right", "doubt", "wrong"))
