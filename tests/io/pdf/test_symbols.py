"""Which images of a PDF share JBIG2 symbols, and `--jbig2 generic`."""

from pathlib import Path

import numpy as np
import pikepdf
import pytest

import bopkit
import jbig2
import viewing
from bopkit.batch import feeding
from bopkit.codecs.jbig2 import run
from bopkit.codecs.jbig2.generic import encode_page
from bopkit.io.pdf import symbols
from jbig2 import DICTIONARY, TEXT_REGION
from pdfs import Maker
from scripts.synthetic.colour_sheets import illustrated
from scripts.synthetic.symbols import scanned_text
from support import IMAGES, save, shared

PAGES = [scanned_text(seed) for seed in range(5)]


@pytest.fixture
def scans(cli):
    Path("in").mkdir()
    return [save(page, f"in/{n}.png", dpi=(72, 72)) for n, page in enumerate(PAGES)]


def dictionaries(path):
    """For each image, a number for its shared dictionary, or "own", or None."""
    found, numbers = [], {}
    for common, own in jbig2.streams(path):
        kinds = jbig2.kinds(own)
        assert (TEXT_REGION in kinds) == (bool(common) != (DICTIONARY in kinds))
        its_own = "own" if DICTIONARY in kinds else None
        found.append(numbers.setdefault(common, len(numbers)) if common else its_own)
    return found


def test_a_book_shares_a_dictionary_and_a_single_page_has_its_own(cli, scans):
    cli("convert", "in", "-o", "book.pdf", ok=True)
    cli("convert", "in", "-o", "single", "--format", "pdf", ok=True)
    assert dictionaries("book.pdf") == [0] * 5
    assert not jbig2.differing(jbig2.by_poppler("book.pdf"), PAGES)
    assert dictionaries("single/3.pdf") == ["own"]
    bopkit.write_page(PAGES[3], "written.pdf")
    assert jbig2.streams("written.pdf") == jbig2.streams("single/3.pdf")


@pytest.mark.parametrize(("limit", "value"), [("_MOST_IMAGES", 2), ("_MOST_BYTES", 500_000)])
def test_a_run_is_written_before_the_pages_of_the_next_are_held(
    limit, value, cli, scans, monkeypatch
):
    monkeypatch.setattr(symbols, limit, value)
    cli("convert", "in", "-o", "book.pdf", ok=True)
    assert dictionaries("book.pdf") == [0, 0, 1, 1, "own"]
    assert not jbig2.differing(jbig2.by_pdfium("book.pdf"), PAGES)


def test_neither_jobs_nor_resuming_change_a_byte(cli, scans, monkeypatch):
    monkeypatch.setattr(symbols, "_MOST_IMAGES", 3)
    cli("convert", "in", "-o", "one.pdf", "--jobs", "1", ok=True)
    cli("convert", "in", "-o", "three.pdf", "--jobs", "3", ok=True)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(run, "encode_run", interrupt)
        assert cli("convert", "in", "-o", "resumed.pdf", "--resume").code == 130
    treated, real = [], feeding.run_job
    monkeypatch.setattr(feeding, "run_job", lambda *given: treated.append(1) or real(*given))
    cli("convert", "in", "-o", "resumed.pdf", "--resume", ok=True)
    assert len(treated) == 1
    assert len({Path(f"{name}.pdf").read_bytes() for name in ("one", "three", "resumed")}) == 1


def test_pages_kept_for_one_coding_are_not_resumed_with_the_other(cli, scans):
    Path("in/9.png").write_bytes(b"")
    assert cli("convert", "in", "-o", "book.pdf", "--resume").code == 7
    save(PAGES[0], "in/9.png")
    cli("convert", "in", "-o", "book.pdf", "--resume", "--jbig2", "generic", ok=True)
    assert dictionaries("book.pdf") == [None] * 6


def test_generic_is_offered_wherever_pages_are_written(cli, scans):
    cli("convert", "in", "-o", "0.pdf", "--jbig2", "generic", ok=True)
    bopkit.convert("in", "1.pdf", jbig2="generic")
    bopkit.process("in", "2.pdf", jbig2="generic").check()
    for name in ("0.pdf", "1.pdf", "2.pdf"):
        assert jbig2.streams(name) == [(b"", encode_page(page)) for page in PAGES]
    cli("clean", scans[0], "-o", "3.pdf", "--jbig2", "generic", ok=True)
    bopkit.clean_files(scans[0], "4.pdf", jbig2="generic").check()
    bopkit.write_page(PAGES[0], "5.pdf", jbig2="generic")
    cli("logic", "and", scans[0], scans[0], "-o", "6.pdf", "--jbig2", "generic", ok=True)
    assert [dictionaries(f"{n}.pdf") for n in (3, 4, 5, 6)] == [[None]] * 4


def test_no_other_coding_is_offered(cli, scans):
    cli("convert", "in", "-o", "out.pdf", "--jbig2", "lossy").fails(2, "--jbig2", "lossy")
    with pytest.raises(bopkit.UsageError, match="symbols or generic, not 'lossy'"):
        bopkit.convert("in", "out.pdf", jbig2="lossy")
    assert not Path("out.pdf").exists()


def test_scans_in_a_pdf_come_to_share_symbols_and_can_lose_them_again(cli, scans):
    cli("convert", "in", "-o", "generic.pdf", "--jbig2", "generic", ok=True)
    cli("convert", "generic.pdf", "-o", "symbols.pdf", ok=True)
    assert dictionaries("symbols.pdf") == [0] * 5
    for decoder in (jbig2.by_poppler, jbig2.by_pdfium, jbig2.by_jbig2dec):
        assert not jbig2.differing(decoder("symbols.pdf"), PAGES)
    cli("convert", "symbols.pdf", "-o", "old.pdf", "--jbig2", "generic", ok=True)
    assert jbig2.streams("old.pdf") == jbig2.streams("generic.pdf")
    assert b"JBIG2Globals" not in Path("old.pdf").read_bytes()
    for name, coding in (("symbols.pdf", "symbols"), ("generic.pdf", "generic")):
        cli("convert", name, "-o", "same.pdf", "--jbig2", coding, "--force", ok=True)
        assert Path("same.pdf").read_bytes() == Path(name).read_bytes()


def test_joined_books_keep_their_dictionaries_among_photographs(cli, scans):
    cli("convert", *scans[:2], "-o", "first.pdf", ok=True)
    cli("convert", scans[2], IMAGES / "cat.png", *scans[3:], "first.pdf", "-o", "all.pdf", ok=True)
    assert dictionaries("all.pdf") == [0, 0, 0, 1, 1]
    assert not jbig2.differing(jbig2.by_jbig2dec("all.pdf"), PAGES[2:] + PAGES[:2])


def test_the_ink_of_mixed_pages_has_symbols_too_and_shows_the_same(cli):
    for name, colour in (("1.jpg", (210, 30, 30)), ("2.jpg", (30, 70, 190))):
        sheet, *_ = illustrated()
        sheet.write(680, colour)
        sheet.save(name)
    cli("clean", "1.jpg", "2.jpg", "-o", "symbols.pdf", ok=True)
    cli("clean", "1.jpg", "-o", "single.pdf", ok=True)
    cli("clean", "1.jpg", "2.jpg", "-o", "generic.pdf", "--jbig2", "generic", ok=True)
    cli("convert", "symbols.pdf", "-o", "old.pdf", "--jbig2", "generic", ok=True)
    assert dictionaries("symbols.pdf").count(0) >= 2
    assert "own" in dictionaries("single.pdf")
    assert set(dictionaries("generic.pdf")) == {None}
    assert jbig2.streams("old.pdf") == jbig2.streams("generic.pdf")
    for viewer in ("pdfium", "poppler", "mupdf"):
        plain = viewing.shown("generic.pdf", viewer)
        assert np.array_equal(viewing.shown("symbols.pdf", viewer), plain)
        assert np.array_equal(viewing.shown("old.pdf", viewer), plain)


@pytest.mark.parametrize("data", [b"", bytes(range(200))], ids=["cut short", "garbage"])
def test_symbols_that_cannot_be_read_do_not_become_a_blank_image(data, cli):
    bopkit.write_page(PAGES[0], "page.pdf")
    ((_, whole),) = jbig2.streams("page.pdf")
    maker = Maker()
    figure = maker.image(PAGES[0])
    figure.write(data or whole[:60], filter=pikepdf.Name.JBIG2Decode)
    maker.page(b"BT /F 20 Tf 20 300 Td (A figure) Tj ET" + maker.draw(figure, b"40 0 0 30 9 9 cm"))
    done = cli("convert", maker.save(), "-o", "out.pdf", "--jbig2", "generic")
    assert done.code == 3
    assert "in.pdf: a bi-level image in it cannot be read" in done.err
    assert not Path("out.pdf").exists()


def test_another_encoders_symbols_are_taken_out_without_a_change(cli):
    source = shared("formats", "pdf", "jbig2.pdf")
    assert TEXT_REGION in [kind % 64 | 1 for kind in jbig2.kinds(jbig2.streams(source)[0][1])]
    cli("convert", source, "-o", "old.pdf", "--jbig2", "generic", ok=True)
    assert dictionaries("old.pdf") == [None]
    assert not jbig2.differing(jbig2.by_poppler("old.pdf"), jbig2.by_poppler(source))


def test_the_public_book_is_a_third_smaller_than_generic(cli):
    cli("convert", shared("book"), "-o", "symbols.pdf", ok=True)
    cli("convert", shared("book"), "-o", "generic.pdf", "--jbig2", "generic", ok=True)
    assert Path("symbols.pdf").stat().st_size < 0.62 * Path("generic.pdf").stat().st_size
    assert not jbig2.differing(jbig2.by_pdfium("symbols.pdf"), jbig2.by_pdfium("generic.pdf"))
