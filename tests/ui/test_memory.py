"""Memories at work, from end to end in Chromium."""

from typing import get_args

import numpy as np
import pytest
from playwright.sync_api import expect

import bopkit
from benchmarks.browsing import place_in, stroke
from bopkit.core.memories.model_names import ModelName

PATTERNS = np.random.default_rng(0).random((3, 64)) < 0.5


@pytest.fixture
def steps(page, shared_ui):
    page.goto(f"{shared_ui.address}#memory")
    found = [page.get_by_role("region", name=name) for name in ("Patterns", "Recall", "BOP")]
    expect(found[1]).to_contain_text("Energy by sweep")
    return found


@pytest.fixture
def loaded(steps, tmp_path):
    np.savetxt(path := tmp_path / "rows.csv", PATTERNS, "%d", ",")
    steps[0].locator("input[type=file]").set_input_files(path)
    expect(steps[0].get_by_role("button", name="rows 3")).to_be_visible()
    return steps


def ink_of(canvas):
    data = "canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data"
    return np.array(canvas.evaluate(f"canvas => [...{data}]")).reshape(-1, 4)[:, 0] < 100


def test_every_model_is_offered_and_a_masked_pattern_comes_back(loaded):
    _, recall, _ = loaded
    model = recall.get_by_label("Model")
    offered = model.locator("option").evaluate_all("options => options.map((each) => each.value)")
    assert sorted(offered) == sorted(["hamming", *get_args(ModelName)])
    recall.get_by_role("button", name="Mend it").click()
    for name in offered:
        model.select_option(name)
        expect(recall).to_contain_text("undamaged")
    recall.get_by_role("button", name="Mask the lower half").click()
    expect(recall).to_contain_text("“rows 1” came back exactly.")
    assert np.array_equal(ink_of(recall.get_by_role("img", name="recalls")), PATTERNS[0])

    recall.get_by_role("button", name="Make a memory file").click()
    with recall.page.expect_download() as download:
        recall.get_by_role("link", name="Save").click()
    memory = bopkit.GlyphMemory.load(download.value.path())
    assert np.array_equal(memory.patterns.reshape(3, -1), PATTERNS)


def test_bop_leaves_each_pattern_what_no_earlier_one_has(loaded):
    *_, bop = loaded
    first, second, third = PATTERNS
    expect(bop).to_contain_text(
        f"“rows 3” keeps {(third & ~first & ~second).sum()} of its {third.sum()}"
    )
    bop.get_by_role("slider").press("ArrowLeft")
    expect(bop).to_contain_text(f"Step 2: “rows 2” keeps {(second & ~first).sum()} of its")


def test_a_pattern_is_drawn_by_pointer_and_keys_and_survives_a_reload(steps, page):
    patterns, recall, bop = steps
    patterns.get_by_role("button", name="Remove all").click()
    expect(recall).to_be_hidden()
    patterns.get_by_role("button", name="Draw a new one").click()
    canvas = patterns.get_by_role("application")
    stroke(page, place_in(canvas, 0.02, 0.52), place_in(canvas, 0.98, 0.52))
    canvas.press("ArrowDown")
    canvas.press("Space")
    page.reload()
    expect(bop).to_contain_text("keeps 21 of its 21 pixels")
    expected = np.zeros((20, 20), bool)
    expected[10] = expected[1, 0] = True
    assert np.array_equal(ink_of(patterns.get_by_role("img", name="drawn 1")), expected.ravel())

    patterns.get_by_label("Letters to add").fill("漢")
    patterns.get_by_role("button", name="Add letters").click()
    expect(patterns.get_by_role("alert")).to_contain_text("has no glyph for")
