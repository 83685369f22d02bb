"""Symbols and refinement keep every pixel, in four decoders."""

from pathlib import Path

import numpy as np
import pytest

import bopkit
import jbig2
from bopkit.codecs.jbig2 import arranging, run
from bopkit.codecs.jbig2.bitmaps import Bitmaps, Overlays
from bopkit.codecs.jbig2.generic import encode_page
from bopkit.codecs.jbig2.marks import cut_page
from bopkit.codecs.jbig2.matching import recall, rounds
from bopkit.codecs.jbig2.matching.pruning import choose
from bopkit.core.hamming import HammingIndex
from bopkit.io.pdf import symbols, writer
from bopkit.io.picture import Metadata, Picture
from jbig2 import DICTIONARY, GENERIC_REGION, PAGE_INFORMATION, TEXT_REGION
from scripts.synthetic.symbols import ODD_PAGES, exact_copies, ring, scanned_text, touching
from scripts.synthetic.typesetting import text_page

ANY_SIZE = 1 << 40
pytestmark = pytest.mark.usefixtures("cli")


@pytest.fixture
def always_symbols(monkeypatch):
    """Or odd pages would fall back on generic coding, and test nothing."""
    real = run.encode_run
    monkeypatch.setattr(run, "encode_run", lambda pages, _: real(pages, [ANY_SIZE] * len(pages)))


def write(pages):
    with Path("out.pdf").open("wb") as stream:
        writer.join((writer.to_page_image(Picture(p, Metadata((72, 72)))) for p in pages), stream)
    return [jbig2.kinds(own) for _, own in jbig2.streams("out.pdf")]


def assert_decodes_to(pages):
    for decoder in jbig2.DECODERS:
        assert not jbig2.differing(decoder("out.pdf"), pages), decoder.__name__


def size(*pages):
    coded = run.encode_run(list(map(cut_page, pages)), [ANY_SIZE] * len(pages))
    assert len(coded.pages) == len(pages)
    return len(coded.shared) + sum(map(len, coded.pages.values()))


@pytest.mark.usefixtures("always_symbols")
@pytest.mark.parametrize("make", ODD_PAGES)
def test_odd_pages_decode_exactly_with_dictionaries_of_their_own(make, monkeypatch):
    monkeypatch.setattr(symbols, "_MOST_IMAGES", 1)
    pages = [make(np.random.default_rng(seed)) for seed in range(8)]
    assert sum(DICTIONARY in each and TEXT_REGION in each for each in write(pages)) >= 3
    assert_decodes_to(pages)


@pytest.mark.usefixtures("always_symbols")
@pytest.mark.parametrize("seed", range(3))
def test_and_with_one_that_they_share(seed):
    rng = np.random.default_rng(seed)
    pages = [make(rng) for make in rng.permutation(ODD_PAGES)]
    assert sum(TEXT_REGION in each and DICTIONARY not in each for each in write(pages)) >= 10
    assert_decodes_to(pages)


@pytest.mark.usefixtures("always_symbols")
@pytest.mark.parametrize("seed", range(4))
def test_any_match_at_all_keeps_the_pixels(seed, monkeypatch):
    """Marks lie far off symbols that are larger or smaller by any amount, or blank."""
    rng = np.random.default_rng(seed)

    def at_random(marks):
        shapes = Bitmaps.blank(*rng.integers(1, 12, (2, 9)))
        ink = rng.random(len(shapes.pixels)) < rng.choice([0, 0.5, 1], 9).repeat(shapes.areas)
        each = np.arange(marks.contexts.number)
        matches = Overlays(each, each % 9, rng.integers(-9, 9, (len(each), 2)))
        return rounds.Matching(shapes.with_pixels(ink).grown(1), matches)

    monkeypatch.setattr(arranging, "match", at_random)
    pages = [scanned_text(seed), touching(rng), exact_copies(rng)]
    assert all(TEXT_REGION in each for each in write(pages))
    assert_decodes_to(pages)


@pytest.mark.usefixtures("always_symbols")
def test_pages_of_no_mark_or_one_are_generic_alone_and_may_join_a_run():
    letter = np.pad(ring(12), 20)
    plain = [np.zeros((50, 60), bool), np.ones((300, 300), bool), np.ones((1, 1), bool), letter]
    for page in plain:
        assert write([page]) == [[PAGE_INFORMATION, GENERIC_REGION]]
        assert_decodes_to([page])
    pages = [*plain, np.tile(letter, (2, 3))]
    assert [TEXT_REGION in each for each in write(pages)] == [False] * 3 + [True] * 2
    assert_decodes_to(pages)


def specks(count, pitch, wander):
    rng, side = np.random.default_rng(0), int(np.ceil(np.sqrt(count)))
    rows, columns = pitch * np.indices((side, side)).reshape(2, -1) + rng.integers(
        0, wander, (2, side**2)
    )
    page = np.zeros((side * pitch + 20, side * pitch + 20), bool)
    for down, right in np.ndindex(3, 3):
        page[rows + down + 8, columns + right + 8] = wander == 1 or rng.random(len(rows)) < 0.9
    return page


@pytest.mark.usefixtures("always_symbols")
@pytest.mark.parametrize(("pitch", "wander"), [(13, 8), (6, 2)], ids=["sparse", "crowded"])
def test_100_000_specks_decode_exactly(pitch, wander):
    page = specks(100_000, pitch, wander)
    (kinds,) = write([page])
    assert pitch == 6 or TEXT_REGION in kinds
    assert_decodes_to([page])


@pytest.mark.usefixtures("always_symbols")
def test_a_grid_too_regular_for_pdfium_to_believe_is_generic():
    page = specks(100_000, 13, 1)
    assert write([page]) == [[PAGE_INFORMATION, GENERIC_REGION]]
    assert not jbig2.differing(jbig2.by_pdfium("out.pdf"), [page])


def test_the_comparisons_for_a_mark_stop_growing_with_their_number(monkeypatch):
    monkeypatch.setattr(recall, "_MOST_SYMBOLS_SEARCHED", 256)
    compared, real = [], HammingIndex.search

    def counting(index, queries, k):
        compared.append(len(index) * len(queries))
        return real(index, queries, k)

    monkeypatch.setattr(HammingIndex, "search", counting)

    def comparisons_a_mark(side):
        """Of shapes that are all of one size, and each come twice."""
        cells = np.random.default_rng(0).random((side, side, 8, 8)) < 0.7
        cells = np.pad(cells, ((0, 0), (0, 0), (0, 4), (0, 4)))
        page = np.tile(cells.swapaxes(1, 2).reshape(12 * side, -1), 2)
        compared.clear()
        rounds.match(marks := cut_page(page).marks)
        return sum(compared) / marks.contexts.number

    assert comparisons_a_mark(100) < 1.2 * comparisons_a_mark(32)


def test_print_is_much_smaller_than_generic_and_smaller_still_in_a_run():
    pages = [scanned_text(seed) for seed in range(6)]
    generic = sum(len(encode_page(page)) for page in pages)
    assert sum(map(size, pages)) < 0.85 * generic
    assert size(*pages) < 0.65 * generic


def test_print_that_repeats_to_the_pixel_costs_under_two_bytes_a_mark():
    page = np.tile(text_page(), (3, 3))
    assert size(page) < 2 * cut_page(page).marks.contexts.number


def test_reshaping_symbols_beats_their_majority(monkeypatch):
    pages = [scanned_text(seed) for seed in range(6)]
    reshaped = size(*pages)
    monkeypatch.setattr(rounds, "reshape", rounds.take_majority)
    assert reshaped < size(*pages)


def test_the_dots_of_a_halftone_are_left_to_generic_coding():
    dots = np.tile(np.pad(np.ones((2, 2), bool), 2), (64, 64))
    text = np.pad(scanned_text(), ((0, 24), (0, 40)))
    with_picture = np.vstack([text, np.pad(dots, ((0, 0), (0, 256)))])
    assert cut_page(with_picture).marks.contexts.number == cut_page(text).marks.contexts.number


def test_a_page_is_never_larger_than_generic_nor_is_its_run():
    rng = np.random.default_rng(0)
    pages = [make(rng) for make in ODD_PAGES]
    kinds = write(pages)
    assert {TEXT_REGION in each for each in kinds} == {True, False}
    shared, own = zip(*jbig2.streams("out.pdf"), strict=True)
    generic = list(map(encode_page, pages))
    for data, plain, its_kinds in zip(own, generic, kinds, strict=True):
        assert len(data) < len(plain) if TEXT_REGION in its_kinds else data == plain
    assert sum(map(len, [*set(shared), *own])) < sum(map(len, generic))
    assert not jbig2.differing(list(bopkit.read_pages("out.pdf")), pages)


@pytest.mark.parametrize("seed", range(20))
def test_pruning_equals_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    marks, wanted = np.arange(30).repeat(3), rng.integers(0, 8, 90)
    costs, alone = np.split(rng.permutation(400)[:120], [90])
    prices = rng.integers(0, 500, 8)

    def cheapest(kept):
        """For each mark its cost, and its symbol or -1."""
        options = [[(cost, -1)] for cost in alone]
        for mark, symbol, cost in zip(marks, wanted, costs, strict=True):
            if symbol in kept:
                options[mark].append((cost, symbol))
        return np.array([min(each) for each in options]).T

    kept = set(range(8))
    uses = [np.sum(cheapest(kept)[1] == symbol) for symbol in range(8)]
    for symbol in np.argsort(uses, kind="stable"):
        if cheapest(kept - {symbol})[0].sum() - cheapest(kept)[0].sum() <= prices[symbol]:
            kept.remove(symbol)

    chosen = choose(Overlays(marks, wanted, np.zeros((90, 2), int)), costs, alone, prices)
    expected = cheapest(kept)[1]
    assert chosen.upper.tolist() == np.flatnonzero(expected >= 0).tolist()
    assert chosen.lower.tolist() == expected[expected >= 0].tolist()
