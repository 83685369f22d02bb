"""The recipe as a stored format that people type."""

import inspect
import logging
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import recipes

import bopkit
from bopkit.pipeline.recipe import OPTION_NAMES, read_recipe
from scripts.public_surface import public_surface
from support import FROZEN, IMAGES, ROOT, ink, launch, mutations, numbered_page, save

pytestmark = pytest.mark.usefixtures("cli")
PAGE = "clean-page.png, page 1"
FAULTS = {
    "version-2": ['"version"', "newer bopkit"],
    "no-version": ["not a recipe"],
    "unknown-option": ['"options"', '"color"', 'did you mean "colour"'],
    "unknown-key": [PAGE, '"turn"', 'did you mean "turned"'],
    "repeated-key": [PAGE, '"drop" twice'],
    "comma": [PAGE, '"turned"', "line 3"],
    "half-turn": [PAGE, '"turned"', "0, 90, 180, 270, not 45"],
    "outside": [PAGE, '"erase"', "[2000, 10] is outside", "1240 x 1000"],
    "bare-polygon": [PAGE, '"erase"', "a list of polygons"],
    "anticlockwise": [PAGE, '"corners"', "clockwise"],
    "set-in-found": [PAGE, '"erase" belongs in "set"'],
    "other-size": [PAGE, "620 x 500", '"size"'],
    "no-such-page": ["clean-page.png, page 2", '"page"', "has 1"],
    "listed-twice": ["a.png, page 1", "twice"],
}


def frozen(name):
    """A copy that lies as it does in a checkout, since a run rewrites it."""
    shutil.copytree(IMAGES, "images")
    for folder in ("recipes", "memories"):
        shutil.copytree(FROZEN / folder, Path("tests/frozen", folder))
    return Path("tests/frozen/recipes", f"{name}.json")


def test_the_frozen_recipe_with_every_key_is_obeyed(cli):
    recipe = frozen("every-key")
    before = recipes.read(recipe)
    in_a_book = recipes.read(FROZEN / "recipes" / "book.json")["options"]
    assert set(before["options"] | in_a_book) == set(OPTION_NAMES)
    (result,) = cli("clean", "-o", "out.tif", "--recipe", recipe, "--json", ok=True).json()["files"]
    half, sheet = result["pages"]
    assert (half["side"], half["angle"], half["kept_as"]) == ("right", -0.5, "tones")
    assert sheet["turned"] == 90
    assert [page["side"] for page in result["blank_pages"]] == ["left", None]

    expected = ink("images/clean-page.png")
    expected[100:201, 100:401] = False
    assert np.array_equal(
        list(bopkit.read_pages("out.tif"))[1], np.rot90(expected[30:630, 20:1020], -1)
    )
    after = recipes.read(recipe)
    assert after["options"] == before["options"]
    assert [page["set"] for page in after["pages"]] == [page["set"] for page in before["pages"]]


def test_the_frozen_recipe_of_a_book_is_obeyed(cli):
    cli("clean", "-o", "out.tif", "--recipe", frozen("book"), ok=True)
    (page,) = bopkit.info("out.tif").pages
    assert page.width / page.dpi[0] * 25.4 == pytest.approx(210)
    kept = bopkit.crop(ink("images/clean-page.png")[:497])
    assert np.subtract(bopkit.crop(ink("out.tif")).shape, kept.shape).max() == 1


def test_a_recipe_holds_the_choice_of_pdfa(cli):
    cli("clean", "-o", "frozen.pdf", "--recipe", frozen("archive"), ok=True)
    cli("clean", "images/clean-page.png", "-o", "flag.pdf", "--recipe", "r.json", "--pdfa", ok=True)
    assert recipes.read("r.json")["options"] == {"pdfa": True}
    assert Path("frozen.pdf").read_bytes() == Path("flag.pdf").read_bytes()
    assert b"pdfaid" in Path("frozen.pdf").read_bytes()


def test_the_least_recipe_gets_its_pages(cli):
    recipe = frozen("least")
    cli("clean", "images/clean-page.png", "-o", "out.png", "--recipe", recipe, ok=True)
    found = {"size": [1240, 1000], "corners": None, "turned": 0, "kept_as": "ink"}
    (entry,) = recipes.read(recipe)["pages"]
    assert entry["found"].pop("angle") == pytest.approx(0, abs=0.05)
    assert entry == {
        "source": "../../../images/clean-page.png",
        "page": 1,
        "found": found,
        "set": {},
    }


@pytest.mark.parametrize("path", sorted(FROZEN.glob("recipes/fails-*")), ids=lambda path: path.stem)
def test_a_fault_gets_one_line_before_any_work(path, cli, monkeypatch):
    monkeypatch.setattr("bopkit.batch.feeding.run_job", None)
    recipe = frozen(path.stem)
    done = cli("clean", "images/clean-page.png", "-o", "out/", "--recipe", recipe)
    done.fails(3, recipe, *FAULTS[path.stem.removeprefix("fails-")])
    assert recipe.read_bytes() == path.read_bytes()
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "settings",
    [
        {"angle": "1.5"},
        {"angle": 90},
        {"angle": float("nan")},
        {"strength": True},
        {"turned": False},
        {"drop": "yes"},
        {"colour": "grey"},
        {"gutter": 61},
        {"gutter": [10, 20]},
        {"tones": [[[0, 0], [5, 5], [9, 9]]]},
        {"ink": [recipes.box(-1, 0, 9, 9)]},
        {"erase": [recipes.box(0, 0, 10**400, 9)]},
        {"corners": recipes.box(0, 0, 3, 3)},
        {"corners": recipes.box(0, 0, 70, 30)},
        {"left": {"turned": 90}},
    ],
    ids=lambda settings: str(settings)[:40],
)
def test_a_senseless_setting_is_named(settings, cli):
    recipes.only(save(numbered_page(1), "a.png"), **settings)
    done = cli("clean", "a.png", "-o", "out.png", "--recipe", "book.json")
    done.fails(3, "book.json: a.png, page 1", f'"{next(iter(settings))}"')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_may_be_saved_as_windows_does(encoding):
    text = '{\r\n"version": 1,\r\n"pages": [{"source": "bü.png", "set": {"turned": 90.0}}]}'
    Path("book.json").write_bytes(text.encode(encoding))
    (entry,) = read_recipe("book.json").pages.values()
    assert (entry.source, entry.overrides) == ("bü.png", {"turned": 90})


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
def test_any_name_comes_back_and_stays_text(cli, monkeypatch):
    monkeypatch.setattr(logging.getLogger("bopkit"), "propagate", False)  # xdist cannot send it
    names = ['ü \x1b[31m"q".png', os.fsdecode(b"\xff.png")]
    command = ["clean", *(save(numbered_page(1), name) for name in names), "-o", "out.tif"]
    for _ in range(2):
        assert "\x1b" not in cli(*command, "--recipe", "book.json", ok=True).err
    assert [page["source"] for page in recipes.read()["pages"]] == names
    assert "ü" in Path("book.json").read_text(encoding="utf-8")


def test_names_do_not_depend_on_the_locale(cli):
    recipes.only(save(numbered_page(1), "ü.png"), turned=90)
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = launch("clean", "ü.png", "-o", "out.png", "--recipe", "book.json", env=ascii_only)
    assert (done.returncode, ink("out.png").shape) == (0, (60, 40))
    assert [page["source"] for page in recipes.read()["pages"]] == ["ü.png"]


def test_a_fuzzed_recipe_is_read_or_refused_in_one_line():
    refusals = []
    for data in mutations((FROZEN / "recipes/every-key.json").read_bytes(), 400):
        Path("book.json").write_bytes(data)
        try:
            read_recipe("book.json").encode()
        except bopkit.InputError as error:
            refusals.append(str(error))
    assert 200 < len(refusals) < 400
    assert [line for line in refusals if "unsupported" in line or "\n" in line] == []


def test_the_command_the_function_and_the_spec_have_the_same_options():
    flags = {
        name.split(" --")[1] for name in public_surface() if name.startswith("bopkit clean --")
    }
    keywords = inspect.signature(bopkit.clean_files).parameters
    spec = (ROOT / "docs" / "recipes.md").read_text()
    for name in OPTION_NAMES:
        assert name.replace("_", "-") in flags
        assert keywords[name].kind is inspect.Parameter.KEYWORD_ONLY
        assert f"`{name}`" in spec
    of_a_batch = {"inputs", "output", "format", "force", "resume", "jobs", "executor", "report"}
    of_a_document = {"pdfa", "title", "author", "max_size", "duplex", "separate", "code", "text"}
    assert keywords.keys() - {*OPTION_NAMES, *of_a_batch, *of_a_document} == {"jbig2", "recipe"}
