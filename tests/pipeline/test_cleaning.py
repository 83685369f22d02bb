import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit.pipeline.stages import geometry
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import FROZEN, ink, photo, save

FAX = (204, 98)


def test_clean_is_its_steps_and_each_can_be_left_out(cli):
    page = flips(text_page(), 0.01)
    page[:, :20] = True
    save(page, "in.png")
    expected = bopkit.deskew(bopkit.remove_borders(bopkit.denoise(page))).page
    assert np.array_equal(bopkit.clean(page), expected)
    assert np.array_equal(ink(cli("clean", "in.png", "-o", "-").out), expected)
    only_borders = cli("clean", "in.png", "-o", "-", "--no-denoise", "--no-deskew").out
    assert np.array_equal(ink(only_borders), bopkit.remove_borders(page))
    nothing = cli("clean", "in.png", "-o", "-", "--no-denoise", "--no-deskew", "--no-borders").out
    assert np.array_equal(ink(nothing), page)


def test_the_command_the_function_and_process_agree_on_a_fax(cli):
    page = flips(typeset(prose(), angle=4)[::2], 0.005)
    save(page, "fax.tif", dpi=FAX)
    cli("clean", "fax.tif", "-o", "command.tif", ok=True)
    steps = bopkit.denoise, bopkit.remove_borders
    bopkit.process("fax.tif", "process.tif", *steps, deskew=True)
    cleaned = bopkit.clean(page, dpi=FAX)
    assert np.array_equal(ink("command.tif"), cleaned)
    # `clean` finds the angle before it restores, so the two may differ by a few hundredths.
    level = bopkit.deskew(bopkit.remove_borders(bopkit.denoise(page)), aspect=FAX[0] / FAX[1])
    assert np.array_equal(ink("process.tif"), level.page)
    entry = {"source": "fax.tif", "set": {"angle": level.angle}}
    Path("same.json").write_text(json.dumps({"version": 1, "pages": [entry]}))
    cli("clean", "fax.tif", "-o", "same.tif", "--recipe", "same.json", ok=True)
    assert np.array_equal(ink("same.tif"), level.page)
    assert bopkit.find_skew(cleaned, aspect=FAX[0] / FAX[1]) == pytest.approx(0, abs=0.15)
    assert not np.array_equal(bopkit.clean(page), cleaned)  # square pixels turn differently


def test_the_command_and_both_functions_run_the_same_stages(cli, monkeypatch):
    monkeypatch.setattr(geometry, "level", lambda page: [page.retouched(~page.ink)])
    page = text_page()
    save(page, "in.png")
    cli("clean", "in.png", "-o", "command.png", "--no-denoise", ok=True)
    bopkit.clean_files("in.png", "files.png", denoise=False)
    for result in (bopkit.clean(page, denoise=False), ink("command.png"), ink("files.png")):
        assert np.array_equal(result, ~page)


def test_a_users_steps_get_plain_pages_in_order_and_may_return_any_array(cli):
    save(text_page(), "in.png")
    seen = []

    def mirror(page):
        seen.append((type(page), page.dtype))
        return page[:, ::-1].astype(int)

    summary = bopkit.process(
        "in.png", "out.png", mirror, lambda page: page[:, :100].tolist(), mirror
    )
    assert seen == [(np.ndarray, bool)] * 2
    assert np.array_equal(ink("out.png"), text_page()[:, -100:])
    assert summary.files[0].pages[0].changed_pixels is None


def test_changes_are_counted_before_the_page_is_turned(cli):
    noisy = flips(typeset(prose(), angle=3), 0.01)
    done = cli("clean", save(noisy, "in.png"), "-o", "out.png", "--json").json()
    (page,) = done["files"][0]["pages"]
    assert page["changed_pixels"] == (bopkit.denoise(noisy) != noisy).sum()
    assert page["angle"] == pytest.approx(3, abs=0.1)


def test_colour_passes_every_stage_untouched_with_one_remark(cli):
    Image.fromarray(photo()).save("in.png")
    done = cli("clean", "in.png", "-o", "out.png", "--no-binarize", ok=True)
    assert done.err == "bopkit: in.png: not bi-level, so it was left as it is"
    with Image.open("out.png") as image:
        assert np.array_equal(image, photo())


def test_the_function_returns_a_new_page_and_refuses_a_senseless_resolution():
    page = text_page()
    untouched = bopkit.clean(page, denoise=False, borders=False, deskew=False)
    assert np.array_equal(untouched, page)
    assert not np.shares_memory(untouched, page)
    with pytest.raises(bopkit.UsageError, match="no resolution"):
        bopkit.clean(page, dpi=(204, 0))


def test_clean_files_takes_a_memory_by_its_file_as_the_command_does(cli):
    page = save(flips(text_page()[:150], 0.01), "in.png")
    memory = FROZEN / "memories" / "glyphs.mem"
    cli("clean", page, "-o", "command.png", "--memory", memory, ok=True)
    bopkit.clean_files(page, "function.png", memory=memory)
    assert np.array_equal(ink("function.png"), ink("command.png"))
    with pytest.raises(bopkit.InputError, match=r"missing\.mem"):
        bopkit.clean_files(page, "other.png", memory="missing.mem")
