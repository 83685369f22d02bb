"""The applications depend on the engine's results: spoil those, and theirs change.

`tests/_runtime/test_kernel_cache.py` shows the same of `.bop`, whose use of BOP is compiled.
"""

import numpy as np
import pytest

import bopkit
from bopkit.core import tuple_table
from bopkit.core.bop.sparse import first_owners
from bopkit.core.hamming import HammingIndex
from bopkit.scan.layers import blocks
from bopkit.stego.coding import carriers
from bopkit.stego.robust import carriers as robust_carriers
from bopkit.stego.tracing import glyphs, photographs
from scripts.synthetic.colour_sheets import Sheet
from scripts.synthetic.damage import flips
from scripts.synthetic.symbols import scanned_text
from scripts.synthetic.typesetting import text_page
from support import FROZEN, IMAGES, PASSWORD
from viewing import shown


def test_restoration_and_the_ntuple_memory_recall_from_the_one_tuple_table(monkeypatch):
    truth = text_page()
    noisy = flips(truth, 0.1)

    def errors_and_knowledge():
        memory = bopkit.core.NTupleMemory(16)
        memory.learn(np.ones(16))
        return (bopkit.denoise(noisy) != truth).sum(), memory.knows(np.ones(16))

    errors, knows = errors_and_knowledge()
    store = tuple_table.store

    def store_nothing(addresses, items, counts, address_bits):
        return store(addresses, items, 0 * counts, address_bits)

    monkeypatch.setattr(tuple_table, "store", store_nothing)
    errors_without, knows_without = errors_and_knowledge()
    assert (knows, knows_without) == (True, False)
    assert errors_without > 1.5 * errors


@pytest.mark.usefixtures("quick_keys")
def test_hidden_data_lies_in_the_blocks_that_banded_bop_gives(monkeypatch, tmp_path):
    stego = tmp_path / "stego.png"
    bopkit.embed(IMAGES / "cat.png", b"at noon", stego, password=PASSWORD)
    assert bopkit.extract(stego, password=PASSWORD).content == b"at noon"
    banded_bop = carriers.banded_bop

    def in_reverse(vectors):
        blocks = banded_bop(vectors)
        return blocks._replace(slots=blocks.slots[::-1])

    monkeypatch.setattr(carriers, "banded_bop", in_reverse)
    with pytest.raises(bopkit.NotFoundError):
        bopkit.extract(stego, password=PASSWORD)


def last_owners(vectors, positions, length):
    return vectors.max() - first_owners(vectors.max() - vectors, positions, length)


def test_robust_data_lies_on_the_carriers_that_bop_leaves(monkeypatch):
    sent = FROZEN / "robust" / "sent.jpg"
    assert bopkit.extract(sent, password="pässword").name == "naïve.txt"
    monkeypatch.setattr(robust_carriers, "first_owners", last_owners)
    with pytest.raises(bopkit.NotFoundError):
        bopkit.extract(sent, password="pässword")


@pytest.mark.parametrize(
    ("module", "name"), [(glyphs, "page.png"), (photographs, "photograph.jpg")]
)
def test_a_mark_lies_on_the_carriers_that_bop_leaves(module, name, monkeypatch):
    def names():
        original, copy = (FROZEN / "marks" / each for each in (name, name.replace(".", "-copy.")))
        return bopkit.trace(copy, original, "Zoë", password="pässword").names

    assert names() == ("Zoë",)
    monkeypatch.setattr(module, "first_owners", last_owners)
    assert names() == ()


def test_jbig2_finds_its_symbols_by_recall_from_the_hamming_index(monkeypatch, tmp_path):
    page = scanned_text(lines=20)

    def size():
        bopkit.write_page(page, tmp_path / "page.pdf", force=True)
        assert np.array_equal(bopkit.read_page(tmp_path / "page.pdf"), page)
        return (tmp_path / "page.pdf").stat().st_size

    recalled, search = size(), HammingIndex.search
    monkeypatch.setattr(HammingIndex, "search", lambda index, keys, k: search(index, ~keys, k))
    assert recalled < 0.8 * size()


def test_bop_gives_a_block_in_tone_to_its_own_layer_and_not_to_the_ink(cli, monkeypatch):
    sheet = Sheet()
    line = sheet.write(40, (210, 30, 30))
    sheet.paragraph(200, 6)
    sheet.save("in.jpg")

    def redness():
        cli("clean", "in.jpg", "-o", "out.pdf", "--force", "--no-deskew", ok=True)
        return np.median(shown("out.pdf")[line.ink], axis=0)[0]

    assert redness() > 180
    monkeypatch.setattr(blocks, "packed_bop", lambda masks: masks)
    assert redness() < 30
