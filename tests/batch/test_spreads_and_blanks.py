"""Pages that are split or left out, in documents, folders and resumed runs."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import bopkit
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import IMAGES, ink, save

pytestmark = pytest.mark.usefixtures("cli")
QUICK = ("--no-denoise", "--json")


def spread(path="spread.png"):
    """Its left page has more ink than its right."""
    left, right = (typeset(prose(lines, 6), 26, (1000, 700)) for lines in (24, 18))
    return save(np.hstack([left, np.ones((1000, 14), bool), right]), path, dpi=(150, 150))


def blank(path="back.png"):
    return save(np.zeros((700, 900), bool), path, dpi=(150, 150))


def statuses(ran):
    return {Path(each["output"]).name: each["status"] for each in ran.json()["files"]}


@pytest.mark.parametrize("source", ["spread.png", "spread.pdf"])
@pytest.mark.parametrize("order", [["left", "right"], ["right", "left"]])
def test_a_spread_becomes_two_pages_in_reading_order_and_a_single_page_passes(cli, source, order):
    bopkit.convert(spread(), "spread.pdf")
    flags = ["--split", *(["--right-to-left"] if order[0] == "right" else [])]
    ran = cli("clean", source, save(text_page(), "z.png"), "-o", "out.pdf", *flags, *QUICK, ok=True)
    assert [page["side"] for page in ran.json()["files"][0]["pages"]] == [*order, None]
    first, second, _ = bopkit.read_pages("out.pdf")
    assert (first.sum() > second.sum()) == (order[0] == "left")
    assert first.sum() + second.sum() == ink("spread.png").sum() - 14 * 1000


def test_each_half_is_levelled_by_itself_and_loses_the_shadow(cli):
    ran = cli("clean", IMAGES / "spread.jpg", "-o", "out.tif", "--split", *QUICK, ok=True)
    angles = [page["angle"] for page in ran.json()["files"][0]["pages"]]
    assert angles == pytest.approx([1.2, -0.8], abs=0.1)
    left, right = bopkit.read_pages("out.tif")
    assert not left[:, -40:].any()
    assert not right[:, :40].any()


def test_without_the_flag_a_spread_gets_a_remark(cli):
    assert "--split" in cli("clean", spread(), "-o", "out.png", *QUICK, ok=True).err


def test_a_file_of_one_page_takes_no_spread(cli):
    cli("clean", spread(), "-o", "out.png", "--split").fails(4, "spread.png", "2 pages")
    assert not Path("out.png").exists()


def test_in_a_folder_each_half_has_a_file_and_a_resumed_run_makes_only_what_is_missing(cli):
    command = "clean", spread(), save(text_page(), "z.png"), "-o", "out/", "--split", *QUICK
    names = "spread-1of2.png", "spread-2of2.png", "z.png"
    assert statuses(cli(*command, ok=True)) == dict.fromkeys(names, "written")
    assert statuses(cli(*command, "--resume", ok=True)) == dict.fromkeys(names, "skipped")
    second = Path("out", names[1])
    written = second.read_bytes()
    second.unlink()
    resumed = statuses(cli(*command, "--resume", ok=True))
    assert list(resumed.values()) == ["skipped", "written", "skipped"]
    assert second.read_bytes() == written


def test_a_half_never_overwrites_the_output_of_another_input(cli):
    other = save(text_page(), "spread-2of2.png")
    ran = cli("clean", spread(), other, "-o", "out/", "--split", "--force", *QUICK)
    assert ran.code == 7
    assert np.array_equal(ink("out/spread-2of2.png"), text_page())


@pytest.mark.parametrize("joined", ["in.tif", "in.pdf"])
def test_blank_backs_are_left_out_and_listed(cli, joined):
    numbered = save(typeset(["7"], 22), "number.png", dpi=(150, 150))
    bopkit.convert([blank(), save(text_page(), "text.png"), blank("b.png"), numbered], joined)
    ran = cli(
        "clean", joined, "-o", "out.pdf", "--drop-blank", "--report", "r.html", *QUICK, ok=True
    )
    (file,) = ran.json()["files"]
    assert [page["page"] for page in file["pages"]] == [2, 4]
    assert [page["page"] for page in file["blank_pages"]] == [1, 3]
    assert len(list(bopkit.read_pages("out.pdf"))) == ran.json()["blank_pages"] == 2
    assert f"{joined}, page 3: blank" in ran.err
    assert "left out" in Path("r.html").read_text().split("<section>")[1]


def test_blank_pages_stay_unless_that_is_asked_for(cli):
    assert cli("clean", blank(), "-o", "out.pdf", *QUICK, ok=True).json()["pages"] == 1


def test_a_blank_file_has_no_output_in_a_folder_and_is_an_error_alone(cli):
    bopkit.convert(blank(), "empty.pdf")
    ran = cli("clean", "back.png", "empty.pdf", "-o", "out/", "--drop-blank", *QUICK, ok=True)
    assert statuses(ran) == {"back.png": "blank", "empty.pdf": "blank"}
    assert not list(Path("out").iterdir())
    assert cli("clean", "back.png", "-o", "one.pdf", "--drop-blank").code == 4


def test_a_resumed_book_equals_one_made_at_once(monkeypatch):
    with Image.open(IMAGES / "sheet-photo.jpg") as photo:
        photo.reduce(2).save("photo.png")
    inputs = [spread(), blank(), "photo.png"]
    options = {"split": True, "drop_blank": True, "denoise": False, "enlarge": False}
    (whole,) = bopkit.clean_files(inputs, "whole.pdf", **options).files
    assert whole.pages[-1].corners

    Path("late.png").write_bytes(b"not yet")
    (first,) = bopkit.clean_files([*inputs, "late.png"], "out.pdf", resume=True, **options).files
    assert first.status == "incomplete"
    monkeypatch.setattr("bopkit.batch.feeding.run_job", None)
    (second,) = bopkit.clean_files(inputs, "out.pdf", resume=True, **options).files
    assert (second.pages, second.blank_pages) == (whole.pages, whole.blank_pages)
    assert Path("out.pdf").read_bytes() == Path("whole.pdf").read_bytes()
