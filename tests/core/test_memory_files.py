import zlib
from typing import get_args

import numpy as np
import pytest

from bopkit import GlyphMemory, InputError, OutputError, core
from bopkit.core.memories import archive
from bopkit.core.memories.model_names import ModelName
from bopkit.core.memories.models import MODELS, best_recall
from support import FROZEN, mutations

PATTERNS = np.array([[(7 * k + 3) * i % 71 < 9 for i in range(70)] for k in range(4)])


def test_the_command_line_offers_every_model():
    assert get_args(ModelName) == tuple(MODELS)


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_memory_answers_as_before_and_goes_on_learning(model, tmp_path):
    memory, path = MODELS[model](70), tmp_path / "m"
    memory.learn(PATTERNS[:3])
    memory.save(path)
    loaded = core.Memory.load(path)
    for each in (memory, loaded):
        each.learn(PATTERNS[3])
    queries = np.vstack([PATTERNS, np.random.default_rng(0).random((20, 70)) < 0.2])
    assert type(loaded) is type(memory)
    assert np.array_equal(best_recall(loaded, queries), best_recall(memory, queries))
    with pytest.raises(OutputError):
        memory.save(path)


@pytest.mark.parametrize("model", MODELS)
def test_frozen_version_1_memories_open(model):
    fresh = MODELS[model](70)
    fresh.learn(PATTERNS)
    frozen = core.Memory.load(FROZEN / "memories" / f"{model}.mem")
    assert np.array_equal(best_recall(frozen, PATTERNS), best_recall(fresh, PATTERNS))


def test_wrong_newer_and_damaged_files_say_which(tmp_path):
    good, path = (FROZEN / "memories" / "boolean.mem").read_bytes(), tmp_path / "m"
    cases = {
        b"": "not a bopkit memory",
        good[:8] + b"\2" + good[9:]: "newer bopkit",
        good[:-9]: "damaged",
        good: "not a HopfieldNetwork",
    }
    for content, reason in cases.items():
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"m: .*{reason}"):
            core.HopfieldNetwork.load(path)


def test_an_absurd_declared_size_is_refused(tmp_path):
    stored = archive.Archive("hopfield", {"bits": 1 << 23}, {})
    (tmp_path / "m").write_bytes(archive.encode(stored))
    with pytest.raises(InputError, match="limit"):
        core.Memory.load(tmp_path / "m")


@pytest.mark.parametrize("name", ["boolean", "ntuple", "enhanced", "storkey", "glyphs"])
def test_fuzzed_files_with_good_checksums_load_or_are_refused(name, tmp_path):
    load, refused = (GlyphMemory if name == "glyphs" else core.Memory).load, 0
    for body in mutations((FROZEN / "memories" / f"{name}.mem").read_bytes()[:-4], 300):
        (tmp_path / "m").write_bytes(body + zlib.crc32(body).to_bytes(4, "little"))
        try:
            load(tmp_path / "m")
        except InputError:
            refused += 1
    assert refused > 200
