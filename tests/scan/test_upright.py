"""Pages are turned by numpy, so the truth is known. Their type is Pillow's own face, Aileron,
which the memory has not seen, unless a test names another.
"""
# ruff: noqa: RUF001

import textwrap
from functools import cache
from importlib.resources import files

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps

from bopkit.errors import InputError
from bopkit.scan.analysis import Analysis
from bopkit.scan.upright import memory, orientation
from bopkit.scan.upright.keys import KEY_BITS, glyph_keys, upside_down
from bopkit.scan.upright.memory import GlyphMemory, Kind, shipped_memory
from bopkit.scan.upright.orientation import find_orientation
from scripts.synthetic.damage import flips
from scripts.synthetic.photographing import Curl, Pose, on_wood
from scripts.synthetic.scanning import scanned
from scripts.synthetic.typesetting import write
from support import font_file, shared

ENGLISH = (
    "The ferry left the harbour before dawn, carrying flour, lamp oil and a bundle of letters for "
    "the keeper. By noon the fog had lifted, and every passenger could see the white tower. "
)
RUSSIAN = "Паром вышел из гавани до рассвета и вёз муку, масло для ламп и связку писем смотрителю. "
GREEK = "Το πλοίο έφυγε από το λιμάνι πριν την αυγή, με αλεύρι, λάδι και γράμματα για τον φύλακα. "
DIGITS = " ".join(f"{number:8.2f}" for number in np.random.default_rng(0).uniform(0, 9999, 200))
EVERY_TURN = [0, 90, 180, 270]


@cache
def page(text=ENGLISH, font=None, size=24, lines=14):
    canvas = Image.new("L", (34 * size, round(1.4 * size * (lines + 2))), 235)
    wrapped = textwrap.wrap(text * 20, 46)[:lines]
    write(canvas, wrapped, (size, 1.4 * size), size, 30, font and font_file(font), 1.4 * size)
    return np.asarray(canvas)


def answers(upright):
    return [find_orientation(Analysis(np.rot90(upright, quarters))) for quarters in range(4)]


def skewed(grey, degrees):
    turned = Image.fromarray(grey).rotate(degrees, Image.Resampling.BICUBIC, True, fillcolor=235)
    return np.asarray(turned)


def real(path):
    with Image.open(path) as image:
        return np.asarray(ImageOps.exif_transpose(image).convert("L"))


@pytest.mark.parametrize(
    ("text", "font"),
    [
        (ENGLISH, None),
        (ENGLISH.upper(), None),
        (DIGITS, None),
        (ENGLISH, "LiberationSerif-Italic.ttf"),
        (RUSSIAN, "LiberationSerif-Regular.ttf"),
        (GREEK, "DejaVuSansMono.ttf"),
    ],
    ids=["Latin", "capitals", "digits", "italic", "Cyrillic", "Greek"],
)
def test_a_page_of_text_is_set_upright_from_every_turn(text, font):
    assert answers(page(text, font)) == EVERY_TURN


def on_a_desk_in_uneven_light(grey):
    desk = np.pad(grey, 150, constant_values=70)[..., None] * (1, 0.9, 0.7)
    return scanned(desk, np.linspace(0.35, 1, desk.shape[1])[:, None], blur=0, noise=4)


WEAR = {
    "ink": lambda grey: grey < 128,
    "specks": lambda grey: flips(grey < 128, 0.04),
    "75 dpi": lambda grey: cv2.resize(grey, None, fx=0.45, fy=0.45, interpolation=cv2.INTER_AREA),
    "600 dpi": lambda grey: cv2.resize(grey, None, fx=3.5, fy=3.5),
    "touching": lambda grey: cv2.erode(grey, np.ones((1, 3), np.uint8)),
    "skewed": lambda grey: skewed(grey, 38),
    "light on dark": np.invert,
    "desk": on_a_desk_in_uneven_light,
    "curled": lambda grey: on_wood(np.dstack([grey] * 3), (700, 1000), Pose(25), Curl(0, 60)).image,
}


@pytest.mark.parametrize("wear", WEAR)
def test_wear_does_not_hide_the_way_up(wear):
    assert answers(WEAR[wear](page())) == EVERY_TURN


def test_a_fax_is_read_with_its_tall_pixels():
    for quarters in range(4):
        turned = np.rot90(page(size=28), quarters)
        fax = cv2.resize(turned, None, fx=1, fy=98 / 204, interpolation=cv2.INTER_AREA) < 150
        assert find_orientation(Analysis(fax, aspect=204 / 98)) == 90 * quarters


@pytest.mark.parametrize("degrees", [-46, -45, 45, 46])
def test_a_diagonal_page_is_left_to_deskewing(degrees):
    assert not find_orientation(Analysis(skewed(page(), degrees)))


@pytest.mark.parametrize(
    ("first", "last"),
    [(0x5D0, 0x5EA), (0x627, 0x63A), (0x561, 0x586), (0x10D0, 0x10F0), (0xE99, 0xE9F),
     (0x1401, 0x14A0), (0xA4D0, 0xA4F7), (0x2D30, 0x2D65), (0x7CA, 0x7E7)],
    ids=["Hebrew", "Arabic", "Armenian", "Georgian", "Lao", "Canadian", "Lisu", "Tifinagh", "NKo"],
)  # fmt: skip
@pytest.mark.parametrize("size", [14, 30])
def test_an_upright_page_in_another_script_is_not_turned(first, last, size):
    letters = np.random.default_rng(first).integers(first, last + 1, (150, 5))
    text = " ".join("".join(map(chr, word)) for word in letters)
    assert not find_orientation(Analysis(page(text, "DejaVuSans.ttf", size)))


def test_an_upright_part_keeps_a_page_on_which_most_words_are_upside_down():
    coupon = np.rot90(page(lines=18), 2)
    assert find_orientation(Analysis(coupon)) == 180
    assert not find_orientation(Analysis(np.vstack([page(lines=4), coupon])))


def test_a_stamp_in_the_margin_does_not_turn_a_drawing():
    stamp = np.rot90(page(lines=2))
    paper = np.full((len(stamp), 600), 235, np.uint8)
    assert find_orientation(Analysis(np.hstack([stamp, paper]))) == 90
    for radius in range(170, 290, 20):
        cv2.circle(paper, (300, 400), radius, 30, 2)
    assert not find_orientation(Analysis(np.hstack([stamp, paper])))


@pytest.mark.parametrize("text", [ENGLISH, ENGLISH.upper()], ids=["small", "capitals"])
def test_print_that_shows_through_from_the_back_is_not_turned(text):
    assert not find_orientation(Analysis(180 + page(text)[:, ::-1] // 4))


def test_one_letter_decides_nothing_however_often_it_occurs():
    assert find_orientation(Analysis(np.rot90(page("eeeee "), 2))) is None


@pytest.mark.parametrize("shape", [(1, 1), (1, 5000), (5000, 2), (7, 9), (300, 400), (9, 400_000)])
def test_a_page_without_writing_is_in_doubt(shape):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    for image in (np.zeros(shape, bool), np.ones(shape, bool), noise, cv2.merge([noise] * 3)):
        assert find_orientation(Analysis(image)) is None


def test_the_memory_decides(monkeypatch):
    shipped = shipped_memory()
    inverted = GlyphMemory(upside_down(shipped.keys), shipped.tallies)
    monkeypatch.setattr(orientation, "shipped_memory", lambda: inverted)
    assert answers(page()) == [180, 270, 0, 90]


def test_a_key_can_be_turned_without_its_picture():
    pictures = list(np.random.default_rng(0).integers(0, 256, (20, 16, 16), np.uint8))
    turned = glyph_keys([np.rot90(picture, 2) for picture in pictures])
    assert np.array_equal(upside_down(glyph_keys(pictures)), turned)


def test_the_shipped_memory_is_small_and_another_version_is_refused(monkeypatch):
    content = (files("bopkit.scan.upright") / "glyphs.npz").read_bytes()
    assert len(content) < 400_000
    monkeypatch.setattr(memory, "VERSION", memory.VERSION + 1)
    with pytest.raises(InputError, match="version"):
        GlyphMemory.from_bytes(content)


def test_a_memory_that_is_learnt_from_one_page_turns_another(monkeypatch, tmp_path):
    from scripts.upright.learning import learn, page_examples

    examples = [page_examples(Kind.ALPHABET, page(size=size)) for size in range(20, 28)]
    learn(np.random.default_rng(0), examples, shapes=60).save(path := tmp_path / "glyphs.npz")
    learnt = GlyphMemory.from_bytes(path.read_bytes())
    assert learnt.keys.shape == (60, KEY_BITS)
    monkeypatch.setattr(orientation, "shipped_memory", lambda: learnt)
    assert answers(page("Her father kept a garden, and grew early beans there. ")) == EVERY_TURN


@pytest.mark.parametrize(
    "name",
    [
        "book/c030.tif",
        "pages/other/lept_table.15.tif",
        "dibco/2011-print/PR3.png",
        "colour/print/breviar.38.150.jpg",
        "phone/sheets/1023-receipt.jpg",
    ],
)
def test_real_pages_are_set_upright(name):
    assert answers(real(shared(name))) == EVERY_TURN


def test_the_sideways_scan_is_turned():
    assert find_orientation(Analysis(real(shared("faults/scans/sideways.jpg")))) == 90


@pytest.mark.parametrize(
    "pattern", ["photos/*", "dibco/2009/H0?.png", "pages/other/ccitt_?.tif", "faults/*/blank_*"]
)
def test_real_pictures_handwriting_and_japanese_are_not_turned(pattern):
    paths = sorted(shared(pattern.split("/")[0]).parent.glob(pattern))
    assert paths
    assert [path.name for path in paths if find_orientation(Analysis(real(path)))] == []
