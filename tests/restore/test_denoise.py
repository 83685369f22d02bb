import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import bopkit
from bopkit._runtime.threads import limit_threads
from bopkit.restore import evidence, pages
from bopkit.restore.page_memory import PageMemory
from scripts.synthetic.damage import broken_strokes, flips, spots
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import EIGHT, font_file, ink, photo, pixels, save, shared


def dirty(page):
    return page | spots(page.shape, 0.8, 0.012)


def lined(page, colour, axis):
    page = page.copy()
    np.moveaxis(page, axis, 0)[23:-20:37] = colour
    return page


def half(page):
    return np.where(np.arange(page.shape[1]) < 450, flips(page, 0.06), page)


DAMAGE = {
    "flips": lambda page: flips(page, 0.03),
    "dirt": dirty,
    "breaks": broken_strokes,
    "several": lambda page: flips(dirty(broken_strokes(page, 1, 0.08)), 0.01),
    "half the page": half,
    "white rows": lambda page: lined(page, False, 0),
    "white columns": lambda page: lined(page, False, 1),
    "black rows": lambda page: lined(page, True, 0),
    "black columns": lambda page: lined(page, True, 1),
}


def wrong(page, truth):
    return np.count_nonzero(page != truth)


def classic_best(noisy, truth):
    labels, _ = ndimage.label(noisy, EIGHT)
    areas = np.bincount(labels.ravel())[labels]
    cleaned = [noisy & (areas > size) for size in (0, 4, 12)]
    cleaned += [ndimage.median_filter(noisy, 3), ndimage.binary_closing(noisy, np.ones((2, 2)))]
    return min(wrong(page, truth) for page in cleaned)


@pytest.mark.parametrize("kind", DAMAGE)
def test_it_beats_the_classic_cleaners(kind):
    truth = text_page()
    noisy = DAMAGE[kind](truth)
    assert wrong(bopkit.denoise(noisy), truth) < 0.7 * classic_best(noisy, truth)


@pytest.mark.parametrize(("rate", "share_left"), [(0.0005, 1), (0.1, 0.95)])
def test_all_but_slight_damage_is_recalled_twice_and_gains_by_it(monkeypatch, rate, share_left):
    truth = text_page()
    noisy = flips(truth, rate)
    restored = bopkit.denoise(noisy)
    monkeypatch.setattr(pages, "_MUCH_DOUBT", np.inf)
    recalled_once = bopkit.denoise(noisy)
    assert np.array_equal(restored, recalled_once) == (share_left == 1)
    assert wrong(restored, truth) <= share_left * wrong(recalled_once, truth)


def test_a_processor_without_wide_vectors_restores_the_same_pixels(tmp_path):
    noisy = flips(text_page()[:250, :300], 0.05)
    np.save(tmp_path / "noisy.npy", noisy)
    program = "import bopkit, numpy as np; np.save('found', bopkit.denoise(np.load('noisy.npy')))"
    plain = os.environ | {"NUMBA_CPU_NAME": "generic"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=plain, check=True)
    assert np.array_equal(np.load(tmp_path / "found.npy"), bopkit.denoise(noisy))


@pytest.mark.parametrize("size", [14, 24, 80], ids=["100 dpi", "170 dpi", "600 dpi"])
@pytest.mark.parametrize("negative", [False, True])
def test_at_any_resolution_and_in_white_on_black(size, negative):
    truth = typeset(prose(40, 16), size) ^ negative
    noisy = flips(truth, 0.03)
    assert wrong(bopkit.denoise(noisy), truth) < 0.7 * classic_best(
        noisy ^ negative, truth ^ negative
    )


@pytest.mark.parametrize("rate", [0.005, 0.02, 0.05])
def test_a_wide_margin_comes_clean_too(rate):
    noisy = flips(typeset(prose(40, 10), 18), rate)
    assert bopkit.denoise(noisy)[:, 700:].sum() < 0.01 * noisy[:, 700:].sum()


def test_in_another_script():
    letters = np.random.default_rng(0).choice([*"აბგდევზთიკლმნოპჟრსტუ   "], (14, 40))
    truth = typeset(map("".join, letters), font=font_file("DejaVuSans.ttf"))
    noisy = DAMAGE["several"](truth)
    assert wrong(bopkit.denoise(noisy), truth) < 0.7 * classic_best(noisy, truth)


MARKS = {
    "dot leaders": [f"Chapter {n} {'. ' * 32}{7 * n}" for n in range(10, 24)],
    "punctuation": ["it is: 'a jig', i.e. 3.14; fine, isn't it? Yes! ... 1,5"] * 14,
    "accents": ["déjà élève über naïve señor côté höhere régulière"] * 14,
    "a lone word": [""] * 7 + [" " * 40 + "Finis."],
    "a page number": [""] * 13 + [" " * 45 + "- i -"],
}


@pytest.mark.parametrize("content", MARKS)
@pytest.mark.parametrize("rate", [0, 0.02])
def test_small_real_marks_stay(content, rate):
    truth = typeset(MARKS[content], 33, font=font_file("LiberationSerif-Regular.ttf"))
    labels, count = ndimage.label(truth, EIGHT)
    kept = ndimage.mean(bopkit.denoise(flips(truth, rate)), labels, range(1, count + 1))
    assert kept.min() > 0.5


@pytest.mark.parametrize("rate", [0.02, 0.06])
@pytest.mark.parametrize("size", [24, 33, 66])
def test_colons_keep_both_dots(size, rate):
    lines = [f"at {n}:{3 * n + 10}, note: see. Ratio 1:{n}. It is. So." for n in range(12)]
    truth = typeset(lines, size, (22 * size, 20 * size), font_file("LiberationSerif-Regular.ttf"))
    labels, count = ndimage.label(truth, EIGHT)
    kept = ndimage.mean(bopkit.denoise(flips(truth, rate)), labels, range(1, count + 1))
    assert kept.min() >= 0.4


def test_a_line_that_is_cropped_to_its_capitals_keeps_its_i():
    line = bopkit.crop(typeset(["HIM I MILL"], 44, font=font_file("LiberationSans-Regular.ttf")))
    assert wrong(bopkit.denoise(line), line) < 0.01 * line.sum()


def test_clean_text_rules_and_halftones_are_left_alone():
    page = text_page()
    page[38:670:43, 20:-20] = page[38:641, 20::859] = True
    halftone = ~np.asarray(Image.fromarray(photo()).resize((640, 512)).convert("1"))
    for clean in (page, bopkit.crop(page), halftone):
        assert wrong(bopkit.denoise(clean), clean) <= 0.001 * clean.sum()


def test_real_dirt_goes():
    page = ink(shared("pages", "damaged", "binden_noisy2.pbm"))[300:1300, :1300]
    before, after = (
        sum(c.ink <= 12 for c in bopkit.segment(p).components) for p in (page, bopkit.denoise(page))
    )
    assert after < 0.08 * before


def test_the_recalled_share_alone_shows_the_clean_page():
    truth = text_page()
    noisy = flips(truth, 0.1)
    memory = PageMemory(evidence.in_whole_blocks(noisy), None)
    share = evidence.gather(noisy, memory, np.zeros_like(noisy)).planes[evidence.SHARE, :700, :900]
    assert wrong(share > 127, truth) < classic_best(noisy, truth)


def test_threads_change_nothing_and_regions_join_unseen(monkeypatch):
    noisy, results = DAMAGE["several"](text_page()), []
    for threads in (1, 2, 5):
        with limit_threads(threads):
            results.append(bopkit.denoise(noisy))
    assert all(np.array_equal(results[0], other) for other in results)
    monkeypatch.setattr(pages, "_REGION", 500)
    errors = bopkit.denoise(noisy) != text_page()
    assert errors.sum() < 0.3 * classic_best(noisy, text_page())
    assert errors[50:600, 440:460].mean() < 2 * errors[50:600, 300:600].mean()  # no seam


@pytest.mark.parametrize("shape", [(1, 1), (1, 500), (500, 3), (300, 300)])
def test_blank_black_and_pure_noise(shape):
    blank = np.zeros(shape, bool)
    assert not bopkit.denoise(blank).any()
    assert bopkit.denoise(~blank).all()
    noise = bopkit.denoise(flips(blank, 0.5))
    assert noise.shape == shape
    assert shape != (300, 300) or 0.3 < noise.mean() < 0.7


def test_strength_orders_the_changes():
    noisy = DAMAGE["several"](text_page())
    changes = [wrong(bopkit.denoise(noisy, strength=s), noisy) for s in (0, 0.3, 1, 3)]
    assert 0 == changes[0] < changes[1] < changes[2] < changes[3]


def test_the_command_binarizes_grey_says_so_and_draws_the_difference(cli):
    noisy = DAMAGE["several"](text_page())
    cli("denoise", save(noisy, "in.png"), "-o", "out.png", "--diff", "diff.png", ok=True)
    assert np.array_equal(ink("out.png"), bopkit.denoise(noisy))
    assert np.array_equal(pixels("diff.png"), noisy + 2 * ink("out.png"))
    Image.fromarray(np.where(noisy, 40, 200).astype(np.uint8)).save("grey.png")
    assert "binarized" in cli("denoise", "grey.png", "-o", "-", ok=True).err


def test_a_memory_must_be_loaded_first():
    with pytest.raises(bopkit.UsageError, match=r"GlyphMemory\.load"):
        bopkit.denoise(text_page(), memory="harbour.mem")
