import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit import core
from bopkit.api.memory_steps import Patterns, read_patterns, recall_in_steps
from scripts.synthetic.damage import flips

STACK = np.random.default_rng(1).random((12, 10, 10)) < 0.5
PATTERNS = Patterns.of(STACK, "abcdefghijkl")


def as_text(bits):
    return "".join(map(str, bits.astype(int).ravel()))


def test_a_hopfield_networks_sweeps_lower_its_energy_and_end_at_its_recall():
    cue = flips(STACK[0], 0.38)
    network = core.HopfieldNetwork(100)
    network.learn(STACK)
    steps = recall_in_steps(PATTERNS, "hebbian", as_text(cue), "1" * 100)
    assert steps.states[-1] == as_text(network.recall(cue))
    assert len(steps.states) == network.settle(cue).sweeps > 1
    assert (np.diff(steps.energies) < 0).all()


def test_masked_pixels_are_not_read():
    cue = as_text(STACK[3])[:40] + as_text(STACK[5])[40:]
    steps = recall_in_steps(PATTERNS, "enhanced", cue, "1" * 40 + "0" * 60)
    assert (steps.nearest, steps.distance) == (3, 0)


def test_images_and_memory_files_join_the_others_on_one_frame(tmp_path):
    bopkit.GlyphMemory(list(STACK[:2]), ["x", "y"]).save(tmp_path / "two.mem")
    Image.fromarray(~np.kron(np.eye(16, dtype=bool), np.ones((8, 8), bool))).save(
        tmp_path / "big.png"
    )
    both = read_patterns(tmp_path / "big.png", read_patterns(tmp_path / "two.mem", None))
    assert both.labels == ["x", "y", "big"]
    assert np.array_equal(both.stack[1, 11:21, 11:21], STACK[1])
    assert np.array_equal(both.stack[2], np.kron(np.eye(16), np.ones((2, 2))))


def test_too_many_patterns_are_refused_by_their_files_name(tmp_path):
    np.save(tmp_path / "many.npy", np.zeros((65, 4, 4), bool))
    with pytest.raises(bopkit.UsageError, match=r"many\.npy: that makes 65 patterns"):
        read_patterns(tmp_path / "many.npy", None)
