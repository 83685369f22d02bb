import subprocess

import numpy as np
import pypdfium2
import pytest

import bopkit
from bopkit.codecs.jbig2 import generic
from support import flips, ink, program, text_page

BLANK = np.zeros((33, 71), bool)
PAGES = {
    "text": text_page(),
    "blank": BLANK,
    "black": ~BLANK,
    "one pixel": np.ones((1, 1), bool),
    "noise": flips(np.zeros((400, 401), bool), 0.5),
    "column": flips(BLANK[:, :1], 0.5),
}


@pytest.fixture(params=PAGES)
def page(request, monkeypatch):
    monkeypatch.setattr(generic, "_PIXELS_PER_CALL", 3000)  # carries must cross the calls
    return PAGES[request.param]


def test_jbig2dec_decodes_it_exactly(page, tmp_path):
    (tmp_path / "page.jb2").write_bytes(generic.encode_page(page))
    subprocess.run(
        [program("jbig2dec"), "-e", "-o", "page.pbm", "page.jb2"], cwd=tmp_path, check=True
    )
    assert np.array_equal(ink(tmp_path / "page.pbm"), page)


def test_poppler_decodes_it_exactly(page, tmp_path):
    bopkit.write_page(page, tmp_path / "page.pdf")
    done = subprocess.run(
        [program("pdfimages"), "-png", "page.pdf", "out"], cwd=tmp_path, capture_output=True
    )
    assert not done.stderr
    assert np.array_equal(ink(tmp_path / "out-000.png"), page)


def test_pdfium_draws_it_exactly(page, tmp_path):
    bopkit.write_page(page, tmp_path / "page.pdf", dpi=72)
    with pypdfium2.PdfDocument(tmp_path / "page.pdf") as pdf:
        assert np.array_equal(pdf[0].render(grayscale=True).to_numpy() < 128, page)
