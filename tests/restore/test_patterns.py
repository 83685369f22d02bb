"""Images that are no text: against the classic filters, and ZXing for the codes."""

import numpy as np
import pytest
import zxingcpp
from scipy import ndimage

import bopkit
from benchmarks.patterns import fewest_after_a_filter
from bopkit._runtime.threads import limit_threads
from bopkit.restore.blind_spots import predictions
from bopkit.restore.flips import undo_flips
from scripts.synthetic.damage import flips
from scripts.synthetic.patterns import code, patterns
from scripts.synthetic.typesetting import prose, typeset
from support import ink, shared

PATTERNS = patterns(np.random.default_rng(1))
SMALL = PATTERNS.pop("16x16 shapes")[:25]


def wrong(image, truth):
    return np.count_nonzero(image != truth)


def readings(image):
    grey = np.where(image, 0, 255).astype(np.uint8)
    return sorted(found.text for found in zxingcpp.read_barcodes(grey))


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.25])
@pytest.mark.parametrize("name", PATTERNS)
def test_it_beats_the_best_classic_filter(name, rate):
    (truth,) = PATTERNS[name]
    noisy = flips(truth, rate)
    assert wrong(bopkit.denoise(noisy), truth) < fewest_after_a_filter(noisy, truth)


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("negative", [False, True])
def test_a_clean_pattern_stays(name, negative):
    truth = PATTERNS[name][0] ^ negative
    assert wrong(bopkit.denoise(truth), truth) <= 0.0005 * truth.size


@pytest.mark.parametrize("rate", [0, 0.02])
def test_a_wall_from_edge_to_edge_is_no_streak(rate):
    maze = PATTERNS["maze"][0].copy()
    maze[170:172] = True
    assert bopkit.denoise(flips(maze, rate))[170:172].mean() > 0.99


@pytest.mark.parametrize("negative", [False, True])
def test_at_16_by_16_it_beats_the_median_and_leaves_clean_shapes(negative):
    ours = median = 0
    for seed, shape in enumerate(SMALL):
        truth = shape ^ negative
        noisy = flips(truth, 0.08, seed)
        ours += wrong(bopkit.denoise(noisy), truth)
        median += wrong(ndimage.median_filter(noisy, 3), truth)
        assert np.array_equal(bopkit.denoise(truth), truth)
    assert ours < 0.8 * median


@pytest.mark.parametrize(("module", "rate"), [(2, 0.03), (3, 0.1), (6, 0.2)])
@pytest.mark.parametrize("kind", ["QRCode", "DataMatrix"])
def test_a_code_that_noise_made_unreadable_scans_again(kind, module, rate):
    text = "pay 1284.50 to account 12 3456 7890 by the first of March"
    copies = [flips(np.pad(code(kind, text, module), 3 * module), rate, seed) for seed in range(4)]
    assert sum(readings(noisy) == [text] for noisy in copies) <= 1
    # Now and then most of a module's pixels flip, and a reader is lost if that is in the frame.
    assert sum(readings(bopkit.denoise(noisy)) == [text] for noisy in copies) >= 3


def test_a_code_on_a_page_of_text_is_mended_too():
    page, symbol = typeset(prose(9)), code("QRCode", "invoice 2041 of March", 4)
    place = np.s_[500 : 500 + len(symbol), 300 : 300 + len(symbol)]
    page[place] = symbol
    restored = bopkit.denoise(flips(page, 0.08))
    assert readings(restored) == ["invoice 2041 of March"]
    assert wrong(restored[place], symbol) < 0.005 * symbol.size


def test_the_public_page_of_codes_still_reads_and_noise_costs_fewer_than_after_a_median():
    page = ink(shared("faults", "scans", "codes200.tif"))
    assert readings(bopkit.denoise(page)) == readings(page) != []
    noisy = flips(page, 0.01)
    read = set(readings(bopkit.denoise(noisy)))
    assert set(readings(noisy)) < read <= set(readings(page))
    assert len(read) > len(readings(ndimage.median_filter(noisy, 3)))


def test_an_image_too_small_to_judge_is_left_with_a_remark(caplog):
    assert np.array_equal(bopkit.denoise(np.eye(6, dtype=bool)), np.eye(6))
    assert "left as it is" in caplog.text


@pytest.mark.parametrize("side", [24, 200])
def test_a_random_pattern_is_left_with_a_remark(caplog, side):
    pattern = np.random.default_rng(0).random((side, side)) < 0.5
    assert np.array_equal(bopkit.denoise(pattern), pattern)
    assert "left as it is" in caplog.text


@pytest.mark.parametrize(("rate", "remarks"), [(0.05, 0), (0.25, 1)])
def test_heavy_noise_alone_gets_a_remark(caplog, rate, remarks):
    bopkit.denoise(flips(PATTERNS["maze"][0], rate))
    assert len(caplog.records) == caplog.text.count("about 25% of the pixels") == remarks


@pytest.mark.parametrize("rate", [0.03, 0.12, 0.3])
def test_the_rate_of_flips_is_found_without_the_truth(rate):
    found = undo_flips(flips(PATTERNS["fingerprint"][0], rate), 0, None, rival=None)
    assert found.rate == pytest.approx(rate, rel=0.15)


def test_no_prediction_sees_its_own_pixel():
    """On pure noise, one that did would agree with it."""
    noise = np.random.default_rng(0).random((120, 120)) < 0.5
    planes = predictions(noise, None).reshape(noise.size, -1)[:, :-1]
    assert np.abs(np.corrcoef(noise.ravel(), planes.T)[0, 1:]).max() < 0.03


def test_threads_change_nothing_in_a_pattern_of_several_regions():
    noisy, results = flips(np.tile(PATTERNS["weave"][0], (1, 2))[:150], 0.2), []
    for threads in (1, 3):
        with limit_threads(threads):
            results.append(bopkit.denoise(noisy))
    assert np.array_equal(*results)
