"""`--resume` completes an output that lacks pages, and never exits 0 while it does."""

import os
import shutil
from pathlib import Path

import pikepdf
import pytest
import tifffile

import bopkit
from bopkit._runtime import atomic
from bopkit.batch import checkpoints, feeding, incomplete, writing
from bopkit.batch.job import Job, Outcome, Product
from bopkit.batch.stamp import CHECKPOINT_FORMAT, STAMP
from bopkit.core.memories import archive
from bopkit.pipeline.findings import Findings
from support import ink, mutations, number_of, numbered_page, save

pytestmark = pytest.mark.usefixtures("cli")
BOOKS = ["book.pdf", "book.tif"]


@pytest.fixture
def treated(monkeypatch):
    """Has an entry for each page that is worked on."""
    calls, real = [], feeding.run_job

    def counted(*arguments):
        calls.append(1)
        return real(*arguments)

    monkeypatch.setattr(feeding, "run_job", counted)
    return calls


def mend(*numbers):
    Path("in").mkdir(exist_ok=True)
    return [save(numbered_page(number), f"in/{number}.png") for number in numbers]


def spoil(number):
    Path(f"in/{number}.png").write_bytes(b"")


def scans_with_a_bad_one():
    names = mend(0, 1, 2)
    spoil(1)
    return names


def numbers(path):
    return list(map(number_of, bopkit.read_pages(path)))


def hidden():
    return sorted(str(path) for path in Path().rglob(".*"))


def three_pages(name):
    """A TIFF whose second page cannot be decoded, and its bytes when it could."""
    bopkit.convert(mend(0, 1, 2), name)
    whole = Path(name).read_bytes()
    with tifffile.TiffFile(name, mode="r+") as file:
        file.pages[1].tags["Compression"].overwrite(9999)
    return whole


@pytest.mark.parametrize("book", BOOKS)
@pytest.mark.parametrize("first", [["--resume"], [], ["--force"]], ids=str)
@pytest.mark.parametrize("fault", ["empty", "missing"])
def test_a_book_is_completed_once_its_bad_page_is_mended(book, first, fault, cli, treated):
    command = ["convert", *scans_with_a_bad_one(), "-o", book]
    if fault == "missing":
        Path("in/1.png").unlink()
    assert (cli(*command, *first).code, numbers(book)) == (7, [0, 2])
    treated.clear()
    still_bad = cli(*command, "--resume", "--json")
    assert (still_bad.code, still_bad.json()["incomplete"], numbers(book)) == (7, 1, [0, 2])
    assert "in/1.png" in still_bad.err
    assert len(treated) == (0 if first == ["--resume"] else 2)

    mend(1)
    treated.clear()
    assert cli(*command, "--resume", "--json", ok=True).json()["written"] == 1
    assert (numbers(book), len(treated), hidden()) == ([0, 1, 2], 1, [])
    bopkit.convert("in", f"whole-{book}")
    assert Path(book).read_bytes() == Path(f"whole-{book}").read_bytes()
    skipped = cli(*command, "--resume", "--json", ok=True)
    assert (skipped.json()["skipped"], skipped.err) == (1, "")


@pytest.mark.parametrize("format", ["pdf", "tif", "png"])
def test_a_document_that_goes_into_a_folder_is_completed(format, cli):
    whole = three_pages("doc.tif")
    command = ["convert", "doc.tif", "in/0.png", "-o", "out", "--format", format]
    assert [cli(*command).code, cli(*command, "--resume").code] == [7, 7]
    Path("doc.tif").write_bytes(whole)
    cli(*command, "--resume", ok=True)
    pages = [number for path in sorted(Path("out").glob("doc*")) for number in numbers(path)]
    assert (pages, hidden()) == ([0, 1, 2], [])


class Widen:
    """A step that adds 1 to a page's number, and fails on one page."""

    fails_on = None

    def __call__(self, page):
        if number_of(page) == Widen.fails_on:
            raise MemoryError
        return numbered_page(number_of(page) + 1)


@pytest.mark.parametrize("output", ["out.pdf", "out/"])
def test_a_page_left_untreated_in_its_own_pdf_is_treated(output, monkeypatch, treated):
    bopkit.convert(mend(0, 10, 20), "in.pdf")
    monkeypatch.setattr(Widen, "fails_on", 10)
    for _ in range(2):
        (result,) = bopkit.process("in.pdf", output, Widen(), resume=True).files
        assert (result.status, numbers(result.output)) == ("incomplete", [1, 10, 21])
    monkeypatch.setattr(Widen, "fails_on", None)
    treated.clear()
    (result,) = bopkit.process("in.pdf", output, Widen(), resume=True).files
    assert (result.status, numbers(result.output)) == ("written", [1, 11, 21])
    assert (len(treated), hidden()) == (1, [])


STEPS = [
    (incomplete, "mark"),
    (atomic.os, "fsync"),  # the last thing before any file takes its name
    (writing, "discard_checkpoints"),
    (incomplete, "unmark"),
    (writing, "remark_on_growth"),
]


@pytest.mark.parametrize(("owner", "step"), STEPS, ids=[step for _, step in STEPS])
@pytest.mark.parametrize("after", [False, True])
def test_a_crash_between_any_two_steps_loses_nothing(owner, step, after, cli, monkeypatch):
    real, command = getattr(owner, step), ["convert", "in", "-o", "book.tif", "--resume"]

    def crash_at_each_call():
        """Runs the command again and again, and lets it get one call further each time."""
        for allowed in range(20):
            calls = iter(range(allowed))

            def crashing(*arguments, calls=calls):
                if next(calls, None) is not None:
                    return real(*arguments)
                if after:
                    real(*arguments)
                raise KeyboardInterrupt

            with monkeypatch.context() as patched:
                patched.setattr(owner, step, crashing)
                if (code := cli(*command).code) != 130:
                    return code
        pytest.fail("it never got through")

    scans_with_a_bad_one()
    assert (crash_at_each_call(), numbers("book.tif")) == (7, [0, 2])
    mend(1)
    assert (crash_at_each_call(), numbers("book.tif"), hidden()) == (0, [0, 1, 2], [])


def test_an_incomplete_book_is_not_written_if_it_cannot_be_marked(cli):
    scans_with_a_bad_one()
    Path(".book.tif.bopkit-incomplete").mkdir()
    assert cli("convert", "in", "-o", "book.tif").code == 7
    assert not Path("book.tif").exists()


@pytest.mark.parametrize("change", ["book", b"", b"[1]", b'{"a": 1}'])
def test_a_book_that_was_worked_on_is_neither_replaced_nor_passed_as_whole(change, cli):
    scans_with_a_bad_one()
    cli("convert", "in", "-o", "book.pdf")
    mend(1)
    if change == "book":
        with pikepdf.open("book.pdf", allow_overwriting_input=True) as pdf:
            pdf.docinfo.Title = "Mine"
            pdf.save()
    else:
        Path(".book.pdf.bopkit-incomplete").write_bytes(change)
    before = Path("book.pdf").read_bytes()
    cli("convert", "in", "-o", "book.pdf", "--resume").fails(4, "book.pdf", "changed", "--force")
    assert Path("book.pdf").read_bytes() == before
    cli("convert", "in", "-o", "book.pdf", "--force", ok=True)
    assert (numbers("book.pdf"), hidden()) == ([0, 1, 2], [])


def test_completing_a_book_never_costs_it_a_page(cli):
    scans_with_a_bad_one()
    cli("convert", "in", "-o", "book.tif")
    mend(1)
    cli("convert", "in/1.png", "-o", "book.tif", "--resume").fails(4, "0.png", "not among")
    spoil(2)
    done = cli("convert", "in", "-o", "book.tif", "--resume")
    assert (done.code, numbers("book.tif")) == (7, [0, 2])
    assert "book.tif: holds 1 page(s) of" in done.err
    mend(2)
    cli("convert", "in", "-o", "book.tif", "--resume", ok=True)
    assert numbers("book.tif") == [0, 1, 2]


def test_a_deleted_book_is_made_again_and_a_page_may_be_mended_under_another_name(cli):
    scans_with_a_bad_one()
    cli("convert", "in", "-o", "book.tif", "--resume")
    Path("book.tif").unlink()
    assert cli("convert", "in", "-o", "book.tif", "--resume").code == 7
    Path("in/1.png").unlink()
    save(numbered_page(1), "in/1.bmp")
    cli("convert", "in", "-o", "book.tif", "--resume", ok=True)
    assert (numbers("book.tif"), hidden()) == ([0, 1, 2], [])


def test_long_names_and_links_are_marked_too(cli):
    scans_with_a_bad_one()
    books = [f"{'é' * 120}{number}.tif" for number in range(2)]
    Path("link.tif").symlink_to(books[1])
    assert [cli("convert", "in", "-o", book, "--force").code for book in books] == [7, 7]
    mend(1)
    for book in (books[0], "link.tif"):
        cli("convert", "in", "-o", book, "--resume", ok=True)
    assert ([numbers(book) for book in books], hidden()) == ([[0, 1, 2]] * 2, [])


def test_a_pipe_is_not_marked(cli):
    scans_with_a_bad_one()
    done = cli("convert", "in", "-o", "-", "--format", "tif", "--resume")
    assert (done.code, number_of(ink(done.out)), hidden()) == (7, 0, [])


def test_a_page_added_after_the_book_was_whole_gets_a_warning(cli):
    bopkit.convert(mend(0, 2), "book.tif")
    os.utime("book.tif", (0, 0))
    mend(1)
    said = cli("convert", "in", "-o", "book.tif", "--resume", ok=True).err
    assert "warning: skipped 1 output(s) older than an input, such as book.tif" in said


def test_a_picture_of_the_difference_from_an_interrupted_run_is_replaced(cli):
    (page,) = mend(0)
    cli("denoise", page, "-o", "fresh.png", "--diff", "expected.png", ok=True)
    shutil.copy(page, "diff.png")
    cli("denoise", page, "-o", "out.png", "--diff", "diff.png", "--resume", ok=True)
    assert (
        Path("diff.png").read_bytes()
        == Path("expected.png").read_bytes()
        != Path(page).read_bytes()
    )


@pytest.mark.parametrize(
    "stamp",
    [
        None,
        STAMP.replace(bopkit.__version__, "0.9.0"),
        STAMP.replace(f"format {CHECKPOINT_FORMAT}", "format 1"),
    ],
)
def test_checkpoints_of_another_version_are_not_used(stamp, cli, treated):
    scans_with_a_bad_one()
    cli("convert", "in", "-o", "book.tif", "--resume")
    for path in Path(".book.tif.bopkit-pages").iterdir():
        stored = archive.decode(path.read_bytes())
        assert stored.settings.pop("bopkit") == STAMP != stamp
        stored.settings.update({"bopkit": stamp} if stamp else {})
        path.write_bytes(archive.encode(stored))
    mend(1)
    treated.clear()
    cli("convert", "in", "-o", "book.tif", "--resume", ok=True)
    assert len(treated) == 3


def test_checkpoints_of_another_format_are_not_used(cli):
    scans_with_a_bad_one()
    cli("convert", "in", "-o", "book.x", "--format", "pdf", "--resume")
    mend(1)
    cli("convert", "in", "-o", "book.x", "--format", "tif", "--resume", ok=True)
    assert numbers("book.x") == [0, 1, 2]


def test_a_page_that_stays_as_it_is_has_a_checkpoint_too():
    kept = checkpoints.Checkpoint.of(Path("kept"), mend(0)[0], 0, "page", Job(()))
    kept.save(Outcome([Product(None, Findings())]))
    assert [product.encoded for product in kept.load().products] == [None]


@pytest.mark.parametrize("book", BOOKS)
def test_a_fuzzed_checkpoint_is_done_again(book):
    names = scans_with_a_bad_one()
    bopkit.process(names, book, resume=True)
    checkpoint = min(Path().glob(".*pages*/*"))
    for data in mutations(checkpoint.read_bytes(), 15):
        checkpoint.write_bytes(data)
        (result,) = bopkit.process(names, book, resume=True).files
        assert (len(result.errors), numbers(book)) == (1, [0, 2])


def test_a_fuzzed_mark_gives_one_line_and_spares_the_output(cli):
    command = ["convert", *scans_with_a_bad_one(), "-o", "book.tif", "--resume"]
    cli(*command)
    (mark,) = Path().glob(".*incomplete*")
    for data in (b"[" * 100_000, b'{"a": {"b": 1e999}}', *mutations(mark.read_bytes(), 15)):
        mark.write_bytes(data)
        done = cli(*command)
        if done.code != 7:  # the mark was still true
            done.fails(4, "book.tif", "--force")
        assert numbers("book.tif") == [0, 2]
