"""Words that were read are found where their ink is, by three readers, and nothing shows."""

import io
import subprocess
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import ExifTags, Image, ImageFont

from bopkit.io import routing
from bopkit.io.document import Document
from bopkit.io.patches import Patch
from bopkit.io.pdf.bidi import as_seen
from bopkit.io.pdf.glyphless import font_program
from bopkit.scan.ocr.words import Word
from pdfs import (
    SCALE,
    Maker,
    coded_part,
    grey_scan,
    print_on,
    rewrite,
    shown,
    text_of,
    typing,
    unchanged,
    words_of,
)
from support import program, save

pytestmark = pytest.mark.usefixtures("cli")
READERS = ["pdftotext", "mutool", "pdfium"]
WORDS = (
    Word("Invoice", 60, 80, 150, 30),
    Word("ill", 230, 80, 24, 30),
    Word("Monday", 300, 140, 260, 44, line=1),
)
reading = partial(unchanged, words=WORDS)


def in_a_line(text, leftward=False):
    words, left = [], 40
    for each in text.split():
        width = 24 * len(each)
        words.append(Word(each, 860 - left - width if leftward else left, 100, width, 30))
        left += width + 14
    return tuple(words)


def with_words(words):
    rewrite(save(print_on(), "in.png", dpi=(150, 150)), partial(unchanged, words=words))
    return "out.pdf"


def assert_in_place(path, scale=(SCALE, SCALE), page=1):
    found = dict(words_of(path, page))
    for word in WORDS:
        box = [word.left, word.top, word.left + word.width, word.top + word.height]
        assert found[word.text] * np.tile(scale, 2) == pytest.approx(box, abs=1)


def fonts_in(path):
    with pikepdf.open(path) as pdf:
        return sum(
            isinstance(each, pikepdf.Dictionary) and "/FontFile2" in each for each in pdf.objects
        )


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    "line",
    [
        "a (quick) fox\\ & <dog>",
        "Съешь ещё ξεσκεπάζω",
        "हिन्दी किताब पढ़ना",
        "今日は東京で 2024 𠮷野家",
        "x𝒜😀y 서울입니다",  # noqa: RUF001
    ],
)
def test_a_line_is_found_as_it_was_read(line, reader):
    assert text_of(with_words(in_a_line(line)), reader).strip() == line


@pytest.mark.parametrize("reader", ["pdftotext", "pdfium"])
@pytest.mark.parametrize("line", ["ذهب الطالب إلى المدرسة", "שלום עולם זהו מסמך."])
def test_right_to_left_is_found_in_the_order_of_reading(line, reader):
    assert line.rstrip(".") in text_of(with_words(in_a_line(line, leftward=True)), reader)


@pytest.mark.parametrize(
    ("word", "seen"),
    [
        ("\u05d1-2024,", ",2024-\u05d1"),
        ("\u05d11,250.00\u05d2", "\u05d21,250.00\u05d1"),
        ("\u05d1\u05d2-Wi-Fi.", ".Wi-Fi-\u05d2\u05d1"),
        ("\u0628\u0662\u0663", "\u0662\u0663\u0628"),
    ],
)
def test_numbers_and_latin_keep_their_order_in_a_leftward_word(word, seen):
    assert as_seen(word, in_leftward_line=True) == seen


@pytest.mark.parametrize("reader", READERS)
def test_columns_are_found_from_right_to_left(reader):
    lines = ["今日は東京へ", "明日は図書館", "私の名前です"]
    words = [
        Word(text, 700 - 60 * n, 50, 40, 240, line=n, angle=90) for n, text in enumerate(lines)
    ]
    assert text_of(with_words(tuple(words)), reader).split() == lines
    assert dict(words_of("out.pdf"))[lines[1]] * SCALE == pytest.approx([640, 50, 680, 290], abs=1)


def test_words_that_touch_stay_two():
    words = Word("one", 50, 50, 60, 30), Word("two", 110, 50, 60, 30)
    assert [text for text, _ in words_of(with_words(words))] == ["one", "two"]


@pytest.mark.parametrize("angle", [0, 4], ids=["curled", "tilted"])
def test_words_follow_a_line_that_is_not_level(angle):
    drops = 130 * np.tan(np.radians(angle)) * np.arange(6) if angle else np.arange(6) ** 2 * 2
    height = 30 + round(100 * np.sin(np.radians(angle)))
    words = [
        Word(f"word{n}", 50 + 130 * n, 100 + round(drops[n]), 100, height, angle=angle)
        for n in range(6)
    ]
    found = dict(words_of(with_words(tuple(words))))
    for word in words:
        _, top, _, bottom = found[word.text] * SCALE
        assert (top + bottom) / 2 == pytest.approx(word.top + height / 2, abs=11)


def test_pdfium_selects_the_whole_of_a_word():
    with closing(pypdfium2.PdfDocument(with_words(WORDS[2:]))) as pdf:
        text = pdf[0].get_textpage()
        assert text.count_rects() == 1
        left, bottom, right, top = np.multiply(text.get_rect(0), SCALE)
    assert [left, 750 - top, right, 750 - bottom] == pytest.approx([300, 140, 560, 184], abs=1)


def test_freetype_reads_the_font():
    font = ImageFont.truetype(io.BytesIO(font_program()), 100, layout_engine=ImageFont.Layout.BASIC)
    assert (font.getmetrics(), font.getlength("ab")) == ((80, 20), 100)


def test_nothing_shows_and_no_reader_complains():
    rewrite(save(print_on(), "in.png", dpi=(150, 150)), unchanged, output="bare.pdf")
    with_words(WORDS)
    for tool in (["pdftoppm"], ["mutool", "draw", "-q", "-F", "pgm", "-o", "-"]):
        command = [program(tool[0]), *tool[1:]]
        runs = [
            subprocess.run([*command, each], capture_output=True)
            for each in ("bare.pdf", "out.pdf")
        ]
        assert runs[0].stdout
        assert (runs[0].stdout, runs[0].stderr) == (runs[1].stdout, runs[1].stderr)
    with Document("out.pdf") as document:
        assert np.array_equal(document.read(0).pixels, print_on())


def test_a_faxs_pixels_are_not_square():
    rewrite(save(print_on(), "in.tif", dpi=(204, 98)), reading)
    assert_in_place("out.pdf", (204 / 72, 98 / 72))


def test_a_mixed_page_has_words():
    def mixed(picture):
        patch = Patch(np.full((40, 40, 3), 128, np.uint8), top=700, left=0, coarseness=1)
        return reading(replace(picture, patches=(patch,)))

    rewrite(save(print_on(), "in.png", dpi=(150, 150)), mixed)
    assert_in_place("out.pdf")


@pytest.mark.parametrize("dpi", [150, 300], ids=["as it is", "resized"])
def test_a_turned_jpeg_keeps_its_bytes(dpi):
    def sized(picture):
        metadata = replace(picture.metadata, dpi=(dpi, dpi))
        return reading(replace(picture, metadata=metadata), resized=dpi != 150)

    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    Image.fromarray(np.rot90(grey_scan())).save("in.jpg", exif=exif, dpi=(150, 150))
    rewrite("in.jpg", sized)
    assert coded_part("in.jpg") in Path("out.pdf").read_bytes()
    assert_in_place("out.pdf", (dpi / 72, dpi / 72))


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("changes", [False, True])
def test_a_page_in_its_own_pdf_has_words(changes, rotation):
    def treat(picture):
        return reading(picture.with_page(picture.pixels < 128) if changes else picture)

    pdf = Maker()
    pdf.page(b"q q" + pdf.draw(grey_scan(), jpeg=True) + b"2 0 0 2 0 0 cm", Rotate=rotation)
    rewrite(pdf.save(), treat)
    assert_in_place("out.pdf")
    assert np.array_equal(shown("in.pdf"), shown("out.pdf")) != changes


def test_words_keep_to_a_pages_own_unit():
    pdf = Maker()
    rewrite(pdf.page(pdf.draw(grey_scan()), UserUnit=3).save(), reading)
    assert_in_place("out.pdf")  # poppler takes no notice of the unit
    with pikepdf.open("out.pdf") as result:
        assert result.pages[0].UserUnit == 3


@pytest.mark.parametrize(
    "inputs", ["a.png in.pdf a.png", "in.pdf a.png in.pdf", "a.png a.png a.png"]
)
def test_a_file_has_one_font(inputs):
    pdf, lines = Maker(), ["first page", "вторая", "三頁"]
    pdf.page(pdf.draw(print_on())).save()
    save(print_on(), "a.png")
    rewrite(inputs, *(partial(unchanged, words=in_a_line(line)) for line in lines))
    assert (text_of("out.pdf").splitlines(), fonts_in("out.pdf")) == (lines, 1)


HEADER = b" BT /F 2 Tf 5 352 Td (%b) Tj ET " % (b"Case 1:24-cv-01234 Document 5 " * 8)
TEXTS = {
    "none": (lambda scan: scan, False),
    "a footer": (lambda scan: scan + b"BT /F 9 Tf 120 5 Td (Scanned with an app) Tj ET", False),
    "a long header": (lambda scan: scan + HEADER, False),
    "a stamp": (lambda scan: scan + b"BT /F 14 Tf 120 50 Td (RECEIVED 4 MAY) Tj ET", False),
    "typing": (lambda scan: scan + typing(6).replace(b"/F 11", b"/F 4"), True),
    "one hidden word": (lambda scan: scan + b"BT 3 Tr /F 9 Tf 120 90 Td (due) Tj ET", True),
    "a stray letter": (lambda scan: scan + b"BT 3 Tr /F 9 Tf 120 90 Td ( l l ) Tj ET", False),
    "a stray space": (lambda scan: scan + b"BT /F 9 Tf 120 90 Td ( ) Tj ET", False),
    "text beneath": (lambda scan: typing(2) + scan, True),
    "clear text": (lambda scan: scan + b"/Clear gs" + typing(2), True),
}


@pytest.mark.parametrize("name", TEXTS)
def test_which_pages_have_text(name):
    pdf, (around, has_text) = Maker(), TEXTS[name]
    with Document(pdf.page(around(pdf.draw(grey_scan()))).save()) as document:
        destination = routing.route(document, 0, "pdf")
    assert (destination.passes_through, destination.has_text) == (False, has_text)


def test_a_footer_is_kept_beside_the_words_which_then_count_as_text():
    pdf = Maker()
    rewrite(pdf.page(TEXTS["a footer"][0](pdf.draw(grey_scan()))).save(), reading)
    assert text_of("out.pdf").splitlines() == ["Invoice ill", "Monday", "Scanned with an app"]
    with Document("out.pdf") as document:
        assert routing.route(document, 0, "pdf").has_text
