"""`--book`: one size, scale, margin and weight, measured on what a viewer shows."""

import re
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pikepdf
import pypdfium2
import pytest
import recipes
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage

import bopkit
from bopkit.scan.ink.weight import reweighted
from scripts.synthetic.books import HEIGHT, PAPER, WIDTH, book_page, fill, write
from scripts.synthetic.damage import spots
from scripts.synthetic.photographing import Pose, on_wood
from support import photo, shared

pytestmark = pytest.mark.usefixtures("cli", "memoised_steps")
DPI, MM = 200, 200 / 25.4


@cache
def printed(seed=0):
    return np.asarray(book_page(seed=seed).convert("L")) < 140


def scan(name, page, left=0, top=0, right=0, bottom=0):
    """With more paper on some sides, as a sheet that lay elsewhere on the glass has."""
    Image.fromarray(~np.pad(page, ((top, bottom), (left, right)))).save(name, dpi=(DPI, DPI))
    return name


def usual_pages():
    gaps = (0, 0, 60, 40), (70, 10, 0, 0), (20, 50, 20, 30)
    return [scan(f"{number}.png", printed(number), *gap) for number, gap in enumerate(gaps, 1)]


def as_a_book(sources, output="book.pdf", **options):
    summary = bopkit.clean_files(sources, output, book=True, force=True, **options)
    summary.check()
    return summary.files[0].pages


def drawn(path="book.pdf"):
    with pypdfium2.PdfDocument(path) as pdf:
        return [np.array(page.render(DPI / 72).to_pil().convert("L")) < 140 for page in pdf]


def sizes(path="book.pdf"):
    with pikepdf.open(path) as pdf:
        return {tuple(round(float(side), 1) for side in page.mediabox) for page in pdf.pages}


def margins(ink):
    """Left, top, right and bottom, in millimetres."""
    left, top, width, height = cv2.boundingRect(ink.view(np.uint8))
    return np.array([left, top, ink.shape[1] - left - width, len(ink) - top - height]) / MM


def codes(page):
    return [remark.code for remark in page.remarks]


def test_scans_of_other_sizes_get_one_size_and_even_margins_and_keep_every_pixel():
    pages = as_a_book(usual_pages(), denoise=False)
    assert len(sizes()) == 1
    assert not any(map(codes, pages))
    found = np.array([margins(ink) for ink in drawn()])
    assert np.ptp(found) < 1.5
    assert found.min() > 5
    as_a_book(usual_pages(), "book.tif", denoise=False)
    for number, ink in enumerate(bopkit.read_pages("book.tif"), 1):
        assert np.array_equal(bopkit.crop(ink), bopkit.crop(printed(number)))


@pytest.mark.parametrize("output", ["book.pdf", "book.tif"])
def test_photographs_from_other_distances_get_one_scale(output):
    rng, names = np.random.default_rng(0), []
    for seed, fill_of_frame in enumerate((0.62, 0.85, 0.73)):
        page, pose = np.asarray(book_page(seed=seed)), Pose(10, 5, 3 * seed, fill_of_frame)
        shot = on_wood(page, (1800, 1350), pose, seed=rng)
        Image.fromarray(shot.image).save(name := f"{seed}.png", compress_level=0)
        names.append(name)
    as_a_book(names, output, enlarge=False)
    inks = drawn() if output == "book.pdf" else list(bopkit.read_pages(output))
    assert len({ink.shape for ink in inks}) == 1
    widths = [bopkit.crop(ndimage.binary_opening(ink)).shape[1] for ink in inks]
    assert np.ptp(widths) < 0.015 * np.mean(widths)


def test_a_short_page_keeps_its_place_and_a_blank_one_gets_the_size():
    end, opening = printed(4).copy(), printed(5).copy()
    end[500:], opening[:600] = False, False
    others = scan("4.png", end, 30, 20), scan("5.png", opening), scan("6.png", end & False)
    as_a_book([*usual_pages(), *others], denoise=False)
    full, *_, end, opening, blank = drawn()
    assert (len(sizes()), blank.any()) == (1, False)
    assert margins(end)[:3] == pytest.approx(margins(full)[:3], abs=1)
    assert margins(opening)[3] == pytest.approx(margins(full)[3], abs=2)


def test_a_note_in_the_margin_stays_and_does_not_move_the_text():
    page = book_page(seed=4)
    write(page, "see", 935, 700)
    noted = np.asarray(page.convert("L")) < 140
    as_a_book([*usual_pages(), scan("4.png", noted)], "book.tif", denoise=False)
    usual, *_, last = bopkit.read_pages("book.tif")
    assert np.array_equal(bopkit.crop(last), bopkit.crop(noted))
    assert margins(last)[0] == pytest.approx(margins(usual)[0], abs=0.5)


@pytest.mark.parametrize("width", [WIDTH, 2 * WIDTH], ids=["bleeding", "folding out"])
def test_a_plate_stays_whole_and_is_named_first(cli, width):
    plate = cv2.resize(photo(), (width, HEIGHT)) // 2 + 40
    plate[:40, :40] = plate[-40:, -40:] = (255, 0, 0)
    Image.fromarray(plate).save("4.png", dpi=(DPI, DPI))
    done = cli("clean", *usual_pages(), "4.png", "-o", "book.pdf", "--book", "--report", "r.html")
    assert (done.code, len(sizes())) == (0, 1)
    assert re.search(r"4\.png: it (stands out|is larger)", done.err)
    assert re.findall("<h2>(.*?)</h2>", Path("r.html").read_text())[0] == "4.png"
    with pypdfium2.PdfDocument("book.pdf") as pdf:
        red, green, _ = np.array(pdf[3].render(2).to_pil().convert("RGB"), int).T
    corners, count = ndimage.label(red - green > 200)
    assert count == 2
    first, second = np.bincount(corners.ravel())[1:]
    assert first == pytest.approx(second, rel=0.2)


def test_a_page_of_other_print_is_named():
    page = Image.new("RGB", (WIDTH // 2, HEIGHT // 2), PAPER)
    fill(page, (50, 70, 450, 620), np.random.default_rng(0))
    large = np.asarray(page.resize((WIDTH, HEIGHT)).convert("L")) < 140
    *usual, last = as_a_book([*usual_pages(), scan("4.png", large)], denoise=False)
    assert codes(last) == ["stands-out"]
    assert "its print is larger" in last.notes[0]
    assert not any(map(codes, usual))


def test_heavy_and_light_pages_get_the_weight_of_the_others():
    def page_of(seed, level):
        grey = book_page(seed=seed).convert("L").resize((2 * WIDTH, 2 * HEIGHT))
        Image.fromarray(np.asarray(grey) > level).save(name := f"{seed}.png", dpi=(400, 400))
        return name

    def weights(pages):
        return [ink.sum() / bopkit.thin(ink).sum() for ink in pages]

    sources = [page_of(seed, level) for seed, level in enumerate((150, 150, 150, 205, 95))]
    pages = as_a_book(sources, "book.tif", denoise=False)
    before, after = weights(map(bopkit.read_page, sources)), weights(bopkit.read_pages("book.tif"))
    assert np.ptp(after) < np.ptp(before) / 2
    assert ["weight-changed" in codes(page) for page in pages] == [False] * 3 + [True] * 2


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.sampled_from([0.7, 1.5, 3]), st.integers(-3, 3))
def test_no_change_of_weight_breaks_a_stroke_or_closes_a_gap(seed, size, pixels):
    def parts_and_holes(ink):
        return ndimage.label(ink, np.ones((3, 3)))[1], ndimage.label(~ink)[1]

    ink = spots((60, 70), size, 0.45, seed)
    result = reweighted(ink, pixels)
    assert parts_and_holes(result) == parts_and_holes(ink)
    assert not (ink & ~result if pixels > 0 else result & ~ink).any()


def test_a_recipe_records_the_content_and_can_set_it_and_the_weight():
    smudged = printed(4).copy()
    smudged[600:640, 950:990] = True
    sources = [*usual_pages(), scan("4.png", smudged, 0, 0, 400)]
    as_a_book(sources, "book.tif", recipe="book.json", denoise=False)
    (box,) = recipes.read()["pages"][0]["found"]["content"]
    left, top, width, height = cv2.boundingRect(printed(1).view(np.uint8))
    assert np.abs(np.subtract(box, recipes.box(left, top, left + width, top + height))).max() < 4

    recipes.set_on(0, weight=1)
    recipes.set_on(3, content=[recipes.box(500, 60, 1300, 1350)])
    bopkit.clean_files([], "book.tif", recipe="book.json")
    first, *_, last = bopkit.read_pages("book.tif")
    assert np.array_equal(bopkit.crop(first), bopkit.crop(reweighted(printed(1), 1)))
    assert margins(last)[2] > 40


def test_words_lie_on_their_ink():
    as_a_book(usual_pages()[1:], ocr="eng")
    with pypdfium2.PdfDocument("book.pdf") as pdf:
        text = pdf[0].get_textpage()
        left = min(text.get_rect(each)[0] for each in range(text.count_rects()))
    assert left / 72 * 25.4 == pytest.approx(margins(drawn()[0])[0], abs=1)


def test_two_real_pages_of_one_book_keep_their_scale():
    sources = [shared("real", "pages", f"book-kant{number}.tif") for number in (17, 20)]
    as_a_book(sources, "book.tif")
    first, second = bopkit.info("book.tif").pages
    assert (first.width, first.height) == (second.width, second.height)
    assert (*first.dpi, *second.dpi) == pytest.approx([300] * 4, abs=0.3)
    for ink in bopkit.read_pages("book.tif"):
        text = np.flatnonzero(ink.mean(axis=0) > 0.12)
        assert text[0] == pytest.approx(first.width - text[-1], abs=20)
