"""Bar codes and matrix codes read after cleaning if they read before. ZXing is the oracle."""

import numpy as np
import pytest
import zxingcpp
from PIL import Image

import bopkit
from bopkit.bilevel.codes import find_codes
from scripts.synthetic.scanning import grey_scan, scanned
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import ink, shared

CONTENTS = {
    "QRCode": "pay 1284.50 to account 12 3456 7890",
    "DataMatrix": "invoice 2041 of March",
    "PDF417": "ticket 7731",
    "Code128": "AB-20418833",
}


def readings(page):
    return sorted(code.text for code in zxingcpp.read_barcodes(Image.fromarray(~page).convert("L")))


def page_of_codes(module, angle):
    """Printed at three times the resolution that it is scanned at."""
    canvas = Image.new("L", (3300, 3300), 255)
    for index, (kind, text) in enumerate(CONTENTS.items()):
        code = zxingcpp.create_barcode(text, getattr(zxingcpp.BarcodeFormat, kind))
        modules = np.asarray(zxingcpp.write_barcode_to_image(code, add_quiet_zones=False))
        large = modules.repeat(3 * module, 0).repeat(3 * module, 1)[:450]
        canvas.paste(Image.fromarray(large), (250 + 500 * (index % 2), 200 + 500 * index))
    print_ = Image.fromarray(~typeset(prose(5), shape=(300, 1000))).convert("L")
    canvas.paste(print_.resize((3000, 900)), (150, 2250))
    turned = canvas.rotate(angle, Image.Resampling.BILINEAR, fillcolor=255).reduce(3)
    return scanned(turned, blur=0, noise=12) < 128


@pytest.mark.parametrize("angle", [-3.3, 1.4])
@pytest.mark.parametrize("module", [2, 3, 4])
def test_codes_still_read_on_a_page_that_is_restored_and_levelled(module, angle):
    page = page_of_codes(module, angle)
    cleaned = bopkit.clean(page)
    assert len(readings(page)) >= 3
    assert set(readings(cleaned)) >= set(readings(page))
    assert bopkit.find_skew(cleaned[-330:]) == pytest.approx(0, abs=0.15)


def test_fine_codes_on_a_grey_scan_are_not_taken_for_pictures():
    page = page_of_codes(2, 2)
    scan = grey_scan(page, paper=240, black=35, blur=0.5, noise=0)
    assert readings(bopkit.clean(scan)) == readings(page) != []


def test_the_public_page_of_codes():
    page = ink(shared("faults", "scans", "codes200.tif"))
    assert readings(bopkit.clean(page)) == readings(page) != []


def test_print_and_halftones_are_no_codes():
    y, x = np.indices((200, 200))
    halftone = np.pad(np.cos(0.9 * x) + np.cos(0.9 * y) > x / 70 - 1.6, 40)
    assert len(find_codes(page_of_codes(2, 0))) == len(CONTENTS)
    for page in (text_page(), bopkit.dilate(text_page(), 2), halftone):
        assert find_codes(page) == []
