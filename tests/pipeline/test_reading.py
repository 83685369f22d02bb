"""`clean --ocr`: which pages are read, what is said of them, and the files of their words."""

import io
import re
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pikepdf
import pytest
from PIL import Image

import bopkit
from pdfs import Maker, grey_scan, shown, text_of, typing, words_of
from scripts.synthetic.typesetting import SENTENCE, typeset
from support import ink, save, shared

pytestmark = pytest.mark.usefixtures("cli")
READ = "--ocr", "eng", "--no-denoise"
OLD = b" BT 3 Tr /F 9 Tf 120 90 Td (misread earlier) Tj ET"
FOOTER = b" BT /F 9 Tf 120 5 Td (Scanned with an app) Tj ET"


def page_saying(text, name):
    return save(typeset([text, "and a second line"], shape=(220, 700)), name, dpi=(150, 150))


def remarks_of(ran):
    pages = (page for file in ran.json()["files"] for page in file["pages"])
    return [[remark["code"] for remark in page["remarks"]] for page in pages]


@pytest.mark.parametrize("engine", ["rapidocr", "tesseract"])
def test_the_amounts_of_a_ruled_table_keep_their_points(engine, cli):
    if engine == "rapidocr" and not find_spec("rapidocr"):
        pytest.skip("the extra `rapidocr` is not installed")
    table = shared("faults", "documents", "ruled_table.jpg")
    cli("clean", table, "-o", "out.pdf", "--ocr", "eng", "--ocr-engine", engine, "--text", "txt")
    row = r"\d\d\.\d{3} [a-z]+ \d \d+\.\d\d \d+\.\d\d\n"
    assert len(re.findall(r"\b\d+\.\d\d\b", text_of("out.pdf", "pdftotext"))) == 28
    assert len(re.findall(row, Path("out.txt").read_text())) == 14


def test_much_unread_print_is_told(cli):
    lines = typeset([SENTENCE[:50]] * 8, shape=(420, 900))
    save(lines, "good.png")
    save(np.vstack([lines[:200], lines[::-1]]), "mirrored.png")
    flags = *READ, "--ocr-engine", "tesseract", "--no-deskew", "--json"
    ran = cli("clean", "good.png", "mirrored.png", "-o", "out.pdf", *flags, ok=True)
    assert remarks_of(ran) == [[], ["print-unread"]]


HIDINGS = {
    "invisible": lambda scan: scan + OLD,
    "beneath": lambda scan: OLD.replace(b"3 Tr", b"") + scan,
    "clear": lambda scan: scan + b"q /Clear gs" + OLD.replace(b"3 Tr", b"") + b" Q",
}


@pytest.mark.parametrize("flags", [(), ("--no-binarize",)])
@pytest.mark.parametrize("hiding", HIDINGS)
def test_a_scanners_text_is_replaced_only_when_asked(hiding, flags, cli):
    maker = Maker()
    maker.page(HIDINGS[hiding](maker.draw(grey_scan(), jpeg=True)) + b" 0 Tr" + FOOTER)
    cli("clean", maker.save(), "-o", "kept.pdf", *READ, *flags, ok=True)
    cli("clean", "in.pdf", "-o", "new.pdf", *READ, *flags, "--redo-ocr", ok=True)
    kept, new = text_of("kept.pdf"), text_of("new.pdf")
    assert ("misread" in kept, "wizards" in kept) == (True, False)
    assert ("misread" in new, "wizards" in new, new.count("Scanned with")) == (False, True, 1)
    assert np.array_equal(shown("new.pdf"), shown("kept.pdf"))


def test_typing_that_follows_hidden_text_on_its_line_stays_in_its_place(cli):
    maker = Maker()
    line = b" BT /F 9 Tf 60 5 Td 3 Tr (misread earlier ) Tj 0 Tr (Footer) Tj ET"
    maker.page(maker.draw(grey_scan()) + line).save()
    cli("clean", "in.pdf", "-o", "out.pdf", *READ, "--no-binarize", "--redo-ocr", ok=True)
    before, after = (dict(words_of(name)) for name in ("in.pdf", "out.pdf"))
    assert "misread" not in after
    assert after["Footer"] == pytest.approx(before["Footer"], abs=0.1)


def test_a_page_that_is_typed_on_loses_no_text(cli):
    maker = Maker()
    maker.page(maker.draw(grey_scan()) + typing(6).replace(b"/F 11", b"/F 4") + OLD).save()
    ran = cli("clean", "in.pdf", "-o", "out.pdf", *READ, "--redo-ocr", "--json", ok=True)
    assert "has-text" in remarks_of(ran)[0]
    assert "misread" in text_of("out.pdf")


def test_the_text_has_every_page_of_the_output_whoever_read_it(cli):
    maker = Maker()
    maker.page(maker.draw(grey_scan()) + OLD).page(b"BT /F 9 Tf 50 90 Td (typed <&> \x01) Tj ET")
    blank = save(np.zeros((900, 700), bool), "blank.png", dpi=(150, 150))
    inputs = page_saying("Invoice 4021", "a.png"), blank, maker.save(), page_saying("End", "z.png")
    for name in ("all.txt", "all.hocr"):
        cli("clean", *inputs, "-o", "out.pdf", *READ, "--drop-blank", "--text", name, "--force")
    first, hidden, typed, last, after = Path("all.txt").read_text().split("\f")
    assert (first, last) == ("Invoice 4021\nand a second line\n", "End\nand a second line\n")
    assert (hidden, typed[:9], after) == ("misread earlier\n", "typed <&>", "")

    pages = ElementTree.parse("all.hocr").findall(".//*[@class='ocr_page']")
    with pikepdf.open("out.pdf") as pdf:
        widths = [float(page.mediabox[2] - page.mediabox[0]) for page in pdf.pages]
    for number, (page, width) in enumerate(zip(pages, widths, strict=True), 1):
        word = page.find(".//*[@class='ocrx_word']")
        left, top, right, bottom = box_of(word) * width / box_of(page)[2]
        x0, y0, x1, y1 = dict(words_of("out.pdf", number))[word.text]
        assert (left, right, (top + bottom) / 2) == pytest.approx((x0, x1, (y0 + y1) / 2), abs=3)


def box_of(element):
    return np.array(re.search(r"bbox ([\d ]+)", element.get("title"))[1].split(), int)


def test_words_lie_on_their_ink_after_a_page_is_put_on_paper(cli):
    page_saying("Invoice 4021", "a.png")
    cli("clean", "a.png", "-o", "out.png", *READ, "--paper", "a4", "--text", "hocr", ok=True)
    covered = np.zeros_like(page := ink("out.png"))
    for word in ElementTree.parse("out.hocr").findall(".//*[@class='ocrx_word']"):
        left, top, right, bottom = box_of(word)
        covered[top - 2 : bottom + 2, left - 2 : right + 2] = True
    assert page.sum() == (page & covered).sum() > 0.15 * covered.sum()


def test_a_folder_gets_one_text_for_all_or_one_beside_each(cli):
    inputs = page_saying("Alpha", "a.png"), page_saying("Omega", "b.png")
    ran = cli("clean", *inputs, "-o", "all/", *READ, "--text", "-", ok=True)
    assert re.findall(rb"[A-Z]\w+", ran.out) == [b"Alpha", b"Omega"]
    bopkit.clean_files(inputs, "streamed/", ocr="eng", denoise=False, text=(stream := io.BytesIO()))
    assert stream.getvalue() == ran.out
    cli("clean", *inputs, "-o", "each/", *READ, "--text", "txt", ok=True)
    assert Path("each/a.txt").read_bytes() + Path("each/b.txt").read_bytes() == ran.out
    Path("each/b.txt").unlink()
    ran = cli("clean", *inputs, "-o", "each/", *READ, "--text", "txt", "--resume", ok=True)
    assert "skipped 1 output(s) that have no text" in ran.err


def test_a_recipe_keeps_the_text_up_to_date_from_its_cache(cli, monkeypatch):
    flags = "-o", "out.pdf", *READ, "--text", "out.txt", "--recipe", "r.json"
    cli("clean", page_saying("Alpha", "a.png"), *flags, ok=True)
    before = Path("out.txt").read_text()
    monkeypatch.setattr("bopkit.scan.ocr.engines.recognize", None)
    cli("clean", *flags, ok=True)
    assert Path("out.txt").read_text() == before != ""


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("-o o.pdf --text o.txt", 2, "--ocr eng"),
        ("-o o.pdf --redo-ocr", 2, "--ocr eng"),
        ("-o o.pdf --ocr eng --text o.doc", 2, ".txt or .hocr"),
        ("-o o.pdf --ocr eng --text there.txt", 4, "exists already"),
        ("-o o.pdf --ocr eng --text - --json", 2, "standard output"),
        ("-o - --format pdf --ocr eng --text txt", 2, "no name"),
        ("-o o/ --ocr eng --text o.txt --resume", 2, "--text txt"),
    ],
)
def test_a_text_that_could_not_be_whole_is_refused(flags, code, words, cli):
    Path("there.txt").write_text("mine")
    Image.new("1", (9, 9)).save("in.png")
    cli("clean", "in.png", *flags.split()).fails(code, words)
    assert sorted(path.name for path in Path().iterdir()) == ["in.png", "there.txt"]
