"""Each numeric argument gives the same result as a numpy number of any type that holds it."""

import io
import pickle

import numpy as np
import pytest

import bopkit
from bopkit import core
from support import IMAGES, font_file, ink

PAGE = ink(IMAGES / "clean-page.png")[:400, :400]
GREY = np.where(PAGE, 40, 210).astype(np.uint8)
KEYS = np.random.default_rng(0).random((150, 100)) < 0.5
KINDS = [np.int8, np.uint8, np.int64, np.uint64, np.float16, np.float32, float, np.array]


def output_of(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def taught(memory):
    memory.learn(KEYS[:20])
    return memory


def saved(memory):
    return output_of(taught(memory).save)


def pdf_at(dpi):
    return output_of(lambda stream: bopkit.write_page(PAGE, stream, dpi=dpi, format="pdf"))


CALLS = {
    "margin": lambda n: bopkit.crop(PAGE, margin=n(120)),
    "footprint": lambda n: bopkit.dilate(PAGE, n(127)),
    "sides": lambda n: bopkit.erode(PAGE, (n(1), n(3))),
    "strength": lambda n: bopkit.denoise(PAGE, strength=n(2)),
    "clean": lambda n: bopkit.clean(PAGE, strength=n(2), dpi=n(100)),
    "aspect": lambda n: bopkit.deskew(PAGE, aspect=n(2)),
    "threshold": lambda n: bopkit.binarize(GREY, threshold=n(100)),
    "window": lambda n: bopkit.binarize(GREY, window=n(127)),
    "dpi": lambda n: pdf_at(n(100)),
    "dpi pair": lambda n: pdf_at(np.array([n(120), n(60)])),
    "jobs": lambda n: output_of(
        lambda stream: bopkit.process(IMAGES / "clean-page.png", stream, jobs=n(64))
    ),
    "size": lambda n: (
        bopkit.learn_glyphs(font=font_file("DejaVuSans.ttf"), size=n(32), characters="a").patterns
    ),
    "bits": lambda n: saved(core.BooleanMemory(n(100), n(100))),
    "positions": lambda n: saved(core.EnhancedMemory(100, positions=n(127))),
    "tuples": lambda n: saved(core.NTupleMemory(100, tuple_bits=n(9), seed=n(3))),
    "beta": lambda n: saved(core.DenseHopfield(n(100), beta=n(2))),
    "votes": lambda n: taught(core.BooleanMemory(100)).recall(KEYS, threshold=n(50)),
    "sweeps": lambda n: taught(core.HopfieldNetwork(100)).settle(KEYS, max_sweeps=n(2)),
    "k": lambda n: core.HammingIndex(KEYS).search(KEYS, n(3)),
    "k of tuples": lambda n: taught(core.NTupleMemory(100)).search(KEYS, n(3)),
    "trials": lambda n: list(
        core.measure_capacity("hebbian", KEYS, counts=[n(127)], noises=[n(0)], seed=n(1))
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_the_type_of_a_number_makes_no_difference(name):
    wanted = pickle.dumps(CALLS[name](int))
    assert [kind for kind in KINDS if pickle.dumps(CALLS[name](kind)) != wanted] == []


@pytest.mark.parametrize("name", CALLS)
def test_text_is_no_number(name):
    with pytest.raises(bopkit.UsageError):
        CALLS[name](str)


@pytest.mark.parametrize("name", ["margin", "footprint", "window", "jobs", "bits", "k"])
def test_a_count_must_be_whole(name):
    with pytest.raises(bopkit.UsageError, match="whole"):
        CALLS[name](lambda value: value + 0.5)


@pytest.mark.parametrize("dpi", [np.nan, (300,), (1, 2, 3), (300, 0)])
def test_a_resolution_is_one_number_or_two(dpi):
    with pytest.raises(bopkit.UsageError, match="no resolution"):
        pdf_at(dpi)
