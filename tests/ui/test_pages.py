"""Correcting pages, from end to end in Chromium."""

import re
import subprocess

import numpy as np
import pikepdf
import pytest
import recipes
from PIL import Image
from playwright.sync_api import expect

from benchmarks.browsing import draw_on_input, move_handle, place_in, stroke, wait_until_finished
from support import IMAGES, ink, numbered_page, program, save

HOSTILE_NAME = "<img src=x onerror=alert(1)> & 'é\u202e.png"
DROP = """(element, files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of files) {
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    }
    element.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


@pytest.fixture
def small_pages(tmp_path):
    def written(count):
        (tmp_path / "scans").mkdir()
        for number in range(1, count + 1):
            save(numbered_page(number), tmp_path / "scans" / f"{number}.png")
        return "scans"

    return written


@pytest.fixture
def saved(page, tmp_path):
    """Waits until something of the recipe's pages is as expected."""

    def wait(view, expected):
        for _ in range(600):
            (recipe,) = tmp_path.glob("*.json")
            if (seen := view(recipes.read(recipe)["pages"])) == expected:
                break
            page.wait_for_timeout(50)
        assert seen == expected

    return wait


def names(pages):
    return "".join(each["source"].removeprefix("scans/")[0] for each in pages)


def settings(key):
    return lambda pages: [each["set"].get(key) for each in pages]


def button(page, name):
    return page.get_by_role("button", name=name)


def export(page, path, *choices):
    button(page, "Export PDF").click()
    for choice in choices:
        page.get_by_label(choice).check()
    button(page, "Make the PDF").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Save").click()
    download.value.save_as(path)
    button(page, "Close").click()
    return path


def test_corrections_survive_a_restart_and_the_command_gives_the_same_bytes(
    page, start, saved, cli, tmp_path
):
    ui = start()
    page.goto(ui.address)
    expect(page.get_by_text("up to 500 MB")).to_be_visible()
    with page.expect_file_chooser() as choosing:
        button(page, "Choose files").click()
    choosing.value.set_files([IMAGES / "spread.jpg", IMAGES / "sheet-photo.jpg"])
    expect(page.get_by_text("2 pages cleaned", exact=True)).to_be_visible()

    wait_until_finished(page)
    move_handle(page, "Top left corner", 10, 5)
    saved(lambda pages: "corners" in pages[0]["set"], True)
    first = recipes.read("pages.bopkit.json")["pages"][0]
    moved = np.subtract(first["set"]["corners"], first["found"]["corners"])
    scale = 2000 / page.locator(".stage").first.bounding_box()["width"]
    assert moved == pytest.approx(np.array([[10, 5], [0, 0], [0, 0], [0, 0]]) * scale, abs=scale)
    page.get_by_role("radio", name="Ink", exact=True).check()
    expect(page.get_by_role("region", name="After")).to_contain_text("Black and white")

    button(page, "2 in doubt").click()
    expect(page.get_by_text("Black and white lacks")).to_be_visible()
    page.keyboard.press("PageDown")
    expect(page.get_by_text("It looks like a spread of two pages")).to_be_visible()
    page.get_by_label("Cut in two").check()
    move_handle(page, "First end of the gutter", 3, 0)
    page.get_by_label("Keep its left half").uncheck()
    saved(settings("left"), [None, {"drop": True}])
    (top, foot) = recipes.read("pages.bopkit.json")["pages"][1]["set"]["gutter"]
    assert 5 < top[0] - foot[0] < 20

    page.reload()
    expect(page.get_by_role("heading", name="Page 2 of 2")).to_be_visible()
    expect(page.get_by_label("Cut in two")).to_be_checked()
    expect(page.get_by_text("2 pages cleaned", exact=True)).to_be_visible()
    ui.running.interrupt()
    expect(page.get_by_text("bopkit has stopped")).to_be_visible()
    page.goto(start().address)
    expect(page.get_by_role("radio", name="Ink", exact=True)).to_be_checked()

    exported = export(page, tmp_path / "ui.pdf")
    (tmp_path / ".pages.bopkit.json.bopkit-pages").rename(tmp_path / "put aside")
    cli("clean", "--recipe", "pages.bopkit.json", "-o", "command.pdf", ok=True)
    assert exported.read_bytes() == (tmp_path / "command.pdf").read_bytes()
    with pikepdf.open(exported) as pdf:
        assert len(pdf.pages) == 2


def test_an_export_with_every_choice_is_the_commands_and_lacks_what_was_erased(
    page, start, sample, cli, tmp_path
):
    pdftotext = program("pdftotext")
    sample("clean-page.png")
    recipes.write([], {"ocr": "eng", "ocr_engine": "tesseract"})
    page.goto(start("book.json", "clean-page.png").address)
    wait_until_finished(page)
    draw_on_input(page, "Erase box", (-0.02, -0.02), (1.02, 0.5))

    button(page, "Export PDF").click()
    page.get_by_label("Languages").fill("xyz")
    button(page, "Make the PDF").click()
    expect(page.get_by_label("Languages")).to_have_accessible_description(
        re.compile("lacks the language xyz")
    )
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_be_hidden()

    exported = export(page, tmp_path / "ui.pdf", "searchable", "as a book", "PDF/A")
    (tmp_path / ".book.json.bopkit-pages").rename(tmp_path / "put aside")
    cli("clean", "--recipe", "book.json", "-o", "command.pdf", ok=True)
    assert exported.read_bytes() == (tmp_path / "command.pdf").read_bytes()
    assert recipes.read()["options"].items() >= {"book": True, "pdfa": True, "ocr": "eng"}.items()
    with pikepdf.open(exported) as pdf:
        assert pdf.open_metadata().pdfa_status == "2B"
    words = subprocess.check_output([pdftotext, exported, "-"], text=True).split()
    assert len(words) > 50
    assert words.count("harbour") == 1  # of two


def test_a_change_applies_to_many_pages_and_is_one_step_to_undo(page, start, small_pages, saved):
    page.goto(start(small_pages(4)).address)
    wait_until_finished(page)
    scope = page.get_by_role("combobox", name="Changes apply to")
    scope.select_option("odd")
    button(page, "↻ Right").click()
    saved(settings("turned"), [90, None, 90, None])
    button(page, "Undo").click()
    saved(settings("turned"), [None] * 4)
    page.keyboard.press("Control+Shift+Z")
    saved(settings("turned"), [90, None, 90, None])

    scope.select_option("page")
    draw_on_input(page, "Erase freehand", (0.2, 0.2), (0.6, 0.2), (0.4, 0.7))
    page.locator(".card .tick").nth(3).click()
    page.get_by_role("option", name="1.png").click()
    button(page, "Copy its corrections to 1 other page").click()
    saved(lambda pages: [len(each["set"].get("erase", ())) for each in pages], [1, 0, 0, 1])
    button(page, "Remove erased region 1").click()
    saved(settings("erase"), [None] * 4)

    page.get_by_label("Keep this page").uncheck()
    saved(settings("drop"), [True, None, None, True])
    cards = page.get_by_role("listbox").get_by_role("option")
    cards.nth(1).drag_to(cards.nth(2), target_position={"x": 60, "y": 170})
    saved(names, "1324")


def test_all_of_it_works_by_keyboard(page, start, small_pages, saved):
    def tab_to(name):
        for _ in range(80):
            page.keyboard.press("Tab")
            if name in page.locator(":focus").aria_snapshot().splitlines()[0]:
                return
        pytest.fail(f"Tab does not reach {name}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.goto(start(small_pages(3)).address)
    expect(page.get_by_text("3 pages cleaned", exact=True)).to_be_visible()
    tab_to('listbox "Pages"')
    press("End", "Alt+ArrowUp")
    saved(names, "132")
    expect(page.get_by_role("heading", name="Page 2 of 3")).to_be_visible()
    press("Delete")
    saved(settings("drop"), [None, True, None])
    press("PageUp")
    wait_until_finished(page)
    tab_to("Top left corner")
    press("ArrowRight", "ArrowRight", "ArrowDown")
    saved(lambda pages: "corners" in pages[0]["set"], True)
    wait_until_finished(page)
    expect(button(page, "Top left corner")).to_be_focused()
    press("Control+Z")
    saved(settings("corners"), [None] * 3)

    page.get_by_role("radio", name="Adjust").focus()
    press("ArrowRight")
    tab_to("Before. Plus and minus")
    press("Enter")
    region = page.get_by_role("button", name="Erased region 1", exact=True)
    expect(region).to_be_focused()
    width = region.bounding_box()["width"]
    press("Shift+ArrowRight", "Shift+ArrowRight")
    assert region.bounding_box()["width"] > width + 5
    press("Delete")
    saved(settings("erase"), [None] * 3)


def test_zooming_shows_the_same_place_in_both_at_full_size(page, start, sample):
    page.goto(start(sample("sheet-photo.jpg").name).address)
    wait_until_finished(page)
    before, after = (page.get_by_role("region", name=name) for name in ("Before", "After"))
    page.mouse.move(*place_in(after.locator(".stage"), 0.5, 0.85))
    page.mouse.wheel(0, -900)
    for pane in (before, after):
        expect(pane.locator("img[src*='size=full']")).to_be_attached()
    assert before.locator("img").evaluate("image => image.naturalWidth") == 2000
    # The letter lies on its side, with its foot to the right.
    stage, (middle, _) = before.locator(".stage").bounding_box(), place_in(before.locator(".port"))
    assert 0.7 < (middle - stage["x"]) / stage["width"] < 0.9


def test_faults_are_told_beside_their_causes_and_names_stay_text(page, start, saved, tmp_path):
    (tmp_path / "cut.png").write_bytes((IMAGES / "clean-page.png").read_bytes()[:4000])
    page.goto(start("cut.png").address)
    expect(page.get_by_role("region", name="After")).to_contain_text("cut.png: ")
    content = save(numbered_page(1), tmp_path / "one.png").read_bytes()
    page.locator(".pages").evaluate(DROP, [[HOSTILE_NAME, list(content)], ["notes.txt", [1, 2, 3]]])
    expect(page.get_by_role("alert").filter(has_text="notes.txt: not an image")).to_be_visible()
    page.get_by_role("option", name="onerror=alert(1)").click()
    wait_until_finished(page)
    assert [path.suffix for path in (tmp_path / "cut-files").iterdir()] == [".png"]

    picture = page.get_by_role("region", name="Before").locator(".stage")
    stroke(page, place_in(button(page, "Top left corner")), place_in(picture, 0.9, 0.9))
    expect(page.get_by_role("region", name="Before")).to_contain_text(
        "The corners must go clockwise"
    )
    saved(settings("corners"), [None, None])

    button(page, "Export PDF").click()
    button(page, "Make the PDF").click()
    expect(page.get_by_role("dialog")).to_contain_text("The PDF is not whole: 1 page failed")


def test_cleaning_can_be_cancelled_and_taken_up_again(page, start, small_pages):
    ui = start(small_pages(150))
    page.goto(ui.address)
    expect(page.get_by_role("progressbar", name="Pages cleaned")).to_be_visible()
    button(page, "Cancel").click()
    expect(page.get_by_text("Stopped: ")).to_be_visible()
    page.get_by_role("listbox").press("End")
    wait_until_finished(page)
    statuses = [each["status"] for each in ui.wait_until(lambda *_: True)]
    assert statuses[-2:] == ["waiting", "done"]
    page.get_by_role("listbox").press("ArrowUp")
    button(page, "Go on").click()
    ui.wait_until(
        lambda _, pages: (
            [each["status"] for each in pages].count("done") > statuses.count("done") + 3
        )
    )

    button(page, "Export PDF").click()
    button(page, "Make the PDF").click()
    page.get_by_role("dialog").get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Cancelled. No PDF was made.")).to_be_visible()
    assert [path for path in ui.scratch.rglob("*") if path.is_file()] == []


def test_nothing_runs_out_of_a_narrow_window(page, start, tmp_path):
    name = "a-name-with-no-break" * 8 + ".png"
    Image.fromarray(~ink(IMAGES / "clean-page.png")[:300]).save(tmp_path / name)
    ui = start(name)
    page.set_viewport_size({"width": 320, "height": 640})
    page.goto(ui.address)
    wait_until_finished(page)
    for place, landmark in (
        ("pages", "Paper"),
        *(
            (f"hiding/{task}", "Choose…")
            for task in ("hide", "extract", "mark", "trace", "inspect")
        ),
        ("memory", "Who owns each pixel"),
    ):
        page.goto(f"{ui.address}#{place}")
        expect(page.get_by_text(landmark).locator("visible=true").first).to_be_visible()
        assert page.locator("main").evaluate("main => main.scrollWidth") <= 320, place
