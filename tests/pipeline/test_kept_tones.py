"""`--colour keep`."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import bopkit
from scripts.synthetic.colour_sheets import DPI, illustrated
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import ink, pixels, save
from viewing import codings, likeness, shown

pytestmark = pytest.mark.usefixtures("memoised_steps")
KEEP = ("--colour", "keep")
FALLING = np.linspace(1, 0.55, 900)[:, None]


def unevenness(page):
    margin = page[525:545].mean(axis=(0, 2))
    return np.ptp(margin[40:-40])


@pytest.mark.parametrize("output", ["out.png", "out.tif", "out.jpg", "out.webp", "out.pdf"])
def test_clean_levels_the_page_and_evens_its_light_in_any_format(cli, output):
    sheet, _, box = illustrated()
    sheet.draw.ellipse((720, 300, 800, 380), outline=(228, 225, 218), width=5)  # a watermark
    cli("clean", sheet.save("in.jpg", angle=2, light=FALLING), "-o", output, *KEEP, ok=True)
    page = shown(output) if output.endswith("pdf") else pixels(output)
    assert likeness(page, sheet.scan()) > 0.97
    assert np.abs(page[box] - 1.0 * sheet.scan()[box]).mean() < 12
    assert unevenness(page) < 10 < 80 < unevenness(pixels("in.jpg"))
    assert page[340, 722].mean() < page[340, 760].mean() - 8


def test_deskew_only_turns(cli):
    sheet, _, _ = illustrated()
    cli("deskew", sheet.save("in.png", angle=2, light=FALLING), "-o", "out.png", *KEEP, ok=True)
    inner = np.s_[40:-40, 40:-40]
    assert np.abs(pixels("out.png") - 1.0 * sheet.scan(FALLING))[inner].mean() < 4
    assert bopkit.info("out.png").pages[0].dpi == (DPI, DPI)


def test_a_level_jpeg_that_is_only_to_be_turned_keeps_its_bytes(cli):
    cli("deskew", illustrated()[0].save("in.jpg"), "-o", "out.jpg", *KEEP, ok=True)
    assert Path("out.jpg").read_bytes() == Path("in.jpg").read_bytes()


def test_a_scanners_border_is_cropped_unless_that_is_switched_off(cli):
    sheet, _, _ = illustrated()
    Image.fromarray(np.pad(sheet.scan(), [(0, 50), (40, 0), (0, 0)], constant_values=8)).save(
        "in.png"
    )
    cli("clean", "in.png", "-o", "out.png", *KEEP, ok=True)
    assert pixels("out.png").shape == pytest.approx((700, 900, 3), abs=8)
    for switch in ("--no-borders", "--no-deskew"):
        cli("clean", "in.png", "-o", "whole.png", "--force", *KEEP, switch, ok=True)
        assert pixels("whole.png").shape == (750, 940, 3)


@pytest.mark.parametrize("command", ["clean", "deskew"])
def test_sixteen_bits_grey_and_alpha_stay(cli, command):
    scan = illustrated()[0].scan(angle=2)
    tifffile.imwrite("deep.tif", scan.astype(np.uint16) * 256 + 7, photometric="rgb")
    Image.fromarray(scan).convert("L").save("grey.png")
    Image.fromarray(scan).convert("RGBA").save("alpha.png")
    for name, kind in {"deep.tif": "RGB 16", "grey.png": "grey 8", "alpha.png": "RGBA 8"}.items():
        cli(command, name, "-o", f"out-{name}", *KEEP, ok=True)
        page = bopkit.info(f"out-{name}").pages[0]
        assert f"{page.mode} {page.bits}" == kind
    assert len(np.unique(tifffile.imread("out-deep.tif"))) > 5000


def test_a_pdf_gets_jpeg_only_from_jpeg_and_its_own_pages_are_replaced(cli):
    sheet, _, _ = illustrated()
    for name, coding in (("in.jpg", "/DCTDecode"), ("in.png", "/FlateDecode")):
        bopkit.convert(sheet.save(name, light=FALLING), "in.pdf", force=True)
        for source in (name, "in.pdf"):
            cli("clean", source, "-o", "out.pdf", "--force", *KEEP, ok=True)
            assert codings("out.pdf") == [coding]
            assert unevenness(shown("out.pdf")) < 10


def test_formats_that_cannot_hold_the_result_are_refused(cli):
    illustrated()[0].save("in.png")
    cli("clean", "in.png", "-o", "out.pbm", *KEEP).fails(4, "only black and white")
    cli("clean", "in.png", "-o", "out.jpg", "--colour", "bw").fails(4, "would lose pixels")
    assert list(Path().glob("out.*")) == []


def test_a_bilevel_page_has_no_tones_and_is_cleaned_as_ever(cli):
    page = flips(text_page(), 0.01)
    assert np.array_equal(
        ink(cli("clean", save(page, "in.png"), "-o", "-", *KEEP).out), bopkit.clean(page)
    )
