"""Whatever binarizing drops is counted, said and drawn."""

import base64
import io
import re
from pathlib import Path

import numpy as np
import pytest

import bopkit
from scripts.synthetic.colour_sheets import Sheet
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import pixels, save

MAGENTA = (230, 0, 230)
TOO_DARK = ("--threshold", 100)


def invoice(total="Total 1284"):
    """Its total is too light for the threshold `TOO_DARK`."""
    sheet = Sheet()
    sheet.paragraph(200, 8)
    return sheet, sheet.write(60, (80, 170, 225), total, 44)


def dropped(done):
    return [page["dropped_marks"] for file in done.json()["files"] for page in file["pages"]]


@pytest.mark.parametrize("command", ["binarize", "clean"])
def test_each_dropped_glyph_is_counted_and_warned_of(cli, command):
    invoice("7 3 5 2 8 4 9 6")[0].save("many.jpg")
    invoice("7 3")[0].save("few.jpg")
    done = cli(command, "few.jpg", "many.jpg", "-o", "out.tif", "--json", *TOO_DARK, ok=True)
    assert dropped(done) == [2, 8]
    warned = re.findall(r"(\S+jpg): .* lacks (\d+) of its marks; .*--colour tones", done.err)
    assert warned == [("few.jpg", "2"), ("many.jpg", "8")]
    done = cli(command, "many.jpg", "-o", "kept.png", "--json", ok=True)
    assert (dropped(done), "--colour" in done.err) == ([0], False)


def test_white_print_that_drowns_in_its_panel_is_counted(cli):
    sheet = Sheet()
    sheet.draw.rectangle((30, 30, 870, 200), (20, 40, 110))
    sheet.write(80, (170, 170, 170), "7 3 5 2 8 4 9 6", 44)
    done = cli("binarize", sheet.save("in.jpg"), "-o", "out.png", "--threshold", 200, "--json")
    assert dropped(done) == [8]


@pytest.mark.parametrize("command", ["denoise", "deskew", "crop", "morph dilate"])
def test_every_command_that_binarizes_checks(cli, command, monkeypatch):
    monkeypatch.setattr("bopkit.scan.binarization._network", lambda survey, grey: grey < 100)
    done = cli(*command.split(), invoice()[0].save("in.jpg"), "-o", "out.png", "--json", ok=True)
    assert dropped(done)[0] > 5


def test_the_functions_warn_in_the_log(cli, caplog, monkeypatch):
    sheet, _ = invoice()
    monkeypatch.setattr("bopkit.scan.binarization._network", lambda survey, grey: grey < 100)
    bopkit.binarize(sheet.scan(), threshold=100)
    bopkit.clean(sheet.scan())
    bopkit.read_page(sheet.save("in.jpg"))
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert ["--colour tones" in warning for warning in warnings] == [True] * 3


def test_the_report_puts_such_pages_first_and_draws_the_marks_in_their_own_colour(cli):
    sheet, total = invoice()
    pages = save(flips(text_page(), 0.1), "1-noisy.png"), sheet.save("2-invoice.jpg")
    done = cli("clean", *pages, "-o", "out.tif", "--report", "r.html", "--json", *TOO_DARK)
    assert dropped(done)[0] == 0
    report = Path("r.html").read_text()
    assert re.findall(r"<h2>(.*?)</h2>", report) == ["2-invoice.jpg", "1-noisy.png"]
    difference = base64.b64decode(re.findall(r'base64,(.*?)"', report)[2])
    drawn = (pixels(io.BytesIO(difference), "RGB") == MAGENTA).all(axis=2)
    assert (drawn & total.ink).sum() > 0.8 * max(drawn.sum(), total.ink.sum())
    assert not np.any(drawn[150:])
