"""An edited copy that comes out larger than its inputs gets one remark."""

import logging
from pathlib import Path

import numpy as np
import pytest

import bopkit
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import save

pytestmark = pytest.mark.usefixtures("cli")


@pytest.fixture
def remarks(caplog):
    caplog.set_level(logging.INFO, "bopkit")
    return lambda: [message for message in caplog.messages if "larger than" in message]


def speckle(page):
    return flips(page, 0.1)


def size(name):
    return Path(name).stat().st_size


def books(page):
    bopkit.convert([save(page, "page.png")] * 2, "a.pdf")
    bopkit.convert("page.png", "b.pdf")


def test_a_pdf_that_grows_gets_one_remark_with_both_sizes(remarks):
    books(text_page())
    bopkit.process("a.pdf", "out.pdf", speckle)
    sizes = f"{size('out.pdf'):,} bytes against {size('a.pdf'):,}"
    assert remarks() == [f"out.pdf: larger than its input, at {sizes}"]


def test_a_join_is_held_against_its_inputs_together(remarks):
    books(text_page())
    bopkit.process(["a.pdf", "b.pdf"], "out.pdf", speckle)
    sizes = f"{size('out.pdf'):,} bytes against {size('a.pdf') + size('b.pdf'):,}"
    assert remarks() == [f"out.pdf: larger than its inputs together, at {sizes}"]


def test_a_smaller_copy_and_an_output_with_new_pages_get_none(remarks):
    books(speckle(text_page()))
    bopkit.process(["a.pdf", "b.pdf"], "smaller.pdf", np.zeros_like)
    bopkit.convert(["b.pdf", "page.png"], "mixed.pdf")
    bopkit.convert("b.pdf", "b.bmp")
    assert size("smaller.pdf") < size("b.pdf") < min(size("mixed.pdf"), size("b.bmp"))
    assert remarks() == []


def test_pipes_are_measured_too(remarks, monkeypatch, capfdbinary):
    books(text_page())
    with Path("b.pdf").open() as pipe:
        monkeypatch.setattr("sys.stdin", pipe)
        bopkit.process("-", "-", speckle, format="pdf")
    sizes = f"{len(capfdbinary.readouterr().out):,} bytes against {size('b.pdf'):,}"
    assert remarks() == [f"standard output: larger than its input, at {sizes}"]
