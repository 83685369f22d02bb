"""From a photograph to an upright, flat page, through `clean` and its functions."""

import subprocess
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
import pytest
from PIL import ExifTags, Image

import bopkit
from scripts.synthetic.colour_sheets import Sheet
from scripts.synthetic.photographing import Pose, on_wood
from scripts.synthetic.typesetting import text_page
from support import IMAGES, ink, pixels, program, save
from viewing import likeness, shown

pytestmark = pytest.mark.usefixtures("memoised_steps")
SHEET, BOOK = IMAGES / "sheet-photo.jpg", IMAGES / "book-photo.jpg"


@pytest.fixture(scope="module")
def letter():
    sheet = Sheet(size=(700, 990))
    sheet.paragraph(80, 20, size=26, words=7)
    return np.asarray(sheet.image)


@pytest.fixture(scope="module")
def on_desk(letter):
    return on_wood(letter, (1300, 1000), Pose(15, 8, 4, 0.74))


def cleaned(cli, source, *flags, output="out.png"):
    (page,) = cli("clean", source, "-o", output, "--json", *flags, ok=True).json()["files"][0][
        "pages"
    ]
    return page


def like(result, truth):
    fitted = Image.fromarray(result).convert("L").resize(truth.shape[1::-1], Image.Resampling.BOX)
    return likeness(np.asarray(fitted), truth, blur=3)


def test_a_sheet_is_cut_from_its_desk_and_its_corners_are_told(cli, letter, on_desk):
    Image.fromarray(on_desk.image).save("photo.png", compress_level=0)
    page = cleaned(cli, "photo.png")
    assert np.abs(page["corners"] - on_desk.corners).max() < 4
    assert (page["turned"], page["side"], page["dropped_marks"]) == (0, None, 0)
    assert like(pixels("out.png"), letter) > 0.9
    assert np.array_equal(bopkit.find_sheet(on_desk.image), page["corners"])
    assert np.array_equal(bopkit.clean(on_desk.image, enlarge=True), ink("out.png"))


def test_corners_count_in_the_picture_as_exif_shows_it(cli, letter, on_desk):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    Image.fromarray(np.rot90(on_desk.image)).save("photo.jpg", exif=exif, quality=92)
    page = cleaned(cli, "photo.jpg", "--colour", "keep", output="out.jpg")
    assert np.abs(page["corners"] - on_desk.corners).max() < 4
    with Image.open("out.jpg") as result:
        assert result.getexif().get(ExifTags.Base.Orientation, 1) == 1
        assert like(np.asarray(result), letter) > 0.9


@pytest.mark.parametrize("flag", ["--no-crop", "--no-borders", "--no-deskew", "--no-binarize"])
def test_the_frame_can_be_kept(cli, on_desk, flag):
    Image.fromarray(on_desk.image).save("photo.png", compress_level=0)
    assert cleaned(cli, "photo.png", flag, "--no-flatten", "--no-enlarge")["corners"] is None
    assert min(pixels("out.png").shape[:2]) >= 1000


def test_binarize_takes_neither_the_desk_nor_other_leaves_for_ink(cli, letter):
    rng = np.random.default_rng(0)
    scan = np.full((1150, 950, 3), 25, np.uint8)
    scan[80:1070, 110:170] = np.multiply.outer(rng.uniform(0.35, 0.9, 60), (225, 205, 170))
    scan[80:1070, 170:870] = letter * np.float32([0.95, 0.9, 0.78])
    Image.fromarray(scan).save("scan.png")
    cli("binarize", "scan.png", "-o", "out.png", ok=True)
    assert np.array_equal(bopkit.binarize(scan), ink("out.png"))
    on_the_page = ink("out.png")[90:1060, 180:860]
    assert ink("out.png").sum() == on_the_page.sum()
    assert on_the_page[letter[10:-10, 10:-10, 1] < 100].mean() > 0.99
    assert bopkit.binarize(scan, method="otsu")[:50].all()


def test_kept_tones_keep_sixteen_bits(cli, letter, on_desk):
    Image.fromarray(on_desk.image[..., 1].astype(np.uint16) * 257).save("deep.png")
    assert cleaned(cli, "deep.png", "--colour", "keep")["corners"]
    result = pixels("out.png")
    assert result.dtype == np.uint16
    assert like((result >> 8).astype(np.uint8), letter) > 0.9


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_scan_is_turned_upright_pixel_for_pixel(cli, degrees):
    save(np.rot90(text_page(), degrees // 90), "scan.png", dpi=(200, 200))
    assert cleaned(cli, "scan.png", "--no-denoise")["turned"] == degrees
    assert np.array_equal(ink("out.png"), text_page())


def test_a_turned_fax_swaps_its_resolutions(cli):
    tall = text_page().repeat(2, axis=0)
    save(np.rot90(tall), "fax.tif", dpi=(400, 200))
    assert cleaned(cli, "fax.tif", output="out.tif")["turned"] == 90
    assert bopkit.info("out.tif").pages[0].dpi == (200, 400)


@pytest.mark.parametrize("flag", ["--no-upright", "--no-deskew"])
def test_turning_can_be_switched_off(cli, flag):
    save(text_page()[::-1, ::-1], "scan.png")
    assert cleaned(cli, "scan.png", flag, "--no-denoise")["turned"] == 0
    assert np.array_equal(ink("out.png"), text_page()[::-1, ::-1])


def test_a_page_in_doubt_is_left_with_a_remark(cli):
    page = cleaned(cli, IMAGES / "map.png")
    assert page["turned"] == 0
    assert "not turned" in " ".join(page["notes"])


def test_a_flat_scan_that_fills_its_frame_is_not_touched(cli, letter):
    Image.fromarray(letter).save("scan.png", dpi=(200, 200))
    page = cleaned(cli, "scan.png", "--no-enlarge")
    cleaned(cli, "scan.png", "--no-deskew", output="plain.png")
    assert (page["corners"], page["notes"]) == (None, [])
    assert np.array_equal(ink("out.png"), ink("plain.png"))


def test_flattening_can_be_switched_off(cli):
    assert "flattened" not in cleaned(cli, BOOK, "--no-flatten", "--no-denoise")["notes"]


def test_the_samples_become_a_searchable_pdf(cli):
    cli("clean", SHEET, BOOK, "-o", "pages.pdf", "--ocr", "eng", "--report", "r.html", ok=True)
    command = [program("pdftotext"), "pages.pdf", "-"]
    first, second, _ = subprocess.check_output(command, text=True).split("\f")
    assert "Total to pay: 1,284.50" in first
    opening = (
        "THE TIDE TABLES stands in a hundred places, and is never spoiled twice in the same way"
    )
    assert SequenceMatcher(None, " ".join(second.split())[: len(opening)], opening).ratio() > 0.95
    red, green, _ = np.moveaxis(shown("pages.pdf", dpi=50).astype(int), -1, 0)
    assert np.count_nonzero(red - green > 100) > 100  # the stamp
    report = Path("r.html").read_text()
    assert all(remark in report for remark in ("cropped to its sheet", "turned 90", "flattened"))


def test_a_scan_with_text_on_it_is_not_warped_away_from_it(cli, on_desk):
    Image.fromarray(on_desk.image).save("photo.png", dpi=(150, 150), compress_level=0)
    cli("clean", "photo.png", "-o", "read.pdf", "--no-binarize", "--ocr", "eng", ok=True)
    page = cleaned(cli, "read.pdf", "--ocr", "eng", output="out.pdf")
    assert page["corners"] is None
    assert "could not follow" in page["notes"][0]
    assert "has text already" in page["notes"][-1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-o", "out.png", "--ocr", "eng"], ["out.png", "PDF"]),
        (["-o", "out/", "--ocr", "eng"], ["--format pdf"]),
        (["-o", "out.pdf", "--ocr", "klingon"], ["klingon"]),
        (["-o", "out.pdf", "--paper", "a44"], ["a44", "letter"]),
        (["-o", "out.pdf", "--paper", "0x5mm"], ["0x5mm"]),
        (["-o", "out.pdf", "--dpi", "0"], ["resolution"]),
        (["-o", "out.pdf", "--dpi", "nan"], ["resolution"]),
        (["-o", "out.pdf", "--right-to-left"], ["--split"]),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, tmp_path, monkeypatch, flags, words):
    monkeypatch.setattr("bopkit.batch.feeding.run_job", None)
    cli("clean", SHEET, *flags).fails(2, *words)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (900, 2), (30, 40)])
@pytest.mark.parametrize("name", ["crop_to_sheet", "turn_upright", "flatten"])
def test_a_picture_that_shows_no_page_comes_back_as_a_copy(name, shape):
    noise = np.random.default_rng(0).integers(2, 256, (*shape, 3), np.uint8)
    for image in (noise, noise[..., 0], noise[..., 0] > 127):
        result = getattr(bopkit, name)(image)
        assert np.array_equal(result, image)
        assert not np.shares_memory(result, image)


def test_clean_files_refuses_an_option_that_clean_lacks(cli):
    with pytest.raises(bopkit.UsageError, match="dewarp"):
        bopkit.clean_files(SHEET, "out.pdf", dewarp=True)
