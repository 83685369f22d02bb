"""Tones first: what black ink is not shown to hold stays in tone, and only a loss is warned of."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms, ImageFilter
from scipy import ndimage

import bopkit
from bopkit.pipeline.stages import restoring
from scripts.synthetic.colour_sheets import DPI, Sheet, illustrated
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import ink, pixels, save, shared
from viewing import codings, likeness, shown

JBIG2, JPEG = "/JBIG2Decode", "/DCTDecode"
BLUE = (30, 70, 190)


def cleaned(cli, source, *options, output="out.pdf"):
    """The page's entry in the JSON."""
    done = cli("clean", source, "-o", output, "--force", "--json", *options, ok=True)
    return done.json()["files"][0]["pages"][0]


def warnings_of(page):
    return [note for note in page["notes"] if "--colour tones" in note]


def letter():
    sheet = Sheet()
    return sheet, sheet.paragraph(260, 9)


def test_crisp_black_print_is_ink_also_with_mild_show_through(cli):
    sheet, _ = letter()
    sheet.show_through(0.15)
    page = cleaned(cli, sheet.save("in.jpg"))
    assert (page["kept_as"], page["dropped_marks"], warnings_of(page)) == ("ink", 0, [])
    assert codings("out.pdf") == [JBIG2]


@pytest.mark.parametrize("name", ["book-kant17.tif", "book-kant20.tif"])
def test_a_page_of_an_old_book_is_one_jbig2_image(cli, name):
    page = cleaned(cli, shared("real", "pages", name), "--no-crop")
    assert (page["kept_as"], warnings_of(page), codings("out.pdf")) == ("ink", [], [JBIG2])


def test_a_signature_stays_in_tone_beside_a_letter_in_ink(cli):
    sheet, print_ = letter()
    signature = sheet.write(60, BLUE, "With thanks", 50)
    assert cleaned(cli, sheet.save("in.jpg"), "--no-deskew")["kept_as"] == "mixed"
    assert codings("out.pdf") == [JPEG, JBIG2]
    page = shown("out.pdf")
    assert np.abs(np.median(page[ndimage.binary_erosion(signature.ink)], axis=0) - BLUE).max() < 30
    assert print_.lost(page[..., 0] < 128) == 0


@pytest.mark.parametrize("lost", [np.s_[50:110], np.s_[60:100, 255:275]], ids=["line", "glyph"])
def test_whatever_the_binarizer_drops_stays_in_tone(cli, monkeypatch, lost):
    def forgetful(survey, grey):
        found = grey < 150
        found[lost] = False
        return found

    monkeypatch.setattr("bopkit.scan.binarization._network", forgetful)
    sheet, _ = letter()
    total = sheet.write(60)
    page = cleaned(cli, sheet.save("in.jpg"), "--no-deskew")
    assert (page["kept_as"], page["dropped_marks"], warnings_of(page)) == ("mixed", 0, [])
    assert total.lost(shown("out.pdf")[..., 0] < 128) == 0


def test_staves_that_the_ink_lacks_stay_in_a_pdf_and_are_warned_of_elsewhere(cli):
    sheet, _ = letter()
    for row in range(60, 200, 18):
        sheet.draw.line((60, row, 840, row), (200, 200, 200), 2)
    options = sheet.save("in.jpg"), "--no-deskew", "--threshold", 150
    assert warnings_of(cleaned(cli, *options)) == []
    assert shown("out.pdf")[59:63, 100:800].min(axis=0).mean() < 230
    assert len(warnings_of(cleaned(cli, *options, output="out.png"))) == 1


@pytest.mark.parametrize("fault", ["small", "soft", "broken"])
def test_small_soft_and_broken_print_stays_in_tone(cli, fault):
    sheet, _ = letter()
    scan = sheet.scan()
    if fault == "broken":  # a thermal head with weak and dead needles
        needles = np.random.default_rng(0).choice([0.1, 0.4, 1], 450).repeat(2)[:, None]
        scan = np.uint8(243 - (243.0 - scan) * needles)
    image = Image.fromarray(scan)
    if fault != "broken":
        image = image.reduce(2) if fault == "small" else image.filter(ImageFilter.GaussianBlur(2.2))
    image.save("in.png", dpi=(DPI, DPI))
    page = cleaned(cli, "in.png", "--no-deskew")
    assert (page["kept_as"], page["notes"], codings("out.pdf")) == ("tones", [], [JPEG])
    assert likeness(shown("out.pdf"), np.asarray(image)) > 0.95


@pytest.mark.parametrize("suffix", ["png", "tif", "jpg", "webp", "bmp", "gif", "pgm", "bop", "pdf"])
@pytest.mark.usefixtures("memoised_steps")
def test_tones_can_be_forced_in_any_format(cli, suffix):
    sheet, _, box = illustrated()
    source = sheet.save("in.jpg", angle=2, light=np.linspace(1, 0.55, 900)[:, None])
    page = cleaned(cli, source, "--colour", "tones", output=f"out.{suffix}")
    assert (page["kept_as"], page["notes"], page["changed_pixels"]) == ("tones", [], None)
    if suffix == "bop":
        bopkit.convert("out.bop", "out.png")
    result = (
        shown("out.pdf")
        if suffix == "pdf"
        else pixels(f"out.{suffix.replace('bop', 'png')}", "RGB")
    )
    assert likeness(result[box], sheet.scan()[box]) > 0.97
    assert result[240:500, 20:170].mean() > 252


@pytest.mark.parametrize(
    ("suffix", "kept_as"), [("jpg", "tones"), ("webp", "tones"), ("png", "ink")]
)
@pytest.mark.usefixtures("memoised_steps")
def test_auto_gives_tones_to_the_formats_for_photographs(cli, suffix, kept_as):
    assert cleaned(cli, letter()[0].save("in.jpg"), output=f"out.{suffix}")["kept_as"] == kept_as


def test_light_letters_that_the_ink_clogs_stay_in_tone(cli, monkeypatch):
    def clogging(survey, grey):
        found = grey < 150
        found[74:80] = found[58]
        return found

    monkeypatch.setattr("bopkit.scan.binarization._network", clogging)
    sheet, _ = letter()
    sheet.draw.rectangle((40, 40, 860, 130), (20, 20, 20))
    sheet.write(60, (240, 240, 240))
    assert cleaned(cli, sheet.save("in.jpg"), "--no-deskew")["kept_as"] != "ink"


def test_a_bilevel_scan_has_no_tones_to_force(cli):
    assert cleaned(cli, save(text_page(), "in.png"), "--colour", "tones")["kept_as"] == "ink"


def test_the_function_tells_how_a_page_was_kept(cli):
    summary = bopkit.clean_files(letter()[0].save("in.jpg"), "out.pdf", colour="tones")
    assert summary.files[0].pages[0].kept_as == "tones"


def test_small_print_in_tone_can_be_searched(cli):
    sheet = Sheet()
    sheet.paragraph(30, 10, size=36, words=7)
    sheet.write(620, text="Harbour dues", size=36)
    Image.fromarray(sheet.scan()).reduce(3).save("in.jpg", dpi=(100, 100))
    assert cleaned(cli, "in.jpg", "--ocr", "eng")["kept_as"] == "tones"
    text = (
        pytest.importorskip("pypdfium2").PdfDocument(Path("out.pdf").read_bytes())[0].get_textpage()
    )
    first, _ = text.search("Harbour dues").get_next()
    assert text.get_charbox(first)[:2] == pytest.approx((15, 11), abs=5)


def test_a_clean_grey_scan_is_not_restored_and_a_speckled_one_is(cli, monkeypatch):
    calls, denoise = [], restoring.denoise_with_remarks
    monkeypatch.setattr(
        restoring, "denoise_with_remarks", lambda *given: calls.append(1) or denoise(*given)
    )
    sheet, print_ = letter()
    cleaned(cli, sheet.save("in.png"), "--no-deskew", "--threshold", 128, output="out.png")
    assert not calls

    scan = sheet.scan()
    scan[:200][flips(np.zeros((200, 900), bool), 0.004)] = 20
    Image.fromarray(scan).save("in.png")
    page = cleaned(cli, "in.png", "--no-deskew", "--threshold", 128, output="out.png")
    assert (ink("out.png")[:200].sum() < 20, warnings_of(page)) == (True, [])
    assert print_.lost(ink("out.png")) == 0


def as_srgb(path):
    with Image.open(path) as image:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(image.info["icc_profile"]))
        return np.asarray(ImageCms.profileToProfile(image, profile, ImageCms.createProfile("sRGB")))


@pytest.fixture
def wide_gamut(cli):
    """A HEIC that names Display P3 by number alone, of a page with a green panel."""
    pillow_heif = pytest.importorskip("pillow_heif")
    sheet = Sheet(paper=(255, 255, 255))
    sheet.paragraph(260, 9)
    sheet.draw.rectangle((60, 40, 840, 200), (85, 150, 75))
    heif = pillow_heif.from_pillow(sheet.image)
    heif.save("in.heic", quality=95, color_primaries=12, transfer_characteristics=13)
    return "in.heic"


P3_GREEN_IN_SRGB = (58, 152, 64)  # by the matrices of CSS Color 4


def test_a_heic_that_names_its_colours_gets_a_profile(cli, wide_gamut):
    for name in ("first.png", "second.png"):
        cli("convert", wide_gamut, "-o", name, ok=True)
    assert np.abs(as_srgb("first.png")[120, 400] - np.array(P3_GREEN_IN_SRGB)).max() < 5
    assert Path("first.png").read_bytes() == Path("second.png").read_bytes()
    assert "no colour profile" in cli("convert", wide_gamut, "-o", "out.bmp", ok=True).err


@pytest.mark.parametrize("output", ["out.pdf", "out.png"])
def test_tones_are_converted_from_their_profile(cli, wide_gamut, output):
    cleaned(cli, wide_gamut, "--colour", "tones", "--no-deskew", "--dpi", DPI, output=output)
    page = shown(output) if output == "out.pdf" else pixels(output)
    assert np.abs(page[120, 400] - np.array(P3_GREEN_IN_SRGB)).max() < 6
