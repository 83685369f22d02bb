from pathlib import Path

import numpy as np
import pytest

import bopkit
from bopkit.io.fonts import Typeface
from scripts.synthetic.damage import broken_strokes, flips
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import FROZEN, font_file, ink, save

FONT = "LiberationSerif-Regular.ttf"


@pytest.fixture(scope="module")
def letters():
    return bopkit.learn_glyphs(font=font_file(FONT), size=32)


def test_62_characters_are_recalled_through_noise_and_shifts(letters):
    assert letters.patterns.shape == (62, 32, 32)
    rng, right = np.random.default_rng(0), []
    for seed in range(62 * 5):
        pattern, label = letters.patterns[seed % 62], letters.labels[seed % 62]
        match = letters.recall(flips(np.roll(pattern, rng.integers(-2, 3, 2), (0, 1)), 0.15, seed))
        right.append(
            match is not None and match.label == label and np.array_equal(match.pattern, pattern)
        )
    assert np.mean(right) >= 0.99


def test_random_blank_and_solid_images_match_nothing(letters):
    blank = np.zeros((32, 32), bool)
    images = [
        flips(blank, rate, seed) for rate in (0, 0.05, 0.15, 0.3, 0.5, 0.8, 1) for seed in range(12)
    ]
    assert [
        image for image in [*images, np.pad(~blank[:20, :20], 6)] if letters.recall(image)
    ] == []


@pytest.mark.parametrize("teacher", ["font", "page"])
def test_a_taught_memory_helps_a_snippet_too_short_to_be_its_own(teacher, cli):
    font = font_file(FONT)
    save(typeset(prose(seed=5), font=font), "clean.png")
    cli(
        "memory",
        "learn",
        *(["--font", font, "--size", 30] if teacher == "font" else ["clean.png"]),
        "-o",
        "m",
        ok=True,
    )
    errors = np.zeros(2)
    for seed in range(4):
        truth = typeset(prose(1, 3, seed), font=font, shape=(110, 330))
        save(broken_strokes(truth, seed), "snippet.png")
        for taught, options in enumerate([(), ("--memory", "m")]):
            errors[taught] += (
                ink(cli("denoise", "snippet.png", "-o", "-", *options).out) != truth
            ).sum()
    assert errors[1] < 0.85 * errors[0]


@pytest.mark.parametrize("model", ["hamming", "ntuple", "projection", "dense", "gram-schmidt"])
def test_a_folder_teaches_labels_to_any_model(model, cli):
    Path("glyphs/ring").mkdir(parents=True)
    cross, ring, other = Typeface(None, 28).patterns("XOE")
    save(cross, "glyphs/kříž.png")
    save(ring, "glyphs/ring/1.png")
    save(other, "glyphs/e.png")
    cli("memory", "learn", "glyphs", "-o", "m", "--model", model, ok=True)
    save(flips(ring, 0.04), "ring.png")
    save(flips(cross, 0.5), "noise.png")
    done = cli("memory", "recall", "m", "ring.png", "noise.png", "--json", "-o", "found")
    assert [row["label"] for row in done.json()] == ["ring", None]
    assert done.json()[0]["distance"] == (flips(ring, 0.04) != ring).sum()
    done.fails(6, "noise.png: no match")
    assert np.array_equal(ink("found/ring.png"), ring)
    assert cli("memory", "info", "m", "--json", "-o", "sheet.png").json()["labels"] == [
        "e",
        "kříž",
        "ring",
    ]


def test_the_frozen_version_1_memory_opens():
    memory = bopkit.GlyphMemory.load(FROZEN / "memories" / "glyphs.mem")
    assert memory.recall(flips(memory.patterns[2], 0.05)).label == "åtta"


def test_bad_memories_and_fonts_get_a_clear_error(cli):
    save(text_page(), "page.png")
    Path("m").write_bytes((FROZEN / "memories" / "glyphs.mem").read_bytes()[:-20])
    cli("denoise", "page.png", "-o", "out.png", "--memory", "m").fails(3, "m: ", "damaged")
    cli("memory", "learn", "--font", "page.png", "-o", "f").fails(3, "page.png", "not a font")
    cli("memory", "learn", "--font", font_file(FONT), "--characters", "a語", "-o", "f").fails(
        3, "語"
    )
