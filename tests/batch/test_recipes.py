"""A batch that runs by a recipe: its order, its cache, and the file's upkeep."""

import shutil
from dataclasses import replace
from pathlib import Path

import pikepdf
import pytest
import recipes

import bopkit
from bopkit.api.cleaning import cleaning_work
from bopkit.batch import feeding
from bopkit.batch.options import Options
from bopkit.batch.runner import run
from support import number_of, numbered_page, save

pytestmark = pytest.mark.usefixtures("cli")
CLEAN = ("clean", "in", "-o", "book.pdf", "--recipe", "book.json")
CACHE = Path(".book.json.bopkit-pages")


@pytest.fixture(autouse=True)
def _scans(cli):
    Path("in").mkdir()
    for number in (1, 2, 4):
        scan(number)


@pytest.fixture
def done(monkeypatch):
    """The pass and the number of each page that is worked on."""
    calls, real = [], feeding.run_job

    def counted(job, order):
        number = number_of(order.stored.exact_page())
        calls.append(("analysed" if job.only_analyses else "rendered", number))
        assert job.only_analyses or order.layouts, "the second pass must not analyse again"
        return real(job, order)

    monkeypatch.setattr(feeding, "run_job", counted)
    return calls


def scan(number, name=None):
    return save(numbered_page(number), f"in/{name or number}.png")


def numbers(path="book.pdf"):
    return list(map(number_of, bopkit.read_pages(path)))


def sources():
    return [page["source"] for page in recipes.read()["pages"]]


def test_it_changes_nothing_in_the_output(cli):
    cli("clean", "in", "-o", "plain.pdf", ok=True)
    for _ in range(2):
        cli(*CLEAN, ok=True)
        assert Path("book.pdf").read_bytes() == Path("plain.pdf").read_bytes()


def test_all_pages_are_analysed_before_any_is_rendered(cli, done):
    cli(*CLEAN, "--jobs", "1", ok=True)
    assert done == [(step, number) for step in ("analysed", "rendered") for number in (1, 2, 4)]


def test_a_second_run_does_only_what_changed(cli, done):
    def done_by(*flags):
        done.clear()
        cli(*CLEAN, *flags, ok=True)
        return sorted(number for step, number in done if step == "rendered")

    assert done_by("--strength", "2", "--dpi", "200", "--colour", "bw") == [1, 2, 4]
    Path("in/1.png").touch()
    assert done_by() == done_by("--force") == done_by("--resume") == done == []
    recipes.set_on(1, turned=180)
    assert done_by("--resume") == [2]
    scan(7, name=4)
    assert done_by() == [7]
    assert done_by("--strength", "1") == [1, 2, 7]
    shutil.rmtree(CACHE)
    assert done_by("--force") == numbers() == [1, 2, 7]


def test_the_report_of_a_second_run_has_all_its_pictures(cli, done):
    cli(*CLEAN, "--report", "r.html", ok=True)
    first = Path("r.html").read_text()
    done.clear()
    cli(*CLEAN, "--report", "r.html", ok=True)
    assert (done, first.count("<img")) == ([], 9)
    assert Path("r.html").read_text() == first


def test_a_project_can_be_moved_and_run_from_anywhere(cli, done):
    cli(*CLEAN, ok=True)
    Path("moved").mkdir()
    for name in ("in", "book.json", CACHE):
        shutil.move(name, "moved")
    done.clear()
    cli("clean", "--recipe", "moved/book.json", "-o", "other.pdf", ok=True)
    assert (numbers("other.pdf"), done) == ([1, 2, 4], [])
    assert recipes.read("moved/book.json")["pages"][0]["source"] == "in/1.png"


def test_a_new_input_takes_its_place_or_after_reordering_the_last(cli):
    cli(*CLEAN, ok=True)
    scan(3), scan(0)
    cli(*CLEAN, ok=True)
    assert numbers() == [0, 1, 2, 3, 4]
    recipes.edit(list.reverse)
    scan(9, name="2b")
    cli(*CLEAN, ok=True)
    assert numbers() == [4, 3, 2, 1, 0, 9]
    assert sources()[-1] == "in/2b.png"


@pytest.mark.parametrize("kind", ["pdf", "tif"])
def test_pages_of_documents_are_interleaved_and_dropped(kind, cli):
    for name, pages in (("fronts", (1, 3, 5)), ("backs", (6, 8, 2))):
        bopkit.convert(
            [scan(number, name=f"p{n}") for n, number in enumerate(pages)], f"{name}.{kind}"
        )
    order = [("fronts", 1), ("backs", 3), ("fronts", 2), ("backs", 2), ("fronts", 3), ("backs", 1)]
    pages = [{"source": f"{name}.{kind}", "page": page, "set": {}} for name, page in order]
    pages[3]["set"]["drop"] = True
    pages.insert(3, {"source": "in/4.png"})
    ran = cli("clean", "-o", f"book.{kind}", "--recipe", recipes.write(pages), ok=True)
    assert numbers(f"book.{kind}") == [1, 2, 3, 4, 5, 6]
    assert "6 page(s) done, 1 left out as dropped" in ran.err


def test_a_bookmark_follows_its_page_to_its_new_place(cli):
    bopkit.convert("in", "in.pdf")
    with pikepdf.open("in.pdf", allow_overwriting_input=True) as pdf:
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("one", 0))
        pdf.save()
    recipes.write([{"source": "in.pdf", "page": page} for page in (3, 2, 1)])
    cli("clean", "in.pdf", *CLEAN[2:], ok=True)
    assert numbers() == [4, 2, 1]
    with pikepdf.open("book.pdf") as pdf, pdf.open_outline() as outline:
        assert pikepdf.Page(outline.root[0].destination[0]).index == 2


@pytest.mark.parametrize("output", ["book.pdf", "out/"])
def test_a_missing_input_is_named_and_keeps_its_settings(output, cli):
    command = ("clean", "in", "-o", output, "--recipe", "book.json")
    cli(*command, ok=True)
    recipes.set_on(1, turned=90)
    Path("in/2.png").unlink()
    ran = cli(*command)
    assert ran.code == 7
    assert "in/2.png: no such file" in ran.err
    assert recipes.read()["pages"][1]["set"] == {"turned": 90}
    if output == "book.pdf":  # it now holds the only copy of that page
        assert numbers() == [1, 2, 4]
    recipes.set_on(1, drop=True)
    cli(*command, ok=True)
    assert len(list(CACHE.glob("*.page"))) == 2


def test_a_folder_loses_the_files_that_the_recipe_no_longer_makes(cli):
    def files_after(page, **settings):
        recipes.set_on(page, **settings)
        cli(*command, ok=True)
        return sorted(path.stem for path in Path("out").iterdir())

    cli(*(command := ("clean", "in", "-o", "out/", "--recipe", "book.json")), ok=True)
    assert files_after(0, gutter=30) == ["1-1of2", "1-2of2", "2", "4"]
    assert files_after(0, left={"drop": True}) == ["1", "2", "4"]
    assert files_after(1, drop=True) == ["1", "4"]
    Path("out/4.png").write_bytes(b"retouched by hand")
    recipes.set_on(2, drop=True)
    cli(*command, "--force", ok=True)
    assert Path("out/4.png").exists()


def test_pages_that_are_not_asked_for_stay_in_the_recipe_and_its_cache(cli, done):
    cli(*CLEAN, ok=True)
    ran = cli("clean", "in/2.png", "in/4.png", "-o", "two.pdf", "--recipe", "book.json", ok=True)
    assert "left out 1 page(s) that are not among the inputs, such as in/1.png" in ran.err
    done.clear()
    cli(*CLEAN, ok=True)
    assert (numbers("two.pdf"), numbers(), done) == ([2, 4], [1, 2, 4], [])


@pytest.mark.parametrize("flags", [[], ["--resume"]], ids=str)
def test_an_output_that_was_worked_on_is_not_replaced(flags, cli):
    cli(*CLEAN, ok=True)
    Path("book.pdf").write_bytes(signed := Path("book.pdf").read_bytes() + b"% signed")
    cli(*CLEAN, *flags).fails(4, "book.pdf", "--force")
    assert Path("book.pdf").read_bytes() == signed


def test_flags_are_kept_and_later_ones_take_their_place(cli):
    cli(*CLEAN, "--no-deskew", "--paper", "a5", ok=True)
    assert recipes.read()["options"] == {"deskew": False, "paper": "a5"}
    assert "not deskewed" not in cli(*CLEAN, ok=True).err
    assert "not deskewed" in cli(*CLEAN, "--deskew", ok=True).err
    bopkit.clean_files("in", "book.pdf", recipe="book.json", paper="a6", dpi=(200, 100))
    assert recipes.read()["options"] == {"deskew": True, "paper": "a6", "dpi": [200, 100]}


def test_what_is_typed_during_a_run_is_kept(cli, monkeypatch):
    cli(*CLEAN, ok=True)
    real = feeding.run_job

    def while_typing(job, order):
        recipes.set_on(0, strength=3)
        return real(job, order)

    monkeypatch.setattr(feeding, "run_job", while_typing)
    scan(5)
    cli(*CLEAN, ok=True)
    assert [page["set"] for page in recipes.read()["pages"]] == [{"strength": 3}, {}, {}, {}]


def test_a_recipe_that_cannot_be_written_stays_whole(cli, monkeypatch):
    cli(*CLEAN, ok=True)
    before = Path("book.json").read_bytes()

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    scan(5)
    assert cli(*CLEAN).code == 4
    assert Path("book.json").read_bytes() == before


def test_a_change_to_the_record_gets_a_warning(cli):
    cli(*CLEAN, ok=True)
    recipes.edit(lambda pages: pages[1]["found"].update(turned=90))
    assert 'in/2.png, page 1: "turned": 90 in "found" has no effect' in cli(*CLEAN, ok=True).err
    assert "no effect" not in cli(*CLEAN, ok=True).err


def test_an_interrupted_run_leaves_its_recipe_and_goes_on(cli, done):
    def interrupt_at_the_last(count, total):
        if count == total and ("rendered", 4) in done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(
            cleaning_work({}, "book.json"),
            ["in"],
            "book.pdf",
            Options(on_progress=interrupt_at_the_last),
        )
    assert sources() == ["in/1.png", "in/2.png", "in/4.png"]
    done.clear()
    cli(*CLEAN, "--resume", ok=True)
    assert (numbers(), done) == ([1, 2, 4], [])


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["in", "in/1.png", "-o", "a.pdf", "--recipe", "r.json"], 2, "twice"),
        (["-", "-o", "a.pdf", "--recipe", "r.json"], 2, "must be files"),
        (["in", "-o", "a.pdf", "--recipe", "-"], 2, "must be a file"),
        (["in", "-o", "a.pdf", "--recipe", "a.pdf"], 2, "same name"),
        (["in", "-o", "a.pdf", "--recipe", "in/1.png"], 3, "in/1.png"),
        (["in", "-o", "a.pdf", "--recipe", "nowhere/r.json"], 4, "folder does not exist"),
        (["-o", "a.pdf", "--recipe", "r.json"], 2, "at least one input"),
    ],
)
def test_what_no_recipe_can_serve_is_refused(arguments, code, words, cli):
    cli("clean", *arguments).fails(code, words)
    assert [path.name for path in Path().iterdir()] == ["in"]


def in_finest_resolution(layouts):
    finest = max(layout.dpi for layout in layouts)
    return lambda layout: replace(layout, dpi=finest)


@pytest.mark.parametrize("resume", [False, True])
def test_a_pass_over_the_whole_document_amends_each_page(resume, done):
    names = [save(numbered_page(n), f"{n}.tif", dpi=(100 * n, 100 * n)) for n in (1, 3, 2)]
    work = replace(cleaning_work({}, None), decide=in_finest_resolution)
    run(work, names, "book.tif", Options(resume=resume)).check()
    assert [page.dpi for page in bopkit.info("book.tif").pages] == [(300, 300)] * 3
    assert [step for step, _ in done] == ["analysed"] * 3 + ["rendered"] * 3
    assert list(Path().glob(".*")) == []
