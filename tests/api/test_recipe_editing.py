"""What `bopkit ui` does to a recipe, and shows of its pages, with no server."""

import io
from pathlib import Path

import numpy as np
import pytest
import recipes
import tifffile
from PIL import Image
from recipes import box

import bopkit
from bopkit._runtime.threads import limit_threads
from bopkit.api.cleaning import export_recipe
from bopkit.api.corrections import Correction
from bopkit.api.recipe_editing import open_recipe
from bopkit.views.screen import FULL, SCREEN, THUMBNAIL
from support import IMAGES, numbered_page, save, shared

pytestmark = pytest.mark.usefixtures("cli")


def book(*shapes):
    names = [f"{number}.png" for number in range(len(shapes))]
    for name, shape in zip(names, shapes, strict=True):
        save(np.zeros(shape, bool), Path(name))
    editor = open_recipe(names, "book.json")
    return editor, list(editor.recipe.pages)


def correct(editor, keys, **change):
    sizes = {key: editor.previewer(key, None).size() for key in keys}
    return editor.correct("a step", Correction.from_json(change), keys, sizes)


def sets():
    return [page["set"] for page in recipes.read()["pages"]]


def grey(image):
    return np.asarray(Image.open(io.BytesIO(image.content)).convert("L"))


def test_places_are_carried_to_pages_of_the_same_shape_alone():
    editor, keys = book((200, 100), (400, 200), (100, 200))
    assert correct(editor, keys, add={"erase": [box(10, 20, 100, 40)]}) == [keys[2]]
    assert sets() == [{"erase": [box(10, 20, 100, 40)]}, {"erase": [box(20, 40, 200, 80)]}, {}]
    assert (
        correct(editor, keys[:2], remove={"erase": [box(10, 20, 100, 40)]}, set={"gutter": 30})
        == []
    )
    assert sets() == [{"gutter": 30}, {"gutter": 60}, {}]


def test_a_turn_starts_from_each_pages_own_way_up():
    editor, keys = book((99, 99), (99, 99))
    editor.recipe.pages[keys[0]].found["turned"] = 180
    correct(editor, keys[1:], set={"gutter": 50})
    correct(editor, keys, turn=270)
    assert sets() == [{"turned": 90}, {"turned": 270}]


def test_a_refused_or_unsaved_step_changes_nothing(monkeypatch):
    editor, keys = book((99, 99))
    before = Path("book.json").read_bytes()
    with pytest.raises(bopkit.InputError, match="outside the page"):
        correct(editor, keys, add={"erase": [box(0, 0, 100, 50)]})
    with pytest.raises(bopkit.BopkitError, match="paper"):
        editor.set_options({"paper": "a99"})
    monkeypatch.setattr("os.fsync", lambda _: open("/nowhere/at/all"))  # noqa: PTH123, SIM115
    with pytest.raises(bopkit.OutputError):
        correct(editor, keys, turn=90)
    assert (editor.recipe.encode(), Path("book.json").read_bytes()) == (before, before)
    assert editor.last_steps == (None, None)


def test_what_is_typed_into_the_file_meanwhile_is_kept_and_can_be_undone():
    editor, keys = book((99, 99), (99, 99))
    recipes.set_on(1, strength=2)
    correct(editor, keys[:1], turn=90)
    assert sets() == [{"turned": 90}, {"strength": 2}]
    editor.undo()
    assert sets() == [{}, {"strength": 2}]

    Path("book.json").write_text("{half typed")
    with pytest.raises(bopkit.InputError, match="not valid JSON"):
        editor.redo()
    assert Path("book.json").read_text() == "{half typed"


def test_the_default_recipe_is_taken_up_again_only_for_its_own_inputs():
    for folder in ("2024/scans", "2025/scans"):
        Path(folder).mkdir(parents=True)
        save(numbered_page(1), Path(folder, "1.png"))
    assert open_recipe(["2024/scans"], None).path.name == "scans.bopkit.json"
    assert open_recipe(["2025/scans"], None).path.name == "scans-2.bopkit.json"
    save(numbered_page(2), Path("2024/scans/2.png"))
    again = open_recipe(["2024/scans/"], None)
    assert (again.path.name, len(again.recipe.pages)) == ("scans.bopkit.json", 2)


def test_the_export_and_the_next_start_do_no_page_again(monkeypatch):
    editor, keys = book((99, 99), (99, 99))
    finished = [editor.previewer(key, None).finish(lambda: None) for key in keys]
    monkeypatch.setattr("bopkit.batch.feeding.run_job", None)
    assert len(export_recipe("book.json", "book.pdf", lambda *_: None).files[0].pages) == 2
    again = open_recipe([], "book.json")
    assert [again.previewer(key, None).stored() for key in keys] == finished


def test_a_preview_is_the_page_that_is_exported_and_its_draft_is_like_it():
    recipes.only(IMAGES / "sheet-photo.jpg", colour="bw")
    editor = open_recipe([], "book.json")
    (key,) = editor.recipe.pages
    first = editor.previewer(key, None)
    first.finish(lambda: None)
    correct(editor, [key], add={"erase": [box(900, 500, 1200, 900)]})
    previewer = editor.previewer(key, first)
    assert previewer.draft().is_draft
    draft = grey(previewer.after(0, THUMBNAIL))
    previewer.finish(lambda: None)
    exact = grey(previewer.after(0, THUMBNAIL))
    assert np.corrcoef(draft.ravel(), exact.ravel())[0, 1] > 0.9

    bopkit.clean_files([], "book.pdf", recipe="book.json")
    assert np.array_equal(grey(previewer.after(0, FULL)) == 0, bopkit.read_page("book.pdf"))


@pytest.mark.parametrize("threads", [1, 2])
def test_the_hook_can_end_the_work_and_nothing_is_stored(threads):
    class Enough(BaseException):
        pass

    def give_up():
        raise Enough

    recipes.only(IMAGES / "page-photo.jpg")
    editor = open_recipe([], "book.json")
    previewer = editor.previewer(*editor.recipe.pages, None)
    with limit_threads(threads), pytest.raises(Enough):
        previewer.finish(give_up)
    assert previewer.stored() is None


def test_a_box_that_hides_a_name_in_a_pdf_hides_it_before_and_after():
    editor = open_recipe([str(shared("pdf", "annotated.pdf"))], "book.json")
    previewer = editor.previewer(*editor.recipe.pages, None)
    previewer.finish(lambda: None)
    for image in (previewer.before(SCREEN), previewer.after(0, SCREEN)):
        pixels = grey(image)
        top, left = (np.array(pixels.shape) * (0.12, 0.15)).astype(int)
        assert pixels[top : top + 40, left : left + 200].max() < 50


def test_what_a_reader_warns_of_puts_its_page_in_doubt(caplog):
    tifffile.imwrite(
        "extra.tif", np.full((40, 40, 4), 200, np.uint8), photometric="rgb", extrasamples=[0]
    )
    editor = open_recipe(["extra.tif"], "book.json")
    editor.previewer(*editor.recipe.pages, None).finish(lambda: None)
    (part,) = editor.previewer(*editor.recipe.pages, None).stored().parts
    assert any("left out 1 extra channel" in doubt for doubt in part.doubts)
    assert caplog.records == []
