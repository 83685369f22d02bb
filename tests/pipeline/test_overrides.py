"""What a page's `set` does, and what each pass may do."""

import re
from base64 import b64decode
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
import recipes
from PIL import Image
from recipes import box

import bopkit
from bopkit._runtime.remarks import Code
from bopkit.api.single_pages import as_one_page
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.render import Render
from bopkit.scan.geometry import warp
from bopkit.scan.geometry.turning import Turn
from pdfs import grey_scan
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import IMAGES, ROOT, ink, pixels, save
from viewing import shown

pytestmark = pytest.mark.usefixtures("cli", "memoised_steps")
WORD = (40, 36, 300, 80)  # round the start of the first line of `text_page`
PRINT = (60, 60, 420, 180)  # round some lines of `grey_scan`


def cleaned(source, output="out.png", options=None, **settings):
    recipes.write([{"source": str(source), "set": settings}], options)
    summary = bopkit.clean_files([], output, recipe="book.json", force=True)
    summary.check()
    return summary.files[0].pages


def found():
    return recipes.read()["pages"][0]["found"]


def grey(path="grey.png", **options):
    Image.fromarray(grey_scan()).save(path, dpi=(150, 150), **options)
    return path


def inside(image, left, top, right, bottom):
    return image[top:bottom, left:right]


@pytest.mark.parametrize(
    ("name", "options"), [("sheet-photo.jpg", {}), ("spread.jpg", {"split": True})]
)
def test_setting_what_was_found_gives_the_same_file(name, options):
    cleaned(IMAGES / name, "found.pdf", options)
    record = found()
    same = {key: record[key] for key in ("corners", "turned", "gutter") if key in record}
    assert record.get("corners") or record.get("gutter")
    cleaned(IMAGES / name, "set.pdf", options, **same)
    assert Path("set.pdf").read_bytes() == Path("found.pdf").read_bytes()


def test_the_outline_the_size_and_the_paper_can_be_copied_too():
    cleaned(IMAGES / "sheet-photo.jpg", "found.tif")
    same = {key: found()[key] for key in ("outline", "dpi", "paper")}
    cleaned(IMAGES / "sheet-photo.jpg", "set.tif", **same)
    assert np.array_equal(ink("set.tif"), ink("found.tif"))


@pytest.mark.parametrize("turn", [1, -1], ids=["clockwise", "anticlockwise"])
def test_all_outside_an_outline_becomes_paper(turn):
    notched = [[0, 0], [900, 0], [900, 700], [0, 700], [0, 300], [200, 300], [200, 200], [0, 200]]
    cleaned(save(text_page(), "in.png"), options={"denoise": False}, outline=notched[::turn])
    near = np.zeros_like(text_page())
    near[196:304, :204] = True
    assert text_page()[200:300, :200].any()
    assert not ink("out.png")[200:300, :200].any()
    assert np.array_equal(ink("out.png")[~near], text_page()[~near])


def test_corners_that_are_moved_leave_the_found_outline_behind():
    cleaned(IMAGES / "sheet-photo.jpg", colour="keep")
    width, height = found()["size"]
    cleaned(IMAGES / "sheet-photo.jpg", colour="keep", corners=box(0, 0, width, height), turned=0)
    assert pixels("out.png")[:40].std() > 3  # the desk's grain


def test_a_turn_overrides_what_was_found_and_the_record_stays(cli):
    save(np.rot90(text_page()), "in.png")
    cli("clean", "in.png", "-o", "out.png", "--recipe", "book.json", ok=True)
    assert np.array_equal(ink("out.png"), text_page())
    recipes.set_on(0, turned=270)
    cli("clean", "in.png", "-o", "out.png", "--recipe", "book.json", ok=True)
    assert np.array_equal(ink("out.png"), np.rot90(text_page(), 2))
    assert found()["turned"] == 90


def test_the_way_up_and_the_angle_are_found_again_within_the_corners():
    slanting = np.rot90(typeset(prose(), angle=3), 2)[:700, :900]
    save(np.hstack([text_page(), text_page(), slanting]), "in.png")
    (page,) = cleaned("in.png", corners=box(1800, 0, 2700, 700))
    assert (page.turned, page.angle) == (180, pytest.approx(3, abs=0.1))
    assert ink("out.png").sum() == pytest.approx(slanting.sum(), rel=0.03)


def test_null_switches_a_step_off_for_one_page():
    (page,) = cleaned(IMAGES / "sheet-photo.jpg", corners=None)
    assert page.corners is None
    assert len(cleaned(IMAGES / "spread.jpg", "out.tif", {"split": True}, gutter=None)) == 1
    save(slanting := typeset(prose(), angle=3), "in.png")
    cleaned("in.png", options={"denoise": False}, angle=None)
    assert np.array_equal(ink("out.png"), slanting)


@pytest.mark.parametrize("binarize", [True, False])
def test_an_angle_is_obeyed_whatever_is_switched_off(binarize):
    cleaned(grey(), options={"deskew": False, "binarize": binarize}, angle=-2)
    assert bopkit.find_skew(bopkit.read_page("out.png")) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("quarters", "gutter"), [(0, 900), (0, [[900, 300], [900, 400]]), (1, [[0, 900], [700, 900]])]
)
def test_a_gutter_cuts_a_page_that_was_not_taken_for_a_spread(quarters, gutter):
    left, right = text_page(), typeset(prose(9, seed=1))
    save(np.rot90(np.hstack([left, right]), quarters), "in.png")
    cleaned("in.png", "out.tif", {"denoise": False}, gutter=gutter)
    assert [
        np.array_equal(*pair)
        for pair in zip(bopkit.read_pages("out.tif"), (left, right), strict=True)
    ] == [True] * 2


def test_a_gutter_that_runs_across_the_page_is_refused(cli):
    recipes.only(save(text_page(), "in.png"), gutter=[[0, 300], [900, 300]])
    cli("clean", "in.png", "-o", "out.tif", "--recipe", "book.json").fails(3, "in.png", '"gutter"')


def test_strength_and_colour_are_a_pages_own():
    save(noisy := flips(text_page(), 0.01), "in.png")
    cleaned("in.png", strength=0)
    assert np.array_equal(ink("out.png"), noisy)
    cleaned("in.png", options={"denoise": False}, strength=1)
    assert np.array_equal(ink("out.png"), bopkit.denoise(noisy))
    assert cleaned(grey(), options={"colour": "bw"}, colour="tones")[0].kept_as == "tones"
    assert cleaned(grey(), options={"binarize": False}, colour="bw")[0].kept_as == "ink"


@pytest.mark.parametrize("flatten", [True, False])
def test_flattening_is_switched_for_one_page(flatten):
    (page,) = cleaned(
        IMAGES / "book-photo.jpg", "out.jpg", {"flatten": not flatten}, flatten=flatten
    )
    assert ("flattened" in [remark.code for remark in page.remarks]) == flatten


def test_drop_false_keeps_a_blank_page():
    save(np.zeros((700, 900), bool), "in.png")
    assert len(cleaned("in.png", options={"drop_blank": True}, drop=False)) == 1


@pytest.mark.parametrize("output", ["out.png", "out.pdf"])
@pytest.mark.parametrize(("colour", "key"), [("bw", "tones"), ("tones", "ink")])
def test_a_polygon_is_in_tone_or_in_ink_whatever_the_rest_is(output, colour, key):
    cleaned(grey(), output, {"colour": colour, "enlarge": False}, **{key: [box(*PRINT)]})
    result = shown(output, dpi=150)[..., 0] if output == "out.pdf" else pixels(output, "L")
    greys = (result > 60) & (result < 200)
    within = inside(greys, *PRINT).sum()
    expected = (True, False) if key == "tones" else (False, True)
    assert (within > 1000, greys.sum() - within > 1000) == expected
    assert (result < 128).sum() == pytest.approx((grey_scan() < 128).sum(), rel=0.25)


def test_tones_keep_a_bilevel_scans_dots_as_they_are():
    save(noisy := flips(text_page(), 0.01), "in.png")
    cleaned("in.png", tones=[box(*WORD)])
    assert np.array_equal(inside(ink("out.png"), *WORD), inside(noisy, *WORD))
    assert (ink("out.png") != text_page()).sum() < (noisy != text_page()).sum() / 5


@pytest.mark.parametrize(
    "options",
    [{}, {"colour": "tones"}, {"colour": "keep"}, {"colour": "bw"}, {"binarize": False}],
    ids=str,
)
@pytest.mark.parametrize("output", ["out.png", "out.pdf"])
def test_the_output_does_not_depend_on_what_is_erased(options, output):
    results = []
    for secret in (np.flipud, np.fliplr):
        scan = grey_scan()
        inside(scan, *PRINT)[:] = secret(inside(scan, *PRINT))
        Image.fromarray(scan).save("in.png")
        cleaned("in.png", output, options, erase=[box(*PRINT)], angle=1)
        results.append(Path(output).read_bytes())
    assert results[0] == results[1]


def test_an_erased_place_is_paper_and_the_rest_stays():
    cleaned(save(text_page(), "in.png"), options={"denoise": False}, erase=[box(*WORD)])
    expected = text_page()
    expected[36:81, 40:301] = False
    assert np.array_equal(ink("out.png"), expected)
    cleaned(grey(), "out.jpg", erase=[box(*PRINT)])
    assert inside(pixels("out.jpg"), 70, 70, 410, 170).min() > 250


def test_neither_descriptions_nor_the_report_keep_what_is_erased(cli):
    exif = Image.Exif()
    exif[270] = "the secret"
    recipes.only(grey("in.jpg", exif=exif), erase=[box(0, 0, 900, 750)])
    flags = "--recipe", "book.json", "--report", "r.html", "--no-binarize"
    cli("clean", "in.jpg", "-o", "out.png", *flags, ok=True)
    assert b"secret" not in Path("out.png").read_bytes()
    before, after = re.findall(r"base64,(.*?)\"", Path("r.html").read_text())
    assert not ink(b64decode(before)).any()
    assert not ink(b64decode(after)).any()


@pytest.mark.parametrize("name", ["sheet-photo.jpg", "book-photo.jpg", "spread.jpg"])
def test_rendering_resamples_each_page_once_and_analysis_leaves_it_alone(name, monkeypatch):
    options = Cleaning.from_flags(split=True, colour="tones")
    source = replace(as_one_page(pixels(IMAGES / name)), overrides={"angle": 2.0})
    pages = Analyse(options)(source)
    assert all(page.source is source.source for page in pages)

    def counted(function):
        return lambda *given: calls.append(function) or function(*given)

    monkeypatch.setattr(warp, "resampled", counted(warp.resampled))
    monkeypatch.setattr(Turn, "samples", counted(Turn.samples))
    for page in pages:
        calls = []
        Render(options)(page)
        assert len(calls) == 1


def test_crop_to_sheet_takes_corners():
    page = text_page()
    assert np.array_equal(bopkit.crop_to_sheet(page, box(10, 20, 400, 300)), page[20:300, 10:400])
    photo = pixels(IMAGES / "sheet-photo.jpg")
    found = bopkit.crop_to_sheet(photo, corners=bopkit.find_sheet(photo))
    assert np.array_equal(found, bopkit.crop_to_sheet(photo))
    for wrong in (box(400, 20, 10, 300), box(0, 0, 9000, 9000), [1, 2], "left"):
        with pytest.raises(bopkit.UsageError, match="the corners"):
            bopkit.crop_to_sheet(page, wrong)


def test_json_gives_each_remark_its_code(cli):
    ran = cli("clean", save(np.rot90(text_page()), "in.png"), "-o", "out.png", "--json", ok=True)
    (page,) = ran.json()["files"][0]["pages"]
    assert page["notes"] == ["turned 90 degrees"]
    assert page["remarks"] == [{"code": "turned", "text": "turned 90 degrees"}]


def test_the_docs_list_the_codes_that_there_are():
    table = (
        (ROOT / "docs" / "batches.md").read_text().partition("## Remarks")[2].partition("\n## ")[0]
    )
    listed = [
        code
        for row in re.findall(r"^\| (`.*?) \|", table, re.M)
        for code in re.findall("`(.*?)`", row)
    ]
    assert sorted(listed) == sorted(get_args(Code))
