import hashlib

import numpy as np
import pytest

import bopkit
import jbig2
from bopkit.codecs.jbig2 import generic
from bopkit.codecs.jbig2.segments import is_generic
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import mutations

BLANK = np.zeros((33, 71), bool)
PAGES = {
    "text": text_page(),
    "blank": BLANK,
    "black": ~BLANK,
    "one pixel": np.ones((1, 1), bool),
    "noise": flips(np.zeros((400, 401), bool), 0.5),
    "column": flips(BLANK[:, :1], 0.5),
    "a speck in a wide margin": np.pad([[True]], ((3, 3), (40_000, 20_000))),
}


@pytest.mark.parametrize("decoder", jbig2.DECODERS)
@pytest.mark.parametrize("name", PAGES)
def test_it_decodes_exactly(name, decoder, tmp_path, monkeypatch):
    monkeypatch.setattr(generic, "_PIXELS_PER_CALL", 3000)  # carries must cross the calls
    bopkit.write_page(PAGES[name], tmp_path / "page.pdf", dpi=72, jbig2="generic")
    assert not jbig2.differing(decoder(tmp_path / "page.pdf"), [PAGES[name]])


def test_its_bytes_are_those_of_the_first_release():
    rows, columns = np.indices((300, 517))
    page = ((rows // 3 * columns**2) % 89 < 9) & (rows % 70 < 50) & (columns % 200 < 120)
    digest = hashlib.sha256(generic.encode_page(page)).hexdigest()
    assert digest == "4e1577d64e2c0c597d2b0e68dbc49899650e6697cb8f7dc68098ba720b7df91c"


def test_only_whole_pages_of_generic_regions_pass_for_generic():
    segments = generic.encode_page(PAGES["column"])
    assert is_generic(segments)
    passing = [each for each in mutations(segments, 500) if is_generic(each)]
    assert 0 < len(passing) < 400
    assert not any({jbig2.DICTIONARY, jbig2.TEXT_REGION} & set(jbig2.kinds(s)) for s in passing)
